"""The claims that reach a layer, as a mixture over the posterior.

At each node of the posterior, the number of claims that go more than x into the layer has the mean
G(x). The rate is uncertain, and years differ, so that number is negative binomial: it is 0 with the
chance (1 + dG)^(−1/d). A negative d gives the binomial count of a series, with −1/d trials.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from skgpd._numerics import probit
from skgpd._posterior.joints.continuous import normal_rule
from skgpd._sample.dispersion import Dispersion
from skgpd._typing import Array

# Amounts are evenly spaced in log(1 + x/unit), at this step, as far as the first of these. From
# there the steps grow, as far as the second.
_STEP, _EVEN, _FARTHEST = 0.05, 5.0, 120.0
_FEWEST_AMOUNTS, _FAR_AMOUNTS = 24, 40
# Nodes are merged between these normal scores of their mean loss.
_BIN_EDGES = np.arange(-2.2, 3.5, 0.4)
# Where claims reach so many times the usual size, bins are parted by the loss from the usual ones.
_WIDE, _PART_EDGES = 30.0, np.array([-1.2, -0.4, 0.4, 1.2])
_N_DISPERSIONS = 4
_TINY = 1e-300


def amounts_within(limit: float, unit: float) -> Array:
    """Return amounts from 0 to the limit, between which G is nearly a power of x + `unit`."""
    end = min(math.log1p(limit / unit), _FARTHEST)
    even = min(end, _EVEN)
    logs = np.linspace(0, even, max(math.ceil(even / _STEP), _FEWEST_AMOUNTS) + 1)
    if end > even:
        logs = np.append(logs, even + (end - even) * np.linspace(0, 1, _FAR_AMOUNTS + 1)[1:] ** 2)
    amounts = unit * np.expm1(logs)
    amounts[-1] = limit if end < _FARTHEST else amounts[-1]
    return amounts


def log_chance_of_none(mean: Array, dispersion: Array) -> Array:
    """Return the log chance that a count is 0."""
    return -np.log1p(np.maximum(dispersion * mean, -1 + 1e-15)) / dispersion


def _nearest_valid(dispersion: Array, means: Array) -> Array:
    """Return the nearest d that a count can have: not 0, and if negative, with enough trials."""
    fewest = np.floor(means * (1 + 1e-9)) + 1
    trials = np.maximum(np.rint(-1 / np.minimum(dispersion, -1e-9)), fewest)
    return np.where(dispersion < -1e-9, -1 / trials, np.maximum(dispersion, 1e-9))


def _scores(values: Array, weights: Array, groups: Array) -> Array:
    """Return the normal score of each weighted value among those of its group."""
    order, totals = np.lexsort((values, groups)), np.bincount(groups, weights)
    below = np.empty(len(order))
    below[order] = weights[order].cumsum() - weights[order] / 2
    return probit(((below - (totals.cumsum() - totals)[groups]) / totals[groups]).clip(0, 1))


@dataclass(frozen=True)
class Claims:
    """The mean counts, as an array (node, amount), with each node's weight and its d.

    Attributes
    ----------
    amounts, unit
        From `amounts_within`, and its argument.
    is_limited
        Whether the last amount is a limit, which every larger claim pays.
    """

    amounts: Array
    unit: float
    is_limited: bool
    counts: Array
    weights: Array
    dispersions: Array

    @classmethod
    def join(cls, parts: Sequence["Claims"], weights: Sequence[float]) -> "Claims":
        """Return the mixture of some claims that have the same amounts."""
        return replace(
            parts[0],
            counts=np.concatenate([each.counts for each in parts]),
            weights=np.concatenate([w * it.weights for w, it in zip(weights, parts, strict=True)]),
            dispersions=np.concatenate([each.dispersions for each in parts]),
        )

    @cached_property
    def _pieces(self) -> tuple[Array, Array, Array]:
        """Of each piece: G × (x + unit) at its start, the power of that, and the area before."""
        shifted, logs = self.amounts + self.unit, np.log(np.maximum(self.counts, _TINY))
        widths = np.diff(np.log(shifted))
        powers = 1 + np.diff(logs) / widths
        powers[np.abs(powers) < 1e-9] = 1e-9
        starts = self.counts[:, :-1] * shifted[:-1]
        areas = starts * np.expm1(powers * widths) / powers
        return starts, powers, areas.cumsum(axis=1) - areas

    def _locate(self, x: Array) -> tuple[Array, Array]:
        at = self.amounts[:-1].searchsorted(x, side="right") - 1
        reached = np.minimum(x, self.amounts[-1]) - self.amounts[at]
        return at, np.log1p(reached / (self.amounts[at] + self.unit))

    def count_beyond(self, x: Array) -> Array:
        """Return G at each node and amount."""
        (starts, powers, _), (at, logs) = self._pieces, self._locate(x)
        counts = starts[:, at] * np.exp(powers[:, at] * logs) / (x + self.unit)
        return counts * (x < self.amounts[-1])

    def mean_loss(self, x: Array) -> Array:
        """Return the area under G up to each amount: the mean loss if that were the limit."""
        (starts, powers, before), (at, logs) = self._pieces, self._locate(x)
        powers = powers[:, at]
        return before[:, at] + starts[:, at] * np.expm1(powers * logs) / powers

    def with_mean(self, mean: float) -> "Claims":
        """Return the claims at the rate that gives this mean loss, if that is finite."""
        if not 0 < mean < math.inf:
            return self
        own = self.weights @ self.mean_loss(self.amounts[-1:])[:, 0]
        return replace(self, counts=self.counts * mean / own)

    def _rough_losses(self, cap: float) -> Array:
        n_amounts = self.amounts.searchsorted(cap, side="right")
        return self.counts[:, :n_amounts] @ np.gradient(self.amounts[:n_amounts])

    def merged(self, usual: float, cap: float) -> "Claims":
        """Return a few nodes, which keep the mean and the variance of the loss up to `cap`.

        Each stands for the nodes with a like mean loss. It has their mean G, and a d that allows
        for how their mean losses differ. If `cap` is far beyond the `usual` claim, the variance is
        that of the rare large claims, and d keeps that of the usual ones.
        """
        losses, weights = self._rough_losses(cap), self.weights
        bins = _BIN_EDGES.searchsorted(_scores(losses, weights, np.zeros(len(losses), int)))
        if cap > _WIDE * usual:
            losses = self._rough_losses(usual)
            parts = _PART_EDGES.searchsorted(_scores(losses, weights, bins))
            bins = bins * (len(_PART_EDGES) + 1) + parts
        members = (np.unique(bins)[:, None] == bins) * weights
        totals = members.sum(axis=1)
        members /= totals[:, None]
        relative = losses / np.maximum((members @ losses)[np.unique_inverse(bins)[1]], _TINY)
        second = members @ (np.where(losses > 0, relative, 0.0) ** 2 * (1 + self.dispersions))
        dispersions = np.where(members @ losses > 0, second - 1, 0.0)
        return replace(self, counts=members @ self.counts, weights=totals, dispersions=dispersions)


def year_factors(dispersion: Dispersion | None, level: float, years: float) -> tuple[Array, Array]:
    """Return variances of the mean factor of some years, with their weights."""
    scores, weights = normal_rule(_N_DISPERSIONS)
    if dispersion is None or not (variances := dispersion.at_scores(level, scores)).any():
        return np.zeros(1), np.ones(1)
    return variances / max(years, 1.0), weights


def with_factors(claims: Claims, variances: Array) -> Array:
    """Return the d of a count whose mean has an independent factor, as (variance, node)."""
    dispersions = (1 + claims.dispersions) * (1 + variances[:, None]) - 1
    return _nearest_valid(dispersions, claims.counts[:, 0])
