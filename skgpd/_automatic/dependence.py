"""Whether a record's extremes depend on one another, its peaks, and what dependence costs."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from skgpd._record.clusters import ClusterRule
from skgpd._record.record import Record
from skgpd._record.timeline import YEAR
from skgpd._typing import Array, Real

_FEWEST_ROWS = 50
_FEWEST_YEARS = 10
_BLOCK_COUNTS = (25, 200)
# The shares of the values whose neighbours are looked at; the second finds rare bursts.
_TESTED_SHARES = (0.1, 0.01)
# A false alarm costs a dated series little, but would make undated claims depend on their order.
_FALSE_ALARM = {True: 5e-3, False: 3e-4}
_PLAIN_RATIO = 1.2
# Rows that are not a dated series may be lists joined end to end, such as small claims and then
# large ones. So the blocks that may hold a join prove nothing.
_JOINS = 2
_HELD_ROWS = 25

_WINDOW_DAYS = 7.0
_WINDOW_STEPS = (3, 7)  # The least, and that of a record with no time scale.
_FEWEST_WINDOWS = 200
_CELLS_IN_A_WINDOW = 32
_FEWEST_PEAKS = 4

_PEAK_RANKS = np.array([30, 60, 120])
# A record that happens to lack a wild year has both a low tail and a low dispersion. Taken as it
# is measured, the dispersion gives 90% intervals that cover 80 to 85% in simulated records.
_ALLOWANCE = 1.3
# Twenty years of independent peaks rarely show more dispersion than this. What is past it counts
# twice, for the same reason.
_CHANCE_DISPERSION, _STRETCH = 1.75, 2.0


class Inflation(NamedTuple):
    """How many values it takes to say as much as one independent value, along the tail.

    Attributes
    ----------
    log_shares, factors
        Increasing shares of the values, counted from the top, and the factor at each.
    """

    log_shares: Array = np.zeros(1)
    factors: Array = np.ones(1)

    def __call__(self, share: Real) -> Array:
        """Return the factor at the level that this share of the values exceeds."""
        return np.interp(np.log(share), self.log_shares, self.factors)


class Dependence(NamedTuple):
    """What is known of the dependence in a record.

    Attributes
    ----------
    blocks
        The block of each value: a year, or a stretch long enough to be nearly independent of the
        next. None if the values are independent.
    window
        How far to either side a peak is the largest value; None if every value is an event.
    """

    blocks: Array | None = None
    window: ClusterRule | None = None
    description: str = "none found, so every value counts as independent"


class PeakRecord(NamedTuple):
    """The record of the peaks alone, and the block of each."""

    record: Record
    blocks: Array


def _row_blocks(n_rows: int, per_year: float | None = None) -> Array:
    size = n_rows / min(max(math.sqrt(n_rows) / 3, _BLOCK_COUNTS[0]), _BLOCK_COUNTS[1])
    if per_year is not None and n_rows >= _FEWEST_YEARS * per_year:
        size = per_year * max(size // per_year, 1)  # Whole years, so that seasons cancel.
    return (np.arange(n_rows) * (1 / max(size, 1))).astype(np.intp)


def _blocks(record: Record) -> Array:
    if record.timeline is not None and (days := record.timeline.days) is not None:
        first, last = days.min(), days.max()
        if last - first >= _FEWEST_YEARS * YEAR:
            years = max((last - first) / YEAR // _BLOCK_COUNTS[1], 1)
            return ((days - first) * (1 / (years * YEAR))).astype(np.intp)
    rows_per_value = len(record.values) / record.count
    return _row_blocks(len(record.values), record.per_year and record.per_year * rows_per_value)


def _level(ordered: Array, count: Real) -> Array:
    """Return the level that about `count` values exceed, and that at least one does."""
    below_top = ordered.searchsorted(ordered[-1]) - 1
    return ordered[np.clip(len(ordered) - 1 - np.asarray(count, dtype=int), 0, below_top)]


def _comes_in_runs(rows: Array, blocks: Array, sizes: Array, is_series: bool) -> bool:
    """Return whether the `rows` follow one another more often than their blocks explain."""
    counts = np.bincount(blocks[rows], minlength=len(sizes))
    pairs = np.bincount(blocks[rows[1:][rows[1:] - rows[:-1] == 1]], minlength=len(sizes))
    expected = counts * (counts - 1) / np.maximum(sizes, 1)
    kept = slice(None) if is_series else (pairs - expected).argsort()[:-_JOINS]
    found, mean = pairs[kept].sum(), expected[kept].sum()
    return found > _PLAIN_RATIO * mean and special.pdtrc(found - 1, mean) < _FALSE_ALARM[is_series]


def _running_chi_squared(counts: Array, sizes: Array) -> Array:
    """Return Pearson's statistic for a common share in the first 0, 1, 2, ... of the blocks."""
    total, share = counts.cumsum(), counts.cumsum() / sizes.cumsum()
    squares = (counts**2 / sizes).cumsum() - total * share
    return np.append(0.0, squares / np.maximum(share * (1 - share), 1e-9))


def _comes_unevenly(rows: Array, blocks: Array, sizes: Array, is_series: bool) -> bool:
    """Return whether the share of `rows` differs among the blocks by more than chance."""
    counts, sizes = np.bincount(blocks[rows], minlength=len(sizes))[sizes > 0], sizes[sizes > 0]
    before = _running_chi_squared(counts, sizes)
    statistic, freedom = before[-1], len(sizes) - 1
    if not is_series:
        # Leave out the block that best explains the rest as two lists, each with its own share.
        after = _running_chi_squared(counts[::-1], sizes[::-1])[::-1]
        statistic = (before[:-1] + after[1:]).min()
    is_plain = statistic > _PLAIN_RATIO * freedom
    return is_plain and special.chdtrc(freedom, statistic) < _FALSE_ALARM[is_series]


def _signs(values: Array, ordered: Array, blocks: Array, is_series: bool) -> tuple[bool, bool]:
    """Return whether the extremes come in runs, and whether they depend at all."""
    sizes = np.bincount(blocks)
    high, highest = _level(ordered, len(values) * np.array(_TESTED_SHARES))
    rows = np.flatnonzero(values > high)
    for tested in (rows, rows[values[rows] > highest]):
        if _comes_in_runs(tested, blocks, sizes, is_series):
            return True, True
    return False, _comes_unevenly(rows, blocks, sizes, is_series)


def _is_sorted_in_groups(values: Array, median: float) -> bool:
    """Return whether the rows run one way, but for jumps that take them back across the median."""
    rises = values[1:] > values[:-1]
    jumps = rises if rises.mean() < 0.5 else ~rises
    crosses = (values[1:] > median) != (values[:-1] > median)
    return bool(jumps.mean() < 0.2 and np.sum(jumps & crosses) >= 0.8 * jumps.sum())


def _signs_without_dates(record: Record) -> tuple[bool, bool]:
    """Return the `_signs` of rows that may be in any order, and may be repeated as weights."""
    starts = np.flatnonzero(np.append(True, record.values[1:] != record.values[:-1]))
    values = record.values[starts]
    ordered = record.ordered if len(values) == len(record.values) else np.sort(values)
    if len(values) < _FEWEST_ROWS or _is_sorted_in_groups(values, ordered[len(values) // 2]):
        return False, False
    if len(values) < len(record.values):
        # Frequencies differ from row to row. A reading that is held lasts as long each time.
        lengths = np.diff(starts, append=len(record.values))[values >= ordered[-_HELD_ROWS]]
        if np.bincount(lengths, minlength=3)[2:].max() >= 0.85 * len(lengths):
            return True, True
    return _signs(values, ordered, _row_blocks(len(values)), is_series=False)


def _usual_window(record: Record) -> ClusterRule | None:
    """Return a week in steps, or less in a short record; None for values a year or so apart."""
    if record.is_dated and record.timeline is not None:
        step = record.timeline.spacing
    elif record.per_year is not None:
        step = YEAR / record.per_year * record.count / len(record.values)
    else:
        step = _WINDOW_DAYS / _WINDOW_STEPS[1]
    if step > YEAR / 2:
        return None
    week = min(_WINDOW_DAYS / step, len(record.values) / _FEWEST_WINDOWS)
    return ClusterRule(steps=max(round(week), _WINDOW_STEPS[0] if step < _WINDOW_DAYS else 1))


def _dependent(record: Record, blocks: Array, window: ClusterRule | None) -> Dependence:
    if window is None:
        return Dependence(blocks, None, "the extremes come unevenly, which widens the intervals")
    span = f"{window.days:.3g} days" if window.steps is None else f"{window.steps} steps"
    return Dependence(blocks, window, f"a peak is the most extreme within {span} either side")


def find_dependence(record: Record, rule: ClusterRule | None) -> Dependence:
    """Return the record's dependence, under a rule that may leave it to the data."""
    if rule is None:
        return Dependence(description="not looked for, so every value counts as independent")
    if rule != ClusterRule():
        return _dependent(record, _blocks(record), rule)
    if len(record.values) < _FEWEST_ROWS:
        return Dependence()
    if not record.is_dated:
        has_runs, depends = _signs_without_dates(record)
        if not depends:
            return Dependence()
        return _dependent(record, _blocks(record), _usual_window(record) if has_runs else None)
    blocks, is_series = _blocks(record), record.timeline.is_series
    if not _signs(record.values, record.ordered, blocks, is_series)[1]:
        return Dependence()
    # In a list of dated events, such as claims, each one counts however close it is to the next.
    return _dependent(record, blocks, _usual_window(record) if is_series else None)


def _largest_on_each_side(line: Array, window: int) -> tuple[Array, Array]:
    """Return the largest of the `window` entries before each one, and of those after it."""
    padding = np.full(window, -np.inf)
    largest, span = np.concatenate([padding, line, padding]), 1
    while span < window:
        stride = min(span, window - span)
        largest, span = np.maximum(largest[:-stride], largest[stride:]), span + stride
    return largest[: len(line)], largest[window + 1 :]


def _places_in_time(record: Record, rule: ClusterRule) -> tuple[Array, int]:
    """Return each value's place on an even time line, and the window in those places."""
    timeline = record.timeline
    assert timeline is not None
    if rule.days is None or timeline.days is None:
        places, window = timeline.steps, rule.steps or 1
    elif timeline.is_series:
        places, window = timeline.steps, int((rule.days + timeline.slack) / timeline.spacing)
    else:
        places, window = np.rint(timeline.days * _CELLS_IN_A_WINDOW / rule.days), _CELLS_IN_A_WINDOW
    window = min(window, _CELLS_IN_A_WINDOW * len(places))
    if timeline.is_series and places[-1] - places[0] < 2 * len(places):
        return (places - places[0]).astype(np.intp), window
    # A gap need be no longer than the window, and time starts again in each group.
    waits = np.diff(places, prepend=places[0])
    return np.where((waits < 0) | (waits > window), window + 1, waits).cumsum(dtype=np.intp), window


def peaks_of(record: Record, dependence: Dependence) -> PeakRecord | None:
    """Return the values that are the largest within the window either side, or None for all.

    Of equal values the first is the peak. Unlike runs, this needs no threshold.
    """
    if dependence.window is None or dependence.blocks is None:
        return None
    places, window = _places_in_time(record, dependence.window)
    values, line = record.values, np.full(places[-1] + 1, -np.inf)
    np.maximum.at(line, places, values)
    before, after = _largest_on_each_side(line, window)
    rows = np.flatnonzero(((line > before) & (line >= after))[places])
    rows = rows[values[rows] == line[places[rows]]]
    rows = rows[np.append(True, places[rows[1:]] > places[rows[:-1]])]
    peaks = record.take(rows)
    if len(rows) < _FEWEST_PEAKS or peaks.ordered[0] == peaks.ordered[-1]:
        raise ValueError(
            f"The {len(values)} values come in runs so long that they have only "
            f"{len(np.unique(peaks.values))} different peaks ({dependence.description}), which is "
            "too few for a tail. If the rows are not in order of time, set decluster=None."
        )
    if record.censored is not None:
        # Any censored value within the window may have been the peak.
        capped = places[record.censored]
        nearest = capped.searchsorted(places[rows] - window)
        is_near = nearest < capped.searchsorted(places[rows] + window, side="right")
        peaks = replace(peaks, censored=is_near if is_near.any() else None)
    per_year = record.per_year and record.per_year * peaks.count / record.count
    return PeakRecord(replace(peaks, per_year=per_year), dependence.blocks[rows])


def _dispersions(record: Record, blocks: Array, ranks: Array) -> Array:
    """Return the variance of the blocks' counts beyond each rank, over that under independence."""
    values, sizes = record.values, np.bincount(blocks)
    is_used = sizes > 0
    counts = np.empty((len(ranks), len(sizes)))
    for row, level in reversed(list(enumerate(_level(record.ordered, ranks)))):
        rows = np.flatnonzero(values > level)
        values, blocks = values[rows], blocks[rows]
        counts[row] = np.bincount(blocks, minlength=len(sizes))
    counts, sizes = counts[:, is_used], sizes[is_used]
    shares = counts.sum(axis=1, keepdims=True) / sizes.sum()
    squares = (counts - shares * sizes) ** 2 / (shares * (1 - shares))
    return squares.sum(axis=1) / max(sizes.sum() - sizes @ sizes / sizes.sum(), 1.0)


def inflation_of_values(record: Record, dependence: Dependence) -> Inflation:
    """Return the inflation of all the values: the dispersion of their counts, level by level."""
    if (blocks := dependence.blocks) is None:
        return Inflation()
    half = len(blocks) / 2
    first = min(_PEAK_RANKS[0], half / 2)
    ranks = np.geomspace(first, half, 1 + math.ceil(math.log(half / first, 3)))
    factors = _ALLOWANCE * np.maximum(_dispersions(record, blocks, ranks), 1.0)
    return Inflation(np.log(ranks / len(blocks)), factors)


def inflation_of_peaks(peaks: PeakRecord) -> Inflation:
    """Return the inflation of peaks, which is over 1 only if there are calm and wild years."""
    ranks = np.minimum(_PEAK_RANKS, len(peaks.blocks) / 2)
    dispersion = np.prod(_dispersions(*peaks, ranks)) ** (1 / len(ranks))
    return Inflation(factors=np.array([max(1 + _STRETCH * (dispersion - _CHANCE_DISPERSION), 1.0)]))
