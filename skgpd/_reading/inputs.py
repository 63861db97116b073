"""The two call forms: ``fit(x)`` with the observed variable alone, and ``fit(X, y)``."""

from typing import Any

import numpy as np
from sklearn.utils import check_array
from sklearn.utils.validation import validate_data

from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._reading.axis import Dated
from skgpd._reading.columns import is_instance, read_values
from skgpd._reading.dates import index_of, is_frame, split_dates
from skgpd._record.record import NO_LABEL, Label
from skgpd._typing import Array


def count_rows(X: Any) -> int:
    """Return the number of rows of any container."""
    shape = X.shape if hasattr(X, "shape") else np.asarray(X, dtype=object).shape
    if not shape:
        raise ValueError(
            f"X must have one row for each prediction, or be None for one row; got {X!r}. The "
            "levels to predict are the parameters quantile and return_period."
        )
    return int(shape[0])


def check_ignored_features(X: Any) -> Any:
    """Check that X is a table. Its values are never read, so they may be of any type or missing."""
    if hasattr(X, "columns"):
        return X
    return check_array(X, accept_sparse=True, dtype=None, ensure_all_finite=False, input_name="X")


def _labels(data: Any) -> Any:
    if is_instance(data, "xarray", "DataArray") and data.ndim:
        return data.indexes.get(data.dims[0])
    return index_of(data)


def is_reordered(data: Any, column: Any) -> bool:
    """Return whether a column has just the labels of the data's rows, but in another order."""
    if (index := _labels(data)) is None or (other := _labels(column)) is None:
        return False
    if index.nlevels != other.nlevels or len(index) != len(other) or index.equals(other):
        return False
    counts, others = (each.value_counts(dropna=False).to_dict() for each in (index, other))
    return bool(counts == others)


def check_same_order(data: Any, name: str, column: Any) -> Finding | None:
    """Refuse a pandas column that is out of step with the observed variable; find any other."""
    if not is_reordered(data, column):
        return None
    message = (
        f"{name} has the index of the data in another order, but rows are matched by position. "
        f"Pass {name}.loc[data.index], or an array if the positions are right."
    )
    if index_of(data) is not None and index_of(column) is not None:
        raise ValueError(message)
    return finding("index_order", message)


def check_features_order(X: Any, y: Any) -> Finding | None:
    """Find features that have the labels of y in another order, as a shuffle of either leaves."""
    if not is_reordered(X, y):
        return None
    return finding(
        "index_order",
        "y has the index of X in another order. The rows were matched by position, as in all of "
        "scikit-learn. If that is right, pass y as an array. Only if the labels say which rows "
        "belong together, sort both by their index first.",
    )


def _without_dates(X: Any) -> Any:
    """Return the observed variable of a call without y, which may have its dates beside it."""
    if isinstance(X, Dated):
        return X.values
    return (
        split_dates(X)[1]
        if not isinstance(X, np.ndarray) and is_frame(X) and X.shape[1] == 2
        else X
    )


def read_label(X: Any, y: Any = None) -> Label:
    """Return what the container of the observed variable says of it."""
    data = _without_dates(X) if y is None else y
    if isinstance(data, np.ndarray):
        return NO_LABEL
    is_netcdf = is_instance(data, "netCDF4", "Variable")
    attributes = vars(data) if is_netcdf else getattr(data, "attrs", {})
    name = data.columns[0] if is_frame(data) else getattr(data, "name", "")
    if is_instance(data, "dask.array", "Array"):
        name = ""  # It is a key of Dask's own.
    texts = attributes.get("long_name", name), attributes.get("units")
    return Label(*(str(each) if isinstance(each, str) else "" for each in texts))


def read_observed(X: Any, y: Any, nan_policy: str) -> Array:
    """Return the observed variable, with NaN for the values that are to be omitted."""
    if y is None:
        if X is None:
            raise ValueError("There are no data: pass the observed variable as X, or as y.")
        return read_values("X", _without_dates(X), nan_policy)
    n_rows = None if X is None else count_rows(check_ignored_features(X))
    values = read_values("y", _without_dates(y) if isinstance(y, Dated) else y, nan_policy)
    if len(getattr(y, "shape", ())) == 2 and not hasattr(y, "columns"):
        report(
            finding(
                "column_vector",
                "A column-vector y was passed when a 1d array was expected. Pass y.ravel() "
                "instead.",
            )
        )
    if n_rows not in (None, len(values)):
        raise ValueError(
            f"X and y have inconsistent numbers of samples: {n_rows} rows and {len(values)} values."
        )
    return values


def record_features(estimator: Any, X: Any, has_target: bool) -> None:
    """Set ``n_features_in_`` and ``feature_names_in_``."""
    if has_target and X is not None:
        validate_data(estimator, check_ignored_features(X), skip_check_array=True)
    elif not has_target:
        estimator.n_features_in_ = 1


def count_checked_rows(estimator: Any, X: Any, has_target: bool) -> int:
    """Return the number of rows to predict, if X is like the X of the fit."""
    if X is None:
        return 1
    if has_target:
        validate_data(estimator, check_ignored_features(X), skip_check_array=True, reset=False)
    return count_rows(X)
