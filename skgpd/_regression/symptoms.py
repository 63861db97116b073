"""Warnings that the features act in a way that the fit does not follow."""

from collections.abc import Sequence

import numpy as np

from skgpd._checks import warn
from skgpd._gpd import cumulative_hazard, quietly
from skgpd._regression.curves import quantile
from skgpd._regression.misfit import find_misfits
from skgpd._regression.model import RegressionFit
from skgpd._regression.rows import TrainingRows
from skgpd._regression.tails import RowTails
from skgpd._typing import Array
from skgpd.exceptions import ModelWarning

_FEWEST_FOR_TESTS, _ENOUGH_FOR_TESTS = 100, 3000
# An error in the scale grows with the level, and one in the rate only shifts it.
_SLIGHT_IN_SCALE, _SLIGHT_IN_RATE = 0.2, 0.3


@quietly
def warn_of_scale(
    model: RegressionFit, rows: TrainingRows, by_row: Array, names: Sequence[str]
) -> None:
    """Warn if the log scale is plainly not linear in the features."""
    index = np.flatnonzero(rows.values > by_row)
    if len(index) < _FEWEST_FOR_TESTS:
        return
    kept, rows = rows.take(index).thinned(len(index) // _ENOUGH_FOR_TESTS)
    index = index[kept]
    shape, log_scale = (each.mean(rows.features) for each in (model.shape, model.log_scale))
    relative = cumulative_hazard(rows.values - by_row[index], shape, log_scale)
    is_large = relative > quantile(relative, rows.weights, 0.6)
    chance = np.full(len(index), np.average(is_large, weights=rows.weights))
    if found := find_misfits(rows, is_large, chance, names, _SLIGHT_IN_SCALE):
        warn(
            f"The log scale of the excesses is not linear in {', '.join(found)}. That biases the "
            "shape upward, and each row's levels either way. Put a SplineTransformer before the "
            "regressor, add the product of any pair named, or transform features that have wild "
            "values. A very small effect_scale has this result too.",
            ModelWarning,
        )


def warn_of_rate(
    model: RegressionFit, rows: TrainingRows, by_row: Array, names: Sequence[str]
) -> None:
    """Warn if which rows exceed their thresholds is plainly not what the fit expects."""
    exceeds = rows.values > by_row
    if exceeds.all():
        return
    index, rows = rows.thinned(min(exceeds.sum(), (~exceeds).sum()) // _ENOUGH_FOR_TESTS)
    chance = RowTails(model, rows.features).typical_chance
    if found := find_misfits(rows, exceeds[index], chance, names, _SLIGHT_IN_RATE):
        warn(
            f"The chance of exceeding the threshold depends on {', '.join(found)} in a way that "
            "the fit does not follow, so some rows' levels are wrong by more than their intervals "
            "show. Use a flexible quantile regressor as the threshold, add splines or the product "
            "of any pair named, or transform features that have wild values.",
            ModelWarning,
        )
