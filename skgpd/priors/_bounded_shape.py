"""Rao and Pandey's priors on θ = −ξ, the shape of a tail whose end point is given."""

import math
from abc import ABC, abstractmethod

from sklearn.base import BaseEstimator

from skgpd._checks import check_number


class ThetaPrior(BaseEstimator, ABC):
    """A density θ^−(a + 1) e^(−b/θ) of θ alone. It says nothing of the scale."""

    @abstractmethod
    def _kernel(self) -> tuple[float, float]:
        """Return a and b, or raise ValueError if a parameter is not allowed."""

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and the highest shape ξ that the prior allows."""
        return -math.inf, 0.0

    @property
    def is_proper(self) -> bool:
        """Whether the density integrates to 1."""
        return self._kernel()[1] > 0

    @property
    def min_exceedances(self) -> int:
        """The fewest exceedances that give a proper posterior when the end point is given."""
        return max(math.floor(-self._kernel()[0]) + 1, 1)


class Quasi(ThetaPrior):
    r"""The improper prior :math:`\theta^{-d}` on :math:`\theta = -\xi`; by name, ``"quasi"``.

    It is for :class:`~skgpd.ShapeLossEstimator`.

    Parameters
    ----------
    d : float, default=1
        The power, at least 0. With 0 the prior is flat. With 1 it is Jeffreys' prior, under which
        the credible intervals for θ are exact confidence intervals if the end point is given.

    See Also
    --------
    InverseGamma : A proper prior for the same estimator.

    References
    ----------
    Rao and Pandey (2020), equation 15.

    Examples
    --------
    >>> from skgpd import priors
    >>> priors.Quasi(d=0).min_exceedances
    2
    """

    def __init__(self, d: float = 1):
        self.d = d

    def _kernel(self) -> tuple[float, float]:
        return check_number("d", self.d, 0, closed=True) - 1, 0.0


class InverseGamma(ThetaPrior):
    r"""The conjugate prior on :math:`\theta = -\xi`, for :class:`~skgpd.ShapeLossEstimator`.

    Its density is in proportion to :math:`\theta^{-(a + 1)} e^{-b/\theta}`.

    Parameters
    ----------
    a, b : float
        The paper's α and β. The prior weighs as much as `a` exceedances that suggest θ = b/a.

    See Also
    --------
    Quasi : The default prior of the same estimator.

    References
    ----------
    Rao and Pandey (2020), equation 16.

    Examples
    --------
    >>> from skgpd import priors
    >>> priors.InverseGamma(a=3, b=1).is_proper
    True
    """

    def __init__(self, a: float, b: float):
        self.a = a
        self.b = b

    def _kernel(self) -> tuple[float, float]:
        return check_number("a", self.a, 0), check_number("b", self.b, 0)
