"""Find the dates of a record in a pandas index."""

import datetime
import re
import sys
from typing import Any

import numpy as np

from skgpd._typing import Array

_YEAR_FIRST = re.compile(r"\d{4}(-\d\d|/\d\d/\d\d)")
_LIKE_A_DATE = re.compile(r"\d+[-/. ]\w+[-/., ]+\d+|[A-Za-z]{3,9}[-. ]+\d+,? \d+|\d{8}$")
_CONVERT = "Convert the index with pandas.to_datetime, giving its format"


class UnreadableDatesError(ValueError):
    """The index holds dates that cannot be used; the message has the cause and a remedy."""


def _parsed(index: Any, pandas: Any) -> Any:
    """Return an index of objects or text as dates, or None if its labels are something else."""
    first: Any = next(iter(index.dropna()), None)
    is_text = isinstance(first, str)
    if is_text and _YEAR_FIRST.match(first):
        options = {"format": "ISO8601"}
    elif isinstance(first, datetime.date | np.datetime64):
        options = {}
    elif is_text and _LIKE_A_DATE.match(first):
        raise UnreadableDatesError(
            f"the dates are text, such as {first!r}, in which the order of day and month is not "
            f"certain. {_CONVERT}"
        )
    elif hasattr(first, "year"):
        raise UnreadableDatesError(
            f"dates of type {type(first).__name__} cannot be read. Use a DatetimeIndex"
        )
    else:
        return None
    dates = pandas.to_datetime(np.asarray(index), utc=True, errors="coerce", **options)
    if (failed := dates.isna() & ~index.isna()).any():
        raise UnreadableDatesError(
            f"{failed.sum()} of the dates cannot be read, such as {index[failed][0]!r}. {_CONVERT}"
        )
    return dates


def _as_days(index: Any) -> Array:
    times = index.to_numpy()
    elapsed = times if times.dtype.kind == "m" else times - np.datetime64(0, "s")
    return elapsed / np.timedelta64(1, "D")


def read_days(data: Any) -> Array | None:
    """Return the time of each row in days since 1970, or None if the data have no dates."""
    # If pandas was never imported, these data are not pandas'.
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(data, pandas.Series | pandas.DataFrame | pandas.Index):
        return None
    index = getattr(data, "index", data)
    if isinstance(index, pandas.RangeIndex) or index.empty:
        return None
    if isinstance(index, pandas.MultiIndex):
        raise UnreadableDatesError(
            "dates are not read from an index with several levels. Keep only the level of dates"
        )
    if isinstance(index, pandas.PeriodIndex):
        # Unlike to_timestamp, this does not overflow on a record of many centuries.
        within_days = index.freqstr.lstrip("0123456789").lower() in ("h", "min", "s", "ms", "us")
        unit, in_a_day = ("us", 86400e6) if within_days else ("D", 1.0)
        days = np.where(index.isna(), np.nan, index.asfreq(unit, how="start").asi8 / in_a_day)
    else:
        if not isinstance(index, pandas.DatetimeIndex | pandas.TimedeltaIndex):
            index = _parsed(index, pandas) if index.dtype.kind in "OUM" else None
        if index is None:
            return None
        days = _as_days(index if getattr(index, "tz", None) is None else index.tz_localize(None))
        # Daily readings keep to the local clock when it changes; all others keep to elapsed time.
        if getattr(index, "tz", None) is not None and np.ptp(days % 1) > 1e-6:
            days = _as_days(index.tz_convert(None))
    if n_missing := np.isnan(days).sum():
        raise UnreadableDatesError(
            f"{n_missing} of the {len(days)} dates are missing. Remove those rows"
        )
    return days
