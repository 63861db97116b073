"""Predictive distributions, on values turned so that larger is more extreme; arrays are flat."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri_exp, xlog1py

from skgpd import _gpd
from skgpd._findings.reporting import report
from skgpd._numerics import log_sum_exp, solve_increasing
from skgpd._posterior.joints.base import LogFunction, log_survival, predictive_term
from skgpd._posterior.joints.continuous import normal_rule
from skgpd._posterior.tail import Tail
from skgpd._sample.rate import Rate
from skgpd._storage import stored
from skgpd._typing import Array

_FARTHEST = 500.0
_N_CHANCES = 16


def log_complement(log_probability: Array) -> Array:
    """Return log(1 − p) from log p."""
    near_one = np.log(-np.expm1(np.minimum(log_probability, 0.0)))
    return np.where(log_probability > -0.7, near_one, np.log1p(-np.exp(log_probability)))


class FutureValue(ABC):
    """The distribution of a future value.

    Attributes
    ----------
    tail
        The fitted tail. A value without one gives the four properties that are read from it.
    """

    tail: Tail

    @property
    def direction(self) -> float:
        """1 for an upper tail and −1 for a lower one."""
        return self.tail.exceedances.direction

    @property
    def threshold(self) -> float:
        """Where the tail begins."""
        return self.tail.exceedances.threshold

    @property
    def unit(self) -> float:
        """A typical excess."""
        return float(np.median(self.tail.exceedances.excesses.values))

    def checked(self, levels: Array) -> Array:
        """Return levels in the data's units, with a warning if they pass a likely bound."""
        if hasattr(self, "tail") and (likely := self.tail.likely_bound):
            report(likely.check(levels))
        return levels

    @abstractmethod
    def log_beyond(self, value: Array) -> Array:
        """Return the log probability of a more extreme value."""

    def log_within(self, value: Array) -> Array:
        """Return the log probability of a value that is not more extreme."""
        return log_complement(self.log_beyond(value))

    @abstractmethod
    def log_density(self, value: Array) -> Array:
        """Return the log density."""

    @abstractmethod
    def draw(self, size: int, generator: np.random.Generator) -> Array:
        """Return random values."""

    def level(self, log_beyond: Array) -> Array:
        """Invert `log_beyond`."""
        # A search for the end point would pass through the slowest integrals that there are.
        result, is_inside = np.full(len(log_beyond), self.endpoint), log_beyond > -np.inf
        if is_inside.any():
            result[is_inside] = self._search(log_beyond[is_inside])
        return result

    def _search(self, log_beyond: Array) -> Array:
        threshold, unit, score = self.threshold, self.unit, ndtri_exp(log_beyond)

        def residual(position: Array) -> Array:
            reached = ndtri_exp(
                np.minimum(self.log_beyond(threshold + unit * np.sinh(position)), 0)
            )
            return np.clip(np.nan_to_num(score - reached), -40, 40)

        start = np.ones(len(score))
        position = solve_increasing(residual, start, 0.5, (-_FARTHEST, _FARTHEST), tolerance=1e-6)
        position = np.where(np.abs(position) < _FARTHEST, position, position * np.inf)
        return threshold + unit * np.sinh(position)

    @property
    def endpoint(self) -> float:
        """The most extreme possible value."""
        return self.threshold + self.tail.joint.support(self.tail.endpoint().functional)[1]


def _piecewise(
    tail: Tail, value: Array, in_body: Callable[[Array], Array], in_tail: Callable[[Array], Array]
) -> Array:
    """Apply one function to the values up to the threshold and another to the excesses over it."""
    threshold = tail.exceedances.threshold
    result = np.full(len(value), np.nan)
    result[value <= threshold] = in_body(value[value <= threshold])
    if np.any(value > threshold):
        result[value > threshold] = in_tail(value[value > threshold] - threshold)
    return result


@stored("next observation")
class NextObservation(FutureValue):
    """One new observation: the predictive tail, joined to the histogram of the body."""

    def __init__(self, tail: Tail):
        self.tail = tail
        self._body, self._share = tail.exceedances.body, float(tail.per_observation.mean)
        if tail.per_observation.varying is not None:
            self._share = math.exp(self._log_tail(np.zeros(1))[0])

    @property
    def _rate(self) -> Rate:
        """The rate whose factor weights each shape and scale."""
        return self.tail.per_observation

    @_gpd.quietly
    def _log_tail(self, excess: Array, density: bool = False) -> Array:
        rate, term, joint = self._rate, predictive_term(density), self.tail.joint
        if rate.varying is None:
            return math.log(self._share) + joint.log_predictive(excess, density=density)
        return math.log(self.tail.per_observation.mean) + joint.log_mean(
            lambda x, *parameters: term(x, *parameters) + rate.log_factor(*parameters), excess
        )

    def _within(self, value: Array) -> Array:
        return (1 - self._share) * self._body.cdf(value)

    def log_beyond(self, value: Array) -> Array:
        return _piecewise(self.tail, value, lambda x: np.log1p(-self._within(x)), self._log_tail)

    def log_within(self, value: Array) -> Array:
        return _piecewise(
            self.tail,
            value,
            lambda x: np.log(self._within(x)),
            lambda excess: log_complement(self._log_tail(excess)),
        )

    def log_density(self, value: Array) -> Array:
        return _piecewise(
            self.tail,
            value,
            lambda x: np.log1p(-self._share) + self._body.log_density(x),
            lambda excess: self._log_tail(excess, density=True),
        )

    def body_level(self, log_beyond: Array) -> Array:
        """Invert `log_beyond` on the near side of the threshold."""
        return self._body.ppf(np.fmin(-np.expm1(log_beyond) / (1 - self._share), 1.0))

    def level(self, log_beyond: Array) -> Array:
        result, in_tail = self.body_level(log_beyond), log_beyond < math.log(self._share)
        if in_tail.any():
            result[in_tail] = super().level(log_beyond[in_tail])
        return result

    def value_at(self, hazard: Array, shape: Array, log_scale: Array) -> Array:
        """Return the values at hazards counted from the threshold."""
        beyond = self.threshold + _gpd.excess_at(hazard, shape, log_scale)
        log_beyond = math.log(self._share) - hazard
        within = np.where(log_beyond < 0, self.body_level(log_beyond), -np.inf)
        return np.where(hazard > 0, beyond, within)

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        rarity, parameters = (
            generator.exponential(size=size),
            self.tail.joint.sample(size, generator),
        )
        if self._rate.varying is not None:
            # Each draw has its own share for the tail, which is stretched to the usual one.
            share, chance = (
                self._rate.scaled(np.array(self._rate.mean), *parameters),
                np.exp(-rarity),
            )
            in_body = 1 - (1 - chance) * (1 - self._share) / (1 - share)
            rarity = -np.log(np.where(chance < share, chance * self._share / share, in_body))
        return self.value_at(rarity + math.log(self._share), *parameters)


class NextEvent(NextObservation):
    """The same, with each shape and scale weighted by the number of events that it expects."""

    @property
    def _rate(self) -> Rate:
        return self.tail.per_year


@stored("period maximum")
class PeriodMaximum(FutureValue):
    """The most extreme value in some years, when the values beyond any level are a Poisson process.

    Given the parameters, nothing exceeds x with probability exp(−rate · years · S(x)), where S is
    the survival function relative to the threshold's; on the near side the body makes S exceed 1.
    """

    def __init__(self, tail: Tail, years: float):
        self.tail, self._years = tail, years
        self._rate, self._single = tail.per_year, NextObservation(tail)
        self._log_share = math.log(self._single._share)

    def _log_none(self, log_relative: Array) -> Array:
        return self._rate.log_chance_of_none(self._years * np.exp(log_relative))

    def _log_some(self, log_relative: Array) -> Array:
        rare = log_relative + math.log(self._years * self._rate.mean)
        return np.where(rare < -40, rare, log_complement(self._log_none(log_relative)))

    def _log_slope(self, log_relative: Array) -> Array:
        """Return the log derivative of the chance of some event with respect to S."""
        rate = self._rate.mean_given_none(self._years * np.exp(log_relative))
        return np.log(self._years * rate) + self._log_none(log_relative)

    def _term(self, function: Callable[[Array], Array], density: bool) -> LogFunction:
        """Return function(log S) at an excess, a shape and a log scale; see `_average`."""

        def term(excess: Array, *parameters: Array) -> Array:
            log_factor = self._rate.log_factor(*parameters)
            log_density = _gpd.log_density(excess, *parameters) + log_factor if density else 0.0
            result = function(log_survival(excess, *parameters) + log_factor) + log_density
            return np.fmax(result, -np.inf)

        return term

    def _average(
        self, function: Callable[[Array], Array], value: Array, density: bool = False
    ) -> Array:
        """Return the log posterior mean of exp(function(log S)), times −dS/dx if `density`."""
        joint = self.tail.joint

        def term(log_relative: Array, *parameters: Array) -> Array:
            log_factor = self._rate.log_factor(*parameters)
            return function(log_relative + log_factor) + density * log_factor

        def in_body(x: Array) -> Array:
            log_relative = self._single.log_beyond(x) - self._log_share
            log_density = self._single.log_density(x) - self._log_share if density else 0.0
            if self._rate.varying is None:
                return function(log_relative) + log_density
            return joint._log_mean_on_nodes(term, log_relative) + log_density

        in_tail = partial(joint.log_mean, self._term(function, density))
        return _piecewise(self.tail, value, in_body, in_tail)

    def log_beyond(self, value: Array) -> Array:
        return np.minimum(self._average(self._log_some, value), 0.0)

    def log_within(self, value: Array) -> Array:
        result = super().log_within(value)
        rare = result < -3
        result[rare] = self._average(self._log_none, value[rare])
        return result

    def log_density(self, value: Array) -> Array:
        return self._average(self._log_slope, value, density=True)

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        expected = self._years * self._rate.at_score(generator.standard_normal((1, size)))[0]
        hazard = np.log(expected / generator.exponential(size=size))
        parameters = self.tail.joint.sample(size, generator)
        return self._value_at(hazard + self._rate.log_factor(*parameters), *parameters)

    def _value_at(self, hazard: Array, shape: Array, log_scale: Array) -> Array:
        return self._single.value_at(hazard, shape, log_scale)


@stored("series maximum")
class SeriesMaximum(PeriodMaximum):
    """The most extreme of the N observations that some years of a regular series hold.

    With p the chance of exceeding the threshold, none exceeds x with probability (1 − pS)^N.
    """

    def __init__(self, tail: Tail, n_trials: float):
        super().__init__(tail, n_trials)
        self._rate = tail.per_observation

    @cached_property
    def _chances(self) -> tuple[Array, Array]:
        """Values of p, and the logs of their weights."""
        scores, weights = normal_rule(_N_CHANCES if self._rate.is_uncertain else 1)
        return self._rate.at_score(scores[None])[0], np.log(weights)

    def _one(self, log_relative: Array) -> tuple[Array, Array]:
        """Return the chance that one observation exceeds and its slope in S, at each p."""
        p, relative, mean = self._chances[0], np.exp(log_relative)[..., None], self._rate.mean
        # Short of the threshold it is the body's share, 1 − p, that is divided.
        slope = np.where(relative > 1, np.divide((1 - p) * mean, 1 - mean), p)
        return np.minimum(
            np.where(relative > 1, p + slope * (relative - 1), p * relative), 1
        ), slope

    def _log_none(self, log_relative: Array) -> Array:
        hazard = -self._years * np.log1p(-self._one(log_relative)[0])
        some = -np.expm1(-hazard) @ np.exp(self._chances[1])
        return np.where(some < 0.5, np.log1p(-some), log_sum_exp(self._chances[1] - hazard))

    def _log_slope(self, log_relative: Array) -> Array:
        chance, slope = self._one(log_relative)
        others = xlog1py(self._years - 1, -chance)
        return log_sum_exp(np.log(self._years * slope) + others + self._chances[1])

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        p, mean = self._rate.at_score(generator.standard_normal((1, size)))[0], self._rate.mean
        chance = -np.expm1(-generator.exponential(size=size) / self._years)
        relative = np.where(
            chance > p, 1 + (chance - p) * (1 - mean) / (mean * (1 - p)), chance / p
        )
        return self._single.value_at(-np.log(relative), *self.tail.joint.sample(size, generator))


def maximum_of(tail: Tail, years: float) -> PeriodMaximum:
    """Return the most extreme value in some years, as the record's kind of time would bring it."""
    trials = tail.trials_per_year
    return PeriodMaximum(tail, years) if trials is None else SeriesMaximum(tail, years * trials)
