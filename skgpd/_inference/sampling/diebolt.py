"""The Gibbs sampler of Diebolt, El-Aroui, Garrido and Girard (2005), sections 2.2 and 2.3.

An excess is exponential with a latent rate z ~ Gamma(α, rate β), for which Damsleth's prior is
conjugate. β and z are held as logs, so that no unit of the data can overflow them.
"""

import math

import numpy as np

from skgpd._inference.sampling.run import accepts
from skgpd._sample.sample import Sample
from skgpd._typing import Array
from skgpd.priors._conjugate import Damsleth
from skgpd.priors._gamcon import gamcon_log_kernel, gamcon_mode, gamcon_spread


def gamcon_step(alpha: Array, c: Array, d: float, generator: np.random.Generator) -> Array:
    """Take one independence step for Gamcon II(c, d).

    The proposal is the Cauchy density with the mode M of equation 11 and the height 1/(S√(2π)),
    where S is from equation 12.
    """
    mode = gamcon_mode(c, d)
    width = gamcon_spread(mode, d) * math.sqrt(2 / math.pi)
    proposal = mode + width * generator.standard_cauchy(len(alpha))
    both = np.stack([proposal, alpha])
    log_weight = gamcon_log_kernel(both, c, d) + np.log1p(((both - mode) / width) ** 2)
    accepted = (proposal > 0) & accepts(log_weight[0] - log_weight[1], generator)
    return np.where(accepted, proposal, alpha)


class DieboltSweep:
    """Draw the latent rates, then α given them, then β given both."""

    name = "Diebolt's Gibbs sampler"

    def __init__(self, excesses: Sample, prior: Damsleth):
        self._log_excesses = np.repeat(np.log(excesses.values), excesses.weights.astype(int))
        self._prior = prior

    @staticmethod
    def n_terms(excesses: Sample) -> float:
        """Return the number of latent rates; a fraction of an observation cannot have one."""
        return math.inf if np.any(excesses.weights % 1) else excesses.count

    def _log_rates(self, alpha: Array, log_beta: Array, generator: np.random.Generator) -> Array:
        """Draw the log of each z from Gamma(α + 1, rate β + y): equation 10."""
        log_rate = np.logaddexp(log_beta[:, None], self._log_excesses)
        return np.log(generator.standard_gamma(alpha[:, None] + 1, log_rate.shape)) - log_rate

    def _updated(self, log_z: Array) -> tuple[float, Array, Array]:
        """Return δ′, log η′ and log μ′: equation 5."""
        delta, eta, mu = self._prior.delta, self._prior.eta, self._prior.mu
        weight = delta + log_z.shape[1]
        log_mu = (delta * math.log(mu) + log_z.sum(axis=1)) / weight
        total = delta * np.exp(math.log(eta) - log_mu) + np.exp(log_z - log_mu[:, None]).sum(axis=1)
        return weight, log_mu + np.log(total / weight), log_mu

    def __call__(
        self, alpha: Array, log_beta: Array, generator: np.random.Generator, *, tune: bool
    ) -> tuple[Array, Array]:
        """Return the next α and log β. There is nothing to tune."""
        delta, log_eta, log_mu = self._updated(self._log_rates(alpha, log_beta, generator))
        alpha = gamcon_step(alpha, np.exp(log_eta - log_mu), delta, generator)
        return alpha, np.log(generator.standard_gamma(delta * alpha + 1) / delta) - log_eta
