"""A record as one row a year."""

from typing import NamedTuple

import numpy as np

from skgpd._record.record import Record
from skgpd._record.year_cut import cut_into_years
from skgpd._regression.features.rows import dense
from skgpd._sample.history import Events
from skgpd._sample.maxima import bounded_maxima
from skgpd._sample.years import Years
from skgpd._storage import stored
from skgpd._typing import Array


@stored("annual rows")
class AnnualRows(NamedTuple):
    """Each year's features, its most extreme value as recorded, and the bounds of the true one.

    Values are turned so that larger is more extreme. A bound is infinite where a year is censored.
    """

    features: Array
    values: Array
    events: Events

    @classmethod
    def of(
        cls, features: Array, record: Record, found: Years, year_start: int | None
    ) -> "AnnualRows":
        """Return the years that were found, given the features of all the user's rows."""
        by_year = yearly_features(features, record, found, year_start)
        return cls(by_year, record.values[found.places], bounded_maxima(record, found))

    def merged(self) -> "AnnualRows":
        """Merge equal years, so that weights, repeats and any order give one and the same table."""
        table = np.column_stack([self.values, *self.events[:2], self.features])
        table, places = np.unique(table, axis=0, return_inverse=True)
        events = Events(table[:, 1], table[:, 2], np.bincount(places.ravel(), self.weights))
        return AnnualRows(table[:, 3:], table[:, 0], events)

    @property
    def weights(self) -> Array:
        """The frequency of each year."""
        return self.events.weights

    @property
    def is_sized(self) -> Array:
        """Which years are censored neither from above nor from below."""
        return np.isfinite(self.events.upper - self.events.lower)

    @property
    def censored(self) -> Array:
        """Which years are only known to be at least that extreme."""
        return self.events.upper == np.inf


def yearly_features(features: Array, record: Record, found: Years, year_start: int | None) -> Array:
    """Return each year's own row, or the mean of its rows in a series that is cut into years.

    The row of the maximum would not do there: which row that is, is part of the outcome.
    """
    if year_start is None:
        return dense(features[record.rows[found.places]])
    cut = cut_into_years(record, year_start)
    means = np.add.reduceat(dense(features[record.rows]), cut.starts) / cut.lengths[:, None]
    return np.asarray(means[cut.year[found.places]])
