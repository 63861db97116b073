"""The sample that the likelihood sees."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skgpd._storage import stored
from skgpd._typing import Array


@stored("sample")
@dataclass(frozen=True)
class Sample:
    """Distances beyond a threshold, as distinct values with their frequencies.

    Two-dimensional arrays hold one sample a row, padded with zero weights.

    Attributes
    ----------
    values
        Positive, and increasing in a single sample.
    weights
        How often each value occurs, censored or not.
    censored
        The part of each weight that is only known to be at least that value, or None.
    resolution
        The width of the cell that each value is the middle of, or None for exact values.
    """

    values: Array
    weights: Array
    censored: Array | None = None
    resolution: float | None = None

    @classmethod
    def collect(
        cls,
        values: Array,
        weights: Array | None = None,
        censored: Array | None = None,
        resolution: float | None = None,
    ) -> "Sample":
        """Merge equal values, so that weights and repeated rows give one and the same sample.

        `censored` is a mask over `values`.
        """
        if weights is None and censored is None:
            return cls.from_sorted(np.sort(values), np.ones(len(values)), None, resolution)
        order = np.argsort(values)
        weights = np.ones(len(values)) if weights is None else weights[order]
        censored = weights * censored[order] if censored is not None and censored.any() else None
        return cls.from_sorted(values[order], weights, censored, resolution)

    @classmethod
    def from_sorted(
        cls, values: Array, weights: Array, censored: Array | None, resolution: float | None
    ) -> "Sample":
        """Merge the equal ones among sorted values; `censored` is a part of each weight."""
        is_new = values[1:] > values[:-1]
        if np.count_nonzero(is_new) < len(is_new):
            starts = np.flatnonzero(np.concatenate([[True], is_new]))
            values, weights = values[starts], np.add.reduceat(weights, starts)
            censored = None if censored is None else np.add.reduceat(censored, starts)
        return cls(values, weights, censored, resolution)

    @cached_property
    def count(self) -> float:
        """The number of excesses in a single sample."""
        return float(self.weights.sum())

    @property
    def uncensored(self) -> Array:
        """How often each value was really observed."""
        return self.weights if self.censored is None else self.weights - self.censored
