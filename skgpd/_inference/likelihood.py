"""The likelihood of the excesses, in coordinates that have no forbidden region.

A point is a shape ξ and v = log H, where H = log(1 + ξ·max y/σ)/ξ is the cumulative hazard at the
largest excess. Every (ξ, v) puts the end point beyond the data, v falls as σ rises, and nothing
depends on the data's units. Arrays have a first axis that runs over a batch of samples.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from skgpd import _limits
from skgpd._gpd import cumulative_hazard, log_exprel
from skgpd._inference.log_sum import LogSum, lattice_over
from skgpd._sample.sample import Sample
from skgpd._typing import Array

_SHORT_TAIL = 7.0
_BLOCK = 2**18


class Points(NamedTuple):
    """Parameter values, with what the likelihood and the prior need of them."""

    shape: Array
    hazard: Array
    t: Array  # ξH = log(1 + ξ·max y/σ)
    log_scale: Array  # in the data's units
    log_jacobian: Array  # log |d log σ / dv|


class Ridge(NamedTuple):
    """The most likely v for each of an increasing run of shapes."""

    shape: Array
    log_hazard: Array
    spread: Array  # the standard deviation of v
    log_scale: Array
    log_mass: Array  # the likelihood integrated over log σ, by Laplace's method


def per_sample(values: Array, like: Array) -> Array:
    """Shape one value for each sample so that it broadcasts against `like`; a scalar is fastest."""
    return values.reshape(() if len(values) == 1 else (-1, *[1] * (like.ndim - 1)))


class Likelihood(ABC):
    """The likelihood of a batch of samples.

    Attributes
    ----------
    log_unit
        The log of the largest excess that each sample is sure to have reached.
    n_informative
        How many excesses speak against an ever larger shape; propriety depends on it.
    n_at_maximum
        The weight of the exact values that are tied at the maximum.
    """

    log_unit: Array
    n_informative: Array
    n_at_maximum: Array

    def points(self, shape: Array, log_hazard: Array) -> Points:
        """Return the points (ξ, v)."""
        hazard = np.exp(log_hazard)
        t = shape * hazard
        log_stretch = log_exprel(t)
        log_scale = per_sample(self.log_unit, t) - log_hazard - log_stretch
        return Points(shape, hazard, t, log_scale, t - log_stretch)

    def log_hazard(self, shape: Array, log_scale: Array) -> Array:
        """Return v for a shape and a scale: infinite if they put the end point inside the data."""
        relative = log_scale - per_sample(self.log_unit, log_scale)
        return np.log(cumulative_hazard(1.0, shape, relative))

    def take(self, samples: Array) -> "Likelihood":
        """Return the likelihood of some of the samples of a batch."""
        return self

    @abstractmethod
    def __call__(self, points: Points) -> Array:
        """Return the log-likelihood."""

    @property
    @abstractmethod
    def ridge(self) -> Ridge:
        """Where the likelihood is high: a first guess for the quadrature."""


class ExactLikelihood(Likelihood):
    """log L = −n log σ − S/ξ − S, where n and the last S count only uncensored values."""

    def __init__(self, excesses: Sample):
        values, weights, uncensored = excesses.values, excesses.weights, excesses.uncensored
        if values.ndim == 1:
            values, weights, uncensored = values[None], weights[None], uncensored[None]
        largest = values.max(axis=1, keepdims=True)
        self.log_unit = np.log(largest[:, 0])
        self.n_informative = uncensored.sum(axis=1)
        self.n_at_maximum = np.vecdot(uncensored, values == largest)

        # The posterior's t lies under about 1.5 log(largest/typical); the rest is room for its
        # tails.
        ratios = largest[:, 0] / values[:, values.shape[1] // 2]
        count = self.n_informative.max()
        last = min(1.5 * math.log(ratios.max()) + 8.0 + 60.0 / max(count, 3.0) ** 0.5, 500.0)
        # Very negative t puts the end point just past the maximum, as only a short tail allows.
        first = -22.0 if ratios.min() < _SHORT_TAIL else -13.0
        # The table's error is multiplied by n, so a large sample gets a finer one.
        step = 0.5 if count <= 2e3 else 0.25 if count <= 1e5 else 0.125
        self._lattice = lattice_over(int(first / step), int(last / step), step)
        self._all = self._uncensored = LogSum(values, weights, largest, self._lattice)
        if excesses.censored is not None:
            self._uncensored = LogSum(values, uncensored, largest, self._lattice)

    def take(self, samples: Array) -> "ExactLikelihood":
        part = object.__new__(ExactLikelihood)
        part.log_unit, part.n_informative = self.log_unit[samples], self.n_informative[samples]
        part.n_at_maximum, part._lattice = self.n_at_maximum[samples], self._lattice
        part._all = part._uncensored = self._all.take(samples)
        if self._uncensored is not self._all:
            part._uncensored = self._uncensored.take(samples)
        return part

    def __call__(self, points: Points) -> Array:
        ratio = self._all.ratio(points.t)
        exact = ratio if self._uncensored is self._all else self._uncensored.ratio(points.t)
        n = per_sample(self.n_informative, ratio)
        result = -n * points.log_scale
        result -= ratio * points.hazard
        result -= exact * points.t
        return result

    @cached_property
    def ridge(self) -> Ridge:
        """Solve ∂ log(L · Jacobian)/∂v = 0, which is linear in H once t is given."""
        lattice, (ratio, slope) = self._lattice, self._all.tabulated()
        t, n = lattice.t, per_sample(self.n_informative, ratio)
        exact_ratio, exact_slope = (
            (ratio, slope) if self._uncensored is self._all else self._uncensored.tabulated()
        )
        hazard = np.fmax(
            (n * lattice.jacobian + lattice.jacobian_pull - t * exact_slope) / slope, 1e-9
        )
        shape = np.maximum.accumulate(t / hazard, axis=1)
        # Differentiating that condition along the ridge gives the curvature across it.
        rise = np.empty(shape.shape)
        np.subtract(shape[:, 2:], shape[:, :-2], out=rise[:, 1:-1])
        rise[:, 0], rise[:, -1] = rise[:, 1], rise[:, -2]
        spread = np.fmin(np.sqrt(2 * lattice.spacing / (slope * rise)) / hazard, 2.0)
        log_hazard = np.log(hazard)
        log_scale = per_sample(self.log_unit, t) - log_hazard - lattice.log_stretch
        log_peak = lattice.log_jacobian - n * log_scale - ratio * hazard - exact_ratio * t
        return Ridge(shape, log_hazard, spread, log_scale, log_peak + np.log(spread))


class IntervalLikelihood(Likelihood):
    """The likelihood of one sample of rounded values: the probability of each one's cell."""

    def __init__(self, excesses: Sample, resolution: float):
        _limits.CELLS.check("The number of distinct rounded excesses", len(excesses.values))
        self._excesses, self._resolution = excesses, resolution
        lower = excesses.values - resolution / 2
        self._lower = np.where(lower > 1e-6 * resolution, lower, 0.0)
        if self._lower[-1] == 0:
            raise ValueError(
                f"Every exceedance has the first recorded value past the threshold, so at "
                f"resolution={resolution:g} they say nothing of the tail. Lower the threshold."
            )
        self.log_unit = np.log(self._lower[-1:])
        # A tiny scale puts every value in the first cell, so that cell does not limit the shape.
        self.n_informative = np.array([excesses.uncensored[self._lower > 0].sum()])
        self.n_at_maximum = np.zeros(1)

    def __call__(self, points: Points) -> Array:
        shapes, log_scales = np.broadcast_arrays(points.shape, points.log_scale)
        hazards = np.broadcast_to(points.hazard, shapes.shape)
        columns = np.stack([shapes.ravel(), log_scales.ravel(), hazards.ravel()], axis=1)
        blocks = np.array_split(columns, 1 + len(columns) * len(self._lower) // _BLOCK)
        parts = [self._log_likelihood(*block.T[..., None]) for block in blocks if len(block)]
        return np.concatenate(parts).reshape(shapes.shape)

    def _log_likelihood(self, shape: Array, log_scale: Array, top_hazard: Array) -> Array:
        entry = cumulative_hazard(self._lower, shape, log_scale)
        # Just inside the end point the top cell's hazard cannot be recovered from the scale.
        entry[:, -1:] = top_hazard
        uncensored = self._excesses.uncensored
        seen = uncensored > 0
        # Past the start of its cell, an excess is again generalized Pareto, with scale σe^{ξH}.
        gain = cumulative_hazard(self._resolution, shape, log_scale + shape * entry[:, seen])
        return np.log(-np.expm1(-gain)) @ uncensored[seen] - entry @ self._excesses.weights

    @cached_property
    def ridge(self) -> Ridge:
        """The ridge of the cells' middles, with the top cell at its lower edge."""
        sample = self._excesses
        values = np.append(sample.values[:-1], self._lower[-1])
        return ExactLikelihood(Sample(values, sample.weights, sample.censored)).ridge


def likelihood_of(excesses: Sample) -> Likelihood:
    """Return the likelihood that suits how the excesses were recorded."""
    if excesses.resolution is None:
        return ExactLikelihood(excesses)
    return IntervalLikelihood(excesses, excesses.resolution)
