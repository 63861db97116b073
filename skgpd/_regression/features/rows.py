"""The table that a regression starts from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from skgpd._numerics import evenly
from skgpd._record.record import Record
from skgpd._sample.truncation import entry_levels
from skgpd._typing import Array

_LEAST_POINT_MASS = 0.02


def dense(X: Any) -> Array:
    """Return checked features as an array of float64."""
    return np.asarray(X.toarray() if sparse.issparse(X) else X, dtype=float)


@dataclass(frozen=True)
class TrainingRows:
    """Rows and their frequencies. Values are turned so that larger is more extreme.

    A fit works on the `merged` rows, whose order the other methods rely on.

    Attributes
    ----------
    widths
        The width of each value's rounding cell, which is 0 if it is exact.
    censored
        Which values are only known to be at least that extreme.
    truncated_at
        The true value short of which each row would not have been recorded, or −∞.
    """

    features: Array
    values: Array
    weights: Array
    widths: Array
    censored: Array
    truncated_at: Array
    direction: float

    @classmethod
    def of(cls, features: Array, record: Record) -> "TrainingRows":
        """Return a row for each of the record's values, as they come, with these features."""
        entry = None if record.truncated_at is None else entry_levels(record)
        known = record.weights, record.widths, record.censored, entry
        weights, widths, censored, entry = (
            np.full(len(features), usual) if each is None else each
            for each, usual in zip(known, (1.0, 0.0, False, -np.inf), strict=True)
        )
        return cls(features, record.values, weights, widths, censored, entry, record.direction)

    def merged(self) -> tuple["TrainingRows", Array]:
        """Merge equal rows, so that weights, repeats and any order give one and the same table.

        Return it by increasing value, and the row of it that holds each of these.
        """
        first = places = np.arange(len(self.values))
        if len(np.unique(self.values)) < len(self.values):
            # One sort of the rows as strings of bytes is far quicker than a sort for each column.
            columns = [self.features, self.values, self.widths, self.censored, self.truncated_at]
            table = np.ascontiguousarray(np.column_stack(columns) + 0.0)
            strings = table.view(f"V{table[0].nbytes}").ravel()
            _, first, places = np.unique(strings, return_index=True, return_inverse=True)
        order = np.argsort(self.values[first], kind="stable")
        places = order.argsort()[places]
        return replace(self.take(first[order]), weights=np.bincount(places, self.weights)), places

    def take(self, index: Any) -> "TrainingRows":
        """Return some of the rows."""
        arrays = {name: each[index] for name, each in vars(self).items() if name != "direction"}
        return replace(self, **arrays)

    def dithered(self) -> "TrainingRows":
        """Spread rounded values over their cells, since a quantile of ties moves only in jumps."""
        shift = self.widths * (evenly(len(self.values)) - 0.5) * (self.values > self.floor)
        return replace(self, values=self.values + shift) if shift.any() else self

    def thinned(self, stride: int) -> tuple[Array, "TrainingRows"]:
        """Return the positions of about one in `stride` of the observations, and those rows.

        The rows are in order of value, so this is a stratified sample. It steps through the
        weights, since one row may stand for all the dry days of a month.
        """
        if stride <= 1:
            return np.arange(len(self.values)), self
        usual = min(np.median(self.weights), self.weights.mean())
        steps = np.floor(self.weights.cumsum() / (usual * stride) + 0.5)
        counts = np.diff(steps, prepend=0.0)
        index = np.flatnonzero(counts)
        return index, replace(self.take(index), weights=usual * counts[index])

    @property
    def floor(self) -> float:
        """The least value if it is a point mass, as 0 is in a rain record; or else −∞."""
        count = self.weights[self.values == self.values[0]].sum()
        is_mass = count > max(1.0, _LEAST_POINT_MASS * self.weights.sum())
        return float(self.values[0]) if is_mass else -np.inf

    @property
    def lowest_threshold(self) -> float:
        """The least threshold that leaves any point mass, and all that goes unrecorded, behind."""
        return float(max(self.floor + self.widths[0] / 2, self.truncated_at.min()))

    def distances(self, threshold: Array | float) -> Record:
        """Return how far each value lies beyond its threshold."""
        return Record(self.values - threshold, self.weights, self.direction)
