"""From an estimator's settings and the arguments of `fit` to the record that it fits."""

from dataclasses import replace
from typing import Any

import numpy as np

from skgpd._record.clusters import ClusterRule, read_rule
from skgpd._record.columns import read_censored, read_weights
from skgpd._record.dates import UnreadableDatesError, read_days
from skgpd._record.inputs import read_observed
from skgpd._record.record import Record, is_observed
from skgpd._record.timeline import NO_DATES, Timeline, read_timeline
from skgpd._record.warnings import warn_of_record
from skgpd._sample.exceedances import Exceedances
from skgpd._typing import Array

_WEIGHTLESS_ROWS = (
    "the dates are ambiguous: among other frequencies, a sample_weight of 0 may mark a time that "
    "was not observed or one at which nothing happened. Mark what was not observed with NaN"
)


def find_days(X: Any, y: Any) -> tuple[Array | None, str]:
    """Return the time of each row from the index of y or else of X, or why there is none."""
    reason = NO_DATES
    for data in (y, X):
        try:
            if (days := read_days(data)) is not None:
                return days, ""
        except UnreadableDatesError as error:
            reason = str(error)
    return None, reason


def _order_in_time(days: Array, values: Array) -> Array | slice:
    if (days[1:] > days[:-1]).all():
        return slice(None)
    order = days.argsort()
    if (np.diff(days[order]) > 0).all():
        return order
    # Rows of one date get an order that owes nothing to their sizes, or to the order they came in.
    mixed = values.argsort()[np.random.default_rng(0).permutation(len(values))]
    return mixed[days[mixed].argsort(kind="stable")]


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


def _check_can_decluster(record: Record, rule: ClusterRule, given: Any) -> None:
    timeline, weights = record.timeline, record.weights
    assert timeline is not None
    if weights is not None and (weights != 1).any():
        raise ValueError(
            "decluster needs one row for each observation, in order, so sample_weight may hold "
            "only 0 and 1. Repeat the rows instead, or set decluster=None."
        )
    if timeline.days is None:
        if rule.days is not None:
            raise ValueError(
                f"decluster={given!r} is a time span, but {timeline.description}, or give "
                "decluster as "
                "a number of rows."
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


def read_record(estimator: Any, X: Any, y: Any, sample_weight: Any, censored: Any) -> Record:
    """Return the observations, with all that is known of how they were recorded."""
    values = read_observed(X, y, estimator.nan_policy)
    weights = read_weights(sample_weight, len(values))
    mask = None if censored is None else read_censored(censored, np.isnan(values))
    _check_same_order(X if y is None else y, sample_weight=sample_weight, censored=censored)
    decluster = getattr(estimator, "decluster", None)
    rule = None if decluster is None else read_rule("decluster", decluster)
    resolution = getattr(estimator, "resolution", None)

    days, reason = find_days(X, y)
    timeline = None
    if days is not None and is_observed(values, weights).any():
        order = _order_in_time(days, values)
        if weights is not None:
            order = np.arange(len(values))[order][weights[order] > 0]
        values = values[order]
        weights, mask = (None if each is None else each[order] for each in (weights, mask))
        timeline = read_timeline(days[order], ~np.isnan(values))
        if timeline.is_series and len(values) < len(days) and np.any(weights != 1):
            timeline = replace(timeline, per_year=None, description=_WEIGHTLESS_ROWS)
    elif rule is not None or reason != NO_DATES:
        timeline = Timeline(np.arange(len(values)), description=reason)

    record = Record.collect(
        values,
        weights,
        estimator.tail,
        estimator.observations_per_year,
        censored=mask,
        resolution=None if resolution is None else float(resolution),
        timeline=timeline,
        decluster=rule,
    )
    if rule is not None:
        _check_can_decluster(record, rule, decluster)
    return record


def describe_record(estimator: Any, record: Record, exceedances: Exceedances) -> None:
    """Set the fitted attributes that describe the record, and warn of what the fit overlooks."""
    count, clustering = exceedances.excesses.count, exceedances.clustering
    estimator.n_exceedances_ = int(count) if count.is_integer() else count
    estimator.extremal_index_ = 1.0 if clustering is None else clustering.extremal_index
    estimator.observations_per_year_ = record.per_year
    warn_of_record(estimator, record, exceedances)


def record_facts(exceedances: Exceedances) -> dict[str, str]:
    """Return the lines of a summary that describe the record."""
    span = "" if exceedances.years is None else f" in {exceedances.years:.4g} years"
    counts = f"{exceedances.count:,.8g} of {exceedances.n_observations:,.8g}"
    facts, excesses = {"exceedances": f"{counts} observations{span}"}, exceedances.excesses
    if exceedances.years is not None and exceedances.dates:
        facts["dates"] = exceedances.dates
    if (clustering := exceedances.clustering) is not None:
        facts["clusters"] = (
            f"{excesses.count:,.8g} with a run of {clustering.run}; extremal index "
            f"{clustering.extremal_index:.3g}"
        )
    if excesses.resolution is not None:
        facts["resolution"] = f"{excesses.resolution:g}"
    if excesses.censored is not None:
        facts["censored"] = f"{excesses.censored.sum():,.8g} of the excesses"
    return facts
