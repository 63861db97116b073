"""The joint posterior density of the shape and the coefficients.

The excess of row i is generalized Pareto with log σᵢ = a + zᵢ·b and ξᵢ = ξ + sᵢ·g, where z and s
are centred on the exceedances. The user's prior is on (ξ, eᵃ), and b and g are normal. A point is
(u, v, b, g), in which u and v are ξ and a, stretched from their ranges over the whole line.
"""

from functools import partial
from typing import Any

import numpy as np

from skgpd import _gpd
from skgpd._inference.axis import ShapeAxis
from skgpd._inference.target import excluded_error
from skgpd._numerics import blocks
from skgpd._regression.features.design import SHAPE_EFFECT
from skgpd._regression.features.rows import TrainingRows
from skgpd._regression.fit.excesses import bounds
from skgpd._regression.fit.smooth_target import LEAST_SHAPE, STEP, SmoothTarget, symmetric
from skgpd._regression.laplace import Laplace, laplace_approximation
from skgpd._typing import Array
from skgpd.priors._base import Prior

# Closer to 0 than this, the formulas lose more to rounding than they do by moving the shape.
_NEARLY_ZERO = 1e-7
# Fewer, and the time goes to reading a wide matrix from memory again and again.
_POINTS_A_PASS = 8
_STENCIL = STEP * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])


def _hazard_slopes(excess: Array, shape: Array, log_scale: Array) -> tuple[Array, Array, Array]:
    """Return H, and its derivatives in ξ and log σ: (q − H)/ξ and −q, for q = y/(σ + ξy)."""
    ratio = excess * np.exp(-log_scale)
    product = shape * ratio
    hazard, q = np.log1p(product) / shape, ratio / (1 + product)
    return hazard, (q - hazard) / shape, -q


def log_density_slopes(excess: Array, shape: Array, log_scale: Array) -> tuple[Array, Array]:
    """Return the derivatives of −log σ − (1 + ξ)H in ξ and in log σ; NaN past the end point."""
    hazard, in_shape, in_scale = _hazard_slopes(excess, shape, log_scale)
    return -hazard - (1 + shape) * in_shape, -1 - (1 + shape) * in_scale


def log_likelihood_slopes(ends: Array, shape: Array, log_scale: Array) -> tuple[Array, Array]:
    """Return those of `_gpd.log_likelihood`, which is H(entry) − H(lower) + log(1 − e^−ΔH)."""
    low, high, seen = (np.array(_hazard_slopes(y, shape, log_scale)) for y in ends)
    gain = high - low
    slopes = np.where(np.isfinite(gain[0]), gain[1:] / np.expm1(gain[0]), 0.0) - low[1:]
    if (is_point := ends[0] == ends[1]).any():
        slopes = np.where(is_point, log_density_slopes(ends[0], shape, log_scale), slopes)
    return slopes[0] + seen[1], slopes[1] + seen[2]


class RegressionTarget(SmoothTarget):
    """The log posterior, up to a constant, at points given as an array (point, parameter)."""

    def __init__(
        self,
        excesses: TrainingRows,
        scale_matrix: Array,
        shape_matrix: Array,
        prior: Prior,
        effect_scale: float,
    ):
        super().__init__(prior)
        unit = np.median(excesses.values)
        self._excesses, self._weights = excesses.values / unit, excesses.weights
        is_inexact = excesses.widths.any() or excesses.censored.any() or excesses.truncated_at.any()
        self._bounds: Any = np.array(bounds(excesses)) / unit if is_inexact else None
        self._scale_matrix, self._shape_matrix = scale_matrix, shape_matrix
        self._log_excesses = np.log(self._excesses)
        self.log_unit = float(np.log(unit))
        low, high = prior.support
        self._scale_axis = ShapeAxis(*(np.log(prior._scale_support) - self.log_unit))
        self._shape_is_fixed, self._shape_varies = low == high, shape_matrix.shape[1] > 1
        self._split = 1 + scale_matrix.shape[1]
        # A fixed shape leaves u without a job, so it is given a standard normal distribution.
        self._precision = np.concatenate(
            [
                [float(self._shape_is_fixed), 0.0],
                np.full(scale_matrix.shape[1] - 1, effect_scale**-2),
                np.full(shape_matrix.shape[1] - 1, (SHAPE_EFFECT * effect_scale) ** -2),
            ]
        )

    @property
    def n_rows(self) -> int:
        return len(self._excesses)

    def coefficients(self, points: Array) -> tuple[Array, Array]:
        """Return (ξ, g) and (a, b), with σ in units of the median excess."""
        shape, log_scale = (
            self._shape_axis.shape(points[:, 0]),
            self._scale_axis.shape(points[:, 1]),
        )
        return (
            np.column_stack([shape, points[:, self._split :]]),
            np.column_stack([log_scale, points[:, 2 : self._split]]),
        )

    def _log_shape_slope(self, u: Array) -> Array:
        return np.zeros(u.shape) if self._shape_is_fixed else self._shape_axis.log_slope(u)

    def _log_centre_prior(self, u: Array, v: Array) -> Array:
        log_scale = self._scale_axis.shape(v) + self.log_unit
        log_prior = self._prior._log_density(self._shape_axis.shape(u), log_scale)
        return log_prior + self._log_shape_slope(u) + self._scale_axis.log_slope(v)

    def _by_row(self, of_shape: Array, of_scale: Array) -> tuple[Array, Array]:
        """Return the shape and the log scale, as arrays (point, row); NaN for a forbidden shape."""
        shape = of_shape
        if self._shape_varies:
            shape = of_shape @ self._shape_matrix.T
            shape[shape < LEAST_SHAPE] = np.nan
        shape = np.where(np.abs(shape) < _NEARLY_ZERO, _NEARLY_ZERO, shape)
        return shape, of_scale @ self._scale_matrix.T

    def _log_likelihood(self, of_shape: Array, of_scale: Array) -> Array:
        """Return −Σ log σᵢ − Σ (1 + 1/ξᵢ) log(1 + ξᵢyᵢ/σᵢ), in place since it is most of a fit."""
        shape, work = self._by_row(of_shape, of_scale)
        if self._bounds is not None:
            lower, upper, entry = self._bounds
            return np.asarray(_gpd.log_likelihood(lower, upper, entry, shape, work) @ self._weights)
        total = -(work @ self._weights)
        np.exp(np.subtract(self._log_excesses, work, out=work), out=work)
        work *= shape
        work += 1.0
        np.log(work, out=work)
        if self._shape_varies:
            return np.asarray(total - (work * (1 + 1 / shape)) @ self._weights)
        return np.asarray(total - (work @ self._weights) * (1 + 1 / shape[:, 0]))

    def log_density(self, points: Array) -> Array:
        of_shape, of_scale = self.coefficients(points)
        total = self._log_centre_prior(points[:, 0], points[:, 1]) - points**2 @ self._precision / 2
        for block in blocks(len(points), self.n_rows, 2**17):
            total[block] += self._log_likelihood(of_shape[block], of_scale[block])
        return np.where(np.isfinite(total), total, -np.inf)

    def _slopes(self, shape: Array, log_scale: Array) -> tuple[Array, Array]:
        if self._bounds is None:
            return log_density_slopes(self._excesses, shape, log_scale)
        return log_likelihood_slopes(self._bounds, shape, log_scale)

    def gradient(self, points: Array) -> Array:
        of_shape, of_scale = self.coefficients(points)
        by_shape, by_scale = np.empty(of_shape.shape), np.empty(of_scale.shape)
        for block in blocks(len(points), self.n_rows, max(2**14, _POINTS_A_PASS * self.n_rows)):
            by_row = self._by_row(of_shape[block], of_scale[block])
            in_shape, in_scale = self._slopes(*by_row)
            by_shape[block] = (in_shape * self._weights) @ self._shape_matrix
            by_scale[block] = (in_scale * self._weights) @ self._scale_matrix
        u, v = points[:, 0], points[:, 1]
        by_shape[:, 0] *= 0.0 if self._shape_is_fixed else np.exp(self._log_shape_slope(u))
        by_scale[:, 0] *= np.exp(self._scale_axis.log_slope(v))
        gradient = np.hstack([by_shape[:, :1], by_scale, by_shape[:, 1:]])
        # A prior comes without derivatives. Where it jumps, any slope serves.
        around = self._log_centre_prior(u + _STENCIL[:, :1], v + _STENCIL[:, 1:])
        slopes = (around[::2] - around[1::2]).T / (2 * STEP)
        gradient[:, :2] += np.where(np.isfinite(slopes), slopes, 0.0)
        return gradient - points * self._precision

    def _curvature_of_splines(self, point: Array, penalised: slice) -> Array:
        """Return minus the Hessian in the splines, from that of each row in its own log scale."""
        shape, log_scale = self._by_row(*self.coefficients(point[None]))
        here, above = (self._slopes(shape, log_scale + step)[1][0] for step in (0.0, STEP))
        columns = self._scale_matrix[:, penalised.start - 1 :]
        by_row = self._weights * (here - above) / STEP
        return columns.T * by_row @ columns + np.diag(self._precision[penalised])

    def _with_splines(self, point: Array, penalised: slice) -> tuple[Array, Array]:
        """Return the gradient and minus the Hessian, with no differences in the many splines."""
        others = np.delete(np.arange(len(point)), penalised)
        gradient, rows = self._differences(point, others)
        curvature = np.empty((len(point), len(point)))
        curvature[others], curvature[penalised, others] = rows, rows[:, penalised].T
        if penalised.start < penalised.stop:
            curvature[penalised, penalised] = self._curvature_of_splines(point, penalised)
        return gradient, symmetric(curvature)

    def start(self) -> Array:
        """Return the best of a coarse grid of points at which the features have no effect."""
        spread, largest = np.linspace(-4, 4, 5), np.log(self._excesses.max())
        u = np.append(spread, self._shape_axis.position(np.array([0.01, 0.3])))
        v = np.append(spread / 2, self._scale_axis.position(largest + np.array([0.0, 3.0])))
        grid = np.stack(np.meshgrid(u[np.isfinite(u)], v[np.isfinite(v)]), axis=-1).reshape(-1, 2)
        points = np.pad(grid, [(0, 0), (0, len(self._precision) - 2)])
        heights = self.log_density(points)
        if heights.max() == -np.inf:
            raise excluded_error(self._prior)
        return np.asarray(points[heights.argmax()])

    def laplace(self, penalty: Array, start: Array | None) -> Laplace:
        """Return the normal approximation, giving the splines this precision from now on."""
        penalised = slice(self._split - len(penalty), self._split)
        self._precision[penalised] = penalty
        return laplace_approximation(
            self._height,
            partial(self._with_splines, penalised=penalised),
            self.start() if start is None else start,
        )
