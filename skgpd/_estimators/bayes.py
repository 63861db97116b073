"""A Bayesian tail fit under any prior."""

import copy
from dataclasses import replace
from typing import Any

from skgpd._estimators.inference_mixin import InferenceMixin
from skgpd._estimators.parameters import document_shared_parameters, store_shared_parameters
from skgpd._estimators.posterior_mixin import PosteriorMixin
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._estimators.threshold_mixin import ThresholdMixin
from skgpd._posterior.joints.base import Joint
from skgpd._posterior.joints.quadrature import QuadratureJoint
from skgpd._record.record import Record
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.history import with_history
from skgpd._typing import Seed
from skgpd.priors._names import resolve_prior


@document_shared_parameters
class BayesGPD(ThresholdMixin, InferenceMixin, PosteriorMixin, StationaryEstimator):
    """A generalized Pareto tail with any prior on its shape and scale.

    By default the posterior is integrated directly, so the fit is deterministic and needs no
    tuning. With ``inference="mcmc"`` it is sampled.

    Parameters
    ----------
    prior : {"reference", "jeffreys", "mdi", "flat", "weak", "claims"} or prior, default="reference"
        A name, or an object from :mod:`skgpd.priors`.
    %(shared)s

    Attributes
    ----------
    shape_, scale_ : float
        The posterior medians of ξ and σ, which mean what they do in ``scipy.stats.genpareto``.
    %(record)s
    prior_ : prior
        The prior, as an object.
    %(posterior)s
    log_evidence_ : float
        The log marginal likelihood of the excesses; only under a proper prior, and not from chains.
    %(chains)s

    See Also
    --------
    AutoGPD : The same kind of tail, with no threshold to choose.
    ClassicalGPD : Maximum likelihood and other point estimates, to compare with.
    RobustnessAnalysis : How far the prior moves a result.

    References
    ----------
    Kang, S. G., Kim, D. H. and Lee, W. D. (2013). Noninformative priors for the shape parameter in
    the generalized Pareto distribution.

    Mokrani, F., Fellag, H. and Necir, A. (2016). Robust Bayesian inference of generalized Pareto
    distribution. *Afrika Statistika*.

    Examples
    --------
    >>> from skgpd import BayesGPD
    >>> from skgpd.datasets import load_norwegian_fire
    >>> claims = load_norwegian_fire().data
    >>> model = BayesGPD(threshold=22, observations_per_year=1.7, return_period=10).fit(claims)
    >>> model.predict().round()
    array([81.])
    >>> model.predict_interval(coverage=0.9).round()
    array([[ 54., 244.]])
    """

    history: Any

    def __init__(
        self,
        prior: Any = "reference",
        *,
        threshold: float | str | None = None,
        n_exceedances: int | None = None,
        threshold_quantile: float = 0.9,
        tail: str = "upper",
        quantile: Any = 0.99,
        return_period: Any = None,
        observations_per_year: float | None = None,
        estimate: str = "median",
        rate_uncertainty: bool = True,
        nan_policy: str = "raise",
        decluster: Any = None,
        resolution: float | None = None,
        history: Any = None,
        inference: str = "quadrature",
        n_draws: int = 1000,
        n_burn: int = 500,
        n_chains: int = 16,
        random_state: Seed = None,
        sampler: str = "mixed",
        thin: int = 1,
        exposure: Any = None,
        bound: float | None = None,
    ):
        self.prior = prior
        store_shared_parameters(self, locals())

    def _check_parameters(self) -> None:
        self.prior_ = resolve_prior(self.prior)

    @property
    def _puts_off_quadrature(self) -> bool:
        return self.inference == "quadrature" and self.threshold != "auto"

    def _infer(self, exceedances: Exceedances, record: Record) -> Joint:
        return self._joint(with_history(exceedances, self.history), self.prior_)

    def _settings(self) -> dict[str, str]:
        return {"prior": repr(self.prior_)}


def under_prior(fitted: BayesGPD, setting: Any) -> BayesGPD:
    """Return what a fit under another prior gives. Its own grid is built on first use."""
    other, fit = copy.copy(fitted), fitted._fitted
    other.prior, other.prior_ = setting, resolve_prior(setting)
    joint = QuadratureJoint(with_history(fit.exceedances, fitted.history), other.prior_)
    other._fit_ = replace(fit, tail=replace(fit.tail, joint=joint))
    return other
