"""Maximum likelihood, against SciPy's likelihood under general-purpose optimisers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.special import exprel

from skgpd._inference.maximum_likelihood import maximum_likelihood
from skgpd._inference.profile import profile_interval
from skgpd._sample.rate import FixedRate
from skgpd._sample.sample import Sample
from tests.samples import gpd_sample


def interval(best, quantity, coverage):
    return profile_interval(best, lambda *point: quantity(*point[:2]), FixedRate(1, 1), coverage)


def record(kind, n, shape, seed=0):
    x = gpd_sample(n, shape, seed)
    cap = np.quantile(x, 0.9) if "censored" in kind else np.inf
    censored, x = x > cap, np.minimum(x, cap)
    if "rounded" in kind:
        return Sample.collect(np.floor(4 * x) / 4 + 0.125, None, censored, 0.25)
    return Sample.collect(x, None, censored)


def log_likelihood(sample, shape, scale):
    law, half = (
        (np.asarray(shape)[..., None], 0, np.asarray(scale)[..., None]),
        (sample.resolution or 0) / 2,
    )
    beyond = stats.genpareto.sf(sample.values - half, *law)
    if half:
        seen = beyond - stats.genpareto.sf(sample.values + half, *law)
    else:
        seen = stats.genpareto.pdf(sample.values, *law)
    of_seen, of_censored = (np.log(np.maximum(each, 1e-300)) for each in (seen, beyond))
    return of_seen @ sample.uncensored + of_censored @ (sample.weights - sample.uncensored)


def profile(sample, scale_at):
    """Return the highest log-likelihood along a curve, by three ever finer grids of shapes."""
    shapes = np.linspace(-1, 6, 201) + 1e-12
    for _ in range(3):
        heights = np.fmax(log_likelihood(sample, shapes, scale_at(shapes)), -np.inf)
        at = heights.argmax()
        shapes = np.linspace(shapes[max(at - 1, 0)], shapes[min(at + 1, 200)], 201)
    return heights.max()


KINDS = ["exact", "censored", "rounded", "rounded and censored"]


@pytest.mark.parametrize(("n", "shape"), [(100, -0.4), (100, 0.0), (100, 1.0), (3000, -0.2)])
@pytest.mark.parametrize("kind", KINDS)
def test_estimate_is_what_a_simplex_search_finds(kind, n, shape):
    sample = record(kind, n, shape)
    found = optimize.minimize(
        lambda p: -log_likelihood(sample, *p), [0.1, 1], method="Nelder-Mead", tol=1e-8
    )
    best = maximum_likelihood(sample)
    assert_allclose([best.shape, best.scale], found.x, atol=1e-6)
    assert_allclose(
        best.deviance(0.3, 0.1), 2 * (-found.fun - log_likelihood(sample, 0.3, np.exp(0.1)))
    )


@pytest.mark.parametrize("kind", ["exact", "censored"])
def test_nothing_on_a_grid_beats_the_estimate_of_a_short_sample(kind):
    shapes, scales = np.meshgrid(np.linspace(-1, 2, 61), np.geomspace(0.1, 5, 100))
    on_bound = 0
    for seed in range(30):
        sample = record(kind, 10, -0.4, seed)
        best = maximum_likelihood(sample)
        on_bound += best.shape == -1
        assert best.shape >= -1
        height = log_likelihood(sample, best.shape, best.scale)
        assert height >= log_likelihood(sample, shapes, scales).max() - 1e-9, seed
    assert 0 < on_bound < 30


@pytest.mark.parametrize(("n", "shape"), [(12, -0.4), (15, 0.2), (100, -0.3), (100, 1.0)])
@pytest.mark.parametrize("kind", KINDS)
def test_profile_likelihood_has_fallen_by_the_cutoff_at_each_end(kind, n, shape):
    sample, hazard = record(kind, n, shape), np.log(10 * n)
    best = maximum_likelihood(sample)
    floor = log_likelihood(sample, best.shape, best.scale) - stats.chi2.ppf(0.9, 1) / 2
    for end in interval(
        best, lambda xi, log_scale: np.exp(log_scale) * hazard * exprel(xi * hazard), 0.9
    ):
        height = profile(sample, lambda shapes, end=end: end * shapes / np.expm1(shapes * hazard))
        assert_allclose(height, floor, atol=2e-3)
    for end in interval(best, lambda _, log_scale: np.exp(log_scale), 0.9):
        assert_allclose(profile(sample, lambda _, end=end: end), floor, atol=2e-3)
    for end in interval(best, lambda shapes, _: shapes, 0.9):
        height = log_likelihood(sample, end, np.geomspace(0.05, 10, 5000)).max()
        assert abs(height - floor) < 2e-3 or (end == -1 and height > floor)


def test_interval_that_no_slice_closes_is_infinite():
    best = maximum_likelihood(Sample.collect(np.ones(1)))
    assert interval(best, lambda _, log_scale: -log_scale, 1 - 1e-9)[1] == np.inf


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (
            Sample.collect(np.arange(1.0, 5), censored=np.ones(4, bool)),
            "Every exceedance is cens",
        ),
        (Sample.collect(np.array([0.5, 0.5, 1.5]), resolution=1.0), "only 2 of the 3 distinct"),
        (Sample.collect(np.array([1e-280, 2e-280, 1.0])), "no maximum"),
    ],
)
def test_sample_without_an_estimate_is_refused(sample, message):
    with pytest.raises(ValueError, match=message):
        maximum_likelihood(sample)
