"""A generalized Pareto tail beyond a high threshold, spliced to the record's own curve."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from skgpd._automatic.curve import EmpiricalCurve, bodies_below
from skgpd._automatic.dependence import Inflation
from skgpd._automatic.drift import ScaleBins
from skgpd._automatic.prior import BorrowingPrior
from skgpd._automatic.ranking import Ranking
from skgpd._gpd import quietly
from skgpd._posterior.exponential_joint import ExponentialJoint
from skgpd._posterior.functionals import Level
from skgpd._posterior.joint import Formula, Joint
from skgpd._posterior.quadrature_joint import QuadratureJoint
from skgpd._posterior.tail import Tail, round_up
from skgpd._record.record import Record
from skgpd._sample.body import Body
from skgpd._sample.exceedances import Exceedances, share_followed
from skgpd._sample.history import events_of, read_history, with_history
from skgpd._sample.rate import Rate
from skgpd._sample.sample import Sample
from skgpd._sample.truncation import ground_up
from skgpd._storage import stored
from skgpd._typing import Array
from skgpd.priors import ExponentialTail
from skgpd.priors._base import Prior

# More values bring the threshold's bias back, and fewer leave too much to the drift's model.
_FITTED = 30
_FEWEST_FITTED = 5
_NO_BODY = Body(np.zeros(1), np.zeros(1), math.nan, math.nan, math.nan)


class TailModel(NamedTuple):
    """What is fitted with a record. Without `is_predictive`, nothing but posteriors is."""

    prior: Prior
    history: Any = None
    is_predictive: bool = True


def _fewest(prior: Prior) -> int:
    return max(_FEWEST_FITTED, prior.min_exceedances)


def _place(ranking: Ranking, prior: Prior, run: float = 1.0) -> int:
    """Return the place of the threshold, which is the median if the record is short."""
    if not ranking.seen_beyond[0]:
        raise ValueError(
            "Every value beyond the least is censored, so nothing shows the shape of the tail. "
            "censored must be True only where the real value may be more extreme than recorded."
        )
    return ranking.place_leaving(max(min(_FITTED * run, ranking.count / 2), _fewest(prior)))


def _under_ranges(ranking: Ranking, place: int, direction: float, history: Any) -> int:
    """Return the nearest place, downward, at which no historical event straddles the threshold."""
    ranges: list[tuple[float, float]] = []
    for period in read_history(history):
        level = direction * period.threshold
        events = events_of(period, direction, level)
        ranges += zip(level + events.lower, level + events.upper, strict=True)
    for lower, upper in sorted(ranges, reverse=True):
        if lower < ranking.sample.values[place] < upper:
            place = ranking.place_leaving(0.0, lower)
    return place


def _tempered(exceedances: Exceedances, inflation: float, prior: Prior) -> Exceedances:
    """Return the exceedances as the fewer independent ones, in less time, that they are worth."""
    excesses = exceedances.excesses
    # However dependent they are, they must be worth enough for a proper posterior.
    if (divisor := min(inflation, excesses.uncensored.sum() / (_fewest(prior) + 1))) <= 1:
        return exceedances
    censored = None if excesses.censored is None else excesses.censored / divisor
    excesses = replace(excesses, weights=excesses.weights / divisor, censored=censored)
    return replace(
        exceedances, excesses=excesses, years=exceedances.years and exceedances.years / divisor
    )


def _joint(excesses: Sample, bins: ScaleBins, prior: Prior) -> Joint:
    """Return the posterior, not yet integrated."""
    if isinstance(prior, ExponentialTail):
        return ExponentialJoint(excesses, prior)
    return QuadratureJoint(excesses, BorrowingPrior(prior, bins) if bins.n_bins else prior)


def _exceedances(
    record: Record, ranking: Ranking, place: int, model: TailModel
) -> tuple[Exceedances, Body]:
    """Return what a fit keeps of the record, and the body that scores judge."""
    threshold, excesses = float(ranking.sample.values[place]), ranking.excesses(place)
    chance, whole = (None, record) if record.truncated_at is None else ground_up(record, threshold)
    body, scored = bodies_below(whole, ranking, place) if model.is_predictive else [_NO_BODY] * 2
    return Exceedances(
        record.direction,
        threshold,
        excesses,
        excesses.count,
        ranking.count,
        None if record.per_year is None else ranking.count / record.per_year,
        body,
        record.dates,
        followed=share_followed(record, threshold),
        is_series=record.is_series and chance is None,
        ground_up=chance,
    ), scored


@quietly
def far_tail(record: Record, prior: Prior, n_values: float) -> tuple[float, Joint]:
    """Return a high threshold, and the posterior beyond it, for independent values.

    The record may hold only the largest of `n_values` values.
    """
    ranking = Ranking(record)
    place = _place(ranking, prior)
    bins = ScaleBins.below(ranking, place, Inflation(), n_values / 2)
    return float(ranking.sample.values[place]), _joint(ranking.excesses(place), bins, prior)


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

    @classmethod
    def of(
        cls, record: Record, inflation: Inflation, model: TailModel, *, of_peaks: bool = False
    ) -> Self:
        """Return the tail of a record, or of the record of its peaks, with an uncertain rate."""
        ranking, (prior, history, _) = Ranking(record), model
        # Values that come in runs need a lower threshold, to hold as many separate events.
        run = 1.0 if of_peaks else float(inflation(min(3 * _FITTED / ranking.count, 0.5)))
        place = _under_ranges(ranking, _place(ranking, prior, run), record.direction, history)
        exceedances, scored = _exceedances(record, ranking, place, model)
        if of_peaks and exceedances.is_series:
            exceedances = replace(exceedances, is_series=False)
        share = float(ranking.expected_beyond[place] / ranking.count)
        factor = float(inflation(share))
        # The median is that of the values past any atom at the minimum, such as dry days.
        bins = ScaleBins.below(ranking, place, inflation, ranking.expected_beyond[0] / 2, of_peaks)
        joint = _joint(with_history(_tempered(exceedances, factor, prior), history), bins, prior)
        curve = EmpiricalCurve.below(ranking, place, inflation)
        reach = 1.0 if of_peaks else max(0.5, share)
        return cls(exceedances, joint, True, curve, bins, factor, reach, scored)

    @cached_property
    def _checked_joint(self) -> Joint:
        return self.joint.checked() if isinstance(self.joint, QuadratureJoint) else self.joint

    def check(self) -> Self:
        """Integrate once; refuse a posterior that does not exist, and warn of a doubtful one."""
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

    def describe(self, values: str) -> str:
        """Return how many exceedances were fitted and what they are worth, in words."""
        count, years = self.exceedances.count, self.exceedances.years
        text = f"{count:,.4g} of {self.exceedances.n_observations:,.8g} {values}"
        text += "" if years is None else f" in {years:.4g} years"
        worth = f", worth {count / self.inflation:.3g} independent ones"
        return text + worth * (self.inflation > 1)

    def _deflated(self, rate: Rate) -> Rate:
        count, exposure = rate.count / self.inflation, rate.exposure / self.inflation
        return type(rate)(count, exposure, rate.varying)

    @cached_property
    def per_observation(self) -> Rate:
        """The chance that one of its values exceeds the threshold."""
        return self._deflated(super().per_observation)

    @cached_property
    def per_year(self) -> Rate:
        """The number of events beyond the threshold in a year."""
        # With a history the rate comes from the joint, whose years are deflated already.
        return super().per_year if self.joint.exposure else self._deflated(super().per_year)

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
        is_plain = rate.varying is None and self.exceedances.ground_up is None
        return self.curve if is_plain or rate is self.per_observation else self._yearly_curve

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
        most = float(self.per_year.observed / self.per_observation.observed) * self.reach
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
        most = float(rate.observed / self.per_observation.observed) * self.reach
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
