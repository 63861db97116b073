"""A baseline that is known only through SciPy."""

from itertools import product
from typing import Any

import numpy as np

from skgpd._baselines.base import Baseline
from skgpd._storage import stored
from skgpd._typing import Array, Real


@stored("scipy baseline")
class SciPyFamily(Baseline):
    """Any continuous SciPy distribution. Which shapes it allows is found by trying some."""

    def __init__(self, family: Any, fixed: tuple[float, ...] | None):
        super().__init__(fixed)
        self.name, self.family = family.name, family
        trials = [()] if fixed else product((1.0, 0.5, 2.0, 0.0), repeat=family.numargs)
        first = next((trial for trial in trials if allows(family, fixed or trial)), None)
        if first is None:
            raise ValueError(
                f"No allowed values were found for the shape parameters of {self.name}. Give "
                f"them, as in baseline=scipy.stats.{self.name}({family.shapes})."
            )
        self._is_signed = [
            value == 0 or allows(family, (*first[:i], -0.5, *first[i + 1 :]))
            for i, value in enumerate(first)
        ]
        self._start = [
            np.arcsinh(value) if is_signed else np.log(value)
            for value, is_signed in zip(first, self._is_signed, strict=True)
        ]

    @property
    def start(self) -> Array:
        return np.array(self._start)

    def shapes_at(self, coordinates: Array) -> tuple[Real, ...]:
        pairs = zip(coordinates, self._is_signed, strict=True)
        return self.fixed or tuple(np.sinh(row) if signed else np.exp(row) for row, signed in pairs)


def allows(family: Any, shapes: tuple[float, ...]) -> bool:
    """Return whether these are valid shape parameters of a SciPy family."""
    with np.errstate(all="ignore"):
        low, high = family.support(*shapes)
    return bool(np.ndim(low) == 0 and low < high)
