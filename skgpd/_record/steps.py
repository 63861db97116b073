"""Read from the values themselves the steps to which they were rounded.

Nothing here looks at decimal digits, so converted units are read like any others. Where values
are dense, every point of their grid is taken several times, and the gaps between the distinct ones
show the step. Where they are sparse it cannot be seen, but then it hardly matters either.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from skgpd._typing import Array

# Gaps within this factor are one step: 0.01 inch, given to 0.1 mm, leaves gaps of 0.2 and 0.3.
_ALIKE = 1.55
_WINDOW = 15
# Values are dense where this share of them is tied with another.
_DENSE = 0.85


class Tally(NamedTuple):
    """Distinct values in increasing order, and how often each occurs."""

    values: Array
    counts: Array


def tally(ordered: Array, weights: Array | None = None) -> Tally:
    """Count sorted values; 0.1 + 0.2 is not distinct from 0.3."""
    is_last = np.empty(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_last[:-1])
    is_last[-1] = True
    ends = is_last.nonzero()[0]
    values = ordered[ends]
    if (is_same := values[1:] - values[:-1] < 1e-15 * np.abs(values[1:])).any():
        ends = ends[np.append(~is_same, True)]
        values = ordered[ends]
    counts = ends + 1 if weights is None else weights.cumsum()[ends]
    counts[1:] -= counts[:-1].copy()
    return Tally(values, counts)


def _exact_step(values: Array, counts: Array) -> float | None:
    """Return the step of sparse values that are all on one grid, if enough of them are tied."""
    gaps = values[1:] - values[:-1]
    if np.count_nonzero(counts > 1) < max(2, 0.1 * len(values)):
        return None
    strides = gaps / gaps.min()
    is_on_grid = strides.max() < 1e6 and np.abs(strides - np.rint(strides)).max() < 1e-2
    return float(gaps.sum() / np.rint(strides).sum()) if is_on_grid else None


def _dense_gaps(values: Array, counts: Array) -> tuple[Array, Array]:
    """Return where each gap between tied values begins and its length, where values are dense."""
    tied = np.flatnonzero(counts > 1)
    # An atom, such as the dry days, must not make its sparse neighbours look dense.
    capped = np.minimum(counts, 2 * np.sort(counts)[-2])
    around = np.clip(np.arange(len(tied) - 1) + np.array([[-7], [8]]), 0, len(tied) - 1)
    ends = np.array([capped[tied].cumsum()[around], capped.cumsum()[tied[around]]])
    n_tied, n_all = ends[:, 1] - ends[:, 0]
    is_dense, values = n_tied >= _DENSE * n_all, values[tied]
    return values[:-1][is_dense], (values[1:] - values[:-1])[is_dense]


def _tiers(starts: Array, gaps: Array) -> list[tuple[float, float]]:
    """Return from which value each step holds, and the step; nothing if the gaps are irregular."""
    size = min(_WINDOW, len(gaps))
    local = ndimage.rank_filter(gaps, size // 3, size, mode="mirror")
    is_step = (gaps < _ALIKE * local) & (gaps > local / _ALIKE)
    # Of the gaps between values that are repeated but not rounded, about a quarter are so alike.
    if is_step.mean() < min(0.45 + 1 / math.sqrt(len(gaps)), 1):
        return []
    changes = np.flatnonzero(np.abs(np.diff(np.log(local))) > math.log(_ALIKE)) + 1
    bounds = np.array([0, *changes, len(gaps)])
    tiers: list[tuple[float, float]] = []
    lengths = np.diff(bounds)
    for place in np.flatnonzero(lengths >= min(_WINDOW, lengths.max())):
        part = slice(bounds[place], bounds[place + 1])
        own = gaps[part][is_step[part]]
        step = float(own.mean()) if len(own) else float(local[part][0])
        if not tiers or not 1 / _ALIKE < step / tiers[-1][1] < _ALIKE:
            # The window sees a coarser step only once it is well inside it.
            before = gaps[max(part.start - _WINDOW // 2, 0) : part.start + 1]
            n_early = np.cumprod(before[::-1] > step / _ALIKE).sum() - 1
            is_coarser = bool(tiers) and step > tiers[-1][1]
            tiers.append((starts[part.start - max(n_early, 0) * is_coarser], step))
    if len(tiers) > 1:
        return tiers
    # Each gap carries any later rounding, which the whole range nearly averages away.
    strides = np.rint(gaps / tiers[0][1])
    is_whole = (strides >= 1) & (strides <= 3)
    return [(starts[0], float(gaps[is_whole].sum() / strides[is_whole].sum()))]


def steps_by_size(values: Array, counts: Array) -> tuple[Array, Array] | None:
    """Return the steps of distinct values and the bounds between them, or None for exact values.

    There are several if the values were rounded to some number of significant digits.
    """
    if len(values) < 4 or np.count_nonzero(counts > 1) < 2:
        return None
    starts, gaps = _dense_gaps(values, counts)
    if len(gaps) < 3 or not (tiers := _tiers(starts, gaps)):
        step = _exact_step(values, counts)
        return None if step is None else (np.array([step]), np.zeros(0))
    bounds, steps = [start for start, _ in tiers[1:]], [step for _, step in tiers]
    # A sparse end keeps the step next to it, unless it shows a finer one.
    for end, part in ((0, values[values <= starts[0]]), (-1, values[values > starts[-1]])):
        own = np.sort(part[1:] - part[:-1])
        if len(own) >= 3 and own[len(own) // 5] < steps[end] / (_ALIKE + 0.2):
            bounds.insert(len(bounds) * -end, part[-1 - end] + 1e-9 * steps[end] * -end)
            steps.insert(len(steps) * -end, own[0])
    return np.array(steps), np.array(bounds)


def coarser_era(values: Array, ordered: Array, distinct: Array) -> Array | None:
    """Return which rows belong to times of coarser rounding than the others, if any do.

    In such a time, the large values are often equal, and yet seldom next to one another among the
    distinct values of the whole record.
    """
    n_large = max(len(values) // 4, min(len(values) // 2, 2000))
    large = np.flatnonzero(values > ordered[-n_large - 1])
    size = max(64, len(large) // 48)
    if (n_blocks := len(large) // size) < 3:
        return None
    blocks = np.sort(values[large[: n_blocks * size]].reshape(n_blocks, size))
    strides = np.diff(distinct.searchsorted(blocks))
    is_tied = strides == 0
    n_tied = np.count_nonzero(is_tied[:, 1:] > is_tied[:, :-1], axis=1) + is_tied[:, 0]
    is_coarse = (n_tied >= 3) & (np.count_nonzero(strides == 1, axis=1) <= n_tied / 4)
    # One block proves nothing, and a step does not change every year.
    n_coarse, n_changes = is_coarse.sum(), np.count_nonzero(is_coarse[1:] != is_coarse[:-1])
    if not 2 <= n_coarse < n_blocks or n_changes > max(n_coarse, 2) * 0.75:
        return None
    return is_coarse.repeat(np.diff([0, *large[size : n_blocks * size : size], len(values)]))
