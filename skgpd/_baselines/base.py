"""What every baseline provides."""

from typing import Any, NamedTuple

import numpy as np

from skgpd._sample.sample import Sample
from skgpd._typing import Array, Real
from skgpd.priors._base import Prior
from skgpd.priors._objective import Reference


class PaperLink(NamedTuple):
    """The GPD that Martín et al. (2022) give for a standard baseline beyond its p-quantile.

    Attributes
    ----------
    shape, scale
        Their ξ_Z and σ_Z.
    widths
        Their b₁ and b₂, the standard deviations of the informative priors, if they give any.
    is_limit
        Whether the shape is that of the far tail, and so the same at every level.
    """

    shape: float
    scale: float
    widths: tuple[float, float] | None = None
    is_limit: bool = False


class Baseline:
    """A family location + scale · Z, where the distribution of Z may have shape parameters.

    A subclass needs only `name` and `family`, a continuous SciPy distribution. Its methods describe
    Z, and take an array for each shape parameter. Those are taken to be positive, unless
    `start` and `shapes_at` are overridden.

    Parameters
    ----------
    fixed
        The values of the shape parameters, or None to estimate them.
    """

    name: str
    family: Any
    is_symmetric = False

    def __init__(self, fixed: tuple[float, ...] | None = None):
        self.fixed = fixed

    @property
    def bounds(self) -> tuple[float, float]:
        """The ends of the support; infinite where they depend on the shape parameters."""
        family = self.family
        low, high = family.support(*self.fixed) if self.fixed else (family.a, family.b)
        return float(low), float(high)

    @property
    def start(self) -> Array:
        """Allowed coordinates for the shape parameters that are estimated."""
        return np.zeros(0 if self.fixed else self.family.numargs)

    def shapes_at(self, coordinates: Array) -> tuple[Real, ...]:
        """Return the shape parameters at coordinates that run over the whole line, one a row."""
        return self.fixed or tuple(np.exp(coordinates))

    def logpdf(self, z: Array, *shapes: Real) -> Array:
        """Return the log density. A formula here is much faster than SciPy's."""
        return self.family.logpdf(z, *shapes)

    def beyond(self, z: Real, direction: float, *shapes: Real) -> Array:
        """Return the probability above z, or below it if `direction` is −1."""
        return (self.family.sf if direction > 0 else self.family.cdf)(z, *shapes)

    def level(self, probability: Real, direction: float, *shapes: Real) -> Array:
        """Invert `beyond`."""
        return (self.family.isf if direction > 0 else self.family.ppf)(probability, *shapes)

    def paper_link(self, p: float, *shapes: float) -> PaperLink | None:
        """Return the published link for the upper tail, if there is one at this level."""
        return None

    def vague_prior(self, excesses: Sample) -> Prior:
        """Return the prior of the method "mh", for the upper tail."""
        return Reference()

    def is_published_for(self, direction: float) -> bool:
        """Return whether what is known of the upper tail holds for this one."""
        return direction > 0 or self.is_symmetric
