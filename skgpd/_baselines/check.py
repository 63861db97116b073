"""Whether the data contradict a fitted baseline."""

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy import linalg, special, stats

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
_SHARES = np.array([0.25, 0.625, 0.125])
_DEGREE = 4
_FARTHEST_SCORE = 8.0
# Across a narrower cell of normal scores, a polynomial is as good as constant.
_NARROW_CELL = 1e-4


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
    return np.clip(scores, -_FARTHEST_SCORE, _FARTHEST_SCORE)


def _mean_polynomials(low: Array, high: Array, degree: int) -> Array:
    """Return the means of He₁ … He_degree between two normal scores; ∫ He_k φ = −He_(k−1) φ."""
    start, end = (hermevander(z, degree - 1) * stats.norm.pdf(z)[..., None] for z in (low, high))
    side = np.where(low > 0, -1.0, 1.0)
    chance = np.abs(special.ndtr(side * high) - special.ndtr(side * low))
    is_narrow = (high - low < _NARROW_CELL)[..., None]
    return np.where(is_narrow, hermevander(low, degree)[..., 1:], (start - end) / chance[..., None])


def _test_whole_sample(posterior: BaselinePosterior) -> tuple[float, float]:
    """Return the p-values for tails that are heavier than the baseline's, and for any misfit.

    This is Neyman's smooth test. Under the baseline, the standardised sums of the first Hermite
    polynomials of the normal scores are independent and normal. Fitting has used up the
    combinations of them that the parameters can move, so only the others are tested. For a normal
    baseline those are the skewness and the kurtosis.
    """
    model, axes, sample = posterior.model, posterior.cubature.axes, posterior.model.sample
    steps = np.eye(len(axes.spreads)) / 2
    parameters = model.read(axes(np.vstack([0 * steps[0], steps, -steps])))[0]
    degree = max(_DEGREE, len(steps) + 1)
    exact, low, high = (
        _normal_scores(model.baseline, parameters, each)
        for each in (sample.values, sample.lows, sample.highs)
    )
    sums = sample.weights @ hermevander(exact, degree)[..., 1:]
    sums += sample.interval_weights @ _mean_polynomials(low, high, degree)
    sums /= np.sqrt(special.factorial(np.arange(1, degree + 1)) * sample.count)
    if not np.isfinite(sums).all():
        return 1.0, 1.0
    unmoved = linalg.null_space(np.subtract(*np.split(sums[1:], 2)))
    scores, heavier = sums[0] @ unmoved, unmoved[_DEGREE - 1]
    of_kurtosis = scores @ heavier / (np.linalg.norm(heavier) + _LEAST_PROBABILITY)
    return float(special.ndtr(-of_kurtosis)), float(special.chdtrc(len(scores), scores @ scores))


def p_value(posterior: BaselinePosterior, exceedances: Exceedances) -> float:
    """Return one p-value for the tests of the exceedances and of the whole sample (Bonferroni)."""
    of_exceedances = _test_exceedances(posterior.model.baseline, posterior.centre, exceedances)
    return min(float(np.min([of_exceedances, *_test_whole_sample(posterior)] / _SHARES)), 1.0)
