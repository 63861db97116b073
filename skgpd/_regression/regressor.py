"""A generalized Pareto tail that depends on features."""

from numbers import Real
from typing import Any

import numpy as np

from skgpd import _limits
from skgpd._checks import check_flag, check_number
from skgpd._consistency.events import check_rows_a_year
from skgpd._estimators.parameters import (
    check_shared_parameters,
    document_shared_parameters,
    store_shared_parameters,
)
from skgpd._findings.reporting import report
from skgpd._record.record import Record
from skgpd._regression.base import RowRegressor, posterior_median
from skgpd._regression.features.reading import (
    fit_encoding,
)
from skgpd._regression.fitting import fit_model
from skgpd._regression.results.fitted import RegressionFit
from skgpd._regression.results.passages import described
from skgpd._regression.results.posterior import (
    RegressionPosterior,
)
from skgpd._regression.threshold.models import ConstantThreshold, is_regressor
from skgpd._typing import Array, Seed
from skgpd.priors._names import resolve_prior


@document_shared_parameters
@described
class GPDRegressor(RowRegressor):
    """Extreme quantiles that depend on features.

    Beyond a threshold, `y` is generalized Pareto. The log of its scale and the log odds of
    exceeding are additive in the features: straight lines, or curves with `smooth`. A frame may
    hold categories, dates and missing values, and the features need no scaling. See
    :doc:`/estimators/gpd_regressor`.

    Parameters
    ----------
    prior : {"reference", "jeffreys", "mdi", "flat", "weak", "claims"} or prior, default="reference"
        The prior of the shape and the scale at the mean features of the exceedances: a name, or an
        object from :mod:`skgpd.priors`.
    threshold : float, "auto" or regressor, default=None
        Where the tail begins. A number is the same in every row. A quantile regressor is cloned
        and cross-fitted, and its own quantile holds: 0.9, say, or 0.1 for a lower tail. None is an
        additive quantile regression at `threshold_quantile`, on the features that matter and on
        the tail's scale, if that varies. "auto" is the same, but lets the shape change along the
        tail as :class:`AutoGPD` does, so that intervals allow for a tail that is not yet
        generalized Pareto.
    smooth : bool, default=False
        Whether each numeric feature's effect gains a penalised spline. The data decide how far it
        curves, and the intervals allow for that being uncertain.
    shape_features : sequence of int, str or bool, default=None
        The features in which the shape is linear: positions, names or a mask. With None all rows
        share one shape.
    effect_scale : float, default=3.0
        The prior standard deviation of the change in the log scale across a feature's range. It
        is twice that for the log odds of exceeding, and a sixth for the shape. Smaller values
        shrink the effects more.
    n_exceedances : int, default=None
        Sets the height of the default threshold by how many rows exceed it. Not together with
        `threshold`.
    return_period : float or sequence of float, default=None
        In years. If given, `predict` returns the level that would be exceeded once in that time if
        the features stayed as they are in the row.
    rate_uncertainty : bool, default=True
        Whether results allow for the uncertainty in the threshold and in how often it is exceeded.
        False fixes both at their estimates.
    %(shared)s
    n_draws : int, default=1000
        The number of posterior draws that are kept, at most 1,000,000. The time to predict is in
        proportion to it.
    random_state : int, Generator, RandomState or None, default=0
        The seed of the draws, of the folds, and of a threshold regressor that has none.

    Attributes
    ----------
    coef_names_ : ndarray of shape (n_columns,)
        The columns that the features make: one for a number, one for each category, a trend and
        four waves for a date, and one more for a feature with missing values.
    coef_ : ndarray of shape (n_columns,)
        The posterior median of the change in log σ for one unit of each column: for a curve its
        mean slope, for a date a year, and for a category its difference from the average.
    intercept_ : float
        The same for log σ where the features are 0.
    shape_, scale_ : float
        The posterior medians of ξ and σ at the mean features of the exceedances; with
        ``threshold="auto"``, in the far tail.
    shape_coef_ : ndarray of shape (n_columns,)
        The posterior median of the change in ξ for one unit of each column.
    threshold_ : float or None
        The threshold, or None if it depends on the features: see `predict_threshold`.
    n_exceedances_ : int
        The number of excesses that were fitted: with `decluster`, the number of clusters.
    extremal_index_ : float
        About one over the mean size of a cluster. Without `decluster` it is taken to be 1.
    observations_per_year_ : float or None
        As given, or as read from the dates.
    prior_ : prior
        The prior, as an object.
    posterior_ : RegressionPosterior
        The posterior of the parameters, and by ``given(X)`` of the tail in each row.
    predictive_ : RegressionPredictive
        By ``given(X)``, the distribution of a new value in each row, and of the most extreme.
    %(findings)s
    n_features_in_ : int
        The number of features.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if `X` had any.

    See Also
    --------
    AutoGPD : One tail for all rows, with nothing to choose.
    BayesGPD : One tail for all rows, beyond a threshold that you set.
    GEVRegressor : Annual maxima that depend on features.
    skgpd.plotting.FeatureEffectDisplay : Each feature's effect on a level.

    References
    ----------
    Davison, A. C. and Smith, R. L. (1990). Models for exceedances over high thresholds. *Journal
    of the Royal Statistical Society B* 52, 393–442.

    Chavez-Demoulin, V. and Davison, A. C. (2005). Generalized additive modelling of sample
    extremes. *Applied Statistics* 54, 207–222.

    Examples
    --------
    The 0.999 quantiles of these two rows are 6.9 and 18.8.

    %(example)s
    >>> GPDRegressor(quantile=0.999).fit(X, y).predict([[0], [1]]).round()
    array([ 7., 17.])
    """

    def __init__(
        self,
        prior: Any = "reference",
        *,
        threshold: Any = None,
        smooth: bool = False,
        shape_features: Any = None,
        effect_scale: float = 3.0,
        n_exceedances: int | None = None,
        threshold_quantile: float = 0.9,
        tail: str = "upper",
        quantile: Any = 0.99,
        return_period: Any = None,
        observations_per_year: float | None = None,
        estimate: str = "median",
        rate_uncertainty: bool = True,
        decluster: Any = None,
        resolution: float | str | None = None,
        nan_policy: str = "raise",
        n_draws: int = 1000,
        random_state: Seed = 0,
        exposure: Any = None,
    ):
        self.prior = prior
        store_shared_parameters(self, locals())
        self.smooth = smooth
        self.shape_features = shape_features
        self.effect_scale = effect_scale

    # Fitting

    def _check_parameters(self) -> None:
        check_number("effect_scale", self.effect_scale, 0)
        check_flag("smooth", self.smooth)
        number = None if is_regressor(self.threshold) else self.threshold
        if number is not self.threshold and self.n_exceedances is not None:
            raise ValueError("Set threshold or n_exceedances, not both: a regressor has its level.")
        is_automatic = isinstance(number, str) and number == "auto"
        if not (is_automatic or isinstance(number, Real | None)):
            raise ValueError(
                "threshold must be a finite number, 'auto', a quantile regressor or None; got "
                f"{number!r}."
            )
        if is_automatic and self.shape_features is not None and np.size(self.shape_features):
            raise ValueError(
                "Set threshold='auto' or shape_features, not both: a shape that changes along the "
                "tail is shared by all rows."
            )
        check_shared_parameters(self._holding({**vars(self), "threshold": number}))
        _limits.KEPT_DRAWS.check("n_draws", self.n_draws)
        self.prior_ = resolve_prior(self.prior)

    def _fit_rows(self, X: Any, record: Record) -> RegressionFit:
        report(check_rows_a_year(record.dated_part))
        encoding, features = fit_encoding(self, X, record)
        fit = fit_model(self, features, record, encoding)

        count = fit.surrogate.count
        self.n_exceedances_ = int(count) if count.is_integer() else count
        self.extremal_index_ = 1.0 if fit.clustering is None else fit.clustering.extremal_index
        self.threshold_ = None
        if isinstance(fit.threshold, ConstantThreshold):
            self.threshold_ = fit.direction * fit.threshold.value + 0.0
        return fit

    # Fitted attributes, worked out on use

    @property
    def posterior_(self) -> RegressionPosterior:
        return RegressionPosterior(self)

    shape_coef_ = posterior_median("shape_coef")

    @described
    def predict_threshold(self, X: Any) -> Array:
        """Return the value at which each row's tail begins.

        %(features)s

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        return self._fitted.direction * self._rows_to_predict(X).threshold

    # Reporting

    def _facts(self) -> dict[str, str]:
        model, side = self._fitted, "upper" if self._fitted.direction > 0 else "lower"
        where = "depends on the features" if self.threshold_ is None else f"{self.threshold_:.7g}"
        n_observations = model.n_observations or self.n_exceedances_ / model.rate.observed
        counted = "exceedances" if model.clustering is None else "clusters"
        facts = {
            "prior": repr(self.prior_),
            **self._stated(),
            "threshold": f"{where} ({side} tail)",
            counted: f"{self.n_exceedances_:,.8g} of {n_observations:,.8g} observations",
        }
        if model.clustering is not None:
            facts[counted] += f", with a run of {model.clustering.run}"
        if model.log_scale.design.splines:
            facts["effects"] = "curves, whose mean slopes are below"
        if model.piecewise is not None:
            facts["drift"] = "the shape may change; it and the scale are those of the far tail"
        return facts | {"inference": model.inference}

    def _parameters(self, shares: Array) -> dict[str, Array]:
        posterior = self.posterior_
        of_shape = list(self._effects("shape", posterior.shape_coef, shares).items())
        return {
            "shape": posterior.shape.ppf(shares),
            **dict(of_shape[j] for j in self._fitted.shape.design.columns),
            "log scale": posterior.intercept.ppf(shares),
            **self._effects("log scale", posterior.coef, shares),
        }
