"""What a Q–Q or a P–P plot compares."""

from typing import NamedTuple

import numpy as np

from skgpd import _gpd
from skgpd._fits.positions import Positions
from skgpd._typing import Array


class Residuals(NamedTuple):
    """Excesses, and the distribution that they should have.

    With a `location` they are annual maxima, measured from a `threshold` that is short of them all.
    If `standardized`, each is on the scale of its own row's tail, and should be Exponential(1).
    """

    points: Positions
    shape: float = 0.0
    log_scale: float = 0.0
    threshold: float = 0.0
    direction: float = 1.0
    name: str = "Exceedances"
    location: float | None = None
    standardized: bool = False
    bound: float | None = None

    @property
    def survival(self) -> Array:
        """The fitted chance of exceeding each point; for a cell, the mean over its edges."""
        edges = np.maximum(self.points.excess + np.outer([-0.5, 0.5], self.points.width), 0.0)
        hazard = _gpd.cumulative_hazard(edges - (self.location or 0.0), self.shape, self.log_scale)
        frequency = np.exp(-hazard)
        return np.mean(frequency if self.location is None else -np.expm1(-frequency), axis=0)

    def value(self, survival: Array) -> Array:
        """Return what is exceeded with that chance, in the data's units."""
        frequency = survival if self.location is None else -np.log1p(-survival)
        excess = _gpd.excess_at(-np.log(frequency), self.shape, self.log_scale)
        return self.clipped(self.threshold + self.direction * (excess + (self.location or 0.0)))

    def clipped(self, values: Array) -> Array:
        """Return values in the data's units, stopped at any bound."""
        if self.bound is None:
            return values
        return (np.minimum if self.direction > 0 else np.maximum)(values, self.bound)
