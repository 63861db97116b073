"""Stable baselines that have no closed form."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator

from skgpd._baselines.families import HeavyTailed, tail_constant
from skgpd._gpd import quietly
from skgpd._storage import stored
from skgpd._typing import Array, Real

# How far from the centre SciPy's density is used, and at how many points.
_REACH, _KNOTS = 150.0, 240
_POSITIONS = np.sinh(np.linspace(-6.2, 6.2, 20_001))
_LEAST_DENSITY = 1e-14


class _Table(NamedTuple):
    """The distribution at positions asinh((z − centre)/width), where a power tail is straight."""

    centre: float
    width: float
    log_density: Array
    log_above: Array
    log_below: Array

    def read(self, column: Array, z: Real) -> Array:
        return np.interp(np.arcsinh((z - self.centre) / self.width), _POSITIONS, column)


@lru_cache(maxsize=8)
@quietly
def _tabulate(index: float, skewness: float) -> _Table:
    """Interpolate SciPy's density, which is slow, and let it tend to equation 9's far out."""
    # Near an index of 1 the bulk of a skewed law lies far from 0; at a small one its peak is sharp.
    centre = skewness * math.tan(math.pi * index / 2) if index > 0.7 and index != 1 else 0.0
    width = math.exp((math.lgamma(1 / index) - math.lgamma(3 / index)) / 2)
    knots = np.linspace(-1, 1, _KNOTS) * math.asinh(_REACH / width)
    density = stats.levy_stable.pdf(centre + width * np.sinh(knots), index, skewness)
    known = density > _LEAST_DENSITY
    near = np.clip(_POSITIONS, knots[known][0], knots[known][-1])
    log_density = PchipInterpolator(knots[known], np.log(density[known]))(near)

    beyond, factor = np.abs(_POSITIONS - near), 1 + np.sign(_POSITIONS - near) * skewness
    log_distance = np.log(width) + np.abs(near) - math.log(2)
    limit = np.log(index * tail_constant(index) * factor) - (index + 1) * log_distance
    power_tail = (log_density - limit) * np.expm1(-min(index, 1) * beyond) - (index + 1) * beyond
    log_density += np.where(factor > 0, power_tail, -1e3 * beyond)

    mass = np.exp(log_density) * np.cosh(_POSITIONS) + 1e-300
    below = cumulative_trapezoid(mass, _POSITIONS, initial=0) + mass[0]
    above = cumulative_trapezoid(mass[::-1], _POSITIONS, initial=0)[::-1] + mass[-1]
    return _Table(centre, width, log_density, np.log(above / above[0]), np.log(below / below[-1]))


@stored("stable baseline")
class Stable(HeavyTailed):
    """A stable distribution with a given index under 2 and a given skewness (equation 2)."""

    name, family = "stable", stats.levy_stable

    def __init__(self, index: float, skewness: float):
        super().__init__((index, skewness))
        self._index, self._skewness, self.is_symmetric = index, skewness, skewness == 0

    @property
    def _table(self) -> _Table:
        return _tabulate(self._index, self._skewness)

    def logpdf(self, z: Array, *shapes: Real) -> Array:
        return self._table.read(self._table.log_density, z)

    def beyond(self, z: Real, direction: float, *shapes: Real) -> Array:
        table = self._table
        return np.exp(table.read(table.log_above if direction > 0 else table.log_below, z))

    def level(self, probability: Real, direction: float, *shapes: Real) -> Array:
        table = self._table
        column, order = (table.log_above, -1) if direction > 0 else (table.log_below, 1)
        position = np.interp(np.log(probability), column[::order], _POSITIONS[::order])
        return table.centre + table.width * np.sinh(position)

    def is_published_for(self, direction: float) -> bool:
        return self._skewness > -1 and super().is_published_for(direction)
