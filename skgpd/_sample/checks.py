"""Checks of the values beyond a threshold: for clusters, gaps, ties and caps."""

from collections.abc import Iterator

import numpy as np

from skgpd._findings.finding import Finding, finding, matters
from skgpd._peaks.runs import Peaks, find_peaks
from skgpd._peaks.succession import Succession
from skgpd._record.record import Record, is_sorted
from skgpd._record.tally import tally
from skgpd._sample import ties
from skgpd._typing import Array, Real

# Rows without dates may be in another order than time's, so they need more evidence of clusters.
_DOUBT_OF_ORDER = 10
# From here on, a run joins nearly half of all independent events to the one before.
_CROWDED = 0.6
# So many clusters, and such a share of them, may be parted by holes without harm.
_MOST_SPLIT, _SHARE_SPLIT = 4, 0.1
# Past this share of lost steps, and under this share of peaks, short return levels are biased.
_MOST_LOST, _BRIEF_DAYS, _LASTING = 0.15, 7.0, 0.7


def check_clusters(record: Record, threshold: Real, chance: Array | None = None) -> Finding | None:
    """Find exceedances that come in runs, though they are fitted as independent.

    `chance` is each value's fitted chance of exceeding, which may explain some of the runs.
    """
    if record.decluster is not None or record.has_frequencies:
        return None
    is_beyond = record.values > threshold
    tested = seen = Succession.among(is_beyond)
    has_features = chance is not None or isinstance(threshold, np.ndarray)
    if chance is not None:
        tested = seen._replace(expected=float(is_beyond[:-1] @ chance[1:]))
    if not (matters("clusters", tested.size) and matters("clusters", p_value=tested.p_value)):
        return None
    if not record.is_dated:
        if has_features or is_sorted(record.values):
            return None
        tested = seen.without_longest_run(is_beyond)
    explained = f", where the features explain {tested.expected:.0f}" * has_features
    return finding(
        "clusters",
        f"The exceedances are clustered: {seen.pairs} of {seen.n_extremes} directly follow "
        f"another{explained}. Taken as independent, they give intervals that are too narrow and "
        "return levels that count one event several times. Set decluster='auto', or to a run "
        "length or a time span."
        + ("" if record.is_dated else " If the rows are not in order of time, shuffle them."),
        size=tested.size,
        p_value=tested.p_value * (1 if record.is_dated else _DOUBT_OF_ORDER),
    )


def _check_runs(record: Record, threshold: Real, peaks: Peaks) -> Finding | None:
    """Find a run that is so long that it merges events, or holes that split them."""
    if (clustering := peaks.clustering) is None:
        return None
    count, n_exceedances = len(peaks.places), np.count_nonzero(record.values > threshold)
    if count == n_exceedances:
        return None
    return finding(
        "merged_events",
        f"The threshold is exceeded so often that a run of {clustering.run} joins separate "
        f"events: {n_exceedances} exceedances make {count:g} clusters. Their peaks make "
        "the tail seem too light. Use a more extreme threshold or a shorter decluster.",
        size=clustering.crowding / _CROWDED,
    ) or finding(
        "split_events",
        f"{clustering.n_cut} of the {count:g} clusters are parted from the one before only by "
        "missing rows, so some events may count twice. If the events went on, fill brief gaps "
        "with a value short of the threshold. If the rows were selected, set exposure. In "
        "cross-validation, do not shuffle the rows.",
        size=(record.exposure is None) * clustering.n_cut / max(_MOST_SPLIT, _SHARE_SPLIT * count),
    )


def check_ties(
    record: Record, threshold: Real, peaks: Peaks, only_caps: bool = False
) -> Finding | None:
    """Find exceedances that pile up as if at a cap, or that are rounded though fitted as exact."""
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
    if record.weights is not None and ties.is_on_grid(values):
        counts = np.bincount(values.searchsorted(record.values[places]), record.weights[places])

    def tied(index: int) -> str:
        value = record.direction * values[index]
        return f"{counts[index]:g} of the {counts.sum():g} exceedances are tied at {value:.8g}"

    if values[-1] == record.values[peaks.places].max() and ties.is_piled_at_extreme(counts):
        return finding(
            "cap",
            f"{tied(-1)}, the most extreme value, which looks like a cap and makes the tail seem "
            "to end there. Mark such values with fit(..., censored=mask), or replace them with NaN "
            "if they are a code for missing data. If nothing can pass it, set bound, which "
            "AutoGPD, BayesGEV and BayesGPD take.",
        )
    widths = None if record.resolution is None else np.asarray(record.widths)[places]
    # Where grids differ, the values of a coarse one stand out from those of a fine one.
    is_one_grid = widths is None or widths.min() == widths.max()
    if is_one_grid and (index := ties.inner_pile(counts)) is not None:
        return finding(
            "partial_cap",
            f"{tied(index)}, which looks like a cap on some of the rows and makes the tail seem "
            "too light. If it is, mark those rows with fit(..., censored=mask).",
        )
    spacing = np.diff(values).min(initial=np.inf)
    if only_caps or (widths is not None and not 1.5 * widths.max() <= spacing < np.inf):
        return None
    advice = "Set resolution to the step they were rounded to, or to 'auto'."
    if ties.is_heavily_tied(counts):
        return finding(
            "ties",
            f"The values are heavily tied: {counts.sum():g} exceedances take only {len(values)} "
            f"distinct values, at least {spacing:.4g} apart. "
            f"Rounding that is ignored biases the shape. {advice}",
        )
    if np.ptp(threshold) > 0:
        return None  # No value is just past a threshold that varies.
    if (index := ties.tie_past_threshold(values - np.max(threshold), counts)) is not None:
        return finding(
            "tie_at_threshold",
            f"{tied(index)}, just past the threshold, which biases the shape upward. Move the "
            f"threshold away from that value, or allow for rounding. {advice}",
        )
    return None


def check_caps(record: Record, threshold: float) -> Finding | None:
    """Find exceedances that pile up as if at a cap, in a fit that allows for rounding."""
    values, counts = record.tally
    counts = counts[min(values.searchsorted(threshold), len(counts) - 1) :]
    if record.weights is None and record.censored is None and not ties.may_be_capped(counts):
        return None
    return check_ties(record, threshold, find_peaks(record, threshold), only_caps=True)


def check_brief_gaps(record: Record, peak_share: float) -> Finding | None:
    """Find much time lost in gaps too brief to hide an event, as the peaks' share shows."""
    if record.per_year is None or record.exposure is not None or peak_share > _LASTING:
        return None
    if (timeline := record.timeline) is None or not timeline.is_series:
        return None
    if timeline.steps[-1] - timeline.steps[0] < len(record.values) / (1 - _MOST_LOST):
        return None
    holes = np.diff(timeline.steps) - 1
    lost = holes[holes * timeline.spacing <= _BRIEF_DAYS].sum()
    share = lost / (lost + len(record.values))
    return finding(
        "brief_gaps",
        f"{share:.0%} of the series is missing in brief gaps. Events that last several steps "
        "are seen all the same, but the gaps do not count as time, so the levels of short "
        "return periods are too extreme. If the rows were selected, as by direction, set exposure "
        "to the time that was observed. Interpolate across the brief gaps if they were lost.",
        size=share / _MOST_LOST,
    )


def check_exceedances(
    record: Record, threshold: Real, peaks: Peaks | None = None, chance: Array | None = None
) -> Iterator[Finding | None]:
    """Yield the result of each check, for a threshold that may differ from value to value."""
    yield check_clusters(record, threshold, chance)
    if (
        record.decluster is None
        and record.weights is None
        and len(record.tally.values) == len(record.values)
    ):
        return
    peaks = find_peaks(record, threshold) if peaks is None else peaks
    if peaks.clustering is not None:
        yield check_brief_gaps(record, len(peaks.places) / np.sum(record.values > threshold))
        yield _check_runs(record, threshold, peaks)
    yield check_ties(record, threshold, peaks)
