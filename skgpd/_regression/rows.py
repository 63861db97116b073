"""The table that a regression starts from, and walking through tables in bounded memory."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from skgpd._record.record import Record
from skgpd._typing import Array

_BLOCK = 2**16
_LEAST_POINT_MASS = 0.02


def blocks(n_rows: int, width: int, size: int = _BLOCK) -> Iterator[slice]:
    """Cut rows of `width` numbers into slices of about `size`; the default fits in the cache.

    scikit-learn's `gen_batches` takes as long to check its arguments as a sampler does for a step.
    """
    step = max(size // width, 1)
    return (slice(start, start + step) for start in range(0, n_rows, step))


def dense(X: Any) -> Array:
    """Return checked features as an array of float64."""
    return np.asarray(X.toarray() if sparse.issparse(X) else X, dtype=float)


@dataclass(frozen=True)
class TrainingRows:
    """Distinct rows and their frequencies, by increasing value; larger is more extreme."""

    features: Array
    values: Array
    weights: Array
    direction: float

    @classmethod
    def collect(cls, features: Array, record: Record) -> tuple["TrainingRows", Array]:
        """Merge equal rows, so that weights, repeats and any order give one and the same table.

        Return it, and the row of it that holds each of the record's values.
        """
        values = record.values
        if (record.ordered[1:] > record.ordered[:-1]).all():
            first = places = np.arange(len(values))
        else:
            # One sort of the rows as strings of bytes is far quicker than a sort for each column.
            table = np.ascontiguousarray(np.column_stack([features[record.rows], values]) + 0.0)
            strings = table.view(f"V{table[0].nbytes}").ravel()
            _, first, places = np.unique(strings, return_index=True, return_inverse=True)
        order = np.argsort(values[first], kind="stable")
        first, places = first[order], order.argsort()[places]
        weights = np.bincount(places, record.weights).astype(float)
        return cls(features[record.rows[first]], values[first], weights, record.direction), places

    def take(self, index: Any) -> "TrainingRows":
        """Return some of the rows."""
        return TrainingRows(
            self.features[index], self.values[index], self.weights[index], self.direction
        )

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

    def distances(self, threshold: Array | float) -> Record:
        """Return how far each value lies beyond its threshold."""
        return Record(self.values - threshold, self.weights, self.direction)
