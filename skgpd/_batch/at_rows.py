"""A regression of each series on shared features, made to look like a fit without any."""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from sklearn.base import clone

from skgpd._estimators.access import fit_of, request_of
from skgpd._estimators.years_mixin import YearsMixin
from skgpd._fits.interface import Request
from skgpd._posterior.annual_tail import check_annual_periods
from skgpd._reading.columns import in_memory, is_instance
from skgpd._reading.inputs import count_rows, is_reordered
from skgpd._regression.annual.regressor import GEVRegressor
from skgpd._typing import Array

ROW = "row"
_FIRST_YEAR = 1000


def _as_table(name: str, rows: Any) -> Any:
    """Return features with two dimensions; a flat sequence is one feature."""
    if rows is None:
        raise ValueError(
            f"GEVRegressor needs {name}=: give features, with a row for each value of a series, "
            "and at, with the rows to predict for."
        )
    rows = in_memory(rows)
    if is_instance(rows, "xarray", "Dataset") or isinstance(rows, Mapping):
        raise TypeError(f"{name} must be an array or a frame, with one column a feature.")
    if is_instance(rows, "xarray", "DataArray"):
        rows = rows.to_pandas()
    if calendar := getattr(next(iter(np.ravel(rows)), None), "calendar", None):
        raise TypeError(f"{name} holds dates of a {calendar} calendar. Give their years.")
    if is_instance(rows, "pandas", "Series"):
        return rows.to_frame()
    if hasattr(rows, "columns"):
        return rows
    return np.reshape(rows := np.atleast_1d(rows), (len(rows), -1))


def _years(index: Any) -> Array | None:
    """Return the year of each label, if they are dates or years."""
    years = np.asarray(getattr(index, "year", index))
    are_years = years.dtype.kind in "iuf" and len(years) and years.min() >= _FIRST_YEAR
    return years.astype(float) if are_years else None


def _differ(ours: Any, theirs: Any) -> bool:
    """Return whether two pandas indexes have other years, or the same labels in another order."""
    if (years := _years(ours)) is not None and (others := _years(theirs)) is not None:
        # A water year may be named after either of its calendar years.
        return bool(np.abs(years - others).max() > 1)
    return is_reordered(ours, theirs)


class AtRows:
    """Its one prediction is an array (row of `at`, level)."""

    threshold_ = math.nan
    _puts_off_quadrature = False

    def __init__(self, estimator: GEVRegressor, features: Any, at: Any):
        self._model = clone(estimator)
        self._model._check_parameters()
        self._features, self._at = _as_table("features", features), _as_table("at", at)
        if (request := request_of(estimator)).name == "return_level":
            check_annual_periods(request.levels)
        tables = self._features, self._at
        ours, theirs = (list(getattr(each, "columns", range(each.shape[1]))) for each in tables)
        if ours != theirs:
            raise ValueError(f"at must have the columns of features, {ours}; got {theirs}.")

    def check_rows(self, length: int, index: Any) -> None:
        """Refuse series that do not match the features row for row, given any labels of theirs."""
        if length != (n_rows := count_rows(self._features)):
            raise ValueError(
                f"features has {n_rows} rows, but each series has {length} values. Give one row "
                "for each value, in the same order."
            )
        own = getattr(self._features, "index", None)
        if own is not None and index is not None and _differ(own, index):
            raise ValueError(
                f"The rows do not match: features runs from {own[0]} to {own[-1]}, and the series "
                f"from {index[0]} to {index[-1]}. Select the same rows in the same order; or, if a "
                "lag is meant, pass features as an array."
            )

    @property
    def rows(self) -> Array:
        """The label of each row of `at`."""
        is_labelled = is_instance(self._at, "pandas", "DataFrame")
        return np.asarray(self._at.index if is_labelled else range(count_rows(self._at)))

    def _request(self) -> Request:
        request = request_of(self._model)
        return request._replace(levels=request.levels[None].repeat(len(self.rows), axis=0))

    def fit(self, series: Any) -> Self:
        """Fit one series."""
        model = self._model.fit(self._features, series)
        self._fitted, self.shape_, self.scale_ = fit_of(model), model.shape_, model.scale_
        self.n_exceedances_ = self._fitted.rows.weights.sum()
        return self

    @property
    def location_(self) -> float:
        """The location at the mean features."""
        return float(self._model.location_)

    def predict(self) -> Array:
        """Return the levels."""
        return self._model.predict(self._at)[None]

    def predict_interval(self, coverage: float) -> Array:
        """Return their intervals."""
        return self._model.predict_interval(self._at, coverage)[None]


def level_request(model: Any) -> Request:
    """Return what is predicted of each series, or of each of its rows."""
    return request_of(model._model if isinstance(model, AtRows) else model)


def are_of_maxima(model: Any) -> bool:
    """Return whether the estimator fits annual maxima."""
    return isinstance(model, AtRows | YearsMixin)


def level_axes(model: Any) -> dict[str, Array]:
    """Return the name and the labels of each axis of one series' prediction."""
    if isinstance(model, AtRows):
        return {ROW: model.rows, **level_axes(model._model)}
    name, levels, _ = request_of(model)
    return {"quantile" if name == "quantile" else "return_period": levels} if levels.ndim else {}
