"""Posterior draws of the tails of some rows."""

from dataclasses import dataclass

import numpy as np

from skgpd import _gpd
from skgpd._posterior.formulas.functionals import Endpoint, Functional, Level, Premium, Shortfall
from skgpd._regression.fit.piecewise import PiecewiseHazard
from skgpd._typing import Array, Real


@dataclass(frozen=True)
class TailDraws:
    """Generalized Pareto tails. Fields and arguments are arrays that broadcast to (row, draw)."""

    log_chance: Array
    shape: Array
    log_scale: Array

    # The least excess, as the inverse hyperbolic sine of its ratio to the scale.
    least_position = 0.0

    def unbounded(self) -> "TailDraws":
        """Return for each row one tail of the same size that has no end point."""
        log_chance, log_scale = (
            np.mean(each, 1, keepdims=True) for each in (self.log_chance, self.log_scale)
        )
        return TailDraws(log_chance, np.zeros(1), log_scale)

    def hazard(self, excess: Array) -> Array:
        """Return minus the log of the chance that an exceedance goes beyond an excess."""
        return _gpd.cumulative_hazard(excess, self.shape, self.log_scale)

    def log_density(self, excess: Array) -> Array:
        """Return the log density of an exceedance."""
        return _gpd.log_density(excess, self.shape, self.log_scale)

    def excess_at(self, hazard: Array) -> Array:
        """Invert `hazard`."""
        return _gpd.excess_at(hazard, self.shape, self.log_scale)

    def value(self, functional: Functional) -> Array:
        """Return a functional that has one query in each row."""
        return functional.value(self.shape, self.log_scale, np.exp(self.log_chance))


@dataclass(frozen=True)
class PiecewiseDraws(TailDraws):
    """Tails whose shape and scale hold beyond the last knot. Each row has the knots' `stretch`."""

    piecewise: PiecewiseHazard
    stretch: Array

    @property
    def _top(self) -> Array:
        return self.stretch * self.piecewise.knots[-1]

    def _piece(self, excess: Array) -> tuple[Array, Array]:
        """Return the hazard at an excess, or at the top if that is less, and its slope."""
        (knots, hazards), draws = self.piecewise, np.arange(self.stretch.shape[1])
        position = np.minimum(excess / self.stretch, knots[-1])
        piece = knots[1:-1].searchsorted(position)
        slope = self.piecewise.slopes[piece, draws]
        return hazards[piece, draws] + slope * (position - knots[piece]), slope / self.stretch

    def hazard(self, excess: Array) -> Array:
        return self._piece(excess)[0] + super().hazard(np.maximum(excess - self._top, 0.0))

    def log_density(self, excess: Array) -> Array:
        (hazard, slope), onward = self._piece(excess), excess - self._top
        return np.where(onward > 0, super().log_density(onward), np.log(slope)) - hazard

    def excess_at(self, hazard: Array) -> Array:
        (knots, hazards), draws = self.piecewise, np.arange(self.stretch.shape[1])
        piece = sum((hazard > each for each in hazards[1:-1]), np.zeros(1, int))
        gain = np.minimum(hazard, hazards[-1]) - hazards[piece, draws]
        within = self.stretch * (knots[piece] + gain / self.piecewise.slopes[piece, draws])
        return within + super().excess_at(np.maximum(hazard - hazards[-1], 0.0))

    def _layer_mean(self, start: Array, width: Real) -> Array:
        """Add up a layer's part in the far tail and its part in each exponential piece."""
        (knots, hazards), top = self.piecewise, self._top
        first, last = np.maximum(start - top, 0.0), np.maximum(start + width - top, 0.0)
        far = Premium(arguments=(first, last - first))
        total = far.value(self.shape, self.log_scale, np.exp(-hazards[-1]))
        for piece, slope in enumerate(self.piecewise.slopes):
            low, high = knots[piece : piece + 2]
            ends = (np.clip(end / self.stretch, low, high) - low for end in (start, start + width))
            entering, leaving = (np.exp(-hazards[piece] - slope * end) for end in ends)
            total += self.stretch * (entering - leaving) / slope
        return total

    def value(self, functional: Functional) -> Array:
        if isinstance(functional, Premium):
            return np.exp(self.log_chance) * self._layer_mean(*functional.arguments)
        if isinstance(functional, Endpoint):
            return self._top + super().value(functional)
        if not isinstance(functional, Level):
            return super().value(functional)
        hazard = self.log_chance - np.log(functional.arguments[0])
        if not isinstance(functional, Shortfall):
            return self.excess_at(hazard)
        hazard = np.maximum(hazard, 0.0)
        excess = self.excess_at(hazard)
        return excess + self._layer_mean(excess, np.inf) * np.exp(hazard)
