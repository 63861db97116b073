"""Times as days since 1970, in the real calendar or in a climate model's."""

from typing import NamedTuple

import numpy as np

from skgpd._typing import Array

YEAR = 365.25
_MONTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# The lengths of the months in calendars whose years are all alike, by the days in a year.
_MODEL_MONTHS = {365: _MONTHS, 366: _MONTHS + (np.arange(12) == 1), 360: np.full(12, 30)}


class UnreadableDatesError(ValueError):
    """There are dates, but they cannot be used; the message has the cause and a remedy."""


class Times(NamedTuple):
    """A column of dates.

    Attributes
    ----------
    days, local
        Days since 1970 in UTC, and on the local clock if that differs; NaN where there is no date.
    year
        The days in a year of the calendar.
    unreadable
        One of the entries that are neither blank nor a date, if there are any.
    is_elapsed
        Whether the times count from some start, and so are in no calendar.
    are_years
        Whether the labels name whole years, each of which stands at its 1 January.
    """

    days: Array
    local: Array | None = None
    year: float = YEAR
    unreadable: object = None
    is_elapsed: bool = False
    are_years: bool = False


def whole_days(days: Array) -> Array:
    """Return the number of the day in which each time falls."""
    return np.floor(days + 1e-7).astype(np.int64)


def first_days(months: Array, year: float = YEAR) -> Array:
    """Return the day on which each month begins, for months counted from January 1970."""
    if year == YEAR:
        return months.astype("datetime64[M]").astype("datetime64[D]").astype(float)
    lengths = _MODEL_MONTHS[int(year)]
    return months // 12 * year + (lengths.cumsum() - lengths)[months % 12]


def _months_around(first: float, last: float, year: float) -> tuple[Array, Array]:
    """Return the months that cover a span, and when each begins."""
    first, last = round(first * 12 / year), round(last * 12 / year)
    margin = 2 + max(abs(first), abs(last)) // 10_000  # The real year is a little under YEAR.
    months = np.arange(first - margin, last + margin)
    return months, first_days(months, year) - 1e-7


def months_of(days: Array, year: float = YEAR) -> Array:
    """Return the month in which each time falls, counted from January 1970."""
    months, starts = _months_around(days.min(), days.max(), year)
    return months[0] + starts.searchsorted(days) - 1


def decimal_years(days: Array, year: float = YEAR) -> Array:
    """Return times as calendar years with a fraction, which is 0 on each 1 January."""
    number = months_of(days, year) // 12
    start, end = first_days(12 * number, year), first_days(12 * number + 12, year)
    return 1970 + number + (days - start) / (end - start)


def count_by_month(days: Array, year: float) -> Array:
    """Return how many of the increasing times fall in January, in February, and so on."""
    months, starts = _months_around(days[0], days[-1], year)
    before = days.searchsorted(starts)
    return np.bincount(months[:-1] % 12, before[1:] - before[:-1], minlength=12)


def count_by_hour(days: Array) -> Array:
    """Return how many of the times fall in each hour of the day."""
    return np.bincount(whole_days(days * 24) % 24, minlength=24)


def day_number(year: Array, month: Array, day: Array) -> Array:
    """Return the days since 1970 of dates in the real calendar, or NaN where there is none such."""
    months = (year - 1970) * 12 + month - 1
    days = first_days(months) + day - 1
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (days < first_days(months + 1))
    return np.where(exists, days, np.nan)


def swap_day_and_month(days: Array) -> Array:
    """Return the times with day and month exchanged, wherever that makes a date."""
    months = months_of(days)
    of_month = whole_days(days - first_days(months))
    swapped = first_days(months - months % 12 + of_month) + months % 12
    return np.where(of_month < 12, swapped + days - whole_days(days), days)


def from_years(years: Array) -> Array:
    """Return the days since 1970 of increasing years such as 2001.54, which are rounded."""
    months = (years - years[0]) * 12
    # Two decimals leave a month up to an eighth of its length off.
    if np.abs(months - np.rint(months)).max() < 0.13:
        return first_days(np.rint(months).astype(int) + int(years[0] * 12 + 0.1) - 12 * 1970)
    days = (years - 1970) * YEAR
    if np.median(waits := np.diff(days)) < 1.2:
        return np.rint(np.append(days[0], waits)).cumsum()
    return days


def date_in_words(day: float, year: float) -> str:
    """Return the date on which a time falls, with the year first."""
    month = months_of(np.array([day]), year)
    of_month = int(day + 1e-7 - first_days(month, year)[0]) + 1
    return f"{1970 + month[0] // 12}-{month[0] % 12 + 1:02}-{of_month:02}"


def span_in_words(days: float, year: float = YEAR) -> str:
    """Return a length of time in the largest unit that it fills."""
    units = {"year": year, "month": year / 12, "day": 1, "hour": 1 / 24, "minute": 1 / 1440}
    unit, length = next((u for u in units.items() if days >= u[1]), ("second", 1 / 86400))
    return f"{days / length:.4g} {unit}{'s' * (days != length)}"
