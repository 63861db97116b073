"""The conjugate priors of Diebolt, El-Aroui, Garrido and Girard (2005)."""

import math

import numpy as np

from skgpd._checks import check_number
from skgpd._typing import Array
from skgpd.priors._base import Prior, log_gamma_density
from skgpd.priors._gamcon import gamcon_log_integral, gamcon_log_kernel, log_gamma_about_mean
from skgpd.priors._gamma import GammaPrior


class Damsleth(Prior):
    r"""The quasi-conjugate prior of a heavy tail.

    The tail index :math:`\alpha = 1/\xi` is Gamcon II with the parameters :math:`\eta/\mu` and
    :math:`\delta`. Given it, the Lomax scale :math:`\beta = \sigma/\xi` is Gamma with the shape
    :math:`\delta\alpha + 1` and the rate :math:`\delta\eta`.

    Parameters
    ----------
    delta : float
        The prior's weight. A heavy-tailed excess is exponential with a Gamma-distributed rate, and
        the prior counts as much as knowing that many rates.
    eta, mu : float
        The arithmetic and the geometric mean of those rates, so ``eta > mu``. They are in the
        inverse of the data's units.

    See Also
    --------
    skgpd.QuasiConjugateGPD : It chooses `eta` and `mu` from the data or an expert's opinion.

    References
    ----------
    Damsleth (1975); Diebolt, El-Aroui, Garrido and Girard (2005), section 2.1.

    Examples
    --------
    >>> from skgpd import priors
    >>> priors.Damsleth(delta=1, eta=0.15, mu=0.06).is_proper
    True
    """

    _support = (0.0, math.inf)
    _is_proper = True

    def __init__(self, delta: float, eta: float, mu: float):
        self.delta = delta
        self.eta = eta
        self.mu = mu

    def _validate(self) -> None:
        check_number("delta", self.delta, 0)
        if check_number("eta", self.eta, 0) / check_number("mu", self.mu, 0) <= 1:
            raise ValueError(
                "eta must be greater than mu, or the prior does not integrate; got "
                f"eta={self.eta!r} and mu={self.mu!r}."
            )

    def _log_density(self, shape: Array, log_scale: Array) -> Array:
        c, d, alpha = float(self.eta / self.mu), float(self.delta), 1 / shape
        log_alpha, a = np.log(alpha), d * alpha + 1
        of_shape = gamcon_log_kernel(alpha, c, d) - gamcon_log_integral(c, d) + 2 * log_alpha
        return of_shape + log_gamma_about_mean(log_scale + np.log(alpha * (d * self.eta) / a), a)


class ExponentialTail(GammaPrior):
    r"""An exponential tail, :math:`\xi = 0`, with a Gamma prior on its rate :math:`1/\sigma`.

    The posterior has a closed form, unless the values are rounded. As the shape is fixed, `logpdf`
    is a density of the scale alone.

    Parameters
    ----------
    a, b : float
        The shape and the rate of the Gamma distribution. The prior counts as much as `a` excesses
        whose sum, in the data's units, is `b`.

    See Also
    --------
    Damsleth : The corresponding prior of a heavy tail.

    References
    ----------
    Diebolt, El-Aroui, Garrido and Girard (2005), appendix A.

    Examples
    --------
    >>> from skgpd import priors
    >>> priors.ExponentialTail(a=2, b=30).support
    (0.0, 0.0)
    """

    _support = (0.0, 0.0)
    _is_proper = True

    def _log_density(self, shape: Array, log_scale: Array) -> Array:
        return log_gamma_density(-log_scale, self.a, self.b)
