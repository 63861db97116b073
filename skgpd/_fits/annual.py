"""A fit to annual maxima."""

from dataclasses import dataclass

from skgpd._fits.interface import Request
from skgpd._fits.stationary import StationaryFit
from skgpd._posterior.annual import AnnualPosterior, AnnualPredictive
from skgpd._posterior.annual_tail import AnnualTail
from skgpd._storage import stored
from skgpd._typing import Array


@stored("annual fit")
@dataclass(frozen=True)
class AnnualFit(StationaryFit):
    """Results for which one observation is a year's most extreme value.

    Its "scale", and so its `centre`, is that of the maxima, and it also has a "location".

    Attributes
    ----------
    n_largest, n_left_out
        The events taken from each year, and the years that were too incomplete.
    """

    tail: AnnualTail
    n_largest: int = 1
    n_left_out: int = 0

    parameter_names = ("shape", "scale", "location")

    @property
    def posterior(self) -> AnnualPosterior:
        return AnnualPosterior(self.tail)

    @property
    def predictive(self) -> AnnualPredictive:
        return AnnualPredictive(self.tail)

    @property
    def scored(self) -> AnnualPredictive:
        return self.predictive

    def frequencies(self, request: Request) -> Array:
        return 1 - request.levels if request.name == "quantile" else 1 / request.levels

    def facts(self) -> dict[str, str]:
        tail, upper = self.tail, self.direction > 0
        each = "maxima" if upper else "minima"
        if self.n_largest > 1:
            each = f"the {self.n_largest} {'largest' if upper else 'smallest'} events of each"
        facts = {"years": f"{tail.maxima.weights.sum():,.8g} ({each})"}
        if self.n_left_out:
            facts["left out"] = f"{self.n_left_out} incomplete years"
        if tail.n_quiet:
            facts["threshold"] = f"{tail.threshold:.7g}, not exceeded in {tail.n_quiet:,.8g} years"
        if self.exceedances.excesses.resolution is not None:
            facts["resolution"] = f"{self.exceedances.excesses.resolution:g}"
        if n_censored := self.exceedances.excesses.capped.sum():
            facts["censored"] = f"{n_censored:,.8g} of the events"
        return facts | tail.history_facts()
