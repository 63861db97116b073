"""A trend in annual maxima, or in the extremes of a series."""

import math

import numpy as np

from skgpd._consistency.comparable import mid_ranks
from skgpd._consistency.slope import Yearly, by_year, fit_line, quiet_line, slope_test
from skgpd._findings.finding import Finding, finding, matters
from skgpd._record.own_years import own_years, time_in_years
from skgpd._record.record import Record
from skgpd._typing import Array

_FEWEST_YEARS = 8
# A year with less of the usual observations may have missed its extreme.
_WHOLE_YEAR = 0.8
# The high values of a series are this share of it, or so many a year, but at most a quarter.
_HIGH_SHARE, _HIGH_A_YEAR = 0.02, 3
# The efficient score for a shift is −(−log u)^p: p is 1 for Gumbel maxima, and about 0.3 for the
# nearly normal ones of a bounded tail.
_SCORE_POWER = 0.6
# So much of each end of the maxima is winsorised. The standard error of the 10-year level is then
# about this multiple of that of their mean.
_WINSORISED, _LEVEL_ERROR = 0.05, 2.3
# Rows are sorted by size if no more of their steps go the other way, as when some were appended.
_STRAY_STEPS = 0.1


def _scores(values: Array) -> Array:
    return -((-np.log(mid_ranks(values))) ** _SCORE_POWER)


def _years(record: Record, are_maxima: bool) -> tuple[Array, Array, Array, Array | None] | None:
    """Return the whole years' numbers, their maxima, scores of their extremes, and their groups."""
    values, groups = record.values, record.groups
    if record.is_dated and (are_maxima or record.per_year == 1):
        time = time_in_years(record)
        assert time is not None
        # A date at the start of a year may fall a day short of a whole number of mean years.
        return np.floor(time + 0.01), values, _scores(values), groups
    if are_maxima or record.per_year == 1:
        assert record.timeline is not None
        steps = record.timeline.steps
        if groups is not None:
            starts = record.group_starts
            steps = steps - steps[starts].repeat(np.diff(starts, append=len(steps)))
        return steps, values, _scores(values), groups
    # Without dates, weights and deductibles hide how much time the rows stand for.
    is_timed = record.is_dated or not (record.has_frequencies or record.truncated_at is not None)
    if not is_timed or (years := own_years(record)) is None:
        return None
    # How often a year was high is far less noisy than its maximum, unless events last for months.
    n_high = min(max(_HIGH_SHARE * len(values), _HIGH_A_YEAR * len(years.starts)), len(values) / 4)
    (high,) = (values >= record.ordered[-1 - int(n_high)]).nonzero()
    shares = np.bincount(years.of(high), minlength=len(years.starts)) / years.lengths
    is_whole = years.shares >= _WHOLE_YEAR
    maxima = years.maxima[is_whole]
    # Rounded, so that leap days do not part the years that have one count.
    scores = _scores(maxima) + _scores(np.rint(shares[is_whole] * years.lengths.max()))
    groups = None if groups is None else groups[years.starts[is_whole]]
    return years.numbers[is_whole], maxima, scores, groups


def _is_sorted(record: Record) -> bool:
    """Return whether each group's rows are in order of size, one way or the other."""
    steps = np.sign(np.diff(record.values, prepend=record.values[0]))
    steps[record.group_starts] = 0
    rises, falls = (np.add.reduceat(steps == way, record.group_starts) for way in (1, -1))
    return bool(np.minimum(rises, falls).sum() <= _STRAY_STEPS * np.count_nonzero(steps))


def _winsorised(values: Array) -> Array:
    ordered, count = np.sort(values), math.ceil(_WINSORISED * len(values))
    return values.clip(ordered[count], ordered[-1 - count])


def _robust_line(maxima: Yearly) -> tuple[float, float]:
    """Return a slope that no one flood steers, and the standard deviation around it."""
    first = fit_line(maxima._replace(values=_winsorised(maxima.values)))[0]
    rest = _winsorised(maxima.values - first * maxima.years)
    correction, residuals, _ = fit_line(maxima._replace(values=rest))
    return first + correction, math.hypot(*residuals) / math.sqrt(len(residuals))


def trend_of_series(record: Record, are_maxima: bool) -> tuple[str, Finding | None]:
    """Return the summary's line, which is empty if the record cannot tell, and any finding."""
    if (found := _years(record, are_maxima)) is None:
        return "", None
    numbers, maxima, scores, groups = found
    weights = np.ones(len(numbers))
    yearly = by_year(numbers, scores, weights, groups)
    n_years = len(yearly.years)
    if (n_years if groups is None else min(n_years, np.bincount(groups).max())) < _FEWEST_YEARS:
        return "", None
    lean, p_value = slope_test(yearly)
    if not matters("trend_in_size", p_value=p_value):
        return quiet_line(n_years, False), None
    if not record.is_dated and _is_sorted(record):
        return "", None

    slope, deviation = _robust_line(by_year(numbers, maxima, weights, groups))
    span = float(yearly.years[-1] - yearly.years[0])
    # The fit describes the middle of the record, and the last year is half of the span away.
    shift, error = np.sign(lean) * slope * span / 2, _LEVEL_ERROR * deviation / math.sqrt(n_years)
    if not matters("trend_in_size", size := shift / max(error, 1e-300), p_value):
        return quiet_line(n_years, True), None
    units = f" {record.label.units}".rstrip()
    change = (
        f"annual {'maxima' if record.direction > 0 else 'minima'} "
        f"{'rise' if record.direction * slope > 0 else 'fall'} by {_rounded(10 * slope)}{units} "
        "a decade"
    )
    message = (
        f"The record has a trend{'' if record.is_dated else ', if its rows are in order of time'}: "
        f"its {change}, or {_rounded(slope * span)}{units} from first to last. The fit "
        "describes the average year, so its levels are too "
        f"{'low' if record.direction * slope > 0 else 'high'} for the last ones. Use GEVRegressor "
        "for annual maxima or GPDRegressor for peaks, with the date as a feature; or fit only the "
        "recent years. Index amounts of money for inflation first."
    )
    return change, finding("trend_in_size", message, size=size, p_value=p_value)


def _rounded(change: float) -> str:
    return f"{float(f'{abs(change):.2g}'):,.12g}"
