"""The tails that a fit gives to rows of features."""

import copy
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit

from skgpd._numerics import blocks
from skgpd._posterior.formulas.functionals import Level
from skgpd._regression.features.rows import dense
from skgpd._regression.fit.body import CoarseBody
from skgpd._regression.fit.model import RegressionModel
from skgpd._regression.fit.rate import RateModel
from skgpd._regression.results.draws import PiecewiseDraws, TailDraws
from skgpd._storage import stored
from skgpd._typing import Array

# A regressor's `predict` has a large cost for each call, so thresholds come in large blocks.
_THRESHOLD_BLOCK = 2**20
_RESULTS_BLOCK = 2**20


@stored("row tails")
class RowTails:
    """The tails of some checked rows. Draws are made for a few rows at a time, and never kept."""

    of_events = False
    model: RegressionModel

    def __init__(self, model: Any, X: Any):
        self.model, self._X, self.n_rows = model, X, X.shape[0]
        self.threshold, self._variance = np.empty(self.n_rows), np.empty(self.n_rows)
        for block in blocks(self.n_rows, X.shape[1], _THRESHOLD_BLOCK):
            self.threshold[block], self._variance[block] = model.threshold(dense(X[block]))

    @property
    def events(self) -> "RowTails":
        """The same, but with the chance of a row being the peak of a cluster, if there are any."""
        if self.model.events is None or self.of_events:
            return self
        events = copy.copy(self)
        events.of_events = True
        return events

    @property
    def are_pareto(self) -> bool:
        """Whether each is one generalized Pareto distribution from its threshold on."""
        return self.model.piecewise is None

    @property
    def least_served(self) -> Array:
        """The value short of which each row has only a rough distribution."""
        return self.threshold

    def in_blocks(self, n_values: int) -> Iterator[tuple[slice, "RowTails"]]:
        """Yield some of the rows at a time, so that many values for each fit in memory."""
        for block in blocks(self.n_rows, n_values, _RESULTS_BLOCK):
            part = copy.copy(self)
            part._X, part._variance = self._X[block], self._variance[block]
            part.threshold, part.n_rows = self.threshold[block], len(part._variance)
            yield block, part

    @property
    def rate(self) -> RateModel:
        """The model of the chance of exceeding."""
        return (self.model.events if self.of_events else None) or self.model.rate

    @property
    def highest_frequency(self) -> float:
        """How often the least extreme level that the fit supports is exceeded."""
        return self.model.highest_frequency * self.rate.observed / self.model.rate.observed

    @cached_property
    def typical_chance(self) -> Array:
        """The posterior median of each row's chance of exceeding its threshold."""
        log_odds, result = self.rate.log_odds, np.empty(self.n_rows)
        for block in blocks(self.n_rows, len(log_odds.coefficients), _THRESHOLD_BLOCK):
            features = self.model.threshold.with_terms(dense(self._X[block]))
            result[block] = expit(log_odds.mean(features))
        return result

    def is_short(self, rows: Array, level: Level) -> Array:
        """Return which of these rows exceed their threshold more rarely than their level."""
        return self.typical_chance[rows] < level.arguments[0][:, 0]

    def draws(self, rows: Array, precision: type = np.float64) -> TailDraws:
        """Return the parameters of the rows with these indices, the chances in that precision."""
        model, features = self.model, dense(self._X[rows])
        log_chance = self.rate.log_chance(model.threshold.with_terms(features), precision)
        shape = model.shape(features) if model.shape_varies else model.shape.coefficients
        log_scale = model.log_scale(features)
        if model.piecewise is None:
            return TailDraws(log_chance, shape, log_scale)
        stretch = np.exp(log_scale - model.log_scale.at_centre)
        return PiecewiseDraws(log_chance, shape, log_scale, model.piecewise, stretch)

    def threshold_error(self, rows: Array, draws: TailDraws) -> Array | float:
        """Return draws of the part of the threshold's error that the rate does not allow for."""
        if not self._variance[rows].any():
            return 0.0
        in_rate = np.exp(2 * draws.log_scale.mean(axis=1)) * draws.log_chance.var(axis=1)
        rest = np.sqrt(np.maximum(self._variance[rows] - in_rate, 0.0))
        return np.outer(rest, self.model.threshold_errors)

    def chance_beyond(self, rows: Array, draws: TailDraws, value: Array, body: CoarseBody) -> Array:
        """Return draws of the chance of exceeding a value, which the body gives if need be."""
        threshold = self.threshold[rows, None]
        distance = value - threshold
        hazard = draws.hazard(distance - self.threshold_error(rows, draws))
        chance = np.exp(np.minimum(draws.log_chance - hazard, 0.0))
        if not (distance < 0).any():
            return chance
        in_body = np.exp(draws.log_chance) + self._in_body(draws) * (1 - body.cdf(value, threshold))
        return np.where(distance < 0, in_body, chance)

    def density(self, rows: Array, draws: TailDraws, value: Array, body: CoarseBody) -> Array:
        """Return how fast `chance_beyond` falls."""
        threshold = self.threshold[rows, None]
        distance = value - threshold
        in_tail = draws.log_chance + draws.log_density(distance - self.threshold_error(rows, draws))
        in_body = np.log(self._in_body(draws)) + body.log_density(value, threshold)
        return np.exp(np.where(distance > 0, in_tail, in_body))

    def _in_body(self, draws: TailDraws) -> Array:
        """Return the chance of not exceeding; events there are as few to a value as in the tail."""
        return np.maximum(
            self.rate.observed / self.model.rate.observed - np.exp(draws.log_chance), 0
        )
