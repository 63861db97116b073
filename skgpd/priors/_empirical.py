"""Damsleth's prior centred on the data: section 2.4 of Diebolt et al. (2005)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from skgpd.priors._conjugate import Damsleth
from skgpd.priors._gamcon import gamcon_log_c, gamcon_mean

# Closer to 1 than this, η/μ has too few digits left to say where the prior lies.
_LOG_C_LIMITS = (1e-12, 600.0)


class Lomax(NamedTuple):
    """A heavy tail, by its tail index α = 1/ξ and its Lomax scale β = σ/ξ."""

    alpha: float
    beta: float


def _check_expressible(log_c: float) -> float:
    if not _LOG_C_LIMITS[0] < log_c < _LOG_C_LIMITS[1]:
        size, cause = ("light", "far from") if log_c < 1 else ("heavy", "near")
        raise ValueError(
            f"The prior would be centred on a tail too {size} to compute with, as happens when "
            f"the threshold is very {cause} 0 compared with the excesses. Subtract the threshold "
            "from the data and use threshold=0, or use BayesGPD."
        )
    return log_c


def damsleth_from_ratio(delta: float, eta: float, log_c: float) -> Damsleth:
    """Return the prior with log(η/μ) = `log_c`."""
    return Damsleth(float(delta), float(eta), float(eta * math.exp(-_check_expressible(log_c))))


def with_mode(alpha: float, delta: float, eta: float) -> Damsleth:
    """Return the prior whose tail index has the mode `alpha`: equations 19 and 21."""
    return damsleth_from_ratio(delta, eta, float(gamcon_log_c(np.array(alpha), delta)))


def prior_from_modes(centre: Lomax, delta: float) -> Damsleth:
    """Return the prior in which α, and β given that α, have the centre as their modes."""
    return with_mode(centre.alpha, delta, centre.alpha / centre.beta)


def centre_of(prior: Damsleth) -> Lomax:
    """Return the mean of α, and that of β given it."""
    alpha = gamcon_mean(prior.eta / prior.mu, prior.delta)
    return Lomax(alpha, (prior.delta * alpha + 1) / (prior.delta * prior.eta))


def prior_from_means(centre: Lomax, delta: float) -> Damsleth:
    """Return the prior in which α, and β given that α, have the centre as their means.

    The mean of β is (δα + 1)/(δη). For δ = 1 that of α is 2/log c; for another δ it lies between
    (1 + 3/δ)/(2 log c), its limit for large α, and (1 + 1/δ)/log c, that for small α.
    """
    alpha, beta = centre
    log_c = 2 / alpha
    if delta != 1:
        limits = np.array([(1 + 3 / delta) / 2, 1 + 1 / delta]) / alpha
        low, high = (_check_expressible(x) for x in (limits.min() / 1.5, limits.max() * 1.5))
        log_c = brentq(
            lambda x: alpha / gamcon_mean(math.exp(x), delta) - 1, low, high, xtol=1e-12 * low
        )
    return damsleth_from_ratio(delta, (delta * alpha + 1) / (delta * beta), log_c)
