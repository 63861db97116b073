"""A fitted tail, and the user's quantities as functionals of it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._gpd import cumulative_hazard, quietly
from skgpd._peaks.runs import Clustering
from skgpd._posterior.formulas import conversions, functionals
from skgpd._posterior.formulas.formula import Formula
from skgpd._posterior.joints.base import Joint
from skgpd._posterior.likely_bound import LikelyBound, likely_bound
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.history import Events, History, events_of
from skgpd._sample.positions import ObservedFrequencies, Source, observed_frequencies
from skgpd._sample.rate import Rate
from skgpd._storage import stored
from skgpd._typing import Array

# Up to this chance of exceeding, a Gamma distribution can stand for its posterior.
_RARE = 0.25


def _as_argument(values: Array) -> Array:
    return values.reshape(1, -1)


def round_up(value: float, digits: int) -> float:
    """Round the least value that a message offers, so that what it shows is allowed."""
    return math.ceil(value * 10**digits - 1e-7) / 10**digits


def short_level_error(name: str, levels: Array, frequency: float, where: str = "") -> ValueError:
    """Return the error for a level that is exceeded more often than the threshold's `frequency`."""
    order = math.floor(math.log10(frequency))
    what, lowest = "level", f"{round_up(1 - frequency, 4 - order):.12g}"
    if name == "return_level":
        what, lowest = "return period", f"{round_up(1 / frequency, 4 + order):.12g} years"
    return ValueError(
        f"The {what} {levels.min():.10g} falls short of the threshold{where}. The lowest {what} "
        f"that this fit supports is {lowest}; ask for that or more, or use a less extreme "
        "threshold."
    )


def check_peaks_are_typical(clustering: Clustering | None) -> Finding | None:
    """Find whether a result per observation is biased by resting on the peaks of clusters."""
    if clustering is not None and clustering.peaks_stand_out:
        return finding(
            "peaks_not_typical",
            "This result is per observation, and it is too extreme: it takes every exceedance to "
            "be like the peak of a cluster, but the peaks are plainly larger. For such a result "
            "fit without decluster, or with a more extreme threshold. Results per year, as with "
            "return_period, are not affected.",
        )
    return None


@stored("tail")
@dataclass(frozen=True)
class Tail:
    """The exceedances, with the distribution of shape and scale that was inferred from them."""

    exceedances: Exceedances
    joint: Joint
    rate_uncertainty: bool

    @cached_property
    def recent(self) -> dict[object, Any]:
        """The quantities that were last asked for, with what has been worked out of them."""
        return {}

    @cached_property
    def per_observation(self) -> Rate:
        """The chance that one observation exceeds the threshold."""
        exceedances = self.exceedances
        rate = exceedances.rate_per_observation(self.rate_uncertainty)
        if self.joint.exposure is None or rate.observed > _RARE:
            return rate
        # A history tells of this chance too, which is in proportion to the events a year.
        yearly = self.per_year
        ratio = float(rate.observed / exceedances.rate_per_year(uncertain=False).observed)
        return replace(yearly, exposure=yearly.exposure / ratio, per_event=ratio)

    @cached_property
    @quietly
    def per_year(self) -> Rate:
        """The number of events beyond the threshold in a year."""
        rate = self.exceedances.rate_per_year(self.rate_uncertainty)
        if (varying := self.joint.exposure or self.exceedances.deductibles) is not None:
            log_mean, a, _ = self.joint.typical_rate(varying)
            rate = type(rate)(float(a) - 0.5, float(a / np.exp(log_mean)), varying)
        return rate.widened(self.variance_of_years)

    @property
    def variance_of_years(self) -> float:
        """What good and bad years add to the variance of its log. A history spans many of both."""
        return 0.0 if self.periods else self.exceedances.variance_of_years

    @cached_property
    def likely_bound(self) -> LikelyBound | None:
        """The value that levels should perhaps not pass."""
        return likely_bound(self.exceedances)

    def check(self) -> Self:
        """Integrate once; refuse a posterior that does not exist, and warn of a doubtful one."""
        self.joint.checked()
        return self

    def check_per_observation(self) -> None:
        """Refuse a result per observation that the data cannot give, and warn of a biased one."""
        exceedances = self.exceedances
        if exceedances.ground_up is not None and exceedances.ground_up.gap is not None:
            raise ValueError(
                "The data cannot identify this result: of the rows with a truncated_at up to "
                f"{exceedances.direction * exceedances.ground_up.gap:g}, none exceeds that value, "
                "so nothing says how often it is exceeded. Leave those rows out, or ask for a "
                "result per year."
            )
        report(check_peaks_are_typical(exceedances.clustering))

    @property
    def trials_per_year(self) -> float | None:
        """The observations in a year of a regular series; None if events come at random times."""
        exceedances = self.exceedances
        if not exceedances.is_series or exceedances.clustering or exceedances.years is None:
            return None
        return None if self.joint.exposure else exceedances.n_observations / exceedances.years

    @property
    def threshold(self) -> float:
        """The threshold in the data's units."""
        return self.exceedances.direction * self.exceedances.threshold + 0.0

    @property
    def _in_data_units(self) -> conversions.Shifted:
        return conversions.Shifted(self.exceedances.threshold, self.exceedances.direction)

    def margin(self, name: str, *arguments: Array) -> Array:
        """Return, for each query of a quantity, a number that is negative short of the tail."""
        if not arguments:
            return np.zeros(1)
        first = arguments[0].ravel()
        if name in ("quantile", "expected_shortfall"):
            return self.per_observation.observed + 1e-12 - (1 - first)
        if name == "return_level":
            return first * self.per_year.observed - (1 - 1e-12)
        if name == "annual_quantile":
            rate, frequency = self._annual_frequency(first)
            return rate.observed * (1 + 1e-12) - frequency
        return self._in_data_units.invert(first)

    def _annual_frequency(self, level: Array) -> tuple[Rate, Array]:
        """Return a rate, and how often by it a level is exceeded that a year stays short of."""
        if self.trials_per_year is None:
            return self.per_year, -np.log(level)
        return self.per_observation, -np.expm1(np.log(level) / self.trials_per_year)

    def frequency_of_level(self, level: Array) -> Array:
        """Return how often a quantile is exceeded, if it lies in the tail."""
        observed = float(self.per_observation.observed)
        if self.margin("quantile", level).min() < 0:
            counts = f"{self.exceedances.count:g} of {self.exceedances.n_observations:g}"
            where = f" {self.threshold:g}, which {counts} observations exceed"
            raise short_level_error("quantile", level, observed, where)
        self.check_per_observation()
        return np.minimum(1 - level, observed)

    def frequency_of_period(self, years: Array) -> Array:
        """Return how often a year a return level is exceeded, if it lies in the tail."""
        observed = float(self.per_year.observed)
        if self.margin("return_level", years).min() < 0:
            where = f" {self.threshold:g}, which is exceeded {observed:.4g} times a year"
            raise short_level_error("return_level", years, observed, where)
        return np.minimum(1 / years, observed)

    def _excess(self, name: str, value: Array) -> Array:
        excess = self._in_data_units.invert(value)
        if excess.min() < 0:
            raise ValueError(
                f"{name}={value.flat[excess.argmin()]:.10g} falls short of the threshold "
                f"{self.threshold:.10g}, where the fitted tail begins. Ask for a value at or "
                "beyond it, or use a less extreme threshold."
            )
        return _as_argument(excess)

    def scale_beyond(self, excess: float) -> float:
        """Return the size of a typical excess over another."""
        shape, log_scale, weight = self.joint.nodes
        return math.exp(weight @ log_scale) + max(float(weight @ shape), 0.0) * excess

    def rates_beyond(self, excesses: Array) -> tuple[Array, float]:
        """Return the mean yearly rates as (node, excess), and the squared relative error of all."""
        rate, (shape, log_scale, _) = self.per_year, self.joint.nodes
        log_factor = np.reshape(rate.log_factor(shape, log_scale), (-1, 1))
        hazard = cumulative_hazard(np.maximum(excesses, 0.0), shape[:, None], log_scale[:, None])
        return rate.mean * np.exp(log_factor - hazard), rate.is_uncertain / float(rate.count + 0.5)

    def _history(self) -> list[Source]:
        """Return each period of any history, with its events, as excesses."""
        direction, threshold = self.exceedances.direction, self.exceedances.threshold
        return [
            Source(
                events_of(each, direction, threshold),
                direction * each.threshold - threshold,
                each.years,
            )
            for each in self.periods
        ]

    @property
    def periods(self) -> tuple[History, ...]:
        """The history that was fitted with the record."""
        return () if self.joint.exposure is None else self.joint.exposure.periods

    def history_facts(self) -> dict[str, str]:
        """Return a summary's line on any history."""
        words = [
            f"{source.events.weights.sum():g} beyond {period.threshold:g} in {period.years:g} years"
            for period, source in zip(self.periods, self._history(), strict=True)
        ]
        return {"history": "; ".join(words)} if words else {}

    def observed_frequencies(self) -> ObservedFrequencies:
        """Return the excesses of the record and its history, at their plotting positions."""
        own = Source(Events.of(self.exceedances.excesses), 0.0, self.exceedances.years_followed())
        return observed_frequencies([own, *self._history()], annual=False)

    def shape(self) -> Formula:
        """Return ξ."""
        return Formula(functionals.Shape(), conversions.Shifted())

    def scale(self) -> Formula:
        """Return σ."""
        return Formula(functionals.Scale(), conversions.Shifted())

    def tail_index(self) -> Formula:
        """Return 1/ξ."""
        return Formula(functionals.Shape(), conversions.TailIndex())

    def lomax_scale(self) -> Formula:
        """Return σ/ξ."""
        return Formula(functionals.LomaxScale(), conversions.Shifted())

    def endpoint(self) -> Formula:
        """Return the most extreme possible value."""
        return Formula(functionals.Endpoint(), self._in_data_units)

    def quantile(self, level: Array) -> Formula:
        """Return the value that one observation exceeds with probability 1 − level."""
        frequency = _as_argument(self.frequency_of_level(level))
        return Formula(functionals.Level(self.per_observation, (frequency,)), self._in_data_units)

    def return_level(self, years: Array) -> Formula:
        """Return the value that is exceeded on average once in that many years."""
        frequency = _as_argument(self.frequency_of_period(years))
        return Formula(functionals.Level(self.per_year, (frequency,)), self._in_data_units)

    def annual_quantile(self, level: Array) -> Formula:
        """Return the value that a whole year stays short of with that probability."""
        rate, frequency = self._annual_frequency(level)
        observed, trials = float(rate.observed), self.trials_per_year
        if self.margin("annual_quantile", level).min() < 0:
            chance = -math.expm1(-observed) if trials is None else 1 - (1 - observed) ** trials
            where = f" {self.threshold:g}, whose annual exceedance probability is {chance:.4g}"
            raise short_level_error("quantile", level, chance, where)
        argument = _as_argument(np.minimum(frequency, observed))
        return Formula(functionals.Level(rate, (argument,)), self._in_data_units)

    def return_period(self, x: Array) -> Formula:
        """Return the mean years between exceedances of x."""
        excess = self._excess("x", x)
        frequency = functionals.Frequency(self.per_year, (excess, np.ones(excess.shape)))
        return Formula(frequency, conversions.Reciprocal())

    def expected_shortfall(self, level: Array) -> Formula:
        """Return the mean of the observations that pass a quantile."""
        frequency = _as_argument(self.frequency_of_level(level))
        shortfall = functionals.Shortfall(self.per_observation, (frequency,))
        return Formula(shortfall, self._in_data_units)

    def exceedance_probability(self, x: Array, years: Array | None = None) -> Formula:
        """Return the chance that one observation exceeds x, or that any does in some years."""
        excess = self._excess("x", x)
        if years is None:
            self.check_per_observation()
            frequency = functionals.Frequency(self.per_observation, (excess, np.ones(excess.shape)))
            return Formula(frequency, conversions.Shifted())
        if self.trials_per_year is not None:
            trials = _as_argument(years) * self.trials_per_year
            hazard = functionals.SeriesHazard(self.per_observation, (excess, trials))
            return Formula(hazard, conversions.AtLeastOnce())
        frequency = functionals.Frequency(self.per_year, (excess, _as_argument(years)))
        return Formula(frequency, conversions.AtLeastOnce())

    def net_premium(self, attachment: Array, limit: Array) -> Formula:
        """Return the mean yearly loss to a layer."""
        layer = (self._excess("attachment", attachment), _as_argument(limit))
        return Formula(functionals.Premium(self.per_year, layer), conversions.Shifted())
