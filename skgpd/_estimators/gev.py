"""A Bayesian fit to annual maxima."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, cast

import numpy as np

from skgpd._checks import check_count, check_number
from skgpd._consistency.default_prior import check_default_prior, is_default
from skgpd._consistency.maxima import check_distribution, check_outlying_years
from skgpd._estimators.parameters import document_shared_parameters, store_shared_parameters
from skgpd._estimators.posterior_mixin import PosteriorMixin
from skgpd._estimators.scoring import ScoredRows
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._estimators.years_mixin import YearsMixin
from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import Gathering, report
from skgpd._fits.annual import AnnualFit
from skgpd._fits.stationary import StationaryFit
from skgpd._gpd import quietly
from skgpd._posterior.annual_tail import AnnualTail
from skgpd._posterior.joints.quadrature import QuadratureJoint
from skgpd._record.record import Record
from skgpd._record.threshold import given_threshold, threshold_by_quantile
from skgpd._record.year_cut import cut_into_years
from skgpd._sample.history import read_history
from skgpd._sample.maxima import AnnualSample, annual_sample, record_of
from skgpd._sample.years import Years
from skgpd._typing import Array
from skgpd.priors._base import Prior
from skgpd.priors._names import resolve_prior
from skgpd.priors._weak import Weak


def prior_for_maxima(setting: Any) -> Prior:
    """Return the prior that a name or an object stands for; "weak" is wider than for peaks."""
    return Weak(0.1, 0.25) if is_default(setting) else resolve_prior(setting)


@quietly
def check_prior_on_shape(prior: Prior, owner: str) -> None:
    """Refuse a prior that speaks of the scale of excesses, or that fixes the shape."""
    low, high = prior.support
    shapes = np.linspace(max(low, min(high, 1.0) - 2), min(high, max(low, 0.0) + 2), 7)[1:-1, None]
    log_density = prior._log_density(shapes, np.array([-3.0, 0.0, 4.0])) + np.zeros((5, 3))
    is_scale_free = np.allclose(log_density, log_density[:, :1]) and prior._scale_support == (
        0,
        np.inf,
    )
    if low == high or not is_scale_free:
        raise ValueError(
            f"{owner} takes a prior on the shape alone, over a range of shapes; got {prior!r}. "
            "Annual maxima have no threshold for a scale of excesses to refer to. Use a name such "
            "as 'weak', or priors.Independent(shape) with a SciPy distribution."
        )


@document_shared_parameters
class BayesGEV(YearsMixin, PosteriorMixin, StationaryEstimator):
    r"""The generalized extreme value distribution of annual maxima, or minima.

    A year's maximum stays under :math:`x` with the probability

    .. math::

        \exp\left[-\left(1 + \xi\,\frac{x - \mu}{\sigma}\right)^{-1/\xi}\right].

    The posterior is integrated directly, so the fit is deterministic and needs no tuning. The
    T-year level is the one with the annual exceedance probability 1/T.

    Parameters
    ----------
    prior : {"weak", "claims", "reference", "jeffreys", "mdi", "flat"} or prior, default="weak"
        The prior on the shape: a name, or an object from :mod:`skgpd.priors` that says nothing of
        the scale. The prior is flat in the location and in the log of the scale. Here "weak" is
        ``priors.Weak(0.1, 0.25)``. A few dozen maxima cannot overrule a prior, and the narrower
        ``priors.Weak()`` would make their levels too low where the tail is heavy. If the data
        lean on "weak", `fit` warns. "claims" suits insurance losses.
    block : {"year"}, default=None
        None takes the values as they are, one a year. "year" takes each year's most extreme value
        from a series. That of an incomplete year is only a bound on it, and draws a warning.
    year_start : int, default=1
        The month in which a year begins, with ``block="year"``: 10 is October.
    n_largest : int, default=1
        How many of each year's most extreme events to fit, with ``block="year"``. Results still
        describe the annual maximum.
    threshold : float, default=None
        A low-outlier threshold. A year that does not exceed it counts only as such, so that small
        floods do not steer the upper tail. Dry years, tied at 0, are censored in any case. Levels
        short of the threshold come from the ranks of those years.
    threshold_quantile : float, default=None
        The same, as a quantile of the annual maxima. It is used if `threshold` is None.
    observations_per_year : float, default=None
        With ``block="year"``, the length of a year in a series without dates.
    decluster : int, str or timedelta, default=None
        With `n_largest`, an event is the most extreme value within this many steps, or this time
        span, on either side. None is a week in a series, and takes a list of events as it is.
    resolution : float or "auto", default=None
        The step to which values were rounded. Each then stands for the interval around it.
    %(shared)s

    Attributes
    ----------
    shape_, scale_, location_ : float
        The posterior medians of ξ, σ and μ. ``scipy.stats.genextreme`` has ``c = -shape_``.
    threshold_ : float
        The level from which the events were fitted: `threshold`, or else the least maximum.
    n_exceedances_ : int or float
        The number of the record's events that were fitted by their size.
    prior_ : prior
        The prior, as an object.
    posterior_ : AnnualPosterior
        The posterior of each quantity.
    predictive_ : Predictive
        The distribution of the next year's maximum.
    %(findings)s
    n_features_in_, feature_names_in_
        The number of columns of `X`; and their names, if it had any and the fit had `y`.

    See Also
    --------
    AutoGPD : Peaks over a threshold, which use more of a daily record.
    GEVRegressor : Maxima with a trend, or that depend on features.
    History : Floods from before the record.

    References
    ----------
    Smith, R. L. (1986). Extreme value theory based on the r largest annual events. *Journal of
    Hydrology*, 86, 27–43.

    Coles, S. (2001). *An Introduction to Statistical Modeling of Extreme Values*, chapters 3 and 7.
    Springer.

    Examples
    --------
    >>> from scipy import stats
    >>> from skgpd import BayesGEV
    >>> peaks = stats.genextreme.rvs(-0.1, loc=400, scale=120, size=60, random_state=0)
    >>> model = BayesGEV(return_period=100).fit(peaks)
    >>> model.predict().round(-1)
    array([1080.])
    >>> model.predict_interval().round(-1)
    array([[ 900., 1480.]])
    """

    _by_name: ClassVar[dict[str, Callable[[Any], Any]]] = {"prior": prior_for_maxima}
    _puts_off_quadrature = True
    _years_with_rows_: Array | None = None

    def __init__(
        self,
        prior: Any = "weak",
        *,
        block: str | None = None,
        year_start: int = 1,
        n_largest: int = 1,
        history: Any = None,
        threshold: float | None = None,
        threshold_quantile: float | None = None,
        tail: str = "upper",
        quantile: Any = 0.99,
        return_period: Any = None,
        observations_per_year: float | None = None,
        estimate: str = "median",
        nan_policy: str = "raise",
        decluster: Any = None,
        resolution: float | str | None = None,
        exposure: Any = None,
        bound: float | None = None,
    ):
        self.prior = prior
        self.block = block
        self.year_start = year_start
        self.n_largest = n_largest
        store_shared_parameters(self, locals())

    def _check_parameters(self) -> None:
        self.prior_ = prior_for_maxima(self.prior)
        if not isinstance(self.prior, str):
            check_prior_on_shape(self.prior_, type(self).__name__)
        self._check_block()
        check_count("n_largest", self.n_largest)
        if self.threshold is not None:
            check_number("threshold", self.threshold)
        if self.block is None and self.n_largest > 1:
            raise ValueError(
                f"n_largest={self.n_largest} needs to know each event's year. Pass a dated series "
                "or list of events, and set block='year'."
            )

    @property
    def _takes_maxima(self) -> bool:
        return self.block is None

    def _events_to_rank(self, record: Record) -> tuple[Record, None] | None:
        with Gathering():  # The fit reports on the years.
            found = self._years(record, 1)
        if found.n_empty:
            return None
        maxima = record_of(record, found.places)
        return replace(maxima, per_year=1.0, censored=found.censored, bound=record.bound), None

    def _floor(self, record: Record, found: Years) -> float:
        """Return the turned level up to which events are censored from below."""
        if self.threshold is None and self.threshold_quantile is None:
            return -np.inf
        maxima = record_of(record, found.places[found.is_maximum])
        if self.threshold is not None:
            floor = given_threshold(maxima, float(self.threshold))
        else:
            floor = threshold_by_quantile(maxima, float(self.threshold_quantile or 0.0))
        return floor if record.resolution is None else record.cell_edge(floor)

    def _reduce(self, record: Record, only: str | None = None) -> AnnualFit:
        self._check_plain_years(record)
        found = self._years(record, int(self.n_largest))
        if record.exposure is not None and self.block is not None and found.n_empty:
            self._years_with_rows_ = cut_into_years(record, int(self.year_start)).names
        periods = read_history(self.history, record.direction)
        annual = annual_sample(record, found, self._floor(record, found), periods, not only)
        # One maximum more than of peaks is needed, to place the distribution.
        if (count := annual.maxima.weights.sum()) <= self.prior_.min_exceedances and not periods:
            raise ValueError(
                f"{self.prior_!r} gives a proper posterior only with more than "
                f"{self.prior_.min_exceedances} maxima; got {count:g}. Use prior='weak'."
            )
        self._check_maxima(
            record, found, record.values[found.places] > annual.exceedances.threshold
        )
        tail = self._tail(annual)
        report(*check_outlying_years(tail, partial(self._censored_tail, record, found)))
        return AnnualFit(
            tail,
            n_largest=int(self.n_largest),
            n_left_out=found.n_left_out,
            n_parts=int(np.sum(found.is_part)),
        )

    def _tail(self, annual: AnnualSample) -> AnnualTail:
        joint = QuadratureJoint(annual.sample, self.prior_)
        years = annual.maxima, annual.n_quiet, annual.has_ranks
        return AnnualTail(annual.exceedances, joint, True, *years)

    def _censored_tail(self, record: Record, found: Years, floor: float, cap: float) -> AnnualTail:
        """Return the tail with the events up to `floor`, and those past `cap`, censored there."""
        if floor == -np.inf:
            floor = self._floor(record, found)
        elif record.resolution is not None:
            floor = record.cell_edge(floor)
        if (is_capped := record.values[found.places] > cap).any():
            record = replace(record, values=np.minimum(record.values, cap))
            found = found._replace(censored=found.censored | is_capped)
        return self._tail(annual_sample(record, found, floor, read_history(self.history), False))

    def _check_fit(self, fit: StationaryFit) -> None:
        tail = cast(AnnualFit, fit).tail.check()
        report(check_distribution(tail, int(self.n_largest)))
        if is_default(self.prior):
            report(check_default_prior(tail.joint, prior_for_maxima(self.prior)))

    def _settings(self) -> dict[str, str]:
        return {"prior": repr(self.prior_)}

    @property
    def location_(self) -> float:
        """The estimate of the location μ."""
        return self._fitted.parameter("location")

    def _check_scored_years(self, record: Record) -> Finding | None:
        """Find rows to score in years that the fit took as quiet, as those of a fold are."""
        if (fitted := self._years_with_rows_) is None:
            return None
        if np.isin(cut_into_years(record, int(self.year_start)).names, fitted).all():
            return None
        return finding(
            "scored_quiet_years",
            "Some rows to score are in years that the fit took as quiet, since exposure holds "
            "them and the fit had no rows there. So a fold's fit is too mild. Search without "
            "exposure, or on the annual maxima, and set it for the last fit.",
        )

    def _scored_years(self, rows: ScoredRows, record: Record, found: Years) -> ScoredRows:
        report(self._check_scored_years(record))
        return super()._scored_years(rows, record, found)
