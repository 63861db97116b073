"""What the samplers ask of a regression's posterior density."""

from abc import ABC, abstractmethod

import numpy as np

from skgpd._inference.axis import ShapeAxis
from skgpd._regression.laplace import Laplace, inverse_root, laplace_approximation
from skgpd._typing import Array
from skgpd.priors._base import Prior

# Under −1 the likelihood is unbounded wherever an end point meets a value.
LEAST_SHAPE = -1.0
STEP = 1e-5


def symmetric(curvature: Array) -> Array:
    """Return a matrix of differences as a Hessian, with 0 for those that do not exist."""
    return np.nan_to_num(curvature + curvature.T, nan=0.0, posinf=0.0, neginf=0.0) / 2


class SmoothTarget(ABC):
    """A log density, up to a constant, at points (point, parameter) that begin with the shape."""

    def __init__(self, prior: Prior):
        self._prior, (low, high) = prior, prior.support
        self._shape_axis = ShapeAxis(max(low, LEAST_SHAPE) if high > LEAST_SHAPE else low, high)

    @property
    @abstractmethod
    def n_rows(self) -> int:
        """The number of terms of the likelihood, which sets the cost of a point."""

    @abstractmethod
    def log_density(self, points: Array) -> Array:
        """Return the log density; minus infinity outside the support."""

    @abstractmethod
    def gradient(self, points: Array) -> Array:
        """Return the gradient; NaN outside the support."""

    @abstractmethod
    def start(self) -> Array:
        """Return a point to climb from."""

    def _height(self, point: Array) -> float:
        return float(self.log_density(point[None])[0])

    def _differences(self, point: Array, which: Array | slice) -> tuple[Array, Array]:
        """Return the gradient, and some rows of minus the Hessian by differences of it."""
        steps, gradient = STEP * np.eye(len(point))[which], self.gradient(point[None])[0]
        rows = (gradient - self.gradient(point + steps)) / STEP
        # A step that crosses the edge of the support is taken the other way.
        if (crossed := ~np.isfinite(rows).all(axis=1)).any():
            rows[crossed] = (self.gradient(point - steps[crossed]) - gradient) / STEP
        return gradient, rows

    def _derivatives(self, point: Array) -> tuple[Array, Array]:
        gradient, rows = self._differences(point, slice(None))
        return gradient, symmetric(rows)

    def normal(self) -> Laplace:
        """Return the normal approximation at the mode."""
        return laplace_approximation(self._height, self._derivatives, self.start())

    def laplace_at_shape(self, shape: float) -> Laplace | None:
        """Return the same at the best point with this shape, or None if the prior excludes it."""
        start = self.start()
        start[0] = u = self._shape_axis.position(shape)
        if not np.isfinite(u) or self._height(start) == -np.inf:
            return None

        def derivatives(others: Array) -> tuple[Array, Array]:
            gradient, curvature = self._derivatives(np.append(u, others))
            return gradient[1:], curvature[1:, 1:]

        others = laplace_approximation(
            lambda others: self._height(np.append(u, others)), derivatives, start[1:]
        ).mode
        point = np.append(u, others)
        return Laplace(point, inverse_root(self._derivatives(point)[1]))
