"""The papers' estimators with return periods, truncation and rounding to several steps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skgpd import BaselineGPD, BayesGPD, ClassicalGPD, QuasiConjugateGPD, ShapeLossEstimator
from tests.samples import gpd_sample

HEAVY, BOUNDED = gpd_sample(6000, 0.2), gpd_sample(600, -0.3)
NORMAL = stats.norm.rvs(size=4000, random_state=0)
CHAINS = {"inference": "mcmc", "n_draws": 400, "n_burn": 200, "random_state": 0}
DEDUCTIBLES = np.random.default_rng(0).choice([0, 1, 3.0], len(HEAVY))
SEEN = HEAVY > DEDUCTIBLES


def interval(model, x, **columns):
    return model.set_params(quantile=0.999).fit(x, **columns).predict_interval()[0]


@pytest.mark.parametrize(
    ("model", "x"),
    [
        (QuasiConjugateGPD(threshold="auto"), HEAVY[:2000]),
        (BayesGPD(**CHAINS), HEAVY[:2000]),
        (BaselineGPD(method="bmh"), NORMAL[:600]),
        (ShapeLossEstimator(), BOUNDED),
        (ShapeLossEstimator(endpoint=1 / 0.3), BOUNDED),
    ],
)
def test_return_period_and_annual_quantile_agree_with_the_return_level(model, x):
    posterior = model.set_params(observations_per_year=50).fit(x).posterior_
    level = posterior.return_level(30).ppf(0.3)
    assert_allclose(posterior.return_period(level).cdf(30), 0.7, atol=1e-3)
    assert_allclose(posterior.annual_quantile(np.exp(-1 / 30)).ppf(0.3), level, rtol=1e-3)


@pytest.mark.parametrize(
    "model", [ClassicalGPD(), QuasiConjugateGPD(), QuasiConjugateGPD(**CHAINS)]
)
def test_truncation_is_allowed_for(model):
    columns = {"x": HEAVY[SEEN], "truncated_at": DEDUCTIBLES[SEEN]}
    expected = interval(BayesGPD(threshold=2), **columns)
    assert_allclose(interval(model.set_params(threshold=2), **columns), expected, rtol=0.04)


@pytest.mark.parametrize(
    "model",
    [
        ClassicalGPD("hill"),
        BaselineGPD(),
        ShapeLossEstimator(),
        QuasiConjugateGPD(sampler="published", **CHAINS),
    ],
)
def test_truncation_is_refused(model):
    with pytest.raises(ValueError, match=r"cannot allow for .*truncated"):
        model.set_params(threshold=2).fit(HEAVY[SEEN], truncated_at=DEDUCTIBLES[SEEN])


@pytest.mark.parametrize(
    ("model", "x"),
    [(ClassicalGPD(), HEAVY), (QuasiConjugateGPD(), HEAVY), (BaselineGPD(method="bmh"), NORMAL)],
)
def test_rounding_to_two_steps_gives_nearly_the_exact_result(model, x):
    coarse, fine = np.split(x, 2)
    rounded, exact = np.r_[np.round(2 * coarse) / 2, fine.round(1)], interval(model, x)
    assert_allclose(interval(model.set_params(resolution="auto"), rounded), exact, rtol=0.01)
