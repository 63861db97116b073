"""Whether the data contradict a fitted baseline."""

from functools import cache

import numpy as np
from scipy import linalg, special, stats
from scipy.integrate import cumulative_trapezoid

from skgpd._baselines.base import Baseline
from skgpd._baselines.model import Parameters
from skgpd._baselines.posterior import BaselinePosterior
from skgpd._baselines.sample import condense
from skgpd._inference.maximum_likelihood import maximum_likelihood
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.sample import Sample
from skgpd._typing import Array

_PARTS_OF_CELL = (np.arange(16) + 0.5) / 16
_LEAST_PROBABILITY = 1e-300
# A hazard of 0 would leave the likelihood without a maximum.
_LEAST_HAZARD = 1e-12
# The shares of the false alarms that go to the tests of the exceedances, of tails that are heavier
# than the baseline's, and of any other misfit. The second has most, as it makes levels too mild.
_SHARES = np.array([0.14, 0.8, 0.06])
_DEGREE = 4
_SCORES = np.linspace(-8, 8, 3201)
# Scores are squeezed toward this one. Plain polynomials let the largest value alone decide, which
# gives more false alarms for the same power.
_SQUEEZE = 5.0
# A cell with less probability than this is as good as a point.
_LEAST_CHANCE = 1e-9


def _count_deviance(count: float, total: float, probability: float) -> float:
    """Return twice the log of the binomial likelihood ratio."""
    expected = total * np.clip([probability, 1 - probability], _LEAST_PROBABILITY, None)
    return float(2 * special.rel_entr([count, total - count], expected).sum())


def _size_deviance(hazards: Array, weights: Array, censored: Array) -> float:
    """Return twice the log likelihood ratio of the best GPD to Exp(1)."""
    if censored.all():
        return float(2 * weights @ hazards)
    return max(maximum_likelihood(Sample.collect(hazards, weights, censored)).deviance(0, 0), 0.0)


def _test_exceedances(baseline: Baseline, centre: Parameters, exceedances: Exceedances) -> float:
    """Return the p-value of a likelihood-ratio test of the number and sizes of the exceedances.

    Under the baseline the number is binomial, and each excess's cumulative hazard is Exp(1). The
    alternative frees the rate and lets the hazards follow any GPD: three parameters. The baseline
    was fitted to the same data, so the χ² law is only approximate.
    """
    *shapes, location, scale = centre.first()
    direction, excesses = exceedances.direction, exceedances.excesses

    def beyond(excess: Array) -> Array:
        z = (direction * (exceedances.threshold + excess) - location) / scale
        return np.maximum(baseline.beyond(z, direction, *shapes), _LEAST_PROBABILITY)

    caps, capped = condense(excesses.lower, excesses.capped)
    rate, parts = float(beyond(np.zeros(1))[0]), []
    for width in np.unique(excesses.width):
        lower, seen = condense(excesses.lower, excesses.uncensored * (excesses.width == width))
        # A rounded value is spread over its cell as the baseline would have it.
        shares = _PARTS_OF_CELL if width else np.zeros(1)
        spread = np.outer(1 - shares, beyond(lower)) + np.outer(shares, beyond(lower + width))
        parts.append((spread.ravel(), np.tile(seen / len(shares), len(shares))))
    survival, seen = np.concatenate(parts, axis=1)
    hazards = np.maximum(-np.log(np.r_[survival, beyond(caps)] / rate), _LEAST_HAZARD)
    counted = exceedances.rate_per_observation(uncertain=True)
    deviance = _count_deviance(float(counted.count), float(counted.exposure), rate)
    deviance += _size_deviance(hazards, np.r_[seen, capped], np.arange(len(hazards)) >= len(seen))
    return float(special.chdtrc(3, deviance))


def _normal_scores(baseline: Baseline, parameters: Parameters, values: Array) -> Array:
    """Return the values as they would be if the baseline were the standard normal distribution."""
    z = (values - parameters.location) / parameters.scale
    above, below = (baseline.beyond(z, side, *parameters.shapes) for side in (1, -1))
    scores = np.where(above < 0.5, -special.ndtri(above), special.ndtri(below))
    return np.clip(scores, _SCORES[0], _SCORES[-1])


@cache
def _polynomials(degree: int) -> tuple[Array, Array]:
    """Return polynomials of the squeezed scores, orthonormal under φ; and ∫ φ times each."""
    density = np.exp(-(_SCORES**2) / 2)[:, None]
    powers = np.vander(np.tanh(_SCORES / _SQUEEZE), degree + 1, increasing=True)
    factor = linalg.cholesky(powers.T @ (powers * density) / density.sum())
    values = powers @ linalg.inv(factor)
    return values.T, cumulative_trapezoid(values * density / density.sum(), axis=0, initial=0).T


def _mean_polynomials(low: Array, high: Array, degree: int) -> Array:
    """Return the mean of each but the constant one between two scores, along a first axis."""
    values, integrals = _polynomials(degree)
    at_low = np.array([np.interp(low, _SCORES, each) for each in values[1:]])
    chance, *parts = (np.interp(high, _SCORES, f) - np.interp(low, _SCORES, f) for f in integrals)
    return np.where(chance < _LEAST_CHANCE, at_low, parts / np.maximum(chance, _LEAST_CHANCE))


def _test_whole_sample(posterior: BaselinePosterior) -> tuple[float, float]:
    """Return the p-values for tails that are heavier than the baseline's, and for any misfit.

    This is Neyman's smooth test. Under the baseline, the standardised sums of orthogonal
    polynomials of the normal scores are independent and normal. Fitting has used up the
    combinations of them that the parameters can move, so only the others are tested. For a normal
    baseline those are like the skewness and the kurtosis.
    """
    model, axes, sample = posterior.model, posterior.cubature.axes, posterior.model.sample
    steps = np.eye(len(axes.spreads)) / 2
    parameters = model.read(axes(np.vstack([0 * steps[0], steps, -steps])))[0]
    degree = max(_DEGREE, len(steps) + 1)
    low, high = (
        _normal_scores(model.baseline, parameters, np.r_[sample.values, ends])
        for ends in (sample.lows, sample.highs)
    )
    weights = np.r_[sample.weights, sample.interval_weights]
    sums = (_mean_polynomials(low, high, degree) @ weights).T / np.sqrt(sample.count)
    if not np.isfinite(sums).all():
        return 1.0, 1.0
    unmoved = linalg.null_space(np.subtract(*np.split(sums[1:], 2)))
    scores, kurtosis = sums[0] @ unmoved, unmoved @ unmoved[_DEGREE - 1]
    kurtosis /= np.linalg.norm(kurtosis) + _LEAST_PROBABILITY
    # On a short record this sum is too skewed for the normal distribution.
    values, integrals = _polynomials(degree)
    skewness = (kurtosis @ values[1:]) ** 3 @ np.gradient(integrals[0]) / np.sqrt(sample.count)
    of_kurtosis = stats.pearson3.sf(sums[0] @ kurtosis, skewness)
    return float(of_kurtosis), float(special.chdtrc(len(scores), scores @ scores))


def p_value(posterior: BaselinePosterior, exceedances: Exceedances) -> float:
    """Return one p-value for the tests of the exceedances and of the whole sample (Bonferroni)."""
    of_exceedances = _test_exceedances(posterior.model.baseline, posterior.centre, exceedances)
    return min(float(np.min([of_exceedances, *_test_whole_sample(posterior)] / _SHARES)), 1.0)
