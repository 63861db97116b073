"""The quasi-conjugate fit of Diebolt, El-Aroui, Garrido and Girard (2005)."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from skgpd._checks import check_number, warn
from skgpd._estimators.inference_mixin import InferenceMixin
from skgpd._estimators.parameters import document_shared_parameters, store_shared_parameters
from skgpd._estimators.posterior_mixin import PosteriorMixin
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._estimators.threshold_mixin import ThresholdMixin
from skgpd._inference.maximum_likelihood import maximum_if_any, maximum_likelihood
from skgpd._inference.point_estimates import hill
from skgpd._posterior.joint import Joint
from skgpd._record.record import Record
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.sample import Sample
from skgpd._typing import Seed
from skgpd.exceptions import ModelWarning
from skgpd.priors._conjugate import Damsleth
from skgpd.priors._empirical import Lomax, empirical_prior
from skgpd.priors._opinions import Opinion

# In mean excesses. It centres the prior of a light-tailed sample on a shape of about 0.09.
_FARTHEST_ORIGIN = 10.0
# The 99% point of χ²₂.
_CONFLICT = 9.21

_HILL, _FALLBACK = "Hill's estimate", "the most likely heavy tail"
_GIVEN, _EXPERT = "eta and mu", "the expert's opinion"
_REMEDIES = {
    _HILL: "It suits only data whose tail is a power of the distance from 0. Subtract the "
    "threshold from the data and use threshold=0",
    _FALLBACK: "Lower delta",
    _GIVEN: "Check that they are in the inverse of the data's units, lower delta",
    _EXPERT: "Check that it is in the data's units and in chances for one observation",
}


def _centre(exceedances: Exceedances) -> Lomax:
    """Return Hill's tail, whose Lomax scale is the distance from the origin to the threshold.

    A threshold that is not positive gives no such distance, and the most likely one stands in.
    """
    excesses, distance = exceedances.excesses, exceedances.threshold
    if distance <= 0:
        best = maximum_likelihood(replace(excesses, resolution=None))
        distance = _FARTHEST_ORIGIN * float(np.average(excesses.values, weights=excesses.weights))
        if best.shape > 0:
            distance = min(distance, best.scale / best.shape)
    return Lomax(1 / hill(excesses, distance).shape, distance)


def _deviance_of_posterior(joint: Joint, excesses: Sample) -> float:
    """Return how much worse the posterior's centre fits than the most likely heavy tail."""
    if (best := maximum_if_any(excesses)) is None:
        return 0.0
    shape, log_scale, weight = joint.nodes
    deviance = best.deviance(float(weight @ shape), float(weight @ log_scale))
    if best.shape < 0:
        mean = excesses.weights @ excesses.values / excesses.n_uncensored
        deviance -= best.deviance(0.0, np.log(mean))
    return deviance


@document_shared_parameters
class QuasiConjugateGPD(ThresholdMixin, InferenceMixin, PosteriorMixin, StationaryEstimator):
    """A heavy tail under Damsleth's prior, centred on the data or on an expert's opinion.

    This is the method of Diebolt, El-Aroui, Garrido and Girard (2005). It allows only positive
    shapes. By default the prior is centred on Hill's estimate, so the result depends on where the
    data have their zero. If the threshold is not positive, as when the data are already excesses,
    the prior is centred on the most likely heavy tail instead.

    Parameters
    ----------
    delta : float, default=1.0
        The prior's weight. An :class:`~skgpd.priors.ExceedanceOpinion` sets its own.
    eta, mu : float, default=None
        The other parameters of :class:`~skgpd.priors.Damsleth`. Give both or neither.
    expert : ExceedanceOpinion or QuantileOpinion, default=None
        An opinion from :mod:`skgpd.priors` to build the prior on. Not together with `eta` and `mu`.
    %(shared)s

    Attributes
    ----------
    shape_, scale_ : float
        The posterior medians of ξ and σ, which mean what they do in ``scipy.stats.genpareto``.
    %(record)s
    prior_ : Damsleth
        The prior that was used.
    %(posterior)s
    log_evidence_ : float
        The log marginal likelihood of the excesses; not from chains. It flatters a prior that is
        centred on them.
    %(chains)s

    Examples
    --------
    >>> from skgpd import QuasiConjugateGPD
    >>> from skgpd.datasets import load_norwegian_fire
    >>> model = QuasiConjugateGPD(threshold=22).fit(load_norwegian_fire().data)
    >>> model.posterior_.shape.interval(0.9).round(2)
    array([0.19, 0.86])
    """

    def __init__(
        self,
        delta: float = 1.0,
        eta: float | None = None,
        mu: float | None = None,
        expert: Any = None,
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
        inference: str = "quadrature",
        n_draws: int = 1000,
        n_burn: int = 500,
        n_chains: int = 16,
        random_state: Seed = None,
    ):
        self.delta = delta
        self.eta = eta
        self.mu = mu
        self.expert = expert
        store_shared_parameters(self, locals())

    def _check_parameters(self) -> None:
        check_number("delta", self.delta, 0)
        given = f"got eta={self.eta!r}, mu={self.mu!r}"
        if (self.eta is None) != (self.mu is None):
            raise ValueError(f"Set both eta and mu, or neither; {given}.")
        if self.expert is None:
            return
        if not isinstance(self.expert, Opinion):
            raise ValueError(
                "expert must be a priors.ExceedanceOpinion, a priors.QuantileOpinion or None; got "
                f"{self.expert!r}."
            )
        if self.eta is not None:
            raise ValueError(f"Set expert, or eta and mu, not both; {given} and {self.expert!r}.")
        self.expert._validate(self.delta)

    def _choose_prior(self, exceedances: Exceedances) -> tuple[Damsleth, str]:
        """Return the prior, and what it was built from."""
        if self.eta is not None and self.mu is not None:
            return Damsleth(self.delta, self.eta, self.mu), _GIVEN
        if self.expert is not None:
            prior = self.expert._prior(exceedances, self.delta, partial(_centre, exceedances))
            return prior, _EXPERT
        source = _HILL if exceedances.threshold > 0 else _FALLBACK
        return empirical_prior(_centre(exceedances), float(self.delta)), source

    def _infer(self, exceedances: Exceedances, record: Record) -> Joint:
        self.prior_, self._source_ = self._choose_prior(exceedances)
        self.prior_._validate()
        joint = self._joint(exceedances.excesses, self.prior_)
        if _deviance_of_posterior(joint, exceedances.excesses) > _CONFLICT:
            warn(
                f"The prior, built from {self._source_}, holds the fit at a tail that the "
                f"exceedances contradict. {_REMEDIES[self._source_]}, or use BayesGPD.",
                ModelWarning,
            )
        return joint

    def _settings(self) -> dict[str, str]:
        prior = self.prior_
        numbers = f"delta={prior.delta:.4g}, eta={prior.eta:.6g}, mu={prior.mu:.6g}"
        return {"prior": f"Damsleth({numbers})", "built from": self._source_}
