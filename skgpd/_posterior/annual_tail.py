"""The quantities of annual maxima, as functionals of the events that make them.

With λ events a year beyond u, the year's maximum has the generalized extreme value distribution
exp(−λS(x − u)), whose scale is σλ^ξ and whose location is u + σ(λ^ξ − 1)/ξ.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaln

from skgpd import _gpd
from skgpd._posterior.formulas import conversions, functionals
from skgpd._posterior.formulas.formula import Formula
from skgpd._posterior.spliced.curve import EmpiricalCurve
from skgpd._posterior.tail import Tail, short_level_error
from skgpd._sample.history import Events
from skgpd._sample.positions import ObservedFrequencies, Source, observed_frequencies
from skgpd._storage import stored
from skgpd._typing import Array, Real

# Closer to a shape of 0, the log of a mean over the shape loses more digits than it changes.
_NEARLY_ZERO = 1e-7


@stored("annual scale")
@dataclass(frozen=True)
class AnnualScale(functionals.Length):
    """σλ^ξ."""

    def log_factor(self, shape: Array, rate: Array) -> tuple[Array, Real]:
        return shape * np.log(rate), 1.0

    def cdf_given(self, value: Array, shape: Array, log_scale: Array) -> Array:
        log_unit = self.log_abs(shape, log_scale, np.ones([1] * shape.ndim))[0]
        log_rate = (np.log(np.maximum(value, 0.0)) - log_unit) / shape
        chance = self.rate.cdf(np.exp(log_rate - self.rate.log_factor(shape, log_scale)))
        return np.where(shape < 0, 1 - chance, chance)


@stored("annual lomax scale")
@dataclass(frozen=True)
class AnnualLomaxScale(AnnualScale):
    """σλ^ξ/ξ, the distance from the location to the least possible maximum."""

    @property
    def finite_shapes(self) -> tuple[float, float]:
        return 0.0, math.inf

    def log_factor(self, shape: Array, rate: Array) -> tuple[Array, Real]:
        return shape * np.log(rate) - np.log(np.maximum(shape, 0.0)), 1.0


@stored("annual shortfall")
@dataclass(frozen=True)
class AnnualShortfall(functionals.Level):
    """The mean of the maxima beyond the level that is exceeded p times a year.

    A maximum is the level at a frequency s that is exponential with mean 1, so this is the level at
    the frequency E[s^−ξ | s < p]^(−1/ξ), and that mean is an incomplete Gamma function.
    """

    @property
    def finite_shapes(self) -> tuple[float, float]:
        return -math.inf, 1.0

    def _log_rarity(self, shape: Array) -> Array:
        shape, most = np.where(abs(shape) < _NEARLY_ZERO, _NEARLY_ZERO, shape), self.argument(shape)
        log_mean = gammaln(1 - shape) + np.log(gammainc(1 - shape, most) / -np.expm1(-most))
        return np.where(shape < 1, log_mean / shape, np.inf)

    def log_factor(self, shape: Array, rate: Array) -> tuple[Array, Real]:
        hazard = np.log(rate) + self._log_rarity(shape)
        return np.where(shape < 1, _gpd.log_growth(hazard, shape), np.inf), np.sign(hazard)

    def rate_at(self, value: Array, shape: Array, log_scale: Array) -> Array:
        return np.exp(_gpd.cumulative_hazard(value, shape, log_scale) - self._log_rarity(shape))


def check_annual_periods(years: Array) -> None:
    """Refuse a return period that no annual exceedance probability has."""
    if years.min() <= 1:
        raise ValueError(
            "A return period of annual maxima is one over an annual exceedance probability, so it "
            f"must be greater than 1; got {years.min():g}."
        )


class RankedMaxima(NamedTuple):
    """The years in order of size, as the likelihood sees them.

    Attributes
    ----------
    lower, upper
        The bounds of each maximum that is not censored from above.
    up_to, n_years
        The count of those years up to and including each, and the count of all years.
    censored
        The lower bounds of the others.
    """

    lower: Array
    upper: Array
    up_to: Array
    n_years: float
    censored: Array


@stored("annual tail")
@dataclass(frozen=True)
class AnnualTail(Tail):
    """A tail whose observations are annual maxima.

    Attributes
    ----------
    maxima
        The bounds of each year's maximum, turned so that larger is more extreme.
    n_quiet
        The years that count only as having stayed short of the threshold. Without any, the
        distribution also holds short of it.
    has_ranks
        Whether `maxima` holds the values of all those years, which then serve the levels there.
    """

    maxima: Events
    n_quiet: float
    has_ranks: bool = False

    @cached_property
    def curve(self) -> EmpiricalCurve:
        """How often the levels short of the threshold are exceeded, if it `has_ranks`."""
        lower, upper, weights = self.maxima
        excesses = (lower + upper) / 2 - self.exceedances.threshold
        is_quiet = excesses <= 0
        return EmpiricalCurve.of_quiet_years(excesses[is_quiet], weights[is_quiet], self.per_year)

    @cached_property
    def ranked_maxima(self) -> RankedMaxima:
        """The maxima in order; a quiet year is only known to be under the threshold."""
        (lower, upper, weights), threshold = self.maxima, self.exceedances.threshold
        order = upper.argsort()
        lower, upper, up_to = lower[order], upper[order], weights[order].cumsum()
        if up_to[-1] > len(up_to):
            # Copies of a year widen the gaps between years, and are no evidence against the fit.
            up_to /= max(float(np.median(weights)), 1.0)
        if self.n_quiet:
            lower, upper = np.where(upper > threshold, lower, -np.inf), np.maximum(upper, threshold)
        end = upper.searchsorted(np.inf)
        return RankedMaxima(lower[:end], upper[:end], up_to[:end], float(up_to[-1]), lower[end:])

    def _frequency(self, name: str, argument: Array) -> Array:
        """Return how often a year the level is exceeded that a quantile or a period names."""
        if name != "return_level":
            return -np.log(argument)
        check_annual_periods(argument)
        return -np.log1p(-1 / argument)

    def margin(self, name: str, *arguments: Array) -> Array:
        if not arguments or not self.n_quiet:
            return np.zeros(arguments[0].size if arguments else 1)
        if name in ("quantile", "annual_quantile", "expected_shortfall", "return_level"):
            return self.per_year.observed + 1e-12 - self._frequency(name, arguments[0].ravel())
        return super().margin(name, *arguments)

    def checked_frequency(self, name: str, argument: Array) -> Array:
        """Return that frequency, unless the level is among censored years that cannot give it."""
        is_served = self.has_ranks and name != "expected_shortfall"
        if not is_served and self.margin(name, argument).min() < 0:
            chance = -math.expm1(-self.per_year.observed)
            where = f" {self.threshold:g}, whose annual exceedance probability is {chance:.4g}"
            raise short_level_error(name, argument, chance, where)
        return self._frequency(name, argument)

    def _level(
        self, frequency: Array, kind: type[functionals.Level] = functionals.Level
    ) -> Formula:
        return Formula(kind(self.per_year, (frequency.reshape(1, -1),)), self._in_data_units)

    def _excess(self, name: str, value: Array) -> Array:
        if (self.n_quiet and not self.has_ranks) or name == "attachment":
            return super()._excess(name, value)
        return self._in_data_units.invert(value).reshape(1, -1)

    def location(self) -> Formula:
        """Return the value that is exceeded once a year on average."""
        return self._level(np.ones(1))

    def scale(self) -> Formula:
        return Formula(AnnualScale(self.per_year), conversions.Shifted())

    def lomax_scale(self) -> Formula:
        return Formula(AnnualLomaxScale(self.per_year), conversions.Shifted())

    def quantile(self, level: Array) -> Formula:
        return self._level(self.checked_frequency("quantile", level))

    annual_quantile = quantile

    def return_level(self, years: Array) -> Formula:
        return self._level(self.checked_frequency("return_level", years))

    def expected_shortfall(self, level: Array) -> Formula:
        return self._level(self.checked_frequency("expected_shortfall", level), AnnualShortfall)

    def exceedance_probability(self, x: Array, years: Array | None = None) -> Formula:
        return super().exceedance_probability(x, np.ones(x.shape) if years is None else years)

    def return_period(self, x: Array) -> Formula:
        frequency, chance = self.exceedance_probability(x)
        return Formula(frequency, conversions.Reciprocal(chance))

    def observed_frequencies(self) -> ObservedFrequencies:
        own = Source(
            self.maxima.over(self.exceedances.threshold), -np.inf, self.maxima.weights.sum()
        )
        return observed_frequencies([own, *self._history()], annual=True)
