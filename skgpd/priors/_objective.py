"""Priors that need no knowledge of the data's units: a density of the shape, times 1/σ."""

import math
from abc import abstractmethod

import numpy as np

from skgpd._checks import check_number
from skgpd._typing import Array
from skgpd.priors._base import Prior


class _KangFamily(Prior):
    """(1 + ξ)^−a (1 + 2ξ)^−b / σ: equation 3.1 of Kang, Kim and Lee (2013)."""

    def __init__(self, shape_min: float = -0.5):
        self.shape_min = shape_min

    @property
    @abstractmethod
    def _powers(self) -> tuple[float, float]:
        """The powers a and b."""

    def _validate(self) -> None:
        a, b = self._powers
        a, b = check_number("a", a, 0, closed=True), check_number("b", b, 0, closed=True)
        pole, power = (-0.5, b) if b > 0 else (-1.0, a)
        # The pole itself may be the bound only if the density can be integrated up to it.
        name = f"shape_min of {type(self).__name__}"
        try:
            check_number(name, self.shape_min, pole, closed=power < 1)
        except ValueError as error:
            raise ValueError(f"{error} Further down there is no proper posterior.") from None

    def _log_density(self, shape: Array, log_scale: Array) -> Array:
        a, b = self._powers
        log_density = -a * np.log1p(shape) if a else np.zeros(shape.shape)
        return log_density - b * np.log1p(2 * shape) if b else log_density

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and the highest shape that the prior allows."""
        return float(self.shape_min), math.inf

    @property
    def min_exceedances(self) -> int:
        """The fewest exceedances that give a proper posterior, by Kang's theorem 3.1."""
        return max(math.floor(2 - sum(self._powers)) + 1, 1)


class PowerFamily(_KangFamily):
    r"""The prior :math:`(1 + \xi)^{-a} (1 + 2\xi)^{-b} / \sigma`.

    The posterior of :math:`n` exceedances is proper if :math:`n + a + b > 2`.

    Parameters
    ----------
    a, b : float, default=1.0 and 0.0
        The powers, at least 0. Larger ones favour lighter tails.
    shape_min : float, default=-0.5
        The lowest shape. It may be −½ only if b < 1, and lower only if b = 0.

    See Also
    --------
    Reference, Jeffreys : Two members of the family.

    References
    ----------
    Kang, Kim and Lee (2013), equation 3.1.

    Examples
    --------
    >>> from skgpd import priors
    >>> priors.PowerFamily(a=0, b=0).min_exceedances
    3
    """

    def __init__(self, a: float = 1.0, b: float = 0.0, shape_min: float = -0.5):
        self.a = a
        self.b = b
        self.shape_min = shape_min

    @property
    def _powers(self) -> tuple[float, float]:
        return self.a, self.b


class Reference(_KangFamily):
    r"""The reference prior for the shape, :math:`1 / (\sigma (1 + \xi))`; by name, ``"reference"``.

    It is also first-order probability matching: its credible intervals for the shape are close to
    confidence intervals.

    Parameters
    ----------
    shape_min : float, default=-0.5
        The lowest shape, above −1. The paper has 0, which rules out bounded tails.

    See Also
    --------
    Weak : An informative prior, which steadies the levels from a short record.

    References
    ----------
    Kang, Kim and Lee (2013), equation 2.9.

    Examples
    --------
    >>> from skgpd import priors
    >>> priors.Reference(shape_min=0).support
    (0.0, inf)
    """

    _powers = (1.0, 0.0)


class Jeffreys(_KangFamily):
    r"""Jeffreys' prior, :math:`1 / (\sigma (1 + \xi) \sqrt{1 + 2\xi})`; by name, ``"jeffreys"``.

    Parameters
    ----------
    shape_min : float, default=-0.5
        The lowest shape, at least −½. The paper has 0.

    See Also
    --------
    Reference : A prior whose intervals cover better.

    References
    ----------
    Kang, Kim and Lee (2013), equation 2.8.

    Examples
    --------
    >>> from skgpd import priors
    >>> print(priors.Jeffreys().logpdf(shape=4, scale=1).round(4))  # log(1/15)
    -2.7081
    """

    _powers = (1.0, 0.5)


class Flat(Prior):
    r"""The prior :math:`1/\sigma` on :math:`\xi \ge -1`, flat in the shape; by name, ``"flat"``.

    See Also
    --------
    MDI : The same range, with less weight on heavy tails.

    References
    ----------
    Kang, Kim and Lee (2013), equation 3.1 with both powers 0.

    Examples
    --------
    >>> from skgpd import priors
    >>> priors.Flat().support
    (-1.0, inf)
    """

    _min_exceedances = 3

    def _log_density(self, shape: Array, log_scale: Array) -> Array:
        return np.zeros(shape.shape)


class MDI(Prior):
    r"""The maximal data information prior, :math:`e^{-\xi} / \sigma`; by name, ``"mdi"``.

    It allows every :math:`\xi \ge -1`.

    See Also
    --------
    Flat : The same range, with more weight on heavy tails.

    References
    ----------
    Northrop and Attalides (2016), on the propriety of its posterior.

    Examples
    --------
    >>> from skgpd import priors
    >>> print(priors.MDI().logpdf(shape=2, scale=1))
    -2.0
    """

    def _log_density(self, shape: Array, log_scale: Array) -> Array:
        return -shape
