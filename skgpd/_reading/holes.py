"""Holes in a record that depend on its values or on the season, and so bias its rate."""

import math

import numpy as np
from scipy import special

from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._reading.cadence import FILL, has_spells
from skgpd._record.calendar import count_by_hour, count_by_month, months_of, whole_days
from skgpd._record.timeline import APART, FOR_A_SELECTION, Timeline
from skgpd._typing import Array

# A record that is read as a selection gives no results per year, so that must seldom be wrong.
_WRONGLY_REFUSED = 1e-5
_FEWEST_VALUES = 50
# A bias of this much in the log of the rate moves a level by as much of the tail's scale.
_SLIGHT_BIAS = 0.15
# Values begin abruptly if their first density is this share of one over their interquartile range.
_ABRUPT = 0.25
# A series has its dry days if this share of its values is 0.
_DRY_SHARE = 0.25
# It is smooth if this share of its values is on the same side of the median as the one before.
_SMOOTH = 0.7
# The seasons are checked if one was observed less than this share as often as another.
_UNEVEN_SEASONS = 0.8
# Holes do harm if this share of them is next to an extreme value, where chance gives a tenth.
_BY_EXTREMES = 0.4
# A selection lacks at least this share of the steps. If it is rough, it has at least so many holes.
_SUSPECT_LOSS, _FEWEST_HOLES = 0.15, 20
# Events may be what is left of a series if the user's year has this many times their rows.
_FULLER_YEAR = 3.5


def _binomial_p_value(hits: Array, chance: float) -> float:
    return float(special.bdtrc(np.count_nonzero(hits) - 1, len(hits), chance))


def _density_at_start(ordered: Array) -> float:
    """Return how many values there are to a unit at their start, or 0 if they thin out there."""
    count = len(ordered)
    n_low = max(count // 20, 15, int(ordered.searchsorted(ordered[0], side="right")))
    if count < _FEWEST_VALUES or n_low >= 0.75 * count:
        return 0.0
    density = n_low / float(ordered[n_low] - ordered[0])
    is_abrupt = density * (ordered[3 * count // 4] - ordered[count // 4]) > _ABRUPT * count
    return density if is_abrupt else 0.0


def _room_beneath(ordered: Array) -> float:
    """Return how many values would lie between 0 and these at their first density, if they are cut.

    A skewed variable that merely comes near 0, such as a lognormal one, leaves room for only a few.
    So do the wet days of a list, but their least value is a common one.
    """
    sizes = ordered if ordered[-1] > 0 else -ordered[::-1]
    room = _density_at_start(sizes) * float(sizes[0])
    is_cut = room > max(30, len(sizes) / 40) or (room > 15 and sizes[0] == sizes[10])
    return room if is_cut else 0.0


def are_outages(values: Array, steps: Array) -> bool:
    """Return whether the values show that a series' holes are lost time, and not quiet time.

    Either the dry days are there, or the series is smooth and breaks off at ordinary values.
    """
    if len(values) < _FEWEST_VALUES:
        return False
    if np.mean(values == 0) > _DRY_SHARE:
        return True
    is_high, is_hole = values > np.median(values), np.diff(steps) > 1
    is_smooth = np.mean(is_high[1:] == is_high[:-1]) > _SMOOTH
    if not (is_smooth and is_hole.any()):
        return False
    # A sudden rise lands on an ordinary value, so both sides of the holes are looked at.
    return all(abs(side[is_hole].mean() - 0.5) < 0.1 for side in (is_high[:-1], is_high[1:]))


def _find_holes(timeline: Timeline) -> tuple[Array, Array]:
    """Return the row before each hole and the stride over it, but for whole months left out."""
    strides = timeline.steps[1:] - timeline.steps[:-1]
    holes = np.flatnonzero(strides > 1)
    holes = holes[strides[holes] < APART / 2]
    is_long = strides[holes] * timeline.spacing >= 28
    if timeline.days is not None and is_long.any():
        # The values next to these are those of one season, which says nothing of the holes.
        ends = timeline.days[holes[is_long] + 1]
        months = (months_of(ends - lag, timeline.year) for lag in (0, min(timeline.spacing, 1)))
        holes = np.delete(holes, np.flatnonzero(is_long)[np.not_equal(*months)])
    return holes, strides[holes]


def _check_seasons(values: Array, ordered: Array, timeline: Timeline) -> Finding | None:
    """Find whether the tail is most often reached in the months or hours most missed, or least."""
    assert timeline.days is not None
    days, year, cycles = timeline.days, timeline.year, {}
    if timeline.spacing < 31 and len(values) > 1.5 * (timeline.per_year or math.inf):
        in_order = days if timeline.steps[-1] < APART else np.sort(days)
        cycles["months of the year"] = count_by_month(in_order, year)
    if timeline.spacing < 1.5 / 24 and len(values) * timeline.spacing > 3:
        cycles["hours of the day"] = count_by_hour(days)
    high = np.flatnonzero(values > ordered[-max(len(values) // 20, _FEWEST_VALUES // 2)])
    for name, counts in cycles.items():
        if not 0 < counts.min() < _UNEVEN_SEASONS * counts.max() or not len(high):
            continue
        parts = months_of(days[high], year) if len(counts) == 12 else whole_days(days[high] * 24)
        # Each value stands for so many of those of a record that saw every part alike.
        stands_for = counts.mean() / counts
        ratio = stands_for[parts % len(counts)].mean()
        n_events = 1 + np.count_nonzero(np.diff(high) > 1)
        noise = math.sqrt((stands_for.mean() - 1) / n_events)
        found = finding(
            "seasonal_gaps",
            f"The gaps depend on the season: some {name} were observed only "
            f"{counts.min() / counts.max():.0%} as often as others. A complete record would "
            f"reach the tail about {ratio:.2g} times as often, so the levels are biased. Keep "
            "only complete years, or fit one season with its exposure in years.",
            size=abs(math.log(ratio)) / _SLIGHT_BIAS,
            p_value=2 * special.ndtr(-abs(ratio - 1) / noise),
        )
        if found:
            return found
    return None


def _check_events(ordered: Array, timeline: Timeline, per_year: float | None) -> Finding | None:
    """Find scattered values that may be taken for a series, or a series' remains for events."""
    if timeline.per_year is None or not (timeline.is_padded or per_year):
        return None
    is_selection = _room_beneath(ordered) > 0
    if per_year is None and not is_selection:
        return finding(
            "read_as_events",
            "Most rows have no value, so the others were read as a list of events, with "
            f"{timeline.per_year:.4g} a year. If that is right, drop the empty rows or set "
            "exposure to the time that was observed. If they are "
            "readings that were lost, set observations_per_year to the number of rows in a year.",
        )
    if per_year is not None and per_year > _FULLER_YEAR * timeline.per_year and is_selection:
        return finding(
            "only_large_values",
            f"observations_per_year={per_year:g}, but the dates show {timeline.per_year:.4g}, and "
            f"the values begin abruptly, as if only the large ones were kept. {FILL}. "
            f"{FOR_A_SELECTION}",
        )
    return None


def _check_gaps_at_extremes(edges: Array, ordered: Array) -> Finding | None:
    """Find holes that are next to the most extreme values, given the values at their edges."""
    is_by_extreme = edges.max(axis=0) > ordered[-len(ordered) // 20]
    return finding(
        "gaps_at_extremes",
        f"The gaps depend on the values: many of the {len(is_by_extreme):,} are next to the most "
        "extreme 5% of them, as when a gauge fails in a flood. The levels are then not extreme "
        "enough. Fill each such gap with its most extreme neighbour, marked as censored.",
        size=is_by_extreme.sum() / max(_BY_EXTREMES * len(is_by_extreme), 1),
        p_value=_binomial_p_value(is_by_extreme, 0.1),
    )


def _is_selection(edges: Array, strides: Array, ordered: Array) -> bool:
    """Return whether the holes are where the values fell short of some level.

    Then the values begin abruptly at that level. In a smooth series, those at the `edges` of the
    holes are near it; in a rough one, the holes are so many that few other causes are likely.
    """
    count = len(ordered)
    if any(
        low.sum() > 0.6 * len(low) and _binomial_p_value(low, 0.25) < _WRONGLY_REFUSED
        for low in edges < ordered[count // 4]
    ):
        return _density_at_start(ordered) > 0
    if len(strides) < _FEWEST_HOLES:
        return False
    # A few long outages are not what makes a record scattered.
    n_lost = np.minimum(strides - 1, 10 * np.median(strides - 1)).sum()
    is_scattered = n_lost > 0.7 * count or has_spells(strides, count - 1)
    return is_scattered and 0 < _room_beneath(ordered) < 3 * strides.sum()


def check_holes(
    values: Array, ordered: Array, timeline: Timeline, per_year: float | None
) -> Timeline:
    """Return the timeline, without its year if only the extreme part of a series was kept.

    Any other sign that the holes are not random gets a warning. `per_year` is the user's.
    """
    steps, count = timeline.steps, len(values)
    if timeline.days is not None and not timeline.is_series:
        report(_check_events(ordered, timeline, per_year))
        return timeline
    if steps[-1] - steps[0] < count or count < _FEWEST_VALUES:
        return timeline
    holes, strides = _find_holes(timeline)
    n_lost = int(strides.sum()) - len(holes)
    lost, edges = n_lost / (count + n_lost), values[np.array([holes, holes + 1])]

    report(_check_gaps_at_extremes(edges, ordered))
    is_suspect = lost - timeline.closed_share > _SUSPECT_LOSS and not are_outages(values, steps)
    if is_suspect and _is_selection(edges, strides, ordered):
        reason = (
            f"{lost:.0%} of the steps have no value, and these gaps depend on the values, as in a "
            f"list of floods or wet days. {FILL}"
        )
        # A year of fewer rows than steps has allowed for the selection.
        if per_year is not None and not per_year * timeline.spacing < 0.9 * timeline.year:
            message = f"Results per year are too extreme: {reason}. {FOR_A_SELECTION}"
            report(finding("only_large_values", message))
        return timeline if timeline.days is None else timeline.ambiguous(reason)
    if timeline.per_year is None:
        return timeline
    # Values that were lost at random would hardly just fill the room beneath the others.
    is_doubtful = is_suspect and (
        n_lost / 3 < _room_beneath(ordered) < 1.2 * n_lost
        or (lost > 0.25 and (len(holes) > 0.55 * count or has_spells(strides, count - 1)))
    )
    if per_year is None and is_doubtful:
        report(
            finding(
                "many_gaps",
                f"{lost:.0%} of the steps have no value, in {len(holes):,} gaps, which were taken "
                f"as time that was not observed. {FILL}. If not, set observations_per_year. "
                f"{FOR_A_SELECTION}",
            )
        )
    report(_check_seasons(values, ordered, timeline))
    return timeline
