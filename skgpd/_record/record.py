"""The record that a fit starts from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skgpd._record.clusters import ClusterRule
from skgpd._record.timeline import Timeline
from skgpd._typing import Array, Real

DIRECTIONS = {"upper": 1.0, "lower": -1.0}


def is_observed(data: Array, weights: Array | None) -> Array:
    """Return which rows are neither missing nor without weight."""
    return ~np.isnan(data) if weights is None else ~np.isnan(data) & (weights > 0)


@dataclass(frozen=True)
class Record:
    """Observed values, in order of time and turned so that larger is more extreme.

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
        The step of the grid that the values lie on, or None for exact values.
    timeline
        When each value was observed. None stands for consecutive rows without dates.
    decluster
        The rule that parts clusters, or None to take the exceedances as independent.
    dates
        The timeline's description, unless `per_year` was given.
    _rows
        The `rows`, or None if the values are those of the input, in its order.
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
    _rows: Array | None = None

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
    def is_dated(self) -> bool:
        """Whether the time of each value is known."""
        return self.timeline is not None and self.timeline.days is not None

    @property
    def has_frequencies(self) -> bool:
        """Whether any row stands for more or less than one observation."""
        return self.weights is not None and bool((self.weights != 1).any())

    @cached_property
    def ordered(self) -> Array:
        """The values in increasing order."""
        return np.sort(self.values)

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

    def at_rank(self, rank: Real) -> Array:
        """Return the least value with at least `rank` observations up to and including it."""
        if self.weights is None:
            index = np.ceil(rank).astype(int)
        else:
            index = self._running_weight.searchsorted(rank)
        return self.ordered.take(index - 1, mode="clip")
