"""The posterior of each quantity under a bound, from its posterior without one."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from skgpd._gpd import quietly
from skgpd._numerics import solve_increasing
from skgpd._posterior.formulas.conversions import Conversion, Shifted
from skgpd._posterior.mixture import MixtureMarginal
from skgpd._posterior.quantities.marginal import Marginal, check_powers
from skgpd._posterior.quantities.posterior import Posterior
from skgpd._storage import stored
from skgpd._typing import Array

_LEVELS = ("quantile", "annual_quantile", "return_level", "endpoint")
# As far out as a joint distribution resolves its quantiles, in steps fine enough for a kink.
_SCORES = np.linspace(-4.25, 4.25, 69)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
# The values beyond a level, each by the log of how much rarer it is, and their shares of them.
_RARITIES = 14 * np.linspace(0, 1, 41) ** 2
_SHARES = -np.diff(np.r_[1, -np.diff(np.exp(-_RARITIES)) / np.diff(_RARITIES), 0])


@stored("constant marginal")
class Constant(Marginal):
    """A quantity that is known."""

    def __init__(self, value: float):
        self.value = value

    def cdf(self, queries: Array, x: Array) -> Array:
        return (x >= self.value).astype(float)

    def ppf(self, queries: Array, probability: Array) -> Array:
        return np.full(len(queries), self.value)

    def support(self, query: int) -> tuple[float, float]:
        return self.value, self.value

    @quietly
    def moments(self, query: int, powers: Array) -> Array:
        return self.value**powers


@stored("clipped marginal")
class Clipped(Marginal):
    """A level that stops at a bound, which is in the data's units."""

    def __init__(self, free: Marginal, bound: float, direction: float):
        self.free, self.bound, self.direction = free, bound, direction

    def _clip(self, values: Array) -> Array:
        return (np.minimum if self.direction > 0 else np.maximum)(values, self.bound)

    def cdf(self, queries: Array, x: Array) -> Array:
        is_beyond = x >= self.bound if self.direction > 0 else x < self.bound
        return np.where(is_beyond, float(self.direction > 0), self.free.cdf(queries, x))

    def ppf(self, queries: Array, probability: Array) -> Array:
        return self._clip(self.free.ppf(queries, probability))

    def support(self, query: int) -> tuple[float, float]:
        low, high = self._clip(np.array(self.free.support(query)))
        return float(low), float(high)

    @quietly
    def moments(self, query: int, powers: Array) -> Array:
        low, high = self.support(query)
        check_powers(low, powers)
        values = self.ppf(np.full(len(_SCORES), query), special.ndtr(_SCORES))
        return np.where(
            (powers < 0) & (low < 0 < high), np.inf, values ** powers[:, None] @ _WEIGHTS
        )

    @quietly
    def converted(self, change: Callable[[Any], Conversion]) -> Marginal:
        conversion = change(Shifted(0.0, self.direction))
        bound = float(conversion(np.array(self.direction * self.bound)))
        return Clipped(
            self.free.converted(change), bound, 1.0 if conversion.is_increasing else -1.0
        )


@stored("clipped shortfall")
class ClippedShortfall(Clipped):
    """The mean of the clipped levels beyond a quantile.

    Those levels are taken to move in step, which they nearly do. The error of that is known where
    the bound is out of reach, from the shortfall without it, and is taken out as far as that holds.
    """

    def __init__(self, free: Marginal, levels: Marginal, bound: float, direction: float):
        super().__init__(free, bound, direction)
        self.levels = levels

    @quietly
    def ppf(self, queries: Array, probability: Array) -> Array:
        each = (len(_RARITIES) * queries[:, None] + np.arange(len(_RARITIES))).ravel()
        levels = self.levels.ppf(each, probability.repeat(len(_RARITIES))).reshape(len(queries), -1)
        start = self._clip(levels[:, 0])
        clipped, whole = ((it - start[:, None]) @ _SHARES for it in (self._clip(levels), levels))
        correction = ((self.free.ppf(queries, probability) - start) / whole) ** (clipped / whole)
        return self._clip(start + clipped * np.where(np.isfinite(correction), correction, 1.0))

    @quietly
    def cdf(self, queries: Array, x: Array) -> Array:
        ends = self.ppf(queries.repeat(2), np.tile([0.02, 0.98], len(queries)))
        unit = np.maximum(ends[1::2] - ends[::2], 1e-300)
        # Equal values count as under x, so that the atom at the bound does.
        target = x + 1e-9 * unit

        def residual(score: Array) -> Array:
            return np.arcsinh((self.ppf(queries, special.ndtr(score)) - target) / unit).clip(
                -20, 20
            )

        limits = _SCORES[0], _SCORES[-1]
        score = solve_increasing(residual, np.zeros(len(x)), 1.0, limits, tolerance=1e-4)
        inside = special.ndtr(np.where(np.abs(score) < limits[1], score, score * np.inf))
        is_beyond = x >= self.bound if self.direction > 0 else x < self.bound
        return np.where(is_beyond, float(self.direction > 0), inside)


def _where(is_free: Array, marginal: Callable[[Array], Marginal], otherwise: float) -> Marginal:
    """Return the marginal of the queries that are free, with a known value for the others."""
    if is_free.all() or not is_free.any():
        return marginal(is_free) if is_free.all() else Constant(otherwise)
    weights = np.array([is_free, ~is_free], dtype=float)
    return MixtureMarginal([marginal(is_free), Constant(otherwise)], weights)


@stored("bounded marginals")
class BoundedMarginals(NamedTuple):
    """The posterior of each quantity, given that without the bound, which is in the data's units.

    At the bound itself, to exceed means to reach.
    """

    free: Posterior
    bound: float
    direction: float

    def __call__(self, name: str, *arguments: Array) -> Marginal:
        """Return the posterior of the quantity that `Tail`'s method of that name defines."""
        free, limit = self.free._marginal, (self.bound, self.direction)
        if name in _LEVELS:
            return Clipped(free(name, *arguments), *limit)
        first, *others = (each.ravel() for each in arguments)
        if name == "expected_shortfall":
            beyond = 1 - np.maximum(np.outer(1 - first, np.exp(-_RARITIES)), 1e-15)
            return ClippedShortfall(free(name, first), free("quantile", beyond), *limit)
        room = self.direction * (self.bound - first)
        if name == "net_premium":
            limits = np.minimum(others[0], room)
            return _where(room > 0, lambda some: free(name, first[some], limits[some]), 0.0)
        never = np.inf if name == "return_period" else 0.0
        return _where(
            room >= 0, lambda at: free(name, first[at], *(it[at] for it in others)), never
        )
