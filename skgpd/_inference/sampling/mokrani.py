"""The Metropolis-within-Gibbs sampler of Mokrani, Fellag and Necir (2016), section 3.1.

Both of its priors are α^(a − 1) e^(−bα) β^(u − 1) e^(−vβ), with zeros for one pair of constants.
"""

import math

import numpy as np

from skgpd._inference.sampling.run import StepSize, accepts
from skgpd._sample.sample import Sample
from skgpd._typing import Array
from skgpd.priors._gamma import LomaxScaleGamma, TailIndexGamma


def log_hastings_factor(ratio: Array, m: float) -> Array:
    """Return log q(β | y) − log q(y | β), where q(· | β) is Gamma(m, rate m/β) and ratio = y/β."""
    return m * (ratio - 1 / ratio) - (2 * m - 1) * np.log(ratio)


class MokraniSweep:
    """Step in β with a Gamma proposal, then draw α from its Gamma conditional."""

    name = "Mokrani's Metropolis-within-Gibbs"

    def __init__(self, excesses: Sample, prior: TailIndexGamma | LomaxScaleGamma):
        self._log_excesses, self._weights = np.log(excesses.values), excesses.weights
        self._n = excesses.count
        given, none = (prior.a, prior.b), (0.0, 0.0)
        self._a, self._b = given if isinstance(prior, TailIndexGamma) else none
        self._u, self._v = none if isinstance(prior, TailIndexGamma) else given
        # The proposal's relative spread, 1/√m. It starts at the paper's m = 2.
        self._step = StepSize(1 / math.sqrt(2))

    @staticmethod
    def n_terms(excesses: Sample) -> float:
        """Return the number of terms in each sum over the data."""
        return len(excesses.values)

    def _log_sum(self, log_beta: Array) -> Array:
        """Return S = Σ log(1 + y/β)."""
        return np.logaddexp(0.0, self._log_excesses - log_beta[:, None]) @ self._weights

    def _log_conditional(self, log_beta: Array, log_sum: Array, alpha: Array) -> Array:
        """Return log π(β | α) = (u − n − 1) log β − vβ − (α + 1)S."""
        power = self._u - self._n - 1
        return power * log_beta - self._v * np.exp(log_beta) - (alpha + 1) * log_sum

    def __call__(
        self, alpha: Array, log_beta: Array, generator: np.random.Generator, *, tune: bool
    ) -> tuple[Array, Array]:
        """Return the next α and log β; α given β is Gamma(n + a, rate b + S)."""
        m = self._step.value**-2
        ratio = generator.standard_gamma(m, len(alpha)) / m
        now, proposal = ((x, self._log_sum(x)) for x in (log_beta, log_beta + np.log(ratio)))
        gain = self._log_conditional(*proposal, alpha) - self._log_conditional(*now, alpha)
        accepted = accepts(gain + log_hastings_factor(ratio, m), generator)
        if tune:
            self._step.tune(accepted)
        log_beta, log_sum = np.where(accepted, proposal, now)
        rate = self._b + log_sum
        return generator.standard_gamma(self._n + self._a, len(alpha)) / rate, log_beta
