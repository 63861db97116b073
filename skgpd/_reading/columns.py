"""Read whatever container the user has as one column of floats."""

import sys
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from skgpd._typing import Array

# How the missing entries of a column of objects print.
BLANKS = ("", "nan", "None", "<NA>", "NaT")
# A value that is equal to its limit in float32 may differ from it by this share in float64.
FLOAT32_ERROR = 2e-7
_ARROW_NUMBERS = ("int", "uint", "float", "double", "halffloat", "bool")


def is_instance(data: Any, module: str, name: str) -> bool:
    """Test for a class of an optional package, which must be imported already if `data` is one."""
    return isinstance(data, getattr(sys.modules.get(module), name, ()))


def in_memory(data: Any) -> Any:
    """Return a Dask frame or series, or an Arrow table with labels, as pandas holds it."""
    if type(data) is np.ndarray or data is None:
        return data
    if any(is_instance(data, "dask.dataframe", name) for name in ("Series", "DataFrame")):
        return data.compute()
    if any(is_instance(data, "pyarrow", name) for name in ("Table", "RecordBatch")):
        is_numeric = all(str(kind).startswith(_ARROW_NUMBERS) for kind in data.schema.types)
        return data if is_numeric else data.to_pandas()
    return data


def as_array(data: Any) -> Array:
    """Return the data as an array, which is masked if anything inside them is."""
    if type(data) is np.ndarray:
        return data
    if is_instance(data, "pandas", "Series"):
        return data.to_numpy()  # Far quicker than NumPy's own search for a way in.
    if is_instance(data, "xarray", "DataArray"):
        return as_array(data.data)
    if is_instance(data, "dask.array", "Array"):
        return as_array(data.compute())
    if is_instance(data, "netCDF4", "Variable"):
        return as_array(data[...])
    if is_instance(data, "pint", "Quantity"):
        return as_array(data.magnitude)
    if isinstance(mask := getattr(data, "mask", None), np.ndarray):  # NumPy's own, or Astropy's.
        return np.ma.masked_array(np.asarray(getattr(data, "unmasked", data)), mask)
    return np.asarray(data)


def _widen(narrow: Array) -> Array:
    """Return short floats as float64: as the decimals they stand for, if they all stand for some.

    In float32, 20.2 is 20.2000008, which would exceed a threshold of 20.2.
    """
    kind, values = np.finfo(narrow.dtype), narrow.astype(float)
    for part in (values[:: len(values) // 50 + 1], values):
        with np.errstate(all="ignore"):
            places = kind.precision - 1 - np.floor(np.log10(np.abs(part)))
            power = 10 ** np.clip(places, 0, 22)
            decimals = np.rint(part * power) / power
            # Packed files, which multiply whole numbers by a short float, are off by two roundings.
            if (np.abs(decimals - part) > 1.1 * float(kind.eps) * np.abs(part)).any():
                return values
    return decimals


def _not_numbers(name: str, kind: str, example: Any) -> ValueError:
    return ValueError(
        f"{name} must hold numbers, but it holds {kind}, such as {example!r}. Convert it first, "
        "for example with pandas.to_numeric."
    )


def _is_number(text: Any) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _holds_text(name: str, values: Array) -> ValueError:
    """Return the error for text, with the first entry that keeps it from being read as numbers."""
    texts = {row: each for row, each in enumerate(values.tolist()) if isinstance(each, str | bytes)}
    row = next((row for row, text in texts.items() if text and not _is_number(text)), None)
    if row is None:
        return _not_numbers(name, "text", next(iter(texts.values()), ""))
    return ValueError(
        f"{name} must hold numbers, but it holds text, such as {texts[row]!r} in row {row}, "
        "counting from 0. Convert it first. If it came from a file, give the reader its "
        "separators and its codes for missing values: sep, thousands, decimal and na_values."
    )


def _not_one_column(name: str, data: Any, shape: tuple[int, ...]) -> ValueError:
    advice = " Select one column, or pass the observed variable as y." if name == "X" else ""
    if is_instance(data, "xarray", "DataArray"):
        advice = " Keep only the dimension of time, with sel() or squeeze(), or use fit_many."
    return ValueError(
        f"{name} must be one-dimensional or have one column; got shape {shape}.{advice}"
    )


def _objects_to_floats(name: str, values: Array) -> Array:
    numbers = np.empty(len(values))
    for index, value in enumerate(values):
        if isinstance(value, str | bytes):
            raise _holds_text(name, values)
        if value is None or type(value).__name__ == "NAType":
            numbers[index] = np.nan
            continue
        try:
            numbers[index] = float(value)
        except (TypeError, ValueError):
            raise _not_numbers(name, f"values of type {type(value).__name__}", value) from None
    return numbers


def read_column(name: str, data: Any) -> Array:
    """Return a one-dimensional float array with NaN for what is missing.

    The result may be the user's own array, so it must never be written to.
    """
    if sparse.issparse(data):
        raise TypeError(f"{name} is sparse, but dense data are required. Call toarray() on it.")
    if is_instance(data, "polars", "LazyFrame"):
        raise ValueError(f"{name} is a LazyFrame. Call collect() on it.")
    # Columns of several types may make no array at all.
    if is_instance(data, "polars", "DataFrame") and data.width != 1:
        raise _not_one_column(name, data, data.shape)
    values = as_array(data)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise _not_one_column(name, data, values.shape)
    kind = values.dtype.kind
    if kind == "c":
        raise ValueError(f"Complex data not supported: {name} must hold real numbers.")
    if kind in "mM" and len(values):
        raise _not_numbers(name, "dates or times", str(values[0]))
    if kind not in "fiubO" and len(values):
        raise _holds_text(name, values)
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
    if kind == "f" and values.itemsize < 8:
        return _widen(values)
    return _objects_to_floats(name, values) if kind == "O" else values.astype(float, copy=False)


def read_values(name: str, data: Any, nan_policy: str) -> Array:
    """Read the observed variable, refusing infinities and, unless they are to be omitted, NaN."""
    values = read_column(name, data)
    if np.count_nonzero(np.isfinite(values)) == len(values):
        return values
    if n_infinite := np.isinf(values).sum():
        raise ValueError(
            f"{name} contains infinity: {n_infinite} of {len(values)} values. Remove them, or "
            "replace them with NaN and set nan_policy='omit'."
        )
    if nan_policy == "raise":
        raise ValueError(
            f"{name} contains NaN: {np.isnan(values).sum()} of {len(values)} values are missing. "
            "Remove them, or set nan_policy='omit'."
        )
    return values


def read_beside(name: str, data: Any, n_rows: int) -> Array:
    """Read a column that goes with the observed variable."""
    if len(column := read_column(name, data)) != n_rows:
        raise ValueError(
            f"{name} must have one value for each of the {n_rows} rows; got {len(column)}."
        )
    return column


def read_weights(sample_weight: Any, n_rows: int) -> Array | None:
    """Read frequencies, one for each row."""
    if sample_weight is None:
        return None
    if isinstance(sample_weight, Real):
        sample_weight = np.full(n_rows, sample_weight)
    weights = read_beside("sample_weight", sample_weight, n_rows)
    if n_bad := np.sum(~(np.isfinite(weights) & (weights >= 0))):
        raise ValueError(
            f"sample_weight must hold frequencies, but {n_bad} of its values are negative, missing "
            "or infinite. Give a row the weight 0 to leave it out."
        )
    if not weights.any():
        raise ValueError("Every sample_weight is zero; at least one weight must be positive.")
    return weights


def read_censored(censored: Any, is_missing: Array) -> Array:
    """Read a mask with one entry for each row; it may be missing where the value is."""
    flags = read_beside("censored", censored, len(is_missing))
    if n_bad := np.sum((flags != 0) & (flags != 1) & ~(is_missing & np.isnan(flags))):
        raise ValueError(
            f"censored must hold True or False, but {n_bad} of its values are neither. Pass a "
            "mask, such as values >= limit."
        )
    return flags == 1


def read_truncation(truncated_at: Any, values: Array, direction: float) -> Array:
    """Read the level from which each row could be seen; where none is given, that is infinite."""
    if isinstance(truncated_at, Real):
        truncated_at = np.full(len(values), truncated_at)
    limits = read_beside("truncated_at", truncated_at, len(values))
    limits = np.where(np.isfinite(limits), limits, -direction * np.inf)
    is_short = direction * (limits - values) > FLOAT32_ERROR * np.abs(values)
    if is_short.any():
        row = int(is_short.argmax())
        raise ValueError(
            f"{is_short.sum()} of the {len(values)} values fall short of their own truncated_at, "
            f"and so could not be in the data: row {row} has {values[row]:.10g}, with a limit of "
            f"{limits[row]:.10g}. Give whole losses, and not payments net of the deductible."
        )
    return np.where(direction * (limits - values) > 0, values, limits)


def read_groups(groups: Any, is_missing: Array) -> Array:
    """Return a number for each row's group, in the order of their labels."""
    labels = as_array(groups)
    labels = labels[:, 0] if labels.shape[1:] == (1,) else labels
    if labels.shape != is_missing.shape:
        raise ValueError(
            f"groups must have one label for each of the {len(is_missing)} rows; got shape "
            f"{labels.shape}."
        )
    if labels.dtype.kind == "O":
        labels = labels.astype(str)
    names, numbers = np.unique_inverse(labels)
    is_blank = np.isin(names.astype(str), BLANKS[1:])
    if n_blank := np.sum(is_blank[numbers] & ~is_missing):
        raise ValueError(f"groups has no label for {n_blank} rows. Label them, or remove them.")
    return numbers
