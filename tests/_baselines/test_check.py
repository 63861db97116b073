"""Warnings of a baseline that the data contradict, and priors on its parameters."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from skgpd import BaselineGPD
from skgpd._baselines.check import _mean_polynomials
from skgpd._baselines.names import resolve_baselines
from skgpd._baselines.posterior import fit_best
from skgpd._record.record import Record
from skgpd.exceptions import ModelWarning
from tests.samples import share_warned

NORMAL = stats.norm.ppf((np.arange(40) + 0.5) / 40)


@pytest.mark.parametrize(("name", "law"), [("normal", stats.t(10)), ("gamma", stats.lognorm(0.5))])
def test_a_nearly_right_baseline_is_noticed_in_most_samples(name, law):
    samples = law.rvs((30, 500), random_state=0)
    assert share_warned(BaselineGPD(name, "bmh"), samples, "contradict the baseline") > 0.5


@pytest.mark.parametrize("resolution", [None, 0.5])
def test_the_right_baseline_is_seldom_doubted(resolution):
    x = stats.norm.rvs(size=(80, 500), random_state=1)
    x = x if resolution is None else np.round(x / resolution) * resolution
    assert share_warned(BaselineGPD(method="bmh", resolution=resolution), x) < 0.05


def test_censoring_is_not_taken_for_a_misfit():
    x = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    model = BaselineGPD(threshold=1).fit(np.minimum(x, 1.5), censored=x > 1.5)
    assert model.baseline_pvalue_ > 0.5


def test_polynomials_are_orthonormal_and_are_averaged_over_a_cell():
    z = stats.norm.ppf((np.arange(400_000) + 0.5) / 400_000)
    values = _mean_polynomials(z, z, 4)
    assert_allclose(values @ values.T / len(z), np.eye(4), atol=0.003)
    found = _mean_polynomials(np.array([0.5]), np.array([3.0]), 4)[:, 0]
    assert_allclose(found, values[:, (z > 0.5) & (z < 3)].mean(axis=1), atol=1e-3)


@pytest.mark.parametrize("method", ["bmh", "ipbmh"])
def test_the_link_is_not_taken_to_hold_for_peaks(method):
    x = signal.lfilter([1], [1, -0.7], stats.norm.rvs(size=2000, random_state=0))
    with pytest.warns(ModelWarning, match="link is for all exceedances"):
        BaselineGPD(method=method, decluster=3).fit(x)
    # Peaks are all that "mh" fits; and exceedances that are far apart are their own peaks.
    assert share_warned(BaselineGPD(method="mh", decluster=3), [x]) == 0
    independent = stats.norm.rvs(size=2000, random_state=0)
    sparse = BaselineGPD(method=method, decluster=1, threshold_quantile=0.98)
    assert share_warned(sparse, [independent]) == 0


def posterior(name, x, location, **beliefs):
    record = Record.collect(x, None, "upper")
    return fit_best(resolve_baselines(name), record, location, 1.0, beliefs).nodes()


def assert_distribution(values, weight, exact):
    mean = weight @ np.ravel(values)
    sd = np.sqrt(weight @ (np.ravel(values) - mean) ** 2)
    assert_allclose([mean, sd], [exact.mean(), exact.std()], atol=0.02 * exact.std())


@pytest.mark.parametrize(("a", "b"), [(3, 10), (2000, 20)])
def test_inverse_gamma_prior_on_a_normal_variance_is_conjugate(a, b):
    found, weight = posterior("normal", NORMAL, 0.0, scale_squared=stats.invgamma(a, scale=b))
    assert_distribution(
        found.scale**2, weight, stats.invgamma(a + 20, scale=b + NORMAL @ NORMAL / 2)
    )


def test_gamma_prior_on_a_levy_scale_is_conjugate():
    x = stats.levy.rvs(size=30, random_state=0)
    found, weight = posterior("levy", x, 0.0, scale=stats.gamma(8, scale=1 / 2))
    assert_distribution(found.scale, weight, stats.gamma(8 + 15, scale=1 / (2 + np.sum(0.5 / x))))


@pytest.mark.parametrize("prior", [stats.norm(1, 0.2), stats.uniform(0.2, 0.3)])
def test_prior_on_the_location_multiplies_students_distribution(prior):
    found, weight = posterior("normal", NORMAL, None, loc=prior)
    grid = np.linspace(-2, 3, 50_001)
    density = prior.pdf(grid) * stats.t(39, scale=stats.sem(NORMAL)).pdf(grid)
    assert_allclose(weight @ found.location[:, 0], np.average(grid, weights=density), atol=0.003)


def test_prior_on_a_shape_is_a_density_of_the_shape_itself():
    x, prior, a = (
        stats.gamma(3).rvs(15, random_state=0),
        stats.gamma(4),
        np.linspace(0.01, 30, 3000),
    )
    found, weight = posterior("gamma", x, 0.0, a=prior)
    # The scale integrates out in closed form.
    logs = prior.logpdf(a) + a * (np.log(x).sum() - 15 * np.log(x.sum()))
    logs += stats.gamma.logpdf(1, a) * 15 - stats.gamma.logpdf(1, 15 * a)
    expected = np.average(a, weights=np.exp(logs - logs.max()))
    assert_allclose(weight @ found.shapes[0][:, 0], expected, rtol=0.003)


def test_the_prior_reaches_the_estimator():
    model = BaselineGPD(method="bmh", threshold=1, baseline_prior={"scale": stats.norm(1.2, 0.002)})
    assert_allclose(model.fit(NORMAL).baseline_.std(), 1.2, atol=0.001)
    assert b"_distn_infrastructure" not in pickle.dumps(model)
    assert pickle.loads(pickle.dumps(model)).baseline_prior["scale"].mean() == 1.2
    assert model.set_params(baseline_prior=None).fit(NORMAL).baseline_.std() < 1.05


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"baseline_prior": stats.norm()}, "'loc', 'scale', 'scale_squared'"),
        ({"baseline_prior": {"a": stats.norm()}, "baseline": "auto"}, "keys name"),
        ({"baseline_prior": {"loc": stats.norm()}, "location": 0}, "here: 'scale'"),
        ({"baseline_prior": {"scale": 2}}, "frozen continuous"),
        ({"baseline_prior": {"scale": stats.uniform(-2, 1)}}, "excludes"),
        ({"baseline_prior": dict.fromkeys(["scale", "scale_squared"], stats.expon())}, "not both"),
    ],
)
def test_refusals(params, message):
    with pytest.raises(ValueError, match=message):
        BaselineGPD(threshold=1, **params).fit(NORMAL)
