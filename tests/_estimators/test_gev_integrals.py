"""Each form of annual maxima against a plain integral over shape, scale and location."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from skgpd import BayesGEV, History
from tests.oracle_3d import POINTS, Integral, expected_events, growth, log_intensity

SHAPES = [-0.25, 0.0, 0.3]
N = 40
# texmex's portpirie: annual maximum sea levels, 1923-1987, in metres (Coles, 2001).
PORT_PIRIE = np.fromstring(
    """
    4.03 3.83 3.65 3.88 4.01 4.08 4.18 3.80 4.36 3.96 3.98 4.69 3.85 3.96 3.85 3.93 3.75 3.63
    3.57 4.25 3.97 4.05 4.24 4.22 3.73 4.37 4.06 3.71 3.96 4.06 4.55 3.79 3.89 4.11 3.85 3.86
    3.86 4.21 4.01 4.11 4.24 3.96 4.21 3.74 3.85 3.88 3.66 4.11 3.71 4.18 3.90 3.78 3.91 3.72
    4.00 3.66 3.62 4.33 4.55 3.75 4.08 3.90 3.88 3.94 4.33
    """,
    sep=" ",
)


def events(shape, n_largest=1, seed=1):
    """Return each year's largest events, from the largest, for the location 5 and the scale 1."""
    arrivals = np.random.default_rng(seed).exponential(size=(N, n_largest)).cumsum(axis=1)
    return 5 + growth(arrivals, shape or 1e-9)


def as_dated(table):
    months = 12 * np.arange(len(table))[:, None] + np.array([0, 5, 11])
    return pd.Series(table.ravel(), (np.datetime64("1950-01") + months.ravel()).astype("M8[ns]"))


def log_exact(x):
    return lambda *p: sum(log_intensity(each, *p) - expected_events(each, *p) for each in x)


def log_between(lower, upper):
    def log_cell(a, b, *p):
        return np.log(np.exp(-expected_events(b, *p)) - np.exp(-expected_events(a, *p)))

    cells, counts = np.unique([lower, upper], axis=1, return_counts=True)
    return lambda *p: sum(n * log_cell(*ends, *p) for ends, n in zip(cells.T, counts, strict=True))


def both(first, second):
    return lambda *p: first(*p) + second(*p)


def exact(shape):
    x = events(shape)[:, 0]
    return BayesGEV("flat").fit(x), log_exact(x)


def rounded(shape):
    x = np.round(2 * events(shape)[:, 0]) / 2
    return BayesGEV("flat", resolution=0.5).fit(x), log_between(x - 0.25, x + 0.25)


def capped(shape):
    x = events(shape)[:, 0]
    cap = np.quantile(x, 0.85)
    model = BayesGEV("flat").fit(np.minimum(x, cap), censored=x > cap)
    return model, both(log_exact(x[x <= cap]), log_between([cap] * 6, [1e300] * 6))


def low_outliers(shape):
    x = events(shape)[:, 0]
    n_low = np.sum(x <= 4.5)
    model = BayesGEV("flat", threshold=4.5).fit(np.where(x <= 4.5, x - 3, x))
    return model, both(log_exact(x[x > 4.5]), lambda *p: -n_low * expected_events(4.5, *p))


def three_largest(shape):
    table = events(shape, 3)
    model = BayesGEV("flat", block="year", n_largest=3).fit(as_dated(table))
    return (
        model,
        lambda *p: (
            sum(log_intensity(each, *p) for each in table.flat)
            - sum(expected_events(each, *p) for each in table[:, -1])
        ),
    )


def three_largest_rounded(shape):
    table = np.round(4 * events(shape, 3)) / 4
    model = BayesGEV("flat", block="year", n_largest=3, resolution=0.25).fit(as_dated(table))

    def log_likelihood(*p):
        beyond = {x: expected_events(x + 0.125, *p) for x in np.unique(table)}
        inside = {x: expected_events(x - 0.125, *p) - beyond[x] for x in beyond}
        last = pd.DataFrame({"x": table[:, -1], "m": (table == table[:, -1:]).sum(axis=1)})
        return sum(np.log(inside[x]) for x in table[table > table[:, -1:]]) + sum(
            n * (np.log(special.gammainc(m, inside[x])) - beyond[x])
            for (x, m), n in last.value_counts().items()
        )

    return model, log_likelihood


def with_history(shape):
    x, (low, middle, high) = (
        events(shape)[:, 0],
        5 + growth(np.r_[0.05, 0.02, 0.008], shape or 1e-9),
    )
    history = [History(low, 60, [middle, (middle, high)], count=4), History(high, 100)]

    def log_past(*p):
        at = [expected_events(each, *p) for each in (low, middle, high)]
        noted = log_intensity(middle, *p) + np.log(at[1] - at[2]) + 2 * np.log(at[0])
        return noted - 60 * at[0] - 100 * at[2]

    return BayesGEV("flat", history=history).fit(x), both(log_exact(x), log_past)


def integral_around(model, log_likelihood):
    """Integrate on a box that holds the fit's draws with room to spare, which the oracle checks."""
    draws = model.posterior_.sample(20_000, random_state=0)
    shapes, log_scales, locations = (
        np.quantile(each, [1e-4, 1 - 1e-4]) + 1.5 * each.std() * np.array([-1, 1])
        for each in (draws.shape, np.log(draws.scale), draws.location)
    )
    return Integral(log_likelihood, np.maximum(shapes, -1), np.exp(log_scales), locations)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "form",
    [exact, rounded, capped, low_outliers, three_largest, three_largest_rounded, with_history],
)
def test_agrees_with_a_plain_integral(form, shape):
    model, log_likelihood = form(shape)
    posterior, oracle = model.posterior_, integral_around(model, log_likelihood)
    assert_allclose(posterior.shape.ppf(POINTS), oracle.quantiles(0), atol=1e-3)
    assert_allclose(posterior.scale.ppf(POINTS), oracle.quantiles(1), rtol=1e-3)
    assert_allclose(posterior.location.ppf(POINTS), oracle.quantiles(2), rtol=1e-3)
    for years in (2, 5, 100):
        frequency = -np.log1p(-1 / years)
        levels = oracle.quantiles_of(lambda z, xi, s, f=frequency: z - s * growth(f, xi), 0, 500)
        assert_allclose(posterior.return_level(years).ppf(POINTS), levels, rtol=1e-3)
    chance = oracle.mean(lambda *p: np.exp(-10 * expected_events(7.5, *p)))
    assert model.predictive_.maximum(10).cdf(7.5) == pytest.approx(chance, rel=1e-3)


def test_port_pirie():
    """The values are from an independent brute-force integration."""
    posterior = BayesGEV("flat").fit(PORT_PIRIE).posterior_
    assert_allclose(posterior.shape.ppf(POINTS), [-0.181, -0.037, 0.145], atol=6e-4)
    assert_allclose(posterior.scale.ppf(POINTS), [0.172, 0.203, 0.242], atol=6e-4)
    assert_allclose(posterior.location.ppf(POINTS), [3.827, 3.873, 3.921], rtol=2e-4)
    assert_allclose(posterior.annual_quantile(0.99).ppf(POINTS), [4.536, 4.726, 5.191], rtol=2e-4)


@pytest.mark.parametrize("form", [exact, with_history])
def test_other_quantities_agree_with_the_integral(form):
    model, log_likelihood = form(0.0)
    posterior, oracle = model.posterior_, integral_around(model, log_likelihood)
    for x in (3.6, 4.6, 6.0, 9.0):
        chances = posterior.exceedance_probability(x).ppf(POINTS)
        expected = oracle.quantiles_of(
            lambda p, xi, s, x=x: x - s * growth(-np.log1p(-p), xi), 1e-12, 1 - 1e-16
        )
        assert_allclose(chances, expected, rtol=3e-3)
        assert_allclose(posterior.return_period(x).ppf(1 - POINTS), 1 / chances, rtol=1e-6)
        density = oracle.mean(lambda *p, x=x: np.nan_to_num(np.exp(log_exact([x])(*p))))
        assert model.predictive_.pdf(x) == pytest.approx(density, rel=1e-3)
    assert posterior.shape.mean() == pytest.approx(oracle.mean(lambda xi, *_: xi), abs=1e-4)

    shapes = oracle.shape.ravel()
    beyond = [
        integrate.quad(lambda p, xi=xi: growth(-np.log1p(-p), xi), 0, 0.1)[0] / 0.1
        if xi < 0.95
        else 1e9
        for xi in shapes
    ]
    expected = oracle.quantiles_of(lambda z, _, s: z - s * np.reshape(beyond, (-1, 1, 1)), 0, 500)
    assert_allclose(posterior.expected_shortfall(0.9).ppf(POINTS), expected, rtol=1e-3)
    assert (
        stats.kstest(model.predictive_.rvs(1000, random_state=0), model.predictive_.cdf)[1] > 0.01
    )
