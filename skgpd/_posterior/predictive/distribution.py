"""Predictive distributions, as the user sees them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skgpd._checks import check_generator, check_number, check_numbers, check_size
from skgpd._docstrings import filled
from skgpd._gpd import quietly
from skgpd._posterior.layers.loss import LayerLoss, Terms, terms_described
from skgpd._posterior.layers.of_tails import loss_to_layer
from skgpd._posterior.predictive.future import FutureValue, NextEvent, NextObservation, maximum_of
from skgpd._posterior.quantities.posterior import Posterior
from skgpd._posterior.tail import Tail
from skgpd._storage import stored
from skgpd._typing import Array, Seed

_SECTIONS = """Parameters
----------
{} : float or array-like
    {}

Returns
-------
float or ndarray"""
_documented = filled(
    x=_SECTIONS.format("x", "In the data's units."),
    q=_SECTIONS.format("q", "Between 0 and 1, inclusive."),
)


@stored("distribution")
class Distribution:
    """A predictive distribution, such as that of the most extreme value in some years.

    Its methods mean what those of a frozen SciPy distribution do, in the data's units: for a lower
    tail, it is `cdf` that is small.
    """

    def __init__(self, future: FutureValue):
        self._future = future

    @property
    def _direction(self) -> float:
        return self._future.direction

    def __repr__(self) -> str:
        threshold = self._direction * self._future.threshold + 0.0
        return f"<Predictive distribution with its tail beyond {threshold:g}>"

    def _warn_if_biased(self) -> None:
        """Give any warning that applies to every probability and level."""

    @quietly
    def _at(self, function: Callable[[Array], Array], x: ArrayLike) -> Any:
        values = self._direction * np.asarray(x, dtype=float)
        return function(values.ravel()).reshape(values.shape)[()]

    def _log_side(self, x: ArrayLike, direction: float) -> Any:
        """Return the log probability of more than `x`, for 1, or of at most `x`, for −1."""
        self._warn_if_biased()
        side = self._future.log_beyond if direction == self._direction else self._future.log_within
        # Turning the data round turns ≤ into ≥, so a point mass at x must count as beyond it.
        return self._at(
            side, x if self._direction > 0 else np.nextafter(np.asarray(x, float), np.inf)
        )

    @_documented
    def logsf(self, x: ArrayLike) -> Any:
        """Return the log probability of a value greater than `x`.

        %(x)s
        """
        return self._log_side(x, 1)

    @_documented
    def logcdf(self, x: ArrayLike) -> Any:
        """Return the log probability of a value of at most `x`.

        %(x)s
        """
        return self._log_side(x, -1)

    @_documented
    def logpdf(self, x: ArrayLike) -> Any:
        """Return the log density at `x`.

        %(x)s
        """
        return self._at(self._future.log_density, x)

    @_documented
    def sf(self, x: ArrayLike) -> Any:
        """Return the probability of a value greater than `x`.

        %(x)s
        """
        return np.exp(self.logsf(x))

    @_documented
    def cdf(self, x: ArrayLike) -> Any:
        """Return the probability of a value of at most `x`.

        %(x)s
        """
        return np.exp(self.logcdf(x))

    @_documented
    def pdf(self, x: ArrayLike) -> Any:
        """Return the density at `x`.

        %(x)s
        """
        return np.exp(self.logpdf(x))

    @quietly
    def _level(self, q: ArrayLike, is_beyond: bool) -> Any:
        probability = check_numbers("q", q, 0, 1, closed=True)
        self._warn_if_biased()
        log_beyond = np.log(probability) if is_beyond else np.log1p(-probability)
        levels = self._direction * self._future.level(log_beyond.ravel()) + 0.0
        return self._future.checked(levels).reshape(probability.shape)[()]

    @_documented
    def isf(self, q: ArrayLike) -> Any:
        """Return the value that is exceeded with probability `q`.

        %(q)s
        """
        return self._level(q, is_beyond=self._direction > 0)

    @_documented
    def ppf(self, q: ArrayLike) -> Any:
        """Return the value that is not exceeded with probability `q`.

        %(q)s
        """
        return self._level(q, is_beyond=self._direction < 0)

    @quietly
    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Any:
        """Return independent draws, each under its own draw of the parameters.

        Parameters
        ----------
        size : int or tuple of int, default=None
            The array shape of the draws. None is one number.
        random_state : int, Generator or RandomState, default=None
            The seed.

        Returns
        -------
        float or ndarray
        """
        shape = check_size(size)
        self._warn_if_biased()
        values = self._future.draw(math.prod(shape), check_generator(random_state))
        return self._direction * values.reshape(shape)[()] + 0.0


@stored("predictive")
class Predictive(Distribution):
    """The distribution of one new observation: a fitted estimator's ``predictive_``.

    Beyond the threshold it is the generalized Pareto distribution averaged over the posterior.
    On the near side it is only a coarse histogram of the training data. The methods mean what
    SciPy's do: for a lower tail, it is `cdf` that is small.

    Examples
    --------
    >>> from skgpd import BayesGPD
    >>> from skgpd.datasets import load_norwegian_fire
    >>> model = BayesGPD(threshold=22, observations_per_year=1.7).fit(load_norwegian_fire().data)
    >>> print(model.predictive_.sf(100).round(3))
    0.047
    >>> print(model.predictive_.maximum(years=10).sf(100).round(2))
    0.46
    """

    def __init__(self, tail: Tail):
        super().__init__(NextObservation(tail))

    def maximum(self, years: float) -> Distribution:
        """Return the distribution of the most extreme value in that many years.

        Parameters
        ----------
        years : float
            The length of the period.

        Returns
        -------
        Distribution
            Of the minimum, for a lower tail. If events are so rare that a period may hold none,
            its maximum counts as minus infinity.
        """
        return Distribution(self._period_maximum(check_number("years", years, 0)))

    @terms_described
    def layer_loss(
        self,
        attachment: float,
        limit: float | None = None,
        aggregate_deductible: float = 0,
        aggregate_limit: float | None = None,
        years: float = 1,
    ) -> LayerLoss:
        """Return the distribution of the total that "`limit` in excess of `attachment`" pays.

        %(terms)s
        """
        terms = Terms.read(attachment, limit, aggregate_deductible, aggregate_limit, years)
        return self._layer_loss(terms, terms.limit)

    def _layer_loss(self, terms: Terms, limit: float) -> LayerLoss:
        """Return the same, if no claim can pay more than `limit`."""
        layer = np.array(terms.attachment), np.array(limit)
        premium = self._posterior()._marginal("net_premium", *layer)
        return loss_to_layer(self._tails_of_sum(*layer), premium, terms, limit)

    def _posterior(self) -> Posterior:
        return Posterior(self._future.tail)

    def _tails_of_sum(self, attachment: Array, limit: Array) -> list[tuple[Tail, float]]:
        """Return the tails that a layer's claims come from, with their weights."""
        return [(self._future.tail, 1.0)]

    def _warn_if_biased(self) -> None:
        self._future.tail.check_per_observation()

    def _period_maximum(self, years: float) -> FutureValue:
        return maximum_of(self._future.tail, years)

    def _log_short_of(self, x: ArrayLike) -> Any:
        return self._at(self._future.log_within, x)

    @quietly
    def _exceeded_at(self, future: FutureValue, relative_frequency: Array) -> Array:
        """Return the levels exceeded at these multiples of the threshold's own frequency."""
        log_beyond = np.log(relative_frequency * future.tail.per_observation.mean)
        levels = future.level(np.minimum(log_beyond, 0.0).ravel())
        return future.checked(self._direction * levels.reshape(relative_frequency.shape))

    def _quantile(self, level: Array) -> Array:
        tail = self._future.tail
        frequency = tail.frequency_of_level(level)
        return self._exceeded_at(self._future, frequency / tail.per_observation.mean)

    def _return_level(self, years: Array) -> Array:
        tail = self._future.tail
        frequency = tail.frequency_of_period(years)
        return self._exceeded_at(NextEvent(tail), frequency / tail.per_year.mean)
