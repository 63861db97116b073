"""From a record to a high threshold, a prior from the values short of it, and their curve."""

from dataclasses import replace
from typing import Any, NamedTuple, cast

from skgpd._automatic.curve import bodies_below, curve_below
from skgpd._automatic.events import Events
from skgpd._automatic.inflation import Inflation
from skgpd._automatic.penultimate import ScaleBins
from skgpd._automatic.prior import BorrowingPrior
from skgpd._automatic.ranking import Ranking, exact_truncated
from skgpd._automatic.tail import ReachedTail, SplicedTail
from skgpd._gpd import quietly
from skgpd._inference.point_estimates import Estimate
from skgpd._posterior.joints.base import Joint
from skgpd._posterior.joints.exponential import ExponentialJoint
from skgpd._posterior.joints.point import PointJoint
from skgpd._posterior.joints.quadrature import QuadratureJoint
from skgpd._record.record import Record
from skgpd._sample.body import NO_BODY, Body
from skgpd._sample.dispersion import Dispersion
from skgpd._sample.exceedances import Exceedances, share_followed
from skgpd._sample.history import events_of, read_history, with_history
from skgpd._sample.sample import Sample
from skgpd._sample.truncation import ground_up
from skgpd.priors import ExponentialTail, Weak
from skgpd.priors._base import Prior

# More values bring the threshold's bias back, and fewer leave too much to those short of it.
_FITTED = 30
_FEWEST_FITTED = 5
# The largest annual maxima, which tell most of the shape, count once each. So unequal weights leave
# at least so many for a prior that does not steady the shape: with fewer its levels run away.
_FEWEST_WEIGHTED = 16


class TailModel(NamedTuple):
    """What is fitted with a record. Without `is_predictive`, nothing but posteriors is.

    With a `bound`, that is the threshold, and only the rate of what lies beyond it matters.
    """

    prior: Prior
    history: Any = None
    is_predictive: bool = True
    bound: float | None = None
    dispersion: Dispersion | None = None


def _fewest(prior: Prior) -> int:
    return max(_FEWEST_FITTED, prior.min_exceedances)


def _place(ranking: Ranking, prior: Prior, most: float = _FITTED) -> int:
    """Return the place of the threshold, which is the median if the record is short."""
    if not ranking.seen_beyond[0]:
        raise ValueError(
            "Every value beyond the least is censored, so nothing shows the shape of the tail. "
            "censored must be True only where the real value may be more extreme than recorded."
        )
    return ranking.place_leaving(max(min(most, ranking.count / 2), _fewest(prior)))


def _under_ranges(ranking: Ranking, place: int, direction: float, history: Any) -> int:
    """Return the nearest place, downward, at which no historical event straddles the threshold."""
    ranges: list[tuple[float, float]] = []
    for period in read_history(history, direction):
        level = direction * period.threshold
        events = events_of(period, direction, level)
        ranges += zip(level + events.lower, level + events.upper, strict=True)
    for lower, upper in sorted(ranges, reverse=True):
        if lower < ranking.sample.values[place] < upper:
            place = ranking.place_leaving(0.0, lower)
    return place


def _tempered(exceedances: Exceedances, inflation: float, prior: Prior) -> Exceedances:
    """Return the exceedances scaled down to their effective sample size, in less time."""
    excesses = exceedances.excesses
    # However dependent they are, there must be enough for a proper posterior.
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
    if chance is not None and record.resolution is not None:
        chance, _ = ground_up(exact_truncated(record), threshold)
    body, scored = bodies_below(whole, ranking, place) if model.is_predictive else [NO_BODY] * 2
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
        dispersion=model.dispersion,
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


def largest_excesses(record: Record, prior: Prior) -> Sample:
    """Return the excesses that a fit to independent values would have."""
    ranking = Ranking(record)
    return ranking.excesses(_place(ranking, prior))


def tail_of_values(
    record: Record, inflation: Inflation, model: TailModel, *, beside_events: bool = False
) -> SplicedTail:
    """Return the tail of all the values of a record, with an uncertain rate."""
    ranking = Ranking(record, level=model.bound)
    if model.bound is not None:
        return _up_to_bound(record, ranking, inflation, model, record.is_series)
    # Values that come in runs need a lower threshold, to hold as many separate events.
    run = float(inflation(min(3 * _FITTED / ranking.count, 0.5)))
    place = _place(ranking, model.prior, _FITTED * run)
    if beside_events and model.history and record.truncated_at is not None:
        # No history can join values with a deductible beyond their threshold. The events' is
        # higher, so they may still have it.
        lowest = _under_ranges(ranking, place, record.direction, model.history)
        if ranking.excesses(lowest).entry is not None:
            model = model._replace(history=None)
    return _spliced(record, ranking, place, inflation, model)


def tail_of_events(events: Events, model: TailModel) -> SplicedTail:
    """Return the same for its events."""
    ranking = Ranking(events.record, are_repeats=events.peak_weight == 1, level=model.bound)
    if model.bound is None:
        place = _place(ranking, model.prior, events.n_fitted(_FITTED))
        tail = _spliced(events.record, ranking, place, events.inflation, model, events)
    else:
        tail = _up_to_bound(events.record, ranking, events.inflation_of_rate, model, False)
    # Every period that the peaks reach is served, if only by the least of the events.
    return replace(tail, reach=max(events.peaks.count / ranking.count, 1.0))


def _up_to_bound(
    record: Record, ranking: Ranking, inflation: Inflation, model: TailModel, is_series: bool
) -> ReachedTail:
    """Return the curve up to the bound. Any tail will do beyond it, as results stop there."""
    place = int(ranking.sample.values.searchsorted(cast(float, model.bound), side="right")) - 1
    exceedances, scored = _exceedances(record, ranking, place, model)
    exceedances = replace(exceedances, is_series=is_series and exceedances.is_series)
    joint = PointJoint(Estimate(0.0, float(exceedances.excesses.values[-1])))
    bins = ScaleBins.below(ranking, place, inflation, ranking.expected_beyond[place])
    factor = float(inflation(ranking.expected_beyond[place] / ranking.count))
    curve = curve_below(ranking, place, inflation)
    return ReachedTail(exceedances, joint, True, curve, bins, factor, 1.0, scored)


def _spliced(
    record: Record,
    ranking: Ranking,
    place: int,
    inflation: Inflation,
    model: TailModel,
    events: Events | None = None,
) -> SplicedTail:
    """Return the tail beyond a place, in the ranking of the values or of their `events`."""
    prior, history, of_events = model.prior, model.history, events is not None
    place = _under_ranges(ranking, place, record.direction, history)
    exceedances, scored = _exceedances(record, ranking, place, model)
    if of_events and exceedances.is_series:
        exceedances = replace(exceedances, is_series=False)
    share = float(ranking.expected_beyond[place] / ranking.count)
    factor = float(inflation(share))
    # The median is that of the values past any atom at the minimum, such as dry days.
    median = ranking.expected_beyond[0] / 2
    lowest = median if events is None else events.n_lending(median)
    bins = ScaleBins.below(ranking, place, inflation, lowest, of_events)
    divisor = factor
    if events is not None and events.peak_weight < 1 and not isinstance(prior, Weak):
        divisor = min(factor, exceedances.count / _FEWEST_WEIGHTED)
    joint = _joint(with_history(_tempered(exceedances, divisor, prior), history), bins, prior)
    if events is not None:
        inflation = events.inflation_of_rate
        factor = max(factor, events.least_inflation)
    curve = curve_below(ranking, place, inflation)
    return SplicedTail(exceedances, joint, True, curve, bins, factor, max(0.5, share), scored)
