"""A fitted regression of annual maxima."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from skgpd._findings.reporting import Gathering
from skgpd._fits.interface import NotApplicableError, Request
from skgpd._fits.positions import positions
from skgpd._fits.residuals import Residuals
from skgpd._gpd import quietly
from skgpd._numerics import evenly
from skgpd._posterior.annual_tail import check_annual_periods
from skgpd._posterior.formulas.formula import Formula
from skgpd._posterior.formulas.functionals import Endpoint, Level
from skgpd._posterior.likely_bound import LikelyBound
from skgpd._record.record import Record
from skgpd._regression.annual.rows import AnnualRows
from skgpd._regression.annual.tails import AnnualTails, AnnualValue
from skgpd._regression.features.design import LinearDraws
from skgpd._regression.features.encoding import Encoding
from skgpd._regression.fit.surrogate import StationarySurrogate
from skgpd._regression.results.fitted import RowFit
from skgpd._regression.results.tails import RowTails
from skgpd._sample.sample import Sample
from skgpd._sample.years import given_maxima, largest_by_year
from skgpd._storage import stored
from skgpd._typing import Array


@stored("annual twin")
@dataclass(frozen=True)
class AnnualSurrogate(StationarySurrogate):
    """The posterior of the maxima at the mean features, whose levels no threshold bounds."""

    def support(self, formula: Formula | None, any_shape: bool) -> tuple[float, float]:
        if formula is not None and isinstance(formula.functional, Level | Endpoint):
            return -math.inf, math.inf
        return super().support(formula, any_shape)


@stored("annual regression")
@dataclass(frozen=True)
class AnnualRegression(RowFit):
    """Draws of the parameters, in turned values.

    Attributes
    ----------
    form
        With "scale", the location is in proportion to the scale.
    rows
        The years that were fitted.
    """

    direction: float
    form: str
    shape: LinearDraws
    location: LinearDraws
    log_scale: LinearDraws
    rows: AnnualRows
    ranges: Array
    encoding: Encoding
    inference: str
    surrogate: StationarySurrogate
    year_start: int | None = None
    likely_bound: LikelyBound | None = None

    is_series = is_of_maxima = True
    body = scored_body = None

    def observations_in(self, years: Any) -> Any:
        return years

    def check_periods(self, years: Array) -> None:
        check_annual_periods(years)

    def check_has_events(self, result: str) -> None:
        raise NotApplicableError(
            f"{result} adds up all of a year's events, but GEVRegressor knows only the most "
            "extreme. Fit the events with GPDRegressor."
        )

    def parameters(self, features: Array) -> tuple[Array, Array]:
        """Return the location and the log scale, as arrays (row, draw)."""
        location, log_scale = self.location(features), self.log_scale(features)
        if self.form == "scale":
            location = location * np.exp(log_scale - self.log_scale.at_centre)
        return location, log_scale

    def estimates(self, features: Array) -> tuple[Array, Array]:
        """Return the location and the scale of each row, at the mean of the draws."""
        location, scale = self.location.mean(features), np.exp(self.log_scale.mean(features))
        if self.form == "scale":
            location = location * scale / np.exp(self.log_scale.at_centre.mean())
        return location, scale

    def threshold(self, features: Array) -> tuple[Array, float]:
        """Return the value from which each row's excesses are measured, and its variance."""
        return self.estimates(features)[0], 0.0

    def moved(self, values: Array, features: Array) -> Array:
        """Return what a value of each fitted year would have been with other features."""
        (own_location, own_scale), (location, scale) = map(
            self.estimates, (self.rows.features, features)
        )
        return np.asarray(location + (values - own_location) * scale / own_scale)

    def observed(self, features: Array) -> tuple[Array, Array]:
        return self.direction * self.moved(self.rows.values, features), self.rows.censored

    def ranked_years(self, features: Array) -> tuple[Array, Array]:
        rows = self.rows
        values = np.array([self.moved(rows.values, row[None]) for row in features])
        order = np.argsort(-values[0])
        periods = (rows.weights.sum() + 1) / rows.weights[order].cumsum()
        is_shown = ~rows.censored[order]
        return periods[is_shown], self.direction * values[:, order[is_shown]]

    @property
    def own_features(self) -> Array:
        return self.rows.features

    def tails(self, features: Any) -> RowTails:
        return AnnualTails(self, features)

    def value_in(self, tails: RowTails) -> AnnualValue:
        return AnnualValue(tails)

    def frequencies(self, request: Request) -> Array:
        return 1 - request.levels if request.name == "quantile" else 1 / request.levels

    @quietly
    def chances(self, rows: AnnualRows) -> Array:
        """Return each year's chance of being exceeded.

        A year that lies between two bounds is put at a place between them by chance, as Dunn and
        Smyth (1996) do. One that is censored stays at its bound.
        """
        value, (lower, upper, _) = self.value_in(self.tails(rows.features)), rows.events
        most = np.exp(value.log_beyond(lower))
        if (lower == upper).all():
            return most
        least = np.where(rows.censored, most, np.exp(value.log_beyond(upper)))
        return np.asarray(least + evenly(len(lower)) * (most - least))

    def _residuals(self, rows: AnnualRows) -> Residuals:
        hazards = -np.log(self.chances(rows).clip(1e-300, 1 - 1e-15))
        censored = rows.censored if rows.censored.any() else None
        points = positions(Sample.collect(hazards, rows.weights, censored))
        name = "Annual maxima" if self.direction > 0 else "Annual minima"
        return Residuals(points, name=name, standardized=True)

    def own_residuals(self) -> Residuals:
        return self._residuals(self.rows)

    def residuals_of(self, features: Any, record: Record) -> Residuals:
        with Gathering():
            if self.year_start is None:
                found = given_maxima(record, 1)
            else:
                found = largest_by_year(record, self.year_start, 1)
        return self._residuals(AnnualRows.of(features, record, found, self.year_start))
