"""The record that a fit starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skgpd._record.clusters import ClusterRule
from skgpd._record.rounding import round_to_grid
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
    off_grid
        The share of the values that had to be moved far to lie on it.
    timeline
        When each value was observed. None stands for consecutive rows without dates.
    decluster
        The rule that parts clusters, or None to take the exceedances as independent.
    dates
        The timeline's description, unless `per_year` was given.
    """

    values: Array
    weights: Array | None
    direction: float
    per_year: float | None = None
    censored: Array | None = None
    resolution: float | None = None
    off_grid: float = 0.0
    timeline: Timeline | None = None
    decluster: ClusterRule | None = None
    dates: str = ""

    @classmethod
    def collect(
        cls,
        data: Array,
        weights: Array | None,
        tail: str,
        per_year: float | None = None,
        *,
        censored: Array | None = None,
        resolution: float | None = None,
        timeline: Timeline | None = None,
        decluster: ClusterRule | None = None,
    ) -> "Record":
        """Drop the rows that are missing or have no weight, and check that a tail is left."""
        kept = is_observed(data, weights)
        values = DIRECTIONS[tail] * (data if np.count_nonzero(kept) == len(data) else data[kept])
        if len(values) < 2:
            dropped = f" once {len(data) - len(values)} missing or weightless rows are left out"
            raise ValueError(
                f"A tail cannot be fitted to n_samples={len(values)}"
                f"{dropped if len(values) < len(data) else ''}; it needs several observations."
            )
        weights = None if weights is None else weights[kept]
        censored = censored[kept] if censored is not None and censored[kept].any() else None
        off_grid = 0.0
        if resolution is not None:
            exact = values if censored is None else values[~censored]
            values, off_grid = round_to_grid(values, resolution, exact)
        dates = "" if timeline is None or per_year is not None else timeline.description
        if timeline is not None:
            timeline = timeline.take(kept)
            if per_year is None and timeline.per_year is not None:
                # A weight adds observations, but no time.
                per_year = timeline.per_year * (1.0 if weights is None else float(weights.mean()))
        record = cls(
            values,
            weights,
            DIRECTIONS[tail],
            per_year,
            censored,
            resolution,
            off_grid,
            timeline,
            decluster,
            dates,
        )
        if record.ordered[0] == record.ordered[-1]:
            rounded = "" if resolution is None else f" at resolution={resolution:g}"
            raise ValueError(
                f"All {len(values)} values are equal{rounded}, to {data[kept][0]:g}, so there is "
                "no tail to fit. Check that this is the right column."
            )
        return record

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

    def share_followed_to(self, threshold: float) -> float:
        """Return the share of the record that could be seen to pass the threshold.

        A value that is censored short of it leaves the comparison there. Exceedances over this
        share of the count are the estimate of Kaplan and Meier (1958) of the chance to exceed.
        """
        if self.censored is None or not (self.values[self.censored] <= threshold).any():
            return 1.0
        order = np.lexsort((self.censored, self.values))
        weights = np.ones(len(order)) if self.weights is None else self.weights[order]
        left = weights[::-1].cumsum()[::-1]
        is_lost = (self.censored & (self.values <= threshold))[order]
        return float(np.prod(1 - weights[is_lost] / left[is_lost]))
