"""What a fitted regression consists of."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from skgpd._peaks.runs import Clustering
from skgpd._posterior.likely_bound import LikelyBound
from skgpd._record.timeline import FOR_A_SELECTION, NO_DATES
from skgpd._regression.features.design import LinearDraws
from skgpd._regression.features.encoding import Encoding
from skgpd._regression.fit.body import CoarseBody, RowBody
from skgpd._regression.fit.piecewise import PiecewiseHazard
from skgpd._regression.fit.rate import RateModel
from skgpd._regression.fit.surrogate import StationarySurrogate
from skgpd._regression.threshold.models import Threshold
from skgpd._sample.dispersion import Dispersion
from skgpd._typing import Array


class RowModel(ABC):
    """Draws of a tail for each row. The defaults are those of rows that come one at a time.

    Attributes
    ----------
    is_of_maxima
        Whether each row stands for a year, and its value for that year's most extreme.
    year_start
        The month at which a series was cut into such years, if one was.
    likely_bound
        A value that the data suggest no level should pass.
    """

    direction: float
    ranges: Array
    shape: LinearDraws
    log_scale: LinearDraws
    surrogate: StationarySurrogate
    is_of_maxima: ClassVar[bool] = False
    year_start: int | None = None
    likely_bound: LikelyBound | None = None
    clustering: Clustering | None = None
    events: RateModel | None = None

    @property
    def n_features(self) -> int:
        """The number of columns that the features make."""
        return self.ranges.shape[1]

    @property
    def n_draws(self) -> int:
        """The number of posterior draws."""
        return self.shape.coefficients.shape[1]

    @property
    def shape_varies(self) -> bool:
        """Whether the shape depends on any feature."""
        return len(self.shape.design.columns) > 0

    @abstractmethod
    def observations_in(self, years: Any) -> Any:
        """Return the number of observations in some years."""

    def check_periods(self, years: Array) -> None:
        """Refuse return periods that have no meaning."""
        return

    def check_has_events(self, result: str) -> None:
        """Refuse a result that needs all of a year's events, unless the model has them."""
        return


@dataclass(frozen=True)
class RegressionModel(RowModel):
    """All that a fit keeps. Values are turned so that larger is more extreme.

    Attributes
    ----------
    ranges
        The least and the greatest training value of each column, as an array (2, column).
    threshold_errors
        A standard normal value for each draw, which shifts an uncertain threshold.
    highest_frequency
        How often the least extreme level that the fit supports is exceeded.
    dates, inference
        In words, how any dates were read, and how the draws were made.
    body
        The distribution of a value that does not exceed its threshold.
    best_body
        The one that suits the data best, which may be another.
    encoding
        How the features become columns, or None if they are the columns, with none missing.
    clustering, events
        How peaks were picked from clusters, and the chance of a row being one; or None.
    piecewise
        With an automatic threshold, the hazard up to where the shape and the scale take over.
    is_series
        Whether a year holds a fixed number of independent observations, and not a Poisson one.
    dispersion
        How the years differ in their number of events, if they plainly do.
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
    surrogate: StationarySurrogate
    inference: str
    best_body: CoarseBody | None = None
    encoding: Encoding | None = None
    clustering: Clustering | None = None
    events: RateModel | None = None
    piecewise: PiecewiseHazard | None = None
    is_series: bool = False
    n_observations: float | None = None
    dispersion: Dispersion | None = None

    @property
    def scored_body(self) -> CoarseBody:
        """The body of the predictive distribution."""
        return self.best_body or self.body

    def observations_in(self, years: Any) -> Any:
        if self.per_year is None:
            raise ValueError(
                f"This result is per year, but {self.dates or NO_DATES}, or set "
                f"observations_per_year, and fit again. {FOR_A_SELECTION}"
            )
        return years * self.per_year

    @property
    def variance_of_row_rate(self) -> float:
        """The relative variance of the mean number of rows a year, which is known in a series."""
        if self.is_series:
            return 0.0
        of_years = 0.0 if self.dispersion is None else self.dispersion.of_rate(-math.inf)
        return 1 / (self.n_observations or math.inf) + of_years
