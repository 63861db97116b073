"""A plain integral over three parameters, which shares no code with the package."""

import numpy as np
from scipy import integrate, interpolate, optimize

POINTS = np.array([0.05, 0.5, 0.95])


def expected_events(x, shape, scale, location):
    """Return (1 + ξ(x − μ)/σ)^(−1/ξ), the yearly number of events beyond x."""
    return np.maximum(1 + shape * (x - location) / scale, 0) ** (-1 / shape)


def log_intensity(x, shape, scale, location):
    """Return the log of minus its slope."""
    base = 1 + shape * (x - location) / scale
    return np.where(base > 0, -np.log(scale) - (1 + 1 / shape) * np.log(base), -np.inf)


def growth(frequency, shape):
    """Return by how many scales the level with that many events a year exceeds the location."""
    return (frequency**-shape - 1) / shape


class Integral:
    """A density on an even grid of the shape, the log scale and a third parameter.

    `log_density` takes the shape, the scale and the third, and is with respect to the log scale.
    """

    def __init__(self, log_density, shapes, scales, thirds, size=(80, 50, 50)):
        ends = shapes, np.log(scales), thirds
        self.axes = [np.linspace(*each, n) for each, n in zip(ends, size, strict=True)]
        self.shape, log_scale, third = np.meshgrid(*self.axes, indexing="ij", sparse=True)
        self.scale = np.exp(log_scale)
        with np.errstate(all="ignore"):
            heights = np.fmax(log_density(self.shape, self.scale, third), -np.inf)
        self.weights = np.exp(heights - heights.max())
        self.weights /= self.weights.sum()
        self.third = third
        for axis in range(3):
            cut = [-1] if axis == 0 and shapes[0] == -1 else [0, -1]  # Priors end at −1.
            assert self.weights.take(cut, axis).sum() < 5e-5, f"Axis {axis} is too short."

    def mean(self, function):
        with np.errstate(all="ignore"):
            values = function(self.shape, self.scale, self.third)
        return np.sum(np.where(self.weights > 0, values, 0) * self.weights)

    def quantiles(self, axis):
        """Return the `POINTS` of one parameter."""
        x, density = self.axes[axis], self.weights.sum(tuple({0, 1, 2} - {axis}))
        cdf = interpolate.CubicSpline(x, density).antiderivative()
        found = [
            optimize.brentq(lambda t, p=p: cdf(t) / cdf(x[-1]) - p, *x[[0, -1]]) for p in POINTS
        ]
        return np.exp(found) if axis == 1 else np.array(found)

    def quantiles_of(self, third_at, low, high):
        """Return those of a quantity that rises with the third; `third_at` is its inverse."""
        x = self.axes[2]
        running = integrate.cumulative_simpson(self.weights, initial=0)

        def cdf(value):
            with np.errstate(all="ignore"):
                place = (third_at(value, self.shape, self.scale) - x[0]) / (x[1] - x[0])
            place = np.clip(place, 0, len(x) - 1.000001)
            cell, part = place.astype(int), place % 1
            start, left, right = (
                np.take_along_axis(a, cell + k, 2)
                for a, k in ((running, 0), (self.weights, 0), (self.weights, 1))
            )
            return (
                np.sum(start + part * (left + (right - left) * part / 2)) / running[..., -1].sum()
            )

        return np.array([optimize.brentq(lambda z, p=p: cdf(z) - p, low, high) for p in POINTS])
