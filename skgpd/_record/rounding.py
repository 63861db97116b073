"""Values that were recorded on a grid, each standing for the cell around it."""

from typing import Any

import numpy as np

from skgpd._checks import warn
from skgpd._record.steps import Tally, coarser_era, steps_by_size, tally
from skgpd._typing import Array, Real
from skgpd.exceptions import DataWarning

# In cells: a threshold of 0.3 is not short of a value of 3 × 0.1.
_SLACK = 1e-6
# The share of values that may be far from a grid.
_OFF_GRID = 0.2


def _place_grid(exact: Tally, step: float) -> tuple[float, float]:
    """Return the offset in cells of the grid that suits the values best, and the share far off it.

    The grid need not pass through 0: whole degrees Fahrenheit, given in Celsius, do not.
    """
    cells = exact.values / step
    cells -= np.rint(cells)
    offset = 0.0
    if np.abs(cells).max() > 1e-3:
        offset = float(np.angle(exact.counts @ np.exp(2j * np.pi * cells))) / (2 * np.pi)
        offset = 0.0 if abs(offset) < 1e-3 else offset
    is_far = np.abs(cells - offset - np.rint(cells - offset)) > 0.25
    return offset, float(exact.counts @ is_far / exact.counts.sum())


def _to_grid(values: Array, step: float, offset: float) -> Array:
    return (np.rint(values / step - offset) + offset) * step


def round_to_step(values: Array, exact: Tally, resolution: float) -> Array:
    """Return the values on a grid with the user's step, placed by the `exact` ones."""
    if (usual := np.abs(exact.values[len(exact.values) // 2])) > 1e12 * resolution:
        raise ValueError(
            f"resolution={resolution:g} is too fine to matter for values as large as {usual:g}. "
            "Set resolution=None."
        )
    offset, off_grid = _place_grid(exact, resolution)
    # Rounding to a step so fine changes nothing that matters.
    if off_grid >= _OFF_GRID and resolution > 1e-6 * np.ptp(exact.values):
        warn(
            f"{off_grid:.0%} of the values are not on a grid with a step of "
            f"resolution={resolution:g}, and were rounded to one. Check the step and its units, or "
            "set resolution='auto'.",
            DataWarning,
        )
    return _to_grid(values, resolution, offset)


def read_rounding(
    values: Array, exact: Tally, ordered: Array | None = None, n_splits: int = 2
) -> tuple[Array, Real]:
    """Return the values on their grid, and the width of each one's cell, which is 0 if it is exact.

    Eras are looked for only if the values are also given as `ordered`.
    """
    if ordered is not None and n_splits and len(exact.values) < 0.9 * len(values):
        is_coarse = coarser_era(values, ordered, exact.values)
        if is_coarse is not None:
            values, widths = values.copy(), np.empty(len(values))
            for era in (is_coarse, ~is_coarse):
                own = np.sort(part := values[era])
                n_left = n_splits - 1 if era is is_coarse else 0
                values[era], widths[era] = read_rounding(part, tally(own), own, n_left)
            return values, widths
    if (found := steps_by_size(*exact)) is None:
        return values, 0.0
    steps, bounds = found
    if len(steps) > 1:
        return values, steps[bounds.searchsorted(values, side="right")]
    step = float(steps[0])
    offset, off_grid = _place_grid(exact, step)
    return _to_grid(values, step, offset) if off_grid < _OFF_GRID / 2 else values, step


def edge_beyond(threshold: Real, on_grid: Real, width: Real) -> Any:
    """Return where the first cell whose middle is beyond the threshold begins."""
    return on_grid + (np.floor((threshold - on_grid) / width + _SLACK) + 0.5) * width


def edge_of_cell(threshold: float, ordered: Array, resolution: float) -> float:
    """Return that edge for values that are all on one grid."""
    first = ordered.take(ordered.searchsorted(threshold), mode="clip")
    return float(edge_beyond(threshold, first, resolution))
