"""Inputs whose results would look right and be wrong, and inputs that are refused."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyRegressor
from sklearn.pipeline import make_pipeline

from skgpd import GPDRegressor
from skgpd.exceptions import AccuracyWarning, ModelWarning
from tests._regression.samples import table

X, Y = table(3000)
NOISE = np.random.default_rng(1).exponential(size=len(X))
FRAME = pd.DataFrame(X, columns=["a", "b", "c"])


def quick(**params):
    return GPDRegressor(n_draws=200, **params)


@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
def test_rows_far_outside_the_training_data(container):
    model = quick().fit(X, Y)
    rows = container([[1.4, 0, 0], [0, 0, -1.6], [0, 0, 3.0]])
    for method in (
        model.predict,
        model.predict_interval,
        model.predict_threshold,
        model.posterior_.given,
    ):
        with pytest.warns(ModelWarning, match="2 of 3 rows lie far outside.* x2 ran from -0.99"):
            method(rows)
    assert np.isfinite(model.score(rows, [1, 2, 3]))


def test_feature_that_was_constant_in_the_fit_and_is_not_now():
    model = quick().fit(FRAME.assign(d=0.1), Y)
    model.predict(FRAME[:1].assign(d=np.float32(0.1)))
    with pytest.warns(ModelWarning, match="d ran from 0.1 to 0.1"):
        model.predict(FRAME[:1].assign(d=0.11))


def test_interaction_that_the_threshold_misses_is_reported_until_it_is_a_feature():
    product = X[:, 0] * X[:, 1]
    with pytest.warns(ModelWarning, match="chance of exceeding .* a × b"):
        quick().fit(FRAME, 10 * product + NOISE)
    model = GPDRegressor().fit(np.c_[X, product], 10 * product + NOISE)
    low, high = model.predict_interval([[0.9, -0.9, 0, -0.81]], 0.95)[0]
    assert low < np.log(100) - 8.1 < high


def test_interaction_in_the_scale():
    with pytest.warns(ModelWarning, match="log scale .* b × c"):
        quick(threshold=0).fit(FRAME, np.exp(X[:, 1] * X[:, 2]) * NOISE)


def test_curved_chance_of_exceeding_a_fixed_threshold():
    exceeds = np.random.default_rng(2).uniform(size=len(X)) < 0.02 + 0.3 * X[:, 2] ** 2
    with pytest.warns(ModelWarning, match="chance of exceeding .* on c in a way"):
        quick(threshold=0).fit(FRAME, np.where(exceeds, NOISE, -NOISE))


def test_wild_value_that_hides_the_effect_of_a_feature():
    coded = FRAME.copy()
    coded.loc[0, "a"] = -9999
    with pytest.warns(ModelWarning, match="not linear in a\\..*wild values"):
        quick(threshold=0).fit(coded, Y)


def test_shape_that_varies_is_not_taken_for_a_misfit_of_the_scale():
    y = stats.genpareto.rvs(1 + X[:, 0], random_state=1)
    model = quick(threshold=0, shape_features=[0]).fit(X, y)
    assert abs(model.shape_coef_[0] - 1) < 0.15


def test_interval_wider_than_the_draws_resolve():
    model = quick().fit(X, Y)
    with pytest.warns(AccuracyWarning, match="0.04 of 0 or 1 rests on only 8 of 200 draws"):
        model.predict_interval(X[:1], coverage=0.92)
    with pytest.warns(AccuracyWarning, match="raise n_draws"):
        model.posterior_.shape.ppf(0.999)


def test_median_does_not_warn_of_an_interval():
    model = GPDRegressor(n_draws=50).fit(X, Y)
    assert model.coef_[0] > 0 > model.coef_[1]


def test_threshold_regressor_that_wants_column_names():
    named = make_pipeline(make_column_transformer(("passthrough", ["a"])), DummyRegressor())
    with pytest.raises(ValueError, match="array without column names"):
        quick(threshold=named).fit(FRAME, Y)
