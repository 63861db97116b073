"""A Bayesian tail fit with nothing to choose."""

from dataclasses import replace
from typing import Any, cast

from skgpd._automatic.fit import AutomaticFit
from skgpd._automatic.reduction import TailModel
from skgpd._consistency.default_prior import check_default_prior, is_default
from skgpd._estimators.parameters import document_shared_parameters, store_shared_parameters
from skgpd._estimators.posterior_mixin import PosteriorMixin
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._fits.stationary import StationaryFit
from skgpd._peaks.runs import find_peaks
from skgpd._record.cluster_rule import ClusterRule, read_rule
from skgpd._record.record import Record
from skgpd._sample.checks import check_brief_gaps, check_caps, check_exceedances
from skgpd.priors._names import resolve_prior

_FEWEST_CELLS = 2


@document_shared_parameters
class AutoGPD(PosteriorMixin, StationaryEstimator):
    r"""A tail from a raw record, with no threshold to choose.

    It fits the generalized Pareto distribution to the thirty or so most extreme independent
    values. The values short of those supply a prior, which counts for less the more the shape is
    seen to change along the tail. So the intervals allow for a tail that only approaches the
    generalized Pareto form. It finds the rounding and the dependence in the record by itself, and
    serves every level from the median outward. See :doc:`/estimators/auto_gpd`.

    Parameters
    ----------
    prior : {"weak", "claims", "reference", "jeffreys", "mdi", "flat"} or prior, default="weak"
        A name, or an object from :mod:`skgpd.priors`. The default is informative: see
        :class:`~skgpd.priors.Weak`. If it holds a heavy tail down, `fit` warns. "claims" suits
        insurance losses. A prior's scale is that of the excesses over `threshold_`.
    decluster : "auto", int, str, timedelta or None, default="auto"
        With "auto", a record whose extremes come in runs is reduced to its peaks, the most extreme
        values within a week either side, and they are weighted to agree with the years' extremes.
        Return levels come from the peaks; premiums and results per observation come from all the
        values. A number of steps, or a time span such as "36h", states what one event is: return
        periods and premiums then count those peaks. None takes every value as an independent event.
    %(shared)s

    Attributes
    ----------
    shape_, scale_ : float
        The posterior medians of :math:`\xi` and :math:`\sigma` beyond `threshold_`.
    threshold_ : float
        Where the generalized Pareto tail of the independent events begins, in the data's units.
    n_exceedances_ : int or float
        The number of those events beyond it, by weight.
    extremal_index_ : float
        The events beyond it, as a share of the values; 1 if every value counts as an event.
    observations_per_year_ : float or None
        As given, or as read from the dates; None if it is unknown.
    prior_ : prior
        The prior, as an object.
    %(posterior)s
    %(findings)s
    n_features_in_, feature_names_in_
        The number of columns of `X`; and their names, if it had any and the fit had `y`.

    See Also
    --------
    BayesGPD : The same distribution beyond a threshold of your choice.
    BayesGEV : For a record of annual maxima.
    GPDRegressor : For a tail that changes with time or with other features.

    References
    ----------
    Beirlant, J., Dierckx, G., Goegebeur, Y. and Matthys, G. (1999). Tail index estimation and an
    exponential regression model. *Extremes*, 2, 177–200. They too model the scaled spacings of the
    largest values as independent exponentials whose mean changes along the tail.

    Examples
    --------
    >>> import numpy as np
    >>> from skgpd import AutoGPD
    >>> daily = np.random.default_rng(0).exponential(size=14_610)
    >>> model = AutoGPD(return_period=100, observations_per_year=365.25).fit(daily)
    >>> model.predict_interval(coverage=0.9).round(1)  # The true level is 10.5.
    array([[ 9. , 11.6]])
    """

    decluster: Any
    resolution: Any
    history: Any
    rate_uncertainty: bool

    _puts_off_quadrature = True

    def __init__(
        self,
        prior: Any = "weak",
        *,
        decluster: Any = "auto",
        resolution: float | str | None = "auto",
        nan_policy: str = "omit",
        tail: str = "upper",
        quantile: Any = 0.99,
        return_period: Any = None,
        observations_per_year: float | None = None,
        estimate: str = "median",
        rate_uncertainty: bool = True,
        history: Any = None,
        exposure: Any = None,
        bound: float | None = None,
    ):
        self.prior = prior
        store_shared_parameters(self, locals())

    def _check_parameters(self) -> None:
        self.prior_ = resolve_prior(self.prior)

    def _read_record(self, X: Any, y: Any, **columns: Any) -> Record:
        return super()._read_record(X, y, decluster=_is_given(self), **columns)

    def _reduce(self, record: Record, only: str | None = None) -> AutomaticFit:
        rule, model = _rule(self), TailModel(self.prior_, self.history, is_predictive=not only)
        fit = AutomaticFit.of(record, rule, model, only_events=only == "return_level")
        threshold = fit.exceedances.threshold
        if rule is None or self.resolution is None:
            # The user has switched off what would allow for runs or for ties.
            peaks = find_peaks(replace(record, decluster=None), threshold)
            report(*check_exceedances(replace(record, decluster=rule), threshold, peaks))
        else:
            report(check_caps(record, threshold))
        report(_check_resolution(record, threshold), check_brief_gaps(record, fit.peak_share))
        return fit if self.rate_uncertainty else fit.with_fixed_rates()

    def _check_fit(self, fit: StationaryFit) -> None:
        tail = cast(AutomaticFit, fit).tail_for(self._predicted).check()
        if is_default(self.prior):
            report(check_default_prior(tail.joint, resolve_prior(self.prior), tail.bins))

    def _settings(self) -> dict[str, str]:
        return {"prior": repr(self.prior_)}


def _rule(estimator: AutoGPD) -> ClusterRule | None:
    return None if estimator.decluster is None else read_rule("decluster", estimator.decluster)


def _is_given(estimator: AutoGPD) -> bool:
    """Return whether the user set the span of a peak, which the record must then allow."""
    return _rule(estimator) != ClusterRule()


def _check_resolution(record: Record, threshold: float) -> Finding | None:
    if record.resolution is None or record.censored is not None:
        return None
    if record.ordered[-1] - threshold < (_FEWEST_CELLS - 0.5) * record.resolution:
        return finding(
            "coarse_rounding",
            f"The values are rounded to steps of {record.resolution:g}, and the whole fitted tail "
            f"lies within {_FEWEST_CELLS} of them. They say little of its shape, and the intervals "
            "may be too narrow. Use finer measurements, if there are any.",
        )
    return None
