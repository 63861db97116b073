"""An estimate of shape and scale for a thousand samples at once, for the bootstrap.

Given θ = ξ/σ, the value z = log(1 + θy)/θ is exponential with mean σ, which leaves a search in
t = log(1 + θ·max y) alone. The likelihood is multiplied by 1/(1 + e⁻ᵗ). That cancels its pole where
the end point meets the largest excess, so small samples and bounded tails have an estimate too.
"""

import math
from collections.abc import Callable

import numpy as np

from skgpd import _gpd
from skgpd._sample.sample import Sample
from skgpd._typing import Array

_T_LIMITS = (-25.0, 200.0)
_GOLDEN = (math.sqrt(5) - 1) / 2
_CELL_STEPS = 3
_WIDEST_CELL = 1e100


def cell_edges(samples: Sample) -> tuple[Array, Array]:
    """Return the least and the greatest excess that each recorded value stands for."""
    if samples.resolution is None:
        return samples.values, samples.values
    half = samples.resolution / 2
    lower = samples.values - half
    return np.where(lower > 1e-6 * half, lower, 0.0), samples.values + half


def _golden_section(function: Callable[[Array], Array], low: Array, span: float, n: int) -> Array:
    """Return where each of a batch of functions is highest between `low` and `low + span`."""
    best = low + _GOLDEN * span
    height = function(best)
    for _ in range(n):
        is_upper = best > low + span / 2
        trial = low + span * np.where(is_upper, 1 - _GOLDEN, _GOLDEN)
        new = function(trial)
        is_better = new > height
        low = np.where(is_better != is_upper, low + (1 - _GOLDEN) * span, low)
        best, height = np.where(is_better, trial, best), np.where(is_better, new, height)
        span *= _GOLDEN
    return best


class _Profile:
    """The likelihood of each sample at its best σ, in units of its largest sure excess."""

    def __init__(self, samples: Sample):
        lower, upper = cell_edges(samples)
        self.unit = lower[:, -1]
        self._lower = lower / self.unit[:, None]
        self._upper = None if samples.resolution is None else upper / self.unit[:, None]
        self._weights, self._seen = samples.weights, samples.uncensored
        self._count = self._seen.sum(axis=1)

    def at(self, t: Array) -> tuple[Array, Array]:
        """Return the log-likelihood and σ."""
        theta, count = np.expm1(t), self._count
        logs = np.log1p(theta[:, None] * self._lower)
        total = np.vecdot(self._weights, logs) / theta
        if self._upper is None:
            return -count * np.log(total) - np.vecdot(self._seen, logs), total / count

        upper_logs = np.log1p(np.maximum(theta[:, None] * self._upper, -1.0))
        width = np.clip((upper_logs - logs) / theta[:, None], 1 / _WIDEST_CELL, _WIDEST_CELL)
        scale = (total + np.vecdot(self._seen, np.minimum(width / 2, 1.0))) / count
        # Each step puts every value at its mean within its cell.
        for _ in range(_CELL_STEPS):
            shortfall = np.vecdot(self._seen, width / np.expm1(width / scale[:, None]))
            scale = scale + (total - shortfall) / count
        in_cell = np.log(-np.expm1(-width / scale[:, None]))
        return np.vecdot(self._seen, in_cell) - total / scale, scale


@_gpd.quietly
def refit(samples: Sample) -> tuple[Array, Array]:
    """Return the shape and the log scale of each sample of a batch."""
    profile = _Profile(samples)

    def penalised(position: Array) -> Array:
        t = np.sinh(position)
        return profile.at(t)[0] - np.logaddexp(0.0, -t)

    first, last = np.arcsinh(_T_LIMITS)
    # The search ends well inside the standard error, which shrinks as 1/√n.
    n_steps = 12 + math.ceil(math.log(samples.weights[0].sum()))
    start = np.full(len(samples.values), first)
    t = np.sinh(_golden_section(penalised, start, last - first, n_steps))
    scale = profile.at(t)[1]
    return np.expm1(t) * scale, np.log(scale * profile.unit)
