"""The joint posterior density of a generalized extreme value regression.

Year i has the shape ξ, the log scale a + zᵢ·g and the location m + zᵢ·b, where z is centred. In the
form "shift" there is no g. In the form "scale" there is no b, and the location is m·exp(zᵢ·g). The
user's prior is on ξ, that of m and a is flat, and the effects have Student's t distribution, which
yields to a plain effect of any size. A point is (u, m, a, b, g), in which u is ξ, stretched from
its range over the whole line.
"""

import numpy as np

from skgpd import _gpd
from skgpd._inference.target import excluded_error
from skgpd._numerics import blocks
from skgpd._regression.annual.rows import AnnualRows
from skgpd._regression.features.design import Design, LinearDraws
from skgpd._regression.fit.smooth_target import SmoothTarget
from skgpd._sample.history import Events
from skgpd._typing import Array
from skgpd.priors._base import Prior

_FREEDOM = 4
# The prior scale of an effect on the log scale alone, as a multiple of `effect_scale`.
_SPREAD_EFFECT = 0.4
# Maxima that the features give exactly would draw the scale to 0. It stops about here.
_LEAST_LOG_SCALE = -9.0
_GUMBEL_SCALE = np.sqrt(6) / np.pi
# The Hessian is a difference of these differences, which a smaller step would fill with rounding.
_STEP = 1e-4
_STENCIL = _STEP * np.vstack([np.eye(3), -np.eye(3)]).T[..., None, None]


def log_likelihood(maxima: Events, shape: Array, location: Array, log_scale: Array) -> Array:
    """Return the log density of each exact maximum, and the log chance of the others' bounds."""
    hazard = _gpd.cumulative_hazard(maxima.lower - location, shape, log_scale)
    beyond = np.exp(-hazard)
    exact = np.where(np.isfinite(hazard), -log_scale - (1 + shape) * hazard - beyond, -np.inf)
    if (is_exact := maxima.lower == maxima.upper).all():
        return exact
    past = np.exp(-_gpd.cumulative_hazard(maxima.upper - location, shape, log_scale))
    return np.where(is_exact, exact, np.log(-np.expm1(past - beyond)) - past)


def _moments(values: Array, weights: Array) -> tuple[float, float]:
    mean = np.average(values, weights=weights)
    return float(mean), float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))


class AnnualTarget(SmoothTarget):
    """The log posterior, with the maxima in units of their standard deviation."""

    def __init__(self, rows: AnnualRows, form: str, prior: Prior, effect_scale: float):
        super().__init__(prior)
        self._design, self._form = Design.fit(rows.features, rows.weights), form
        self._lines = self._design(rows.features)[:, 1:]
        self._origin, self._unit = _moments(rows.values, rows.weights)
        lower, upper = ((each - self._origin) / self._unit for each in rows.events[:2])
        self._maxima = Events(lower, upper, rows.weights)
        self._values, width = (rows.values - self._origin) / self._unit, self._lines.shape[1]
        self._split = 3 + width * (form != "scale")
        # A factor is judged by the spread of the logs, as a shift is by that of the values.
        self._logs = np.log(np.maximum(abs(rows.values), abs(rows.values[rows.is_sized]).min()))
        of_scale = _moments(self._logs, rows.weights)[1] if form == "scale" else None
        widths = [1.0] * (self._split - 3) + [of_scale or _SPREAD_EFFECT] * width * (
            form != "shift"
        )
        self._variances = _FREEDOM * (effect_scale * np.array(widths)) ** 2

    @property
    def n_rows(self) -> int:
        return len(self._values)

    def _by_row(self, points: Array) -> tuple[Array, Array, Array]:
        """Return the shape, the location and the log scale, which broadcast to (point, row)."""
        shape, location, log_scale = self._shape_axis.shape(points[:, :1]), *points.T[1:3, :, None]
        if self._form != "scale":
            location = location + points[:, 3 : self._split] @ self._lines.T
        if self._form != "shift":
            effect = points[:, self._split :] @ self._lines.T
            log_scale = log_scale + effect
        if self._form == "scale":
            location = location + (location + self._origin / self._unit) * np.expm1(effect)
        return shape, location, log_scale

    def _log_shape_prior(self, u: Array) -> Array:
        shape = self._shape_axis.shape(u)
        return self._prior._log_density(shape, np.zeros(1)) + self._shape_axis.log_slope(u)

    def log_density(self, points: Array) -> Array:
        total = self._log_shape_prior(points[:, 0]) - np.exp(2 * (_LEAST_LOG_SCALE - points[:, 2]))
        total -= (_FREEDOM + 1) / 2 * np.log1p(points[:, 3:] ** 2 / self._variances).sum(axis=1)
        for block in blocks(len(points), self.n_rows, 2**14):
            by_row = log_likelihood(self._maxima, *self._by_row(points[block]))
            total[block] += by_row @ self._maxima.weights
        return np.where(np.isfinite(total), total, -np.inf)

    def gradient(self, points: Array) -> Array:
        # Each year depends on three numbers, so six differences serve any number of effects.
        shape, location, log_scale = self._by_row(points)
        (u, effects), scale = (points[:, 0], points[:, 3:]), np.exp(log_scale)
        moved = shape + _STENCIL[0], location + scale * _STENCIL[1], log_scale + _STENCIL[2]
        around = log_likelihood(self._maxima, *moved) * self._maxima.weights
        in_shape, in_location, in_scale = (around[:3] - around[3:]) / (2 * _STEP)
        in_location, in_effect = in_location / scale, in_scale
        if self._form == "scale":
            in_effect = in_scale + in_location * (location + self._origin / self._unit)
            in_location = in_location * scale / np.exp(points[:, 2:3])
        in_prior = (self._log_shape_prior(u + _STEP) - self._log_shape_prior(u - _STEP)) / (
            2 * _STEP
        )
        parts = [
            in_shape.sum(axis=1) * np.exp(self._shape_axis.log_slope(u))
            + np.where(np.isfinite(in_prior), in_prior, 0.0),
            in_location.sum(axis=1),
            in_scale.sum(axis=1) + 2 * np.exp(2 * (_LEAST_LOG_SCALE - points[:, 2])),
            *[in_location @ self._lines] * (self._form != "scale"),
            *[in_effect @ self._lines] * (self._form != "shift"),
        ]
        gradient = np.column_stack(parts)
        gradient[:, 3:] -= (_FREEDOM + 1) * effects / (self._variances + effects**2)
        return np.where(np.isfinite(gradient), gradient, np.nan)

    def start(self) -> Array:
        """Return the best of a few shapes and scales, with the effects from least squares."""
        weights, lines, values = self._maxima.weights, self._lines, self._values
        is_factor, zero = self._form == "scale", -self._origin / self._unit
        response = self._logs if is_factor else values
        ridge = 1e-3 * np.eye(lines.shape[1])
        effects = np.linalg.solve(lines.T * weights @ lines + ridge, weights * response @ lines)
        fitted = lines @ effects
        rest = zero + (values - zero) * np.exp(-fitted) if is_factor else values - fitted
        mean, deviation = _moments(rest, weights)
        scale = max(_GUMBEL_SCALE * deviation, np.exp(_LEAST_LOG_SCALE))
        u = np.append(self._shape_axis.position(np.array([-0.2, 0.01, 0.2])), [-3.0, 0.0, 3.0])
        u, stretches = np.meshgrid(u[np.isfinite(u)], [0.0, 1.0, 3.0, 6.0])
        points = np.zeros((u.size, 3 + len(self._variances)))
        points[:, 1], points[:, 3 : 3 + len(effects)] = mean - np.euler_gamma * scale, effects
        points[:, 0], points[:, 2] = u.ravel(), np.log(scale) + stretches.ravel()
        heights = self.log_density(points)
        if heights.max() == -np.inf:
            raise excluded_error(self._prior)
        return np.asarray(points[heights.argmax()])

    def functions(self, points: Array) -> tuple[LinearDraws, LinearDraws, LinearDraws]:
        """Return the shape, the location and the log scale in the turned values' own units."""
        constant, columns = self._design.only(np.zeros(0, int)), points.T

        def function(at_centre: Array, effects: Array) -> LinearDraws:
            design = self._design if len(effects) else constant
            return LinearDraws(design, np.vstack([at_centre, effects]))

        shifts = self._unit * columns[3 : self._split]
        return (
            function(self._shape_axis.shape(columns[0]), columns[:0]),
            function(self._origin + self._unit * columns[1], shifts),
            function(np.log(self._unit) + columns[2], columns[self._split :]),
        )
