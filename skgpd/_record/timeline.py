"""What the dates of a record say: its order, its gaps, and how many rows a year holds."""

import math
from dataclasses import dataclass, replace

import numpy as np

from skgpd._typing import Array

YEAR = 365.25
NO_DATES = (
    "the data have no dates. Pass a pandas series with a time index (in a Pipeline, as y or with "
    "set_output(transform='pandas'))"
)
# Wide enough for February among months, and for a change of the clocks among days.
_TOLERANCE = 0.12
# The shares of rows that follow the last by one step: from the first a record is a series, and
# under the second a list of events. Three shuffled folds leave two thirds.
_SERIES, _EVENTS = 0.6, 0.25
_STRAY = 0.02
_MOST_HOLIDAYS = 0.07
_MOST_HOLES = 4
# With fewer dates, a list of events may fall on consecutive days by chance.
_FEWEST_FOR_A_PATTERN = 30


@dataclass(frozen=True)
class Timeline:
    """When each row was observed, in order of time.

    Attributes
    ----------
    steps
        Each row's place, in steps of a series or in rows; what is missing keeps its place.
    days
        Each row's time, if there are dates.
    spacing, slack
        The usual days from row to row, and by how many a time in a series may be off its step.
    per_year
        The rows in a year of observation, if the dates tell.
    description
        In words, how the dates were read; without `per_year`, why not, and a remedy.
    """

    steps: Array
    days: Array | None = None
    spacing: float = math.nan
    slack: float = 0.0
    per_year: float | None = None
    description: str = NO_DATES

    @property
    def is_series(self) -> bool:
        """Whether the rows keep to a step."""
        return self.slack > 0

    def take(self, rows: Array) -> "Timeline":
        """Return the timeline of some of the rows."""
        days = None if self.days is None else self.days[rows]
        return replace(self, steps=self.steps[rows], days=days)


def _usual_step(waits: Array) -> float:
    """Return the step of a series, given the positive waits between its rows."""
    shortest = np.quantile(waits, _EVENTS / 2, method="lower")
    near = waits[np.abs(waits / shortest - 1) <= _TOLERANCE]
    step = float(np.median(near))
    months = round(step * 12 / YEAR)
    is_calendar = months >= 1 and np.abs(near - months * YEAR / 12).max() < 3
    if is_calendar and (np.ptp(near) > 0.5 or months % 12 == 0):
        return months * YEAR / 12
    # Days since 1970 carry rounding errors, which whole seconds do not.
    return round(step * 86400) / 86400 if step * 86400 > 100 else step


def _is_thin(parts: Array, n_parts: int) -> Array:
    """Return which parts of a cycle, such as the months of the year, were hardly observed."""
    counts = np.bincount(parts, minlength=n_parts)
    thin = counts < counts.max() / 4
    # A few rows can miss a part or two by chance.
    return thin & (counts.max() >= 10 or thin.sum() >= n_parts / 3)


def _whole_days(days: Array) -> Array:
    return np.floor(days + 1e-7).astype(np.int64)


def _thin_weekdays(days: Array) -> Array:
    """Return which of Monday to Sunday were hardly observed; 1970 began on a Thursday."""
    return _is_thin((_whole_days(days) + 3) % 7, 7) & (days[-1] - days[0] > 28)


def _thin_months(days: Array) -> Array:
    months = _whole_days(days).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return _is_thin(months % 12, 12) & (days[-1] - days[0] > 1.25 * YEAR)


def _recurring_gap(days: Array, step: float) -> tuple[str, float]:
    """Return the parts of the calendar that a series always misses, and their share of it."""
    cycles = []
    if step < 31:
        cycles.append(("months", _thin_months(days)))
    if step < 1.5 / 24 and days[-1] - days[0] > 3:
        cycles.append(("hours of the day", _is_thin(_whole_days(days * 24) % 24, 24)))
    if step < 0.9:
        cycles.append(("days of the week", _thin_weekdays(days)))
    missed = [f"{thin.sum()} of the {len(thin)} {name}" for name, thin in cycles if thin.any()]
    return " and ".join(missed), 1 - math.prod(1 - thin.mean() for _, thin in cycles)


def _is_series(strides: Array) -> bool:
    """Return whether rows that are so many steps apart are a series with some rows missing.

    Rows that are dropped at random, as by a shuffled fold, leave holes that end as readily as a
    stretch of rows goes on. The dry spells between the wet days of a list last longer.
    """
    holes = strides[strides > 1]
    unbroken = 1 - len(holes) / len(strides)
    if unbroken >= 0.9 or unbroken < _SERIES:
        return unbroken >= _SERIES
    noise = math.sqrt(unbroken * (1 - unbroken) / len(holes))
    return bool(np.mean(holes == 2) > unbroken - 0.1 - 3 * noise)


def _coarser_stride(strides: Array) -> float | None:
    """Return the longer stride to which a series keeps for a good part of its time, if any."""
    repeats = np.diff(strides, prepend=0) == 0
    in_a_row = np.convolve(repeats, np.ones(5), "full")[: len(repeats)] == 5
    coarse = strides[in_a_row & (strides > 1)]
    return float(np.median(coarse)) if coarse.sum() > 0.1 * len(strides) else None


def _read_series(days: Array, observed: Array, step: float) -> Timeline:
    """Read rows that keep to a step, with or without gaps."""
    strides = np.rint(np.diff(days) / step)
    per_year, description = YEAR / step, f"a series with a step of {_in_words(step)}"
    if step == 1 and 1 <= (closed := _thin_weekdays(days)).sum() <= 2:
        dates = _whole_days(days).astype("datetime64[D]")
        strides = np.busday_count(dates[:-1], dates[1:], weekmask=(~closed).tolist())
        per_year, description = YEAR * (1 - closed.mean()), "a series of working days"
        brief = strides[strides <= 6]
        if len(brief) and (open_share := len(brief) / brief.sum()) > 1 - _MOST_HOLIDAYS:
            per_year *= open_share
            strides = np.where(strides <= 6, 1, strides)
    steps = np.concatenate([[0], np.maximum(strides, 1).cumsum()])
    unread = Timeline(steps, days, step, step / 20)
    on_average = len(days) * YEAR / (days[-1] - days[0] + step)

    missed, share_missed = _recurring_gap(observed, step)
    if missed:
        held = per_year * (1 - share_missed)
        reason = (
            f"the dates are ambiguous: the record leaves out {missed}, time after time. If only "
            f"the part that was kept matters, a year holds about {held:.0f} observations; if the "
            f"rest is like it, {per_year:.6g}. Fill the gaps"
        )
    elif (stride := _coarser_stride(strides)) is not None:
        reason = (
            f"the dates are ambiguous: the step is {_in_words(step)} in part of the record and "
            f"{_in_words(stride * step)} in another. Resample it to one step"
        )
    elif np.mean(strides == 0) > _STRAY or not _is_series(strides):
        reason = (
            f"the dates are ambiguous: they may be {description} and many gaps, with "
            f"{per_year:.6g} "
            f"observations a year, or a list of events, with {on_average:.4g}. Give a series a row "
            "for every step, with NaN where it is missing"
        )
    else:
        return replace(unread, per_year=float(per_year), description=description)
    return replace(unread, description=reason)


def _in_words(days: float) -> str:
    units = {"year": YEAR, "month": YEAR / 12, "day": 1, "hour": 1 / 24, "minute": 1 / 1440}
    unit, length = next((u for u in units.items() if days >= u[1]), ("second", 1 / 86400))
    return f"{days / length:.4g} {unit}{'s' * (days != length)}"


def _longest_wait(waits: Array) -> float:
    """Return the longest of the positive waits between events that is not a hole in the record.

    A hole, such as a fold leaves, is far longer than every other wait, and so long that a Poisson
    process would have one in fewer than one record in a thousand.
    """
    ordered = np.sort(waits)
    for n_kept in range(max(len(waits) - _MOST_HOLES, 10), len(waits)):
        by_chance = ordered[:n_kept].mean() * math.log(1000 * len(waits))
        if ordered[n_kept] > max(2.5 * ordered[n_kept - 1], by_chance):
            return float(ordered[n_kept - 1])
    return float(ordered[-1])


def _read_events(days: Array) -> Timeline:
    """Read a list of events: the count over the span, less any holes."""
    waits = np.diff(days)
    positive = waits[waits > 0]
    longest = _longest_wait(positive)
    if longest < positive.max() and _thin_months(days).any():
        longest = max(longest, YEAR)  # The quiet season is no hole.
    is_hole = waits > longest
    # Each date stands for one mean wait, which allows for the time before the first and after the
    # last.
    span = float(positive[positive <= longest].mean()) * (len(positive) + 1)
    steps = np.concatenate([[0], np.where(is_hole, len(days), 1).cumsum()])
    description = "a list of events"
    if is_hole.any():
        description += f", less gaps of {_in_words(float(waits[is_hole].sum()))}"
    spacing = span / len(days)
    return Timeline(steps, days, spacing, per_year=YEAR / spacing, description=description)


def _read_shared_dates(days: Array) -> Timeline:
    """Read rows of which many share a date: events, unless the rows per date are too even."""
    events, (dates, counts) = _read_events(days), np.unique_counts(days)
    frequencies, waits = np.bincount(counts) / len(counts), np.diff(dates)
    is_unbroken = np.mean(np.abs(waits / _usual_step(waits) - 1) <= _TOLERANCE) >= 0.9
    if (usual := frequencies.argmax()) > 1 and frequencies[usual] > 0.9:
        reason = (
            f"nearly every one has {usual} rows, as if several series were stacked. Together they "
            f"have {events.per_year:.6g} observations a year. Fit each series alone"
        )
    # Poisson counts that fill nine dates in ten are 1 or 2 at most 57% of the time.
    elif is_unbroken and len(dates) >= _FEWEST_FOR_A_PATTERN and frequencies[:3].sum() > 0.9:
        reason = (
            f"they keep to a step, but {np.sum(counts > 1)} of the {len(dates)} are repeated, as "
            "if two records overlapped. Keep one row for each date"
        )
    else:
        return events
    return replace(events, per_year=None, description=f"the dates are ambiguous: {reason}")


def _is_daily_at_any_hour(days: Array) -> bool:
    """Return whether there is a row a day at no set time, like maxima with the time of each."""
    waits, strides = np.diff(days), np.diff(_whole_days(days))
    return bool(
        len(days) >= _FEWEST_FOR_A_PATTERN
        and (days % 1).any()
        and np.mean(strides == 0) <= _STRAY
        and np.mean(strides == 1) >= _SERIES
        and np.mean(np.abs(waits - np.median(waits)) < 1e-3) < _SERIES
    )


def read_timeline(days: Array, is_observed: Array) -> Timeline:
    """Tell a series from a list of events, given the increasing times of all rows."""
    if _is_daily_at_any_hour(days):
        days = _whole_days(days).astype(float)
    waits = np.diff(days)
    positive = waits[waits > 0]
    if not len(positive):
        return Timeline(
            np.arange(len(days)), description="every row has the same date. Mend the index"
        )
    if 1 - len(positive) / len(waits) > _STRAY:
        return _read_shared_dates(days)

    step = _usual_step(positive)
    strides = positive / step
    on_step = np.abs(strides - np.rint(strides)) <= _TOLERANCE
    if np.mean(on_step & (np.rint(strides) == 1)) < _EVENTS or on_step.mean() < 0.8:
        return _read_events(days)
    return _read_series(days, days[is_observed], step)
