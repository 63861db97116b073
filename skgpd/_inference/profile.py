"""Profile-likelihood intervals, over the shape, the scale and the rate of exceedance."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import kl_div, ndtri

from skgpd._gpd import quietly
from skgpd._inference.maximum_likelihood import LAST_T, T_LIMITS, Maximum, SliceLine
from skgpd._inference.slices import Slices
from skgpd._sample.rate import BinomialRate, Rate
from skgpd._typing import Array

# A function of the shape, the log scale and the rate.
Profiled = Callable[[Array, Array, Array], Array]

_NODES = 65
_RATE_SCORES = np.linspace(-9, 9, 181)
# Places between a slice's two ends. They crowd toward the ends, so that they share the deviance
# between the scale and the rate as even steps round a circle would.
_PLACES = (1 - np.cos(np.linspace(0, np.pi, 17)))[:, None] / 2


def _rate_at_root(rate: Rate) -> Callable[[Array], Array]:
    """Return the map from the signed root of the count's deviance to the rate that has it."""
    rates = np.unique(np.append(rate.at_score(_RATE_SCORES[None]), rate.observed))
    deviance = 2 * kl_div(rate.count, rate.exposure * rates)
    if isinstance(rate, BinomialRate):
        deviance += 2 * kl_div(rate.exposure - rate.count, rate.exposure * (1 - rates))
    roots = np.sign(rates - rate.observed) * np.sqrt(np.maximum(deviance, 0.0))
    return lambda root: np.interp(root, roots, rates)


def _highest(values: Array) -> Array:
    """Return the maximum down each column, by a parabola through the three values around it."""
    at = np.clip(values.argmax(axis=0), 1, len(values) - 2)
    left, middle, right = (values[at + side, np.arange(len(at))] for side in (-1, 0, 1))
    shift = (right - left) / (2 * (2 * middle - left - right))
    gain = np.where(np.abs(shift) <= 1, shift * (right - left) / 4, 0.0)
    return np.maximum(values.max(axis=0), middle + gain)


@quietly
def profile_interval(maximum: Maximum, quantity: Profiled, rate: Rate, coverage: float) -> Array:
    """Return the range of a quantity over all parameters whose deviance is within the χ²₁ quantile.

    The quantity must rise with the rate. At a fixed rate it must be monotone in σ along a slice,
    and so most extreme at one of the slice's two ends; the shape, the scale and every level are.
    An uncertain rate takes whatever deviance a point of the slice leaves unspent.
    """
    line, floor = SliceLine(maximum.excesses), maximum.height - ndtri((1 + coverage) / 2) ** 2 / 2
    observed = np.full((1, 1), rate.observed)
    rate_at = _rate_at_root(rate) if rate.is_uncertain else None

    def extremes(slices: Slices) -> Array:
        ends = slices.ends(floor)
        if rate_at is None:
            values = quantity(slices.shape(ends), ends + line.log_unit, observed)
            return np.array([-values.min(axis=0), values.max(axis=0)])
        log_scale = (1 - _PLACES) * ends[0] + _PLACES * ends[1]
        root = np.sqrt(2 * np.maximum(slices(log_scale) - floor, 0.0))
        at_rate = partial(quantity, slices.shape(log_scale), log_scale + line.log_unit)
        return np.array([_highest(side * at_rate(rate_at(side * root))) for side in (-1, 1)])

    centre, width = maximum.peaks[0], maximum.excesses.count**-0.5
    first, last = np.arcsinh((np.array(T_LIMITS) - centre) / width)
    scores = np.linspace(first, last, _NODES)
    rows, t, heights = line.climb(
        extremes, np.union1d(centre + width * np.sinh(scores), maximum.peaks)
    )
    # Where even the last slice is not rejected, nothing bounds the quantity from above.
    heights[(rows == 1) & (t > LAST_T)] = np.inf
    best = quantity(np.full((1, 1), maximum.shape), np.full((1, 1), maximum.log_scale), observed)
    low, high = heights[rows == 0], heights[rows == 1]
    return np.array([-low.max(initial=-best.item()), high.max(initial=best.item())])
