"""Warnings of what a record shows and the fit was not told."""

from typing import Any

import numpy as np

from skgpd._checks import warn
from skgpd._record import symptoms
from skgpd._record.record import Record
from skgpd._sample.exceedances import Exceedances
from skgpd._typing import Array
from skgpd.exceptions import DataWarning

# From here on, a run joins nearly half of all independent events to the one before.
_CROWDED = 0.6


def _advice(estimator: Any, parameter: str, advice: str) -> str:
    return advice if hasattr(estimator, parameter) else f"BayesGPD has {parameter} for this."


def _clusters(estimator: Any, record: Record, threshold: float) -> str | None:
    weights = record.weights
    if record.decluster is not None or (weights is not None and (weights != 1).any()):
        return None
    dated = record.timeline is not None and record.timeline.days is not None
    if not symptoms.is_clustered(record.values, threshold, dated):
        return None
    is_beyond = record.values > threshold
    advice = "Set decluster='auto', or to a run length or a time span."
    return (
        f"The exceedances are clustered: {np.sum(is_beyond[1:] & is_beyond[:-1])} of "
        f"{is_beyond.sum()} directly follow another. Taken as independent, they give intervals "
        "that are too narrow and return levels that count one event several times. "
        + _advice(estimator, "decluster", advice)
        + ("" if dated else " If the rows are not in order of time, shuffle them.")
    )


def _runs(exceedances: Exceedances) -> str | None:
    clustering, count = exceedances.clustering, exceedances.excesses.count
    if clustering is None or count == exceedances.count:
        return None
    if clustering.crowding > _CROWDED:
        return (
            f"The threshold is passed so often that a run of {clustering.run} joins separate "
            f"events: {exceedances.count:g} exceedances make {count:g} clusters. Their peaks make "
            "the tail seem too light. Use a more extreme threshold or a shorter decluster."
        )
    if clustering.n_cut >= max(5, 0.1 * count):
        return (
            f"{clustering.n_cut} of the {count:g} clusters are parted from the one before only by "
            "missing rows, so some events may count twice. If the events went on, fill brief gaps "
            "with a value short of the threshold. In cross-validation, do not shuffle the rows."
        )
    return None


def _code(record: Record) -> str | None:
    if (code := symptoms.missing_value_code(record.ordered)) is None:
        return None
    return (
        f"{record.direction * code:g} is far from every other value, and looks like a code "
        f"for a missing one; it fills {np.sum(record.values == code)} of the "
        f"{len(record.values)} rows. If so, replace it with NaN and set nan_policy='omit'."
    )


def _tie_counts(record: Record, exceedances: Exceedances) -> tuple[Array, Array]:
    """Return the distinct excesses that are not censored, and how often each was recorded."""
    excesses = exceedances.excesses
    values, counts = excesses.values, excesses.uncensored
    # Weights show ties only in a table of rounded values; elsewhere the rows are counted.
    if record.weights is None or exceedances.clustering or symptoms.is_on_grid(values):
        return values[counts > 0], counts[counts > 0]
    rows = record.values > exceedances.threshold
    if record.censored is not None:
        rows &= ~record.censored
    return np.unique_counts(record.values[rows] - exceedances.threshold)


def _ties(estimator: Any, record: Record, exceedances: Exceedances) -> str | None:
    excesses, resolution = exceedances.excesses, record.resolution
    if record.weights is None and len(excesses.values) == excesses.count:
        return None
    values, counts = _tie_counts(record, exceedances)
    if not len(values):
        return None

    def tied(index: int) -> str:
        value = exceedances.direction * (exceedances.threshold + values[index])
        return f"{counts[index]:g} of the {counts.sum():g} exceedances are tied at {value:.8g}"

    if values[-1] == excesses.values[-1] and symptoms.is_piled_at_extreme(counts):
        return (
            f"{tied(-1)}, the most extreme value, which looks like a cap and makes the tail seem "
            "to end there. Mark such values with fit(..., censored=mask)."
        )
    if (index := symptoms.inner_pile(counts)) is not None:
        return (
            f"{tied(index)}, which looks like a cap on some of the rows and makes the tail seem "
            "too light. If it is, mark those rows with fit(..., censored=mask)."
        )
    spacing = np.diff(values).min(initial=np.inf)
    if resolution is not None and spacing < 1.5 * resolution:
        return None
    advice = _advice(estimator, "resolution", "Set resolution to the step they were rounded to.")
    if symptoms.is_heavily_tied(counts):
        return (
            f"The values are heavily tied: {counts.sum():g} exceedances take only {len(values)} "
            f"distinct values, at least {spacing:.4g} apart. "
            f"Rounding that is ignored biases the shape. {advice}"
        )
    if (index := symptoms.tie_past_threshold(values, counts)) is not None:
        return (
            f"{tied(index)}, just past the threshold, which biases the shape upward. Move the "
            f"threshold away from that value, or allow for rounding. {advice}"
        )
    return None


def _off_grid(record: Record) -> str | None:
    if record.off_grid < 0.2:
        return None
    return (
        f"{record.off_grid:.0%} of the values are not on a grid with a step of "
        f"resolution={record.resolution:g}, and were rounded to one. Check the step and its "
        "units."
    )


def warn_of_record(estimator: Any, record: Record, exceedances: Exceedances) -> None:
    """Warn of clusters, codes, ties and caps that the fit overlooks."""
    for message in (
        _clusters(estimator, record, exceedances.threshold),
        _runs(exceedances),
        _code(record),
        _ties(estimator, record, exceedances),
        _off_grid(record),
    ):
        if message is not None:
            warn(message, DataWarning)
