"""The distribution of a new observation in each row, which the score judges.

Beyond the row's threshold it is averaged over the posterior. Short of it, it is a coarse histogram.
Values are turned so that larger is more extreme.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from skgpd import _gpd
from skgpd._numerics import blocks, log_sum_exp, solve_increasing
from skgpd._posterior.predictive.future import FutureValue, log_complement
from skgpd._regression.results.draws import TailDraws
from skgpd._regression.results.tails import RowTails
from skgpd._storage import stored
from skgpd._typing import Array


def _log_mean(terms: Array) -> Array:
    return log_sum_exp(terms) - math.log(terms.shape[1])


def log_in_tail(draws: TailDraws, excess: Array, density: bool = False) -> Array:
    """Return the log of the mean of r·f(excess), for the density or the survival function f.

    Every draw may have an end point short of an excess that the posterior itself allows. So an
    exponential tail has a share 1/n² of the weight, which n draws cannot resolve anyway.
    """

    def log_mean(tails: TailDraws) -> Array:
        of_excess = (
            tails.log_density(excess[:, None]) if density else -tails.hazard(excess[:, None])
        )
        return _log_mean(tails.log_chance + of_excess)

    sampled, unseen = log_mean(draws), log_mean(draws.unbounded())
    share = draws.log_chance.shape[1] ** -2.0
    return np.logaddexp(sampled + math.log1p(-share), unseen + math.log(share))


def _chance_within(draws: TailDraws) -> Array:
    return np.mean(-np.expm1(draws.log_chance), axis=1)


def _excess_with(draws: TailDraws, log_beyond: Array) -> Array:
    """Return the excess that has this predictive chance of being exceeded, or else 0."""
    unit = np.exp(draws.log_scale.mean(axis=1))

    # On this line the hazard of an exponential tail, and of a heavy one, is about straight.
    def residual(position: Array) -> Array:
        return log_beyond - log_in_tail(draws, unit * np.sinh(position))

    start, limits = np.full(len(unit), 2.0), (draws.least_position, 700.0)
    return unit * np.sinh(solve_increasing(residual, start, 0.3, limits, tolerance=1e-5))


@stored("row value")
class RowValue(FutureValue):
    """A new observation in each row. A flat array runs through the rows, as often as it needs."""

    def __init__(self, tails: RowTails):
        self.tails = tails

    @property
    def direction(self) -> float:
        return self.tails.model.direction

    def _thresholds(self, like: Array) -> Array:
        return np.resize(self.tails.threshold, len(like))

    def _over(self, mask: Array, function: Callable[..., Array], *arguments: Array) -> Array:
        """Apply a function of draws and arguments where the mask holds, with NaN elsewhere."""
        result, chosen = np.full(len(mask), np.nan), np.flatnonzero(mask)
        for block in blocks(len(chosen), self.tails.model.n_draws):
            draws = self.tails.draws(chosen[block] % self.tails.n_rows)
            result[chosen[block]] = function(draws, *(each[chosen[block]] for each in arguments))
        return result

    def _parts(self, value: Array, density: bool = False) -> tuple[Array, Array, Array]:
        """Return which values are beyond, and the log of the tail's part and of the body's.

        The parts are densities, or else the chances of a more and of a less extreme value.
        """
        body, threshold = self.tails.model.scored_body, self._thresholds(value)
        excess = value - threshold
        in_tail = self._over(excess > 0, partial(log_in_tail, density=density), excess)
        in_body = (
            body.log_density(value, threshold) if density else np.log(body.cdf(value, threshold))
        )
        return excess > 0, in_tail, np.log(self._over(excess <= 0, _chance_within)) + in_body

    @_gpd.quietly
    def log_density(self, value: Array) -> Array:
        return np.where(*self._parts(value, density=True))

    @_gpd.quietly
    def log_beyond(self, value: Array) -> Array:
        is_beyond, beyond, within = self._parts(value)
        return np.where(is_beyond, beyond, log_complement(within))

    @_gpd.quietly
    def log_within(self, value: Array) -> Array:
        is_beyond, beyond, within = self._parts(value)
        return np.where(is_beyond, log_complement(beyond), within)

    @_gpd.quietly
    def tail_level(self, log_beyond: Array) -> Array:
        """Return the level that is exceeded with that chance, or else the row's threshold."""
        excess = self._over(log_beyond > -np.inf, _excess_with, log_beyond)
        return self._thresholds(excess) + np.where(log_beyond > -np.inf, excess, np.inf)

    def level(self, log_beyond: Array) -> Array:
        within = np.resize(
            self._over(np.ones(self.tails.n_rows, bool), _chance_within), len(log_beyond)
        )
        share = -np.expm1(log_beyond) / within
        in_body = self.tails.model.scored_body.ppf(np.minimum(share, 1), self._thresholds(share))
        return np.where(
            share > 1, self.tail_level(np.where(share > 1, log_beyond, -np.inf)), in_body
        )

    @_gpd.quietly
    def standard_excess(self, value: Array) -> Array:
        """Return −log of the chance that an exceedance goes beyond each value, unless it is NaN."""

        def hazard(draws: TailDraws, excess: Array) -> Array:
            return _log_mean(draws.log_chance) - log_in_tail(draws, excess)

        return self._over(~np.isnan(value), hazard, value - self._thresholds(value))

    def _value_at(self, draws: TailDraws, threshold: Array, log_beyond: Array) -> Array:
        """Return the value that is exceeded with that chance under each draw."""
        share = np.expm1(log_beyond) / np.expm1(draws.log_chance)
        in_body = self.tails.model.scored_body.ppf(np.minimum(share, 1), threshold)
        in_tail = threshold + draws.excess_at(draws.log_chance - log_beyond)
        return np.where(share > 1, in_tail, in_body)

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        tails, n_draws = self.tails, self.tails.model.n_draws
        result = np.empty((tails.n_rows, size // tails.n_rows))
        for block in blocks(tails.n_rows, n_draws):
            rows = np.arange(tails.n_rows)[block]
            draws, threshold = tails.draws(rows), tails.threshold[rows, None]
            for columns in blocks(result.shape[1], 1, n_draws):
                log_beyond = -generator.exponential(size=draws.log_chance.shape)
                values = generator.permuted(self._value_at(draws, threshold, log_beyond), axis=1)
                result[block, columns] = values[:, : result[block, columns].shape[1]]
        return result.T.ravel()
