"""Return periods, annual quantiles, and the years of a regular series."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from skgpd import BayesGPD
from tests.samples import gpd_sample

POINTS = np.array([0.05, 0.5, 0.95])
MODELS = {
    "plain": lambda: BayesGPD(threshold=1),
    "averaged": lambda: BayesGPD(threshold="auto"),
    "sampled": lambda: BayesGPD(threshold=1, inference="mcmc", random_state=0),
}


def regular(n, freq, shape=0.2):
    return pd.Series(gpd_sample(n, shape), pd.date_range("1900", periods=n, freq=freq))


@pytest.mark.parametrize("name", MODELS)
def test_return_period_inverts_return_level(name):
    posterior = MODELS[name]().fit(regular(600, "MS")).posterior_
    levels = posterior.return_level(50).ppf(POINTS)
    assert_allclose(posterior.return_period(levels).ppf(1 - POINTS), 50, rtol=5e-3)
    assert_allclose(posterior.return_period(levels).cdf(50), 1 - POINTS, atol=1e-3)


def test_return_period_is_infinite_beyond_the_end_point():
    model = BayesGPD(threshold=0, observations_per_year=5).fit(gpd_sample(200, -0.3))
    beyond = model.posterior_.endpoint.ppf(0.7)
    period = model.posterior_.return_period(beyond)
    assert period.median() == period.mean() == np.inf
    assert period.cdf([0, 1e300, np.inf]) == pytest.approx([0, 0.3, 1], abs=2e-3)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("per_year", [None, 2.5])
def test_annual_quantile_has_its_annual_exceedance_probability(name, per_year):
    x = regular(400, "QS")
    model = MODELS[name]().set_params(observations_per_year=per_year)
    posterior = model.fit(x if per_year is None else x.to_numpy()).posterior_
    levels = posterior.annual_quantile(0.9).ppf(POINTS)
    assert_allclose(posterior.exceedance_probability(levels, 1).cdf(0.1), POINTS, atol=1e-3)


def test_an_annual_quantile_short_of_the_threshold_names_the_lowest():
    model = BayesGPD(n_exceedances=30, observations_per_year=5).fit(gpd_sample(300, 0.2))
    with pytest.raises(ValueError, match=r"supports is 0\.60654"):  # exp(-30/60)
        model.posterior_.annual_quantile(0.5)


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("threshold", [0, 0.5])
def test_with_one_value_a_year_that_value_is_the_years_maximum(dated, threshold):
    x = regular(80, "YS")
    model = BayesGPD(threshold=threshold, observations_per_year=None if dated else 1)
    model.fit(x if dated else x.to_numpy())
    one, posterior, at = model.predictive_, model.posterior_, [0.2, 0.7, 3.0, 50.0]
    assert_allclose(one.maximum(1).sf(at), one.sf(at), rtol=2e-4)
    assert_allclose(one.maximum(1).pdf(at), one.pdf(at), rtol=2e-4)
    assert_allclose(posterior.annual_quantile(0.7).interval(), posterior.quantile(0.7).interval())
    in_a_year, at_once = (posterior.exceedance_probability(0.7, years) for years in (1, None))
    assert_allclose(in_a_year.interval(), at_once.interval(), rtol=1e-4)


def test_the_maximum_of_a_series_is_that_of_its_observations():
    model = BayesGPD(threshold=1).fit(regular(60, "YS"))
    draws, count = model.posterior_.sample(200_000, random_state=0), model.n_exceedances_
    chance = stats.beta.rvs(count + 0.5, 60.5 - count, size=200_000, random_state=0)
    none = (1 - chance * stats.genpareto.sf(2.0, draws.shape, 1, draws.scale)) ** 5
    maximum = model.predictive_.maximum(5)
    assert maximum.cdf(2.0) == pytest.approx(none.mean(), abs=1e-3)
    assert integrate.quad(maximum.pdf, 1, 2)[0] == pytest.approx(np.diff(maximum.cdf([1, 2]))[0])
    assert stats.kstest(maximum.rvs(2000, random_state=0), maximum.cdf).pvalue > 0.01
