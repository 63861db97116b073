"""Warnings of what a record shows and the fit was not told."""

from typing import Any

import numpy as np

from skgpd._record import symptoms
from skgpd._record.axis import TimeAxis
from skgpd._record.clusters import Peaks, find_peaks
from skgpd._record.record import Record
from skgpd._record.spelling import CONVERT
from skgpd._record.steps import Tally, tally
from skgpd._record.timeline import NO_DATES
from skgpd._record.wild import find_wild
from skgpd._typing import Array, Real
from skgpd._warnings import warn
from skgpd.exceptions import DataWarning

# From here on, a run joins nearly half of all independent events to the one before.
_CROWDED = 0.6
# Past this share of lost steps, and under this share of peaks, short return levels are biased.
_MOST_LOST, _BRIEF_DAYS, _LASTING = 0.15, 7.0, 0.7


def warn_of_order(record: Record, axis: TimeAxis, decluster: Any) -> None:
    """Warn if clusters are to be found in an order that may not be time's."""
    assert record.timeline is not None
    if record.is_dated:
        if axis.is_swapped:
            warn(
                "The rows would be in order of time if day and month were exchanged, so the dates "
                f"seem to have been misread, which splits clusters. {CONVERT}.",
                DataWarning,
            )
        return
    if (reason := record.timeline.description) == NO_DATES:
        # Shuffled claims have no clusters, and "auto" finds none.
        if not axis.is_jumbled or decluster == "auto":
            return
        reason = "the labels of the rows are out of order. Sort by time, or give the rows dates"
    warn(
        f"Clusters are found in the order of the rows, which may not be that of time: {reason}.",
        DataWarning,
    )


def warn_of_weights(weights: Array) -> None:
    """Warn if the weights add up to far less than the rows are worth, or to far more."""
    usual = weights @ weights / weights.sum()
    if usual < 0.4 or (usual > 10 and (weights % 1).any()):
        warn(
            f"sample_weight holds counts, so these {len(weights):,} rows stand for "
            f"{weights.sum():.4g} observations, which sets the threshold and the width of every "
            "interval. If the weights are relative, divide them by their mean.",
            DataWarning,
        )


def warn_of_wild(record: Record, exact: Tally, axis: TimeAxis) -> None:
    """Warn of codes and false readings, with their values and their rows."""
    turn = int(record.direction)
    values, counts = exact if turn > 0 else (-exact.values[::-1], exact.counts[::-1])
    if not (found := find_wild(values, counts, turn)):
        return
    wild = np.array(sorted(values[found], key=abs, reverse=True))
    # The tally takes values that differ by a rounding error as one, the largest of them.
    turned = np.sort(turn * wild)
    nearest = turned.take(turned.searchsorted(record.values), mode="clip")
    rows = record.rows[np.isclose(record.values, nearest, rtol=1e-12, atol=0)]
    names = ", ".join(f"{value:.7g}" for value in wild[:4]) + ", ..." * (len(wild) > 4)
    fault = f"{'are' if len(wild) > 1 else 'is'} far from every other value"
    if len(wild) == 1 and values[0] < wild[0] < values[-2] + np.ptp(values[:-1]) / 3:
        fault = "is far commoner than the values around it"
    warn(
        f"{names} {fault}, in {axis.name_rows(rows)}. Check whether that is real, or a code for a "
        "missing value or a false reading. Nothing was dropped: to leave a value out, replace it "
        "with NaN and set nan_policy='omit'.",
        DataWarning,
    )


def _clusters(record: Record, threshold: Real, chance: Array | None) -> str | None:
    if record.decluster is not None or record.has_frequencies:
        return None
    is_constant = chance is None and not isinstance(threshold, np.ndarray)
    if is_constant and not symptoms.is_clustered(record.values, float(threshold), record.is_dated):
        return None
    is_beyond, explained = record.values > threshold, ""
    count, pairs = int(is_beyond.sum()), int(np.sum(is_beyond[1:] & is_beyond[:-1]))
    if not is_constant:
        expected = count**2 / len(is_beyond) if chance is None else is_beyond[:-1] @ chance[1:]
        explained = f", where the features explain {expected:.0f}"
        # A stationary record of this length would be expected to have as many pairs.
        if not (
            record.is_dated
            and pairs > expected > 0
            and symptoms.too_many_pairs(pairs, count, count * (count - 1) / expected)
        ):
            return None
    return (
        f"The exceedances are clustered: {pairs} of {count} directly follow another{explained}. "
        "Taken as independent, they give intervals that are too narrow and return levels that "
        "count one event several times. Set decluster='auto', or to a run length or a time span."
        + ("" if record.is_dated else " If the rows are not in order of time, shuffle them.")
    )


def _runs(record: Record, threshold: Real, peaks: Peaks) -> str | None:
    if (clustering := peaks.clustering) is None:
        return None
    count, n_exceedances = len(peaks.places), np.count_nonzero(record.values > threshold)
    if count == n_exceedances:
        return None
    if clustering.crowding > _CROWDED:
        return (
            f"The threshold is exceeded so often that a run of {clustering.run} joins separate "
            f"events: {n_exceedances} exceedances make {count:g} clusters. Their peaks make "
            "the tail seem too light. Use a more extreme threshold or a shorter decluster."
        )
    if clustering.n_cut >= max(5, 0.1 * count):
        return (
            f"{clustering.n_cut} of the {count:g} clusters are parted from the one before only by "
            "missing rows, so some events may count twice. If the events went on, fill brief gaps "
            "with a value short of the threshold. In cross-validation, do not shuffle the rows."
        )
    return None


def _ties(record: Record, threshold: Real, peaks: Peaks, only_caps: bool = False) -> str | None:
    places = peaks.places if peaks.censored is None else peaks.places[~peaks.censored]
    if not len(places):
        return None
    least = record.values[places].min()
    # All the values from some level on have been counted already.
    if len(places) == len(record.values) - record.ordered.searchsorted(least):
        values, counts = (each[record.tally.values.searchsorted(least) :] for each in record.tally)
    else:
        values, counts = tally(np.sort(record.values[places]))
    if record.weights is None and len(values) == len(places):
        return None
    # Weights show ties only in a table of rounded values; elsewhere the rows are counted.
    if record.weights is not None and symptoms.is_on_grid(values):
        counts = np.bincount(values.searchsorted(record.values[places]), record.weights[places])

    def tied(index: int) -> str:
        value = record.direction * values[index]
        return f"{counts[index]:g} of the {counts.sum():g} exceedances are tied at {value:.8g}"

    if values[-1] == record.values[peaks.places].max() and symptoms.is_piled_at_extreme(counts):
        return (
            f"{tied(-1)}, the most extreme value, which looks like a cap and makes the tail seem "
            "to end there. Mark such values with fit(..., censored=mask), or replace them with NaN "
            "if they are a code for missing data."
        )
    widths = None if record.resolution is None else np.asarray(record.widths)[places]
    # Where grids differ, the values of a coarse one stand out from those of a fine one.
    is_one_grid = widths is None or widths.min() == widths.max()
    if is_one_grid and (index := symptoms.inner_pile(counts)) is not None:
        return (
            f"{tied(index)}, which looks like a cap on some of the rows and makes the tail seem "
            "too light. If it is, mark those rows with fit(..., censored=mask)."
        )
    spacing = np.diff(values).min(initial=np.inf)
    if only_caps or (widths is not None and spacing < 1.5 * widths.max()):
        return None
    advice = "Set resolution to the step they were rounded to, or to 'auto'."
    if symptoms.is_heavily_tied(counts):
        return (
            f"The values are heavily tied: {counts.sum():g} exceedances take only {len(values)} "
            f"distinct values, at least {spacing:.4g} apart. "
            f"Rounding that is ignored biases the shape. {advice}"
        )
    if np.ptp(threshold) > 0:
        return None  # No value is just past a threshold that varies.
    if (index := symptoms.tie_past_threshold(values - np.max(threshold), counts)) is not None:
        return (
            f"{tied(index)}, just past the threshold, which biases the shape upward. Move the "
            f"threshold away from that value, or allow for rounding. {advice}"
        )
    return None


def warn_of_brief_gaps(record: Record, peak_share: float) -> None:
    """Warn if much time is lost in gaps too brief to hide an event, as the peaks' share shows."""
    if record.per_year is None or peak_share > _LASTING:
        return
    if (timeline := record.timeline) is None or not timeline.is_series:
        return
    if timeline.steps[-1] - timeline.steps[0] < len(record.values) / (1 - _MOST_LOST):
        return
    holes = np.diff(timeline.steps) - 1
    lost = holes[holes * timeline.spacing <= _BRIEF_DAYS].sum()
    if (share := lost / (lost + len(record.values))) > _MOST_LOST:
        warn(
            f"{share:.0%} of the series is missing in brief gaps. Events that last several steps "
            "are seen all the same, but the gaps do not count as time, so the levels of short "
            "return periods are too extreme. Interpolate across the brief gaps.",
            DataWarning,
        )


def warn_of_caps(record: Record, threshold: Real) -> None:
    """Warn only of values beyond the threshold that pile up as if at a cap."""
    peaks = find_peaks(record, threshold)
    if (message := _ties(record, threshold, peaks, only_caps=True)) is not None:
        warn(message, DataWarning)


def warn_of_exceedances(
    record: Record, threshold: Real, peaks: Peaks | None = None, chance: Array | None = None
) -> None:
    """Warn of clusters, ties and caps beyond a threshold, which may differ from value to value.

    `chance` is each value's fitted chance of exceeding, which may explain some of the clusters.
    """
    messages = [_clusters(record, threshold, chance)]
    is_plain = record.weights is None and len(record.tally.values) == len(record.values)
    if record.decluster is not None or not is_plain:
        peaks = find_peaks(record, threshold) if peaks is None else peaks
        messages += _runs(record, threshold, peaks), _ties(record, threshold, peaks)
        if peaks.clustering is not None:
            warn_of_brief_gaps(record, len(peaks.places) / np.sum(record.values > threshold))
    for message in messages:
        if message is not None:
            warn(message, DataWarning)
