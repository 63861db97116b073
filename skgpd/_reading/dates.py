"""Find the dates in whatever container the user has."""

import sys
from typing import Any

import numpy as np

from skgpd._reading.columns import BLANKS, is_instance
from skgpd._reading.spelling import CONVERT, is_like_a_date, read_digits, read_text
from skgpd._reading.years import first_of_split_year, read_split_years, read_years
from skgpd._record.calendar import YEAR, Times, UnreadableDatesError
from skgpd._typing import Array

_MODEL_YEARS = {"noleap": 365.0, "all_leap": 366.0, "360_day": 360.0}
_LONGEST_SPAN = 1e5 * YEAR


def _as_days(column: Any) -> Array:
    times = np.asarray(column)
    elapsed = times if times.dtype.kind == "m" else times - np.datetime64(0, "s")
    return elapsed / np.timedelta64(1, "D")


def _first_entry(entries: Array) -> Any:
    return next((each for each in entries if str(each).strip() not in BLANKS), None)


def _read_objects(entries: Array) -> Times | None:
    """Read text, or the dates of Python, NumPy or cftime."""
    if isinstance(first := _first_entry(entries), bytes):
        return _read_objects(np.array(entries.tolist(), str))
    if is_instance(first, "cftime", "datetime"):
        is_date = np.array([hasattr(each, "year") for each in entries])
        days = np.full(len(entries), np.nan)
        days[is_date] = sys.modules["cftime"].date2num(entries[is_date], "days since 1970-01-01")
        return Times(days, year=_MODEL_YEARS.get(first.calendar, YEAR))
    # A heading may have been left above the dates.
    samples = [str(each).strip() for each in (first, _first_entry(entries[len(entries) // 2 :]))]
    if not any(is_like_a_date(each) or first_of_split_year(each) > 0 for each in samples):
        return None
    # Dates print as ISO 8601, with their time zones, and a column may mix them with text.
    texts = [str(each).strip() for each in entries]
    return read_split_years(texts) or read_text(texts)


def _read_periods(index: Any) -> Times:
    # Unlike to_timestamp, this does not overflow on a record of many centuries.
    within_days = index.freqstr.lstrip("0123456789").lower() in ("h", "min", "s", "ms", "us")
    unit, in_a_day = ("us", 86400e6) if within_days else ("D", 1.0)
    return Times(np.where(index.isna(), np.nan, index.asfreq(unit, how="start").asi8 / in_a_day))


def read_times(column: Any) -> Times | None:
    """Return the times in a column of NumPy, pandas, Polars or xarray, or None if it has none."""
    if is_instance(column, "pandas", "Series"):
        column = sys.modules["pandas"].Index(column)
    if not len(column):
        return None
    if is_instance(column, "pandas", "RangeIndex"):
        return read_years(column) if column.name else None
    if is_instance(column, "pandas", "IntervalIndex"):
        return read_times(column.left) if column.left.dtype.kind == "M" else None
    if is_instance(column, "pandas", "PeriodIndex"):
        return _read_periods(column)
    if getattr(column, "tz", None) is not None:
        utc, local = column.tz_convert(None), column.tz_localize(None)
        return Times(_as_days(utc), _as_days(local))
    if getattr(getattr(column, "dtype", None), "time_zone", None) is not None:
        return Times(_as_days(column), _as_days(column.dt.replace_time_zone(None)))
    entries = np.asarray(column)
    if entries.dtype.kind in "mM":
        return Times(_as_days(entries), is_elapsed=entries.dtype.kind == "m")
    if entries.dtype.kind in "iuf":
        return read_digits(entries) or read_years(column)
    return _read_objects(entries)


def _holds_dates(column: Any, numbers_too: bool) -> bool:
    """Return whether a column of a frame looks like dates, without reading all its text."""
    if (head := np.asarray(column.head(100))).dtype.kind in "OUT":
        first = _first_entry(head)
        if first_of_split_year(str(first)) > 0:
            return numbers_too or is_like_a_date(first)
        return is_like_a_date(first) and (numbers_too or not str(first).isdigit())
    if head.dtype.kind in "iu" and numbers_too:
        return read_times(column) is not None
    return head.dtype.kind == "M"


def _has_days(column: Any) -> bool:
    """Return whether a column that looks like dates holds any, and not years or other labels."""
    try:
        times = read_times(column)
    except UnreadableDatesError:
        return True
    return times is not None and not (times.are_years or np.isnan(times.days).all())


def is_frame(data: Any) -> bool:
    """Return whether the data are a frame of pandas or Polars."""
    return is_instance(data, "pandas", "DataFrame") or is_instance(data, "polars", "DataFrame")


def split_dates(data: Any, numbers_too: bool = True) -> tuple[Any, Any]:
    """Return the one column of dates in a frame, or None, and the data without that column."""
    if not is_frame(data) or len(set(data.columns)) < len(data.columns):
        return None, data
    is_pandas = is_instance(data, "pandas", "DataFrame")
    plain = ("float", "bool") if numbers_too else ("float", "bool", "int", "uint")
    found = [
        name
        for name, kind in zip(data.columns, data.dtypes, strict=True)
        if not str(kind).lower().startswith(plain) and _holds_dates(data[name], numbers_too)
    ]
    if len(found) > 1:
        found = [name for name in found if _has_days(data[name])]
    if len(found) != 1:
        return None, data
    return data[found[0]], data.drop(columns=found) if is_pandas else data.drop(found)


def _read_coordinates(array: Any) -> Times | None:
    """Read the labels of a DataArray's first dimension, or else its one coordinate of dates."""
    dim = next(iter(array.dims), None)
    if dim in array.indexes and (times := read_times(array.indexes[dim])) is not None:
        return times
    along = [each for each in array.coords.values() if each.dims == (dim,)]
    found = [read_times(each) for each in along if each.dtype.kind in "MO" and each.name != dim]
    found = [each for each in found if each is not None]
    return found[0] if len(found) == 1 else None


def _read_netcdf(variable: Any) -> Times | None:
    time = variable.group().variables.get(next(iter(variable.dimensions), None))
    if " since " not in getattr(time, "units", ""):
        return None
    calendar = getattr(time, "calendar", "standard")
    return read_times(sys.modules["netCDF4"].num2date(time[:], time.units, calendar))


def _read_levels(index: Any) -> Times | None:
    """Read the one level of dates in a MultiIndex, or its levels of year, month, day and so on."""
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    found = [times for times in map(read_times, levels) if times is not None]
    if len(found) > 1:
        raise UnreadableDatesError("several levels of the index hold dates. Keep only one of them")
    if found or not all(level.dtype.kind in "iu" for level in levels) or len(levels) > 6:
        return found[0] if found else None
    names = "".join(str(name).lower()[0] for name in index.names)
    # Grouping by an index's year and month gives two levels of one name.
    is_grouped = index.names[0] == index.names[-1] and levels[-1].max() == 12
    if len(levels) == 2 and names != "ym" and not is_grouped:
        return None
    return read_digits(100.0 ** np.arange(len(levels))[::-1] @ np.array(levels))


def index_of(data: Any) -> Any:
    """Return the labels of the rows of pandas data, or None."""
    index = getattr(data, "index", data)
    return index if is_instance(index, "pandas", "Index") else None


def find_times(data: Any, are_features: bool = False) -> Times | None:
    """Return the time of each row, from its label or else from a column of dates."""
    if is_instance(data, "xarray", "DataArray"):
        return _read_coordinates(data)
    if is_instance(data, "netCDF4", "Variable"):
        return _read_netcdf(data)
    if (index := index_of(data)) is not None:
        has_levels = is_instance(index, "pandas", "MultiIndex")
        if (times := (_read_levels if has_levels else read_times)(index)) is not None:
            return times
    column = split_dates(data, numbers_too=not are_features)[0]
    return None if column is None else read_times(column)


def check_span(times: Times) -> None:
    """Refuse dates that no record could have, as when numbers were taken for dates."""
    days = times.days[~np.isnan(times.days)]
    first, last = days.min(), days.max()
    # Counts of seconds or milliseconds since 1970, read as nanoseconds, lie in its first two hours.
    is_early = first != 0 and max(-first, last) < 1 / 12 and (days * 86400 % 1).round(6).any()
    if last > first and (is_early or last - first < 1 / 86400):
        cause = f"span only {(last - first) * 86400:.3g} seconds, as if nanoseconds had been made"
    elif last - first > _LONGEST_SPAN:
        cause = f"span {(last - first) / YEAR:.3g} years, as if days had been made"
    elif any(
        15e6 < first * in_a_day < last * in_a_day < 24e6 and read_digits(np.rint(days * in_a_day))
        for in_a_day in (1, 86400, 86400e3)
    ):
        cause = "count from 1970 in a way that looks as if seconds or days had been made"
    else:
        return
    raise UnreadableDatesError(
        f"the dates {cause} of numbers such as 19800101. {CONVERT} (such as '%Y%m%d') or their unit"
    )
