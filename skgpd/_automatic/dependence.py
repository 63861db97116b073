"""Whether a record's extremes depend on one another, and what that costs."""

import math
from collections.abc import Iterable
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

_PEAK_RANKS = (30, 60, 120)
# A record that happens to lack a wild year has both a low tail and a low dispersion. Taken as it
# is measured, the dispersion gives 90% intervals that cover 80 to 85% in simulated records. So it
# is raised by this factor, and by this power of the unevenness.
_ALLOWANCE, _POWER = 1.25, 0.7
# Twenty years of independent peaks rarely show more dispersion than this. What is past it counts
# twice, for the same reason.
_CHANCE_DISPERSION, _STRETCH = 1.75, 2.0


class Inflation(NamedTuple):
    """How many values it takes to say as much as one independent value, along the tail.

    Attributes
    ----------
    log_shares, factors
        Increasing shares of the values, counted from the top, and the factor at each.
    unevenness
        How much more the yearly counts of separate events vary than chance explains; at least 1.
    """

    log_shares: Array = np.zeros(1)
    factors: Array = np.ones(1)
    unevenness: float = 1.0

    def __call__(self, share: Real) -> Array:
        """Return the factor at the level that this share of the values exceeds."""
        return np.interp(np.log(share), self.log_shares, self.factors)


class Dependence(NamedTuple):
    """What is known of the dependence in a record.

    Attributes
    ----------
    blocks
        The rows at which blocks begin, and the last ends. Each is a year, or a stretch long enough
        to be nearly independent of the next. None if the values are independent.
    window
        How far to either side a peak is the largest value; None if every value is an event.
    """

    blocks: Array | None = None
    window: ClusterRule | None = None
    description: str = "none found, so every value counts as independent"


def _row_blocks(n_rows: int, per_year: float | None = None) -> Array:
    size = n_rows / min(max(math.sqrt(n_rows) / 3, _BLOCK_COUNTS[0]), _BLOCK_COUNTS[1])
    if per_year is not None and n_rows >= _FEWEST_YEARS * per_year:
        size = per_year * max(size // per_year, 1)  # Whole years, so that seasons cancel.
    return np.append(np.arange(0, n_rows - 0.5, max(size, 1)), n_rows).astype(np.intp)


def _blocks(record: Record) -> Array:
    days = None if record.timeline is None or record.groups is not None else record.timeline.days
    if days is not None and (span := days[-1] - days[0]) >= _FEWEST_YEARS * YEAR:
        length = YEAR * max(span / YEAR // _BLOCK_COUNTS[1], 1)
        return days.searchsorted(days[0] + length * np.arange(span // length + 2))
    rows_per_value = len(record.values) / record.count
    return _row_blocks(len(record.values), record.per_year and record.per_year * rows_per_value)


def _in_blocks(rows: Array, blocks: Array) -> Array:
    """Return how many of some increasing rows each block holds."""
    places = rows.searchsorted(blocks)
    return places[1:] - places[:-1]


def _level(ordered: Array, count: float) -> float:
    """Return the level that about `count` values exceed, and that at least one does."""
    level = ordered[max(len(ordered) - 1 - int(count), 0)]
    return level if level < ordered[-1] else ordered[ordered.searchsorted(level) - 1]


def _comes_in_runs(rows: Array, blocks: Array, is_series: bool) -> bool:
    """Return whether the `rows` follow one another more often than their blocks explain."""
    counts, sizes = _in_blocks(rows, blocks), blocks[1:] - blocks[:-1]
    pairs = _in_blocks(rows[1:][rows[1:] - rows[:-1] == 1], blocks)
    expected = counts * (counts - 1) / np.maximum(sizes, 1)
    kept = slice(None) if is_series else (pairs - expected).argsort()[:-_JOINS]
    found, mean = pairs[kept].sum(), expected[kept].sum()
    return found > _PLAIN_RATIO * mean and special.pdtrc(found - 1, mean) < _FALSE_ALARM[is_series]


def _running_chi_squared(counts: Array, sizes: Array) -> Array:
    """Return Pearson's statistic for a common share in the first 0, 1, 2, ... of the blocks."""
    total, share = counts.cumsum(), counts.cumsum() / sizes.cumsum()
    squares = (counts**2 / sizes).cumsum() - total * share
    return np.append(0.0, squares / np.maximum(share * (1 - share), 1e-9))


def _comes_unevenly(rows: Array, blocks: Array, is_series: bool) -> bool:
    """Return whether the share of `rows` differs among the blocks by more than chance."""
    sizes = np.diff(blocks)
    counts, sizes = _in_blocks(rows, blocks)[sizes > 0], sizes[sizes > 0]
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
    high, highest = (_level(ordered, share * len(values)) for share in _TESTED_SHARES)
    (rows,) = (values > high).nonzero()
    if _comes_in_runs(rows, blocks, is_series):
        return True, True
    if _comes_in_runs(rows[values[rows] > highest], blocks, is_series):
        return True, True
    return False, _comes_unevenly(rows, blocks, is_series)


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
    blocks, is_series = _blocks(record), record.is_series
    if not _signs(record.values, record.ordered, blocks, is_series)[1]:
        return Dependence()
    # In a list of dated events, such as claims, each one counts however close it is to the next.
    return _dependent(record, blocks, _usual_window(record) if is_series else None)


def _dispersions(record: Record, blocks: Array, ranks: Iterable[float]) -> Array:
    """Return the variance of the blocks' counts beyond each rank, over that under independence."""
    levels = [_level(record.ordered, rank) for rank in ranks]
    counts = np.array([_in_blocks((record.values > each).nonzero()[0], blocks) for each in levels])
    sizes, total = blocks[1:] - blocks[:-1], len(record.values)
    shares = counts.sum(axis=1) / total
    squares = ((counts - shares[:, None] * sizes) ** 2).sum(axis=1)
    return squares / (shares * (1 - shares) * max(total - sizes @ sizes / total, 1.0))


def inflation_of_values(
    record: Record, blocks: Array | None, of_peaks: Inflation | None = None
) -> Inflation:
    """Return the inflation of all the values: the dispersion of their counts, level by level."""
    if blocks is None:
        return Inflation()
    half = len(record.values) / 2
    first = min(_PEAK_RANKS[0], half / 2)
    n_steps = math.ceil(math.log(half / first, 3))
    ranks = first * (half / first) ** (np.arange(n_steps + 1) / n_steps)
    dispersions = np.maximum(_dispersions(record, blocks, ranks), 1.0)
    unevenness = dispersions[0] if of_peaks is None else of_peaks.unevenness
    factors = _ALLOWANCE * unevenness**_POWER * dispersions
    return Inflation(np.log(ranks / len(record.values)), factors, unevenness)


def inflation_of_peaks(peaks: Record, blocks: Array) -> Inflation:
    """Return the inflation of peaks, which is over 1 only if there are calm and wild years."""
    ranks = [min(rank, len(peaks.values) / 2) for rank in _PEAK_RANKS]
    dispersion = math.prod(_dispersions(peaks, blocks, ranks)) ** (1 / len(ranks))
    factor = max(1 + _STRETCH * (dispersion - _CHANCE_DISPERSION), 1.0)
    return Inflation(factors=np.array([factor]), unevenness=max(dispersion, 1.0))
