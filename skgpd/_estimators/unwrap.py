"""Reach the tail estimator inside a pipeline, a search or another wrapper."""

from typing import Any

from sklearn.base import MetaEstimatorMixin
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from skgpd._estimators.base import TailEstimator


def unwrap(estimator: Any, X: Any = None, until: Any = TailEstimator) -> tuple[Any, Any]:
    """Return the first fitted estimator of that class, and X as it reaches that estimator."""
    if isinstance(estimator, FrozenEstimator):
        return unwrap(estimator.estimator, X, until)
    if isinstance(estimator, Pipeline):
        if X is not None and len(estimator) > 1:
            X = estimator[:-1].transform(X)
        return unwrap(estimator[-1], X, until)
    if isinstance(estimator, until):
        check_is_fitted(estimator)
        return estimator, X
    for name in ("best_estimator_", "estimator_"):
        if hasattr(estimator, name):
            return unwrap(getattr(estimator, name), X, until)
    if isinstance(estimator, MetaEstimatorMixin):
        check_is_fitted(estimator)
    wanted = "skgpd estimator" if until is TailEstimator else until.__name__
    raise TypeError(
        f"Expected a fitted {wanted}, alone or as the last step of a Pipeline; got "
        f"{type(estimator).__name__}."
    )
