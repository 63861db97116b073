"""Whether a record's extremes depend on one another, and how."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from skgpd._peaks.occupancy import Occupancy
from skgpd._peaks.succession import Succession, in_each_block
from skgpd._peaks.windows import WEEK
from skgpd._record.calendar import YEAR
from skgpd._record.cluster_rule import ClusterRule
from skgpd._record.own_years import own_years
from skgpd._record.record import Record
from skgpd._typing import Array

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
# Rows that keep to no step have peaks only if this share of the extremes lasts into the next row.
_LASTING = 0.25
_SHARED_DATES = 0.02
_HELD_ROWS = 25
_CORRELATION = 0.5
# With more steps in a year than these, a season fills several and shows as runs.
_YEARLY_STEPS, _PLAIN_SCORE = (3, 60), 3.0

_WINDOW_STEPS = (3, 7)  # The least, and that of a record with no time scale.
_FEWEST_WINDOWS = 200


class Dependence(NamedTuple):
    """What is known of the dependence in a record.

    Attributes
    ----------
    blocks
        The rows at which blocks begin, and the last ends. Each is a year, or a stretch long enough
        to be nearly independent of the next. None if the values are independent.
    window
        How far to either side a peak is the largest value; None if every value is an event.
    is_volatile
        Whether the values show volatility clustering, as financial returns do.
    """

    blocks: Array | None = None
    window: ClusterRule | None = None
    is_volatile: bool = False

    def __str__(self) -> str:
        if self.blocks is None:
            return "none allowed for: every value counts as independent"
        spells = "; there are calm and wild spells" * self.is_volatile
        if self.window is None:
            return f"every value is an event, but they come unevenly{spells}"
        steps, days = self.window
        span = f"{days:.3g} days" if steps is None else f"{steps} steps"
        return f"a peak is the most extreme within {span} either side{spells}"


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


def level_leaving(ordered: Array, count: float) -> float:
    """Return the level that about `count` values exceed, and that at least one does."""
    level = ordered[max(len(ordered) - 1 - int(count), 0)]
    return level if level < ordered[-1] else ordered[ordered.searchsorted(level) - 1]


def _comes_in_runs(rows: Array, blocks: Array, is_series: bool) -> bool:
    """Return whether the `rows` follow one another so often that it pays to allow for that."""
    found = Succession.within(rows, blocks, 0 if is_series else _JOINS)
    return found.pairs > _PLAIN_RATIO * found.expected and found.p_value < _FALSE_ALARM[is_series]


def _running_chi_squared(counts: Array, sizes: Array) -> Array:
    """Return Pearson's statistic for a common share in the first 0, 1, 2, ... of the blocks."""
    total, share = counts.cumsum(), counts.cumsum() / sizes.cumsum()
    squares = (counts**2 / sizes).cumsum() - total * share
    return np.append(0.0, squares / np.maximum(share * (1 - share), 1e-9))


def _comes_unevenly(rows: Array, blocks: Array, is_series: bool) -> bool:
    """Return whether the share of `rows` differs among the blocks by more than chance."""
    sizes = np.diff(blocks)
    counts, sizes = in_each_block(rows, blocks)[sizes > 0], sizes[sizes > 0]
    before = _running_chi_squared(counts, sizes)
    statistic, freedom = before[-1], len(sizes) - 1
    if not is_series:
        # Leave out the block that best explains the rest as two lists, each with its own share.
        after = _running_chi_squared(counts[::-1], sizes[::-1])[::-1]
        statistic = (before[:-1] + after[1:]).min()
    is_plain = statistic > _PLAIN_RATIO * freedom
    return is_plain and special.chdtrc(freedom, statistic) < _FALSE_ALARM[is_series]


def _comes_yearly(record: Record) -> bool:
    """Return whether the largest values of a series come one to a year, as in a short season."""
    is_coarse = _YEARLY_STEPS[0] <= (record.per_year or 0.0) <= _YEARLY_STEPS[1]
    if not is_coarse or record.has_frequencies or (years := own_years(record)) is None:
        return False
    year = np.arange(len(years.lengths)).repeat(years.lengths)
    return Occupancy.of(record.values, year, years.all_shares).score < -_PLAIN_SCORE


def _extreme_rows(values: Array, ordered: Array) -> tuple[Array, Array]:
    high, highest = (level_leaving(ordered, share * len(values)) for share in _TESTED_SHARES)
    (rows,) = (values > high).nonzero()
    return rows, rows[values[rows] > highest]


def _is_volatile(values: Array, ordered: Array, highs: Array, blocks: Array) -> bool:
    """Return whether the blocks that have more of the `highs` have more of the lowest values too.

    A volatile spell has. A wet year, or a stretch of large claims, has fewer.
    """
    (lows,) = (values < ordered[len(highs)]).nonzero()
    shares = (blocks[1:] - blocks[:-1]) / len(values)
    high, low = (in_each_block(rows, blocks) - len(rows) * shares for rows in (highs, lows))
    return bool(high @ low > _CORRELATION * math.sqrt((high @ high) * (low @ low)))


def _is_sorted_in_groups(values: Array, median: float) -> bool:
    """Return whether the rows run one way, but for jumps that take them back across the median."""
    rises = values[1:] > values[:-1]
    jumps = rises if rises.mean() < 0.5 else ~rises
    crosses = (values[1:] > median) != (values[:-1] > median)
    return bool(jumps.mean() < 0.2 and np.sum(jumps & crosses) >= 0.8 * jumps.sum())


def _usual_window(record: Record) -> ClusterRule | None:
    """Return a week in steps, or less in a short record; None for values a year or so apart."""
    if record.is_dated and record.timeline is not None:
        step = record.timeline.spacing
    elif record.per_year is not None:
        step = YEAR / record.per_year * record.count / len(record.values)
    else:
        step = WEEK / _WINDOW_STEPS[1]
    if step > YEAR / 2:
        return None
    week = min(WEEK / step, len(record.values) / _FEWEST_WINDOWS)
    return ClusterRule(steps=max(round(week), _WINDOW_STEPS[0] if step < WEEK else 1))


def _is_daily(record: Record) -> bool:
    """Return whether a year's observations are those of a daily series, or of a finer one."""
    a_day = (record.per_year or 0.0) / YEAR
    return a_day > 0.5 and abs(a_day - round(a_day)) < min(0.003 * a_day, 0.05)


def _lasts(in_runs: list[Array], n_rows: int) -> bool:
    """Return whether a good part of some extremes last into the next row, as no claims do."""
    return any(np.mean(np.diff(rows) == 1) > _LASTING + len(rows) / n_rows for rows in in_runs)


def _of_dated(record: Record, days: Array) -> Dependence:
    blocks, tested = _blocks(record), _extreme_rows(record.values, record.ordered)
    is_volatile = partial(_is_volatile, record.values, record.ordered, tested[0], blocks)
    if record.is_series:
        has_runs = any(_comes_in_runs(rows, blocks, is_series=True) for rows in tested)
        if has_runs or _comes_unevenly(tested[0], blocks, is_series=True) or _comes_yearly(record):
            return Dependence(blocks, _usual_window(record), is_volatile())
        return Dependence()
    in_runs = [rows for rows in tested if _comes_in_runs(rows, blocks, is_series=False)]
    if not (in_runs or _comes_unevenly(tested[0], blocks, is_series=False)):
        return Dependence()
    # A gauge may be read at irregular times. But in a list of events, such as the claims from one
    # storm, which share their dates, each one counts however close it is to the next.
    is_gauge = _lasts(in_runs, len(days)) and np.mean(np.diff(days) == 0) < _SHARED_DATES
    week = ClusterRule(days=min(WEEK, float(np.ptp(days)) / _FEWEST_WINDOWS))
    return Dependence(blocks, week if is_gauge else None, is_volatile())


def _of_undated(record: Record) -> Dependence:
    """Return only the dependence that neither the order of a list nor weights could feign."""
    starts = np.flatnonzero(np.append(True, record.values[1:] != record.values[:-1]))
    values = record.values[starts]
    ordered = record.ordered if len(values) == len(record.values) else np.sort(values)
    if len(values) < _FEWEST_ROWS or _is_sorted_in_groups(values, ordered[len(values) // 2]):
        return Dependence()
    blocks, tested = _row_blocks(len(values)), _extreme_rows(values, ordered)
    in_runs = [rows for rows in tested if _comes_in_runs(rows, blocks, is_series=False)]
    lasts = _lasts(in_runs, len(values))
    if len(values) < len(record.values):
        # Frequencies differ from row to row. A reading that is held lasts as long each time.
        lengths = np.diff(starts, append=len(record.values))[values >= ordered[-_HELD_ROWS]]
        lasts |= np.bincount(lengths, minlength=3)[2:].max() >= 0.85 * len(lengths)
    is_volatile = _is_volatile(values, ordered, tested[0], blocks)
    if lasts or (in_runs and _is_daily(record)):
        return Dependence(_blocks(record), _usual_window(record), is_volatile)
    if in_runs or (is_volatile and _comes_unevenly(tested[0], blocks, is_series=False)):
        return Dependence(_blocks(record), None, is_volatile)
    return Dependence()


def find_dependence(record: Record, rule: ClusterRule | None) -> Dependence:
    """Return the record's dependence, under a rule that may leave it to the data."""
    if rule is None:
        return Dependence()
    if rule != ClusterRule():
        blocks, highs = _blocks(record), _extreme_rows(record.values, record.ordered)[0]
        return Dependence(blocks, rule, _is_volatile(record.values, record.ordered, highs, blocks))
    if len(record.values) < _FEWEST_ROWS:
        return Dependence()
    days = None if record.timeline is None else record.timeline.days
    return _of_undated(record) if days is None else _of_dated(record, days)
