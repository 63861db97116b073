"""The quasi-conjugate fit of Diebolt, El-Aroui, Garrido and Girard (2005)."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from skgpd._checks import check_number, check_option
from skgpd._estimators.inference_mixin import InferenceMixin
from skgpd._estimators.parameters import document_shared_parameters, store_shared_parameters
from skgpd._estimators.posterior_mixin import PosteriorMixin
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._estimators.threshold_mixin import ThresholdMixin
from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._gpd import quietly
from skgpd._inference.maximum_likelihood import (
    Maximum,
    SliceLine,
    maximum_if_any,
    maximum_likelihood,
)
from skgpd._inference.point_estimates import hill
from skgpd._posterior.joints.base import Joint
from skgpd._record.record import Record
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.sample import Sample
from skgpd._typing import Array, Seed
from skgpd.priors._conjugate import Damsleth
from skgpd.priors._empirical import Lomax, centre_of, prior_from_means, prior_from_modes
from skgpd.priors._opinions import Opinion

# In mean excesses. It centres the prior of a light-tailed sample on a shape of about 0.09.
_FARTHEST_ORIGIN = 10.0
# The deviance at which the data contradict a shape and scale: the 99% point of χ²₂.
_CONFLICT = 9.21
# A weak prior cannot hold the posterior that far away, yet it can spoil the intervals. These are
# the deviances of its centre and of the posterior's from which it does, for a tail that may be
# light and for any.
_PULLED_FROM_LIGHT, _PULLED = (_CONFLICT, 2.71), (20.0, 2.0)
# How many standard errors the most likely shape lies above 0 if the tail is plainly light, and at
# most if the data give no sign of a heavy one. A heavy tail gives the first in under 2% of samples.
_PLAINLY_LIGHT, _NOT_HEAVY = -2.1, 0.3
# Exceedances in a cluster, on average, from which it matters which of the two an opinion counts.
_LARGE_CLUSTER = 1.1

_MATCHES = {"mean": prior_from_means, "mode": prior_from_modes}
_HILL, _FALLBACK = "Hill's estimate", "the most likely heavy tail"
_GIVEN, _EXPERT = "eta and mu", "the expert's opinion"
_REMEDIES = {
    _HILL: "It suits only data whose tail is a power of the distance from 0. Subtract the "
    "threshold from the data and use threshold=0",
    _FALLBACK: "Lower delta",
    _GIVEN: "Check that they are in the inverse of the data's units, lower delta",
    _EXPERT: "Check that it is in the data's units, and in years or in chances for one observation",
}


def _centre(exceedances: Exceedances) -> Lomax:
    """Return Hill's tail, whose Lomax scale is the distance from the origin to the threshold.

    A threshold that is not positive gives no such distance, and the most likely one stands in.
    """
    excesses, distance = exceedances.excesses, exceedances.threshold
    if distance <= 0:
        best = maximum_likelihood(replace(excesses, resolution=None, widths=None))
        distance = _FARTHEST_ORIGIN * float(np.average(excesses.values, weights=excesses.weights))
        if best.shape > 0:
            distance = min(distance, best.scale / best.shape)
    shape = hill(excesses, distance).shape
    if excesses.entry is not None:
        shape -= float(
            excesses.weights @ np.log1p(excesses.entry / distance) / excesses.n_uncensored
        )
    return Lomax(1 / shape, distance)


def _exponential_deviance(best: Maximum) -> float:
    """Return how much worse the most likely exponential tail fits than the most likely tail."""
    exponential = SliceLine(best.excesses).at(np.zeros(1))
    return max(2 * (best.height - exponential(exponential.best).item()), 0.0)


def _deviances(prior: Damsleth, joint: Joint, best: Maximum) -> Array:
    """Return how much worse the centres of the prior and of the posterior fit than the best."""
    (alpha, beta), (shape, log_scale, weight) = centre_of(prior), joint.nodes
    centres = (1 / alpha, np.log(beta / alpha)), (weight @ shape, weight @ log_scale)
    return np.array([best.deviance(*centre) for centre in centres])


@document_shared_parameters
class QuasiConjugateGPD(ThresholdMixin, InferenceMixin, PosteriorMixin, StationaryEstimator):
    """A heavy tail under Damsleth's prior, centred on the data or on an expert's opinion.

    It allows only positive shapes, and warns if the data want another. By default the prior is
    centred on Hill's estimate, so the result depends on where the data have their zero. If the
    threshold is not positive, as when the data are already excesses, the prior is centred on the
    most likely heavy tail instead.

    Parameters
    ----------
    delta : float, default=1.0
        The prior's weight. An :class:`~skgpd.priors.ExceedanceOpinion` sets its own.
    eta, mu : float, default=None
        The other parameters of :class:`~skgpd.priors.Damsleth`. Give both or neither.
    expert : ExceedanceOpinion or QuantileOpinion, default=None
        An opinion from :mod:`skgpd.priors` to build the prior on. Not together with `eta` and `mu`.
    %(shared)s
    center : {"mean", "mode"}, default="mean"
        Whether the prior's means or its modes are put at the estimate from the data. It has no
        effect with `eta` and `mu`, or with `expert`.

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

    See Also
    --------
    BayesGPD : A fit that allows light tails too.
    skgpd.priors.QuantileOpinion, skgpd.priors.ExceedanceOpinion : What an expert can say.

    References
    ----------
    Diebolt, El-Aroui, Garrido and Girard (2005). Quasi-conjugate Bayes estimates for GPD parameters
    and application to heavy tails modelling. *Extremes*, 8, 57–78.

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
        sampler: str = "mixed",
        thin: int = 1,
        center: str = "mean",
        exposure: Any = None,
    ):
        self.delta = delta
        self.eta = eta
        self.mu = mu
        self.expert = expert
        self.center = center
        store_shared_parameters(self, locals())

    def _check_parameters(self) -> None:
        check_number("delta", self.delta, 0)
        check_option("center", self.center, _MATCHES)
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
        return _MATCHES[self.center](_centre(exceedances), float(self.delta)), source

    def _infer(self, exceedances: Exceedances, record: Record) -> Joint:
        self.prior_, self._source_ = self._choose_prior(exceedances)
        self.prior_._validate()
        joint = self._joint(exceedances.excesses, self.prior_).checked()
        report(self._check_against_data(joint, exceedances.excesses))
        report(self._check_what_opinion_counts(exceedances))
        return joint

    @quietly
    def _check_against_data(self, joint: Joint, excesses: Sample) -> Finding | None:
        if (best := maximum_if_any(excesses)) is None:
            return None
        deviances, of_exponential = (
            _deviances(self.prior_, joint, best),
            _exponential_deviance(best),
        )
        score = np.sign(best.shape) * np.sqrt(of_exponential)
        is_held = deviances[1] - of_exponential * (best.shape < 0) > _CONFLICT
        is_pulled_from_light = score < _NOT_HEAVY and (deviances > _PULLED_FROM_LIGHT).all()
        is_light = score < _PLAINLY_LIGHT or is_pulled_from_light
        if is_held or (not is_light and (deviances > _PULLED).all()):
            return finding(
                "prior_conflict",
                f"The prior, built from {self._source_}, holds the fit at a tail that the "
                f"exceedances contradict. {_REMEDIES[self._source_]}, or use BayesGPD.",
            )
        if is_light:
            return finding(
                "shape_at_bound",
                "The posterior presses on the prior's bound: QuasiConjugateGPD excludes shapes of "
                "0 and under, but the exceedances suit such a light tail (their most likely shape "
                f"is {best.shape:.2g}). Its levels are likely to be too extreme, and its intervals "
                "to miss. Use BayesGPD, which allows both kinds of tail.",
            )
        return None

    def _check_what_opinion_counts(self, exceedances: Exceedances) -> Finding | None:
        is_per_observation = self.expert is not None and self.expert.return_periods is None
        size = exceedances.count / exceedances.excesses.count
        if is_per_observation and self.return_period is not None and size > _LARGE_CLUSTER:
            return finding(
                "opinion_per_observation",
                "The expert's probabilities count observations, but return periods count clusters, "
                f"which hold {size:.3g} exceedances on average. If the opinion is of T-year "
                "levels, give it as return_periods.",
            )
        return None

    def _settings(self) -> dict[str, str]:
        prior = self.prior_
        numbers = f"delta={prior.delta:.4g}, eta={prior.eta:.6g}, mu={prior.mu:.6g}"
        return {"prior": f"Damsleth({numbers})", "built from": self._source_}
