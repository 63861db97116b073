"""Curves in one feature, and tests of whether the data call for them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import chdtrc

from skgpd._record.record import Record
from skgpd._regression.rows import TrainingRows
from skgpd._storage import stored
from skgpd._typing import Array

_KNOT_LEVELS = np.array([0.002, 0.2, 0.4, 0.6, 0.8, 0.998])
_CLOSEST_KNOTS = 0.03


def quantile(values: Array, weights: Array, level: Array | float) -> Array:
    """Return the least value with that share of the weight up to and including it."""
    return Record(values, weights, 1.0).at_rank(level * weights.sum())


def score_test(columns: Array, exceeds: Array, weights: Array) -> float:
    """Return Rao's p-value for the chance of exceeding not depending on the columns."""
    share = np.average(exceeds, weights=weights)
    centred = columns - weights @ columns / weights.sum()
    score = (weights * exceeds) @ centred
    information = share * (1 - share) * (centred.T * weights) @ centred
    return float(chdtrc(len(score), score @ np.linalg.pinv(information, hermitian=True) @ score))


@stored("curve")
@dataclass(frozen=True)
class Curve:
    """Natural cubic splines of one feature, which are 0 at the outer knots and beyond them."""

    column: int
    knots: Array

    @classmethod
    def place(cls, rows: TrainingRows, column: int) -> "Curve":
        """Put knots at quantiles; a feature with two values gets no inner knot, and no curve."""
        first, *inner, last = quantile(rows.features[:, column], rows.weights, _KNOT_LEVELS)
        knots, gap = [first], _CLOSEST_KNOTS * (last - first)
        for knot in inner:
            if knots[-1] + gap < knot < last - gap:
                knots.append(knot)
        return cls(column, np.array([*knots, last]))

    @property
    def width(self) -> int:
        """The number of splines."""
        return len(self.knots) - 2

    def _position(self, feature: Array) -> Array:
        first, span = self.knots[0], self.knots[-1] - self.knots[0]
        return np.asarray((feature - first) / span)

    @cached_property
    def _splines(self) -> CubicSpline:
        heights = np.eye(len(self.knots))[:, 1:-1]
        return CubicSpline(self._position(self.knots), heights, bc_type="natural")

    def __call__(self, features: Array) -> Array:
        """Return a column for each inner knot, which is 1 there and 0 at the other knots."""
        return np.asarray(self._splines(np.clip(self._position(features[:, self.column]), 0, 1)))

    def p_value(self, rows: TrainingRows, exceeds: Array) -> float:
        """Test whether the splines explain any of which rows exceed that a line does not."""
        feature = self._position(rows.features[:, self.column])
        line = np.column_stack([np.ones(len(feature)), feature / np.abs(feature).max()])
        splines, weighted = self(rows.features), line.T * rows.weights
        bends = splines - line @ np.linalg.solve(weighted @ line, weighted @ splines)
        return score_test(bends, exceeds, rows.weights)
