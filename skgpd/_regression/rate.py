"""The chance of exceeding the threshold, as a logistic regression on the features.

It is fitted under a quantile threshold too. There it corrects a threshold that is a little off, and
its uncertainty is the threshold's: raising a threshold by δ lowers the log chance by δ/σ.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from skgpd._regression.design import Design, LinearDraws
from skgpd._regression.laplace import even_normals, fit_logistic
from skgpd._storage import stored
from skgpd._typing import Array

# Between these, neither the chance nor its complement rounds to 0.
_LOG_ODDS_LIMITS = (-700.0, 30.0)


@stored("rate model")
@dataclass(frozen=True)
class RateModel:
    """Draws of the log odds, the share of rows that exceed, and the highest chance in any row."""

    log_odds: LinearDraws
    observed: float
    highest: float

    @classmethod
    def fit(
        cls,
        features: Array,
        exceeds: Array,
        weights: Array,
        effect_scale: float,
        n_draws: int,
        generator: np.random.Generator,
    ) -> "RateModel":
        """Draw from the Laplace approximation of the posterior."""
        design, observed = Design.fit(features, weights), weights @ exceeds / weights.sum()
        if exceeds.all():
            design = design.only(np.arange(0))
        # Jeffreys' prior on the chance at the centre is one more row there, which half exceeds.
        matrix = np.vstack([design(features), np.eye(1, 1 + len(design.columns))])
        successes, trials = np.append(weights * exceeds, 0.5), np.append(weights, 1.0)
        start = math.log(successes.sum() / (trials - successes).sum())
        precision = np.append(0.0, np.full(len(design.columns), effect_scale**-2))
        mode, root = fit_logistic(matrix, successes, trials, precision, start)
        mode[0] += start
        draws = mode[:, None] + root @ even_normals(n_draws, len(mode), generator).T
        highest = expit((matrix @ mode).max()) if len(design.columns) else observed
        return cls(LinearDraws(design, draws), float(observed), float(max(highest, observed)))

    def fixed(self) -> "RateModel":
        """Return the model with no uncertainty; without features, its chance is exactly k/n."""
        design, draws = self.log_odds.design, self.log_odds.coefficients
        centre = draws.mean(axis=1, keepdims=True)
        if len(design.columns) == 0:
            centre[0] = np.clip(logit(self.observed), *_LOG_ODDS_LIMITS)
        return replace(self, log_odds=LinearDraws(design, centre.repeat(draws.shape[1], axis=1)))

    def log_chance(self, features: Array, precision: type = np.float64) -> Array:
        """Return the log chance of exceeding, as an array (row, draw)."""
        # Most of a prediction's time goes here, so the work is done in place.
        work: Array = self.log_odds(features).astype(precision, copy=False)
        np.negative(np.clip(work, *_LOG_ODDS_LIMITS, out=work), out=work)
        np.exp(work, out=work)
        work += 1.0
        return np.negative(np.log(work, out=work), out=work)
