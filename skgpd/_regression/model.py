"""A fitted regression, and the tails that it gives to rows of features."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from skgpd._record.timeline import NO_DATES
from skgpd._regression.body import RowBody
from skgpd._regression.design import LinearDraws
from skgpd._regression.rate import RateModel
from skgpd._regression.rows import blocks, dense
from skgpd._regression.threshold import Threshold
from skgpd._regression.twin import StationaryTwin
from skgpd._storage import stored
from skgpd._typing import Array

# A regressor's `predict` has a large cost for each call, so thresholds come in large blocks.
_THRESHOLD_BLOCK = 2**20


@stored("regression fit")
@dataclass(frozen=True)
class RegressionFit:
    """All that a fit keeps. Values are turned so that larger is more extreme.

    Attributes
    ----------
    ranges
        The least and the greatest training value of each feature, as an array (2, feature).
    threshold_errors
        A standard normal value for each draw, which shifts an uncertain threshold.
    highest_frequency
        How often the least extreme level that the fit supports is passed.
    dates, inference
        In words, how any dates were read, and how the draws were made.
    body
        The distribution of a value that does not exceed its threshold.
    """

    direction: float
    ranges: Array
    threshold: Threshold
    threshold_errors: Array
    rate: RateModel
    shape: LinearDraws
    log_scale: LinearDraws
    highest_frequency: float
    per_year: float | None
    dates: str
    body: RowBody
    twin: StationaryTwin
    inference: str

    @property
    def n_features(self) -> int:
        """The number of features."""
        return self.ranges.shape[1]

    @property
    def n_draws(self) -> int:
        """The number of posterior draws."""
        return len(self.threshold_errors)

    @property
    def shape_varies(self) -> bool:
        """Whether the shape depends on any feature."""
        return len(self.shape.design.columns) > 0

    def frequency_of_period(self, years: Array) -> Array:
        """Return the chance that one observation passes a return level."""
        if self.per_year is None:
            raise ValueError(
                f"This result is per year, but {self.dates or NO_DATES}, or set "
                "observations_per_year, and fit again."
            )
        return 1 / (years * self.per_year)


class TailDraws(NamedTuple):
    """The parameters of some rows, as arrays that broadcast to (row, draw)."""

    log_chance: Array
    shape: Array
    log_scale: Array


@stored("row tails")
class RowTails:
    """The tails of some checked rows. Draws are made for a few rows at a time, and never kept."""

    def __init__(self, model: RegressionFit, X: Any):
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
