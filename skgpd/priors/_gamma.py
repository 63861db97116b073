"""Gamma priors on the parameters of a heavy or of a bounded tail."""

import math

import numpy as np

from skgpd._checks import check_number
from skgpd._typing import Array
from skgpd.priors._base import Prior, log_gamma_density


class GammaPrior(Prior):
    """A prior with one Gamma distribution, of shape `a` and rate `b`; for heavy tails."""

    _support = (0.0, math.inf)

    def __init__(self, a: float, b: float):
        self.a = a
        self.b = b

    def _validate(self) -> None:
        check_number("a", self.a, 0)
        check_number("b", self.b, 0)


class TailIndexGamma(GammaPrior):
    r"""A Gamma prior on the tail index :math:`\alpha = 1/\xi`.

    The Lomax scale :math:`\beta = \sigma/\xi` has the prior :math:`1/\beta`. It allows only heavy
    tails.

    Parameters
    ----------
    a, b : float
        The shape and the rate of the Gamma distribution, whose mean is a/b.

    See Also
    --------
    LomaxScaleGamma : The same with the two parameters' parts exchanged.

    References
    ----------
    Mokrani, Fellag and Necir (2016), section 3.1.1.

    Examples
    --------
    >>> from skgpd import priors
    >>> priors.TailIndexGamma(a=0.8, b=9).set_params(a=1.5)
    TailIndexGamma(a=1.5, b=9)
    """

    def _log_density(self, shape: Array, log_scale: Array) -> Array:
        log_shape = np.log(shape)
        return log_gamma_density(-log_shape, self.a, self.b) - log_shape


class LomaxScaleGamma(GammaPrior):
    r"""A Gamma prior on the Lomax scale :math:`\beta = \sigma/\xi`.

    The tail index :math:`\alpha = 1/\xi` has the prior :math:`1/\alpha`. It allows only heavy
    tails.

    Parameters
    ----------
    a, b : float
        The shape and the rate of the Gamma distribution, whose mean a/b is in the data's units.

    See Also
    --------
    TailIndexGamma : The same with the two parameters' parts exchanged.

    References
    ----------
    Mokrani, Fellag and Necir (2016), section 3.1.2.

    Examples
    --------
    >>> from skgpd import priors
    >>> priors.LomaxScaleGamma(a=0.4, b=5).is_proper
    False
    """

    def _log_density(self, shape: Array, log_scale: Array) -> Array:
        log_shape = np.log(shape)
        return log_gamma_density(log_scale - log_shape, self.a, self.b) - log_shape


class BoundedGamma(Prior):
    r"""Gamma priors on :math:`-\xi` and on the distance :math:`-\sigma/\xi` to the end point.

    It allows only bounded tails.

    Parameters
    ----------
    shape_a, shape_b : float
        The shape and the rate of the Gamma distribution of −ξ.
    endpoint_a, endpoint_b : float
        The same for the distance to the end point, whose mean ``endpoint_a / endpoint_b`` is in
        the data's units.

    See Also
    --------
    skgpd.ShapeLossEstimator : A bounded tail whose end point may be known.

    References
    ----------
    Martín, Parra, Pizarro and Sanjuán (2022), section 4.1.

    Examples
    --------
    >>> from skgpd import priors
    >>> priors.BoundedGamma(shape_a=2, shape_b=8, endpoint_a=2, endpoint_b=0.5).support
    (-inf, 0.0)
    """

    _support = (-math.inf, 0.0)
    _is_proper = True

    def __init__(self, shape_a: float, shape_b: float, endpoint_a: float, endpoint_b: float):
        self.shape_a = shape_a
        self.shape_b = shape_b
        self.endpoint_a = endpoint_a
        self.endpoint_b = endpoint_b

    def _validate(self) -> None:
        for name in ("shape_a", "shape_b", "endpoint_a", "endpoint_b"):
            check_number(name, getattr(self, name), 0)

    def _log_density(self, shape: Array, log_scale: Array) -> Array:
        log_k = np.log(-shape)
        of_shape = log_gamma_density(log_k, self.shape_a, self.shape_b) - log_k
        return of_shape + log_gamma_density(log_scale - log_k, self.endpoint_a, self.endpoint_b)
