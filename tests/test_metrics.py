import pickle

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.dummy import DummyRegressor
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import mean_pinball_loss
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skgpd import BayesGPD, RobustnessAnalysis
from skgpd.metrics import backtest_quantiles, censored_log_scorer, pinball_scorer
from tests.contract import features_for
from tests.samples import gpd_sample

TRAIN, TEST = gpd_sample(400, 0.2), gpd_sample(300, 0.2, seed=1)
each_scorer = pytest.mark.parametrize("scorer", [pinball_scorer(), censored_log_scorer(4)], ids=str)


@pytest.mark.parametrize(
    "params",
    [{"quantile": [0.95, 0.99]}, {"return_period": [2, 10], "observations_per_year": 10}],
)
def test_pinball_is_scikit_learns(params):
    model = BayesGPD(**params).fit(TRAIN)
    losses = [
        mean_pinball_loss(TEST, predicted, alpha=level)
        for predicted, level in zip(model.predict(TEST).T, [0.95, 0.99], strict=True)
    ]
    assert_allclose(pinball_scorer()(model, TEST), -np.mean(losses))


def test_censored_score_follows_its_definition():
    model = BayesGPD().fit(TRAIN)
    expected = (2 * model.predictive_.logcdf(4) + model.predictive_.logpdf(7)) / 3
    assert_allclose(censored_log_scorer(4)(model, [-1, 4, 7]), expected)


def test_lower_tail_mirrors_the_upper():
    upper, lower = BayesGPD().fit(TRAIN), BayesGPD(tail="lower").fit(-TRAIN)
    assert_allclose(pinball_scorer()(lower, -TEST), pinball_scorer()(upper, TEST))
    assert_allclose(censored_log_scorer(-4)(lower, -TEST), censored_log_scorer(4)(upper, TEST))


@each_scorer
def test_call_forms_wrappers_and_missing_values_agree(scorer):
    model = BayesGPD(nan_policy="omit").fit(TRAIN)
    pipeline = make_pipeline(FunctionTransformer(np.negative), BayesGPD()).fit(-TRAIN)
    scores = [
        scorer(BayesGPD().fit(features_for(TRAIN), TRAIN), features_for(TEST), TEST),
        scorer(BayesGPD().fit(None, TRAIN), None, TEST),
        scorer(pipeline, -TEST),
        scorer(GridSearchCV(model, {}, cv=2).fit(TRAIN), TEST),
        scorer(model, np.r_[np.nan, TEST]),
        pickle.loads(pickle.dumps(scorer))(model, TEST),
    ]
    assert_allclose(scores, scorer(model, TEST))


@each_scorer
@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("several", [False, True])
def test_search_passes_weights_to_the_scorer(scorer, routing, several):
    if not routing and sklearn.__version__.startswith("1.6."):
        pytest.skip("Without routing, a search passes weights to a scorer only from 1.7 on.")
    weights, train, test = np.arange(400) % 3, np.arange(200), np.arange(200, 400)
    with sklearn.config_context(enable_metadata_routing=routing):
        model = BayesGPD().set_fit_request(sample_weight=True) if routing else BayesGPD()
        scoring = {"score": scorer} if several else scorer
        search = GridSearchCV(model, {}, scoring=scoring, cv=[(train, test)], refit=False)
        search.fit(TRAIN, sample_weight=weights)
    fitted = BayesGPD().fit(TRAIN[train].repeat(weights[train]))
    expected = scorer(fitted, TRAIN[test].repeat(weights[test]))
    assert_allclose(search.cv_results_["mean_test_score"], expected)


@each_scorer
def test_only_a_fitted_tail_estimator_is_scored(scorer):
    with pytest.raises(NotFittedError):
        scorer(BayesGPD(), TEST)
    with pytest.raises(TypeError, match="skgpd estimator"):
        scorer(DummyRegressor().fit(TRAIN, TRAIN), TEST)


def test_censoring_point_must_be_a_number():
    with pytest.raises(ValueError, match="threshold must be a finite number"):
        censored_log_scorer(np.nan)


@pytest.mark.parametrize(
    "check",
    [pinball_scorer(), censored_log_scorer(4), lambda *given: backtest_quantiles(*given).pvalue],
)
def test_frozen_and_nested_wrappers_are_seen_through(check):
    pipeline = make_pipeline(FunctionTransformer(np.negative), BayesGPD()).fit(-TRAIN)
    frozen = FrozenEstimator(pipeline)
    wrappers = [
        frozen,
        make_pipeline("passthrough", frozen).fit(-TEST),
        FrozenEstimator(GridSearchCV(pipeline, {}, cv=2).fit(-TRAIN)),
        FrozenEstimator(RobustnessAnalysis(pipeline, {"bayesgpd__prior": ["mdi"]}).fit(-TRAIN)),
    ]
    assert_allclose([check(each, -TEST) for each in wrappers], check(pipeline[-1], TEST))
