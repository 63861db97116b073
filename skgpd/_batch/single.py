"""Fit one series of many, in the ordinary way."""

import copy
from typing import Any

import numpy as np

from skgpd._batch.results import status_of, status_of_failure
from skgpd._checks import collecting_warnings
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._typing import Array


def fit_single(
    estimator: StationaryEstimator, series: Any, coverage: float, results: Array, row: int
) -> None:
    """Write one series' results, or else the reason why it has none."""
    try:
        with collecting_warnings() as warnings:
            model: Any = copy.deepcopy(estimator).fit(series)
            prediction, lower, upper = model.predict()[0], np.nan, np.nan
            if hasattr(model, "predict_interval"):
                lower, upper = model.predict_interval(coverage=coverage)[0].T
            fitted = model.shape_, model.scale_, model.threshold_, model.n_exceedances_
    except Exception as error:  # Whatever one series does, the others must still be fitted.
        results["status"][row] = status_of_failure(error)
    else:
        results[row] = (prediction, lower, upper, *fitted, status_of(warnings))
