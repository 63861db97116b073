"""Warnings of what a record shows and a regression cannot allow for."""

from collections.abc import Sequence

import numpy as np

from skgpd._checks import collecting_warnings, warn
from skgpd._gpd import cumulative_hazard, quietly
from skgpd._record.record import Record
from skgpd._record.symptoms import too_many_pairs
from skgpd._record.warnings import warn_of_record
from skgpd._regression.curves import quantile
from skgpd._regression.misfit import find_misfits
from skgpd._regression.model import RegressionFit, RowTails
from skgpd._regression.rows import TrainingRows
from skgpd._sample.exceedances import Exceedances
from skgpd._typing import Array
from skgpd.exceptions import DataWarning, ModelWarning

_FEWEST_FOR_TESTS, _ENOUGH_FOR_TESTS = 100, 3000
# An error in the scale grows with the level, and one in the rate only shifts it.
_SLIGHT_IN_SCALE, _SLIGHT_IN_RATE = 0.2, 0.3


def warn_of_ties(rows: TrainingRows, by_row: Array, is_weighted: bool) -> None:
    """Warn of rounded or capped values among those that exceed their thresholds."""
    exceeds = rows.values > by_row
    values, weights = rows.values[exceeds], rows.weights[exceeds]
    if not is_weighted:
        values, weights = values.repeat(weights.astype(int)), np.ones(int(weights.sum()))
    # No value is "just past" a threshold that varies, so that is put well short of them all.
    threshold = by_row[0] if np.ptp(by_row) == 0 else 2 * by_row[exceeds].min() - values[-1]
    # Weights also turn off the stationary test for clusters, which needs the rows in order of time.
    record = Record(np.append(threshold, values), np.append(1.0, weights), rows.direction)
    with collecting_warnings() as messages:
        warn_of_record(None, record, Exceedances.beyond(record, threshold))
    for message in messages:
        warn(f"{message} GPDRegressor itself takes every value as exact.", DataWarning)


def warn_of_clusters(tails: RowTails, values: Array, days: Array) -> None:
    """Warn if exceedances follow one another in time far more often than the features explain."""
    order = np.argsort(days, kind="stable")
    exceeds = (tails.model.direction * values > tails.threshold)[order]
    count, pairs = int(exceeds.sum()), int(np.sum(exceeds[1:] & exceeds[:-1]))
    expected = exceeds[:-1] @ tails.typical_chance[order[1:]]
    # A stationary record of this length would be expected to have as many pairs.
    if pairs > expected > 0 and too_many_pairs(pairs, count, count * (count - 1) / expected):
        warn(
            f"The exceedances are clustered: {pairs} of {count} directly follow another, where the "
            f"features explain {expected:.0f}. Taken as independent, they give intervals that are "
            "too narrow and return levels that count one event several times. Add the previous "
            "value as a feature, or fit the maxima of longer periods.",
            DataWarning,
        )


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
