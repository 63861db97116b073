"""The rows that a fit is scored on, and what the fit knows of how they were capped."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skgpd._findings.finding import finding
from skgpd._findings.reporting import report
from skgpd._fits.interface import Fit
from skgpd._reading.columns import read_weights
from skgpd._record.record import Record
from skgpd._storage import stored
from skgpd._typing import Array

# The share of the censored values whose limits may be unknown before a score warns.
_HARMLESS = 0.1
_REMEDY = (
    "so the score favours tails that are too {}. Pass {} to the score too. In a search, call "
    "sklearn.set_config(enable_metadata_routing=True) first."
)


class ScoredRows(NamedTuple):
    """Features as the fit takes them, and the other arguments of `score`; None where not given.

    A rounded value that is censored has only reached its cell, which starts `half_step` earlier.
    """

    features: Any
    values: Array
    censored: Array | None
    truncated_at: Array | None
    half_step: float = 0.0


@stored("known limits")
class KnownLimits(NamedTuple):
    """What a fit saw of caps and deductibles, for a search that cannot hand them to the score.

    Attributes
    ----------
    caps, tolerance
        The values that were mostly censored, in increasing order, and half the rounding step.
    are_all
        Whether nearly every censored value was at one of them.
    is_truncated
        Whether the fit had `truncated_at`.
    """

    caps: Array = np.zeros(0)
    tolerance: float = 0.0
    are_all: bool = True
    is_truncated: bool = False

    @classmethod
    def of(cls, record: Record) -> "KnownLimits":
        """Take a value to be a cap if it was censored more than once, or if it is the top."""
        is_truncated, half_step = record.truncated_at is not None, (record.resolution or 0.0) / 2
        bound = [] if record.bound is None else [record.bound]
        if record.censored is None:
            return cls(record.direction * np.array(bound), half_step, is_truncated=is_truncated)
        values, places = np.unique(record.values, return_inverse=True)
        weights = np.ones(len(places)) if record.weights is None else record.weights
        capped, total = np.bincount(places, weights * record.censored), np.bincount(places, weights)
        is_cap = (capped > total / 2) & ((capped > 1) | (values == values[-1]))
        are_all = capped[~is_cap].sum() <= max(_HARMLESS * capped.sum(), 2)
        caps = np.unique(record.direction * np.append(values[is_cap], bound))
        return cls(caps, half_step, bool(are_all), is_truncated)

    def fill(self, rows: ScoredRows) -> ScoredRows:
        """Mark the values that are at a cap if no mask came, and warn of what stays unknown."""
        if self.is_truncated and rows.truncated_at is None:
            remedy = _REMEDY.format("heavy", "truncated_at")
            report(
                finding(
                    "unknown_limits",
                    f"The fit had truncated_at, but the rows to score have none, {remedy}",
                )
            )
        rows = rows._replace(half_step=self.tolerance)
        if rows.censored is not None:
            return rows
        if not self.are_all:
            report(
                finding(
                    "unknown_limits",
                    "The fit had values that were censored at limits of their own. Those among the "
                    f"rows to score cannot be recognised, {_REMEDY.format('light', 'censored')}",
                )
            )
        first = self.caps.searchsorted(rows.values - self.tolerance)
        is_at_cap = self.caps.searchsorted(rows.values + self.tolerance, side="right") > first
        return rows._replace(censored=is_at_cap) if is_at_cap.any() else rows


def log_scores(fit: Fit, rows: ScoredRows) -> Array:
    """Return the log of each row's predictive density, or chance if it is censored.

    Either is taken given that the value exceeds the row's own level of truncation.
    """
    scores = fit.log_density(rows.features, rows.values)
    if rows.censored is not None:
        limits = np.where(rows.censored, rows.values - fit.direction * rows.half_step, np.nan)
        reached = fit.log_beyond(rows.features, limits)
        scores = np.where(rows.censored, reached, scores)
    if rows.truncated_at is not None:
        has_limit = np.isfinite(rows.truncated_at)
        entered = fit.log_beyond(rows.features, np.where(has_limit, rows.truncated_at, np.nan))
        scores = scores - np.where(has_limit, entered, 0.0)
    return scores


def mean_of_observed(scores: Array, sample_weight: ArrayLike | None) -> float:
    """Return the weighted mean of the scores, leaving out those of missing values."""
    weights = read_weights(sample_weight, len(scores))
    weights = np.ones(len(scores)) if weights is None else weights
    counted = ~np.isnan(scores) & (weights > 0)
    if not counted.any():
        raise ValueError("There is nothing to score: every row is missing or has no weight.")
    return float(np.average(scores[counted], weights=weights[counted]))
