"""The posterior density of a baseline's parameters, in coordinates where it is nearly normal."""

from typing import NamedTuple

import numpy as np

from skgpd._baselines.base import Baseline
from skgpd._baselines.beliefs import Beliefs, log_prior
from skgpd._baselines.sample import WholeSample
from skgpd._storage import stored
from skgpd._typing import Array, Real

_QUARTILES = np.array([0.75, 0.5, 0.25])
_BLOCK = 256


@stored("baseline parameters")
class Parameters(NamedTuple):
    """Values of a baseline's parameters, as columns (value, 1). Fixed shapes are floats."""

    location: Array
    scale: Array
    shapes: tuple[Real, ...]

    def first(self) -> tuple[float, ...]:
        """Return the first value, in SciPy's order: shapes, location, scale."""
        return tuple(float(np.ravel(each)[0]) for each in (*self.shapes, self.location, self.scale))


class BaselineModel:
    """A baseline and a sample, under the prior that the user's beliefs, if any, make.

    A point holds the coordinates of the estimated shapes, and then quantiles, which the data fix
    whatever the shapes are:

    - with a given location, the log of the interquartile range;
    - with a bound on the support, the log distances from the outermost value to the bound and to
      the middle of the other values, so that no point puts the bound inside the data;
    - otherwise, the log of the interquartile range, and the median.

    Lengths are in units of `unit`, so that no point depends on the data's units.
    """

    def __init__(self, baseline: Baseline, sample: WholeSample, is_located: bool, beliefs: Beliefs):
        self._beliefs = beliefs
        self.baseline, self.sample, self._is_located = baseline, sample, is_located
        self._n_shapes = len(baseline.start)
        low, high = baseline.bounds
        # The direction from the bound to the data, if the bound's place is estimated.
        self._side = 0 if is_located else 1 if np.isfinite(low) else -1 if np.isfinite(high) else 0
        self._bound, self._levels = low if self._side > 0 else high, _QUARTILES
        if self._side:
            reach, weights = sample.reaching(self._side)
            self._outermost = self._side * reach.min()
            self._levels = np.array([weights[reach > reach.min()].sum() / weights.sum() / 2])
        self._fixed_quantiles = None if self._n_shapes else self._quantiles(baseline.fixed or ())

        reach = np.concatenate([sample.reaching(side)[0] for side in (1, -1)])
        self.unit = float(np.abs(reach[np.isfinite(reach)]).max())

    def _quantiles(self, shapes: tuple[Real, ...]) -> Array:
        return np.atleast_2d(self.baseline.level(self._levels, self._side or 1, *shapes))

    def start(self) -> Array:
        """Return a point to search from, and make the length that suits the data best the unit."""
        log_lengths = np.arange(4.0, -70.0, -1.0)
        points = np.zeros((len(log_lengths), self._n_shapes + 2 - self._is_located))
        points[:, : self._n_shapes] = self.baseline.start
        points[:, self._n_shapes : self._n_shapes + 1 + abs(self._side)] = log_lengths[:, None]
        best = self.log_density(points).argmax()
        self.unit *= np.exp(log_lengths[best])
        return points[log_lengths == 0][0]

    def read(self, points: Array) -> tuple[Parameters, Array]:
        """Return the parameters, less the origin, and log|∂(location, log scale)/∂point|."""
        columns = points.T[..., None]
        shapes = self.baseline.shapes_at(columns[: self._n_shapes])
        z = self._quantiles(shapes) if self._fixed_quantiles is None else self._fixed_quantiles
        length = self.unit * np.exp(columns[self._n_shapes])
        if self._side:
            inward = self.unit * np.exp(columns[-1])
            scale = (length + inward) / np.abs(z - self._bound)
            location = self._outermost - self._side * length - scale * self._bound
            return Parameters(location, scale, shapes), -np.log(1 / length + 1 / inward)[:, 0]
        scale = length / (z[:, 2:] - z[:, :1])
        if self._is_located:
            return Parameters(np.zeros_like(scale), scale, shapes), np.zeros(len(points))
        # Counted toward the tail, so that mirrored data give exactly mirrored points.
        location = self.sample.direction * self.unit * columns[-1] - scale * z[:, 1:2]
        return Parameters(location, scale, shapes), np.full(len(points), np.log(self.unit))

    def parameters(self, points: Array) -> Parameters:
        """Return the parameters at some points, in the data's units."""
        parameters = self.read(points)[0]
        return parameters._replace(location=parameters.location + self.sample.origin)

    def log_density(self, points: Array) -> Array:
        """Return the log of prior times likelihood at points (point, coordinate)."""
        if len(points) > _BLOCK:
            return np.concatenate([self.log_density(each) for each in np.array_split(points, 2)])
        parameters, log_slope = self.read(points)
        location, coordinates = parameters.location + self.sample.origin, points.T[: self._n_shapes]
        result = self.sample.log_likelihood(self.baseline, *parameters) + log_slope
        result += log_prior(
            self._beliefs, self.baseline, coordinates, location[:, 0], parameters.scale[:, 0]
        )
        return np.where(np.isfinite(result), result, -np.inf)
