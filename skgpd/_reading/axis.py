"""The dates of a record, read once so that many series can share them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from skgpd._reading.cadence import join, read_observed_times, read_timeline
from skgpd._reading.dates import check_span, find_times, index_of
from skgpd._reading.holes import are_outages
from skgpd._reading.spelling import CONVERT
from skgpd._reading.years import read_year_labels
from skgpd._record.calendar import Times, UnreadableDatesError, date_in_words, swap_day_and_month
from skgpd._record.timeline import NO_DATES, Timeline
from skgpd._typing import Array

# With fewer rows to a label, the other levels of an index name events, and not stations.
_ROWS_OF_A_STATION = 20
# In days: summer time moves a reading by an hour, and double summer time by two.
_CLOCK_CHANGE = 2.01 / 24
# Fewer dates, or fewer steps back in time, may come into order by chance once swapped.
_FEWEST_SWAPPED, _STRAY_FALLS = 100, 5
# Shuffled labels fall from one row to the next half of the time, and so between these shares.
_SHUFFLED = (0.2, 0.8)
_ROWS_NAMED = 5


def _on_one_clock(times: Times) -> Array:
    """Keep daily readings to their own clock when it changes, and all others to elapsed time."""
    for days in (times.local, times.days):
        if days is None:
            continue
        start = days[np.isnan(days).argmin()]
        if np.any(np.abs((head := days[:9] - start) - np.rint(head)) > 0.1):
            continue
        shift = days - start - np.rint(days - start)
        earliest, latest = np.fmin.reduce(shift), np.fmax.reduce(shift)
        if earliest == latest:
            return days
        # In UTC, summer time moves the readings by an hour, perhaps into the day before.
        if latest - earliest < _CLOCK_CHANGE < 1 < np.fmax.reduce(days) - np.fmin.reduce(days):
            distinct = np.unique(days[~np.isnan(days)])
            if np.diff(distinct).min() > 0.5:
                return np.rint(days - start) + round((start + latest) * 86400) / 86400
    return times.days


@dataclass(frozen=True)
class TimeAxis:
    """When each row was observed, in the order that the user gave the rows.

    Attributes
    ----------
    times
        The dates, if there are any that can be used.
    reason
        If there are none, why not, and a remedy.
    is_jumbled
        Whether the rows have no dates, and labels that are out of order.
    stations
        Which series each row belongs to, if an index shows that several are stacked.
    is_of_features
        Whether the dates came with X, beside a y that has none.
    year_labels
        Without dates, any labels that seem to be years.
    """

    times: Times | None = None
    reason: str = NO_DATES
    is_jumbled: bool = False
    stations: Array | None = None
    is_of_features: bool = False
    year_labels: Times | None = None

    @property
    def rough(self) -> "TimeAxis":
        """The axis with whatever tells the time, though it may not serve to order the rows."""
        return self if self.year_labels is None else TimeAxis(self.year_labels)

    @cached_property
    def undated(self) -> Array:
        """The rows that have no date, where others have one."""
        return np.arange(0) if self.times is None else np.flatnonzero(np.isnan(self.times.days))

    @cached_property
    def _order(self) -> Array | None:
        """The dated rows in order of time, unless some share a date."""
        assert self.times is not None
        days = self.times.days
        if (days[1:] > days[:-1]).all():
            return np.arange(len(days))
        order = days.argsort(kind="stable")[: len(days) - len(self.undated)]
        return order if (np.diff(days[order]) > 0).all() else None

    @cached_property
    def is_swapped(self) -> bool:
        """Whether the rows are out of order, but only because days were read as months."""
        if self.times is None or len(self.undated) or len(self.times.days) < _FEWEST_SWAPPED:
            return False
        days = self.times.days
        is_disordered = _STRAY_FALLS < np.count_nonzero(days[1:] < days[:-1]) < len(days) / 5
        return bool(is_disordered and np.diff(swap_day_and_month(days)).min() >= 0)

    @cached_property
    def _complete(self) -> Timeline:
        assert self.times is not None
        days = self.times.days
        days = np.sort(days[~np.isnan(days)]) if self._order is None else days[self._order]
        return read_timeline(days, self.times.year)

    def _in_order(self, values: Array) -> Array:
        if self.times is None:
            return np.arange(len(values))
        if self._order is not None:
            return self._order
        # Rows of one date get an order that owes nothing to their sizes or their positions.
        present = np.flatnonzero(~np.isnan(self.times.days))
        mixed = present[values[present].argsort()]
        n_observed = len(present) - np.isnan(values[present]).sum()
        np.random.default_rng(0).shuffle(mixed[:n_observed])
        return mixed[self.times.days[mixed].argsort(kind="stable")]

    def _read(self, rows: Array, values: Array, is_kept: Array, weights: Array | None) -> Timeline:
        """Return the timeline of the rows of one series that are kept."""
        if self.times is None:
            return Timeline(np.flatnonzero(is_kept[rows]), description=self.reason)
        days, year = self.times.days, self.times.year
        if weights is not None:
            rows = rows[weights[rows] > 0]
        is_complete = len(rows) + len(self.undated) == len(days)
        timeline = self._complete if is_complete else read_timeline(days[rows], year)
        if not (is_kept.all() or (is_observed := is_kept.take(rows)).all()):
            timeline = read_observed_times(timeline, is_observed)
        if timeline.is_series and timeline.per_year is None:
            rows = rows[is_kept[rows]]
            if are_outages(values[rows], timeline.steps):
                return read_timeline(days[rows], year, timeline.spacing)
        return timeline

    def arrange(
        self, values: Array, is_kept: Array, weights: Array | None, groups: Array | None
    ) -> tuple[Array, Timeline]:
        """Return the rows that are kept, by group and then in order of time, and their timeline."""
        if self.times is None and groups is None:
            rows = is_kept.nonzero()[0]
            return rows, Timeline(rows, description=self.reason)
        if self.times is not None and (n_undated := np.count_nonzero(is_kept[self.undated])):
            example = self.times.unreadable
            reason = (
                f"{n_undated} of the {len(values)} dates are missing. Remove those rows"
                if example is None
                else f"{n_undated} of the dates cannot be read, such as {example!r}. {CONVERT}"
            )
            return TimeAxis(reason=reason).arrange(values, is_kept, weights, groups)
        rows, parts = self._in_order(values), self.stations if groups is None else groups
        if parts is None:
            timeline = self._read(rows, values, is_kept, weights)
        else:
            rows = rows[parts[rows].argsort(kind="stable")]
            pieces = np.split(rows, np.flatnonzero(np.diff(parts[rows])) + 1)
            pieces = [piece for piece in pieces if is_kept[piece].any()]
            timeline = join([self._read(piece, values, is_kept, weights) for piece in pieces])
        if parts is not groups:
            reason = (
                "the index has several levels, and its dates repeat. If series are stacked, pass "
                "their labels to fit as groups; for one list of events, keep only the dates"
            )
            timeline = replace(timeline, per_year=None, description=reason)
        if len(rows) > len(timeline.steps):
            rows = rows.compress(is_kept.take(rows))
        return rows, timeline

    def name_rows(self, rows: Array) -> str:
        """Return where some rows are, for a message."""
        first = np.sort(rows)[:_ROWS_NAMED]
        names = [str(row) for row in first]
        if self.times is not None and not self.times.is_elapsed:
            days, year = self.times.days[first], self.times.year
            names = [
                name if np.isnan(day) else f"{name} ({date_in_words(day, year)})"
                for name, day in zip(names, days, strict=True)
            ]
        more = f" and {len(rows) - len(first):,} more" if len(rows) > len(first) else ""
        return f"row{'s' * (len(rows) > 1)} {', '.join(names)}{more}, counting from 0"


_UNDATED = TimeAxis()


class Dated(NamedTuple):
    """One series on an axis that was read before. Every fit takes it as X."""

    values: Any
    axis: TimeAxis


def _stations(index: Any, days: Array) -> Array | None:
    """Return the series that a MultiIndex stacks, from its levels that have few labels."""
    if getattr(index, "nlevels", 1) == 1 or len(np.unique(days)) == len(days):
        return None
    for level, codes in enumerate(index.codes):
        labels = np.unique(codes)
        is_few = 1 < len(labels) <= len(days) / _ROWS_OF_A_STATION
        if is_few and find_times(index.get_level_values(level)) is None:
            return np.asarray(codes, np.int64)
    return None


def _is_jumbled(index: Any) -> bool:
    """Return whether labelled rows were shuffled or sorted; frames set end to end were not."""
    if index is None or index.is_monotonic_increasing:
        return False
    try:
        labels = np.asarray(index[:1000])
        return bool(_SHUFFLED[0] < np.mean(labels[1:] < labels[:-1]) < _SHUFFLED[1])
    except TypeError:  # The labels have no order.
        return False


def read_axis(X: Any, y: Any = None) -> TimeAxis:
    """Return the dates of y, or else those of X."""
    if isinstance(observed := X if y is None else y, Dated):
        return observed.axis
    if y is None and isinstance(X, np.ndarray):
        return _UNDATED
    reason = NO_DATES
    for data in (y, X):
        if data is None or isinstance(data, np.ndarray):
            continue
        try:
            times = find_times(data, are_features=y is not None)
            if times is not None and not np.isnan(times.days).all():
                check_span(times)
                days = _on_one_clock(times)
                return TimeAxis(
                    times._replace(days=days),
                    stations=_stations(index_of(data), days),
                    is_of_features=y is not None and data is not y,
                )
            if times is not None:
                reason = f"none of the dates can be read, such as {times.unreadable!r}. {CONVERT}"
        except UnreadableDatesError as error:
            reason = str(error)
    index = index_of(X if y is None else y)
    return TimeAxis(None, reason, _is_jumbled(index), year_labels=read_year_labels(index))
