"""Maximum likelihood with the shape kept at −1 or more.

It is a search along one line, that of the slices. Under −1 the likelihood has no maximum: it
grows without bound as the end point nears the largest excess.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from skgpd import _gpd
from skgpd._inference.slices import Slices, slices_of
from skgpd._numerics import blocks
from skgpd._sample.compression import MOST_VALUES, compress
from skgpd._sample.sample import Sample
from skgpd._storage import stored
from skgpd._typing import Array

# From an end point within 1e-13 of the largest excess to the largest θ that a float can hold.
T_LIMITS = (-30.0, 600.0)
_COARSE = np.sinh(np.linspace(math.asinh(T_LIMITS[0]), math.asinh(T_LIMITS[1]), 57))
LAST_T = _COARSE[-2]
_ZOOMS = 3
_OFFSETS = np.linspace(-1, 1, 33)
_BLOCK = 2**20


def _shortened(excesses: Sample) -> Sample:
    """Return a few weighted values with the likelihood of a long exact sample, its maximum last."""
    values, largest = excesses.values, excesses.values[-1]
    seen, _, weights = compress(values, excesses.uncensored)
    if excesses.censored is None:
        return Sample(largest * seen, weights)
    capped, _, censored = compress(values, excesses.censored)
    return Sample(
        largest * np.r_[seen, capped], np.r_[weights, censored], np.r_[0 * weights, censored]
    )


class SliceLine:
    """The slices of one sample."""

    def __init__(self, excesses: Sample):
        if not excesses.uncensored.any():
            raise ValueError(
                "Every exceedance is censored, so the likelihood has no maximum. Lower the "
                "threshold."
            )
        if excesses.resolution is not None and (count := len(np.unique(excesses.values))) < 3:
            raise ValueError(
                f"At resolution={excesses.resolution:g} the exceedances take only {count} of the "
                "3 distinct values that are needed to tell shape from scale. Lower the threshold."
            )
        self._sample, self.log_unit = excesses, math.log(excesses.lower[-1])

    def at(self, t: Array) -> Slices:
        """Return the slices at a flat array of t."""
        return slices_of(self._sample, t)

    def map(self, function: Callable[[Slices], Array], t: Array) -> Array:
        """Return a function's rows of values, as (row, *t.shape), in blocks that fit in memory."""
        flat, width = t.ravel(), len(self._sample.values)
        parts = [function(self.at(flat[part])) for part in blocks(len(flat), width, _BLOCK)]
        return np.fmax(np.concatenate(parts, axis=-1), -np.inf).reshape(-1, *t.shape)

    def climb(
        self, function: Callable[[Slices], Array], nodes: Array
    ) -> tuple[Array, Array, Array]:
        """Return the row, the position and the height of each local maximum of a function's rows.

        Every peak among the nodes is followed, since the highest may lie between two of them.
        """
        values = self.map(function, nodes)
        is_peak = values > -np.inf
        is_peak[:, 1:] &= values[:, 1:] > values[:, :-1]
        is_peak[:, :-1] &= values[:, :-1] >= values[:, 1:]
        rows, at = is_peak.nonzero()
        each, t = np.arange(len(rows)), nodes[at]
        radius = np.maximum(
            t - nodes.take(at - 1, mode="clip"), nodes.take(at + 1, mode="clip") - t
        )
        for _ in range(_ZOOMS):
            trial = np.clip(t[:, None] + radius[:, None] * _OFFSETS, *T_LIMITS)
            values = self.map(function, trial)[rows, each]
            at = values.argmax(axis=1)
            t, radius = trial[each, at], radius * (_OFFSETS[1] - _OFFSETS[0])
        # A parabola through the last three points gives the position twice as many digits.
        inner = np.clip(at, 1, len(_OFFSETS) - 2)
        left, middle, right = (values[each, inner + side] for side in (-1, 0, 1))
        shift = (right - left) / (2 * (2 * middle - left - right))
        return rows, t + np.where(np.abs(shift) <= 0.5, shift * radius, 0.0), values[each, at]


@stored("likelihood maximum")
@dataclass(frozen=True)
class Maximum:
    """The maximum-likelihood estimate of one sample.

    Attributes
    ----------
    excesses
        The sample, or a shorter one with the same likelihood.
    height
        The log-likelihood there, with lengths in units of the largest excess.
    peaks
        The t of each local maximum, the highest first.
    """

    shape: float
    log_scale: float
    excesses: Sample
    height: float
    peaks: Array

    @property
    def scale(self) -> float:
        """The scale σ."""
        return math.exp(self.log_scale)

    @_gpd.quietly
    def deviance(self, shape: float, log_scale: float) -> float:
        """Return twice the log-likelihood that other parameters fall short by."""
        line = SliceLine(self.excesses)
        relative = np.array([log_scale - line.log_unit])
        slices = line.at(np.log1p(shape * np.exp(-relative)))
        return 2 * (self.height - float(np.fmax(slices(relative), -np.inf)[0]))


@_gpd.quietly
def maximum_likelihood(excesses: Sample) -> Maximum:
    """Return the most likely shape and scale of exact, censored or rounded excesses.

    It gives no warnings. A shape of exactly −1 means that the maximum is on the bound.
    """
    if (
        excesses.resolution is None
        and excesses.entry is None
        and len(excesses.values) > MOST_VALUES
    ):
        excesses = _shortened(excesses)
    line = SliceLine(excesses)
    _, t, heights = line.climb(lambda slices: slices(slices.best), _COARSE)
    peaks = t[np.argsort(-heights)]
    if not len(peaks) or peaks[0] > LAST_T:
        raise ValueError(
            "The likelihood of these excesses has no maximum at any shape that can be computed. "
            "Check for values that are wrong by many orders of magnitude, or move the threshold."
        )
    slices = line.at(peaks[:1])
    best = slices.best
    shape, height = float(slices.shape(best)[0]), float(slices(best)[0])
    return Maximum(shape, float(best[0]) + line.log_unit, excesses, height, peaks)


def maximum_if_any(excesses: Sample) -> Maximum | None:
    """Return the maximum, or None: data that favour no tail in particular contradict none."""
    with suppress(ValueError):
        return maximum_likelihood(excesses)
    return None
