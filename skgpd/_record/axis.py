"""The dates of a record, read once so that many series can share them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from skgpd._record.dates import UnreadableDatesError, read_days
from skgpd._record.timeline import NO_DATES, Timeline, read_timeline
from skgpd._typing import Array


@dataclass(frozen=True)
class TimeAxis:
    """The time of each row as the user gave it, in days since 1970; or why there is none."""

    days: Array | None = None
    reason: str = NO_DATES

    @cached_property
    def _order(self) -> Array | None:
        """The rows in order of time, unless some share a date."""
        assert self.days is not None
        order = self.days.argsort(kind="stable")
        return order if (np.diff(self.days[order]) > 0).all() else None

    @cached_property
    def _complete(self) -> Timeline:
        days = np.sort(np.asarray(self.days))
        return read_timeline(days, np.ones(len(days), bool))

    def arrange(self, values: Array, weights: Array | None) -> tuple[Array, Timeline]:
        """Return the rows that have weight in order of time, and their timeline."""
        if self.days is None:
            return np.arange(len(values)), Timeline(np.arange(len(values)), description=self.reason)
        if (rows := self._order) is None:
            # Rows of one date get an order that owes nothing to their sizes or their positions.
            mixed = values.argsort()[np.random.default_rng(0).permutation(len(values))]
            rows = mixed[self.days[mixed].argsort(kind="stable")]
        if weights is None and not np.isnan(values).any():
            return rows, self._complete
        rows = rows if weights is None else rows[weights[rows] > 0]
        return rows, read_timeline(self.days[rows], ~np.isnan(values[rows]))


class Dated(NamedTuple):
    """One series on an axis that was read before. Every fit takes it as X."""

    values: Any
    axis: TimeAxis


def read_axis(X: Any, y: Any = None) -> TimeAxis:
    """Return the dates of y, or else those of X."""
    if isinstance(X, Dated):
        return X.axis
    reason = NO_DATES
    for data in (y, X):
        try:
            if (days := read_days(data)) is not None:
                return TimeAxis(days)
        except UnreadableDatesError as error:
            reason = str(error)
    return TimeAxis(reason=reason)
