"""Checks of a record as a whole: its order, its weights and its outliers."""

import re
from typing import Any

import numpy as np

from skgpd._findings.finding import Finding, finding
from skgpd._reading.axis import TimeAxis
from skgpd._reading.dates import index_of
from skgpd._reading.outliers import find_outliers, find_total
from skgpd._reading.spelling import CONVERT
from skgpd._record.record import Record
from skgpd._record.tally import Tally
from skgpd._record.timeline import NO_DATES
from skgpd._typing import Array


def check_order(record: Record, axis: TimeAxis, decluster: Any) -> Finding | None:
    """Find whether clusters are to be found in an order that may not be time's."""
    assert record.timeline is not None
    if record.is_dated:
        if axis.is_swapped:
            return finding(
                "swapped_dates",
                "The rows would be in order of time if day and month were exchanged, so the dates "
                f"seem to have been misread, which splits clusters. {CONVERT}.",
            )
        return None
    if (reason := record.timeline.description) == NO_DATES:
        # Shuffled claims have no clusters, and "auto" finds none.
        if not axis.is_jumbled or decluster == "auto":
            return None
        reason = "the labels of the rows are out of order. Sort by time, or give the rows dates"
    return finding(
        "row_order",
        f"Clusters are found in the order of the rows, which may not be that of time: {reason}.",
    )


def check_weights(weights: Array) -> Finding | None:
    """Find whether the weights add up to far less than the number of rows, or to far more."""
    usual = weights @ weights / weights.sum()
    if usual < 0.4 or (usual > 10 and (weights % 1).any()):
        return finding(
            "relative_weights",
            f"sample_weight holds counts, so these {len(weights):,} rows stand for "
            f"{weights.sum():.4g} observations, which sets the threshold and the width of every "
            "interval. If the weights are relative, divide them by their mean.",
        )
    return None


def _lost_its_thousands(ordered: Array) -> bool:
    """Return whether values stop short at 1,000 and begin again at 1, as 987 and "1.204" do."""
    if not 800 <= ordered[-1] < 1000 or (sizes := ordered[ordered > 0])[0] < 1:
        return False
    low, high = sizes[sizes < 1.25], sizes[sizes >= 800]
    is_crowded = min(np.count_nonzero(low % 1), np.sum(high % 1 == 0)) >= max(len(sizes) / 200, 1)
    return bool(is_crowded and np.mean(high % 1 == 0) > 0.5 and (low == low.round(3)).all())


def check_separators(record: Record, data: Any) -> Finding | None:
    """Find numbers that a reader of files has taken apart at the wrong marks."""
    index, cause = index_of(data), ""
    if index is not None and index.nlevels == 1 and re.search(r";-?\d+$", str(index[-1])):
        cause = f"The label {index[-1]!r} ends in a number, so the values may be only its decimals"
    elif _lost_its_thousands(record.ordered if record.direction > 0 else -record.ordered[::-1]):
        cause = "The values end just under 1,000 and begin again at 1, as if 1.204 stood for 1,204"
    remedy = "Give the reader the file's separators, as in sep=';', thousands='.', decimal=','."
    return finding("separators", f"{cause}. {remedy}") if cause else None


def check_outliers(record: Record, exact: Tally, axis: TimeAxis) -> Finding | None:
    """Find codes and false readings, with their values and their rows."""
    turn = int(record.direction)
    values, counts = exact if turn > 0 else (-exact.values[::-1], exact.counts[::-1])
    total = find_total(values, counts)
    if not (found := find_outliers(values, counts, turn) if total is None else [total]):
        return None
    outliers = np.array(sorted(values[found], key=abs, reverse=True))
    # The tally takes values that differ by a rounding error as one, the largest of them.
    turned = np.sort(turn * outliers)
    nearest = turned.take(turned.searchsorted(record.values), mode="clip")
    rows = record.rows[np.isclose(record.values, nearest, rtol=1e-12, atol=0)]
    names = ", ".join(f"{value:.7g}" for value in outliers[:4]) + ", ..." * (len(outliers) > 4)
    fault = f"{'are' if len(outliers) > 1 else 'is'} far from every other value"
    if total is not None:
        fault = "is the sum of all the other values, as a table's total is"
    elif len(outliers) == 1 and values[0] < outliers[0] < values[-2] + np.ptp(values[:-1]) / 3:
        fault = "is far commoner than the values around it"
    return finding(
        "outlier",
        f"{names} {fault}, in {axis.name_rows(rows)}. Check whether that is real, or a code for a "
        "missing value or a false reading. Nothing was dropped: to leave a value out, replace it "
        "with NaN and set nan_policy='omit'.",
    )
