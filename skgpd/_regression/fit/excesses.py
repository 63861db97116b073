"""The excesses over each row's own threshold, as rows whose values count from there.

Each is truncated at the excess from which it would have been counted as an exceedance.
"""

from dataclasses import replace

import numpy as np

from skgpd import _gpd
from skgpd._numerics import evenly
from skgpd._regression.features.rows import TrainingRows
from skgpd._typing import Array

_MOST_POINTS_IN_A_CELL = 32


def cell_edges(rows: TrainingRows, by_row: Array) -> Array:
    """Return the excess from which a value is recorded as beyond its row's threshold.

    That is the nearest edge of a rounding cell, which may lie up to half a cell short of it.
    """
    distances, widths = rows.values - by_row, np.where(rows.widths > 0, rows.widths, 1.0)
    edges = distances - widths * (np.ceil(distances / widths) - 0.5)
    return np.where(rows.widths > 0, edges, 0.0)


def excesses_over(rows: TrainingRows, by_row: Array, censored: Array | None = None) -> TrainingRows:
    """Return the excesses of rows that all exceed; a cluster says if its peak is `censored`."""
    entry = np.maximum(cell_edges(rows, by_row), rows.truncated_at - by_row)
    censored = rows.censored if censored is None else censored
    return replace(rows, values=rows.values - by_row, censored=censored, truncated_at=entry)


def bounds(excesses: TrainingRows) -> tuple[Array, Array, Array]:
    """Return the lower bound, the upper bound and the entry, as the likelihood takes them."""
    values, half, entry = excesses.values, excesses.widths / 2, excesses.truncated_at
    return (
        np.maximum(values - half, entry),
        np.where(excesses.censored, np.inf, values + half),
        entry,
    )


def spread(lower: Array, upper: Array, censored: Array) -> Array:
    """Return hazards that are spread between two as exponential ones are, unless censored."""
    return lower - np.log1p(evenly(len(lower)) * np.expm1(lower - upper) * ~censored)


@_gpd.quietly
def as_if_exact(excesses: TrainingRows, shape: Array, log_scale: Array) -> TrainingRows:
    """Return excesses that these tails might have given, if neither rounded nor truncated.

    A rounded one is spread over its cell, but never as a bounded tail would: the fitted end point
    lies just past the largest value, and would seem to be confirmed. Past an entry e, an excess is
    generalized Pareto with the scale σ + ξe.
    """
    if not (excesses.widths.any() or excesses.truncated_at.any()):
        return excesses
    counts = np.ceil(np.minimum(excesses.weights, _MOST_POINTS_IN_A_CELL)).astype(int)
    each = np.arange(len(counts)).repeat(counts)
    rows, shape, log_scale = excesses.take(each), shape[each], log_scale[each]
    (lower, upper, entry), unbounded = bounds(rows), (np.maximum(shape, 0.0), log_scale)
    low, high = (_gpd.cumulative_hazard(bound, *unbounded) for bound in (lower, upper))
    values = _gpd.excess_at(spread(low, high, rows.censored), *unbounded)
    values = (values - entry) / (1 + shape * entry * np.exp(-log_scale))
    none, weights = np.zeros(len(each)), rows.weights / counts[each]
    rows = replace(rows, values=values, weights=weights, widths=none, truncated_at=none)
    return rows.take(np.flatnonzero(values > 0)[np.argsort(values[values > 0])])
