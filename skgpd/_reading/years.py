"""Labels that name years: 1980, 1980.5, or a water year such as 1980/81."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from skgpd._reading.columns import BLANKS, is_instance
from skgpd._record.calendar import YEAR, Times, first_days, from_years
from skgpd._typing import Array

_NAME_OF_YEARS = re.compile(r"(water|calendar|decimal)?[ _.]?(years?|yr|date(time)?)|wy")
_HINT_OF_YEARS = re.compile(r"year|yr|date|season|^(wy|time|none)$")
_SPLIT_YEAR = re.compile(r"(\d{4}) ?[-/–] ?(\d\d|\d{4})")
# Only numbers in this range are taken for years, and in the second if their name may be another's.
_YEARS, _USUAL_YEARS = (1000, 2500), (1700, 2300)


def _name(column: Any) -> str:
    return str(getattr(column, "name", None)).lower()


def _starts(years: Array) -> Array:
    """Return the day on which each year begins, or NaN."""
    months = 12 * (np.nan_to_num(years, nan=1970).astype(int) - 1970)
    return np.where(np.isnan(years), np.nan, first_days(months))


def read_years(column: Any) -> Times | None:
    """Read numbers such as 2001.5, or whole ones if their name says that they are years.

    Years that repeat would hide the order of the rows, and a few decimals cannot tell the hour.
    """
    name, years = _name(column), np.asarray(column, float)
    if not _YEARS[0] <= years.min() < years.max() <= _YEARS[1]:
        return None
    if not (_NAME_OF_YEARS.fullmatch(name) or (name in ("none", "time") and (years % 1).any())):
        return None
    distinct, places = np.unique_inverse(years)
    if len(distinct) < len(years) or np.diff(distinct).min() < 0.5 / YEAR:
        return None
    return Times(from_years(distinct)[places])


def first_of_split_year(text: str) -> float:
    """Return 1980 for a year that runs into the next, such as 1980/81, and NaN for other text."""
    parts = _SPLIT_YEAR.fullmatch(text)
    return float(parts[1]) if parts and str(int(parts[1]) + 1).endswith(parts[2]) else np.nan


def read_split_years(entries: Sequence[str]) -> Times | None:
    """Read text of which most names such years. Months, such as 2000/01, soon fall out of step."""
    distinct = {text: np.nan for text in entries if text not in BLANKS}
    if not any(map(_SPLIT_YEAR.fullmatch, list(distinct)[:3])):
        return None
    distinct = {text: first_of_split_year(text) for text in distinct}
    others = [text for text, year in distinct.items() if np.isnan(year)]
    if 2 * len(others) >= len(distinct):
        return None
    years = np.array([distinct.get(text, np.nan) for text in entries])
    return Times(_starts(years), unreadable=next(iter(others), None), are_years=True)


def _as_number(label: Any) -> float:
    try:
        return float(label)
    except (TypeError, ValueError):
        return np.nan


def read_year_labels(index: Any) -> Times | None:
    """Read an index that seems to hold years, though they repeat or a few are something else.

    They do not make the rows dated. They only let the record be checked against them.
    """
    is_plain = index is not None and index.nlevels == 1 and len(index) > 1
    if not is_plain or is_instance(index, "pandas", "RangeIndex"):
        return None
    (low, high), middle = _USUAL_YEARS, _as_number(index[len(index) // 2])
    if not (low < middle < high and _HINT_OF_YEARS.search(_name(index))):
        return None
    labels = np.asarray(index)
    years = labels.astype(float) if labels.dtype.kind in "iuf" else np.vectorize(_as_number)(labels)
    if np.mean(np.isnan(years)) > 0.5 or not low < np.nanmin(years) <= np.nanmax(years) < high:
        return None
    return Times(_starts(years), are_years=True)
