"""The likelihood as a function of the scale, at fixed values of θ = ξ/σ.

Given θ, log(1 + θy)/θ is exponential with mean σ, so each slice is concave in log σ and has one
peak. Slices are placed by t = log(1 + θ·max y), and lengths are in units of that largest excess.
"""

from abc import ABC, abstractmethod

import numpy as np

from skgpd._numerics import solve_increasing
from skgpd._sample.sample import Sample
from skgpd._typing import Array

_MOST_STEPS = 60


class Slices(ABC):
    """The slices at a flat array of t.

    Attributes
    ----------
    count
        The number of uncensored excesses.
    peak
        The most likely log scale of each slice, whatever shape that implies.
    """

    count: float
    peak: Array

    def __init__(self, t: Array):
        # The nudge turns 0/0 at θ = 0 into its limit.
        self.theta = np.expm1(t) + 1e-150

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

    def ends(self, floor: float) -> Array:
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
        super().__init__(t)
        logs = np.log1p(self.theta[:, None] * sample.values)
        # Near the end point 1 + θ has lost its digits, but its log is t.
        logs[:, -1] = np.where(t < -1, t, logs[:, -1])
        total, self.count = logs @ sample.weights, float(sample.uncensored.sum())
        self._exact_sum = total if sample.censored is None else logs @ sample.uncensored
        self.peak = np.log(total / self.theta / self.count)

    def __call__(self, log_scale: Array) -> Array:
        return -self.count * (log_scale + np.exp(self.peak - log_scale)) - self._exact_sum

    def slope(self, log_scale: Array) -> Array:
        return self.count * np.expm1(self.peak - log_scale)


class RoundedSlices(Slices):
    """The probability of each value's cell. Here the sample's values are the cells' lower edges."""

    def __init__(self, sample: Sample, t: Array):
        super().__init__(t)
        theta, seen = self.theta[:, None], sample.uncensored > 0
        reach = theta * sample.values
        self._weights, self.count = sample.uncensored[seen], float(sample.uncensored.sum())
        self._entry = np.log1p(reach) @ sample.weights / self.theta
        # A cell that holds the end point is infinitely wide on the exponential scale.
        across = np.maximum(theta * (sample.resolution or 0.0) / (1 + reach[:, seen]), -1.0)
        self._widths = np.log1p(across) / theta
        start = np.log(self._entry / self.count)
        self.peak = solve_increasing(
            lambda s: s + np.log(self._pull(s) / self._entry + 1e-300),
            start,
            1.0,
            (start - 50, start + 50),
            tolerance=1e-9,
        )

    def _gains(self, log_scale: Array) -> Array:
        return np.minimum(self._widths * np.exp(-log_scale)[..., None], 700.0)

    def _pull(self, log_scale: Array) -> Array:
        gains = self._gains(log_scale)
        return (gains / np.expm1(gains)) @ self._weights

    def __call__(self, log_scale: Array) -> Array:
        within = np.log(-np.expm1(-self._gains(log_scale))) @ self._weights
        return within - self._entry * np.exp(-log_scale)

    def slope(self, log_scale: Array) -> Array:
        return self._entry * np.exp(-log_scale) - self._pull(log_scale)
