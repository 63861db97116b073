"""How long chains run, and how their steps are tuned."""

import math
from typing import NamedTuple

import numpy as np

from skgpd._typing import Array

# The acceptance rate at which a one-dimensional random walk mixes fastest.
_BEST_ACCEPTANCE = 0.44


class Run(NamedTuple):
    """The size of a simulation, its random numbers, and whether to add nothing to a paper's."""

    n_draws: int
    n_burn: int
    n_chains: int
    generator: np.random.Generator
    thin: int = 1
    as_published: bool = False


def accepts(log_ratio: Array, generator: np.random.Generator) -> Array:
    """Return True with probability min(1, ratio), and False for NaN."""
    return log_ratio > -generator.standard_exponential(log_ratio.shape)


class StepSize:
    """A proposal's width, shared by the chains and tuned by stochastic approximation."""

    def __init__(self, value: float):
        self.value, self._count = value, 0

    def tune(self, accepted: Array) -> None:
        """Widen it if too many proposals were accepted, and narrow it if too few were."""
        self._count += 1
        self.value *= math.exp(2 * (accepted.mean() - _BEST_ACCEPTANCE) / math.sqrt(self._count))
