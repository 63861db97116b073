"""Estimates of shape and scale that have a formula.

Those built on Hill's take logs of the observations, so they need the threshold u, and u > 0.
"""

import math
from typing import NamedTuple

import numpy as np

from skgpd._sample.sample import Sample
from skgpd._storage import stored

_MOST_RANKS = 5e7


@stored("point estimate")
class Estimate(NamedTuple):
    """A shape and a scale."""

    shape: float
    scale: float


def _check_spread(excesses: Sample) -> None:
    if len(excesses.values) < 2 or excesses.count < 2:
        raise ValueError(
            f"This method needs 2 or more distinct exceedances; got {len(excesses.values)}, with "
            f"a total weight of {excesses.count:g}. Lower the threshold."
        )


def probability_weighted_moments(excesses: Sample) -> Estimate:
    """Return the estimate of Hosking and Wallis (1987), with unbiased moments.

    With a₀ = E[Y] and a₁ = E[Y(1 − F(Y))], ξ = 2 − a₀/(a₀ − 2a₁) and σ = 2a₀a₁/(a₀ − 2a₁).
    """
    _check_spread(excesses)
    values, weights, count = excesses.values, excesses.weights, excesses.count
    # How many of the others are larger, with ties counted as half.
    larger = np.cumsum(weights[::-1])[::-1] - (weights + 1) / 2
    a0 = float(weights @ values) / count
    ratio = float((weights * larger) @ values) / (count * (count - 1)) / a0
    if not 0 < ratio < 0.5:
        raise ValueError(
            "No generalized Pareto distribution has these probability-weighted moments. Weights "
            "are frequencies, and those under 1 can cause this; use method='mle'."
        )
    return Estimate(2 - 1 / (1 - 2 * ratio), 2 * a0 * ratio / (1 - 2 * ratio))


def hill(excesses: Sample, threshold: float) -> Estimate:
    """Return Hill's (1975) ξ = Σ log(x/u)/k, with σ = ξu; k counts only uncensored values."""
    count = float(excesses.uncensored.sum())
    if count == 0:
        raise ValueError(
            "Every exceedance is censored, so there is no Hill estimate. Lower the threshold."
        )
    shape = float(excesses.weights @ np.log1p(excesses.values / threshold)) / count
    return Estimate(shape, shape * threshold)


def moment(excesses: Sample, threshold: float) -> Estimate:
    """Return the estimate of Dekkers, Einmahl and de Haan (1989).

    With Mⱼ the mean of logʲ(x/u) and ξ₋ = 1 − ½/(1 − M₁²/M₂), ξ = M₁ + ξ₋ and σ = uM₁(1 − ξ₋).
    """
    _check_spread(excesses)
    logs = np.log1p(excesses.values / threshold)
    mean = float(np.average(logs, weights=excesses.weights))
    relative_variance = float(np.average((logs / mean - 1) ** 2, weights=excesses.weights))
    negative_part = (1 - 1 / relative_variance) / 2
    return Estimate(mean + negative_part, threshold * mean * (1 - negative_part))


def generalised_zipf(excesses: Sample, threshold: float) -> Estimate:
    """Return the slope of log(X₍ₙ₋ⱼ₎Hⱼ) on log((k + 1)/j), with Hⱼ Hill's estimate from j values.

    X₍ₙ₋ⱼ₎Hⱼ estimates σ/(1 − min(ξ, 0)) at the threshold X₍ₙ₋ⱼ₎, so the intercept gives the scale.
    Ties at the maximum make the first Hⱼ zero, and those points are left out.
    """
    _check_spread(excesses)
    if (excesses.weights % 1).any() or excesses.count > _MOST_RANKS:
        raise ValueError(
            "method='zipf' gives each exceedance a rank, so weights must be whole numbers with a "
            f"sum of at most {_MOST_RANKS:,.0f}. Use another method."
        )
    descending = np.append(excesses.values.repeat(excesses.weights.astype(int))[::-1], 0.0)
    below, ranks = threshold + descending[1:], np.arange(1, len(descending))
    # A sum of log spacings, in which nothing cancels.
    hills = np.cumsum(ranks * np.log1p(-np.diff(descending) / below)) / ranks
    kept = hills > 0
    slope, intercept = np.polyfit(
        np.log(len(descending) / ranks[kept]), np.log((below * hills)[kept]), 1
    )
    return Estimate(float(slope), math.exp(intercept) * (1 - min(float(slope), 0.0)))
