"""A fitted regression."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skgpd._fits.interface import Fit, Request
from skgpd._gpd import quietly
from skgpd._posterior import functionals
from skgpd._posterior.marginal import Marginal
from skgpd._record.timeline import NO_DATES
from skgpd._regression import predictive
from skgpd._regression.body import RowBody
from skgpd._regression.design import LinearDraws
from skgpd._regression.marginals import KeptDraws
from skgpd._regression.rate import RateModel
from skgpd._regression.tails import RowTails
from skgpd._regression.threshold import Threshold
from skgpd._regression.twin import StationaryTwin
from skgpd._storage import stored
from skgpd._typing import Array


@stored("regression fit")
@dataclass(frozen=True)
class RegressionFit(Fit):
    """All that a fit keeps. Values are turned so that larger is more extreme.

    Attributes
    ----------
    ranges
        The least and the greatest training value of each feature, as an array (2, feature).
    threshold_errors
        A standard normal value for each draw, which shifts an uncertain threshold.
    highest_frequency
        How often the least extreme level that the fit supports is passed.
    dates, inference
        In words, how any dates were read, and how the draws were made.
    body
        The distribution of a value that does not exceed its threshold.
    """

    direction: float
    ranges: Array
    threshold: Threshold
    threshold_errors: Array
    rate: RateModel
    shape: LinearDraws
    log_scale: LinearDraws
    highest_frequency: float
    per_year: float | None
    dates: str
    body: RowBody
    twin: StationaryTwin
    inference: str

    @property
    def n_features(self) -> int:
        """The number of features."""
        return self.ranges.shape[1]

    @property
    def n_draws(self) -> int:
        """The number of posterior draws."""
        return len(self.threshold_errors)

    @property
    def shape_varies(self) -> bool:
        """Whether the shape depends on any feature."""
        return len(self.shape.design.columns) > 0

    def frequency_of_period(self, years: Array) -> Array:
        """Return the chance that one observation passes a return level."""
        if self.per_year is None:
            raise ValueError(
                f"This result is per year, but {self.dates or NO_DATES}, or set "
                "observations_per_year, and fit again."
            )
        return 1 / (years * self.per_year)

    def frequencies(self, request: Request) -> Array:
        name, levels, _ = request
        return self.frequency_of_period(levels) if name == "return_level" else 1 - levels

    @quietly
    def marginal(self, name: str) -> Marginal:
        """Return the posterior of the "shape" or the "scale" at the mean features."""
        if name == "shape":
            return KeptDraws(self, self.shape.at_centre[None], functionals.Shape())
        return KeptDraws(self, np.exp(self.log_scale.at_centre[None]), functionals.Scale())

    def log_density(self, features: Any, values: Array) -> Array:
        return predictive.log_density(RowTails(self, features), values)

    def log_short_of(self, features: Any, value: float) -> Array:
        return predictive.log_short_of(RowTails(self, features), value)

    def standard_excesses(self, features: Any, values: Array) -> Array:
        """Return the excesses, in row order, on a scale where they should be Exponential(1)."""
        return predictive.standard_excesses(RowTails(self, features), values)
