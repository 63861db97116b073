"""What every tail estimator shares: its parameters, an all-or-nothing fit, and its score."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skgpd._estimators.parameters import SHARED, check_levels, documented
from skgpd._estimators.scoring import KnownLimits, ScoredRows, log_scores, mean_of_observed
from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import Keeping, report
from skgpd._fits.interface import Fit, Request
from skgpd._reading.columns import in_memory, read_censored, read_truncation
from skgpd._reading.inputs import count_rows, read_observed
from skgpd._reading.reader import read_record
from skgpd._record.record import Label, Record
from skgpd._typing import Array
from skgpd.priors._names import resolve_prior


class TailEstimator(RegressorMixin, BaseEstimator, ABC):
    """An estimator that makes a `Fit`, and leaves its results to that."""

    quantile: Any
    return_period: Any
    nan_policy: str
    exposure: Any = None
    estimate = "median"

    _fit_: Fit
    _has_target_ = True
    _known_limits_ = KnownLimits()
    _label_ = Label()
    _exposure_ = ""
    _findings_: tuple[Finding, ...] = ()

    # Caps and deductibles are part of the data. Groups may be meant for a splitter alone.
    __metadata_request__score: ClassVar = {"censored": True, "truncated_at": True}
    __metadata_request__fit: ClassVar = {"censored": True, "truncated_at": True, "groups": False}

    # The parameters that take a name or an object, each with the way from the one to the other.
    _by_name: ClassVar[dict[str, Callable[[Any], Any]]] = {"prior": resolve_prior}

    def set_params(self, **params: Any) -> Self:
        """Set parameters. A nested one, such as ``prior__shape_min``, also reaches a named prior.

        Parameters
        ----------
        **params : dict
            As for any scikit-learn estimator.

        Returns
        -------
        self
        """
        for name, resolve in self._by_name.items():
            setting = params.get(name, getattr(self, name, None))
            if isinstance(setting, str) and any(key.startswith(f"{name}__") for key in params):
                params[name] = resolve(setting)
        return super().set_params(**params)

    @abstractmethod
    def _fit(self, X: Any, y: Any, **columns: Any) -> Fit:
        """Return the fit, and set the fitted attributes of an estimator that has none."""

    @abstractmethod
    def _read_features(self, X: Any) -> Any:
        """Return X as the fit takes it, if it is like the X that was fitted."""

    def _read_record(self, X: Any, y: Any, **columns: Any) -> Record:
        """Return the record to fit, and keep what scores and plots need to know of it."""
        record = read_record(self, X, y, **columns)
        self._known_limits_, self._label_ = KnownLimits.of(record), record.label
        self.observations_per_year_ = record.per_year
        if record.exposure is not None:
            self._exposure_ = record.exposure.description
        return record

    def _stated(self) -> dict[str, str]:
        """Return the summary's lines on what the user said of the record."""
        return {"exposure": self._exposure_} if self._exposure_ else {}

    def _holding(self, attributes: dict[str, Any]) -> Self:
        other = object.__new__(type(self))
        other.__dict__ = attributes
        return other

    def _blank(self) -> Self:
        """Return an unfitted copy that shares the parameters, which `clone` is slow to copy."""
        return self._holding({name: value for name, value in vars(self).items() if name[-1] != "_"})

    def _fit_whole(self, X: Any, y: Any, **columns: Any) -> Self:
        """Fit a blank copy, so that an error or a warning turned into one changes nothing here."""
        blank = self._blank()
        with Keeping() as findings:
            blank._fit_ = blank._fit(in_memory(X), in_memory(y), **columns)
        blank._findings_ = tuple(findings)
        self.__dict__ = blank.__dict__
        return self

    @property
    def findings_(self) -> tuple[Finding, ...]:
        check_is_fitted(self)
        return self._findings_

    def __sklearn_is_fitted__(self) -> bool:
        return "_fit_" in vars(self)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = tags.input_tags.sparse = True
        return tags

    @property
    def _fitted(self) -> Any:
        if not self.__sklearn_is_fitted__():
            check_is_fitted(self)
        return self._fit_

    @property
    def _predicted(self) -> str:
        return "quantile" if self.return_period is None else "return_level"

    def _request(self) -> Request:
        """Return what `predict` estimates; these parameters may be set after the fit."""
        SHARED["estimate"].check("estimate", self.estimate)
        if self.return_period is None:
            levels = check_levels("quantile", self.quantile, 1)
        else:
            levels = check_levels("return_period", self.return_period, np.inf)
        return Request(self._predicted, levels, self.estimate)

    def _read_scored(
        self, X: Any, y: Any, censored: Any = None, truncated_at: Any = None
    ) -> ScoredRows:
        """Return the rows to score, as they were given."""
        check_is_fitted(self)
        if y is None and self._has_target_:
            raise ValueError(
                f"This {type(self).__name__} was fitted as fit(X, y), so scoring requires y to be "
                "passed too, but the target y is None."
            )
        X, y = in_memory(X), in_memory(y)
        features, values = self._read_features(X), read_observed(X, y, self.nan_policy)
        mask = None if censored is None else read_censored(censored, np.isnan(values))
        if truncated_at is not None:
            truncated_at = read_truncation(truncated_at, values, self._fit_.direction)
        return ScoredRows(features, values, mask, truncated_at)

    @documented
    def score_samples(
        self,
        X: Any,
        y: Any = None,
        *,
        censored: ArrayLike | None = None,
        truncated_at: ArrayLike | None = None,
    ) -> Array:
        """Return the log predictive density of each observation.

        Parameters
        ----------
        %(scored)s
        %(scored_limits)s

        Returns
        -------
        ndarray of shape (n_samples,)
            NaN where there is no observation: for a missing value with ``nan_policy="omit"``,
            and, with a warning, for every row if `y` is needed but not given.
        """
        fit = self._fitted
        if y is None and self._has_target_:
            self._read_features(X)
            # scikit-learn calls score_samples(X) on any fitted estimator, so this cannot raise.
            report(
                finding(
                    "nothing_to_score",
                    "The fit had y, so without y there is nothing to score. Pass y.",
                )
            )
            return np.full(1 if X is None else count_rows(X), np.nan)
        rows = self._read_scored(X, y, censored, truncated_at)
        return log_scores(fit, self._known_limits_.fill(rows))

    @documented
    def score(
        self,
        X: Any,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        *,
        truncated_at: ArrayLike | None = None,
    ) -> float:
        """Return the mean log predictive density; higher is better.

        It scores the whole model, the tail joined to a histogram of the rest, so it can compare
        priors, thresholds and estimator classes. Only differences between scores mean anything.

        Parameters
        ----------
        %(scored)s
        sample_weight : array-like of shape (n_samples,), default=None
            Frequencies.
        %(scored_limits)s

        Returns
        -------
        float
        """
        rows = self._known_limits_.fill(self._read_scored(X, y, censored, truncated_at))
        return mean_of_observed(log_scores(self._fit_, rows), sample_weight)
