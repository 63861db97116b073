"""From an estimator's settings and the arguments of `fit` to the record that it fits."""

from dataclasses import replace
from typing import Any

import numpy as np

from skgpd._record.axis import read_axis
from skgpd._record.clusters import read_rule
from skgpd._record.columns import read_censored, read_weights
from skgpd._record.inputs import read_observed
from skgpd._record.record import Record, is_observed
from skgpd._record.rounding import round_to_grid
from skgpd._record.warnings import warn_of_values

_WEIGHTLESS_ROWS = (
    "the dates are ambiguous: among other frequencies, a sample_weight of 0 may mark a time that "
    "was not observed or one at which nothing happened. Mark what was not observed with NaN"
)


def _check_same_order(data: Any, **columns: Any) -> None:
    """Refuse a pandas column that has the data's labels in another order."""
    index: Any = getattr(data, "index", None)
    for name, column in columns.items():
        other: Any = getattr(column, "index", None)
        is_labelled = hasattr(index, "isin") and hasattr(other, "isin")
        if is_labelled and not index.equals(other) and index.isin(other).all():
            raise ValueError(
                f"{name} has the index of the data in another order, but rows are matched by "
                f"position. Pass {name}.loc[data.index], or an array if the positions are right."
            )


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


def read_record(
    estimator: Any, X: Any, y: Any = None, sample_weight: Any = None, censored: Any = None
) -> Record:
    """Return the observations with all that is known of them, and warn of any that look false."""
    data = read_observed(X, y, estimator.nan_policy)
    weights = read_weights(sample_weight, len(data))
    mask = None if censored is None else read_censored(censored, np.isnan(data))
    _check_same_order(X if y is None else y, sample_weight=sample_weight, censored=censored)
    decluster, resolution = (getattr(estimator, each, None) for each in ("decluster", "resolution"))
    is_kept = is_observed(data, weights)
    _check_enough(int(is_kept.sum()), len(data))

    rows, timeline = read_axis(X, y).arrange(data, weights)
    has_weightless = weights is not None and len(rows) < len(data) and (weights[rows] != 1).any()
    if timeline.is_series and has_weightless:
        timeline = replace(timeline, per_year=None, description=_WEIGHTLESS_ROWS)
    if not is_kept.all():
        rows, timeline = rows[is_kept[rows]], timeline.take(is_kept[rows])
    weights = None if weights is None else weights[rows]
    per_year, dates = estimator.observations_per_year, ""
    if per_year is None:
        per_year, dates = timeline.per_year, timeline.description
        if per_year is not None and weights is not None:
            per_year *= float(weights.mean())  # A weight adds observations, but no time.
    record = Record.collect(
        data[rows],
        weights,
        estimator.tail,
        per_year,
        censored=mask[rows] if mask is not None and mask[rows].any() else None,
        timeline=timeline,
        decluster=None if decluster is None else read_rule("decluster", decluster),
        dates=dates,
        _rows=rows,
    )
    if resolution is not None:
        values = round_to_grid(record.values, float(resolution), record.censored)
        record = replace(record, values=values, resolution=float(resolution))
    if record.ordered[0] == record.ordered[-1]:
        rounded = "" if resolution is None else f" at resolution={resolution:g}"
        raise ValueError(
            f"All {len(rows)} values are equal{rounded}, to {data[rows[0]]:g}, so there is no tail "
            "to fit. Check that this is the right column."
        )
    if decluster is not None:
        _check_can_decluster(record, decluster)
    warn_of_values(record)
    return record
