"""Estimates and risks under the loss |θ|^k (d − θ)², from the posterior moments of θ.

Moments are arrays (..., power, 3), which hold E[w], E[wθ] and E[wθ²] for the weight w = |θ|^k.
Equations are those of Mokrani, Fellag and Necir (2016).
"""

import numpy as np
from scipy.optimize import brentq

from skgpd._typing import Array


def weighted_moments(moments: Array, powers: Array, support: tuple[float, float]) -> Array:
    """Turn E[θ^k], E[θ^(k+1)] and E[θ^(k+2)] into the moments with the weight |θ|^k.

    Where θ takes both signs, θ^k is a weight only if k is even: with any other, a larger error
    could lower the loss. Such a power has no risk, like one whose moments are infinite.
    """
    low, high = support
    is_even = (powers % 2 == 0)[:, None]
    if low >= 0:
        return moments
    return np.where(is_even, moments, -moments if high <= 0 else np.inf)


def bayes_estimates(moments: Array) -> Array:
    """Return E[wθ]/E[w] (equations 13 and 16), or NaN where either mean does not exist."""
    exists = np.isfinite(moments[..., :2]).all(axis=-1)
    return np.where(exists, moments[..., 1] / moments[..., 0], np.nan)


def posterior_risks(moments: Array, estimates: Array) -> Array:
    """Return E[wθ²] − 2d E[wθ] + d² E[w] (equations 14 and 17), or infinity if there is none."""
    risks = moments[..., 2] - 2 * estimates * moments[..., 1] + estimates**2 * moments[..., 0]
    return np.where(np.isfinite(risks), np.maximum(risks, 0.0), np.inf)


def least_regret(estimates: Array, mean_weights: Array) -> float:
    """Return the d whose greatest regret E[w](d − estimate)² over the candidates is least.

    There the worst regret from being too high equals the worst from being too low.
    """
    low, span = estimates.min(), np.ptp(estimates)
    if not span > 0:
        return float(low)
    places, slopes = (estimates - low) / span, np.sqrt(mean_weights / mean_weights.max())

    def imbalance(place: float) -> float:
        root_regrets = slopes * (place - places)
        return root_regrets.max() + root_regrets.min()

    return float(low + span * brentq(imbalance, 0.0, 1.0))
