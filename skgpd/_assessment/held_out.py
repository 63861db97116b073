"""Predicted levels, to compare with rows that the fit has not seen."""

from typing import Any

from skgpd import _limits
from skgpd._estimators.access import fit_of, request_of
from skgpd._fits.stationary import StationaryFit
from skgpd._typing import Array


def predicted_levels(model: Any, X: Any, n_rows: int) -> tuple[Array, Array]:
    """Return the predictions as (level, row), and the chance of exceeding each level.

    One tail for all rows gives a single column, so that many rows and levels take little memory.
    """
    fit, request = fit_of(model), request_of(model)
    _limits.RESULTS.check("The number of comparisons, rows × levels,", n_rows * request.levels.size)
    levels = model.predict(None if isinstance(fit, StationaryFit) else X)
    return levels.reshape(len(levels), -1).T, fit.frequencies(request).ravel()
