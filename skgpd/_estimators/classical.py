"""Point estimates of a tail, to compare the Bayesian ones with."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils.metaestimators import available_if

from skgpd._checks import check_option
from skgpd._estimators.parameters import (
    document_shared_parameters,
    documented,
    store_shared_parameters,
)
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._estimators.threshold_mixin import ThresholdMixin
from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._fits.point import PointFit
from skgpd._fits.stationary import StationaryFit
from skgpd._inference import point_estimates
from skgpd._inference.maximum_likelihood import Maximum, maximum_if_any, maximum_likelihood
from skgpd._inference.point_estimates import Estimate
from skgpd._posterior.joints.base import Joint
from skgpd._posterior.joints.point import PointJoint
from skgpd._record.record import Record
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.sample import Sample
from skgpd._typing import Array

_OF_EXCESSES: dict[str, Any] = {
    "mle": maximum_likelihood,
    "pwm": point_estimates.probability_weighted_moments,
}
_OF_LOGS = {
    "hill": point_estimates.hill,
    "moment": point_estimates.moment,
    "zipf": point_estimates.generalised_zipf,
}
_WITH_CENSORING = ("mle", "hill")
# From here on probability-weighted moments have no finite variance.
_HEAVIEST_FOR_PWM = 0.5


def _check_suits(method: str, exceedances: Exceedances) -> None:
    """Refuse a record that the method's formula does not cover."""
    excesses = exceedances.excesses
    if excesses.resolution is not None and method != "mle":
        raise ValueError(f"method={method!r} cannot allow for resolution; use method='mle'.")
    if excesses.censored is not None and method not in _WITH_CENSORING:
        raise ValueError(f"method={method!r} cannot allow for censored values; use method='mle'.")
    if excesses.entry is not None and method != "mle":
        raise ValueError(f"method={method!r} cannot allow for truncated_at; use method='mle'.")
    if method in _OF_LOGS and exceedances.threshold <= 0:
        sign = "positive" if exceedances.direction > 0 else "negative"
        raise ValueError(
            f"method={method!r} takes logs of the observations over the threshold, which must "
            f"therefore be {sign}; got {exceedances.direction * exceedances.threshold + 0.0:g}. "
            "Pass the observations rather than their excesses, or use method='mle' or 'pwm'."
        )


def _p_value(estimate: Estimate | Maximum, excesses: Sample) -> float:
    """Return that of the likelihood-ratio test of an estimate, whose deviance is χ²₂."""
    best = maximum_if_any(excesses)
    return np.exp(-best.deviance(estimate.shape, np.log(estimate.scale)) / 2) if best else 1.0


def _check_estimate(method: str, estimate: Estimate | Maximum, excesses: Sample) -> Finding | None:
    if method == "mle":
        if estimate.shape == -1:
            return finding(
                "shape_at_bound",
                "The likelihood is highest at the least shape allowed, -1, so the fitted tail is "
                "uniform and may end at the most extreme value seen. Lower the threshold, or use "
                "BayesGPD, which allows for more extreme values.",
            )
    elif estimate.scale + estimate.shape * excesses.values[-1] < 0:
        return finding(
            "biased_method",
            f"method={method!r} ends the tail short of the most extreme value seen, so its levels "
            "are too mild. method='mle' and BayesGPD never do.",
        )
    elif method == "pwm" and estimate.shape > _HEAVIEST_FOR_PWM:
        return finding(
            "biased_method",
            f"method='pwm' gives a shape over {_HEAVIEST_FOR_PWM}, where it is biased low; it "
            "cannot reach 1, however heavy the tail. Use method='mle' or BayesGPD.",
        )
    elif method in _OF_LOGS:
        return finding(
            "biased_method",
            f"method={method!r} gives a shape of {estimate.shape:.3g} and a scale of "
            f"{estimate.scale:.3g}, which the exceedances contradict. Its result depends on where "
            "the data have their zero; those of method='mle' and BayesGPD do not.",
            p_value=_p_value(estimate, excesses),
        )
    return None


def _has_intervals(model: "ClassicalGPD") -> bool:
    is_fitted = model.__sklearn_is_fitted__()
    if not (model._fitted.interval_kind if is_fitted else model.method == "mle"):
        raise AttributeError("Only a fit with method='mle' has intervals.")
    return True


@document_shared_parameters
class ClassicalGPD(ThresholdMixin, StationaryEstimator):
    """A generalized Pareto tail from a classical point estimate.

    It predicts and scores as the Bayesian estimators do, so one search can compare them. It has no
    posterior.

    Parameters
    ----------
    method : {"mle", "pwm", "hill", "moment", "zipf"}, default="mle"
        Maximum likelihood with the shape kept at −1 or more, probability-weighted moments, Hill's
        estimator, the moment estimator or the generalised Zipf estimator. The last three need a
        positive threshold, or for a lower tail a negative one. Only "mle" has intervals and allows
        for `resolution`, and only it and "hill" allow for censored values.
    %(shared)s
    rate_uncertainty : bool, default=True
        Whether intervals allow for the uncertainty in how often the threshold is exceeded. False
        fixes the rate at k/n, as most other packages do. The estimates are at k/n in either case.

    Attributes
    ----------
    shape_, scale_ : float
        The estimates of ξ and σ, which mean what they do in ``scipy.stats.genpareto``.
    %(record)s

    See Also
    --------
    BayesGPD : A posterior, whose intervals cover better on a short record.

    Notes
    -----
    A point estimate with a negative shape rules out values past its end point. So that one such
    value does not make `score` minus infinity, the density that is scored gives a weight of
    :math:`1/(2k + 2)` to a wide, unbounded tail. Predictions do not use it.

    References
    ----------
    Coles (2001), chapter 4; Hosking and Wallis (1987); Hill (1975); Dekkers, Einmahl and de Haan
    (1989); Beirlant, Dierckx and Guillou (2001).

    Examples
    --------
    >>> from skgpd import ClassicalGPD
    >>> from skgpd.datasets import load_norwegian_fire
    >>> model = ClassicalGPD(threshold=22).fit(load_norwegian_fire().data)
    >>> round(model.shape_, 3), round(model.scale_, 3)
    (0.254, 11.948)
    """

    def __init__(
        self,
        method: str = "mle",
        *,
        threshold: float | str | None = None,
        n_exceedances: int | None = None,
        threshold_quantile: float = 0.9,
        tail: str = "upper",
        quantile: Any = 0.99,
        return_period: Any = None,
        observations_per_year: float | None = None,
        nan_policy: str = "raise",
        decluster: Any = None,
        resolution: float | None = None,
        rate_uncertainty: bool = True,
        exposure: Any = None,
    ):
        self.method = method
        store_shared_parameters(self, locals())

    def _check_parameters(self) -> None:
        check_option("method", self.method, [*_OF_EXCESSES, *_OF_LOGS])

    def _infer(self, exceedances: Exceedances, record: Record) -> Joint:
        _check_suits(self.method, exceedances)
        if self.method in _OF_LOGS:
            estimate = _OF_LOGS[self.method](exceedances.excesses, exceedances.threshold)
        else:
            estimate = _OF_EXCESSES[self.method](exceedances.excesses)
        report(_check_estimate(self.method, estimate, exceedances.excesses))
        self._method_ = self.method
        return PointJoint(estimate)

    def _conclude(self, fit: StationaryFit, record: Record) -> StationaryFit:
        tail = replace(fit.tail, rate_uncertainty=False)
        return PointFit(tail, candidates=fit.candidates, rate_uncertainty=self.rate_uncertainty)

    @available_if(_has_intervals)
    @documented
    def predict_interval(self, X: Any = None, coverage: float = 0.9) -> Array:
        """Return the profile-likelihood interval of what `predict` estimates; only for "mle".

        Parameters
        ----------
        %(rows)s
        coverage : float, default=0.9
            The nominal confidence level. The true one is lower with few exceedances.

        %(ends)s
        """
        return self._intervals(X, coverage)

    def _settings(self) -> dict[str, str]:
        return {"method": self._method_}
