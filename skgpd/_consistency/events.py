"""A trend in the sizes of dated events, such as claims, or in their number."""

import math
from typing import NamedTuple

import numpy as np

from skgpd._consistency.comparable import mid_ranks
from skgpd._consistency.slope import Yearly, by_year, fit_line, quiet_line, slope_test
from skgpd._findings.finding import Finding, finding, matters
from skgpd._record.record import Record
from skgpd._typing import Array

_FEWEST_YEARS, _FEWEST_EVENTS = 5, 15
# A run of empty years in which more events were due is taken as not observed.
_MOST_MISSED = 7
# The large events are this share of all, or so many, but at most half.
_LARGE_SHARE, _FEWEST_LARGE = 0.1, 50
# If size and count go opposite ways, the large events must change by this many standard errors,
# which is beyond chance by itself.
_OPPOSED = 4
# The last year's rows may differ from the average year's by this share without harm.
_SLIGHT_CHANGE = 0.1
# The square root of a Poisson count has this variance, whatever its mean.
_ROOT_VARIANCE = 0.25


class _Events(NamedTuple):
    """Each event's calendar year, its month from 0, its weight, and its group."""

    years: Array
    months: Array
    weights: Array
    groups: Array | None

    @property
    def repeats(self) -> float:
        """The factor on the variance of a count, as a row that stands for several is one draw."""
        return float(self.weights @ self.weights / self.weights.sum())


class _Trend(NamedTuple):
    p_value: float
    code: str
    slope: float


def _events_of(record: Record) -> _Events:
    assert record.timeline is not None
    weights = np.ones(len(record.values)) if record.weights is None else record.weights
    return _Events(*np.divmod(record.timeline.months, 12), weights, record.groups)


def _counts(events: _Events, record: Record) -> Yearly:
    """Return the square root of each year's rate of events, weighted by its exposure."""
    season = np.bincount(events.months, events.weights, 12) / events.weights.sum()
    before, parts = season.cumsum() - season, []
    for group, rows in enumerate(np.split(np.arange(len(events.years)), record.group_starts[1:])):
        years, months = events.years[rows], events.months[rows]
        counts = np.bincount(years - years.min(), events.weights[rows])
        # The first and the last year count for the share of the season that they cover.
        shares = np.ones(len(counts))
        shares[-1] = (before + season)[months[years == years.max()].max()]
        shares[0] -= before[months[years == years.min()].min()]
        if record.exposure is not None and len(record.exposure.volumes) > 1:
            numbers = 1970.0 + years.min() + np.arange(len(counts))
            shares *= record.exposure.between(numbers, numbers + 1)
        run = (counts > 0).cumsum()
        due = (np.bincount(run)[run] - 1) * len(rows) / len(counts)
        (kept,) = (((counts > 0) | (due <= _MOST_MISSED)) & (shares > 0)).nonzero()
        roots = np.sqrt(counts[kept] / shares[kept])
        parts.append((kept + years.min(), roots, shares[kept], np.full(len(kept), group)))
    years, roots, shares, groups = map(np.concatenate, zip(*parts, strict=True))
    return by_year(years, roots, shares, None if events.groups is None else groups)


def _is_long_enough(events: _Events, starts: Array) -> bool:
    spans = np.maximum.reduceat(events.years, starts) - np.minimum.reduceat(events.years, starts)
    n_years = min(spans.max() + 1, len(np.unique(events.years)))
    return len(events.years) >= _FEWEST_EVENTS and n_years >= _FEWEST_YEARS


def _change_in_size(record: Record, events: _Events) -> str:
    """Return how the sizes change, in percent if they are amounts."""
    values, is_amount = record.direction * record.values, record.direction > 0
    is_amount &= bool(record.ordered[len(values) // 20] > 0)
    is_used = values > 0 if is_amount else np.ones(len(values), bool)
    sizes = np.log(values[is_used]) if is_amount else values
    groups = None if events.groups is None else events.groups[is_used]
    slope = fit_line(by_year(events.years[is_used], sizes, events.weights[is_used], groups))[0]
    amount = f"{100 * abs(math.expm1(slope)):.2g}%" if is_amount else f"{abs(slope):.2g}"
    return f"sizes {'rise' if slope > 0 else 'fall'} by {amount} a year"


def _change_in_count(events: _Events, counts: Yearly) -> str:
    """Return the rates in the first and the last third of the years."""
    third = len(counts.years) // 3 + 1
    early, late = (
        events.weights[np.isin(events.years, counts.years[part])].sum() / counts.weights[part].sum()
        for part in (slice(third), slice(-third, None))
    )
    first, last = (f"{float(f'{rate:.2g}'):,.12g}" for rate in (early, late))
    each = "" if events.groups is None else " in each group"
    return f"events {'rise' if late > early else 'fall'} from {first} a year to {last}{each}"


def _change_of_large(record: Record, events: _Events, counts: Yearly) -> float:
    """Return the last year's rate of large events less the mean rate, in its standard errors."""
    count = len(record.values)
    n_large = min(max(int(_LARGE_SHARE * count), _FEWEST_LARGE), count // 2)
    weights = events.weights * (record.values >= record.ordered[-n_large])
    places = counts.years.searchsorted(events.years).clip(max=len(counts.years) - 1)
    large = np.bincount(places, weights, len(counts.years))
    slope = fit_line(counts._replace(values=large / counts.weights))[0]
    error = math.sqrt(weights @ weights) / counts.weights.sum()
    return float(slope * np.ptp(counts.years) / 2 / error)


def _count_remedy(record: Record) -> str:
    if not record.has_even_years:
        return "That is at the last year's volume in exposure. Fit only the recent years"
    return (
        "If the amount at risk changed, give each year's volume as exposure. Fit only the recent "
        "years if it did not"
    )


def check_rows_a_year(record: Record) -> Finding | None:
    """Find whether the last years of a list hold more rows, or fewer, than a regression counts."""
    is_counted = record.exposure is not None or bool(record.dates and record.per_year)
    if not (is_counted and record.is_dated) or record.is_series:
        return None
    if not _is_long_enough(events := _events_of(record), record.group_starts):
        return None
    counts = _counts(events, record)
    slope, p_value = slope_test(counts, events.repeats * _ROOT_VARIANCE)
    mean_root = math.sqrt(events.weights.sum() / counts.weights.sum())
    return finding(
        "trend_in_count",
        f"The record has a trend over its {len(counts.years):,} years: "
        f"{_change_in_count(events, counts)}. Features do not change how many rows a year holds, "
        f"so results per year {'under' if slope > 0 else 'over'}state the risk in the last ones. "
        f"{_count_remedy(record)}.",
        size=abs(slope) * np.ptp(counts.years) / mean_root / _SLIGHT_CHANGE,
        p_value=2 * p_value,
    )


def trend_of_events(record: Record) -> tuple[str, Finding | None]:
    """Return the summary's line, which is empty if the record cannot tell, and any finding."""
    if not _is_long_enough(events := _events_of(record), record.group_starts):
        return "", None
    # The efficient score for the scale of a generalized Pareto distribution of shape 1/2.
    scores = -np.sqrt(1 - mid_ranks(record.values))
    sizes = by_year(events.years, scores, events.weights, events.groups)
    counts, repeats = _counts(events, record), events.repeats
    tests = {
        "trend_in_size": slope_test(sizes, repeats * float(scores.var())),
        "trend_in_count": slope_test(counts, repeats * _ROOT_VARIANCE),
    }
    # The two tests share the false alarms.
    trends = sorted(_Trend(2 * p_value, code, slope) for code, (slope, p_value) in tests.items())
    trends = [each for each in trends if matters(each.code, p_value=each.p_value)]
    if not trends:
        return quiet_line(len(counts.years), False), None

    # A list that takes in ever smaller events has more of them, and smaller, but the same tail.
    large = _change_of_large(record, events, counts)
    size = abs(large) / (_OPPOSED if trends[0].slope * trends[-1].slope < 0 else 1)
    trends = [each for each in trends if each.slope * large > 0]
    if not trends or not matters(trends[0].code, size):
        return quiet_line(len(counts.years), True), None
    change = ", and ".join(
        _change_in_size(record, events)
        if each.code == "trend_in_size"
        else _change_in_count(events, counts)
        for each in trends
    )
    (p_value, code, _), remedy = trends[0], _count_remedy(record)
    if code == "trend_in_size":
        remedy = (
            "Index amounts of money for inflation, use GPDRegressor with the date as a feature, or "
            "fit only the recent years"
        )
    elif record.direction > 0:
        remedy += ". If these are claims over a fixed amount, index them for inflation first"
    message = (
        f"The record has a trend over its {len(counts.years):,} years: {change}. The fit describes "
        f"the average year, so it {'under' if large > 0 else 'over'}states the risk in the last "
        f"ones. {remedy}."
    )
    return change, finding(code, message, size=size, p_value=p_value)
