"""Rao and Pandey's estimates of the shape of a bounded tail, under a loss of the user's choice."""

import copy
from typing import Any, ClassVar

import numpy as np

from skgpd._checks import check_number
from skgpd._estimators.parameters import document_shared_parameters, store_shared_parameters
from skgpd._estimators.posterior_mixin import PosteriorMixin
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._estimators.threshold_mixin import ThresholdMixin
from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._fits.loss import LossFit
from skgpd._fits.stationary import StationaryFit
from skgpd._gpd import quietly
from skgpd._inference.point_estimates import Estimate
from skgpd._posterior.formulas.conversions import Shifted
from skgpd._posterior.formulas.formula import Formula
from skgpd._posterior.formulas.functionals import Endpoint, Shape
from skgpd._posterior.joints.base import Joint
from skgpd._posterior.joints.known_endpoint import KnownEndpointJoint, maximum_likelihood
from skgpd._posterior.joints.point import PointJoint
from skgpd._posterior.joints.unknown_endpoint import UnknownEndpointJoint, given_theta
from skgpd._posterior.quantities.marginal import JointMarginal
from skgpd._posterior.quantities.quantity import Quantity
from skgpd._record.record import Record
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.sample import Sample
from skgpd._threshold.agreement import measure_agreement
from skgpd.losses._names import resolve_loss
from skgpd.priors._bounded_shape import Quasi, ThetaPrior

_THETA = Formula(Shape(), Shifted(direction=-1.0))
# Under the right end point, about one sample in a thousand has a greater Anderson–Darling distance.
_CONTRADICTED = 3.0


def _resolve_prior(prior: Any) -> ThetaPrior:
    if isinstance(prior, ThetaPrior):
        prior._kernel()
        return copy.copy(prior)
    if isinstance(prior, str) and prior == "quasi":
        return Quasi()
    raise ValueError(
        "prior must be 'quasi', or an instance of priors.Quasi or priors.InverseGamma; got "
        f"{prior!r}. BayesGPD takes the other priors."
    )


@document_shared_parameters
class ShapeLossEstimator(ThresholdMixin, PosteriorMixin, StationaryEstimator):
    r"""A bounded tail, whose shape is the Bayes estimate under a loss.

    An excess :math:`y` over the threshold has the survival function :math:`(1 - y/w)^{1/\theta}`,
    where :math:`w` is the distance to the end point. So :math:`\xi = -\theta` and :math:`\sigma =
    \theta w`. `predict` and `score` use the estimate; intervals, ``posterior_`` and ``predictive_``
    use the whole posterior, whatever the loss.

    Parameters
    ----------
    loss : {"squared", "precautionary", "entropy", "k", "absolute"} or loss, default="squared"
        The loss in estimating θ: a name, or an object from :mod:`skgpd.losses`.
    prior : "quasi", Quasi or InverseGamma, default="quasi"
        The prior on θ.
    endpoint : float, default=None
        The most extreme possible value, in the data's units. With None it is estimated, and the
        intervals allow for that.
    %(shared)s

    Attributes
    ----------
    theta_ : float
        The Bayes estimate of the paper's θ.
    shape_, scale_ : float
        −θ and θw at the estimates, which mean what they do in ``scipy.stats.genpareto``.
    endpoint_ : float
        The given end point, or its posterior median given ``theta_``; always beyond the data.
    theta_mle_ : float
        The maximum-likelihood estimate of θ given ``endpoint_``: the paper's equation 4.
    %(record)s
    loss_, prior_ : loss, prior
        The loss and the prior, as objects.
    %(posterior)s
    log_evidence_ : float
        The log marginal likelihood of the excesses; only with `endpoint` and a proper prior.

    See Also
    --------
    BayesGPD : A fit that allows unbounded tails too.

    References
    ----------
    Rao and Pandey (2020). Bayesian estimation of shape parameter of generalized Pareto distribution
    under different loss functions. *International Journal of Statistical Analysis*, 1(3), 1–4.

    Examples
    --------
    >>> from skgpd import ShapeLossEstimator
    >>> humidity = [81, 83, 84, 86, 88, 91, 94]
    >>> model = ShapeLossEstimator("precautionary", endpoint=100, threshold=80).fit(humidity)
    >>> round(model.theta_, 3), round(model.theta_mle_, 3)
    (0.604, 0.472)
    >>> model.predict().round(1)
    array([98.8])
    """

    _by_name: ClassVar = {"loss": resolve_loss, "prior": _resolve_prior}

    def __init__(
        self,
        loss: Any = "squared",
        prior: Any = "quasi",
        endpoint: float | None = None,
        *,
        threshold: float | str | None = None,
        n_exceedances: int | None = None,
        threshold_quantile: float = 0.9,
        tail: str = "upper",
        quantile: Any = 0.99,
        return_period: Any = None,
        observations_per_year: float | None = None,
        rate_uncertainty: bool = True,
        nan_policy: str = "raise",
        decluster: Any = None,
        resolution: float | None = None,
        exposure: Any = None,
    ):
        self.loss = loss
        self.prior = prior
        self.endpoint = endpoint
        store_shared_parameters(self, locals())

    def _check_parameters(self) -> None:
        self.loss_, self.prior_ = resolve_loss(self.loss), _resolve_prior(self.prior)
        if self.endpoint is not None:
            self.endpoint_ = check_number("endpoint", self.endpoint)

    def _infer(self, exceedances: Exceedances, record: Record) -> Joint:
        if exceedances.excesses.entry is not None:
            raise ValueError(
                "ShapeLossEstimator cannot allow for truncated_at. Use BayesGPD, with "
                "priors.BoundedGamma for a bounded tail."
            )
        if self.endpoint is None:
            return UnknownEndpointJoint.under(exceedances.excesses, self.prior_)
        if exceedances.excesses.resolution is not None:
            raise ValueError(
                "The closed forms for a given endpoint hold only for values that are not rounded. "
                "Leave out either resolution or endpoint."
            )
        direction = exceedances.direction
        width = direction * self.endpoint_ - exceedances.threshold
        if exceedances.excesses.values[-1] >= width:
            raise ValueError(
                f"endpoint={self.endpoint_:.10g} must lie strictly beyond every observation, but "
                f"the most extreme is {direction * record.ordered[-1]:.10g}. Give it in the data's "
                "units and not as an excess, or set endpoint=None to estimate it."
            )
        return KnownEndpointJoint(exceedances.excesses, self.prior_, width)

    @quietly
    def _conclude(self, fit: StationaryFit, record: Record) -> StationaryFit:
        joint, excesses, at_theta = fit.tail.joint, fit.exceedances.excesses, None
        self.theta_ = self._estimate_theta(joint, excesses.count)
        if isinstance(joint, KnownEndpointJoint):
            width = joint.width
        else:
            at_theta = given_theta(excesses, self.theta_)
            median = at_theta.ppf(Endpoint(), np.array([[0.5]])).item()
            # At a large θ the gap to the most extreme value can be less than a float can hold.
            width = max(median, float(np.nextafter(excesses.values[-1], np.inf)))
            beyond = max(
                fit.exceedances.threshold + width, np.nextafter(record.ordered[-1], np.inf)
            )
            self.endpoint_ = float(fit.direction * beyond)
        self.theta_mle_ = maximum_likelihood(excesses, width)
        # An automatic threshold has a warning of its own for a tail that does not fit.
        if self.endpoint is not None and fit.candidates is None:
            report(self._check_against_data(excesses, width))
        point = Estimate(-self.theta_, self.theta_ * width)
        return LossFit(fit.tail, candidates=fit.candidates, point=point, given_theta=at_theta)

    def _check_against_data(self, excesses: Sample, width: float) -> Finding | None:
        best = PointJoint(Estimate(-self.theta_mle_, self.theta_mle_ * width))
        misfit = measure_agreement(excesses, best).misfit
        if misfit > _CONTRADICTED:
            return finding(
                "wrong_end_point",
                f"No tail that ends at endpoint={self.endpoint_:.10g} suits the excesses: the best "
                f"has an Anderson-Darling distance of {misfit:.3g}, where under 1 is usual. Levels "
                "may be far outside their intervals. Check the end point, try a more extreme "
                "threshold, or set endpoint=None.",
            )
        return None

    def _estimate_theta(self, joint: Joint, count: float) -> float:
        try:
            return float(Quantity("theta", JointMarginal(joint, _THETA)).estimate(self.loss_))
        except ValueError as error:
            raise ValueError(
                f"Too few exceedances, {count:g}, for this loss under "
                f"{self.prior_!r}; lower the threshold. {error}"
            ) from None

    def _settings(self) -> dict[str, str]:
        source = "given" if self._fitted.given_theta is None else "estimated"
        return {
            "loss": repr(self.loss_),
            "prior": repr(self.prior_),
            "end point": f"{self.endpoint_:.7g} ({source})",
        }
