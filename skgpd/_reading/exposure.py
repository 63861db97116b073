"""What a value of the parameter ``exposure`` stands for, and whether the rows lie within it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from skgpd._checks import check_number
from skgpd._reading.axis import TimeAxis
from skgpd._reading.columns import is_instance, read_column
from skgpd._reading.dates import read_times
from skgpd._record.calendar import YEAR, date_in_words, decimal_years
from skgpd._record.stated_exposure import StatedExposure
from skgpd._typing import Array

_FORMS = (
    "exposure must be a number of years, a pair of the first and the last date or year, a mapping "
    "or series from each year to its volume, or None"
)
_YEAR = re.compile(r"(\d{4})(?:/\d\d|[-/]\d{4})?")
_MONTH = re.compile(r"\d{4}-\d\d")
_FARTHEST_YEAR = 100_000
_SECOND = 1 / 86400
# In years: the most by which a climate model's calendar is out of step with ours.
_OTHER_CALENDAR = 3 / YEAR


def _span_of(label: Any) -> tuple[float, float]:
    """Return the start and the end of the year, month, day or instant that a label names."""
    if isinstance(label, Real) and not isinstance(label, bool):
        if float(label).is_integer() and abs(float(label)) < _FARTHEST_YEAR:
            return float(label), float(label) + 1
    elif parts := _YEAR.fullmatch(str(label)):
        return float(parts[1]), float(parts[1]) + 1
    elif is_instance(label, "pandas", "Period"):
        return _span_of(label.start_time)[0], _span_of((label + 1).start_time)[0]
    else:
        with suppress(ValueError):
            if _MONTH.fullmatch(str(label)):
                month = np.datetime64(str(label))
                return _span_of(f"{month}-01")[0], _span_of(f"{month + 1}-01")[0]
            if (times := read_times(np.array([label], object))) and times.unreadable is None:
                (day,) = times.days if times.local is None else times.local
                length = _SECOND if day % 1 else 1.0
                start, end = decimal_years(np.array([day, day + length]), times.year)
                return float(start), float(end)
    raise ValueError(f"{_FORMS}; got {label!r} for a date or a year. Write a date as '2001-12-31'.")


def _of_pair(first: Any, last: Any) -> StatedExposure:
    start, end = _span_of(first)[0], _span_of(last)[1]
    if end <= start:
        raise ValueError(f"exposure must end after it begins; got {first} to {last}.")
    names = " to ".join(str(each).removesuffix(" 00:00:00") for each in (first, last))
    words = f"{names}, all observed; results are for one of those {end - start:,.6g} years"
    return StatedExposure(np.array([start, end]), np.ones(1), words)


def _year_of(label: Any) -> tuple[float, float]:
    """Return the year that a label names, or else the calendar year in which it falls."""
    start, end = _span_of(label)
    return (start, end) if round(end - start, 1) == 1 else (start // 1, start // 1 + 1)


def _name_of_year(label: Any, start: float) -> str:
    return str(label if start % 1 else int(start))


def _of_volumes(labels: list[Any], volumes: Array) -> StatedExposure:
    if not (is_valid := np.isfinite(volumes) & (volumes >= 0)).all():
        at = int(is_valid.argmin())
        raise ValueError(
            f"A volume in exposure cannot be negative, missing or infinite; got {volumes[at]:g} "
            f"for {labels[at]}. Give 0 for a year that was not observed."
        )
    if not volumes.any():
        raise ValueError("exposure has no year with a volume over 0, so nothing was observed.")
    starts, ends = np.array([_year_of(label) for label in labels]).T
    order = starts.argsort(kind="stable")
    if (overlaps := starts[order][1:] < ends[order][:-1]).any():
        year = starts[order][overlaps.argmax()]
        raise ValueError(
            f"exposure needs one volume for each year, but {int(year)} has "
            f"{max(np.sum(starts == year), 2)}. Sum them by year."
        )
    order = order[volumes[order] > 0]
    edges, latest = np.union1d(starts[order], ends[order]), volumes[order[-1]]
    by_span = np.bincount(edges.searchsorted(starts[order]), volumes[order] / latest)
    first, last = (_name_of_year(labels[at], starts[at]) for at in order[[0, -1]])
    words = (
        f"{len(order):,} years from {first} to {last}; results are for a year like {last}, with a "
        f"volume of {latest:,.6g}"
    )
    return StatedExposure(edges, by_span, words)


def read_exposure(exposure: Any) -> StatedExposure:
    """Return what the parameter says."""
    if isinstance(exposure, Real):
        years = check_number("exposure", exposure, 0)
        words = f"{years:,.8g} years, all observed; results are for one of them"
        return StatedExposure(np.array([0.0, years]), np.ones(1), words, is_placed=False)
    if isinstance(exposure, Mapping) or is_instance(exposure, "pandas", "Series"):
        volumes = np.array([volume for _, volume in exposure.items()], object)
        return _of_volumes(list(exposure.keys()), read_column("exposure", volumes))
    if isinstance(exposure, tuple | list | np.ndarray) and np.shape(exposure) == (2,):
        return _of_pair(*exposure)
    raise ValueError(f"{_FORMS}; got {exposure!r}.")


def _check_length(stated: StatedExposure, days: Array, year: float) -> None:
    """Refuse a number of years that is too few for the rows, allowing for any that have none."""
    gaps = np.diff(np.sort(days)) / year
    if (least := gaps[gaps < 1].sum()) > stated.years + _OTHER_CALENDAR:
        raise ValueError(
            f"exposure={stated.years:g} years is too short for the rows, which fill {least:.4g} "
            f"years from {date_in_words(days.min(), year)} to {date_in_words(days.max(), year)}. "
            "Give all the time that was observed, or leave out the rows that are outside it."
        )


def _check_inside(stated: StatedExposure, axis: TimeAxis, rows: Array) -> None:
    """Refuse rows in time that was not observed, as far as their labels tell."""
    if (times := axis.times) is None:
        return
    days = (times.days if times.local is None else times.local)[rows]
    rows, days = rows[~np.isnan(days)], days[~np.isnan(days)]
    if not len(rows):
        return
    if not stated.is_placed:
        _check_length(stated, days, times.year)
        return
    starts, slack = decimal_years(days, times.year), _OTHER_CALENDAR * (times.year != YEAR)
    # Rows that are all on 1 January are labelled by their years.
    ends = starts + (_SECOND / YEAR / 2 if (starts % 1).any() else 1.0)
    is_inside = stated.between(starts - slack, ends + slack) > 0
    if not is_inside.all():
        raise ValueError(
            f"{np.count_nonzero(~is_inside):,} of the {len(rows):,} rows lie outside exposure, or "
            f"in a year without a volume: {axis.name_rows(rows[~is_inside])}. Extend exposure, or "
            "leave those rows out. A year is a calendar year: give a water year by its dates, or "
            "as a pandas period such as Period('2020', 'Y-SEP')."
        )


def exposure_of_rows(
    exposure: Any, axis: TimeAxis, rows: Array, groups: Array | None
) -> StatedExposure:
    """Return the exposure of some rows, each of whose `groups` was observed for that time."""
    stated, n_groups = read_exposure(exposure), 1 if groups is None else len(np.unique(groups))
    if n_groups > 1 and not stated.is_placed:
        raise ValueError(
            f"With groups, exposure={exposure!r} could be the years of each or of all together. "
            "Give the first and the last date or year, which then hold for each group."
        )
    if axis.times is not None and axis.times.is_elapsed:
        stated = replace(stated, is_placed=False)
    if n_groups == 1 or stated.is_placed:
        _check_inside(stated, axis, rows)
    each = f", in each of {n_groups:,} groups" * (n_groups > 1)
    words = stated.description.replace(";", f"{each};", 1)
    return replace(stated, n_groups=n_groups, description=words)
