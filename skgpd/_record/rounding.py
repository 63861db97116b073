"""Values that were recorded on a grid, each standing for the cell around it."""

import math

import numpy as np

from skgpd._checks import warn
from skgpd._typing import Array
from skgpd.exceptions import DataWarning

# In cells: a threshold of 0.3 is not short of a value of 3 × 0.1.
_SLACK = 1e-6


def round_to_grid(values: Array, resolution: float, censored: Array | None) -> Array:
    """Return the values on the grid that suits the uncensored ones best.

    The grid need not pass through 0: whole degrees Fahrenheit, given in Celsius, do not.
    """
    if np.abs(values).max() > 1e12 * resolution:
        raise ValueError(
            f"resolution={resolution:g} is too fine to matter for values as large as "
            f"{np.abs(values).max():g}. Set resolution=None."
        )
    exact = values if censored is None else values[~censored]
    turn = np.exp(2j * np.pi * (exact / resolution % 1)).sum()
    offset = float(np.angle(turn)) / (2 * np.pi)
    offset = 0.0 if abs(offset) < 1e-3 else offset
    cells = values / resolution - offset
    nearest = np.rint(cells)
    if (off_grid := np.mean(np.abs(cells - nearest) > 0.25)) >= 0.2:
        warn(
            f"{off_grid:.0%} of the values are not on a grid with a step of "
            f"resolution={resolution:g}, and were rounded to one. Check the step and its units.",
            DataWarning,
        )
    return (nearest + offset) * resolution


def edge_of_cell(threshold: float, ordered: Array, resolution: float) -> float:
    """Return where the cell of the first value on the grid that is beyond the threshold begins."""
    anchor = float(ordered.take(ordered.searchsorted(threshold), mode="clip"))
    return anchor + (math.floor((threshold - anchor) / resolution + _SLACK) + 0.5) * resolution
