"""Whether the exceedances contradict a fitted baseline."""

import numpy as np
from scipy import special

from skgpd._baselines.base import Baseline
from skgpd._baselines.model import Parameters
from skgpd._baselines.sample import condense
from skgpd._inference.maximum_likelihood import maximum_likelihood
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.sample import Sample
from skgpd._typing import Array

_PARTS_OF_CELL = (np.arange(16) + 0.5) / 16
_LEAST_PROBABILITY = 1e-300
# A hazard of 0 would leave the likelihood without a maximum.
_LEAST_HAZARD = 1e-12


def _count_deviance(count: float, total: float, probability: float) -> float:
    """Return twice the log of the binomial likelihood ratio."""
    expected = total * np.clip([probability, 1 - probability], _LEAST_PROBABILITY, None)
    return float(2 * special.rel_entr([count, total - count], expected).sum())


def _size_deviance(hazards: Array, weights: Array, censored: Array) -> float:
    """Return twice the log likelihood ratio of the best GPD to Exp(1)."""
    if censored.all():
        return float(2 * weights @ hazards)
    return max(maximum_likelihood(Sample.collect(hazards, weights, censored)).deviance(0, 0), 0.0)


def p_value(baseline: Baseline, centre: Parameters, exceedances: Exceedances) -> float:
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

    lower, seen = condense(excesses.lower, excesses.uncensored)
    caps, capped = condense(excesses.lower, excesses.capped)
    survival, rate = beyond(lower), float(beyond(np.zeros(1))[0])
    if excesses.resolution:
        # A rounded value is spread over its cell as the baseline would have it.
        fall = survival - beyond(lower + excesses.resolution)
        survival = (survival - np.outer(_PARTS_OF_CELL, fall)).ravel()
        seen = np.tile(seen / len(_PARTS_OF_CELL), len(_PARTS_OF_CELL))
    hazards = np.maximum(-np.log(np.r_[survival, beyond(caps)] / rate), _LEAST_HAZARD)
    counted = exceedances.rate_per_observation(uncertain=True)
    deviance = _count_deviance(float(counted.count), float(counted.exposure), rate)
    deviance += _size_deviance(hazards, np.r_[seen, capped], np.arange(len(hazards)) >= len(seen))
    return float(special.chdtrc(3, deviance))
