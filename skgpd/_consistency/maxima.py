"""A fit to annual maxima against those maxima, and against the fit without the outlying ones.

Values are turned, so that larger is more extreme.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from scipy.special import betainc

from skgpd._findings.finding import Finding, finding, matters
from skgpd._findings.reporting import Gathering
from skgpd._fits.annual import AnnualFit
from skgpd._gpd import cumulative_hazard, quietly
from skgpd._posterior.annual_tail import AnnualTail, RankedMaxima
from skgpd._posterior.joints.quadrature import QuadratureJoint
from skgpd._typing import Array

# The tail with the events up to one level censored from below, and those past another from above.
Refit = Callable[[float, float], AnnualTail]

_FEWEST_YEARS = 10
# Two spans of probability give the scale: low outliers stretch one, and a heavy tail the other.
_SHARES = np.array([0.25, 0.55, 0.85])
_REDUCED_SPANS = np.diff(-np.log(-np.log(_SHARES))).tolist()
# The gaps that are worth a refit, in multiples of a Gumbel sample's. Heavy tails have wide ones.
_LOW_GAP, _HIGH_GAP = 12.0, 30.0
# In scales: a narrower gap moves no level, however many years make it significant.
_NARROWEST = 0.3
# The shares of the years that may be outliers. More than that are a second kind of year.
_MOST_LOW, _MOST_HIGH = 0.35, 0.1
_MOST_REFITS = 3
# So many tied years are a pile. A stray year may hide its gap, so a few more are censored with it.
_LEAST_PILE, _STRAYS = 3, 4
# A pile needs only this part of the evidence and of the shift. Few sound records have one, and a
# code moves the levels much more than censoring it shows.
_PILE_FACTOR = 0.25
# The levels that are compared, each by its median and one standard deviation either side.
_PERIODS, _PROBABILITIES = np.array([2.0, 10.0, 100.0]), np.array([0.16, 0.5, 0.84])
# An advised threshold is a round number within this many scales of the least value that it keeps.
_LEEWAY = 0.1
# The error in an annual exceedance probability that matters.
_LEAST_MISFIT = 0.05
# P(√n D > d) is about 2 exp(−c d²) for Kolmogorov's distance D. c is 2 for a distribution that is
# given, and this for a Gumbel one that is fitted; fitting the shape too makes that a bound.
_FITTED_DECAY = 4.8
# No smaller √n D is significant, however ties and bounds are counted.
_SUSPECT = 0.9


def _scale(maxima: RankedMaxima) -> float:
    """Return the scale of the Gumbel distribution that follows the middle of the maxima."""
    low, middle, high = maxima.upper[maxima.up_to.searchsorted(_SHARES * maxima.up_to[-1])].tolist()
    scales = (middle - low) / _REDUCED_SPANS[0], (high - middle) / _REDUCED_SPANS[1]
    return min(scales) or max(scales)


def _wide_gaps(maxima: RankedMaxima, scale: float) -> tuple[list[int], list[int]]:
    """Return the places under the low and the high gaps that are worth a refit, innermost first.

    In a Gumbel sample the gap over the k-th of n values is about exponential, with the mean
    σ/(k log(n/k)).
    """
    gaps, counts, n_years = maxima.lower[1:] - maxima.upper[:-1], maxima.up_to[:-1], maxima.n_years
    if np.count_nonzero(gaps == 0) > len(gaps) / 4:
        # So many ties show rounding, which leaves a gap of one step between neighbours.
        gaps = gaps - gaps[gaps > 0].min(initial=2 * scale)
    widths = gaps * counts * np.log((n_years + 1) / counts)
    if widths.max() < _LOW_GAP * scale:
        return [], []
    widths = np.where(gaps > _NARROWEST * scale, widths / scale, 0.0)
    (low,) = np.nonzero((widths > _LOW_GAP) & (counts <= _MOST_LOW * n_years))
    (high,) = np.nonzero((widths > _HIGH_GAP) & (counts >= maxima.up_to[-1] - _MOST_HIGH * n_years))
    # A censored year may lie in any of the high gaps, unless it is one of a few mild part years.
    if len(maxima.censored):
        is_clear = maxima.upper[high] > maxima.censored.max()
        high = high[is_clear & (len(maxima.censored) <= _MOST_HIGH * n_years)]
    return low[::-1].tolist(), high.tolist()


def _multiplicity(distinct: Array, n_years: float) -> float:
    """Return the factor on a p-value for choosing the gap that cuts off these values."""
    count = len(np.unique(distinct))
    return min(count * (count + 1), n_years / 2)


def _round_short_of(value: float, leeway: float) -> float:
    step = 10.0 ** math.floor(math.log10(leeway))
    return float(f"{step * (math.ceil(value / step - 1e-6) - 1):.12g}")


def _log_survival(tail: AnnualTail, value: float) -> Array:
    """Return the log of the events beyond a value over those beyond the threshold, at each node."""
    shape, log_scale, _ = tail.joint.nodes
    return -cumulative_hazard(value - tail.exceedances.threshold, shape, log_scale)


def _chance_under(tail: AnnualTail, value: float, count: float, n_short: float) -> float:
    """Return the chance that `count` of `n_short` years short of the threshold are under a value.

    Each is under it with the chance exp(−λ(S − 1)), where S is the value's survival ratio.
    """
    assert tail.joint.exposure is not None
    shape, log_scale, weight = tail.joint.nodes
    rate = np.exp(tail.joint.exposure.given(shape, log_scale).log_mean)
    each = np.exp(-rate * np.expm1(_log_survival(tail, value)))
    return float(weight @ np.nan_to_num(betainc(count, n_short - count + 1, each)))


def _chance_over(tail: AnnualTail, value: float, cap: float, count: float) -> float:
    """Return the chance that `count` events which exceed `cap` all exceed a value."""
    log_ratio = _log_survival(tail, value) - _log_survival(tail, cap)
    return float(tail.joint.nodes.weight @ np.nan_to_num(np.exp(count * log_ratio)))


def _shift(tail: AnnualTail, other: AnnualTail) -> tuple[float, str]:
    """Return the most that a level moves, in posterior standard deviations, and that in words."""
    periods = _PERIODS[other.margin("return_level", _PERIODS) >= 0]
    # A joint of its own leaves the fit's free to be integrated in a batch.
    joint = cast(QuadratureJoint, tail.joint)
    own = replace(tail, joint=QuadratureJoint(joint.excesses, joint.prior))
    (low, level, high), (_, moved, _) = (
        AnnualFit(each).quantity("return_level", periods).ppf(_PROBABILITIES[:, None])
        for each in (own, other)
    )
    sizes = (moved - level) / (np.where(moved > level, high, low) - level)
    at = sizes.argmax()
    return sizes[at], f"the {periods[at]:g}-year level is {moved[at]:.4g}, not {level[at]:.4g}"


def _years(count: float, which: str) -> str:
    return f"The {which} year" if count == 1 else f"The {count:.4g} {which} years"


@quietly
def _check_low(tail: AnnualTail, refit: Refit, gap: int, is_pile: bool = False) -> Finding | None:
    """Find whether the years under a gap are too small for the distribution of the others."""
    maxima, direction = tail.ranked_maxima, tail.exceedances.direction
    value, count, last = maxima.upper[gap], maxima.up_to[gap], gap + _STRAYS * is_pile
    threshold = _round_short_of(maxima.lower[last + 1], _LEEWAY * _scale(maxima))
    other = refit(threshold, math.inf)
    chance = _chance_under(other, value, count, maxima.up_to[last])
    chance *= _PILE_FACTOR if is_pile else _multiplicity(maxima.upper[: gap + 1], maxima.n_years)
    if not matters("low_outliers", p_value=chance):
        return None
    size, change = _shift(tail, other)
    values, side = ("least", "upper") if direction > 0 else ("greatest", "lower")
    return finding(
        "low_outliers",
        f"The {values} values steer the {side} tail. {_years(count, 'mildest')}, at "
        f"{direction * value + 0.0:.6g}{' or milder' * int(maxima.upper[0] < value)}, can hardly "
        "belong with the others. Replace a code or a part of a year with NaN, and set "
        f"nan_policy='omit'. Or set threshold={direction * threshold + 0.0:.12g}, so that a year "
        f"short of that counts only as such: then {change}.",
        size=size / _PILE_FACTOR if is_pile else size,
        p_value=chance,
    )


def _pile_end(tail: AnnualTail) -> list[int]:
    """Return the last place of a pile at the least value, unless rounding or censoring made it."""
    upper, up_to = tail.ranked_maxima.upper, tail.ranked_maxima.up_to
    end = int(upper.searchsorted(upper[0], "right")) - 1
    if up_to[end] < _LEAST_PILE or len(upper) - end <= _FEWEST_YEARS + _STRAYS:
        return []
    is_tied = len(np.unique(upper[end + 1 : end + _STRAYS + 2])) < _STRAYS
    has_empty_years = tail.n_quiet and not tail.has_ranks
    return [] if is_tied or has_empty_years or tail.maxima.upper.min() < upper[0] else [end]


@quietly
def _check_high(tail: AnnualTail, refit: Refit, gap: int) -> Finding | None:
    """Find whether the years over a gap are too large for the others' distribution."""
    maxima, direction = tail.ranked_maxima, tail.exceedances.direction
    cap, value = (maxima.lower[gap] + maxima.upper[gap]) / 2, maxima.lower[gap + 1]
    other, count = refit(-math.inf, cap), maxima.up_to[-1] - maxima.up_to[gap]
    chance = _chance_over(other, value, maxima.upper[gap], count)
    chance *= _multiplicity(maxima.lower[gap + 1 :], maxima.n_years)
    if not matters("high_outliers", p_value=chance):
        return None
    size, change = _shift(tail, other)
    return finding(
        "high_outliers",
        f"{_years(count, 'most extreme')}, at {direction * value + 0.0:.6g}"
        f"{' or beyond' * int(count > 1)}, can hardly belong with the others. By those "
        f"alone {change}. Replace a total or a false reading with NaN, and set nan_policy='omit'. "
        "Keep a real value: it shows a heavier tail than the other years do, and a History can "
        "say how rare it is.",
        size=size,
        p_value=chance,
    )


def _first_found(
    check: Callable[[AnnualTail, Refit, int], Finding | None],
    tail: AnnualTail,
    refit: Refit,
    gaps: list[int],
) -> Finding | None:
    for gap in gaps[:_MOST_REFITS]:
        # What is left may be too little to fit, and its own faults are not the record's.
        with suppress(ValueError), Gathering():
            if found := check(tail, refit, gap):
                return found
    return None


def check_outlying_years(tail: AnnualTail, refit: Refit) -> list[Finding | None]:
    """Find years at either end that stand apart from the others, and that move the levels."""
    maxima = tail.ranked_maxima
    if len(maxima.upper) < _FEWEST_YEARS or not (scale := _scale(maxima)):
        return []
    low, high = _wide_gaps(maxima, scale)
    return [
        _first_found(_check_low, tail, refit, low)
        or _first_found(partial(_check_low, is_pile=True), tail, refit, _pile_end(tail)),
        _first_found(_check_high, tail, refit, high),
    ]


def _fitted_cdf(tail: AnnualTail, values: Array) -> Array:
    """Return the chance that a year stays short of each value, at the posterior's centre."""
    shape, log_scale = cast(QuadratureJoint, tail.joint).centres[0]
    hazards = cumulative_hazard(values - tail.exceedances.threshold, shape, log_scale)
    return np.exp(-tail.per_year.observed * np.exp(-hazards))


@quietly
def check_distribution(tail: AnnualTail, n_largest: int) -> Finding | None:
    """Find a value that is exceeded in far more or fewer of the years than the fit says."""
    maxima = tail.ranked_maxima
    if len(maxima.upper) < _FEWEST_YEARS:
        return None
    most = _fitted_cdf(tail, maxima.upper)
    if abs(maxima.up_to - maxima.n_years * most).max() < _SUSPECT * math.sqrt(maxima.n_years):
        return None
    # Ties take their middle rank, and each year gets the benefit of its rounding or censoring.
    running, upper = np.concatenate([[0.0], maxima.up_to]), maxima.upper
    ranks = running[upper.searchsorted(upper)] + running[upper.searchsorted(upper, "right")]
    shares = ranks / (2 * maxima.n_years)
    too_few = _fitted_cdf(tail, maxima.lower) - shares
    if len(maxima.censored):
        too_few -= (1 - running[-1] / maxima.n_years) * (upper > maxima.censored.min())
    misfits = np.fmax(shares - most, too_few)
    worst = misfits.argmax()
    distance = float(misfits[worst]) + 0.5 / maxima.n_years
    # With other events or a history, the fit is not drawn toward these maxima alone.
    decay = 2.0 if n_largest > 1 or tail.periods else _FITTED_DECAY
    chance = 2 * math.exp(-decay * maxima.n_years * distance**2)
    if not matters("not_gev", distance / _LEAST_MISFIT, chance):
        return None
    fewer = "Set n_largest=1, or censor" if n_largest > 1 else "Censor"
    return finding(
        "not_gev",
        "The fitted distribution contradicts the record's own years: "
        f"{tail.exceedances.direction * upper[worst] + 0.0:.6g} is exceeded in "
        f"{1 - shares[worst]:.0%} of them, where the fit expects {1 - most[worst]:.0%}. They may "
        f"mix two kinds of event, or two periods. {fewer} the milder years, as with "
        "threshold_quantile=0.5, and look at QQDisplay.",
    )
