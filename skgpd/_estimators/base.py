"""Fit, predict and score for every estimator of a tail that does not depend on features."""

import copy
from abc import abstractmethod
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skgpd import _limits
from skgpd._checks import warn
from skgpd._estimators.common import LevelEstimator
from skgpd._estimators.parameters import check_shared_parameters
from skgpd._estimators.summary import Summary, interval_labels, level_label
from skgpd._posterior.joint import Joint
from skgpd._posterior.mixture import Mixture, MixturePosterior, MixturePredictive
from skgpd._posterior.posterior import Posterior
from skgpd._posterior.predictive import Predictive
from skgpd._posterior.quantity import Quantity
from skgpd._posterior.tail import Tail
from skgpd._record.columns import read_weights
from skgpd._record.inputs import count_checked_rows, read_observed, record_features
from skgpd._record.reading import describe_record, read_record, record_facts
from skgpd._record.record import Record
from skgpd._record.threshold import given_threshold, threshold_by_count, threshold_by_quantile
from skgpd._sample.exceedances import Exceedances
from skgpd._threshold.choice import Choice
from skgpd._typing import Array
from skgpd.exceptions import DataWarning


class TailEstimator(LevelEstimator):
    """What the stationary tail estimators share.

    A subclass stores its parameters, checks its own in `_check_parameters`, and turns the
    exceedances into a distribution of shape and scale in `_infer`.
    """

    threshold: Any
    n_exceedances: int | None
    threshold_quantile: float
    tail: str
    observations_per_year: float | None
    nan_policy: str

    # Set by a fit that averages over thresholds, of which `_tail_` is then the representative one.
    _mixture_: Mixture | None = None

    # Fitting

    def _check_parameters(self) -> None:
        """Raise ValueError if a parameter that is not a shared one is not allowed."""

    @abstractmethod
    def _infer(self, exceedances: Exceedances, record: Record) -> Joint:
        """Return the distribution of shape and scale; it may also set fitted attributes."""

    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        censored: ArrayLike | None = None,
    ) -> Self:
        """Fit the tail.

        Parameters
        ----------
        X : array-like
            Without `y`, the observed variable: one-dimensional, or one column. With `y`, features
            of shape (n_samples, n_features), which are ignored.
        y : array-like of shape (n_samples,), default=None
            The observed variable.
        sample_weight : array-like of shape (n_samples,), default=None
            Frequencies: a weight of 2 is the same as a repeated row.
        censored : array-like of bool, of shape (n_samples,), default=None
            True where the real value is only known to be at least that extreme, as at a policy
            limit or a saturated sensor.

        Returns
        -------
        self
            Unchanged, if the fit fails.
        """
        return self._fit_whole(X, y, sample_weight, censored)

    def _fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None, censored: ArrayLike | None
    ) -> None:
        check_shared_parameters(self)
        self._check_parameters()
        record = read_record(self, X, y, sample_weight, censored)
        choice = None
        if isinstance(self.threshold, str):
            # Each candidate gets a copy, so that the fitted attributes are the representative's.
            choice = Choice(record, lambda each: copy.copy(self)._infer(each, record))
            exceedances = choice.exceedances
        else:
            exceedances = Exceedances.beyond(record, self._place_threshold(record))
        joint = self._infer(exceedances, record)

        self._tail_ = Tail(exceedances, joint, getattr(self, "rate_uncertainty", False))
        self._has_target_ = y is not None
        self.threshold_ = self._tail_.threshold
        describe_record(self, record, exceedances)
        record_features(self, X, self._has_target_)
        if choice is not None:
            choice.warn_if_none_fits()
            self.threshold_results_ = choice.results
            self._mixture_ = choice.mixture(self._tail_) if self._averages_thresholds else None

    @property
    def _averages_thresholds(self) -> bool:
        """Whether predictions are read from a posterior; a point estimate needs one threshold."""
        return hasattr(self, "estimate")

    def _place_threshold(self, record: Record) -> float:
        if self.threshold is not None:
            return given_threshold(record, float(self.threshold))
        if self.n_exceedances is not None:
            return threshold_by_count(record, int(self.n_exceedances))
        return threshold_by_quantile(record, float(self.threshold_quantile))

    def __sklearn_is_fitted__(self) -> bool:
        return "_tail_" in vars(self)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags

    # Fitted attributes, worked out on first use

    @property
    def _tail(self) -> Tail:
        if not self.__sklearn_is_fitted__():
            check_is_fitted(self)
        return self._tail_

    @property
    def _posterior(self) -> Posterior:
        return Posterior(self._tail) if self._mixture_ is None else MixturePosterior(self._mixture_)

    @property
    def shape_(self) -> float:
        """The estimate of the shape ξ."""
        return float(self._posterior.shape.median())

    @property
    def scale_(self) -> float:
        """The estimate of the scale σ."""
        return float(self._posterior.scale.median())

    # Predicting

    def _estimate(self, name: str, levels: Array) -> Array:
        """Return the point estimate of a quantile or a return level."""
        return self._posterior._quantity(name, levels).median()

    def _for_each_row(self, X: Any, result: Array) -> Array:
        n_rows = count_checked_rows(self, X, self._has_target_)
        _limits.RESULTS.check("The number of results, rows × levels,", n_rows * np.size(result))
        return np.asarray(result)[None].repeat(n_rows, axis=0)

    def predict(self, X: Any = None) -> Array:
        """Return the quantile, or the return level if `return_period` is set.

        Parameters
        ----------
        X : array-like, default=None
            Only its number of rows is used. None is one row.

        Returns
        -------
        ndarray of shape (n_samples,), or (n_samples, n_levels) for a sequence of levels
            The same in every row.
        """
        return self._for_each_row(X, self._estimate(*self._target()))

    # Scoring

    @property
    def _direction(self) -> float:
        return self._tail.exceedances.direction

    @property
    def _scored_predictive(self) -> Predictive:
        # Jeffreys' share for the tail is what makes the body's score the same at every threshold.
        if self._mixture_ is not None:
            return MixturePredictive(self._mixture_.with_uncertain_rates())
        return Predictive(replace(self._tail, rate_uncertainty=True))

    def _frequencies(self) -> Array:
        """Return the chance that one observation passes each level that `predict` estimates."""
        name, levels = self._target()
        if name == "quantile":
            return 1 - levels
        tail = self._tail
        return tail.per_observation.observed / (tail.per_year.observed * levels)

    def _log_short_of(self, X: Any, value: float) -> Array:
        """Return the log probability that an observation is not beyond `value`."""
        return self._scored_predictive._log_short_of(value)

    def _read_scored(self, X: Any, y: Any) -> Array:
        """Return the observed variable of the rows to score."""
        check_is_fitted(self)
        if y is None and self._has_target_:
            raise ValueError(
                f"This {type(self).__name__} was fitted as fit(X, y), so scoring requires y to be "
                "passed too, but the target y is None."
            )
        count_checked_rows(self, X, self._has_target_)
        return read_observed(X, y, self.nan_policy)

    def _log_density(self, X: Any, y: Any) -> Array:
        observed = self._read_scored(X, y)
        return self._scored_predictive.logpdf(observed)

    def score_samples(self, X: Any, y: Any = None) -> Array:
        """Return the log predictive density of each observation.

        Parameters
        ----------
        X : array-like
            The observed variable, or features if `y` is given.
        y : array-like of shape (n_samples,), default=None
            The observed variable. It is needed if the fit had it.

        Returns
        -------
        ndarray of shape (n_samples,)
            NaN where there is no observation: for a missing value with ``nan_policy="omit"``,
            and, with a warning, for every row if `y` is needed but not given.
        """
        check_is_fitted(self)
        if y is None and self._has_target_:
            # scikit-learn calls score_samples(X) on any fitted estimator, so this cannot raise.
            warn("The fit had y, so without y there is nothing to score. Pass y.", DataWarning)
            return np.full(count_checked_rows(self, X, has_target=True), np.nan)
        return self._log_density(X, y)

    def score(self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """Return the mean log predictive density; higher is better.

        It scores the whole model, the tail joined to a histogram of the rest, so it can compare
        priors, thresholds and estimator classes. Only differences between scores mean anything.

        Parameters
        ----------
        X : array-like
            The observed variable, or features if `y` is given.
        y : array-like of shape (n_samples,), default=None
            The observed variable. It is needed if the fit had it.
        sample_weight : array-like of shape (n_samples,), default=None
            Frequencies.

        Returns
        -------
        float
        """
        return mean_of_observed(self._log_density(X, y), sample_weight)

    # Reporting

    def _facts(self) -> dict[str, str]:
        """Return the settings and counts that head the summary."""
        exceedances = self._tail.exceedances
        side = "upper" if exceedances.direction > 0 else "lower"
        facts = {"threshold": f"{self.threshold_:.7g} ({side} tail)"}
        if self._mixture_ is not None:
            tails = self._mixture_.tails
            facts["averaged over"] = (
                f"{len(tails)} thresholds from {tails[0].threshold:.7g} to "
                f"{tails[-1].threshold:.7g}"
            )
        elif hasattr(self, "threshold_results_"):
            n_candidates = len(self.threshold_results_["weight"])
            facts["chosen from"] = f"{n_candidates} candidate{'s' * (n_candidates != 1)}"
        return {**facts, **record_facts(exceedances)}

    def _summary_row(
        self, name: str, level: tuple[Array, ...], coverage: float
    ) -> dict[str, float]:
        """Return the estimate of a parameter or a level, and the ends of its interval."""
        quantity: Quantity = self._posterior._quantity(name, *level)
        estimate = float(self._estimate(name, *level)) if level else getattr(self, f"{name}_")
        ends = interval_labels(coverage)
        return {"estimate": estimate, **dict(zip(ends, quantity.interval(coverage), strict=True))}

    def summary(self, coverage: float = 0.9) -> Summary:
        """Return the parameters and the predictions, with their intervals, as a table.

        Parameters
        ----------
        coverage : float, default=0.9
            The probability of each interval.

        Returns
        -------
        Summary
            It prints as a table in a terminal and in a notebook.
        """
        table = {name: self._summary_row(name, (), coverage) for name in ("shape", "scale")}
        name, levels = self._target()
        notes = []
        for level in levels.ravel():
            label = level_label(name, level)
            try:
                table[label] = self._summary_row(name, (np.array(level),), coverage)
            except ValueError as error:
                notes.append(f"No {label}: {error}")
        return Summary(type(self).__name__, self._facts(), table, notes)


class BayesianTailEstimator(TailEstimator):
    """A tail estimator that has a posterior."""

    @property
    def posterior_(self) -> Posterior:
        """The posterior of each quantity of the tail."""
        return self._posterior

    @property
    def predictive_(self) -> Predictive:
        """The distribution of one new observation."""
        mixture = self._mixture_
        return Predictive(self._tail) if mixture is None else MixturePredictive(mixture)

    @property
    def log_evidence_(self) -> float:
        """The log marginal likelihood of the excesses. Only a proper prior has one."""
        if hasattr(self, "threshold_results_"):
            raise AttributeError(
                "log_evidence_ needs a fixed threshold: with threshold='auto', two fits need not "
                "have the same excesses. Compare them by their cross-validated score instead."
            )
        log_evidence = getattr(self._tail.joint, "log_evidence", None)
        if log_evidence is None:
            raise AttributeError(
                "log_evidence_ needs a proper prior and inference by quadrature: under an improper "
                "prior it is arbitrary. Compare fits by their cross-validated score instead."
            )
        return log_evidence

    def _estimate(self, name: str, levels: Array) -> Array:
        if getattr(self, "estimate", "median") == "median":
            return super()._estimate(name, levels)
        check_shared_parameters(self)
        return getattr(self.predictive_, f"_{name}")(levels)

    def predict_interval(self, X: Any = None, coverage: float = 0.9) -> Array:
        """Return the equal-tailed credible interval of what `predict` estimates.

        Parameters
        ----------
        X : array-like, default=None
            Only its number of rows is used. None is one row.
        coverage : float, default=0.9
            The posterior probability inside the interval.

        Returns
        -------
        ndarray of shape (n_samples, 2), or (n_samples, n_levels, 2) for a sequence of levels
            The lower and the upper end.
        """
        return self._for_each_row(X, self._posterior._quantity(*self._target()).interval(coverage))


def mean_of_observed(scores: Array, sample_weight: ArrayLike | None) -> float:
    """Return the weighted mean of the scores, leaving out those of missing values."""
    weights = read_weights(sample_weight, len(scores))
    weights = np.ones(len(scores)) if weights is None else weights
    counted = ~np.isnan(scores) & (weights > 0)
    if not counted.any():
        raise ValueError("There is nothing to score: every row is missing or has no weight.")
    return float(np.average(scores[counted], weights=weights[counted]))
