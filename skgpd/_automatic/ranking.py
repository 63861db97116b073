"""The values in order of size, with rounding undone and each one's rank from the top."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from skgpd._record.record import Record
from skgpd._record.tally import tally
from skgpd._sample.sample import Sample, at_risk, product_limit
from skgpd._sample.truncation import entry_levels
from skgpd._typing import Array, Real

# Ties are not parted more finely than this share of their rank, nor into more points than this.
_FINEST_GROWTH, _MOST_POINTS_IN_A_CELL = 0.01, 32
# Large weights must not leave the tail with only a few different values.
_FEWEST_DISTINCT = 10
# Sums of fractional weights are not exact.
_SLACK = 1e-9


def _spread(
    cells: Sample, width: float, minimum: float, most: Real = _MOST_POINTS_IN_A_CELL
) -> tuple[Array, Array]:
    """Return the number of points for the uncensored ties of each rounding cell, and the points.

    Within a cell the log of the rank falls in a straight line, as in an exponential tail. An even
    spread would make each cell look like the end of a bounded one. The minimum stays where it is,
    since it may be a true atom, such as the dry days.
    """
    weights = cells.uncensored
    growth = weights / (at_risk(cells.weights) - weights + 0.5)
    wanted = np.minimum(np.minimum(weights, growth / _FINEST_GROWTH), most)
    counts = np.ceil(wanted * (1 - _SLACK)).astype(int)
    counts[0] = min(counts[0], 1) if cells.values[0] == minimum else counts[0]
    cell = np.arange(len(counts)).repeat(counts)
    place = (counts.cumsum()[cell] - np.arange(len(cell)) - 0.5) / counts[cell]
    depth = np.log1p(growth[cell] * place) / np.log1p(growth)[cell]
    shift = (width * (counts > 1))[cell] * (0.5 - depth)
    return counts, cells.values[cell] + shift


def _distinct(record: Record, rows: Array | slice = slice(None)) -> Sample:
    """Return the distinct values in some of the rows, as if they were exact."""
    chosen = record.values[rows]
    if record.weights is not None or record.censored is not None:
        columns = (None if a is None else a[rows] for a in (record.weights, record.censored))
        return Sample.collect(chosen, *columns)
    values, counts = record.tally
    if len(chosen) < len(record.values):
        # Rows that hold all the values in their range, as under significant digits, need no sort.
        span = slice(values.searchsorted(chosen.min()), values.searchsorted(chosen.max()) + 1)
        is_whole = counts[span].sum() == len(chosen)
        values, counts = (values[span], counts[span]) if is_whole else tally(np.sort(chosen))
    return Sample(values, counts.astype(float))


def _steps(widths: Array) -> Iterator[tuple[float, Array | slice]]:
    """Yield each of the few different widths, with its rows."""
    step, coarsest = widths.min(), widths.max()
    if step == coarsest:
        yield step, slice(None)
        return
    while step <= coarsest:
        yield step, widths == step
        step = np.where(widths > step, widths, np.inf).min()


def _spread_by_entry(record: Record, widths: Array) -> Iterator[tuple[Array, ...]]:
    """Yield values, weights, censoring and entries. Each entry gets all the points of its cell."""
    least, entries = record.ordered[0], entry_levels(record)
    for step, rows in _steps(widths):
        cells, origin = _distinct(record, rows), least - step  # Entries cannot be negative.
        counts, points = _spread(cells, step, least)
        weights, censored = (
            None if a is None else a[rows] for a in (record.weights, record.censored)
        )
        kinds = Sample.collect(record.values[rows], weights, censored, None, entries[rows] - origin)
        entry = origin + (np.zeros(len(kinds.values)) if kinds.entry is None else kinds.entry)
        cell = cells.values.searchsorted(kinds.values)
        sizes = counts[cell]
        kind = np.arange(len(sizes)).repeat(sizes)
        at = (counts.cumsum()[cell] - sizes.cumsum())[kind] + np.arange(len(kind))
        yield points[at], kinds.uncensored[kind] / sizes[kind], np.zeros(len(at)), entry[kind]
        yield np.maximum(kinds.values - step / 2, least), kinds.capped, np.ones(len(cell)), entry


def exact_truncated(record: Record) -> Record:
    """Return a truncated record with any rounding undone."""
    if record.widths is None:
        return record
    columns = np.hstack(list(_spread_by_entry(record, record.widths)))
    values, weights, is_capped, entry = columns[:, columns[1] > 0]
    censored = is_capped > 0 if is_capped.any() else None
    return Record(values, weights, record.direction, censored=censored, truncated_at=entry)


def _with_entries(record: Record) -> Sample:
    """Return truncated values as they are, ties and all."""
    assert record.truncated_at is not None
    least = record.ordered[0]  # A sample's entries cannot be negative.
    entry = np.minimum(record.truncated_at, record.values) - least
    sample = Sample.collect(record.values - least, record.weights, record.censored, entry=entry)
    moved = None if sample.entry is None else sample.entry + least
    return replace(sample, values=sample.values + least, entry=moved)


def _unrounded(record: Record, are_repeats: bool) -> Sample:
    """Return exact values that could have been rounded to the record."""
    if record.truncated_at is not None:
        return _with_entries(exact_truncated(record))
    if (widths := record.widths) is None:
        return _distinct(record)
    parts = []
    for step, rows in _steps(widths):
        cells = _distinct(record, rows)
        most: Real = _MOST_POINTS_IN_A_CELL
        if not are_repeats:
            most = np.minimum(np.bincount(cells.values.searchsorted(record.values[rows])), most)
        counts, values = _spread(cells, step, record.ordered[0], most)
        weights = (cells.uncensored / np.maximum(counts, 1)).repeat(counts)
        parts.append((values, weights, np.zeros(len(values), dtype=bool)))
        if cells.censored is not None:
            is_capped = cells.censored > 0
            reached = np.maximum(cells.values[is_capped] - step / 2, record.ordered[0])
            parts.append((reached, cells.censored[is_capped], is_capped[is_capped]))
    if len(parts) == 1 and (values[1:] > values[:-1]).all():
        return Sample(values, weights)
    values, weights, is_capped = map(np.concatenate, zip(*parts, strict=True))
    order = values.argsort(kind="stable")  # It merges the sorted parts quickly.
    censored = (weights * is_capped)[order] if is_capped.any() else None
    return Sample.from_sorted(values[order], weights[order], censored, None)


def _with_level(sample: Sample, level: float) -> Sample:
    """Return exact values with one more, which has no weight."""
    at = sample.values.searchsorted(level, side="right")
    added = {"values": level, "weights": 0.0, "censored": 0.0, "entry": level}
    columns = {name: getattr(sample, name) for name in added}
    longer: Any = {
        k: np.insert(each, at, added[k]) for k, each in columns.items() if each is not None
    }
    return replace(sample, **longer)


class Ranking:
    """The empirical tail of a record. Arrays run over its distinct values, from the least.

    Attributes
    ----------
    sample
        The values and their weights.
    count
        The weight of them all.
    beyond, seen_beyond
        The weight beyond each value, and the part of that which is not censored.
    expected_beyond
        The weight that would have been beyond each value if none were censored or truncated.
    greenwood
        The variance of the log of that, if the values are truncated; else None.
    """

    def __init__(self, record: Record, *, are_repeats: bool = True, level: float | None = None):
        """Rank the values, and any `level` among them.

        A rounded value is spread over its cell only if weights `are_repeats`.
        """
        sample = _unrounded(record, are_repeats)
        self.sample = sample = sample if level is None else _with_level(sample, level)
        reaching = at_risk(sample.weights)
        self.count = float(reaching[0])
        self.beyond = self.seen_beyond = self.expected_beyond = np.append(reaching[1:], 0.0)
        self.greenwood = None
        if sample.is_exact:
            return
        seen, risk = sample.uncensored, sample.risk
        self.seen_beyond = np.append(at_risk(seen)[1:], 0.0)
        if sample.entry is not None:
            # One more at risk carries the estimate past a value at which all those at risk end.
            risk = risk + (risk - seen < _SLACK * risk + _SLACK)
            self.greenwood = np.cumsum(seen / (risk * (risk - seen)))
        self.expected_beyond = self.count * product_limit(seen, risk)

    @cached_property
    def _middles(self) -> tuple[Array, Array]:
        """Each uncensored value and the log of its middle rank, from the top."""
        before = np.append(self.count, self.expected_beyond[:-1])
        values, ranks = self.sample.values, (before + self.expected_beyond) / 2
        if self.sample.censored is not None:
            is_seen = self.sample.uncensored > 0
            values, ranks = values[is_seen], ranks[is_seen]
        if self.sample.uncensored[0] > 1 and len(ranks) > 1:
            ranks[0] = self.expected_beyond[0] + 0.5  # An atom fills all of its ranks.
        return values[::-1].copy(), np.log(ranks[::-1])

    def level_at(self, ranks: Array) -> Array:
        """Return the values at ranks from the top; the largest of all has the rank ½."""
        values, log_ranks = self._middles
        return np.interp(np.log(ranks), log_ranks, values)

    def tally_at(self, ranks: Array, tally: Array) -> Array:
        """Return one of the arrays at some ranks."""
        if self.sample.is_exact:
            return ranks
        return np.interp(-ranks, -self.expected_beyond, tally)

    def place_leaving(self, count: float, highest: float = np.inf) -> int:
        """Return the place of the last value up to `highest` that `count` uncensored ones exceed.

        If there is none, it is that of the least value.
        """
        values = self.sample.values
        by_count = int(self.seen_beyond[::-1].searchsorted(count - _SLACK))
        n_beyond = max(by_count, min(_FEWEST_DISTINCT, len(values) // 2))
        threshold = min(values[max(len(values) - 1 - n_beyond, 0)], highest)
        return max(int(values.searchsorted(threshold, side="right")) - 1, 0)

    def excesses(self, place: int) -> Sample:
        """Return the excesses over the value at a place."""
        sample, top = self.sample, slice(place + 1, None)
        threshold, weights = sample.values[place], sample.weights[top].copy()
        if sample.is_exact:
            return Sample(sample.values[top] - threshold, weights)
        entry = None if sample.entry is None else sample.entry[top] - threshold
        censored = sample.capped[top] / weights
        return Sample.collect(sample.values[top] - threshold, weights, censored, entry=entry)
