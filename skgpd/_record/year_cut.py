"""Cut a record into years, and tell which are whole enough to show their most extreme value."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skgpd._numerics import starts_a_run
from skgpd._record.record import Record
from skgpd._typing import Array

# A year is kept with these shares of the usual observations, and of those in the season of events.
_LEAST_SHARE, LEAST_IN_SEASON = 0.6, 0.8
# The season of events is where the values beyond this quantile fall.
_SEASON_QUANTILE = 0.98
# The usual observations in a month are this quantile of those in all the years.
_USUAL_QUANTILE = 0.9
# In a list of events, so many mean waits may pass without one.
_QUIET_WAITS = 3


@dataclass(frozen=True)
class YearCut:
    """The years of a record, which depend on its times alone.

    Attributes
    ----------
    year, month
        Each value's year, counted from 0, and its month, counted from the year's first.
    names, starts, lengths
        Of each year: the calendar year in which it begins, its first place, and its values.
    """

    year: Array
    month: Array
    names: Array
    starts: Array
    lengths: Array

    @cached_property
    def by_month(self) -> tuple[Array, Array]:
        """The observations as (year, month), and the usual number in each month."""
        counts = np.bincount(12 * self.year + self.month, minlength=12 * len(self.names))
        counts = counts.reshape(-1, 12)
        return counts, np.quantile(counts, _USUAL_QUANTILE, axis=0, method="higher")


def _months(record: Record, year_start: int) -> Array:
    """Return each value's month, from the year 0; without dates, the first month of its year."""
    timeline, starts = record.timeline, record.group_starts
    assert timeline is not None
    if timeline.days is not None:
        return timeline.months - (year_start - 1) + 12 * 1970
    if record.per_year is None:
        raise ValueError(
            f"block='year' needs the time of each value, but {timeline.description}, or set "
            "observations_per_year. For values that are annual maxima already, set block=None."
        )
    if record.exposure is not None:
        raise ValueError(
            "block='year' needs the year of each value, which exposure does not give, but "
            f"{timeline.description}. Or pass each year's maximum, with block=None."
        )
    lengths = np.diff(starts, append=len(timeline.steps))
    origin = np.append(0, timeline.steps[starts[1:]]).repeat(lengths)
    return 12 * (1 + (timeline.steps - origin) / record.per_year + 1e-9).astype(int)


def cut_into_years(record: Record, year_start: int) -> YearCut:
    """Return the years that begin in that month. Series with one timeline are cut only once."""
    assert record.timeline is not None
    shared, key = record.timeline.shared, (YearCut, year_start, record.per_year)
    if key not in shared:
        names, month = np.divmod(_months(record, year_start), 12)
        is_new = starts_a_run(names)
        is_new[record.group_starts] = True
        (starts,), year = is_new.nonzero(), is_new.cumsum() - 1
        shared[key] = YearCut(year, month, names[starts], starts, np.bincount(year))
    return shared[key]


def _whole_years_of_series(record: Record, cut: YearCut) -> Array:
    """Return which years hold enough of the usual observations, above all in the events' season."""
    counts, usual = cut.by_month
    if (counts >= LEAST_IN_SEASON * usual).all():
        return np.ones(len(counts), bool)
    high = record.ordered[math.ceil(_SEASON_QUANTILE * (len(record.values) - 1))]
    n_high = np.bincount(cut.month[record.values >= high], minlength=12)
    chance = n_high / np.maximum(counts.sum(axis=0), 1)
    is_long = cut.lengths >= _LEAST_SHARE * usual.sum()
    return is_long & (counts @ chance >= LEAST_IN_SEASON * (usual @ chance))


def _whole_years_of_events(record: Record, cut: YearCut) -> Array:
    """Return all years but a first or last one whose events begin too late or end too early."""
    is_whole, starts = np.ones(len(cut.names), bool), record.group_starts
    most_missed = 12 * (1 - LEAST_IN_SEASON + _QUIET_WAITS / cut.lengths.mean())
    is_active = np.bincount(cut.month, minlength=12) > 0
    ends = np.append(starts[1:], len(cut.year)) - 1
    missed_before = (is_active.cumsum() - 1)[cut.month[starts]]
    missed_after = (is_active.sum() - is_active.cumsum())[cut.month[ends]]
    is_late = np.r_[missed_before, missed_after] > most_missed
    is_whole[cut.year[np.r_[starts, ends]][is_late]] = False
    return is_whole


def whole_years(record: Record, cut: YearCut, year_start: int) -> tuple[Array, int]:
    """Return which years are complete enough, and how many more are known to have been quiet."""
    if record.exposure is not None:
        shares, quiet = record.exposure.shares(cut.names, (year_start - 1) / 12)
        return shares >= LEAST_IN_SEASON, int(np.count_nonzero(quiet >= LEAST_IN_SEASON))
    if not record.is_dated:
        return cut.lengths >= LEAST_IN_SEASON * (record.per_year or 0.0), 0
    return (_whole_years_of_series if record.is_series else _whole_years_of_events)(record, cut), 0
