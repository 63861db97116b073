"""The analysis around each estimator, with its default class of priors, on each kind of record."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skgpd import (
    BaselineGPD,
    BayesGPD,
    GPDRegressor,
    QuasiConjugateGPD,
    RobustnessAnalysis,
    ShapeLossEstimator,
    priors,
)
from skgpd.exceptions import ModelWarning
from tests.samples import gpd_sample

HEAVY, BOUNDED = 1 + gpd_sample(300, 0.4), gpd_sample(300, -0.4)


@pytest.mark.parametrize(
    ("model", "x", "count"),
    [
        (BayesGPD(), HEAVY, 6),
        (BayesGPD(priors.Jeffreys(shape_min=0)), HEAVY, 5),
        (BayesGPD(priors.Independent(stats.norm(0.3, 0.1))), HEAVY, 7),
        (BayesGPD(priors.TailIndexGamma(4, 2)), HEAVY, 9),
        (BayesGPD(priors.LomaxScaleGamma(2, 1)), HEAVY, 9),
        (BayesGPD(priors.BoundedGamma(2, 8, 2, 1)), BOUNDED, 17),
        (BayesGPD(priors.ExponentialTail(2, 3)), HEAVY, 9),
        (BayesGPD(priors.Damsleth(1, 0.5, 0.2)), HEAVY, 9),
        (QuasiConjugateGPD(), HEAVY, 9),
        (BaselineGPD(), np.random.default_rng(0).normal(size=300), 3),
        (ShapeLossEstimator(endpoint=2.5), BOUNDED, 4),
        (ShapeLossEstimator(prior=priors.InverseGamma(3, 1)), BOUNDED, 9),
    ],
    ids=lambda value: repr(value) if hasattr(value, "fit") else "",
)
def test_default_class_holds_the_base_and_moves_the_answer(model, x, count):
    analysis = RobustnessAnalysis(model, quantity="prediction").fit(x)
    levels = np.concatenate([candidate.predict() for candidate in analysis.candidates_])
    assert len(set(levels)) == len(analysis.risks_) == count
    assert np.isclose(levels, analysis.predict(), rtol=1e-9).sum() == 1
    assert np.isclose(analysis.risks_, analysis.base_risks_, rtol=1e-4).any()
    assert 0 < analysis.relative_oscillation_[0] < np.inf
    low, high = analysis.estimator_.predict_interval()[0]
    assert low < analysis.estimates_[0] < high
    assert "The prior moves the 0.99 quantile" in repr(analysis.summary())


def test_default_class_keeps_a_heavy_tail_heavy():
    analysis = RobustnessAnalysis(BayesGPD(priors.Reference(shape_min=0))).fit(HEAVY)
    assert {candidate.prior_.support for candidate in analysis.candidates_} == {(0, np.inf)}


def test_default_class_replaces_an_opinion_with_the_prior_built_on_it():
    model = QuasiConjugateGPD(expert=priors.ExceedanceOpinion(30, probabilities=(0.0005, 0.003)))
    analysis = RobustnessAnalysis(model).fit(HEAVY)
    assert_allclose(analysis.candidates_[4].predict(), analysis.predict())


def test_default_candidate_without_a_posterior_is_left_out_with_a_warning():
    with pytest.warns(ModelWarning) as caught:
        analysis = RobustnessAnalysis(BayesGPD(threshold=0)).fit([1.0, 3.0])
    assert "Flat()} is left out" in str(caught[0].message)
    assert len(analysis.candidates_) == len(analysis.results_["params"]) == 5


@pytest.mark.parametrize("kind", ["censored", "dates", "rounded", "auto"])
def test_every_candidate_gets_the_whole_record(kind):
    x, params, fit_params = gpd_sample(1500, 0.2), {}, {}
    if kind == "censored":
        x, fit_params = np.minimum(x, 6), {"censored": x > 6}
    elif kind == "dates":
        x = pd.Series(x, pd.date_range("2000", periods=len(x)))
        params = {"return_period": 50, "decluster": 2}
    elif kind == "rounded":
        x, params = np.round(x), {"resolution": 1, "threshold": 1.5}
    else:
        params = {"threshold": "auto"}
    model, grid = BayesGPD(priors.PowerFamily(), **params), {"prior__a": [0, 1, 2, 9]}
    analysis = RobustnessAnalysis(model, grid).fit(x, **fit_params)
    fits = [clone(model).set_params(prior__a=a).fit(x, **fit_params) for a in grid["prior__a"]]
    risks = [fit.posterior_.shape.risk("squared", analysis.estimates_[0]) for fit in fits]
    assert_allclose(analysis.risks_[:, 0], risks, rtol=1e-4)
    levels = [fit.predict()[0] for fit in fits]
    assert_allclose(analysis.predict_range(), [[min(levels), max(levels)]])


def test_regressor_gives_each_row_its_own_range():
    X = np.random.default_rng(0).normal(size=(300, 1))
    y = np.exp(X[:, 0] / 2) * gpd_sample(300, 0.2, seed=1)
    model = make_pipeline(StandardScaler(), GPDRegressor(threshold=0, random_state=0))
    analysis = RobustnessAnalysis(model).fit(X, y)
    fits = [clone(model).set_params(**each).fit(X, y) for each in analysis.results_["params"]]
    means = [fit[-1].posterior_.shape.mean() for fit in fits]
    assert_allclose(analysis.estimate_range_, [[min(means), max(means)]])
    levels = np.sort([fit.predict(X[:3]) for fit in fits], axis=0)
    assert_allclose(analysis.predict_range(X[:3]), levels[[0, -1]].T)
    assert list(analysis.summary().table) == ["shape"]
    assert analysis.summary(X=X[1:2]).table["0.99 quantile"]["lowest"] == pytest.approx(
        levels[0, 1]
    )
    with pytest.raises(ValueError, match="one row"):
        analysis.summary(X=X[:2])
    for quantity in ("prediction", "tail_index"):
        with pytest.raises(ValueError, match="differs by row"):
            analysis.set_params(quantity=quantity).fit(X, y)


@pytest.mark.parametrize("seed", [4, 24])
@pytest.mark.filterwarnings("ignore:.* far from every other value")
def test_moments_exist_for_data_that_span_many_powers_of_ten(seed):
    x = stats.lomax.rvs(0.2, scale=20, size=10, random_state=seed)
    posterior = BayesGPD(priors.LomaxScaleGamma(0.4, 5), threshold=0).fit(x).posterior_
    # β has the prior's Gamma tail; given β, 1/ξ is Gamma(10), which bounds the moments of ξ.
    assert 0 < posterior.lomax_scale.moment(2) < np.inf
    assert posterior.shape.moment(8) < posterior.shape.moment(10.2) == np.inf
