"""The posterior of a baseline's parameters, against closed forms and plain grids."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from skgpd._baselines.base import Baseline
from skgpd._baselines.families import BUILT_IN
from skgpd._baselines.names import resolve_baselines
from skgpd._baselines.posterior import fit_best
from skgpd._baselines.sample import condense
from skgpd._gpd import quietly
from skgpd._record.record import Record


@quietly
def fit(baseline, x, location=None, tail="upper", **record):
    baselines = [baseline] if isinstance(baseline, Baseline) else resolve_baselines(baseline)
    return fit_best(baselines, Record.collect(x, None, tail, **record), location, 1.0, {})


def assert_moments(values, weight, mean, sd):
    """Ask for the mean to 2% of a standard deviation, and for that to 2%."""
    found = weight @ values.ravel()
    assert abs(found - mean) < 0.02 * sd
    assert_allclose(np.sqrt(weight @ (values.ravel() - found) ** 2), sd, rtol=0.02)


def moments_on_grid(values, log_density):
    weight = special.softmax(log_density)
    mean = (weight * values).sum()
    return mean, np.sqrt((weight * (values - mean) ** 2).sum())


@pytest.mark.parametrize("kind", BUILT_IN)
def test_density_is_scipys(kind):
    z, shapes = np.array([0.01, 1.0, 30.0]), (2.5,) * kind.family.numargs
    assert_allclose(kind().logpdf(z, *shapes), kind.family.logpdf(z, *shapes))


@pytest.mark.parametrize("n", [12, 128, 100_000])
def test_normal_has_the_conjugate_posterior(n):
    x = stats.norm.rvs(50, 3, size=n, random_state=0)
    (location, scale, _), weight = fit("normal", x).nodes()
    student = stats.t(n - 1, x.mean(), stats.sem(x))
    precision = stats.gamma((n - 1) / 2, scale=2 / (n * x.var()))
    assert_moments(location, weight, student.mean(), student.std())
    assert_moments(scale**-2, weight, precision.mean(), precision.std())


def test_levy_has_the_conjugate_posterior():
    # Section 5.2 of Martín et al., under the prior 1/a.
    x = stats.levy.rvs(scale=4, size=64, random_state=0)
    parameters, weight = fit("levy", x, location=0).nodes()
    exact = stats.gamma(32, scale=2 / (1 / x).sum())
    assert_moments(parameters.scale, weight, exact.mean(), exact.std())


def test_exponential_has_the_exact_posterior_and_evidence():
    # The gap under the minimum is far less certain than the scale, which once cut the rounds short.
    for seed in range(12):
        x = stats.expon.rvs(7, 2, size=300, random_state=seed)
        posterior, total = fit("exponential", x), (x - x.min()).sum()
        (location, scale, _), weight = posterior.nodes()
        assert_moments(1 / scale, weight, 299 / total, np.sqrt(299) / total)
        assert_allclose(weight @ (300 * (x.min() - location) / scale), 1, rtol=0.02)
        exact = special.gammaln(299) - 299 * np.log(total) - np.log(300)
        assert_allclose(posterior.cubature.log_integral, exact, atol=0.01)


def test_gamma_with_three_unknowns_matches_a_grid():
    x = stats.gamma.rvs(3, 10, 2, size=200, random_state=0)
    log_a, log_gap = np.meshgrid(np.linspace(-1, 4, 300), np.linspace(-8, 4, 300))
    a, distances = np.exp(log_a), x - x.min() + np.exp(log_gap[:, :1])
    sums, log_sums = (each.sum(axis=1)[:, None] for each in (distances, np.log(distances)))
    # The scale is integrated out in closed form.
    log_density = special.gammaln(200 * a) - 200 * (special.gammaln(a) + a * np.log(sums))
    log_density += (a - 1) * log_sums + log_gap + stats.norm.logpdf(log_a, 0, 3)
    (location, _, (shape,)), weight = fit("gamma", x).nodes()
    assert_moments(np.log(shape), weight, *moments_on_grid(log_a, log_density))
    assert_moments(np.log(x.min() - location), weight, *moments_on_grid(log_gap, log_density))


@pytest.mark.parametrize("sign", [1, -1])
def test_rounded_and_censored_values_match_a_grid(sign):
    x = np.round(stats.norm.rvs(size=100, random_state=0))
    capped = x >= 1
    x = np.minimum(x, 1)
    mean, log_sd = np.meshgrid(np.linspace(-1, 1, 80), np.linspace(-1, 1, 80))
    law = stats.norm(mean[..., None], np.exp(log_sd)[..., None])
    log_density = np.log(law.cdf(np.where(capped, np.inf, x + 0.5)) - law.cdf(x - 0.5)).sum(axis=-1)
    tail = "upper" if sign > 0 else "lower"
    parameters, weight = fit("normal", sign * x, tail=tail, censored=capped, resolution=1.0).nodes()
    assert_moments(sign * parameters.location, weight, *moments_on_grid(mean, log_density))
    assert_moments(np.log(parameters.scale), weight, *moments_on_grid(log_sd, log_density))


def test_condensed_values_keep_the_likelihood_ratios():
    x = np.sort(stats.levy.rvs(size=50_000, random_state=0))
    values, weights = condense(x, np.ones(len(x)))
    assert len(values) <= 210
    # About three standard errors to each side, in the location and in the scale.
    laws = stats.levy(loc=[[0], [-0.004], [0.004], [0], [0]], scale=[[1], [1], [1], [0.98], [1.02]])
    condensed, full = laws.logpdf(values) @ weights, laws.logpdf(x).sum(axis=1)
    assert_allclose(condensed - condensed[0], full - full[0], atol=0.05)


def test_a_new_baseline_needs_only_a_name_and_a_family():
    class Rayleigh(Baseline):
        name, family = "rayleigh", stats.rayleigh

    x = stats.rayleigh.rvs(size=50, random_state=0)
    parameters, weight = fit(Rayleigh(), x, location=0).nodes()
    exact = stats.gamma(50, scale=2 / (x**2).sum())
    assert_moments(parameters.scale**-2, weight, exact.mean(), exact.std())
