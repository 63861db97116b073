"""Tails that begin at different thresholds, as one posterior and one predictive distribution."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri_exp

from skgpd._gpd import quietly
from skgpd._numerics import probit, solve_increasing
from skgpd._posterior.formulas.conversions import Conversion
from skgpd._posterior.predictive.distribution import Distribution, Predictive
from skgpd._posterior.predictive.future import FutureValue, NextEvent, NextObservation, maximum_of
from skgpd._posterior.quantities.marginal import JointMarginal, Marginal
from skgpd._posterior.quantities.posterior import Posterior
from skgpd._posterior.tail import Tail
from skgpd._storage import stored
from skgpd._typing import Array

_FARTHEST = 500.0
_OF_ONE_THRESHOLD = ("scale", "lomax_scale")


def _solve_between(residual: Callable[[Array, Array], Array], parts: Array) -> Array:
    """Return a mixture's quantiles, which lie among those of its parts, an array (part, query).

    `residual(which, x)` is the normal score at x less the wanted one, for some of the queries.
    A part that has no say in a query is NaN there.
    """
    result, highest = np.nanmin(parts, axis=0), np.nanmax(parts, axis=0)
    which = np.flatnonzero(result < highest)
    if not len(which):
        return result
    parts, low, high = parts[:, which], result[which], highest[which]
    # On this line, quantiles that differ by orders of magnitude are a few steps apart.
    unit = np.abs(parts).min(axis=0, where=np.abs(parts) > 0, initial=np.inf)
    unit = np.where(unit < np.inf, unit, 1.0)
    line = np.arcsinh(parts / unit)
    first, last = (np.clip(np.arcsinh(end / unit), -_FARTHEST, _FARTHEST) for end in (low, high))
    finite = np.ma.masked_invalid(line)
    start, spread = finite.mean(axis=0).filled(0.0), finite.std(axis=0).filled(0.0)
    position = solve_increasing(
        lambda position: residual(which, unit * np.sinh(position)),
        start,
        np.where(spread > 0, 2 * spread, 0.1),
        (first, last),
        tolerance=1e-5,
    )
    inside = unit * np.sinh(position)
    result[which] = np.where(position <= first, low, np.where(position >= last, high, inside))
    return result


@stored("mixture marginal")
class MixtureMarginal(Marginal):
    """A weighted sum of marginals.

    `weights` is an array (part, query). A part holds only the queries in which it has weight.
    """

    def __init__(self, parts: Sequence[Marginal], weights: Array):
        self._parts, self._weights = parts, weights
        self._own_queries = (weights > 0).cumsum(axis=1) - 1

    def _shares(self, queries: Array) -> Iterator[tuple[Marginal, Array, Array, Array]]:
        """Yield each part, where among `queries` it has weight, its numbers for them, and that."""
        for part, own, weights in zip(self._parts, self._own_queries, self._weights, strict=True):
            if len(at := np.flatnonzero(weights[queries])):
                yield part, at, own[queries[at]], weights[queries[at]]

    def cdf(self, queries: Array, x: Array) -> Array:
        below, total = np.zeros((2, len(queries)))
        for part, at, own, weights in self._shares(queries):
            below[at] += weights * part.cdf(own, x[at])
            total[at] += weights
        return below / total

    @quietly
    def ppf(self, queries: Array, probability: Array) -> Array:
        parts = np.full((len(self._parts), len(queries)), np.nan)
        for row, (part, at, own, _) in zip(parts, self._shares(queries), strict=False):
            row[at] = part.ppf(own, probability[at])

        def residual(which: Array, x: Array) -> Array:
            return probit(self.cdf(queries[which], x)) - probit(probability[which])

        return _solve_between(residual, parts)

    def converted(self, change: Callable[[Any], Conversion]) -> Marginal:
        return MixtureMarginal([part.converted(change) for part in self._parts], self._weights)

    def support(self, query: int) -> tuple[float, float]:
        ends = [part.support(own[0]) for part, _, own, _ in self._shares(np.array([query]))]
        return float(np.min(ends)), float(np.max(ends))

    @quietly
    def moments(self, query: int, powers: Array) -> Array:
        shares = self._shares(np.array([query]))
        total = np.sum(
            [weight * part.moments(own[0], powers) for part, _, own, weight in shares], 0
        )
        # Parts that diverge in opposite directions leave no moment either.
        return np.where(np.isnan(total) | (powers == 0), np.where(powers, np.inf, 1.0), total)


@stored("mixture value")
class MixtureValue(FutureValue):
    """A weighted sum of the distributions of a future value."""

    def __init__(self, futures: Sequence[FutureValue], weights: Array, tail: Tail):
        self._futures, self._weights, self.tail = futures, weights / weights.sum(), tail

    def _log_mean(self, logs: Sequence[Array]) -> Array:
        return np.logaddexp.reduce(np.log(self._weights)[:, None] + logs)

    def log_beyond(self, value: Array) -> Array:
        return np.minimum(
            self._log_mean([future.log_beyond(value) for future in self._futures]), 0.0
        )

    def log_within(self, value: Array) -> Array:
        return np.minimum(
            self._log_mean([future.log_within(value) for future in self._futures]), 0.0
        )

    def log_density(self, value: Array) -> Array:
        return self._log_mean([future.log_density(value) for future in self._futures])

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        counts = generator.multinomial(size, self._weights).tolist()
        draws = [
            future.draw(n, generator) for future, n in zip(self._futures, counts, strict=True) if n
        ]
        return generator.permutation(np.concatenate(draws))

    def level(self, log_beyond: Array) -> Array:
        def residual(which: Array, x: Array) -> Array:
            gap = ndtri_exp(log_beyond[which]) - ndtri_exp(self.log_beyond(x))
            return np.clip(np.nan_to_num(gap), -40, 40)

        parts = np.array([future.level(log_beyond) for future in self._futures])
        return _solve_between(residual, np.where(log_beyond > -np.inf, parts, parts.max(axis=0)))


@stored("mixture")
@dataclass(frozen=True)
class Mixture:
    """Tails in order of threshold, with their weights, and the place of the representative one."""

    tails: tuple[Tail, ...]
    weights: Array
    middle: int

    @cached_property
    def recent(self) -> dict[object, Any]:
        """The quantities that were last asked for, with what has been worked out of them."""
        return {}

    def with_uncertain_rates(self) -> "Mixture":
        """Return the mixture with each tail's rate uncertain."""
        return replace(self, tails=tuple(replace(t, rate_uncertainty=True) for t in self.tails))

    @quietly
    def weights_for(self, name: str, *arguments: Array) -> Array:
        """Return the weights (tail, query) for a quantity; raise if no tail reaches a query.

        A tail that begins beyond a level passes its weight to the nearest one that reaches it.
        """
        places = np.arange(len(self.tails))
        if name in _OF_ONE_THRESHOLD:
            return (places == self.middle)[:, None].astype(float)
        margins = np.array([tail.margin(name, *arguments) for tail in self.tails])
        # The tail that reaches farthest has the right words for a level that none reaches.
        getattr(self.tails[margins.min(axis=1).argmax()], name)(*arguments)
        distance = np.abs(places[:, None] - places)[..., None]
        heirs = np.where(margins >= 0, distance, np.inf).argmin(axis=1)
        return np.einsum("i,jip->jp", self.weights, heirs == places[:, None, None])

    def future(
        self, future_of: Callable[[Tail], FutureValue], factors: Array | float = 1.0
    ) -> MixtureValue:
        """Return the mixture of each tail's future value, with the weights times some factors."""
        futures = [future_of(tail) for tail in self.tails]
        return MixtureValue(futures, self.weights * factors, self.tails[self.middle])


@stored("mixture posterior")
class MixturePosterior(Posterior):
    """The posterior, averaged over thresholds.

    A scale belongs to one threshold, so the scales and the draws are the representative tail's.
    """

    def __init__(self, mixture: Mixture):
        super().__init__(mixture.tails[mixture.middle])
        self._mixture = mixture

    def __repr__(self) -> str:
        tails = self._mixture.tails
        return (
            f"<Posterior of the tail, averaged over {len(tails)} thresholds from "
            f"{tails[0].threshold:g} to {tails[-1].threshold:g}>"
        )

    @property
    def _recent(self) -> dict[object, Any]:
        return self._mixture.recent

    def _marginal(self, name: str, *arguments: Array) -> Marginal:
        weights = self._mixture.weights_for(name, *arguments)
        parts = [
            JointMarginal(tail.joint, getattr(tail, name)(*(a.ravel()[has] for a in arguments)))
            for tail, has in zip(self._mixture.tails, weights > 0, strict=True)
            if has.any()
        ]
        return MixtureMarginal(parts, weights[weights.any(axis=1)])


@stored("mixture predictive")
class MixturePredictive(Predictive):
    """The distribution of one new observation, averaged over thresholds."""

    def __init__(self, mixture: Mixture):
        Distribution.__init__(self, mixture.future(NextObservation))
        self._mixture = mixture

    def _period_maximum(self, years: float) -> FutureValue:
        return self._mixture.future(lambda tail: maximum_of(tail, years))

    def _posterior(self) -> Posterior:
        return MixturePosterior(self._mixture)

    def _tails_of_sum(self, attachment: Array, limit: Array) -> list[tuple[Tail, float]]:
        weights = self._mixture.weights_for("net_premium", attachment, limit)[:, 0]
        return [pair for pair in zip(self._mixture.tails, weights, strict=True) if pair[1]]

    def _quantile(self, level: Array) -> Array:
        self._mixture.weights_for("quantile", level)
        return self._level(1 - level, is_beyond=True)

    def _return_level(self, years: Array) -> Array:
        """Solve Σ wⱼ cⱼ Pⱼ(X > x) = 1/years, where cⱼ turns a tail's chances into yearly rates."""
        mixture = self._mixture
        mixture.weights_for("return_level", years)
        yearly = np.array([t.per_year.mean / t.per_observation.mean for t in mixture.tails])
        chance = np.minimum(1 / (years * (mixture.weights @ yearly)), 1.0)
        return Distribution(mixture.future(NextEvent, yearly))._level(chance, is_beyond=True)
