"""From an estimator's settings and the arguments of `fit` to the record that it fits."""

from dataclasses import replace
from typing import Any

import numpy as np

from skgpd._findings.reporting import report
from skgpd._reading.axis import TimeAxis, read_axis
from skgpd._reading.bound import is_piled_at_zero, within_bound
from skgpd._reading.checks import check_order, check_outliers, check_separators, check_weights
from skgpd._reading.columns import (
    in_memory,
    read_censored,
    read_groups,
    read_truncation,
    read_values,
    read_weights,
)
from skgpd._reading.exposure import exposure_of_rows
from skgpd._reading.holes import check_holes
from skgpd._reading.inputs import check_features_order, check_same_order, read_label, read_observed
from skgpd._reading.rounding import Rounding, given_rounding, read_eras, read_rounding
from skgpd._record.cluster_rule import read_rule
from skgpd._record.record import DIRECTIONS, Record, is_observed, is_sorted
from skgpd._record.tally import Tally, tally
from skgpd._record.timeline import Timeline
from skgpd._typing import Array

_COLUMNS = ("sample_weight", "censored", "truncated_at", "groups")


def _check_can_decluster(record: Record, given: Any) -> None:
    timeline, rule = record.timeline, record.decluster
    assert timeline is not None
    assert rule is not None
    if record.has_frequencies:
        raise ValueError(
            "decluster needs one row for each observation, in order, so sample_weight may hold "
            "only 0 and 1. Repeat the rows instead, or set decluster=None."
        )
    if timeline.days is None:
        if rule.days is not None:
            raise ValueError(
                f"decluster={given!r} is a time span, but {timeline.description}, or give "
                "decluster as a number of rows."
            )
        changes = np.diff(record.values)
        if (changes >= 0).all() or (changes <= 0).all():
            raise ValueError(
                "decluster needs the rows in order of time, but they are sorted by size and have "
                "no dates. Pass them as they were recorded, or set decluster=None."
            )
    elif (
        rule.days is not None
        and timeline.is_series
        and rule.days + timeline.slack < timeline.spacing
    ):
        raise ValueError(
            f"decluster={given!r} is shorter than the step of the series, {timeline.spacing:.4g} "
            "days, so it would join nothing. Use a longer span."
        )


def _check_enough(n_observed: int, n_rows: int) -> None:
    if n_observed < 2:
        dropped = f" once {n_rows - n_observed} missing or weightless rows are left out"
        raise ValueError(
            f"A tail cannot be fitted to n_samples={n_observed}"
            f"{dropped if n_observed < n_rows else ''}; it needs several observations."
        )


def _weigh_year(timeline: Timeline, weights: Array) -> Timeline:
    """Allow for weights that count events. No weight changes the calendar of a series."""
    if timeline.per_year is None or (weights % 1).any():
        return timeline
    if not timeline.is_series:
        return replace(timeline, per_year=timeline.per_year * float(weights[weights > 0].mean()))
    if weights.min() == 0 and weights.max() > 1:
        return timeline.ambiguous(
            "among other frequencies, a sample_weight of 0 may mark a time that was not observed "
            "or one at which nothing happened. Mark what was not observed with NaN"
        )
    return timeline


def _uncensored(record: Record) -> Array | slice:
    """Return the values that show how the record was made: any that are not caps, or else all."""
    return slice(None) if record.censored is None or record.censored.all() else ~record.censored


def _rounded(record: Record, rounding: Rounding | None) -> Record:
    if rounding is None:
        return record
    values, ordered = rounding.snap(record.values), rounding.snap(record.ordered)
    in_tail = float(rounding.widths(ordered[[-len(values) // 40]])[0])
    widths = rounding.widths(values) if rounding.bounds else None
    rounded = replace(record, values=values, resolution=in_tail, _widths=widths)
    same = {"tally": record.tally} if values is record.values else {}
    return rounded.knowing(ordered=ordered, **same)


def _with_rounding(record: Record, exact: Tally, resolution: Any) -> Record:
    """Return the record with the cells that its values stand for."""
    if not isinstance(resolution, str):
        return _rounded(record, given_rounding(exact, float(resolution)))
    if record.weights is not None and record.has_frequencies:
        kept = _uncensored(record)
        values, weights = record.values[kept], np.maximum(record.weights[kept], 1)
        order = values.argsort()
        return _rounded(record, read_rounding(tally(values[order], weights[order])))
    eras = read_eras(record.values, record.ordered, exact)
    # Rows that are sorted by size are not those of a history.
    if eras is None or (not record.is_dated and is_sorted(record.values)):
        return _rounded(record, read_rounding(exact))
    values, widths = eras
    widths[widths == 0] = 1e-4 * widths[widths > 0].min()
    in_tail = np.median(widths[record.values >= record.ordered[-len(values) // 20]])
    return replace(record, values=values, resolution=float(in_tail), _widths=widths)


def _kept_to_bound(rounded: Record, record: Record) -> Record:
    """Return a rounded record with no value moved onto the far side of its bound, or off it."""
    if record.bound is None or max(record.ordered[-1], rounded.ordered[-1]) < record.bound:
        return rounded
    is_at = (record.values == record.bound) | (rounded.values > record.bound)
    return replace(rounded, values=np.where(is_at, record.bound, rounded.values))


def _with_dated_part(record: Record, axis: TimeAxis, data: Array, groups: Array | None) -> Record:
    """Return the record with what its labels tell of time, if they are not plain dates."""
    if axis.times is None or (record.is_dated and not axis.times.are_years):
        return record
    places = np.full(len(data), -1)
    places[record.rows] = np.arange(len(record.rows))
    places[axis.undated] = -1
    if np.count_nonzero(places >= 0) < 2:
        return record
    rows, timeline = axis.arrange(data, places >= 0, None, groups)
    part = replace(record.take(places[rows]), timeline=timeline)
    if record.per_year is None:
        part = replace(part, per_year=timeline.per_year, dates=timeline.description)
    return replace(record, _dated_part=part)


def read_record(
    estimator: Any,
    X: Any,
    y: Any = None,
    sample_weight: Any = None,
    censored: Any = None,
    *,
    truncated_at: Any = None,
    groups: Any = None,
    decluster: bool = True,
) -> Record:
    """Return the observations with all that is known of them, and warn of any that look false.

    Without `decluster`, the estimator's parameter of that name is left for it to apply.
    """
    X, y = in_memory(X), in_memory(y)
    axis, direction = read_axis(X, y), DIRECTIONS[estimator.tail]
    # A row that has neither a date nor a value is blank, and not missing.
    data = read_observed(X, y, "omit" if len(axis.undated) else estimator.nan_policy)
    if len(axis.undated) and not np.isnan(data).all():
        blank = axis.undated[np.isnan(data[axis.undated])]
        read_values("X" if y is None else "y", np.delete(data, blank), estimator.nan_policy)
    columns = sample_weight, censored, truncated_at, groups
    for name, column in zip(_COLUMNS, columns, strict=True):
        if column is not None:
            report(check_same_order(X if y is None else y, name, column))
    if axis.is_of_features:
        report(check_features_order(X, y))
    weights = read_weights(sample_weight, len(data))
    if censored is not None:
        censored = read_censored(censored, np.isnan(data))
    if truncated_at is not None:
        truncated_at = direction * read_truncation(truncated_at, data, direction)
    if groups is not None:
        groups = read_groups(groups, np.isnan(data))
    is_kept = is_observed(data, weights)
    _check_enough(int(np.count_nonzero(is_kept)), len(data))

    rows, timeline = axis.arrange(data, is_kept, weights, groups)
    is_as_given = timeline.steps is rows and len(rows) == len(data)
    values = direction * (data if is_as_given else data.take(rows))
    per_year, exposure, ordered = estimator.observations_per_year, None, np.sort(values)
    if estimator.exposure is None:
        timeline = check_holes(values, ordered, timeline, per_year)
    else:
        labels = None if groups is None else groups[rows]
        exposure = exposure_of_rows(estimator.exposure, axis.rough, rows, labels)
        per_year = float(len(rows) if weights is None else weights[rows].sum()) / exposure.years
    if weights is not None:
        timeline = _weigh_year(timeline, weights[~np.isnan(data)])
        report(check_weights(weights := weights[rows]))
    is_truncated = truncated_at is not None and np.isfinite(truncated_at[rows]).any()
    rule, resolution = getattr(estimator, "decluster", None), getattr(estimator, "resolution", None)
    record = Record(
        values,
        weights,
        direction,
        timeline.per_year if per_year is None else per_year,
        censored=censored[rows] if censored is not None and censored[rows].any() else None,
        timeline=timeline,
        decluster=read_rule("decluster", rule) if decluster and rule is not None else None,
        dates=timeline.description if per_year is None else "",
        truncated_at=truncated_at[rows] if is_truncated else None,
        groups=None if groups is None else groups[rows],
        label=read_label(X, y),
        exposure=exposure,
        _rows=rows,
    ).knowing(ordered=ordered)

    if (bound := getattr(estimator, "bound", None)) is not None:
        record = within_bound(record, float(bound), axis)
    exact = record.tally if record.censored is None else tally(np.sort(values[_uncensored(record)]))
    report(check_separators(record, X if y is None else y), check_outliers(record, exact, axis))
    # Zeros that are absurd beside the other values may be codes, and have had their warning.
    if hasattr(estimator, "bound") and bound is None and is_piled_at_zero(record):
        record = within_bound(record, 0.0, axis)
    if resolution is not None:
        record = _kept_to_bound(_with_rounding(record, exact, resolution), record)
    if record.ordered[0] == record.ordered[-1]:
        rounded = "" if record.resolution is None else f" at resolution={record.resolution:g}"
        raise ValueError(
            f"All {len(rows)} values are equal{rounded}, to {data[rows[0]]:g}, so there is no tail "
            "to fit. Check that this is the right column."
        )
    if record.decluster is not None:
        _check_can_decluster(record, rule)
    if rule is not None:
        report(check_order(record, axis, rule))
    return _with_dated_part(record, axis.rough, data, groups)
