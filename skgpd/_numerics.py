"""Interpolation, root finding and sums for many small arrays at once, in bounded memory.

SciPy has the first two, but its set-up for one call costs more than a whole fit.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle

import numpy as np
from scipy.constants import golden
from scipy.special import ndtri

from skgpd._typing import Array, Real

_RESIDUAL_TOLERANCE = 1e-3
_SECANT_STEPS = 12
_MAX_STEPS = 200
_BLOCK = 2**16


def blocks(n_rows: int, width: int, size: int = _BLOCK) -> Iterator[slice]:
    """Cut rows of `width` numbers into slices of about `size`; the default fits in the cache.

    scikit-learn's `gen_batches` takes as long to check its arguments as a sampler does for a step.
    """
    step = max(size // width, 1)
    return (slice(start, start + step) for start in range(0, n_rows, step))


def in_blocks(function: Callable[..., Array], arrays: Sequence[Array], n_terms: int) -> Array:
    """Apply a function that sums `n_terms` at each entry of some arrays, in little memory.

    It gets a block of each broadcast array as a column, and may return leading axes of its own.
    """
    columns = np.broadcast_arrays(*arrays)
    flat = [column.reshape(-1, 1) for column in columns]
    parts = blocks(max(len(flat[0]), 1), n_terms)
    result = np.concatenate([function(*(a[part] for a in flat)) for part in parts], axis=-1)
    return result.reshape(result.shape[:-1] + columns[0].shape)


def starts_a_run(labels: Array) -> Array:
    """Return which entries differ from the one before; the first does."""
    is_new = np.empty(len(labels), bool)
    is_new[:1] = True
    np.not_equal(labels[1:], labels[:-1], out=is_new[1:])
    return is_new


def padded(values: Sequence[Array], weights: Sequence[Array]) -> tuple[Array, Array]:
    """Return increasing values and their weights as rows of one length, padded with no weight.

    Both ends are padded, so that the middle values stay in the middle.
    """
    length = max(map(len, values))
    rows, row_weights = np.empty((len(values), length)), np.zeros((len(values), length))
    for row, (each, weight) in enumerate(zip(values, weights, strict=True)):
        start = (length - len(each)) // 2
        own = np.s_[row, start : start + len(each)]
        rows[row] = each[0]
        rows[own], row_weights[own] = each, weight
    return rows, row_weights


def log_sum_exp(terms: Array) -> Array:
    """Return log Σ exp(terms) along the last axis, several times as fast as SciPy's."""
    top = np.clip(terms.max(axis=-1), -1e300, 1e300)
    return top + np.log(np.exp(terms - top[..., None]).sum(axis=-1))


def lookup_inside(cells: Array, row: Array | int, position: Array) -> Array:
    """Evaluate piecewise cubics on unit cells, at positions that are known to be inside them.

    `cells` has the shape (rows, cells, 4) and holds coefficients from the constant term up.
    """
    start = np.floor(position)
    x, cell = position - start, start.astype(np.intp)
    c = cells.reshape(-1, 4).take(cell + row * cells.shape[-2] if len(cells) > 1 else cell, axis=0)
    result = c[..., 3] * x
    for power in (2, 1):
        result += c[..., power]
        result *= x
    result += c[..., 0]
    return result


def lookup_cubic(cells: Array, row: Array | int, position: Array) -> Array:
    """Evaluate piecewise cubics on unit cells, holding the end values outside them."""
    # fmin and fmax also send NaN to an end, where it cannot become an index out of range.
    return lookup_inside(cells, row, np.fmax(np.fmin(position, cells.shape[-2] * (1 - 1e-15)), 0.0))


def hermite_cells(values: Array, slopes: Array) -> Array:
    """Return the cubics that join `values` with `slopes`, at unit steps along the last axis."""
    rise = np.diff(values)
    left, right = slopes[..., :-1], slopes[..., 1:]
    return np.stack(
        [values[..., :-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise], axis=-1
    )


def interp_rows(x: Array, knots: Array, values: Array) -> Array:
    """Apply `numpy.interp` to each row of `knots`; `x` and `values` may have one row for all."""
    if len(knots) == 1:
        return np.interp(x, knots[0], values[0])
    return np.array(list(map(np.interp, cycle(x), knots, cycle(values))))


def probit(probability: Real) -> Array:
    """Return the normal score of a probability, kept finite."""
    return ndtri(np.minimum(np.maximum(probability, 1e-16), 1 - 1e-16))


def solve_increasing(
    residual: Callable[[Array], Array],
    start: Array,
    run: Real,
    limits: tuple[Real, Real],
    *,
    first: Array | None = None,
    tolerance: float = _RESIDUAL_TOLERANCE,
    size: Callable[[Array], Array] = np.abs,
) -> Array:
    """Find where each of many increasing functions crosses zero, or the limit nearest to that.

    `run` is about the distance over which a function rises by 1, and `first` the residual at
    `start` if it is known. A root is accepted one secant step after the `size` of the residual
    is within the tolerance. That solves a nearly straight function in three calls; bisection takes
    over for one with flats or jumps.
    """
    (low, high), x = limits, start
    value = residual(x) if first is None else first
    below: Real = -np.inf
    above: Real = np.inf
    done, step = np.array(False), -value * run
    for count in range(_MAX_STEPS):
        negative, close = value < 0, size(value) < (tolerance if count else tolerance / 100)
        below, above = np.where(negative, x, below), np.where(negative, above, x)
        target = x + step
        stray = (target < below) | (target > above) | (count > _SECANT_STEPS)
        if stray.any():
            middle = 0.5 * (below + above)
            target = np.where(stray & np.isfinite(middle) & ~close, middle, target)
        target = np.where(done, x, np.minimum(np.maximum(target, low), high))
        moved = target - x
        distance = np.abs(moved)
        done = close | (distance <= 1e-13 * (np.abs(x) + run))
        if done.all():
            return target
        x, previous, value = target, value, residual(target)
        slope = np.maximum((value - previous) / moved, 0.0)
        # Where the function is flat the step grows fourfold, until the root is bracketed.
        step = np.copysign(np.fmin(np.abs(value) / slope, 4 * distance), -value)
    return x


def evenly(count: int) -> Array:
    """Return multiples of the golden ratio, any run of which covers the unit interval evenly."""
    return (0.5 + golden * np.arange(count)) % 1
