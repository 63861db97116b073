"""The columns of a pandas or Polars frame, as numbers, dates or labels."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from skgpd._reading.columns import BLANKS
from skgpd._reading.dates import read_times
from skgpd._reading.spelling import read_text
from skgpd._record.calendar import YEAR, Times
from skgpd._regression.features.encoding import (
    CALENDAR_YEAR,
    MOST_CATEGORIES,
    CategoryCode,
    Code,
    DateCode,
)
from skgpd._typing import Array

# No measurement has so many digits, and a float may not hold them all.
_LONGEST = 10**15


def columns_of(X: Any) -> list[Any]:
    """Return the columns of a frame, or of an array of any type."""
    if hasattr(X, "iloc"):
        return [X.iloc[:, position] for position in range(X.shape[1])]
    return [X[name] for name in X.columns] if hasattr(X, "get_columns") else list(np.asarray(X).T)


def is_categorical(column: Any) -> bool:
    """Return whether a column's type declares it to hold categories."""
    return str(column.dtype).lower().startswith(("categor", "enum"))


def _entries(column: Any) -> Array:
    """Return a column's numbers or instants as they are, or else objects with None if missing."""
    if (values := np.asarray(column)).dtype.kind in "biufmM":
        return values
    # Only NaN differs from itself; pandas' NA cannot be compared.
    is_missing = column.isna() if hasattr(column, "isna") else values != values
    return np.where(is_missing, np.array(None), values)


def _as_numbers(entries: Array) -> Array | None:
    with suppress(TypeError, ValueError):
        return None if entries.dtype.kind in "mM" else entries.astype(float)
    return None


def _are_codes(entries: Array, numbers: Array, is_declared: bool) -> bool:
    """Return whether labels that can be read as numbers would lose something by it."""
    if entries.dtype.kind != "O":
        return is_declared and entries.dtype.kind in "iu" and np.abs(numbers).max() >= _LONGEST
    texts = {each.strip() for each in set(entries) if isinstance(each, str)} - {*BLANKS, "NaN"}
    if not texts or len(texts) > MOST_CATEGORIES:
        return False
    distinct = {float(text) for text in texts}
    is_long = any(text.isdigit() and int(text) >= _LONGEST for text in texts)
    return is_long or len(distinct) < len(texts) or any(map(math.isnan, distinct))


def _as_instants(times: Times) -> Array:
    if times.unreadable is not None:
        raise ValueError(f"A column of dates in X holds {times.unreadable!r}. Make it missing.")
    if times.is_elapsed:
        return times.days
    # A climate model's year of 360 days is one whole cycle too.
    days = times.days * (1.0 if times.year == YEAR else CALENDAR_YEAR / times.year)
    return np.datetime64(0, "ms") + days * np.timedelta64(86_400_000, "ms")


def read_column(column: Any) -> Array:
    """Decide what a column holds: floats, instants in UTC, or labels with None if missing.

    A time span becomes a number of days, whatever unit it is held in.
    """
    entries, is_declared = _entries(column), is_categorical(column)
    if (numbers := _as_numbers(entries)) is not None:
        return entries.astype(object) if _are_codes(entries, numbers, is_declared) else numbers
    times = None if is_declared else read_times(column)
    if times is None or times.are_years:
        return entries
    # Text such as "10 to 20" may only look like a date.
    n_read = np.count_nonzero(~np.isnan(times.days))
    is_text = entries.dtype.kind == "O" and 2 * n_read < sum(each is not None for each in entries)
    return entries if is_text and times.unreadable is not None else _as_instants(times)


def spelling_of(column: Any, instants: Array) -> tuple[str, ...]:
    """Return a few of a column's dates, if they are text, that show how all of them are written."""
    entries, known = _entries(column), np.flatnonzero(~np.isnat(instants))
    if not len(known) or not isinstance(entries[known[0]], str):
        return ()
    days = instants[known].astype("datetime64[D]")
    late_in_month = (days - days.astype("datetime64[M]")).argmax()
    rows = known[[days.argmin(), late_in_month, days.argmax()]]
    return tuple(str(each).strip() for each in entries[rows])


def read_as_fitted(column: Any, code: Code) -> Array:
    """Read a column as the kind that the fit found it to be, whatever these rows look like."""
    entries = _entries(column)
    if isinstance(code, CategoryCode):
        return entries
    if isinstance(code, DateCode) and entries.dtype.kind == "O" and (known := code.spelling):
        times = read_text([*known, *(str(each).strip() for each in entries)])
        return entries if times is None else _as_instants(times)[len(known) :]
    if (numbers := _as_numbers(entries)) is not None:
        return numbers
    return entries if (times := read_times(column)) is None else _as_instants(times)
