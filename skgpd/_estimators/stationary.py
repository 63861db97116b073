"""Fit, predict and summarise, for the estimators of a tail that does not depend on features."""

from abc import abstractmethod
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags

from skgpd import _limits
from skgpd._automatic.reached import ranked_fit
from skgpd._consistency.stationarity import check_stationarity
from skgpd._consistency.years import check_years
from skgpd._estimators.base import TailEstimator
from skgpd._estimators.bounded import fit_within_bound
from skgpd._estimators.parameters import check_shared_parameters, documented
from skgpd._estimators.summary import Summary, summarise_fit, warning_notes
from skgpd._findings.reporting import report
from skgpd._fits.stationary import StationaryFit
from skgpd._reading.inputs import count_checked_rows, record_features
from skgpd._record.cluster_rule import ClusterRule, read_rule
from skgpd._record.record import Record
from skgpd._typing import Array


class StationaryEstimator(TailEstimator):
    """An estimator of one tail for all rows, in two steps.

    `_reduce` takes a record to a fit, which is then integrated and checked. `fit_many` takes the
    first step for each series, and the second for many at once.
    """

    tail: str
    observations_per_year: float | None
    _trend_ = ""

    def _check_parameters(self) -> None:
        """Raise ValueError if a parameter that is not a shared one is not allowed."""

    @property
    def _puts_off_quadrature(self) -> bool:
        """Whether `_reduce` leaves a posterior that may be integrated with others."""
        return False

    @property
    def _takes_maxima(self) -> bool:
        """Whether each value is taken as one year's extreme."""
        return False

    @abstractmethod
    def _reduce(self, record: Record, only: str | None = None) -> StationaryFit:
        """Return the fit, with the record's findings; it may also set fitted attributes.

        Given the name of a level, the fit need `only` serve the posterior of that and of the
        parameters.
        """

    def _events_to_rank(self, record: Record) -> tuple[Record, ClusterRule | None] | None:
        """Return what the results count, and how it clusters; None if ranks cannot give them."""
        rule = getattr(self, "decluster", None)
        return record, None if rule is None else read_rule("decluster", rule)

    def _reduce_whole(self, record: Record, only: str | None = None) -> StationaryFit:
        """Return the same, within any bound."""
        if record.bound is None:
            return self._reduce(record, only)
        ranks = None
        # Only a model of the sizes can join a history to the record.
        is_reached = record.ordered[-1] == record.bound and not getattr(self, "history", None)
        if is_reached and (events := self._events_to_rank(record)) is not None:
            ranks = ranked_fit(*events, is_uncertain=getattr(self, "rate_uncertainty", True))
        return fit_within_bound(partial(self._reduce, only=only), record, ranks)

    def _check_whole(self, fit: StationaryFit) -> None:
        if fit.ranks is None:
            self._check_fit(fit)

    def _fit_record(self, record: Record) -> StationaryFit:
        fit = self._reduce_whole(record)
        self._check_whole(fit)
        return fit

    def _check_fit(self, fit: StationaryFit) -> None:
        """Integrate the tail that is predicted from, and report what is wrong with the answer."""
        fit.tail_for(self._predicted).check()

    def _check_record(self, fit: StationaryFit, record: Record, features: Any = None) -> None:
        """Report what the record shows and the fit leaves out. Refits of one record need not."""
        self._trend_ = check_stationarity(record, self._takes_maxima, features)
        if (places := fit.random_events(record)) is not None:
            report(check_years(record, places))

    def _notes(self) -> list[str]:
        """Return what the summary says under its table."""
        return []

    def _settings(self) -> dict[str, str]:
        """Return the first lines of the summary."""
        return {}

    @documented
    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        *,
        truncated_at: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the tail.

        Parameters
        ----------
        X : array-like
            Without `y`, the observed variable: one-dimensional, or one column. With `y`, features
            of shape (n_samples, n_features), which the fit ignores; it warns if they matter.
        y : array-like of shape (n_samples,), default=None
            The observed variable.
        %(columns)s

        Returns
        -------
        self
            Unchanged, if the fit fails.
        """
        return self._fit_whole(
            X,
            y,
            sample_weight=sample_weight,
            censored=censored,
            truncated_at=truncated_at,
            groups=groups,
        )

    def _fit(self, X: Any, y: Any, **columns: Any) -> StationaryFit:
        check_shared_parameters(self)
        self._check_parameters()
        record = self._read_record(X, y, **columns)
        fit = self._fit_record(record)
        self._check_record(fit, record, None if y is None else X)

        count = fit.exceedances.excesses.count
        self.n_exceedances_ = int(count) if count.is_integer() else count
        self.threshold_, self.extremal_index_ = fit.tail.threshold, fit.extremal_index
        self._has_target_ = y is not None
        record_features(self, X, self._has_target_)
        return fit

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags

    @property
    def shape_(self) -> float:
        return self._fitted.parameter("shape")

    @property
    def scale_(self) -> float:
        return self._fitted.parameter("scale")

    def _read_features(self, X: Any) -> int:
        """Return the number of rows, which is all that features say here."""
        return count_checked_rows(self, X, self._has_target_)

    def _for_each_row(self, X: Any, result: Array) -> Array:
        n_rows = self._read_features(X)
        _limits.RESULTS.check("The number of results, rows × levels,", n_rows * np.size(result))
        return np.asarray(result)[None].repeat(n_rows, axis=0)

    def _intervals(self, X: Any, coverage: float) -> Array:
        fit, (name, levels, _) = self._fitted, self._request()
        return self._for_each_row(X, fit.interval(name, levels, coverage=coverage))

    @documented
    def predict(self, X: Any = None) -> Array:
        """Return the quantile, or the return level if `return_period` is set.

        Parameters
        ----------
        %(rows)s

        Returns
        -------
        ndarray of shape (n_samples,), or (n_samples, n_levels) for a sequence of levels
            The same in every row.
        """
        return self._for_each_row(X, self._fitted.estimate(self._request()))

    @documented
    def summary(self, coverage: float = 0.9) -> Summary:
        """Return the parameters and the predictions, with their intervals, as a table.

        %(summary)s
        """
        fit, title = self._fitted, type(self).__name__
        settings = self._settings() | self._stated()
        summary = summarise_fit(title, settings, fit, self._request(), coverage)
        if self._trend_:
            summary.facts["trend"] = self._trend_
        summary.notes += self._notes() + warning_notes(self.findings_)
        return summary
