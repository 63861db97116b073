"""The features as the user gives them: their types, and how far they lie from those of the fit."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array
from sklearn.utils.validation import validate_data

from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._numerics import blocks
from skgpd._reading.dates import is_frame
from skgpd._record.record import Record
from skgpd._regression.features.encoding import CategoryCode, Code, DateCode, Encoding, NumberCode
from skgpd._regression.features.frames import (
    columns_of,
    is_categorical,
    read_as_fitted,
    read_column,
    spelling_of,
)
from skgpd._regression.features.rows import dense
from skgpd._typing import Array

# How far outside its range a feature may lie without a warning, as a share of that range.
_MARGIN = 0.25
_ROUNDING = 1e-6
_CODES: dict[str, Any] = {"f": NumberCode, "M": DateCode, "O": CategoryCode}


def _has_types(X: Any) -> bool:
    """Return whether X may hold anything but numbers."""
    if X is None:
        raise ValueError(
            "A regressor needs features, but X is None. Without any, use BayesGPD, "
            "or BayesGEV for annual maxima."
        )
    is_times = isinstance(X, np.ndarray) and X.dtype.kind in "mM"
    return is_times or is_frame(X)


def _read_numbers(estimator: Any, X: Any, reset: bool) -> Any:
    """Return an array or a sparse matrix of numbers, with NaN for the missing ones."""
    if np.ma.is_masked(X):
        X = np.ma.filled(X.astype(float), np.nan)
    options = {"accept_sparse": "csr", "ensure_all_finite": "allow-nan"}
    try:
        return validate_data(estimator, X, reset=reset, dtype=[np.float64, np.float32], **options)
    except ValueError as error:
        if "convert string" not in str(error):
            raise
        raise ValueError(
            f"An array X must be numeric ({error}). Pass text and categories in a pandas or Polars "
            "frame, or put a OneHotEncoder first in a pipeline."
        ) from None


def _read_frame(estimator: Any, X: Any, fitted: Encoding | None) -> list[Array]:
    """Return each column's numbers, dates or labels, as they were `fitted` if they have been."""
    if not hasattr(X, "columns") or 0 in X.shape:
        X = check_array(X, dtype=None, ensure_all_finite=False, input_name="X")
    validate_data(estimator, X, reset=fitted is None, skip_check_array=True)
    if fitted is None:
        columns = list(map(read_column, columns_of(X)))
    else:
        columns = list(map(read_as_fitted, columns_of(X), fitted.codes))
    for name, column in zip(feature_names(estimator), columns, strict=True):
        if column.dtype.kind == "f" and np.isinf(column).any():
            raise ValueError(f"Input X contains infinity, in {name}. Replace it with NaN.")
    return columns


def feature_names(estimator: Any) -> list[str]:
    """Return the names of the estimator's features, or else their numbers."""
    numbered = (f"x{column}" for column in range(estimator.n_features_in_))
    return list(getattr(estimator, "feature_names_in_", numbered))


def _choose_codes(estimator: Any, X: Any, columns: list[Array]) -> list[Any]:
    """Return the class of code for each column of a frame."""
    kinds = [_CODES[column.dtype.kind] for column in columns]
    declared = [j for j, column in enumerate(columns_of(X)) if is_categorical(column)]
    is_numeric = all(each.dtype.kind == "f" and not np.isnan(each).any() for each in columns)
    if getattr(estimator, "smooth", True) or not is_numeric:
        return [CategoryCode if j in declared else kind for j, kind in enumerate(kinds)]
    # Programs rely on GPDRegressor fitting a frame of complete numbers as it would their array.
    if many := [feature_names(estimator)[j] for j in declared if len(np.unique(columns[j])) > 2]:
        report(
            finding(
                "numeric_categories",
                f"The categories of {', '.join(many)} are numbers, as is all else in X, so they "
                "were fitted as a straight line. To give each its own effect, label them with "
                "words or set smooth=True. To keep the line, convert them to a numeric type.",
            )
        )
    return kinds


def fit_encoding(
    estimator: Any, X: Any, record: Record, seasons: bool = True
) -> tuple[Encoding, Array]:
    """Return the codes of the features in the record's rows, and the columns of all rows.

    Without `seasons`, a date gives only a trend.
    """
    if _has_types(X):
        columns = _read_frame(estimator, X, None)
        kinds = _choose_codes(estimator, X, columns)
    else:
        X = dense(_read_numbers(estimator, X, reset=True))
        columns, kinds = list(np.asfortranarray(X).T), [NumberCode] * X.shape[1]
    weights = np.ones(len(record.rows)) if record.weights is None else record.weights
    parts = zip(kinds, feature_names(estimator), columns, strict=True)
    codes: list[Code] = [kind.fit(name, each[record.rows], weights) for kind, name, each in parts]
    for j, code in enumerate(codes):
        if isinstance(code, DateCode):
            spelling = spelling_of(columns_of(X)[j], columns[j])
            codes[j] = replace(code, spelling=spelling, n_harmonics=code.n_harmonics * seasons)
    encoding = Encoding(tuple(codes))
    if encoding.is_plain and not _has_types(X):
        return encoding, X
    return encoding, np.hstack([code(each)[0] for code, each in zip(codes, columns, strict=True)])


def encoding_of(estimator: Any) -> Encoding:
    """Return a fit's encoding. One that was stored without any had only numbers."""
    fit = estimator._fitted
    middles = zip(feature_names(estimator), fit.ranges.mean(axis=0), strict=False)
    return fit.encoding or Encoding(tuple(NumberCode(name, middle) for name, middle in middles))


def encode(estimator: Any, X: Any, encoding: Encoding) -> Any:
    """Return the columns of new rows, and warn of values of a kind that the fit did not see."""
    # A fit that was stored without an encoding took a Polars date as a count of its own unit.
    is_counted = estimator._fitted.encoding is None and hasattr(X, "get_columns")
    if _has_types(X) and not is_counted:
        columns = _read_frame(estimator, X, encoding)
    elif encoding.columns_of(DateCode) or encoding.columns_of(CategoryCode):
        columns = _read_frame(estimator, np.array(X, dtype=object), encoding)
    else:
        X = _read_numbers(estimator, X, reset=False)
        if encoding.is_plain and not np.isnan(X.data if sparse.issparse(X) else X).any():
            return X
        columns = list(dense(X).T)
    coded = [code(column) for code, column in zip(encoding.codes, columns, strict=True)]
    parts, are_new = zip(*coded, strict=True)
    if n_new := np.any(are_new, axis=0).sum():
        names = (code.name for code, new in zip(encoding.codes, are_new, strict=True) if new.any())
        report(
            finding(
                "new_category",
                f"In {n_new} of {len(columns[0])} rows, {' or '.join(names)} is missing or is a "
                "new category, as it never was in the fit. Those rows get the result of a typical "
                "value, and their intervals do not allow for that being wrong.",
            )
        )
    return np.hstack(parts)


def check_extrapolation(X: Any, ranges: Array, names: Array) -> Finding | None:
    """Find rows far outside the least and greatest features of the fit, which are `ranges`."""
    low, high = ranges
    margin = np.where(high > low, _MARGIN * (high - low), _ROUNDING * np.abs(high))
    n_rows, is_passed = 0, np.zeros(len(low), bool)
    for block in blocks(*X.shape):
        features = dense(X[block])
        is_far = (features < low - margin) | (features > high + margin)
        n_rows, is_passed = n_rows + is_far.any(axis=1).sum(), is_passed | is_far.any(axis=0)
    if n_rows:
        first, others = int(is_passed.argmax()), is_passed.sum() - 1
        return finding(
            "extrapolation",
            f"{n_rows} of {X.shape[0]} rows lie far outside the training data, in which "
            f"{names[first]} ran from {low[first]:.6g} to {high[first]:.6g}"
            f"{f' (and outside {others} more of the features)' if others else ''}. Their results "
            "extend straight lines, and the intervals do not allow for those being wrong. Check "
            "the features' units, and any trend against what is known of the process.",
        )
    return None
