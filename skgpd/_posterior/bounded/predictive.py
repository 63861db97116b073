"""Predictive distributions under a bound."""

from collections.abc import Callable

import numpy as np

from skgpd._findings.reporting import Gathering, report
from skgpd._posterior.layers.loss import LayerLoss, Terms
from skgpd._posterior.likely_bound import PAST_A_BOUND
from skgpd._posterior.predictive.distribution import Distribution, Predictive
from skgpd._posterior.predictive.future import FutureValue
from skgpd._storage import stored
from skgpd._typing import Array


@stored("clipped value")
class ClippedValue(FutureValue):
    """A future value that stops at a turned bound. Its density there is its chance of that."""

    def __init__(self, free: FutureValue, bound: float):
        self.free, self.bound, self.tail = free, bound, free.tail

    def checked(self, levels: Array) -> Array:
        return levels

    def log_beyond(self, value: Array) -> Array:
        inside = self.free.log_beyond(np.minimum(value, self.bound))
        return np.where(value >= self.bound, -np.inf, inside)

    def log_within(self, value: Array) -> Array:
        return np.where(
            value >= self.bound, 0.0, self.free.log_within(np.minimum(value, self.bound))
        )

    def log_density(self, value: Array) -> Array:
        result = self.free.log_density(np.minimum(value, self.bound))
        result[value == self.bound] = self.free.log_beyond(np.array([self.bound]))[0]
        return np.where(value > self.bound, -np.inf, result)

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        return np.minimum(self.free.draw(size, generator), self.bound)

    def level(self, log_beyond: Array) -> Array:
        return np.minimum(self.free.level(log_beyond), self.bound)


@stored("bounded predictive")
class BoundedPredictive(Predictive):
    """The distribution of one new observation, with an atom at a turned bound."""

    _future: ClippedValue

    def __init__(self, free: Predictive, bound: float):
        Distribution.__init__(self, ClippedValue(free._future, bound))
        self._free = free

    def __repr__(self) -> str:
        bound = self._direction * self._future.bound + 0.0
        return f"{repr(self._free)[:-1]}, bounded at {bound:g}>"

    def _clipped(self, level_at: Callable[[Array], Array], argument: Array) -> Array:
        with Gathering() as findings:
            levels = self._direction * level_at(argument)
        report(*(each for each in findings if each.code not in PAST_A_BOUND))
        return self._direction * np.minimum(levels, self._future.bound) + 0.0

    def _period_maximum(self, years: float) -> FutureValue:
        return ClippedValue(self._free._period_maximum(years), self._future.bound)

    def _layer_loss(self, terms: Terms, limit: float) -> LayerLoss:
        if (room := self._future.bound - self._direction * terms.attachment) <= 0:
            raise ValueError(
                f"attachment={terms.attachment:.10g} is at or beyond the bound, so the layer can "
                "never pay. Start it short of the bound."
            )
        return self._free._layer_loss(terms, min(limit, room))

    def _quantile(self, level: Array) -> Array:
        return self._clipped(self._free._quantile, level)

    def _return_level(self, years: Array) -> Array:
        return self._clipped(self._free._return_level, years)
