"""The record that a fit starts from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from skgpd._numerics import starts_a_run
from skgpd._record.cluster_rule import ClusterRule
from skgpd._record.stated_exposure import StatedExposure
from skgpd._record.tally import Tally, tally
from skgpd._record.timeline import Timeline
from skgpd._storage import stored
from skgpd._typing import Array, Real

DIRECTIONS = {"upper": 1.0, "lower": -1.0}
# In cells: a threshold of 0.3 is not short of a value of 3 × 0.1.
_SLACK = 1e-6


@stored("label")
class Label(NamedTuple):
    """The name of the observed variable and its units, or empty text."""

    name: str = ""
    units: str = ""


NO_LABEL = Label()


def edge_beyond(threshold: Real, on_grid: Real, width: Real) -> Any:
    """Return where the first cell whose middle is beyond the threshold begins."""
    return on_grid + (np.floor((threshold - on_grid) / width + _SLACK) + 0.5) * width


def is_sorted(values: Array) -> bool:
    """Return whether the rows are in order of size, as a whole or within long groups."""
    rises, falls = np.sum(values[1:] > values[:-1]), np.sum(values[1:] < values[:-1])
    return bool(min(rises, falls) <= 0.05 * (rises + falls))


def is_observed(data: Array, weights: Array | None) -> Array:
    """Return which rows are neither missing nor without weight."""
    return ~np.isnan(data) if weights is None else ~np.isnan(data) & (weights > 0)


@dataclass(frozen=True)
class Record:
    """Observed values, by group and in order of time, turned so that larger is more extreme.

    Attributes
    ----------
    values
        The data times `direction`, none of them missing.
    weights
        Positive frequencies, or None for ones.
    direction
        1 for the upper tail and −1 for the lower.
    per_year
        How many observations a year of the record holds, if that is known.
    censored
        Which values are only known to be at least that extreme, or None if none is.
    resolution
        The step of the grid that the values lie on, or None for exact values. Where there are
        several steps, it is the usual one in the tail.
    timeline
        When each value was observed. None stands for consecutive rows without dates.
    decluster
        The rule that parts clusters, or None to take the exceedances as independent.
    dates
        The timeline's description, unless `per_year` was given.
    truncated_at
        The level from which each value could be seen, times `direction`, or None if all could.
    groups
        The number of each value's station or ensemble member, or None for one series.
    label
        The name and units of the values.
    exposure
        The time that was observed, if the user stated it. Any of it without rows was quiet.
    bound
        The value that cannot be passed, times `direction`. The values that reach it are censored.
    _dated_part
        The `dated_part`, if that is not the record itself.
    _rows, _widths
        The `rows` and the `widths`, or None if they are in the input's order and all alike.
    """

    values: Array
    weights: Array | None
    direction: float
    per_year: float | None = None
    censored: Array | None = None
    resolution: float | None = None
    timeline: Timeline | None = None
    decluster: ClusterRule | None = None
    dates: str = ""
    truncated_at: Array | None = None
    groups: Array | None = None
    label: Label = NO_LABEL
    exposure: StatedExposure | None = None
    bound: float | None = None
    _dated_part: "Record | None" = None
    _rows: Array | None = None
    _widths: Array | None = None

    @classmethod
    def collect(
        cls,
        data: Array,
        weights: Array | None,
        tail: str,
        per_year: float | None = None,
        **fields: Any,
    ) -> "Record":
        """Return the record of values that are in the data's units."""
        return cls(DIRECTIONS[tail] * data, weights, DIRECTIONS[tail], per_year, **fields)

    @property
    def rows(self) -> Array:
        """The position of each value in the user's input."""
        return np.arange(len(self.values)) if self._rows is None else self._rows

    @property
    def dated_part(self) -> "Record":
        """The rows whose labels tell their time, in that order; else all of them as they are.

        A few unreadable dates, or labels that give only the year, leave a record without dates.
        Its checks still need them.
        """
        return self._dated_part or self

    @property
    def widths(self) -> Array | None:
        """The width of the cell around each value, or None for exact values."""
        if self._widths is not None or self.resolution is None:
            return self._widths
        return np.full(len(self.values), self.resolution)

    @cached_property
    def width_range(self) -> tuple[float, float]:
        """The narrowest and the widest cell; 0 for exact values."""
        if self._widths is None:
            return (self.resolution or 0.0,) * 2
        return float(self._widths.min()), float(self._widths.max())

    @property
    def group_starts(self) -> Array:
        """The place at which each group begins."""
        return starts_a_run(np.zeros(1) if self.groups is None else self.groups).nonzero()[0]

    def cell_edge(self, threshold: Real) -> Any:
        """Return where the first cell beyond the threshold begins.

        A threshold for each value moves on that value's own grid, and one for all of them moves on
        the coarsest grid that has a value near it.
        """
        assert self.resolution is not None
        widths = self.resolution if self._widths is None else self._widths
        if np.ndim(threshold):
            return edge_beyond(threshold, self.values, widths)
        if self._widths is None:
            first = self.ordered.take(self.ordered.searchsorted(threshold), mode="clip")
            return float(edge_beyond(threshold, first, widths))
        distances = np.abs(self.values - threshold)
        is_near = distances <= widths
        place = (is_near * widths).argmax() if is_near.any() else distances.argmin()
        width = self._widths[place]
        edge = edge_beyond(threshold, self.values[place], width)
        # No one point is an edge of every grid. At their mean, the cells that are cut short make
        # up for those that begin late.
        is_next = (self.values > edge) & (self.values <= edge + width)
        edges = edge_beyond(edge, self.values[is_next], self._widths[is_next])
        return float(edges.mean() if len(edges) else edge)

    def take(self, places: Array) -> "Record":
        """Return some of the values, with all that is known of each; `per_year` stays as it is."""
        names = ("values", "weights", "censored", "truncated_at", "groups", "_widths")
        columns = {name: getattr(self, name) for name in names}
        taken: Any = {name: each[places] for name, each in columns.items() if each is not None}
        if "censored" in taken and not taken["censored"].any():
            taken["censored"] = None
        timeline = self.timeline and self.timeline.take(places)
        return replace(self, **taken, timeline=timeline, _dated_part=None, _rows=self.rows[places])

    def uncensored_at_bound(self) -> "Record":
        """Return the record with the values at its bound taken as they stand."""
        assert self.censored is not None
        censored = self.censored & (self.values != self.bound)
        return replace(self, censored=censored if censored.any() else None)

    @property
    def is_series(self) -> bool:
        """Whether there is one value for each step of time, and not one for each event."""
        if not self.has_even_years:
            return False
        if self.timeline is not None and self.is_dated:
            return self.timeline.is_series
        return self.per_year == 1 and self.exposure is None

    @property
    def has_even_years(self) -> bool:
        """Whether no year is known to have had more at risk than another."""
        return self.exposure is None or self.exposure.is_even

    @property
    def is_dated(self) -> bool:
        """Whether the time of each value is known."""
        return self.timeline is not None and self.timeline.days is not None

    @property
    def has_frequencies(self) -> bool:
        """Whether any row stands for more or less than one observation."""
        return self.weights is not None and bool((self.weights != 1).any())

    def knowing(self, **cached: Array | Tally) -> "Record":
        """Return the record, given its `ordered` or its `tally`: they take much of the time."""
        vars(self).update(cached)
        return self

    @cached_property
    def derived(self) -> dict[type, Any]:
        """What has been worked out from it elsewhere, for the next step that needs the same."""
        return {}

    @cached_property
    def ordered(self) -> Array:
        """The values in increasing order."""
        return np.sort(self.values)

    @cached_property
    def tally(self) -> Tally:
        """The distinct values, and how many rows have each."""
        return tally(self.ordered)

    @cached_property
    def _running_weight(self) -> Array:
        assert self.weights is not None
        return np.concatenate([[0.0], self.weights[np.argsort(self.values)].cumsum()])

    @property
    def count(self) -> float:
        """The number of observations, counted by weight."""
        return float(len(self.values) if self.weights is None else self._running_weight[-1])

    def count_up_to(self, value: Real) -> Array:
        """Return the number of observations that are not beyond `value`."""
        index = self.ordered.searchsorted(value, side="right")
        return index if self.weights is None else self._running_weight[index]

    def count_beyond(self, value: float) -> float:
        """Return the number of observations beyond one value, which needs no sorting by weight."""
        if self.weights is None:
            return self.count - int(self.count_up_to(value))
        return float(self.weights @ (self.values > value))

    def at_rank(self, rank: Real) -> Array:
        """Return the least value with at least `rank` observations up to and including it."""
        if self.weights is None:
            index = np.ceil(rank).astype(int)
        else:
            index = self._running_weight.searchsorted(rank)
        return self.ordered.take(index - 1, mode="clip")
