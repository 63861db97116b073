"""Annual maxima as events and an exposure.

A year whose r-th largest event is h has shown every event beyond h: it is a span of one year at
that level. The threshold is the lowest of the levels.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skgpd._findings.reporting import report
from skgpd._record.record import Record
from skgpd._sample.body import NO_BODY, Body
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.exposure import Brackets, Exposure
from skgpd._sample.history import Events, History, check_agreement, events_of
from skgpd._sample.sample import Sample
from skgpd._sample.years import Years
from skgpd._typing import Array

# With m of n maxima tied at the least, there is no posterior at shapes past (n − m)/(m − 1).
_LEAST_SAFE_SHAPE = 10.0


class AnnualSample(NamedTuple):
    """What is fitted.

    Attributes
    ----------
    sample
        The events of the record and of any history, with their exposure.
    maxima
        Each year's most extreme value.
    n_quiet
        The years that count only as having stayed short of the threshold.
    has_ranks
        Whether there are such years, and the record holds the maximum of each.
    """

    exceedances: Exceedances
    sample: Sample
    maxima: Events
    n_quiet: float
    has_ranks: bool


def record_of(record: Record, places: Array) -> Record:
    """Return some of a record's values, with no order in time."""
    weights = None if record.weights is None else record.weights[places]
    return Record(record.values[places], weights, record.direction, resolution=record.resolution)


def _is_safe(n_tied: float, n_beyond: float) -> bool:
    return n_beyond > 0 and n_beyond >= _LEAST_SAFE_SHAPE * (n_tied - 1)


def _small_events(values: Array, events: Events, floor: float) -> tuple[Array, float]:
    """Return which events are censored from below, and the level that they stayed short of.

    They are those up to `floor`, or else dry years, or else a pile at the least value.
    """
    least, weights = values.min(), events.weights
    if least <= floor:
        return values <= floor, floor
    is_least = values == least
    if least == 0 and weights @ is_least > 1 and not is_least.all():
        # Zeros say nothing of how the floods thin out, so they are only short of the least flood.
        edge = events.lower[~is_least].min()
        is_usable = _is_safe(weights @ (events.upper == edge), weights @ (events.lower > edge))
        return is_least, edge if is_usable else events.upper[is_least].min()
    is_pile = not _is_safe(weights @ (events.upper == least), weights @ ~is_least)
    return (is_least, least) if is_pile else (np.zeros(len(values), bool), -np.inf)


def _bracket(
    events: Events, found: Years, levels: Array, is_inside: Array, is_fitted: Array
) -> tuple[Events, Brackets | None]:
    """Return the excesses that the sample holds, and the brackets of those inside a year's level.

    Where a year's last event is rounded or censored, others may have shared its bounds unseen.
    """
    (first,), year = found.is_least.nonzero(), found.year
    has_bracket, start = is_inside[first], events.lower[first]
    if not has_bracket.any():
        return events.take(is_fitted), None
    # Rounding error must not put the cell that begins at the threshold short of it.
    start[np.abs(start) < 1e-9 * np.abs(events.lower).max()] = 0.0
    columns = np.array([start, levels[: len(first)], np.bincount(year, is_inside)])[:, has_bracket]
    (lower, upper, least), places = np.unique(columns, axis=1, return_inverse=True)
    years = np.bincount(places.ravel(), events.weights[first][has_bracket])
    bounds = np.where(is_inside, [start[year], levels[year]], [events.lower, events.upper])
    held = Events(bounds[0], bounds[1], events.weights)
    return held.take(np.where(is_inside, bounds[0] >= 0, is_fitted)), Brackets(
        lower, upper, least, years
    )


def _check_can_fit(maxima: Array, is_sized: Array) -> None:
    if len(maxima) < 2:
        raise ValueError(
            "The record holds only one whole year, and annual maxima need several. Fit peaks over "
            "a threshold instead, with AutoGPD or BayesGPD."
        )
    if maxima.min() == maxima.max() or not is_sized.any():
        raise ValueError(
            f"The {len(maxima)} annual extremes are all equal, censored or short of the threshold, "
            "so there is no distribution to fit. Check the column, censored and threshold."
        )


class _Spans(NamedTuple):
    """What the record's years have shown, in turned values.

    Attributes
    ----------
    levels, years
        The level beyond which each year has shown every event, and the year's weight. The years of
        a list that hold no event come last, as one.
    is_small, floor
        Which events are censored from below, and the level that they stayed short of.
    """

    levels: Array
    years: Array
    is_small: Array
    floor: float


def _spans(record: Record, found: Years, events: Events, threshold: float) -> _Spans:
    """Return the years' spans, given the user's low-outlier `threshold`."""
    values, is_maximum = record.values[found.places], found.is_maximum
    is_small, floor = _small_events(values, events, threshold)
    is_small &= ~found.censored
    _check_can_fit(values[is_maximum], ~is_small & ~found.censored)
    # A list of events begins at the threshold that was given for it, or else at its least value.
    least = record.ordered[0] - (record.resolution or 0.0) / 2
    if found.has_dry_years:
        least = events.lower[~found.censored].min()  # As for zeros.
    start = max(threshold if threshold > -np.inf else least, floor)
    last_events = np.where(is_small, floor, events.upper)[found.is_least]
    levels, years = np.where(found.is_short, start, last_events), events.weights[is_maximum]
    if not found.n_empty:
        return _Spans(levels, years, is_small, floor)
    return _Spans(np.append(levels, start), np.append(years, found.n_empty), is_small, start)


def _events(record: Record, found: Years) -> Events:
    values = record.values[found.places]
    half = 0.0 if (widths := record.widths) is None else widths[found.places] / 2
    weights = np.ones(len(values)) if record.weights is None else record.weights[found.places]
    return Events(values - half, np.where(found.censored, np.inf, values + half), weights)


def bounded_maxima(record: Record, found: Years) -> Events:
    """Return the bounds of each year's maximum; those of dry or piled years are open below."""
    events = _events(record, found)
    is_small, floor = _small_events(record.values[found.places], events, -np.inf)
    is_small &= ~found.censored
    lower, upper = np.where(is_small, [[-np.inf], [floor]], events[:2])
    return Events(lower, np.maximum(upper, events.upper), events.weights)


def annual_sample(
    record: Record, found: Years, low_outliers: float, periods: Sequence[History], with_body: bool
) -> AnnualSample:
    """Return the sample of some years' events; those up to `low_outliers` are only short of it."""
    events, direction, is_maximum = _events(record, found), record.direction, found.is_maximum
    levels, years, is_small, floor = _spans(record, found, events, low_outliers)
    maxima, total = events.take(is_maximum), float(years.sum())
    n_quiet = float(maxima.weights @ is_small[is_maximum]) + found.n_empty
    if found.n_empty:
        maxima = Events.join([maxima, Events(levels[-1:], levels[-1:], years[-1:])])
    noted = [max(direction * period.threshold, floor) for period in periods]
    threshold = float(min([levels.min(), *noted]))

    is_inside = (record.values[found.places] < levels[found.year]) & ~is_small
    own, brackets = _bracket(
        events.over(threshold), found, levels - threshold, is_inside, ~is_small
    )
    if not len(own.lower) or own.lower.max() == 0:
        raise ValueError(
            "The annual maxima take too few distinct values to tell their spread from the rounding "
            "or the censoring. Check resolution, censored and threshold."
        )
    past = [events_of(period, direction, threshold) for period in periods]
    for period, level, each in zip(periods, noted, past, strict=True):
        report(check_agreement(maxima, total, period, level, each, annual=True))
    exposure = Exposure.collect(
        np.concatenate([levels, noted]) - threshold,
        np.concatenate([years, [period.years for period in periods]]),
        # A prior that is flat in the location and the log scale of the maxima is dσ dλ/λ.
        events.weights @ ~(is_small | is_inside) + sum(each.weights.sum() for each in past),
        scale_power=1.0,
        brackets=brackets,
        periods=tuple(periods),
    )
    excesses = own.sample()
    body = (
        Body.fit(record_of(record, found.places[is_maximum]), threshold) if with_body else NO_BODY
    )
    exceedances = Exceedances(direction, threshold, excesses, excesses.count, total, total, body)
    sample = replace(Events.join([own, *past]).sample() if past else excesses, exposure=exposure)
    has_ranks = n_quiet > 0 and not found.n_empty
    return AnnualSample(exceedances, sample, maxima, n_quiet, has_ranks)
