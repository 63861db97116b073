"""The likelihood of a sample that was not seen whole: truncated, or with an exposure."""

from functools import cached_property

import numpy as np

from skgpd._inference.likelihood import (
    ExactLikelihood,
    IntervalLikelihood,
    Likelihood,
    Points,
    Ridge,
)
from skgpd._inference.log_sum import LogSum
from skgpd._sample.sample import Sample
from skgpd._typing import Array

_SHAPES = np.sinh(np.linspace(-2.8, 5.5, 56))[None] / 4
_STEP = 0.01
_STENCIL = np.array([-_STEP, 0.0, _STEP])
_LONGEST_STEP = 0.7
_MOST_STEPS = 12
_DEPTH = 25.0


class ExtendedLikelihood(Likelihood):
    """The likelihood of the values, over S(entry) for each, times the integral over the rate."""

    def __init__(self, values: ExactLikelihood | IntervalLikelihood, excesses: Sample):
        self._values, self._exposure, self._entries = values, excesses.exposure, None
        self.log_unit, self.n_at_maximum = values.log_unit, values.n_at_maximum
        # A value at the threshold itself, like the least of some maxima, only places it.
        n_at_zero = excesses.uncensored[excesses.upper == 0].sum()
        self.n_informative = values.n_informative - n_at_zero
        if self._exposure is not None and n_at_zero > self._exposure.scale_power:
            # As σ → 0 the integrand goes as σ^(n/ξ + scale_power − n_at_zero). Keep to half the
            # shape at which it stops falling.
            surplus = n_at_zero - self._exposure.scale_power
            self.highest_shape = float(self.n_informative[0] / surplus / 2)
        if excesses.entry is not None:
            order, largest = excesses.entry.argsort(), excesses.lower[-1:]
            entry, weights = (
                np.r_[excesses.entry[order], largest],
                np.r_[excesses.weights[order], 0],
            )
            self._entries = LogSum(entry[None], weights[None], largest[None], values.lattice)

    def __call__(self, points: Points) -> Array:
        result = self._values(points)
        if self._entries is not None:
            result += self._entries.ratio(points.t) * points.hazard
        if self._exposure is not None:
            result += self._exposure.given(points.shape, points.log_scale).log_integral
        return result

    @cached_property
    def ridge(self) -> Ridge:
        """Climb from the ridge of the values alone, by Newton's method at each of some shapes."""
        start = self._values.ridge
        log_hazard = np.interp(_SHAPES, start.shape[0], start.log_hazard[0])
        for _ in range(_MOST_STEPS):
            points = self.points(_SHAPES[..., None], log_hazard[..., None] + _STENCIL)
            below, height, above = np.moveaxis(self(points) + points.log_jacobian, -1, 0)
            slope = np.nan_to_num(above - below) / (2 * _STEP)
            curvature = np.fmax((2 * height - below - above) / _STEP**2, 0.25)
            step = np.clip(slope / curvature, -_LONGEST_STEP, _LONGEST_STEP)
            log_hazard = log_hazard + step
            height = np.fmax(height + slope * step / 2, -np.inf)
            if not np.any((slope * step > 1) & (height > height.max() - _DEPTH)):
                break
        spread, log_scale = curvature**-0.5, self.points(_SHAPES, log_hazard).log_scale
        return Ridge(_SHAPES, log_hazard, spread, log_scale, height + np.log(spread))


def likelihood_of(excesses: Sample) -> Likelihood:
    """Return the likelihood that suits how the excesses were recorded."""
    values = (ExactLikelihood if excesses.resolution is None else IntervalLikelihood)(excesses)
    return values if excesses.is_complete else ExtendedLikelihood(values, excesses)
