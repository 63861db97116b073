"""Warnings of what the data show and a regression does not follow."""

from collections.abc import Sequence

import numpy as np

from skgpd._findings.finding import Finding, finding
from skgpd._gpd import cumulative_hazard, quietly
from skgpd._numerics import evenly
from skgpd._record.record import Record
from skgpd._regression.features.curves import quantile
from skgpd._regression.features.design import Design
from skgpd._regression.features.rows import TrainingRows
from skgpd._regression.fit.misfit import find_misfits, mid_ranks
from skgpd._regression.fit.model import RegressionModel
from skgpd._regression.fit.tail import DrawnTail
from skgpd._regression.results.maximum import RowMaximum
from skgpd._regression.results.tails import RowTails
from skgpd._regression.threshold.models import ConstantThreshold, Threshold
from skgpd._regression.threshold.spread import SCALE_SPLIT
from skgpd._sample.sample import Sample
from skgpd._threshold.form import check_form, effective_share
from skgpd._typing import Array

_FEWEST_FOR_TESTS, _ENOUGH_FOR_TESTS = 100, 3000
# An error in the scale grows with the level, and one in the rate only shifts it.
_SLIGHT_IN_SCALE, _SLIGHT_IN_RATE = 0.2, 0.3
# Exceedances for each column, and a share of the variance of the ranks of all the values.
_ENOUGH_FOR_A_TERM, _MUCH_EXPLAINED = 20, 0.35
_ROWS_FOR_A_COLUMN, _ENOUGH_ROWS = 5, 1000


@quietly
def check_scale(tail: DrawnTail, excesses: TrainingRows, names: Sequence[str]) -> Finding | None:
    """Find whether the log scale is plainly not what the fit makes of the features."""
    if len(excesses.values) < _FEWEST_FOR_TESTS:
        return None
    rows = excesses.thinned(len(excesses.values) // _ENOUGH_FOR_TESTS)[1]
    shape, log_scale = (each.mean(rows.features) for each in (tail.shape, tail.log_scale))
    # The hazard that a censored excess has still to go is exponential.
    onward = -np.log(evenly(len(shape))) * rows.censored
    relative = cumulative_hazard(rows.values, shape, log_scale) + onward
    is_large = relative > quantile(relative, rows.weights, SCALE_SPLIT)
    chance = np.full(len(shape), np.average(is_large, weights=rows.weights))
    if found := find_misfits(rows, is_large, chance, names, _SLIGHT_IN_SCALE):
        return finding(
            "nonlinear_scale",
            f"The log scale of the excesses is not linear in {', '.join(found)}. That biases the "
            "shape upward, and each row's levels either way. Set smooth=True or use a "
            "SplineTransformer, add the product of any pair named, or transform features that "
            "have wild values. A very small effect_scale has this result too.",
        )
    return None


def check_rate(
    rows: TrainingRows, exceeds: Array, chance: Array, names: Sequence[str]
) -> Finding | None:
    """Find whether which rows exceed their thresholds is plainly not what the fit expects."""
    kept = np.flatnonzero(rows.weights)
    fewer = min(np.count_nonzero(exceeds[kept]), np.count_nonzero(exceeds[kept] == 0))
    if not fewer:
        return None
    index, rows = rows.take(kept).thinned(int(fewer) // _ENOUGH_FOR_TESTS)
    if found := find_misfits(
        rows, exceeds[kept[index]], chance[kept[index]], names, _SLIGHT_IN_RATE
    ):
        return finding(
            "nonlinear_rate",
            f"The chance of exceeding the threshold depends on {', '.join(found)} in a way that "
            "the fit does not follow, so some rows' levels are wrong by more than their intervals "
            "show. Use a flexible quantile regressor as the threshold, set smooth=True, add the "
            "product of any pair named, or transform features that have outliers.",
        )
    return None


def check_standardised(
    excesses: Record, threshold: Threshold, share: float, direction: float
) -> Finding | None:
    """Find whether the standardised excesses, that share of the rows, are plainly not Pareto."""
    sample = Sample.collect(excesses.values, excesses.weights, excesses.censored)
    value = direction * threshold.value if isinstance(threshold, ConstantThreshold) else None
    return check_form(sample, value, share, effective_share(sample.weights), "threshold='auto'")


def check_omitted_features(
    rows: TrainingRows, by_row: Array, threshold: Threshold, count: float, names: Sequence[str]
) -> Finding | None:
    """Find whether features that the threshold leaves out move all values, and `count` exceed it.

    Few exceedances cannot show that, and leave no room for the terms. All the rows together can.
    """
    varying = Design.fit(rows.features, rows.weights)
    design = varying.only(np.setdiff1d(varying.columns, threshold.columns))
    n_left, total = len(design.columns), rows.weights.sum()
    has_room = count >= _ENOUGH_FOR_A_TERM * len(varying.columns)
    if has_room or not 0 < n_left < total / _ROWS_FOR_A_COLUMN:
        return None
    root = np.sqrt(rows.weights)
    matrix, ranks = (
        design(rows.features) * root[:, None],
        mid_ranks(rows.values - by_row, rows.weights) * root,
    )
    effects = np.linalg.lstsq(matrix, ranks)[0]
    left = np.sum((ranks - matrix @ effects) ** 2) / (total - n_left - 1)
    if left < (1 - _MUCH_EXPLAINED) * (ranks @ ranks) / total:
        strongest = design.columns[np.argmax(np.abs(effects * np.linalg.norm(matrix, axis=0))[1:])]
        return finding(
            "omitted_feature",
            f"The values move with {names[strongest]}, but {count:g} exceedances are too few for "
            "the threshold to follow every feature that matters. Levels may be far off, and "
            "outside their intervals. Use fewer features, a less extreme threshold or "
            "threshold='auto'.",
        )
    return None


@quietly
def check_extreme(fit: RegressionModel, rows: TrainingRows) -> Finding | None:
    """Find whether the record's most extreme value is not what the fit expects of such a record.

    All seasons decide the shape, but only the most extreme one decides the level of a year.
    """
    if rows.censored.any() or np.isfinite(rows.truncated_at).any():
        return None
    total = rows.weights.sum()
    picked = rows.weights.cumsum().searchsorted(total * evenly(_ENOUGH_ROWS))
    largest = RowMaximum(RowTails(fit, rows.features[picked]), total / _ENOUGH_ROWS)
    ends = rows.values[-1] + rows.widths[-1] * np.array([-0.5, 0.5])
    reaching, exceeding = largest.chance(ends).mean(axis=1)
    # The fit has seen the extreme, so under the right model this is far rarer than it sounds.
    chance = min(reaching, 1 - exceeding)
    found, error = ("milder", "extreme") if reaching > 0.5 else ("more extreme", "mild")
    return finding(
        "unexpected_extreme",
        f"The record's most extreme value, {rows.direction * rows.values[-1]:.6g}, is {found} "
        f"than the fit expects, which gives that a chance of {chance:.1%}. The seasons may not "
        f"share one shape, and the levels of a whole year are then too {error}. Set threshold "
        "to a number that few values outside the main season exceed, and compare with AutoGPD.",
        p_value=chance,
    )
