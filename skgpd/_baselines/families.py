"""The baselines of Martín, Parra, Pizarro and Sanjuán (2022), with their equations' numbers."""

import math

import numpy as np
from scipy import special, stats

from skgpd._baselines.base import Baseline, PaperLink
from skgpd._baselines.priors import heavy_tail_prior, light_tail_prior
from skgpd._sample.sample import Sample
from skgpd._storage import stored
from skgpd._typing import Array, Real
from skgpd.priors._base import Prior

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# A sample's 0.9 quantile leaves a little more or less than a tenth of it beyond.
_SLACK = 0.01


def _was_simulated(p: float) -> bool:
    """Return whether the level is in the range to which equation 13 and table 1 were fitted."""
    return 0.9 - _SLACK <= p <= 0.995 + 1e-9


def _widths(p: float, b1: float, c1: float, c2: float, c3: float) -> tuple[float, float] | None:
    """Return b₁ and b₂ = exp(c₁p² + c₂p + c₃), from section 6."""
    return (b1, math.exp(c1 * p**2 + c2 * p + c3)) if _was_simulated(p) else None


def tail_constant(index: float) -> float:
    """Return C = Γ(α) sin(πα/2)/π: a stable law's survival tends to (1 + β)C z^−α (9)."""
    return math.gamma(index) * math.sin(math.pi * index / 2) / math.pi


class HeavyTailed(Baseline):
    """A stable law with an index α under 2 and a skewness β, and any constants of its widths."""

    index: float
    skewness: float
    table_1: tuple[float, float, float, float] | None = None

    def paper_link(self, p: float, *shapes: float) -> PaperLink | None:
        """Return ξ = 1/α and σ = (C(1 + β)/(1 − p))^(1/α)/α: equations 10 to 12."""
        index, skewness = self.fixed or (self.index, self.skewness)
        scale = np.power(tail_constant(index) * (1 + skewness) / (1 - p), 1 / index) / index
        widths = None if self.table_1 is None else _widths(p, *self.table_1)
        return PaperLink(1 / index, float(scale), widths, is_limit=True)

    def vague_prior(self, excesses: Sample) -> Prior:
        return heavy_tail_prior()


@stored("normal baseline")
class Normal(Baseline):
    """The normal distribution."""

    name, family, is_symmetric = "normal", stats.norm, True

    def logpdf(self, z: Array, *shapes: Real) -> Array:
        return -0.5 * z**2 - _LOG_ROOT_TWO_PI

    def paper_link(self, p: float, *shapes: float) -> PaperLink | None:
        """Return equation 13."""
        scale = 0.34 + 3.18 * (1 - p) - 12.4 * (1 - p) ** 2
        link = PaperLink(-0.7 + 0.61 * p, scale, _widths(p, 0.03, -46.24, 83.55, -41.58))
        return link if _was_simulated(p) else None

    def vague_prior(self, excesses: Sample) -> Prior:
        return light_tail_prior(excesses)


@stored("cauchy baseline")
class Cauchy(HeavyTailed):
    """The Cauchy distribution."""

    name, family, is_symmetric = "cauchy", stats.cauchy, True
    index, skewness, table_1 = 1.0, 0.0, (0.065, 323.57, -588.51, 266.13)

    def logpdf(self, z: Array, *shapes: Real) -> Array:
        return -np.log1p(z**2) - math.log(math.pi)


@stored("levy baseline")
class Levy(HeavyTailed):
    """The Lévy distribution."""

    name, family = "levy", stats.levy
    index, skewness, table_1 = 0.5, 1.0, (0.1, 500.2, -900.9, 408.2)

    def logpdf(self, z: Array, *shapes: Real) -> Array:
        return np.where(z > 0, -1.5 * np.log(z) - 0.5 / z - _LOG_ROOT_TWO_PI, -np.inf)


@stored("exponential baseline")
class Exponential(Baseline):
    """The exponential distribution."""

    name, family = "exponential", stats.expon

    def logpdf(self, z: Array, *shapes: Real) -> Array:
        return np.where(z >= 0, -z, -np.inf)

    def paper_link(self, p: float, *shapes: float) -> PaperLink | None:
        """Return the baseline itself, as it has no memory (section 2)."""
        return PaperLink(0.0, 1.0) if p > 0 else None


@stored("gamma baseline")
class Gamma(Baseline):
    """The Gamma distribution."""

    name, family = "gamma", stats.gamma

    def logpdf(self, z: Array, *shapes: Real) -> Array:
        (a,) = shapes
        return np.where(z > 0, (a - 1) * np.log(z) - z - special.gammaln(a), -np.inf)

    def paper_link(self, p: float, *shapes: float) -> PaperLink | None:
        """Return equation 14, which was fitted at p = 0.9 only."""
        return PaperLink(0.0, 1 + 0.22 * math.log2(shapes[0])) if abs(p - 0.9) <= _SLACK else None


BUILT_IN: tuple[type[Baseline], ...] = (Normal, Cauchy, Levy, Exponential, Gamma)
