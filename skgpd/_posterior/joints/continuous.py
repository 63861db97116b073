"""Distributions of functionals under a continuous posterior, with the rate's uncertainty.

The probability of {value ≤ x} can be summed in two ways: over a few rates, of the exact probability
given each; or over the nodes of (ξ, σ), of the exact probability of the rate. Either sum is
accurate if the part that is taken exactly is the wider, so that its terms vary smoothly.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from skgpd._numerics import probit, solve_increasing
from skgpd._posterior.formulas.functionals import Functional, Length
from skgpd._posterior.joints.base import Joint
from skgpd._sample.rate import Rate
from skgpd._typing import Array

_OVER_NODES = 0
# The rate's share of the spread up to which so many rates give a normal CDF to 1e-5. With the
# margin they give it to 1e-4.
_LARGEST_SHARE = {3: 0.28, 5: 0.59, 9: 1.0, 17: 1.55}
_SHARE_MARGIN = 1.3
_SQUARED_SHARES = np.array(list(_LARGEST_SHARE.values())) ** 2
_RATE_COUNTS = np.array([*_LARGEST_SHARE, _OVER_NODES])
_NEXT_COUNT = dict(pairwise(_RATE_COUNTS.tolist()))
_RATE_SCORES = np.array([0.0, -1.0, 1.0]).reshape(1, 1, 3)
# A sketch has seven points: the five landmarks, and the centre at a low and a high rate.
_LANDMARK = np.array([0, 1, 2, 3, 4, 0, 0])
_RATE_OF_POINT = np.array([0, 0, 0, 0, 0, 1, 2])
_CURVATURE = np.array([-1.0, 0.5, 0.5, 0.0, 0.0, 0.0, 0.0])
_MOST_QUERIES = 32
_LINE_LIMITS = (-750.0, 750.0)
_UNKNOWN_SPREAD = 5.0


@cache
def normal_rule(count: int) -> tuple[Array, Array]:
    """Return Gauss–Hermite nodes and weights for a standard normal variable."""
    scores, weights = np.polynomial.hermite_e.hermegauss(count)
    return scores, weights / weights.sum()


def rates_for_moments(rate: Rate, powers: Array) -> tuple[Array, Array]:
    """Return rates, along the last of four axes, and their weights, for averaging powers."""
    # A power that is not small against the count pulls the average far down a tail of the rate.
    count = 1 if not rate.is_uncertain else 14 if np.abs(powers).max() < rate.count / 4 else 80
    scores, weights = normal_rule(count)
    return rate.at_score(scores.reshape(1, 1, 1, -1)), weights


class Cdf(ABC):
    """The CDF of a functional's queries, set up for repeated calls."""

    @abstractmethod
    def __call__(self, value: Array) -> Array:
        """Return the probabilities of an array (sample, query)."""

    def needs(self) -> Array | None:
        """Return what each cell of the last call lacks, or None if all are accurate.

        That is 0 for nothing, 1 for more rates, −1 for the sum over nodes, and else the factor by
        which to subdivide.
        """
        return None


class OverRates(Cdf):
    """The Gauss–Hermite sum of the exact CDFs at a few rates."""

    def __init__(self, functional: Functional, count: int):
        self._scores, self._weights = normal_rule(count)
        self.rates = functional.rate.at_score(self._scores[None, None])

    @abstractmethod
    def given_rates(self, value: Array) -> Array:
        """Return the probabilities at each of the `rates`, as (sample, query, rate)."""

    def __call__(self, value: Array) -> Array:
        self._terms = self.given_rates(value)
        return self._terms @ self._weights

    def needs(self) -> Array | None:
        # The rate's share of the spread is the slope of these scores. It can be larger in a tail
        # than at the centre, as where a premium nears the rate times the limit.
        if len(self._scores) == 1:
            return None
        scores = ndtri(np.minimum(np.maximum(self._terms, 1e-5), 1 - 1e-5))
        slopes = np.abs(scores[..., 1:] - scores[..., :-1]) / (self._scores[1:] - self._scores[:-1])
        lacking = slopes.max(axis=2) > _SHARE_MARGIN * _LARGEST_SHARE[len(self._scores)]
        return lacking.astype(int) if lacking.any() else None


class _OverNodes(Cdf):
    def __init__(self, functional: Functional, nodes: tuple[Array, Array, Array]):
        self._functional, self._nodes = functional, nodes

    def __call__(self, value: Array) -> Array:
        shape, log_scale, weight = self._nodes
        return np.vecdot(self._functional.cdf_given(value[..., None], shape, log_scale), weight)


class _Search(NamedTuple):
    """Where to look for each query's quantile, on its functional's line."""

    unit: Array
    spread: Array
    score: Array
    position: Array

    def take(self, cells: Any) -> "_Search":
        return _Search(*(part[cells] for part in self))


class _Upgrade(NamedTuple):
    """A block of samples and queries, some of whose cells need a more accurate sum."""

    block: tuple[Array, ...]
    cells: Array
    joint: "ContinuousJoint"
    functional: Functional
    rate_count: int

    def store(self, results: Array, better: Array) -> None:
        results[self.block] = np.where(self.cells, better, results[self.block])


def _groups(labels: Array) -> Iterator[tuple[Array, int]]:
    """Split the queries into small groups with one label each."""
    for label in set(labels.tolist()):
        queries = (labels == label).nonzero()[0]
        for start in range(0, len(queries), _MOST_QUERIES):
            yield queries[start : start + _MOST_QUERIES], label


class ContinuousJoint(Joint):
    """A joint distribution that can give exact probabilities at a known rate.

    Each query is treated on its own merits, so its answer does not depend on what else is asked.
    """

    @property
    @abstractmethod
    def landmarks(self) -> tuple[Array, Array]:
        """The shape and log scale at five points, as arrays (sample, 1, 5).

        They are the centre, and a standard deviation to either side along each of two axes.
        """

    @abstractmethod
    def cdf_over_rates(self, functional: Functional, count: int) -> OverRates:
        """Return the sum of the exact CDFs at that many rates."""

    @abstractmethod
    def fine_nodes(self) -> tuple[Array, Array, Array]:
        """Return closely spaced shapes, log scales and weights, as arrays (sample, 1, node)."""

    def subdivided(self, factor: int) -> "ContinuousJoint":
        """Return the finer version that a `Cdf` asks for."""
        return self

    def take_samples(self, samples: Array) -> "ContinuousJoint":
        """Return some of the samples of a batch."""
        return self

    def _sketch(self, functional: Functional, score: Array) -> tuple[_Search, Array]:
        """Return a first guess at the quantiles, and the number of rates that each one needs."""
        shape, log_scale = self.landmarks
        rate = functional.rate.at_score(_RATE_SCORES).take(_RATE_OF_POINT, axis=-1)
        values = functional.value(shape.take(_LANDMARK, -1), log_scale.take(_LANDMARK, -1), rate)
        values = values + np.zeros((len(shape), score.shape[1], 1))
        # Below this size the line is linear, which lets a level pass through the threshold.
        unit = np.exp(log_scale.min(axis=-1) - 2.0) + np.zeros(values.shape[:2])
        line = functional.to_line(values, unit[..., None])
        squares = (line[..., 2::2] - line[..., 1::2]) ** 2
        of_parameters = squares[..., 0] + squares[..., 1] + 1e-24
        spread = np.minimum(np.sqrt(of_parameters + squares[..., 2]), 10.0) / 2
        curvature = np.minimum(np.maximum((line @ _CURVATURE) / spread, -0.25), 0.25)
        position = line[..., 0] + spread * (score + curvature * np.minimum(score**2, 4.0))
        # A chance that is 0 at the centre, being past its end point, may be far from 0 in a tail.
        if (is_zero := line[..., 0] == _LINE_LIMITS[0]).any():
            spread[is_zero], position = (
                _UNKNOWN_SPREAD,
                np.where(is_zero, -_UNKNOWN_SPREAD, position),
            )
        rate_counts = np.ones(score.shape[1], dtype=int)
        if functional.rate.is_uncertain:
            # A batch starts with what most of its samples need; the others then ask for more.
            share = np.sort(squares[..., 2] / of_parameters, axis=0)[3 * len(shape) // 4]
            if not isinstance(functional, Length):
                # The rate caps such a quantity, an edge that only a wide rule would see.
                share = np.maximum(share, _LARGEST_SHARE[9] ** 2)
            is_short = np.atleast_2d(functional.share_short_of_threshold() > 1e-3).any(axis=0)
            rate_counts = _RATE_COUNTS[_SQUARED_SHARES.searchsorted(share + 10 * is_short)]
        return _Search(unit, spread, score + np.zeros(unit.shape), position), rate_counts

    def _cdf_function(self, functional: Functional, rate_count: int) -> Cdf:
        if rate_count == _OVER_NODES:
            return _OverNodes(functional, self.fine_nodes())
        return self.cdf_over_rates(functional, rate_count)

    def _upgrades(
        self, functional: Functional, rate_count: int, needs: Array
    ) -> Iterator[_Upgrade]:
        """Gather the cells that need the same; see `Cdf.needs`."""
        for need in set(needs.ravel().tolist()) - {0}:
            cells = needs == need
            samples, queries = cells.any(axis=1).nonzero()[0], cells.any(axis=0).nonzero()[0]
            joint, part, block = self, functional.take(queries), np.ix_(samples, queries)
            if len(samples) < len(needs):
                joint, part = self.take_samples(samples), part.take_samples(samples)
            if need <= 1:
                count = _NEXT_COUNT[rate_count] if need == 1 else _OVER_NODES
                yield _Upgrade(block, cells[block], joint, part, count)
            else:
                yield _Upgrade(block, cells[block], joint.subdivided(need), part, rate_count)

    def _probability(self, functional: Functional, rate_count: int, value: Array) -> Array:
        cdf = self._cdf_function(functional, rate_count)
        result, needs = cdf(value), cdf.needs()
        for each in () if needs is None else self._upgrades(functional, rate_count, needs):
            better = each.joint._probability(each.functional, each.rate_count, value[each.block])
            each.store(result, better)
        return result

    def _position(self, functional: Functional, rate_count: int, search: _Search) -> Array:
        cdf = self._cdf_function(functional, rate_count)

        def residual(position: Array) -> Array:
            return (
                probit(cdf(functional.from_line(position, search.unit))) - search.score
            ) * wanted

        wanted: Array | float = 1.0
        position = search.position.copy()
        first, needs = residual(position), cdf.needs()
        if needs is None or not needs.all():
            # A cell that is to be solved again stays where it is.
            wanted = 1.0 if needs is None else needs == 0
            position = solve_increasing(
                residual, position, search.spread, _LINE_LIMITS, first=first * wanted
            )
            # What holds at the guess holds at a solution near it.
            if (is_far := np.abs(first) > 0.25).any() and (later := cdf.needs()) is not None:
                needs = np.where(is_far, later, 0 if needs is None else needs)
        search = search._replace(position=position)
        for each in () if needs is None else self._upgrades(functional, rate_count, needs):
            better = each.joint._position(each.functional, each.rate_count, search.take(each.block))
            each.store(position, better)
        return position

    def cdf(self, functional: Functional, value: Array) -> Array:
        search, rate_counts = self._sketch(functional, np.zeros(value.shape))
        result, value = np.empty(search.unit.shape), np.broadcast_to(value, search.unit.shape)
        for queries, rate_count in _groups(rate_counts):
            part = functional.take(queries)
            result[:, queries] = self._probability(part, rate_count, value[:, queries])
        return np.where(value == np.inf, 1.0, np.clip(result, 0.0, 1.0))

    def ppf(self, functional: Functional, probability: Array) -> Array:
        search, rate_counts = self._sketch(functional, probit(probability))
        position = np.empty(search.position.shape)
        for queries, rate_count in _groups(rate_counts):
            part = functional.take(queries)
            position[:, queries] = self._position(part, rate_count, search.take(np.s_[:, queries]))
        return functional.from_line(position, search.unit)
