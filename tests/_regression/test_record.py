"""Clusters, rounding, caps, deductibles and groups, with features."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skgpd import BayesGPD, GPDRegressor, plotting
from skgpd.exceptions import DataWarning, ModelWarning
from tests._regression.samples import COEF, table, true_level
from tests.samples import gpd_sample

SHARES = np.array([0.05, 0.5, 0.95])
PLAIN = gpd_sample(3000, 0.1, 0)
DEDUCTIBLES = np.random.default_rng(1).choice([0, 0.5, 3], len(PLAIN))
IS_SEEN = PLAIN > DEDUCTIBLES
CAPS = np.random.default_rng(2).choice([1.0, 4.0, np.inf], len(PLAIN))
RECORDS = {
    "rounded": ({"resolution": 1}, PLAIN.round(), {}),
    "censored": ({}, np.minimum(PLAIN, CAPS), {"censored": PLAIN > CAPS}),
    "truncated": ({}, PLAIN[IS_SEEN], {"truncated_at": DEDUCTIBLES[IS_SEEN]}),
    "clustered": ({"decluster": 2}, PLAIN.repeat(3), {}),
    "grouped": ({"decluster": 2}, PLAIN.repeat(3), {"groups": np.arange(9000) // 100}),
}


@pytest.mark.parametrize("name", RECORDS)
def test_without_features_it_is_bayes_gpd(name):
    params, y, columns = RECORDS[name]
    params = {"threshold": 2, "observations_per_year": 100, **params}
    model = GPDRegressor(n_draws=2000, **params).fit(np.ones((len(y), 1)), y, **columns)
    exact, row = BayesGPD(**params).fit(y, **columns), model.posterior_.given([[1]])
    assert (model.threshold_, model.n_exceedances_) == (exact.threshold_, exact.n_exceedances_)
    assert model.extremal_index_ == exact.extremal_index_
    # Under truncation the two estimate the number of unreported claims in different ways.
    tolerance = 0.1 if name == "truncated" else 0.04
    for ask in (
        lambda of: of.shape,
        lambda of: of.quantile(0.999),
        lambda of: of.return_level(50),
        lambda of: of.annual_quantile(0.5),
        lambda of: of.return_period(8),
        lambda of: of.net_premium(5, 5),
    ):
        assert_allclose(ask(exact.posterior_).cdf(ask(row).ppf(SHARES)), SHARES, atol=tolerance)


def test_coarse_rounding_under_a_threshold_that_varies():
    X, _ = table(20_000)
    exact = 3 * X[:, 0] + 1.5 * gpd_sample(len(X), -0.1, 1)
    model = GPDRegressor(resolution=1, quantile=[0.97, 0.999]).fit(X, exact.round())
    truth = 3 * X[:200, :1] + 1.5 * stats.genpareto.isf([0.03, 0.001], -0.1)
    assert_allclose(model.shape_, -0.1, atol=0.04)
    assert (np.abs((model.predict(X[:200]) - truth).mean(axis=0)) < [0.06, 0.25]).all()
    residuals = plotting.QQDisplay.from_estimator(model, X, exact.round(), ax=plotting._base.LATER)
    assert np.abs(residuals.observed - residuals.expected)[residuals.expected < 2].max() < 0.12


def test_caps_that_fall_short_of_the_threshold_in_some_rows():
    X, y = table(20_000)
    caps = np.random.default_rng(1).choice([3, 10, np.inf], len(y))
    model = GPDRegressor(quantile=0.999).fit(X, np.minimum(y, caps), censored=y > caps)
    assert np.abs(model.predict(X[:200]) / true_level(X[:200], 1e-3) - 1).mean() < 0.1
    assert_allclose(model.coef_, COEF, atol=0.15)


def test_deductibles_that_depend_on_the_features():
    X, y = table(30_000)
    limits = (np.random.default_rng(1).uniform(size=len(y)) < 0.5 + 0.4 * X[:, 0]) * 1.5
    seen = y > limits
    model = GPDRegressor(quantile=0.99).fit(X[seen], y[seen], truncated_at=limits[seen])
    assert np.abs(model.predict(X[:200]) / true_level(X[:200], 1e-2) - 1).mean() < 0.06


def test_the_score_knows_the_caps_and_the_deductibles():
    X, y = table()
    model, rows = GPDRegressor(n_draws=200).fit(X, y), X[:3]
    new, tails = np.array([12.0, 15, 20]), model.predictive_.given(rows)
    capped = model.score_samples(rows, new, censored=[True, False, False], truncated_at=10)
    assert_allclose(capped, np.r_[tails.logsf(new)[0], tails.logpdf(new)[1:]] - tails.logsf(10))


def test_storms_with_a_trend_count_once():
    days = pd.DataFrame({"day": pd.date_range("1980", periods=12_000)})
    trend = np.arange(12_000) / 4000
    y = trend + gpd_sample(4000, 0.0, 1).repeat(3) + gpd_sample(12_000, 0.0, 2) / 1000
    with pytest.warns(DataWarning, match="clustered.*decluster"):
        GPDRegressor(n_draws=200).fit(days, y)
    model = GPDRegressor(decluster="1D", return_period=20, quantile=0.999).fit(days, y)
    assert_allclose(model.extremal_index_, 1 / 3, atol=0.06)
    last = days[-365:]
    assert_allclose(model.predict(last).mean(), 2.95 + np.log(20 * 365.25 / 3), atol=0.6)
    residuals = plotting.QQDisplay.from_estimator(model, days, y, ax=plotting._base.LATER)
    assert (len(residuals.observed), residuals.observed_name) == (
        model.n_exceedances_,
        "Cluster peaks",
    )


def test_codes_for_missing_values_are_reported():
    X, y = table(3000)
    with pytest.warns(DataWarning, match="-999 .*code"):
        GPDRegressor(threshold=3).fit(X, np.where(np.arange(len(y)) % 500, y, -999))


def test_a_deductible_on_every_policy_of_one_line_hides_its_small_claims():
    lines = np.arange(len(PLAIN)) % 2
    seen = 2 * lines < PLAIN
    with pytest.warns(ModelWarning, match="cannot tell how many such values went unrecorded"):
        GPDRegressor(n_draws=200).fit(lines[seen, None], PLAIN[seen], truncated_at=2 * lines[seen])
