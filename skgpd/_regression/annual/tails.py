"""The generalized extreme value distributions of some rows, in the terms of a regression's tails.

Every year has a maximum, so its chance of "exceeding" is 1. Excesses are measured from the row's
estimated location, and may be negative.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from skgpd import _gpd
from skgpd._posterior.annual_tail import AnnualShortfall
from skgpd._posterior.formulas.functionals import Endpoint, Functional, Level, Shortfall
from skgpd._posterior.predictive.future import log_complement
from skgpd._regression.features.rows import dense
from skgpd._regression.results.draws import TailDraws
from skgpd._regression.results.predictive import RowValue, log_in_tail
from skgpd._regression.results.tails import RowTails
from skgpd._storage import stored
from skgpd._typing import Array

# Where a year is this unlikely to pass a value, its chance equals its mean number of events.
_RARE = 40.0


@dataclass(frozen=True)
class AnnualDraws(TailDraws):
    """Draws of a year's maximum, whose location is `shift` beyond its estimate."""

    shift: Array

    least_position = -700.0

    def hazard(self, excess: Array) -> Array:
        of_events = super().hazard(excess - self.shift)
        return np.where(of_events > _RARE, of_events, -log_complement(-np.exp(-of_events)))

    def log_density(self, excess: Array) -> Array:
        events = np.exp(-super().hazard(excess - self.shift))
        return np.where(events < np.inf, super().log_density(excess - self.shift) - events, -np.inf)

    def excess_at(self, hazard: Array) -> Array:
        of_events = np.where(hazard > _RARE, hazard, -np.log(-log_complement(-hazard)))
        return self.shift + super().excess_at(of_events)

    def value(self, functional: Functional) -> Array:
        if isinstance(functional, Shortfall):
            events = -np.log1p(-functional.arguments[0])
            return self.shift + super().value(AnnualShortfall(arguments=(events,)))
        if isinstance(functional, Level):
            return self.excess_at(-np.log(functional.arguments[0]))
        return super().value(functional) + self.shift * isinstance(functional, Endpoint)

    def unbounded(self) -> "AnnualDraws":
        return replace(self, **vars(super().unbounded()), shift=np.zeros((1, 1)))


@stored("annual tails")
class AnnualTails(RowTails):
    """Each row is a year."""

    model: Any
    highest_frequency = 1.0
    are_pareto = False

    @cached_property
    def typical_chance(self) -> Array:
        return np.ones(self.n_rows)

    @property
    def least_served(self) -> Array:
        return np.full(self.n_rows, -np.inf)

    def draws(self, rows: Array, precision: type = np.float64) -> AnnualDraws:
        model, features = self.model, dense(self._X[rows])
        location, log_scale = model.parameters(features)
        shift = location - self.threshold[rows, None]
        return AnnualDraws(np.zeros(shift.shape), model.shape.coefficients, log_scale, shift)

    def chance_beyond(self, rows: Array, draws: TailDraws, value: Array, body: Any) -> Array:
        return np.exp(-draws.hazard(value - self.threshold[rows, None]))

    def density(self, rows: Array, draws: TailDraws, value: Array, body: Any) -> Array:
        return np.exp(draws.log_density(value - self.threshold[rows, None]))


@stored("annual value")
class AnnualValue(RowValue):
    """The next maximum in each row, which has no body short of a threshold."""

    def _parts(self, value: Array, density: bool = False) -> tuple[Array, Array, Array]:
        excess = value - self._thresholds(value)
        logs = self._over(~np.isnan(value), partial(log_in_tail, density=density), excess)
        return np.ones(len(value), bool), logs, logs

    def level(self, log_beyond: Array) -> Array:
        return np.where(log_beyond < 0, self.tail_level(log_beyond), -np.inf)

    @_gpd.quietly
    def _value_at(self, draws: TailDraws, threshold: Array, log_beyond: Array) -> Array:
        return threshold + draws.excess_at(-log_beyond)
