"""How often the threshold is exceeded, and how sure that is.

Fields are floats, or arrays with one entry for each sample of a batch. Methods work on arrays
whose first axis runs over the samples.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from skgpd._sample.exposure import VaryingRate
from skgpd._storage import stored
from skgpd._typing import Array, Real

# A rate that overflowed where the posterior vanishes would make every moment seem infinite.
_GREATEST_LOG_FACTOR = 600.0


def _column(field: Real, like: Array) -> Real:
    return field.reshape(-1, *[1] * (like.ndim - 1)) if isinstance(field, np.ndarray) else field


@dataclass(frozen=True)
class Rate(ABC):
    """The posterior of the rate of `count` exceedances in `exposure` observations or years.

    If it is `varying`, that is its posterior at a typical shape and scale. At any other it is the
    same, times a factor. `per_event` turns the events a year that `varying` counts into its units.
    """

    count: Real
    exposure: Real
    varying: VaryingRate | None = None
    per_event: Real = 1.0

    is_uncertain = True

    @classmethod
    def stack(cls, parts: Sequence["Rate"], varying: VaryingRate | None) -> "Rate":
        """Return the batch of some rates of one kind, given the batch of their `varying`."""
        count, exposure, per_event = np.array([(r.count, r.exposure, r.per_event) for r in parts]).T
        return type(parts[0])(count, exposure, parts[0].varying and varying, per_event)

    @property
    def observed(self) -> Real:
        """The plain ratio, k/n."""
        return self.count / self.exposure

    @property
    @abstractmethod
    def mean(self) -> Real:
        """The posterior mean."""

    @abstractmethod
    def at_score(self, score: Array) -> Array:
        """Return the quantile at a normal score, for an array (1, ...)."""

    @abstractmethod
    def cdf(self, rate: Array) -> Array:
        """Return the probability that the rate is at most `rate`."""

    def log_factor(self, shape: Array, log_scale: Array) -> Real:
        """Return the log of that factor."""
        if self.varying is None:
            return 0.0
        typical = (self.count + 0.5) / (self.exposure * self.per_event)
        log_mean = self.varying.given(shape, log_scale).log_mean
        return log_mean - _column(np.log(typical), log_mean)

    def scaled(self, rate: Array, shape: Array, log_scale: Array) -> Array:
        """Return rates from this posterior as they are at other shapes and scales."""
        if self.varying is None:
            return rate
        return rate * np.exp(np.minimum(self.log_factor(shape, log_scale), _GREATEST_LOG_FACTOR))

    def widened(self, variance: float) -> Self:
        """Return the rate with that much more variance in its log, as if from fewer events."""
        if not (variance and self.is_uncertain):
            return self
        factor = 1 + variance * self.count
        return replace(self, count=self.count / factor, exposure=self.exposure / factor)

    def take(self, samples: Array) -> "Rate":
        """Return the rates of some of the samples of a batch."""
        count, exposure, per_event = (
            each[samples] if isinstance(each, np.ndarray) else each
            for each in (self.count, self.exposure, self.per_event)
        )
        return type(self)(count, exposure, self.varying and self.varying.take(samples), per_event)

    def tilted_mode(self, power: Array) -> Array:
        """Return about where the posterior lies after it is multiplied by rate**power."""
        return np.broadcast_to(self.mean, power.shape)

    def log_chance_of_none(self, exposure: Array) -> Array:
        """Return the log probability that a Poisson process at this rate has no event."""
        return -self.mean * exposure

    def mean_given_none(self, exposure: Array) -> Real:
        """Return the posterior mean after a further `exposure` without an event."""
        return self.mean


@stored("fixed rate")
@dataclass(frozen=True)
class FixedRate(Rate):
    """The rate taken to be exactly k/n, as the papers do."""

    is_uncertain = False

    @property
    def mean(self) -> Real:
        return self.observed

    def at_score(self, score: Array) -> Array:
        return _column(self.observed, score) + np.zeros(score.shape)

    def cdf(self, rate: Array) -> Array:
        return (rate >= _column(self.observed, rate)).astype(float)


@stored("binomial rate")
@dataclass(frozen=True)
class BinomialRate(Rate):
    """The chance that one observation exceeds: Beta(k + ½, n − k + ½), from Jeffreys' prior."""

    @property
    def mean(self) -> Real:
        return (self.count + 0.5) / (self.exposure + 1)

    def _parameters(self, like: Array) -> tuple[Real, Real]:
        return _column(self.count + 0.5, like), _column(self.exposure - self.count + 0.5, like)

    def at_score(self, score: Array) -> Array:
        return special.betaincinv(*self._parameters(score), special.ndtr(score))

    def cdf(self, rate: Array) -> Array:
        return special.betainc(*self._parameters(rate), np.clip(rate, 0.0, 1.0))

    def tilted_mode(self, power: Array) -> Array:
        return (self.count + 0.5 + power) / (self.exposure + 1 + power)


@stored("poisson rate")
@dataclass(frozen=True)
class PoissonRate(Rate):
    """Events in a unit of time: Gamma(k + ½) over the exposure, from Jeffreys' prior."""

    @property
    def mean(self) -> Real:
        return (self.count + 0.5) / self.exposure

    def at_score(self, score: Array) -> Array:
        a, tail = _column(self.count + 0.5, score), special.ndtr(-np.abs(score))
        events = np.where(score < 0, special.gammaincinv(a, tail), special.gammainccinv(a, tail))
        return events / _column(self.exposure, score)

    def cdf(self, rate: Array) -> Array:
        events = np.maximum(rate, 0.0) * _column(self.exposure, rate)
        return special.gammainc(_column(self.count + 0.5, rate), events)

    def tilted_mode(self, power: Array) -> Array:
        return (self.count + 0.5 + power) / self.exposure

    def log_chance_of_none(self, exposure: Array) -> Array:
        return -(self.count + 0.5) * np.log1p(exposure / self.exposure)

    def mean_given_none(self, exposure: Array) -> Real:
        return (self.count + 0.5) / (self.exposure + exposure)
