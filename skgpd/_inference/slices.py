"""The likelihood as a function of the scale, at fixed values of θ = ξ/σ.

Given θ, log(1 + θy)/θ is exponential with mean σ, so each slice is concave in log σ and has one
peak. Slices are placed by t = log(1 + θ·max y), and lengths are in units of that largest sure
excess. A single sample has any number of slices, and a batch has one for each sample.
"""

from abc import ABC, abstractmethod

import numpy as np

from skgpd._gpd import cumulative_hazard
from skgpd._numerics import solve_increasing
from skgpd._sample.sample import Sample
from skgpd._typing import Array, Real

_MOST_STEPS = 60
# Among rounded values, an exact one is a cell so narrow that the density across it is constant.
_NARROWEST = 1e-100


def _sum(terms: Array, weights: Array) -> Array:
    return terms @ weights if weights.ndim == 1 else np.vecdot(terms, weights)


class Slices(ABC):
    """The slices at a flat array of t.

    Attributes
    ----------
    count
        The number of uncensored excesses.
    peak
        The most likely log scale of each slice, whatever shape that implies.
    """

    peak: Array

    def __init__(self, sample: Sample, t: Array):
        # The nudge turns 0/0 at θ = 0 into its limit.
        self.theta, self.count = np.expm1(t) + 1e-150, sample.n_uncensored
        self._unit = sample.lower[..., -1:]
        slope = self.theta[:, None] / self._unit
        self._logs = np.log1p(slope * sample.lower)
        # Near the end point 1 + θ has lost its digits, but its log is t.
        self._logs[:, -1] = np.where(t < -1, t, self._logs[:, -1])
        at_risk = (
            self._logs if sample.entry is None else self._logs - np.log1p(slope * sample.entry)
        )
        self._total = _sum(at_risk, sample.weights) / self.theta

    @abstractmethod
    def __call__(self, log_scale: Array) -> Array:
        """Return the log-likelihood."""

    @abstractmethod
    def slope(self, log_scale: Array) -> Array:
        """Return the derivative of the log-likelihood with respect to the log scale."""

    @property
    def cap(self) -> Array:
        """The largest log scale at which the shape θσ is at least −1."""
        return -np.log(np.maximum(-self.theta, 0.0))

    @property
    def best(self) -> Array:
        """The most likely log scale among those with a shape of at least −1."""
        return np.minimum(self.peak, self.cap)

    def shape(self, log_scale: Array) -> Array:
        """Return ξ = θσ."""
        return np.where(log_scale >= self.cap, -1.0, self.theta * np.exp(log_scale))

    def ends(self, floor: Real) -> Array:
        """Return the least and greatest log scale with a log-likelihood of `floor` or more.

        They are NaN for a slice that has none.
        """
        top = self(self.peak)
        drop = np.maximum(top - floor, 1e-9)
        # An exact slice lies n(s + e^−s − 1) under its peak at a distance s, whence these starts.
        each = drop / self.count
        root = np.sqrt(2 * each)
        ends = self.peak + np.array([-np.log1p(root + each), root + each / 3])
        for _ in range(_MOST_STEPS):
            step = (top - drop - self(ends)) / self.slope(ends)
            ends += step
            if not (np.abs(step) > 1e-5 * root).any():
                break
        cap = self.cap
        return np.where((top >= floor) & (ends[0] <= cap), np.minimum(ends, cap), np.nan)


class ExactSlices(Slices):
    """log L = −n log σ − S/(θσ) − S, where n and the last S count only uncensored values."""

    def __init__(self, sample: Sample, t: Array):
        super().__init__(sample, t)
        self._exact_sum = (
            self._total * self.theta if sample.is_exact else _sum(self._logs, sample.uncensored)
        )
        self.peak = np.log(self._total / self.count)

    def __call__(self, log_scale: Array) -> Array:
        return -self.count * (log_scale + np.exp(self.peak - log_scale)) - self._exact_sum

    def slope(self, log_scale: Array) -> Array:
        return self.count * np.expm1(self.peak - log_scale)


class RoundedSlices(Slices):
    """The probability of each value's cell, as an exponential variable would give it."""

    def __init__(self, sample: Sample, t: Array, tolerance: float):
        super().__init__(sample, t)
        width = np.maximum(sample.width / self._unit, _NARROWEST)
        # A cell that holds the end point is infinitely wide on the exponential scale.
        self._widths = cumulative_hazard(width, self.theta[:, None], self._logs)
        self._weights = sample.uncensored
        n_exact = 0.0 if sample.widths is None else _sum(sample.widths == 0, self._weights)
        self._log_narrowing = n_exact * np.log(_NARROWEST)
        halves = np.minimum(self._widths / 2, (self._total / self.count)[:, None])
        start = np.log((self._total + _sum(halves, self._weights)) / self.count)
        self.peak = solve_increasing(
            lambda s: s + np.log(self._pull(s) / self._total + 1e-300),
            start,
            1.0,
            (start - 50, start + 50),
            tolerance=tolerance,
        )

    def _gains(self, log_scale: Array) -> Array:
        return np.minimum(self._widths * np.exp(-log_scale)[..., None], 700.0)

    def _pull(self, log_scale: Array) -> Array:
        gains = self._gains(log_scale)
        return _sum(gains / np.expm1(gains), self._weights)

    def __call__(self, log_scale: Array) -> Array:
        within = _sum(np.log(-np.expm1(-self._gains(log_scale))), self._weights)
        return within - self._log_narrowing - self._total * np.exp(-log_scale)

    def slope(self, log_scale: Array) -> Array:
        return self._total * np.exp(-log_scale) - self._pull(log_scale)


def slices_of(sample: Sample, t: Array, tolerance: float = 1e-6) -> Slices:
    """Return the slices that suit the excesses; a peak with no formula is found to a tolerance."""
    return (
        ExactSlices(sample, t) if sample.resolution is None else RoundedSlices(sample, t, tolerance)
    )
