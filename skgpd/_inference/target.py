"""The function that quadrature integrates and samplers explore: likelihood times prior."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from skgpd._inference.axis import ShapeAxis
from skgpd._inference.likelihood import Likelihood
from skgpd._typing import Array
from skgpd.priors._base import Prior

LogFactor = Callable[[Array, Array], Array]

_LOG_HAZARD_LIMITS = (-300.0, 40.0)


@dataclass(frozen=True)
class Target:
    """An unnormalised density of the shape ξ and the log hazard v.

    Attributes
    ----------
    axis
        The shapes that it covers.
    tilt
        The log of a further factor, a function of the shape and the log scale. The integral with
        the factor over the integral without it is the factor's posterior mean.
    """

    likelihood: Likelihood
    prior: Prior
    axis: ShapeAxis
    tilt: LogFactor | None = None

    @classmethod
    def posterior(cls, likelihood: Likelihood, prior: Prior) -> "Target":
        """Return the posterior density, over the shapes that the prior and the data allow."""
        count = min(likelihood.n_informative.tolist())
        if count < prior.min_exceedances:
            raise ValueError(
                f"{prior!r} gives a proper posterior only with {prior.min_exceedances} or more "
                f"exceedances; got {count:g}, not counting any that are censored or rounded to the "
                "first step. Lower the threshold, or use a more informative prior."
            )
        low, high = prior.support
        # With the maximum tied m times, the likelihood has no integral at shapes under −m/(m − 1).
        ties = max(likelihood.n_at_maximum.tolist())
        if ties > 1 and low < -ties / (ties - 1):
            low = -1.0
        largest_scale = prior._scale_support[1]
        if largest_scale < math.inf:
            low = max(low, -largest_scale / math.exp(likelihood.log_unit.min()))
        high = min(high, likelihood.highest_shape)
        if low >= high:
            raise excluded_error(prior)
        return cls(likelihood, prior, ShapeAxis(low, high))

    def take(self, samples: Array) -> "Target":
        """Return the density for some of the samples of a batch."""
        likelihood, prior = self.likelihood.take(samples), self.prior._take(samples)
        return replace(self, likelihood=likelihood, prior=prior)

    def within(self, low: float, high: float) -> "Target":
        """Return the same density on fewer shapes."""
        return replace(self, axis=ShapeAxis(max(low, self.axis.low), min(high, self.axis.high)))

    def __call__(self, shape: Array, log_hazard: Array) -> tuple[Array, Array]:
        """Return the log density at (ξ, v), and the log scale there."""
        points = self.likelihood.points(shape, log_hazard)
        log_density = self.likelihood(points) + points.log_jacobian
        log_density += self.prior._log_density(shape, points.log_scale)
        if self.tilt is not None:
            log_density += self.tilt(shape, points.log_scale)
        # A NaN here is ∞ − ∞ at a point that one of the factors rules out.
        return np.fmax(log_density, -np.inf), points.log_scale

    def log_hazard_bounds(self, shape: Array) -> tuple[Array | float, Array | float]:
        """Return the range of v that the prior's bounds on the scale leave at each shape."""
        smallest, largest = self.prior._scale_support
        low: Array | float = _LOG_HAZARD_LIMITS[0]
        high: Array | float = _LOG_HAZARD_LIMITS[1]
        if largest < math.inf:
            low = self.likelihood.log_hazard(shape, np.full(shape.shape, math.log(largest)))
        if smallest > 0:
            bound = self.likelihood.log_hazard(shape, np.full(shape.shape, math.log(smallest)))
            high = np.minimum(bound, high)
        return low, high


def excluded_error(prior: Prior) -> ValueError:
    """Return the error for a prior under which the data could not have occurred."""
    return ValueError(
        f"{prior!r} excludes the data: it gives no weight to any shape and scale under which these "
        "excesses could occur. Widen the prior, and check that it is in the data's units."
    )
