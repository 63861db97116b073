"""A generalized Pareto tail that depends on features."""

from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from skgpd import _limits
from skgpd._checks import check_number
from skgpd._estimators.base import TailEstimator
from skgpd._estimators.parameters import (
    check_shared_parameters,
    document_shared_parameters,
    documented,
    store_shared_parameters,
)
from skgpd._estimators.summary import Summary, interval_labels
from skgpd._fits.interface import Request
from skgpd._posterior.quantity import interval_probabilities
from skgpd._record.inputs import count_rows
from skgpd._record.reading import read_record
from skgpd._regression import predictive
from skgpd._regression.features import check_features, warn_of_extrapolation
from skgpd._regression.fitting import fit_model
from skgpd._regression.model import RegressionFit
from skgpd._regression.passages import described
from skgpd._regression.posterior import (
    RegressionPosterior,
    RowPosterior,
    check_size,
    checked_frequency,
)
from skgpd._regression.rows import dense
from skgpd._regression.tails import RowTails
from skgpd._regression.threshold import ConstantThreshold, is_regressor
from skgpd._typing import Array, Seed
from skgpd.priors._names import resolve_prior


def _median(name: str) -> property:
    """Return an attribute that is the posterior median of the parameter of that name."""

    def estimate(self: "GPDRegressor") -> Any:
        median = getattr(self.posterior_, name).median()
        return median if np.ndim(median) else float(median)

    return property(estimate, doc=f"The median of ``posterior_.{name}``.")


@document_shared_parameters
@described
class GPDRegressor(TailEstimator):
    """Extreme quantiles that depend on features.

    Beyond a threshold, `y` is generalized Pareto. The log of its scale and the log odds of
    exceeding are linear in the features, so splines or one-hot encoding earlier in a pipeline give
    an additive model. The features need no scaling.

    Parameters
    ----------
    prior : {"reference", "jeffreys", "mdi", "flat"} or prior, default="reference"
        The prior of the shape and the scale at the mean features of the exceedances: a name, or an
        object from :mod:`skgpd.priors`.
    threshold : float or regressor, default=None
        Where the tail begins. A number is the same in every row. A quantile regressor is cloned
        and cross-fitted, and its own level holds: 0.9, say, or 0.1 for a lower tail. None is an
        additive quantile regression at `threshold_quantile`, on the features that matter and on
        the tail's scale, if that varies.
    shape_features : sequence of int, str or bool, default=None
        The columns in which the shape is linear: positions, names or a mask. With None all rows
        share one shape.
    effect_scale : float, default=3.0
        The prior standard deviation of the change in the log scale across a feature's range. It
        is twice that for the log odds of exceeding, and a sixth for the shape. Smaller values
        shrink the effects more.
    n_exceedances : int, default=None
        Sets the level of the default threshold by how many rows exceed it. Not together with
        `threshold`.
    return_period : float or sequence of float, default=None
        In years. If given, `predict` returns the level that would be passed once in that time if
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
    coef_ : ndarray of shape (n_features,)
        The posterior median of the change in log σ for one unit of each feature.
    intercept_ : float
        The same for log σ where the features are 0.
    shape_, scale_ : float
        The posterior medians of ξ and σ at the mean features of the exceedances.
    shape_coef_ : ndarray of shape (n_features,)
        The posterior median of the change in ξ for one unit of each feature.
    threshold_ : float or None
        The threshold, or None if it depends on the features: see `predict_threshold`.
    n_exceedances_ : int
        The number of excesses that were fitted.
    observations_per_year_ : float or None
        As given, or as read from the time index of pandas data.
    prior_ : prior
        The prior, as an object.
    posterior_ : RegressionPosterior
        The posterior of the parameters, and by ``given(X)`` of the tail in each row.
    n_features_in_ : int
        The number of features.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if `X` had any.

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
        nan_policy: str = "raise",
        n_draws: int = 1000,
        random_state: Seed = 0,
    ):
        self.prior = prior
        store_shared_parameters(self, locals())
        self.shape_features = shape_features
        self.effect_scale = effect_scale

    # Fitting

    def _check_parameters(self) -> None:
        check_number("effect_scale", self.effect_scale, 0)
        number = None if is_regressor(self.threshold) else self.threshold
        if number is not self.threshold and self.n_exceedances is not None:
            raise ValueError("Set threshold or n_exceedances, not both: a regressor has its level.")
        if not isinstance(number, Real | None):
            raise ValueError(
                f"threshold must be a finite number, a quantile regressor or None; got {number!r}."
            )
        check_shared_parameters(self._twin({**vars(self), "threshold": number}))
        _limits.KEPT_DRAWS.check("n_draws", self.n_draws)

    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the threshold, the chance of exceeding it, and the tail beyond it.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            Numeric features, none missing. A sparse matrix is made dense for the fit.
        y : array-like of shape (n_samples,)
            The observed variable.
        sample_weight : array-like of shape (n_samples,), default=None
            Frequencies: a weight of 2 is the same as a repeated row.

        Returns
        -------
        self
            Unchanged, if the fit fails.
        """
        return self._fit_whole(X, y, sample_weight=sample_weight)

    def _fit(self, X: Any, y: Any, **columns: Any) -> RegressionFit:
        self._check_parameters()
        self.prior_ = resolve_prior(self.prior)
        if y is None:
            raise ValueError(
                "GPDRegressor requires y to be passed, but the target y is None. For one variable "
                "without features, use BayesGPD."
            )
        record = read_record(self, X, y, **columns)
        features = dense(check_features(self, X, reset=True))
        fit = fit_model(self, features, record, self._feature_names())

        count = fit.twin.count
        self.n_exceedances_ = int(count) if count.is_integer() else count
        self.observations_per_year_ = record.per_year
        self.threshold_ = None
        if isinstance(fit.threshold, ConstantThreshold):
            self.threshold_ = fit.direction * fit.threshold.value + 0.0
        return fit

    # Fitted attributes, worked out on use

    @property
    def posterior_(self) -> RegressionPosterior:
        return RegressionPosterior(self)

    coef_, intercept_, shape_coef_ = _median("coef"), _median("intercept"), _median("shape_coef")
    shape_, scale_ = _median("shape"), _median("scale")

    # Predicting

    def _read_features(self, X: Any) -> Any:
        return check_features(self, X, reset=False)

    def _rows_to_predict(self, X: Any) -> RowTails:
        """Read rows with a warning of extrapolation, which a score has no need of."""
        model, X = self._fitted, self._read_features(X)
        warn_of_extrapolation(X, model.ranges, self._feature_names())
        return RowTails(model, X)

    def _asked(self, X: Any, n_ends: int = 1) -> tuple[RowTails, Request]:
        """Return the rows and what to predict in them, unless that is too much."""
        request = self._request()
        check_size(0 if X is None else count_rows(X), request.levels.size, n_ends)
        return self._rows_to_predict(X), request

    @described
    def predict(self, X: Any) -> Array:
        """Return each row's quantile, or its return level if `return_period` is set.

        Where that falls short of the row's threshold, the threshold is returned as a bound, with a
        warning.

        %(features)s

        Returns
        -------
        ndarray of shape (n_samples,), or (n_samples, n_levels) for a sequence of levels
        """
        tails, (name, levels, estimate) = self._asked(X)
        if estimate == "median":
            return np.asarray(RowPosterior(tails)._level(name, levels).ppf(0.5))
        frequencies = checked_frequency(tails, name, levels)[0]
        columns = [predictive.level(tails, each) for each in frequencies]
        return np.column_stack(columns).reshape(-1, *levels.shape)

    @described
    @documented
    def predict_interval(self, X: Any, coverage: float = 0.9) -> Array:
        """Return the equal-tailed credible interval of what `predict` estimates.

        It allows for the uncertainty in the shape, the coefficients and the threshold model.

        %(features)s
        coverage : float, default=0.9
            The posterior probability inside the interval.

        %(ends)s
        """
        tails, (name, levels, _) = self._asked(X, n_ends=2)
        return RowPosterior(tails)._level(name, levels).interval(coverage)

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

    def _feature_names(self) -> list[str]:
        numbered = (f"x{column}" for column in range(self.n_features_in_))
        return list(getattr(self, "feature_names_in_", numbered))

    def _facts(self) -> dict[str, str]:
        """Return the settings and counts that head the summary."""
        model, side = self._fitted, "upper" if self._fitted.direction > 0 else "lower"
        where = "depends on the features" if self.threshold_ is None else f"{self.threshold_:.7g}"
        n_observations = self.n_exceedances_ / model.rate.observed
        return {
            "prior": repr(self.prior_),
            "threshold": f"{where} ({side} tail)",
            "exceedances": f"{self.n_exceedances_:,.8g} of {n_observations:,.8g} observations",
            "inference": model.inference,
        }

    @documented
    def summary(self, coverage: float = 0.9) -> Summary:
        """Return the shape and the coefficients, with their intervals, as a table.

        %(summary)s
        """
        posterior, ends = self.posterior_, interval_probabilities(coverage)
        shares = np.array([0.5, *ends])
        names = self._feature_names()
        of_shape, of_scale = (
            each.ppf(shares[:, None]).T for each in (posterior.shape_coef, posterior.coef)
        )
        rows = {
            "shape": posterior.shape.ppf(shares),
            **{f"shape: {names[j]}": of_shape[j] for j in self._fitted.shape.design.columns},
            "log scale": posterior.intercept.ppf(shares),
            **{f"log scale: {name}": row for name, row in zip(names, of_scale, strict=True)},
        }
        header = ["estimate", *interval_labels(coverage)]
        table = {label: dict(zip(header, row, strict=True)) for label, row in rows.items()}
        return Summary(type(self).__name__, self._facts(), table)
