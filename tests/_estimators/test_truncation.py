"""Deductibles that differ by row."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from skgpd import BayesGEV, BayesGPD, ClassicalGPD, History, priors
from skgpd.exceptions import DataWarning
from tests.oracle_3d import POINTS, Integral, expected_events, log_intensity
from tests.samples import gpd_sample


def claims(n, shape, deductibles, seed=0):
    x, d = gpd_sample(n, shape, seed), np.random.default_rng(seed + 99).choice(deductibles, n)
    return x[x > d], d[x > d]


@pytest.mark.parametrize("resolution", [None, 0.25])
@pytest.mark.parametrize("shape", [-0.25, 0.0, 0.3])
def test_agrees_with_a_plain_integral(shape, resolution):
    x, d = claims(150, shape, [0.0, 1.0])
    if resolution:
        x = (np.floor(x / resolution) + 0.5) * resolution
    x, capped = np.minimum(x, d + 2.125), x > d + 2.125
    model = BayesGPD("flat", threshold=0, observations_per_year=len(x) / 10, resolution=resolution)
    posterior = model.fit(x, censored=capped, truncated_at=d).posterior_

    def log_density(shape, scale, log_rate):
        def beyond(y):
            return expected_events(y, shape, scale, 0)

        half = (resolution or 0) / 2
        seen = (
            np.log(beyond(y - half) - beyond(y + half))
            if half
            else log_intensity(y, shape, scale, 0)
            for y in x[~capped]
        )
        events = sum(seen) + sum(np.log(beyond(y - half)) for y in x[capped])
        return events - sum(np.log(beyond(each)) for each in d) - log_rate**2

    oracle = Integral(
        log_density, (max(shape - 0.9, -1), shape + 2.2), (0.3, 3), (-4, 4), (260, 160, 9)
    )
    assert_allclose(posterior.shape.ppf(POINTS), oracle.quantiles(0), atol=1e-3)
    assert_allclose(posterior.scale.ppf(POINTS), oracle.quantiles(1), rtol=1e-3)

    # Each deductible has its own rate of losses, and the return level counts both.
    weights = oracle.weights.sum(axis=2, keepdims=True)
    with np.errstate(all="ignore"):
        seen = expected_events(1.0, oracle.shape, oracle.scale, 0)
    counts, shares = special.roots_genlaguerre(30, d.sum() - 1)
    weights, high = weights * shares / shares.sum(), counts / np.maximum(seen, 1e-9)

    def surplus(level, probability):
        with np.errstate(all="ignore"):
            most = 10 / 100 / expected_events(level, oracle.shape, oracle.scale, 0)
        low = special.gammainc(np.sum(d == 0) + 0.5, np.maximum(most - high, 0))
        return np.sum(weights * low) - probability

    if resolution is None:
        for level, probability in zip(posterior.return_level(100).ppf(POINTS), POINTS, strict=True):
            assert surplus(0.999 * level, probability) < 0 < surplus(1.001 * level, probability)


@pytest.mark.parametrize("deductibles", [[0.0, 1.0, 4.0], np.linspace(0, 4, 5000)])
def test_results_describe_the_losses_before_any_deductible(deductibles):
    x, d = claims(60_000, 0.2, deductibles)
    model = BayesGPD(threshold=2, observations_per_year=len(x) / 60).fit(x, truncated_at=d)
    posterior, truth = model.posterior_, stats.genpareto(0.2)
    for quantity, value in [
        (posterior.shape, 0.2),
        (posterior.quantile(0.99), truth.isf(0.01)),
        (posterior.return_level(1), truth.isf(0.001)),
        (posterior.return_period(3), 1 / (1000 * truth.sf(3))),
    ]:
        low, high = quantity.interval(0.99)
        assert low < value < high < low + 0.35 * value
    assert model.predictive_.sf([0.5, 3]) == pytest.approx(truth.sf([0.5, 3]), rel=0.1)


def test_one_deductible_short_of_the_threshold_changes_nothing():
    x, d = claims(600, 0.2, [0.5])
    plain = BayesGPD(threshold=2).fit(x)
    truncated = BayesGPD(threshold=2).fit(x, truncated_at=d)
    assert_allclose(truncated.predict_interval(), plain.predict_interval(), rtol=1e-9)


def test_maximum_likelihood_and_an_exponential_tail_allow_for_it():
    x, d = claims(400, 0.2, [0.0, 1.0, 2.0])

    def misfit(p):
        return np.sum(
            stats.genpareto.logsf(d, p[0], 0, p[1]) - stats.genpareto.logpdf(x, p[0], 0, p[1])
        )

    best = optimize.minimize(misfit, [0.2, 1], method="Nelder-Mead", tol=1e-9).x
    model = ClassicalGPD(threshold=0).fit(x, truncated_at=d)
    assert_allclose([model.shape_, model.scale_], best, atol=1e-5)
    model = BayesGPD(priors.ExponentialTail(1, 1), threshold=0).fit(x, truncated_at=d)
    assert model.scale_ == pytest.approx(stats.invgamma.median(len(x) + 1, 0, 1 + np.sum(x - d)))


def test_a_threshold_short_of_every_deductible_moves_to_the_lowest():
    x, d = claims(600, 0.2, [1.0, 2.0])
    with pytest.warns(DataWarning, match="was moved to 1"):
        model = BayesGPD(threshold=0).fit(x, truncated_at=d)
    assert model.threshold_ == 1
    with pytest.raises(ValueError, match="falls short of the threshold"):
        model.posterior_.net_premium(0.5, 1)


def test_a_share_that_the_data_cannot_identify_is_refused():
    x, d = claims(600, 0.2, [1.0])
    x, d = np.r_[x, 0.1, 0.3], np.r_[d, 0, 0]
    model = BayesGPD(threshold=1.5, observations_per_year=20).fit(x, truncated_at=d)
    with pytest.raises(ValueError, match=r"cannot identify.* up to 0\.3"):
        model.predict()
    alone = BayesGPD(threshold=1.5, observations_per_year=20 * (len(x) - 2) / len(x)).fit(x[:-2])
    assert_allclose(*(each.posterior_.return_level(50).median() for each in (model, alone)))


def test_what_cannot_take_it_says_so():
    x, d = claims(200, 0.2, [0.0, 1.0])
    with pytest.raises(ValueError, match="does not take truncated_at"):
        BayesGEV().fit(x, truncated_at=d)
    model = BayesGPD(threshold=0, observations_per_year=5, history=History(9, 50))
    with pytest.raises(ValueError, match="cannot be combined"):
        model.fit(x, truncated_at=d)
