"""The distribution of a new observation in each row, which the score judges.

Beyond the row's threshold it is averaged over the posterior. Short of it, it is one histogram of
the distances from the threshold.
"""

import math
from collections.abc import Callable

import numpy as np

from skgpd import _gpd
from skgpd._numerics import log_sum_exp, solve_increasing
from skgpd._posterior.joint import LogFunction, log_survival
from skgpd._regression.rows import blocks
from skgpd._regression.tails import RowTails, TailDraws
from skgpd._typing import Array


def _log_mean(terms: Array) -> Array:
    return log_sum_exp(terms) - math.log(terms.shape[1])


def _log_beyond(log_function: LogFunction, excess: Array, draws: TailDraws) -> Array:
    """Return the log of the mean of r·f(excess), for the density or the survival function f.

    Every draw may have an end point short of an excess that the posterior itself allows. So an
    exponential tail has a share 1/n² of the weight, which n draws cannot resolve anyway.
    """
    log_chance, shape, log_scale = draws
    sampled = _log_mean(log_chance + log_function(excess[:, None], shape, log_scale))
    unseen = log_chance.mean(axis=1) + log_function(excess, np.zeros(1), log_scale.mean(axis=1))
    share = log_chance.shape[1] ** -2.0
    return np.logaddexp(sampled + math.log1p(-share), unseen + math.log(share))


@_gpd.quietly
def _over(tails: RowTails, mask: Array, function: Callable[[Array, TailDraws], Array]) -> Array:
    """Apply a function of rows and their draws where the mask holds, with NaN elsewhere."""
    result, rows = np.full(tails.n_rows, np.nan), np.flatnonzero(mask)
    for block in blocks(len(rows), tails.model.n_draws):
        result[rows[block]] = function(rows[block], tails.draws(rows[block]))
    return result


def _in_tail(tails: RowTails, log_function: LogFunction, distance: Array) -> Array:
    return _over(
        tails, distance > 0, lambda rows, draws: _log_beyond(log_function, distance[rows], draws)
    )


def _in_body(tails: RowTails, distance: Array) -> Array:
    return _over(tails, distance <= 0, lambda _, draws: np.log(-np.expm1(draws.log_chance).mean(1)))


@_gpd.quietly
def log_density(tails: RowTails, values: Array) -> Array:
    """Return the log predictive density of each row's value, or NaN where that is missing."""
    values = tails.model.direction * values
    distance = values - tails.threshold
    body = _in_body(tails, distance) + tails.model.body.log_density(values, distance)
    return np.where(distance > 0, _in_tail(tails, _gpd.log_density, distance), body)


@_gpd.quietly
def log_short_of(tails: RowTails, value: float) -> Array:
    """Return the log probability that each row's observation is not beyond `value`."""
    value = tails.model.direction * value
    distance = value - tails.threshold
    body = _in_body(tails, distance) + np.log(tails.model.body.cdf(value, distance))
    return np.where(distance > 0, np.log(-np.expm1(_in_tail(tails, log_survival, distance))), body)


def standard_excesses(tails: RowTails, values: Array) -> Array:
    """Return −log of each excess's predictive chance of being passed, given an exceedance."""
    distance = tails.model.direction * values - tails.threshold

    def hazard(rows: Array, draws: TailDraws) -> Array:
        return _log_mean(draws.log_chance) - _log_beyond(log_survival, distance[rows], draws)

    return np.asarray(_over(tails, distance > 0, hazard)[distance > 0])


def level(tails: RowTails, frequency: float) -> Array:
    """Return the level that each row passes with that predictive chance, or else its threshold."""

    def excess(_: Array, draws: TailDraws) -> Array:
        log_unit = draws.log_scale.mean(axis=1)

        # On this line the hazard of an exponential tail, and of a heavy one, is about straight.
        def residual(position: Array) -> Array:
            excess = np.exp(log_unit) * np.sinh(position)
            return math.log(frequency) - _log_beyond(log_survival, excess, draws)

        start = np.full(len(log_unit), 2.0)
        position = solve_increasing(residual, start, 0.3, (0.0, 700.0), tolerance=1e-5)
        return np.asarray(np.exp(log_unit) * np.sinh(position))

    excesses = _over(tails, np.ones(tails.n_rows, bool), excess)
    return np.asarray(tails.model.direction * (tails.threshold + excesses))
