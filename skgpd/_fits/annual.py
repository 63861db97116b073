"""A fit to annual maxima."""

from dataclasses import dataclass

import numpy as np

from skgpd._fits.bootstrap.annual_distance import annual_distances
from skgpd._fits.interface import NotApplicableError, Request
from skgpd._fits.positions import Observations, Positions, positions, ranked_events
from skgpd._fits.residuals import Residuals
from skgpd._fits.stationary import JUST_PAST, StationaryFit
from skgpd._posterior.annual import AnnualPosterior, AnnualPredictive
from skgpd._posterior.annual_tail import AnnualTail
from skgpd._record.record import Record
from skgpd._sample.history import Events
from skgpd._storage import stored
from skgpd._typing import Array

# With no year censored, a curve of levels begins at this annual exceedance probability.
_MOST_OFTEN = 0.98


@stored("annual fit")
@dataclass(frozen=True)
class AnnualFit(StationaryFit):
    """Results for which one observation is a year's most extreme value.

    Its "scale", and so its `centre`, is that of the maxima, and it also has a "location".

    Attributes
    ----------
    n_largest
        The events taken from each year.
    n_left_out, n_parts
        The incomplete years that were left out, and those whose extremes were censored.
    """

    tail: AnnualTail
    n_largest: int = 1
    n_left_out: int = 0
    n_parts: int = 0

    parameter_names = ("shape", "scale", "location")
    is_of_maxima = True

    def _posterior(self) -> AnnualPosterior:
        return AnnualPosterior(self.tail)

    def _predictive(self) -> AnnualPredictive:
        return AnnualPredictive(self.tail)

    @property
    def scored(self) -> AnnualPredictive:
        return self._predictive()

    def frequencies(self, request: Request) -> Array:
        return 1 - request.levels if request.name == "quantile" else 1 / request.levels

    @property
    def scale_threshold(self) -> None:
        return None

    def distances(self, count: int, generator: np.random.Generator) -> tuple[float, Array]:
        location = self.direction * self.parameter("location")
        return annual_distances(self.tail, (*self.centre, location), count, generator)

    def check_one_tail(self, display: str, *, over_threshold: bool = False) -> None:
        if over_threshold:
            raise NotApplicableError(
                f"{display} judges the threshold of a generalized Pareto tail, which annual "
                "maxima do not have. Check a BayesGEV with ReturnLevelDisplay or QQDisplay."
            )

    def random_events(self, record: Record) -> None:
        return

    def observed_name(self, name: str = "shape") -> str:
        return "Annual maxima" if self.direction > 0 else "Annual minima"

    def own_residuals(self) -> Residuals:
        """Return the maxima, less any censored from below, which the fit does not follow."""
        (lower, upper, weights), direction = self.tail.maxima, self.direction
        origin = lower.min() - self.parameter("scale")
        points = positions(Events(lower - origin, upper - origin, weights).sample())
        if self.tail.n_quiet:
            is_fitted = origin + points.excess > self.exceedances.threshold + 1e-9 * points.excess
            points = Positions(*(column[is_fitted] for column in points))
        name, location = self.observed_name(), direction * self.parameter("location") - origin
        residuals = Residuals(points, *self.centre, direction * origin, direction, name, location)
        return residuals._replace(bound=self.limit)

    def plotting_positions(self, name: str) -> Observations:
        return ranked_events(self.tail)

    def period_range(self, name: str) -> tuple[float, float]:
        chance = -np.expm1(-self.tail.per_year.observed) if self.tail.n_quiet else _MOST_OFTEN
        return JUST_PAST / float(chance), self.exceedances.n_observations + 1

    def spaced_periods(self, first: float, last: float, count: int) -> Array:
        # The curve is smooth in the rate of events, not in the period.
        most, least = -np.log1p(-1 / np.array([first, last]))
        return -1 / np.expm1(-np.geomspace(most, least, count))

    def facts(self) -> dict[str, str]:
        tail, upper = self.tail, self.direction > 0
        each = "maxima" if upper else "minima"
        if self.n_largest > 1:
            each = f"the {self.n_largest} {'largest' if upper else 'smallest'} events of each"
        facts = {"years": f"{tail.maxima.weights.sum():,.8g} ({each})"}
        if self.n_left_out:
            facts["left out"] = f"{self.n_left_out} incomplete years"
        if self.n_parts:
            facts["part years"] = f"{self.n_parts}, each taken as at least as extreme as its part"
        if tail.n_quiet:
            facts["threshold"] = f"{tail.threshold:.7g}, not exceeded in {tail.n_quiet:,.8g} years"
        if self.exceedances.excesses.resolution is not None:
            facts["resolution"] = f"{self.exceedances.excesses.resolution:g}"
        if n_censored := self.exceedances.excesses.capped.sum():
            facts["censored"] = f"{n_censored:,.8g} of the events"
        return facts | tail.history_facts()
