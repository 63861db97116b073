"""The way from an estimator to its fit, for plots, checks, robustness and batches."""

from typing import Any

from sklearn.base import clone

from skgpd._estimators.base import TailEstimator
from skgpd._estimators.parameters import check_shared_parameters
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._fits.interface import Request
from skgpd._typing import Array


def fit_of(model: TailEstimator) -> Any:
    """Return the estimator's `Fit`, or raise NotFittedError."""
    return model._fitted


def request_of(model: TailEstimator) -> Request:
    """Return what the estimator predicts; it need not be fitted."""
    return model._request()


def read_scored(model: TailEstimator, X: Any, y: Any) -> tuple[Any, Array]:
    """Return the features, as the fit takes them, and the observed variable of some rows."""
    return model._read_scored(X, y)


def check_parameters(model: StationaryEstimator) -> None:
    """Raise what a fit would for a bad parameter, and leave the estimator as it is."""
    check_shared_parameters(model)
    clone(model)._check_parameters()
