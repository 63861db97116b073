"""A generalized Pareto tail beyond a high threshold, spliced to the record's own curve."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, cast

import numpy as np

from skgpd._automatic.penultimate import ScaleBins
from skgpd._automatic.prior import BorrowingPrior
from skgpd._findings.reporting import report
from skgpd._gpd import quietly
from skgpd._posterior.formulas.formula import Formula
from skgpd._posterior.formulas.functionals import Level
from skgpd._posterior.joints.base import Joint
from skgpd._posterior.joints.quadrature import QuadratureJoint, check_inside_bounds
from skgpd._posterior.spliced.curve import EmpiricalCurve
from skgpd._posterior.tail import Tail, round_up
from skgpd._sample.body import Body
from skgpd._sample.exposure import Exposure
from skgpd._sample.rate import Rate
from skgpd._storage import stored
from skgpd._typing import Array, Real
from skgpd.priors import Flat
from skgpd.priors._base import Prior

_PRESSED_SHARE = 0.01
_NEAR_BOUND = 0.15
_LARGEST_SHARE = 0.9


def is_near_bound(prior: Prior, shape: Real) -> bool:
    """Return whether a shape is close to a bound of the prior that a flat prior does not have."""
    low, high = prior.support
    return bool((low > -1 and shape < low + _NEAR_BOUND) or shape > high - _NEAR_BOUND)


def _error_of_area(excesses: Array, rates: Array, variances: Array) -> float:
    """Return the squared relative error of the area under some rates, as a layer's premium is.

    Each band of sizes adds the variance of its count, times the square of what it pays. The values
    beyond the threshold are one band.
    """
    areas = np.diff(excesses) * (rates[1:] + rates[:-1]) / 2
    last = int(np.count_nonzero(excesses[1:] <= 0))
    paid = excesses[: last + 1] - excesses[0]
    payments = np.append(paid[1:], paid[-1] + areas[last:].sum() / rates[last])
    variance = -np.diff(variances[: last + 1], append=0.0) @ payments**2
    return float(max(variance, 0.0) / areas.sum() ** 2)


@stored("spliced tail")
@dataclass(frozen=True)
class SplicedTail(Tail):
    """A tail whose formulas also take levels short of the threshold, where `curve` serves them.

    Attributes
    ----------
    bins
        What the values short of the threshold lend to its prior.
    inflation
        How many of its exceedances say as much as one independent one.
    reach
        The greatest share of its values that may exceed a level that is asked for.
    scored_body
        What takes the place of the exceedances' body in a score.
    """

    curve: EmpiricalCurve
    bins: ScaleBins
    inflation: float
    reach: float
    scored_body: Body

    @cached_property
    @quietly
    def _checked_joint(self) -> Joint:
        if not isinstance(joint := self.joint, QuadratureJoint):
            return joint
        joint.checked()
        # So few excesses cannot show by themselves that they press on a bound.
        is_bounded = joint.prior.support != Flat().support
        if self.borrows and is_bounded and is_near_bound(joint.prior, joint.centres[0, 0]):
            free = QuadratureJoint(joint.excesses, BorrowingPrior(Flat(), self.bins))
            report(check_inside_bounds(joint.prior, free.grid, _PRESSED_SHARE))
        return joint

    def check(self) -> Self:
        _ = self._checked_joint
        return self

    @property
    def borrows(self) -> bool:
        """Whether the values short of the threshold have a say in the tail beyond it."""
        return self.bins.n_bins > 0 and isinstance(self.joint, QuadratureJoint)

    def as_scored(self) -> Self:
        """Return the tail that scores judge."""
        exceedances = replace(self.exceedances, body=self.scored_body)
        return replace(self.check(), exceedances=exceedances, rate_uncertainty=True)

    def describe(self, values: str, *, with_years: bool = True) -> str:
        """Return how many exceedances were fitted and their effective sample size, in words."""
        count, years = self.exceedances.count, self.exceedances.years
        text = f"{count:,.4g} of {round(self.exceedances.n_observations, 1):,.8g} {values}"
        text += "" if years is None or not with_years else f" in {years:.4g} years"
        effective = f", worth {count / self.inflation:.3g} independent ones"
        return text + effective * (self.inflation > 1)

    @cached_property
    def _plain(self) -> Tail:
        return Tail(self.exceedances, self.joint, self.rate_uncertainty)

    def _deflated(self, rate: Rate) -> Rate:
        inflation = self.inflation
        if rate.varying is not None and self.periods:
            # It comes from the joint, whose years are deflated as far as its posterior allows.
            years = cast(Exposure, rate.varying).years.sum() - sum(p.years for p in self.periods)
            inflation *= years / (self.exceedances.years or years)
        return replace(rate, count=rate.count / inflation, exposure=rate.exposure / inflation)

    @cached_property
    def per_observation(self) -> Rate:
        """The chance that one of its values exceeds the threshold."""
        return self._deflated(self._plain.per_observation)

    @cached_property
    def per_year(self) -> Rate:
        """The number of events beyond the threshold in a year."""
        return self._deflated(self._plain.per_year)

    @cached_property
    @quietly
    def _yearly_curve(self) -> EmpiricalCurve:
        rate, (shape, log_scale, weight) = self.per_year, self.joint.nodes
        log_factor = rate.log_factor(shape, log_scale) + np.zeros(len(weight))
        variance = float(1 / rate.count + weight @ (log_factor - weight @ log_factor) ** 2)
        excesses, own = self.exceedances.excesses, self.exceedances.rate_per_year(uncertain=False)
        if self.periods:
            return self.curve.yearly(1 / variance, own=float(own.observed / rate.observed))
        if excesses.entry is None:
            return self.curve.yearly(1 / variance)
        # The rows that were seen at the threshold give this share of the rate. The rest is known
        # only in proportion to it, through the few rows with a higher deductible.
        seen = excesses.weights[excesses.entry == 0].sum() + 0.5
        share = min(seen / own.exposure / rate.mean, 1.0)
        unseen = variance + self.inflation * (1 - 2 * share) / seen
        return self.curve.yearly(1 / variance, unseen=max(float(unseen), 0.0))

    def curve_for(self, rate: Rate) -> EmpiricalCurve:
        """Return the curve that carries one of the tail's two rates short of the threshold."""
        if rate is not self.per_observation:
            is_plain = rate.varying is None and self.exceedances.ground_up is None
            if not is_plain:
                return self._yearly_curve
            return self.curve.widened(self.inflation * self.variance_of_years)
        if rate.varying is None:
            return self.curve
        # A history makes this a Poisson rate too, but a share of the values is surer than that.
        curve = self._yearly_curve
        shares = np.minimum(rate.observed * np.exp(curve.log_ratios), _LARGEST_SHARE)
        return curve._replace(log_counts=curve.log_counts - np.log1p(shares[-1] - shares))

    def scale_beyond(self, excess: float) -> float:
        if excess >= 0:
            return super().scale_beyond(excess)
        log_ratio = float(self.curve.log_ratio_at(np.array(excess)))
        return min(super().scale_beyond(0.0), -excess / max(log_ratio, 1e-9))

    def rates_beyond(self, excesses: Array) -> tuple[Array, float]:
        """Add the events short of the threshold, whose counts are independent of those beyond."""
        rates, variance = super().rates_beyond(excesses)
        if excesses[0] >= 0:
            return rates, variance
        rate, curve = self.per_year, self.curve_for(self.per_year)
        on_curve = curve.rate_at(curve.log_ratio_at(np.minimum(excesses, 0.0)), rate)
        rates = rates + (on_curve.observed - rate.observed)
        of_years = self.inflation * self.variance_of_years
        variances = np.square(on_curve.observed) * (1 / on_curve.count - of_years)
        reached = np.minimum(excesses, self.exceedances.excesses.values[-1])
        error = _error_of_area(reached, self.joint.nodes.weight @ rates, variances)
        return rates, rate.is_uncertain * (error + of_years)

    def _most_often(self, rate: Rate) -> float:
        """Return the greatest frequency that may be asked for, in the units of one of the rates."""
        if self.periods and rate is self.per_year:
            return self.reach * self.exceedances.n_observations / (self.exceedances.years or 1.0)
        return self.reach * float(rate.observed / self.per_observation.observed)

    def frequency_of_level(self, level: Array) -> Array:
        """Return how often a quantile is exceeded, if it is not short of the median."""
        if level.min() < 1 - self.reach - 1e-12:
            raise ValueError(
                f"The level {level.min():.10g} falls short of the median. The lowest level that "
                f"this fit supports is {round_up(1 - self.reach, 4):g}. Levels count toward the "
                "tail: with tail='lower', 0.99 is the value that 1 in 100 falls under."
            )
        self.check_per_observation()
        return 1 - level

    def frequency_of_period(self, years: Array) -> Array:
        """Return how often a year a return level is exceeded, if the record has so many events."""
        most = self._most_often(self.per_year)
        if years.min() * most < 1 - 1e-12:
            shortest = round_up(1 / most, 4 + math.floor(math.log10(most)))
            raise ValueError(
                f"The return period {years.min():.10g} falls short of the tail, which holds "
                f"{most:.4g} events a year. The lowest return period that this fit supports is "
                f"{shortest:.12g} years."
            )
        return 1 / years

    def annual_quantile(self, level: Array) -> Formula:
        """Return the value that a whole year stays short of with that probability."""
        rate, frequency = self._annual_frequency(level)
        most = self._most_often(rate)
        if frequency.max() > most * (1 + 1e-12):
            trials = self.trials_per_year
            lowest = math.exp(-most) if trials is None else (1 - most) ** trials
            raise ValueError(
                f"The level {level.min():.10g} falls short of the median. The lowest level that "
                f"this fit supports is {lowest * (1 + 1e-3):.4g}."
            )
        return Formula(Level(rate, (frequency.reshape(1, -1),)), self._in_data_units)

    def _excess(self, name: str, value: Array) -> Array:
        return self._in_data_units.invert(value).reshape(1, -1)


@stored("reached tail")
@dataclass(frozen=True)
class ReachedTail(SplicedTail):
    """The curve of a record up to a bound that it reaches, which is the threshold."""

    @cached_property
    def per_year(self) -> Rate:
        """The number of events at the bound in a year; with one value a year, its chance."""
        if self.trials_per_year == 1:
            return self.per_observation
        return self._deflated(self._plain.per_year)
