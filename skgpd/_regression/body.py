"""A coarse model of the values that do not exceed their thresholds."""

import math
from dataclasses import dataclass

import numpy as np

from skgpd._regression.rows import TrainingRows
from skgpd._sample.body import Body
from skgpd._storage import stored
from skgpd._typing import Array


@stored("row body")
@dataclass(frozen=True)
class RowBody:
    """A histogram of the distances from the threshold, and a point mass in the data's own units.

    A threshold that varies would smear the dry days of a rain record over many distances, and the
    score would then favour whichever threshold varies least. So they are kept apart, with the
    density that a stationary model gives them.
    """

    distances: Body
    atom: float = math.nan
    share: float = 0.0
    width: float = 1.0

    @classmethod
    def fit(cls, rows: TrainingRows, by_row: Array) -> "RowBody":
        """Bin the rows, given each one's threshold."""
        is_within = rows.values <= by_row
        is_least = is_within & (rows.values == rows.values[0])
        count, others = rows.weights[is_least].sum(), (rows.values - by_row)[~is_least]
        if count <= 1 or np.ptp(by_row) == 0 or np.ptp(others) == 0:
            return cls(Body.fit(rows.distances(by_row), 0.0))
        return cls(
            Body.fit(rows.take(~is_least).distances(by_row[~is_least]), 0.0),
            float(rows.values[0]),
            float(count / (rows.weights[is_within].sum() + 0.5)),
            Body.fit(rows.distances(0.0), rows.values[0]).width,
        )

    def log_density(self, value: Array, distance: Array) -> Array:
        """Return the log density of values that lie so far beyond their thresholds."""
        spread = math.log1p(-self.share) + self.distances.log_density(distance)
        return np.where(value == self.atom, np.log(self.share / self.width), spread)

    def cdf(self, value: Array | float, distance: Array) -> Array:
        """Return the probability of at most each value."""
        return self.share * (value >= self.atom) + (1 - self.share) * self.distances.cdf(distance)
