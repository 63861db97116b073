"""What both regressors share: a prediction and an interval for each row."""

import math
from abc import abstractmethod
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skgpd._checks import check_number
from skgpd._estimators.base import TailEstimator
from skgpd._estimators.parameters import (
    documented,
)
from skgpd._estimators.summary import Summary, warning_notes
from skgpd._findings.reporting import report
from skgpd._posterior.quantities.quantity import Quantity, interval_labels, interval_probabilities
from skgpd._reading.columns import in_memory
from skgpd._reading.inputs import check_features_order, count_rows
from skgpd._record.record import Record
from skgpd._regression.features.reading import (
    check_extrapolation,
    encode,
    encoding_of,
)
from skgpd._regression.results import formulas
from skgpd._regression.results.distributions import RegressionPredictive
from skgpd._regression.results.fitted import RowFit
from skgpd._regression.results.marginals import RowMarginal
from skgpd._regression.results.passages import described
from skgpd._regression.results.posterior import (
    RegressionPosterior,
    SampledQuantity,
    check_size,
    checked_frequency,
)
from skgpd._regression.results.tails import RowTails
from skgpd._typing import Array


def posterior_median(name: str) -> property:
    """Return an attribute that is the posterior median of the parameter of that name."""

    def estimate(self: "RowRegressor") -> Any:
        median = getattr(self.posterior_, name).median()
        return median if np.ndim(median) else float(median)

    return property(estimate, doc=f"The median of ``posterior_.{name}``.")


class RowRegressor(TailEstimator):
    """An estimator whose fit has a tail for each row of features."""

    @abstractmethod
    def _check_parameters(self) -> None:
        """Refuse bad parameters, and set `prior_`."""

    @abstractmethod
    def _fit_rows(self, X: Any, record: Record) -> RowFit:
        """Return the fit of a record that has been read."""

    @property
    @abstractmethod
    def posterior_(self) -> RegressionPosterior: ...

    @abstractmethod
    def _facts(self) -> dict[str, str]:
        """Return the settings and counts that head the summary."""

    @abstractmethod
    def _parameters(self, shares: Array) -> dict[str, Array]:
        """Return the summary's rows: these quantiles of each parameter."""

    @documented
    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        *,
        truncated_at: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the tail, and how it depends on the features.

        Parameters
        ----------
        X : {array-like, frame, sparse matrix} of shape (n_samples, n_features)
            The features, with NaN where one is missing. A pandas or Polars frame may also hold
            categories, text and dates. A sparse matrix is made dense for the fit.
        y : array-like of shape (n_samples,)
            The observed variable.
        %(columns)s

        Returns
        -------
        self
            Unchanged, if the fit fails.
        """
        limits = {"censored": censored, "truncated_at": truncated_at}
        return self._fit_whole(X, y, sample_weight=sample_weight, groups=groups, **limits)

    def _fit(self, X: Any, y: Any, **columns: Any) -> RowFit:
        self._check_parameters()
        if y is None:
            raise ValueError(
                f"{type(self).__name__} requires y to be passed, but the target y is None. For one "
                "variable without features, use BayesGPD, or BayesGEV for annual maxima."
            )
        record = self._read_record(X, y, **columns)
        report(check_features_order(X, y))
        return self._fit_rows(X, record)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    @property
    def predictive_(self) -> RegressionPredictive:
        """The distribution of a new observation in any rows."""
        check_is_fitted(self)
        return RegressionPredictive(self)

    @property
    def coef_names_(self) -> Array:
        """The name of each of the coefficients."""
        return np.array(encoding_of(self).names, dtype=object)

    coef_, intercept_ = posterior_median("coef"), posterior_median("intercept")
    shape_, scale_ = posterior_median("shape"), posterior_median("scale")

    def _read_features(self, X: Any) -> Any:
        return encode(self, in_memory(X), encoding_of(self))

    def _rows_to_predict(self, X: Any) -> RowTails:
        """Read rows with a warning of extrapolation, which a score has no need of."""
        model, X = self._fitted, self._read_features(X)
        report(check_extrapolation(X, model.ranges, self.coef_names_))
        # The rows are read again whenever a result is asked for, and the caller may change its own.
        return cast(RowTails, model.tails(X.copy()))

    def _predict(self, X: Any, coverage: float | None = None) -> Array:
        """Return the estimate of each row's levels or, given a coverage, their intervals."""
        name, levels, estimate = self._request()
        ends = () if coverage is None else interval_probabilities(coverage).shape
        check_size(0 if X is None else count_rows(X), levels.size, math.prod(ends))
        tails, frequencies = checked_frequency(self._rows_to_predict(X), name, levels)
        formula = formulas.level(tails.model, frequencies)
        result = np.empty((tails.n_rows, levels.size, *ends))
        for block, part in tails.in_blocks(levels.size):
            level = SampledQuantity(name, RowMarginal(part, formula), (part.n_rows, levels.size))
            if coverage is not None:
                result[block] = level.interval(coverage)
            elif estimate == "median":
                result[block] = level.median()
            else:
                value = self._fitted.value_in(part)
                found = value.tail_level(np.log(frequencies[0]).repeat(part.n_rows))
                result[block] = self._fitted.direction * found.reshape(levels.size, -1).T
        report(tails.model.likely_bound and tails.model.likely_bound.check(result))
        return result.reshape(-1, *levels.shape, *ends)

    @described
    def predict(self, X: Any) -> Array:
        """Return each row's quantile, or its return level if `return_period` is set.

        Where that falls short of a threshold in the row, the threshold is returned as a bound, with
        a warning.

        %(features)s

        Returns
        -------
        ndarray of shape (n_samples,), or (n_samples, n_levels) for a sequence of levels
        """
        return self._predict(X)

    @described
    @documented
    def predict_interval(self, X: Any, coverage: float = 0.9) -> Array:
        """Return the equal-tailed credible interval of what `predict` estimates.

        It allows for the uncertainty in the shape, the coefficients and any threshold model.

        %(features)s
        coverage : float, default=0.9
            The posterior probability inside the interval.

        %(ends)s
        """
        return self._predict(X, check_number("coverage", coverage, 0, 1))

    def _effects(self, on: str, coefficients: Quantity, shares: Array) -> dict[str, Array]:
        rows = coefficients.ppf(shares[:, None]).T
        return {f"{on}: {name}": row for name, row in zip(self.coef_names_, rows, strict=True)}

    @documented
    def summary(self, coverage: float = 0.9) -> Summary:
        """Return the shape and the coefficients, with their intervals, as a table.

        %(summary)s
        """
        rows = self._parameters(np.array([0.5, *interval_probabilities(coverage)]))
        header = ["estimate", *interval_labels(coverage)]
        table = {label: dict(zip(header, row, strict=True)) for label, row in rows.items()}
        return Summary(type(self).__name__, self._facts(), table, warning_notes(self.findings_))
