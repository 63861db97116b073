"""Losses whose estimate is made of moments. Equations are those of Rao and Pandey (2020)."""

import math
from abc import abstractmethod
from functools import partial

import numpy as np

from skgpd._checks import check_number
from skgpd._typing import Array
from skgpd.losses._base import FAR_SHARE, Loss, Unknown, expectation

# A moment of so small a power is infinite only if the quantity itself can be infinite, or 0.
_TINY_POWERS = (-1e-14, 1e-14)
# A moment this many powers of ten from 1 is at the edge of what a float holds.
_FLOAT_DECADES = 280
_SMALL_POWER = 0.01


def _median(unknown: Unknown) -> float:
    return float(unknown.ppf(np.array([0.5]))[0])


class _MomentLoss(Loss):
    """A loss whose formulas are written for a positive quantity; a negative one is mirrored."""

    # A risk that is a smaller share than this of its own terms has lost too many digits.
    _least_share = 1e-6

    @property
    def _needs_one_sign(self) -> bool:
        return True

    @abstractmethod
    def _formula(self, estimate: Array | float, truth: Array) -> Array:
        """Return the loss, for positive values."""

    @property
    @abstractmethod
    def _powers(self) -> tuple[float, ...]:
        """The powers of the moments that the estimate needs."""

    @abstractmethod
    def _from_moments(self, *moments: float) -> float:
        """Return the estimate."""

    @abstractmethod
    def _risk_terms(self, unknown: Unknown, size: float) -> Array:
        """Return the terms whose sum is the risk of an estimate of that size."""

    def _sign(self, unknown: Unknown) -> float:
        low, high = unknown.support
        return -1.0 if low < 0 and high <= 0 else 1.0

    def _checked_sign(self, unknown: Unknown) -> float:
        if not self._needs_one_sign:
            return self._sign(unknown)
        low, high = unknown.support
        if not low < 0 < high:
            # An uncertain rate can put a level short of the threshold, where its support ends.
            near, far = unknown.ppf(np.array([FAR_SHARE, 1 - FAR_SHARE]))
            low, high = min(low, near), max(high, far)
        if low < 0 < high:
            raise ValueError(
                f"{self!r} is defined only for a quantity of one sign, but {unknown.name} can lie "
                f"anywhere from {low:g} to {high:g}. Use 'squared', 'absolute' or AsymmetricLinear."
            )
        return self._sign(unknown)

    def _moments(self, unknown: Unknown, *powers: float) -> Array:
        exponents = np.array(powers, dtype=float)
        if unknown.support[0] < 0 and (exponents % 1).any():
            raise ValueError(
                f"The power of {self!r} must be a whole number, as {unknown.name} can be negative."
            )
        moments = unknown.moments(exponents) * self._sign(unknown) ** exponents
        extreme = exponents[np.abs(np.log10(np.abs(moments))) > _FLOAT_DECADES]
        power = np.abs(extreme).max(initial=0.0)
        # An overflow would pass for a moment that does not exist, and an underflow for 0.
        if power > 2 and _FLOAT_DECADES < power * abs(np.log10(abs(_median(unknown)))) < np.inf:
            raise ValueError(
                f"{self!r} needs a power of {unknown.name} that is too large or too small for a "
                "float. Use a power nearer 0, or units in which the quantity is nearer 1."
            )
        return moments

    def _check_signs(self, estimate: Array | float, sign: Array | float) -> None:
        if self._needs_one_sign and np.any(np.sign(estimate) * sign <= 0):
            raise ValueError(
                f"{self!r} needs an estimate with the sign of the quantity, and neither may be 0; "
                f"got estimate={estimate}."
            )

    def _loss(self, estimate: Array | float, truth: Array) -> Array:
        sign = np.where(truth < 0, -1.0, 1.0)
        self._check_signs(estimate, np.sign(truth))
        return self._formula(sign * estimate, sign * truth)

    def _estimate(self, unknown: Unknown) -> float:
        sign, moments = self._checked_sign(unknown), self._moments(unknown, *self._powers)
        for power, moment in zip(self._powers, moments, strict=True):
            if not math.isfinite(moment):
                raise ValueError(
                    f"The estimate under {self!r} needs the posterior moment of power {power:g} of "
                    f"{unknown.name}, which does not exist. The losses 'absolute' and "
                    "AsymmetricLinear always have an estimate."
                )
        estimate = float(sign * self._from_moments(*moments))
        if math.isnan(estimate):
            # Only a ratio of zeros gets here: all of the probability is at 0, or at infinity.
            return _median(unknown)
        return estimate

    def _risk(self, unknown: Unknown, estimate: float) -> float:
        sign = self._checked_sign(unknown)
        self._check_signs(estimate, sign)
        terms = self._risk_terms(unknown, sign * estimate)
        if not np.isfinite(terms).all():
            return math.inf
        if terms.sum() >= self._least_share * np.abs(terms).sum():
            return float(terms.sum())
        # The posterior is narrow for its size, so its quantiles give what the moments cannot.
        loss = partial(self._formula, sign * estimate)
        return expectation(lambda x: loss(sign * x), unknown)


class _Quadratic(_MomentLoss):
    @property
    def _c(self) -> float:
        """The power of θ that weights the squared error."""
        return 0.0

    @property
    def _needs_one_sign(self) -> bool:
        return self._c % 2 != 0

    def _formula(self, estimate: Array | float, truth: Array) -> Array:
        """θ^c (δ − θ)², equations 5 and 13."""
        return truth ** float(self._c) * (estimate - truth) ** 2

    @property
    def _powers(self) -> tuple[float, ...]:
        return self._c, self._c + 1

    def _from_moments(self, *moments: float) -> float:
        """E θ^(c + 1) / E θ^c, equations 6 and 14."""
        return moments[1] / moments[0]

    def _risk_terms(self, unknown: Unknown, size: float) -> Array:
        moments = self._moments(unknown, *self._powers, self._c + 2)
        return np.array([size**2, -2 * size, 1]) * moments


class Squared(_Quadratic):
    r"""The loss :math:`(\delta - \theta)^2`, whose estimate is the mean; by name, ``"squared"``.

    See Also
    --------
    Absolute : A loss that always has an estimate.

    References
    ----------
    Rao and Pandey (2020), equations 5 and 6.

    Examples
    --------
    >>> from skgpd import losses
    >>> print(losses.Squared()(estimate=2, truth=5))
    9.0
    """


class WeightedQuadratic(_Quadratic):
    r"""The loss :math:`\theta^c (\delta - \theta)^2`.

    Its estimate is :math:`\mathrm E[\theta^{c+1}] / \mathrm E[\theta^c]`.

    Parameters
    ----------
    power : float
        The power c. With 0 it is the squared error and with −2 the squared relative error. A
        higher power gives a larger estimate.

    See Also
    --------
    skgpd.RobustnessAnalysis : How the risk under this loss moves with the prior.

    References
    ----------
    Rao and Pandey (2020), equations 13 and 14, as Al-Bayyati's loss; Mokrani, Fellag and Necir
    (2016), as the generalised quadratic loss.

    Examples
    --------
    >>> from skgpd import losses
    >>> print(losses.WeightedQuadratic(power=1)(estimate=2, truth=5))
    45.0
    """

    def __init__(self, power: float):
        self.power = power

    def _validate(self) -> None:
        check_number("power", self.power)

    @property
    def _c(self) -> float:
        return self.power


class Precautionary(_MomentLoss):
    r"""The loss :math:`(\delta - \theta)^2 / \delta`; by name, ``"precautionary"``.

    It charges more for too small an estimate. Its own, :math:`\sqrt{\mathrm E[\theta^2]}`, is
    larger than the mean.

    See Also
    --------
    AsymmetricLinear : A cautious loss that always has an estimate.

    References
    ----------
    Rao and Pandey (2020), equations 7 and 8.

    Examples
    --------
    >>> from skgpd import losses
    >>> losses.Precautionary()(estimate=[2, 8], truth=5)
    array([4.5  , 1.125])
    """

    _powers = (2.0,)

    def _formula(self, estimate: Array | float, truth: Array) -> Array:
        """Equation 7."""
        return (estimate - truth) ** 2 / estimate

    def _from_moments(self, *moments: float) -> float:
        """Equation 8."""
        return math.sqrt(moments[0])

    def _risk_terms(self, unknown: Unknown, size: float) -> Array:
        return np.array([size, -2, 1 / size]) * self._moments(unknown, 0, 1, 2)


class Entropy(_MomentLoss):
    r"""The loss :math:`(\delta/\theta)^p - p \log(\delta/\theta) - 1`; by name, ``"entropy"``.

    Its estimate is :math:`\mathrm E[\theta^{-p}]^{-1/p}`.

    Parameters
    ----------
    power : float, default=1.0
        The power p, which is not 0. A positive one charges more for too large an estimate, and a
        negative one for too small. With −1 the estimate is the posterior mean.

    See Also
    --------
    KLoss : A loss of ratios that is symmetric.

    References
    ----------
    Rao and Pandey (2020), equations 9 and 10.

    Examples
    --------
    >>> from skgpd import losses
    >>> losses.Entropy()(estimate=[1, 4], truth=2).round(3)
    array([0.193, 0.307])
    """

    # The mean of the logarithm comes from quantiles, which have fewer digits than moments.
    _least_share = 1e-4

    def __init__(self, power: float = 1.0):
        self.power = power

    def _validate(self) -> None:
        if check_number("power", self.power) == 0:
            raise ValueError("power of Entropy must not be 0, where the loss is 0 everywhere.")

    def _formula(self, estimate: Array | float, truth: Array) -> Array:
        """Equation 9, with its general power."""
        log_ratio = self.power * np.log(estimate / truth)
        return np.expm1(log_ratio) - log_ratio

    @property
    def _powers(self) -> tuple[float, ...]:
        return (-self.power,)

    def _from_moments(self, *moments: float) -> float:
        """Equation 10, with its general power."""
        return moments[0] ** (-1 / self.power)

    def _estimate(self, unknown: Unknown) -> float:
        estimate = super()._estimate(unknown)
        if abs(self.power) >= _SMALL_POWER or self._can_be_infinite_or_zero(unknown):
            return estimate
        # The root would magnify the moment's error by 1/p, so take the moment less 1 directly.
        median = _median(unknown)
        rest = expectation(lambda x: np.expm1(-self.power * np.log(np.abs(x / median))), unknown)
        return median * math.exp(-math.log1p(rest) / self.power)

    def _can_be_infinite_or_zero(self, unknown: Unknown) -> bool:
        return unknown.support[0] >= 0 and bool(
            np.isinf(self._moments(unknown, *_TINY_POWERS)).any()
        )

    def _risk_terms(self, unknown: Unknown, size: float) -> Array:
        if self._can_be_infinite_or_zero(unknown):
            return np.array([math.inf])
        mean_log = expectation(lambda x: np.log(np.abs(x) / size), unknown)
        mean_power = size**self.power * self._moments(unknown, *self._powers)[0]
        return np.array([mean_power, self.power * mean_log, -1.0])


class KLoss(_MomentLoss):
    r"""Wasan's K-loss :math:`(\delta - \theta)^2 / (\delta\theta)`; by name, ``"k"``.

    It charges the same for half the true value as for twice it. Its estimate is
    :math:`\sqrt{\mathrm E[\theta] / \mathrm E[1/\theta]}`.

    See Also
    --------
    Entropy : A loss of ratios that is not symmetric.

    References
    ----------
    Rao and Pandey (2020), equations 11 and 12.

    Examples
    --------
    >>> from skgpd import losses
    >>> losses.KLoss()(estimate=[1, 4], truth=2)
    array([0.5, 0.5])
    """

    _powers = (1.0, -1.0)

    def _formula(self, estimate: Array | float, truth: Array) -> Array:
        """Equation 11."""
        return (estimate - truth) ** 2 / (estimate * truth)

    def _from_moments(self, *moments: float) -> float:
        """Equation 12."""
        return math.sqrt(moments[0] / moments[1])

    def _risk_terms(self, unknown: Unknown, size: float) -> Array:
        return np.array([size, -2, 1 / size]) * self._moments(unknown, -1, 0, 1)
