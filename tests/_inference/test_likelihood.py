"""The plain likelihood against SciPy, and each fast form against the plain one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skgpd import _gpd
from skgpd._inference.extension import likelihood_of
from skgpd._inference.slices import slices_of
from skgpd._sample.sample import Sample
from tests.samples import gpd_sample

SHAPES = [-0.4, 0.0, 0.3, 2.0]
FORMS = ["exact", "long", "weighted", "censored", "rounded", "rounded censored", "mixed censored"]
FORMS += ["truncated censored", "long truncated", "rounded truncated"]


def recorded(form):
    n = 5000 if "long" in form else 60
    y, rng = gpd_sample(n, 0.2), np.random.default_rng(0)
    width = 0.25 if "rounded" in form else None
    if "mixed" in form:
        width = rng.choice([0.0, 0.1, 0.5], n)
    if width is not None:
        y = np.where(width > 0, (np.floor(y / np.maximum(width, 0.1)) + 0.5) * width, y)
    weights = rng.uniform(0.5, 3, n) if "weighted" in form else None
    censored = rng.random(n) < 0.3 if "censored" in form else None
    entry = np.minimum(np.floor(y), rng.integers(0, 3, n)) if "truncated" in form else None
    return Sample.collect(y, weights, censored, width, entry)


@_gpd.quietly
def plain(sample, shape, log_scale):
    entry = 0.0 if sample.entry is None else sample.entry
    seen = _gpd.log_likelihood(sample.lower, sample.upper, entry, shape, log_scale)
    capped = _gpd.log_likelihood(sample.lower, np.inf, entry, shape, log_scale)
    return seen @ sample.uncensored + capped @ sample.capped


@pytest.mark.parametrize("shape", SHAPES)
@_gpd.quietly
def test_the_plain_likelihood_is_scipys(shape):
    tail = stats.genpareto(shape, scale=2.0)
    lower, upper = np.array([[1.0, 1.0, 1.0, 4.5, 6.0], [1.0, 1.5, np.inf, 5.5, 7.0]])
    expected = np.where(lower == upper, tail.pdf(lower), tail.sf(lower) - tail.sf(upper))
    found = _gpd.log_likelihood(lower, upper, 0.5, shape, np.log(2.0))
    assert_allclose(np.exp(found), expected / tail.sf(0.5), rtol=1e-12)


@pytest.mark.parametrize("form", FORMS)
@_gpd.quietly
def test_what_quadrature_and_samplers_use_is_the_plain_likelihood(form):
    sample = recorded(form)
    likelihood = likelihood_of(sample)
    points = likelihood.points(np.array([SHAPES]), np.log([[6.0, 4.0, 5.0, 1.5]]))
    expected = [plain(sample, *each) for each in zip(SHAPES, points.log_scale[0], strict=True)]
    assert_allclose(likelihood(points)[0], expected, rtol=1e-7)


@pytest.mark.parametrize("form", FORMS)
@_gpd.quietly
def test_what_maximum_likelihood_and_refits_use_is_the_plain_likelihood(form):
    sample = recorded(form)
    slices, log_unit = slices_of(sample, np.array([-3.0, 0.0, 1.0, 6.0])), np.log(sample.lower[-1])
    n_densities = sample.uncensored @ (sample.lower == sample.upper)
    heights = []
    for log_scale in slices.peak + np.array([[-1e-3], [0.0], [1e-3]]):
        parameters = zip(slices.theta * np.exp(log_scale), log_scale + log_unit, strict=True)
        heights.append([plain(sample, *each) for each in parameters])
        assert_allclose(slices(log_scale) - n_densities * log_unit, heights[-1], rtol=1e-10)
    assert (np.argmax(heights, axis=0) == 1).all()


def test_survival_is_scipys_kaplan_meier():
    y = np.round(gpd_sample(80, 0.2), 1) + 0.1
    censored = np.random.default_rng(0).random(80) < 0.3
    sample = Sample.collect(y, None, censored)
    expected = stats.ecdf(stats.CensoredData.right_censored(y, censored)).sf
    assert_allclose(sample.survival(), expected.evaluate(sample.values), atol=1e-14)


def test_a_truncated_value_is_at_risk_only_from_its_entry():
    sample = Sample.collect(np.arange(1.0, 5), entry=np.array([0, 0, 1.5, 3.0]))
    assert_allclose(sample.risk, [2, 2, 2, 1])
