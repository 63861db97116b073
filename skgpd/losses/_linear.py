"""Losses in proportion to the error. Their estimate is a quantile, so it always exists."""

import math

import numpy as np

from skgpd._checks import check_number
from skgpd._typing import Array
from skgpd.losses._base import Loss, Unknown, expectation


class _Linear(Loss):
    @property
    def _costs(self) -> tuple[float, float]:
        """The cost of each unit by which an estimate is too low, and too high."""
        return 1.0, 1.0

    def _loss(self, estimate: Array | float, truth: Array) -> Array:
        under, over = self._costs
        return np.maximum(under * (truth - estimate), over * (estimate - truth))

    def _estimate(self, unknown: Unknown) -> float:
        under, over = self._costs
        return float(unknown.ppf(np.array([under / (under + over)]))[0])

    def _risk(self, unknown: Unknown, estimate: float) -> float:
        """Integrate the bounded side, and get the other from E(θ − δ)₊ − E(δ − θ)₊ = Eθ − δ."""
        bias = estimate - float(unknown.moments(np.ones(1))[0])
        if not math.isfinite(bias):
            return math.inf
        share, (low, high) = unknown.cdf(estimate), unknown.support
        if low == -math.inf and high < math.inf:
            too_low = expectation(lambda x: np.maximum(x - estimate, 0.0), unknown, start=share)
            too_high = max(too_low + bias, 0.0)
        else:
            too_high = expectation(lambda x: np.maximum(estimate - x, 0.0), unknown, stop=share)
            too_low = max(too_high - bias, 0.0)
        under, over = self._costs
        return under * too_low + over * too_high


class Absolute(_Linear):
    r"""The loss :math:`|\delta - \theta|`, whose estimate is the median; by name, ``"absolute"``.

    See Also
    --------
    AsymmetricLinear : Different costs for the two kinds of error.

    References
    ----------
    Diebolt, El-Aroui, Garrido and Girard (2005), section 2.5, who prefer the median.

    Examples
    --------
    >>> from skgpd import losses
    >>> print(losses.Absolute()(estimate=2, truth=5))
    3.0
    """


class AsymmetricLinear(_Linear):
    """A cost for each unit by which an estimate is too low, and another for too high.

    Its estimate is the posterior quantile at ``under / (under + over)``.

    Parameters
    ----------
    under, over : float, default=1.0
        The cost of each unit by which δ is less than θ, and greater than θ. They follow the
        number line: for a level of a lower tail, the unsafe error is `over`.

    See Also
    --------
    Absolute : The case of equal costs.

    References
    ----------
    Koenker and Bassett (1978), where it is the loss of quantile regression.

    Examples
    --------
    >>> from skgpd import losses
    >>> losses.AsymmetricLinear(under=9)(estimate=[4, 6], truth=5)
    array([9., 1.])
    """

    def __init__(self, under: float = 1.0, over: float = 1.0):
        self.under = under
        self.over = over

    def _validate(self) -> None:
        check_number("under", self.under, 0)
        check_number("over", self.over, 0)

    @property
    def _costs(self) -> tuple[float, float]:
        return self.under, self.over
