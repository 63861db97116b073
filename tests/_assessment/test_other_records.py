"""The test of fit for annual maxima and for truncated claims: its size, and its power."""

import numpy as np
import pytest
from scipy import stats

from skgpd import BayesGEV, BayesGPD, metrics

pytestmark = pytest.mark.filterwarnings("ignore::skgpd.exceptions.ModelWarning")


def maxima(rng):
    return BayesGEV(threshold=-0.5).fit(stats.genextreme.rvs(-0.2, size=40, random_state=rng))


def two_kinds_of_year(rng):
    return BayesGEV().fit(rng.normal(size=80) + 6 * (rng.random(80) < 0.3))


def claims(rng, losses=None):
    losses = rng.pareto(4, 150) * 4 if losses is None else losses
    deductibles = rng.choice([0, 0.5, 2], len(losses))
    x, d = losses[losses > deductibles], deductibles[losses > deductibles]
    return BayesGPD(threshold=0).fit(np.minimum(x, d + 4), censored=x > d + 4, truncated_at=d)


def humped_claims(rng):
    return claims(rng, rng.lognormal(0, 0.6, 500))


def p_values(draw, count):
    rng = np.random.default_rng(0)
    return [
        metrics.goodness_of_fit(draw(rng), n_resamples=99, random_state=rng).pvalue
        for _ in range(count)
    ]


@pytest.mark.parametrize("draw", [maxima, claims])
def test_p_values_are_uniform_under_the_model(draw):
    assert stats.kstest(p_values(draw, 60), "uniform").pvalue > 0.01


@pytest.mark.parametrize("draw", [two_kinds_of_year, humped_claims])
def test_another_distribution_is_rejected(draw):
    assert np.median(p_values(draw, 5)) <= 0.02
