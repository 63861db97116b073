"""The tails that a fit gives to rows of features."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import expit

from skgpd._regression.rows import blocks, dense
from skgpd._storage import stored
from skgpd._typing import Array

if TYPE_CHECKING:
    from skgpd._regression.model import RegressionFit

# A regressor's `predict` has a large cost for each call, so thresholds come in large blocks.
_THRESHOLD_BLOCK = 2**20


class TailDraws(NamedTuple):
    """The parameters of some rows, as arrays that broadcast to (row, draw)."""

    log_chance: Array
    shape: Array
    log_scale: Array


@stored("row tails")
class RowTails:
    """The tails of some checked rows. Draws are made for a few rows at a time, and never kept."""

    def __init__(self, model: "RegressionFit", X: Any):
        self.model, self._X, self.n_rows = model, X, X.shape[0]
        self.threshold, self._variance = np.empty(self.n_rows), np.empty(self.n_rows)
        for block in blocks(self.n_rows, X.shape[1], _THRESHOLD_BLOCK):
            self.threshold[block], self._variance[block] = model.threshold(dense(X[block]))

    @cached_property
    def typical_chance(self) -> Array:
        """The posterior median of each row's chance of exceeding its threshold."""
        log_odds, result = self.model.rate.log_odds, np.empty(self.n_rows)
        for block in blocks(self.n_rows, len(log_odds.coefficients), _THRESHOLD_BLOCK):
            features = self.model.threshold.with_terms(dense(self._X[block]))
            result[block] = expit(log_odds.mean(features))
        return result

    def draws(self, rows: Array, precision: type = np.float64) -> TailDraws:
        """Return the parameters of the rows with these indices, the chances in that precision."""
        model, features = self.model, dense(self._X[rows])
        return TailDraws(
            model.rate.log_chance(model.threshold.with_terms(features), precision),
            model.shape(features) if model.shape_varies else model.shape.coefficients,
            model.log_scale(features),
        )

    def threshold_error(self, rows: Array, draws: TailDraws) -> Array | float:
        """Return draws of the part of the threshold's error that the rate does not allow for."""
        if not self._variance[rows].any():
            return 0.0
        in_rate = np.exp(2 * draws.log_scale.mean(axis=1)) * draws.log_chance.var(axis=1)
        rest = np.sqrt(np.maximum(self._variance[rows] - in_rate, 0.0))
        return np.outer(rest, self.model.threshold_errors)
