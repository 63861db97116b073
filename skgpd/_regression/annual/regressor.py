"""Annual maxima whose distribution depends on features."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from skgpd import _limits
from skgpd._checks import check_generator, check_number, check_option
from skgpd._estimators.gev import check_prior_on_shape, prior_for_maxima
from skgpd._estimators.parameters import (
    check_shared_parameters,
    document_shared_parameters,
    store_shared_parameters,
)
from skgpd._estimators.scoring import ScoredRows
from skgpd._estimators.years_mixin import YearsMixin
from skgpd._findings.reporting import report
from skgpd._gpd import quietly
from skgpd._posterior.likely_bound import LikelyBound
from skgpd._record.record import Record, is_sorted
from skgpd._regression.annual.fit import AnnualRegression, AnnualSurrogate
from skgpd._regression.annual.posterior import AnnualRegressionPosterior
from skgpd._regression.annual.rows import AnnualRows, yearly_features
from skgpd._regression.annual.symptoms import (
    at_mean_features,
    check_enough,
    check_form,
    check_shared_years,
    checked_twin,
)
from skgpd._regression.annual.target import AnnualTarget
from skgpd._regression.base import RowRegressor, posterior_median
from skgpd._regression.features.encoding import CategoryCode
from skgpd._regression.features.reading import fit_encoding
from skgpd._regression.features.rows import dense
from skgpd._regression.fit.sampling import draw_posterior
from skgpd._sample.years import Years
from skgpd._typing import Array, Seed

_PROPOSALS = 4
_FORMS = {
    "shift": "the features move the location",
    "scale": "the features multiply the location and the scale by one factor",
    "both": "the location and the log scale have their own effects",
}


@document_shared_parameters
class GEVRegressor(YearsMixin, RowRegressor):
    """Annual maxima, or minima, in a changing climate.

    Each row is a year, whose maximum has a generalized extreme value distribution that depends on
    features such as the year, global temperature or a climate index. All years share the shape. The
    T-year level of a row has the annual exceedance probability 1/T in a year with its features. See
    :doc:`/estimators/gev_regressor`.

    Parameters
    ----------
    prior : {"weak", "claims", "reference", "jeffreys", "mdi", "flat"} or prior, default="weak"
        The prior on the shape, as for :class:`BayesGEV`.
    form : {"both", "shift", "scale"}, default="both"
        "shift" moves the location, as is usual for temperature and sea level. "scale" multiplies
        the location and the scale by one factor, as is usual for rain and floods, and needs
        positive values. "both" gives the location and the log of the scale their own effects.
    effect_scale : float, default=3.0
        The prior scale of a feature's effect from one end of its range to the other, in standard
        deviations of the maxima; with "scale", of their logs. For the log scale under "both" it is
        0.4 times this. The prior is Student's t with 4 degrees of freedom.
    block : {"year"}, default=None
        None takes the rows as they are, one a year. "year" takes each year's most extreme value
        from a series, and the mean of its features.
    year_start : int, default=1
        The month in which a year begins, with ``block="year"``: 10 is October.
    return_period : float or sequence of float, default=None
        In years. If given, `predict` returns that return level of each row.
    observations_per_year : float, default=None
        With ``block="year"``, the length of a year in a series without dates.
    resolution : float or "auto", default=None
        The step to which values were rounded. Each then stands for the interval around it.
    %(shared)s
    n_draws : int, default=1000
        The number of posterior draws that are kept, at most 1,000,000.
    random_state : int, Generator, RandomState or None, default=0
        The seed of the draws.

    Attributes
    ----------
    shape_, scale_, location_ : float
        The posterior medians of ξ, σ and μ at the mean features.
    coef_names_ : ndarray of shape (n_columns,)
        The columns that the features make: one for a number or a date, one for each category, and
        one more for a feature with missing values.
    location_coef_ : ndarray of shape (n_columns,)
        The posterior median of the change in μ for one unit of each column, or for a year of a
        date. With "scale", it is that at the mean features.
    coef_ : ndarray of shape (n_columns,)
        The same for log σ, as in :class:`GPDRegressor`. With "scale" it is the relative change in
        every level, and with "shift" it is 0.
    intercept_ : float
        The same for log σ where the features are 0.
    prior_ : prior
        The prior, as an object.
    posterior_ : AnnualRegressionPosterior
        The posterior of the parameters, and by ``given(X)`` of each row's levels.
    predictive_ : RegressionPredictive
        By ``given(X)``, the distribution of each row's maximum, and of the greatest of them.
    %(findings)s
    n_features_in_, feature_names_in_
        The number of features; and their names, if `X` had any.

    See Also
    --------
    BayesGEV : One distribution for all years.
    GPDRegressor : Peaks over a threshold that depend on features.

    References
    ----------
    Coles, S. (2001). *An Introduction to Statistical Modeling of Extreme Values*, chapter 6.
    Springer.

    Philip, S. et al. (2020). A protocol for probabilistic extreme event attribution analyses.
    *Advances in Statistical Climatology, Meteorology and Oceanography*, 6, 177–203.

    Examples
    --------
    The 100-year levels of these two years are 37.5 and 39.9.

    >>> import numpy as np
    >>> from scipy import stats
    >>> from skgpd import GEVRegressor
    >>> year = np.arange(1945, 2025)[:, None]
    >>> heat = stats.genextreme.rvs(0.2, 33 + 0.03 * (year[:, 0] - 1945), 1.5, random_state=0)
    >>> model = GEVRegressor(form="shift", return_period=100).fit(year, heat)
    >>> model.predict([[1945], [2024]]).round()
    array([38., 40.])
    """

    _by_name: ClassVar[dict[str, Callable[[Any], Any]]] = {"prior": prior_for_maxima}

    def __init__(
        self,
        prior: Any = "weak",
        *,
        form: str = "both",
        effect_scale: float = 3.0,
        block: str | None = None,
        year_start: int = 1,
        tail: str = "upper",
        quantile: Any = 0.99,
        return_period: Any = None,
        observations_per_year: float | None = None,
        estimate: str = "median",
        resolution: float | str | None = None,
        nan_policy: str = "raise",
        n_draws: int = 1000,
        random_state: Seed = 0,
        exposure: Any = None,
    ):
        self.prior = prior
        self.form = form
        self.effect_scale = effect_scale
        self.block = block
        self.year_start = year_start
        store_shared_parameters(self, locals())

    def _check_parameters(self) -> None:
        check_shared_parameters(self)
        self.prior_ = prior_for_maxima(self.prior)
        if not isinstance(self.prior, str):
            check_prior_on_shape(self.prior_, type(self).__name__)
        check_option("form", self.form, list(_FORMS))
        check_number("effect_scale", self.effect_scale, 0)
        _limits.KEPT_DRAWS.check("n_draws", self.n_draws)
        self._check_block()

    @property
    def _cut_at(self) -> int | None:
        return None if self.block is None else int(self.year_start)

    def _check_years(self, found: Years) -> None:
        if found.n_empty:
            raise ValueError(
                f"{found.n_empty} of the years were quiet, and have no row of features. Give "
                "every year a row with its maximum, or fit the events with GPDRegressor."
            )

    def _check_positive(self, rows: AnnualRows, direction: float) -> None:
        values = direction * rows.values
        if (is_wrong := (values < 0) | ((values == 0) & rows.is_sized)).any():
            raise ValueError(
                "form='scale' multiplies the values by a factor, so those that are not censored "
                f"must be positive; got {values[is_wrong].min() + 0.0:g}. Use another form."
            )

    @quietly
    def _fit_rows(self, X: Any, record: Record) -> AnnualRegression:
        self._check_plain_years(record)
        found = self._years(record, 1)
        self._check_years(found)
        encoding, features = fit_encoding(self, X, record, seasons=False)
        rows = AnnualRows.of(features, record, found, self._cut_at)
        report(check_enough(rows))
        if self.form == "scale":
            self._check_positive(rows, record.direction)
        self._check_maxima(record, found, rows.events.lower > -np.inf)

        target = AnnualTarget(rows.merged(), self.form, self.prior_, float(self.effect_scale))
        n_draws, generator = int(self.n_draws), check_generator(self.random_state)
        drawn = draw_posterior(target, target.normal(), n_draws, generator, _PROPOSALS)
        categories = encoding.columns_of(CategoryCode)
        shape, location, log_scale = target.functions(drawn.points)
        is_positive = record.direction < 0 and rows.values.max() <= 0
        fit = AnnualRegression(
            direction=record.direction,
            form=self.form,
            shape=shape,
            location=location.with_contrasts(categories),
            log_scale=log_scale.with_contrasts(categories),
            rows=rows,
            year_start=self._cut_at,
            ranges=np.array([rows.features.min(axis=0), rows.features.max(axis=0)]),
            encoding=encoding,
            inference=drawn.description,
            surrogate=AnnualSurrogate(self.prior_, rows.weights.sum(), None),
            likely_bound=LikelyBound(0.0, -1.0) if is_positive else None,
        )
        moved = at_mean_features(fit, record.take(found.places))
        joint = checked_twin(self.prior, moved, is_sorted(rows.values)).tail.joint
        report(
            check_form(fit, moved, encoding.names),
            check_shared_years(fit, moved, record.dated_part),
        )
        return replace(fit, surrogate=replace(fit.surrogate, joint=joint))

    @property
    def posterior_(self) -> AnnualRegressionPosterior:
        return AnnualRegressionPosterior(self)

    location_, location_coef_ = posterior_median("location"), posterior_median("location_coef")

    def _scored_years(self, rows: ScoredRows, record: Record, found: Years) -> ScoredRows:
        features = dense(rows.features).copy()
        features[record.rows[found.places]] = yearly_features(features, record, found, self._cut_at)
        return super()._scored_years(rows._replace(features=features), record, found)

    def _facts(self) -> dict[str, str]:
        fit = self._fitted
        each = "maxima" if fit.direction > 0 else "minima"
        facts = {
            "prior": repr(self.prior_),
            **self._stated(),
            "form": f"{fit.form}: {_FORMS[fit.form]}",
            "years": f"{fit.rows.weights.sum():,.8g} ({each})",
        }
        if n_censored := fit.rows.weights @ ~fit.rows.is_sized:
            facts["censored"] = f"{n_censored:,.8g} of the years"
        return facts | {"inference": fit.inference}

    def _parameters(self, shares: Array) -> dict[str, Array]:
        posterior, form = self.posterior_, self._fitted.form
        rows = {
            name: getattr(posterior, name).ppf(shares) for name in ("shape", "scale", "location")
        }
        if form != "scale":
            rows |= self._effects("location", posterior.location_coef, shares)
        if form != "shift":
            rows |= self._effects(
                "log scale" if form == "both" else "log factor", posterior.coef, shares
            )
        return rows
