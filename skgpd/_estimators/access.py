"""The way from an estimator to its fit, for plots, checks, robustness and batches."""

from collections.abc import Callable
from typing import Any

from sklearn.base import clone

from skgpd._estimators.base import TailEstimator
from skgpd._estimators.parameters import check_shared_parameters
from skgpd._estimators.scoring import ScoredRows
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._fits.interface import Request
from skgpd._fits.stationary import StationaryFit
from skgpd._record.record import Label, Record


def fit_of(model: TailEstimator) -> Any:
    """Return the estimator's `Fit`, or raise NotFittedError."""
    return model._fitted


def label_of(model: TailEstimator) -> Label:
    """Return the name and the units of the series that was fitted."""
    return model._label_


def request_of(model: TailEstimator) -> Request:
    """Return what the estimator predicts; it need not be fitted."""
    return model._request()


def read_features(model: TailEstimator, X: Any) -> Any:
    """Return rows as the fit takes them."""
    return model._read_features(X)


def read_scored(
    model: TailEstimator, X: Any, y: Any, censored: Any = None, truncated_at: Any = None
) -> ScoredRows:
    """Return some held-out rows, as they were given."""
    return model._read_scored(X, y, censored, truncated_at)


def with_known_limits(model: TailEstimator, rows: ScoredRows) -> ScoredRows:
    """Return the rows with the caps that the fit knows of, as `score` takes them."""
    return model._known_limits_.fill(rows)


def fit_columns(
    sample_weight: Any, censored: Any, truncated_at: Any, groups: Any
) -> dict[str, Any]:
    """Return those of the optional arguments of `fit` that were given, by name."""
    return {name: column for name, column in locals().items() if column is not None}


def reread(model: TailEstimator, X: Any, y: Any, **columns: Any) -> Record:
    """Return the record that the estimator would fit, and leave the estimator as it is."""
    return clone(model)._read_record(X, y, **columns)


def fit_record(model: StationaryEstimator, record: Record) -> StationaryFit:
    """Return the fit of a record that has been read, and leave the estimator as it is."""
    other = clone(model)
    other._check_parameters()
    return other._fit_record(record)


def reducer(model: StationaryEstimator, only: str) -> Callable[[Any], StationaryFit] | None:
    """Return the way from a series to its fit before the quadrature, if the estimator has one."""
    # A user's subclass may have a `fit` or a `predict` of its own.
    if not model._puts_off_quadrature or type(model).__module__ != "skgpd":
        return None
    blank = model._blank()
    blank._check_parameters()

    def reduce(series: Any) -> StationaryFit:
        record = blank._read_record(series, None)
        fit = blank._reduce_whole(record, only)
        blank._check_record(fit, record)
        return fit

    return reduce


def check_fit(model: StationaryEstimator, fit: StationaryFit) -> None:
    """Take the step after `reducer`'s: integrate the fit if need be, and report its faults."""
    model._check_whole(fit)


def check_parameters(model: StationaryEstimator) -> None:
    """Raise what a fit would for a bad parameter, and leave the estimator as it is."""
    check_shared_parameters(model)
    clone(model)._check_parameters()
