"""A record's own years, which begin in its quiet season so that no winter or drought is split."""

from typing import NamedTuple, cast

import numpy as np

from skgpd._numerics import starts_a_run
from skgpd._record.record import Record
from skgpd._record.timeline import Timeline
from skgpd._typing import Array

# The season is that of this share of the values, counted by month and smoothed over the year.
_SEASON_SHARE = 0.05
# A year with a row was observed for a day at least.
_LEAST_SHARE = 1 / 365
_MONTHS = np.arange(12)
_SMOOTHER = np.exp(3 * np.cos(np.pi / 6 * (_MONTHS[:, None] + 0.5 - _MONTHS)))


class OwnYears(NamedTuple):
    """The years that hold any value, by group and in order of time.

    Attributes
    ----------
    numbers
        Each year's number; that of the next year in the same group is one more.
    starts, lengths
        Its first place in the record, and its number of values.
    shares
        The share of it that was observed, in a series.
    maxima
        Its most extreme value.
    quiet
        The shares of the years that were observed and hold no value, which `exposure` tells.
    """

    numbers: Array
    starts: Array
    lengths: Array
    shares: Array
    maxima: Array
    quiet: Array = np.zeros(0)

    @property
    def all_shares(self) -> Array:
        """The `shares`, followed by those of the quiet years."""
        return np.append(self.shares, self.quiet) if len(self.quiet) else self.shares

    def places_of_maxima(self, values: Array) -> Array:
        """Return where each year first reaches its maximum."""
        (places,) = (values == self.maxima.repeat(self.lengths)).nonzero()
        return places[places.searchsorted(self.starts)]

    def of(self, places: Array) -> Array:
        """Return which year each of some places in the record lies in."""
        return self.starts.searchsorted(places, side="right") - 1


def time_in_years(record: Record) -> Array | None:
    """Return each value's time, from 1970 or else from its group's first row; None if unknown."""
    if (timeline := record.timeline) is None:
        return None
    if timeline.days is not None:
        return timeline.days / timeline.year
    if record.per_year is None:
        return None
    starts = record.group_starts
    origin = timeline.steps[starts].repeat(np.diff(starts, append=len(timeline.steps)))
    return (timeline.steps - origin + 0.5) * record.count / (len(origin) * record.per_year)


def own_years(record: Record) -> OwnYears | None:
    """Return the record's years, or None if nothing tells its time."""
    if OwnYears not in record.derived:
        months = _months(record)
        record.derived[OwnYears] = None if months is None else _cut_in_quiet_season(record, *months)
    return record.derived[OwnYears]


def _months(record: Record) -> tuple[Array, float] | None:
    """Return each value's twelfth of a year, and where those begin; once for a timeline."""
    if record.timeline is None or not (record.is_dated or record.per_year):
        return None
    shared, key = record.timeline.shared, (OwnYears, record.per_year, record.count)
    if key not in shared:
        time = 12 * cast(Array, time_in_years(record))
        # They begin half a step before the first row, so that no row is on a boundary.
        offset = (time[0] - min(time[1] - time[0], 1.0) / 2) % 1
        shared[key] = np.floor(time - offset).astype(np.intp), offset
    return shared[key]


def _cut_in_quiet_season(record: Record, months: Array, offset: float) -> OwnYears:
    high = record.ordered[-1 - int(_SEASON_SHARE * len(months))]
    counts = np.bincount(months.compress(record.values >= high) % 12, minlength=12)
    first = int((counts @ _SMOOTHER).argmin())
    shared = cast(Timeline, record.timeline).shared
    if (key := (OwnYears, record.per_year, record.count, first)) not in shared:
        year = (months - first) // 12
        is_new = starts_a_run(year)
        is_new[record.group_starts] = True
        (starts,) = is_new.nonzero()
        lengths = np.append(starts[1:], len(year)) - starts
        usual = np.sort(lengths)[3 * len(lengths) // 4]
        shared[key] = year[starts], starts, lengths, np.minimum(lengths / usual, 1.0)
    numbers, starts, lengths, shares = shared[key]
    years = OwnYears(numbers, starts, lengths, shares, np.maximum.reduceat(record.values, starts))
    if record.exposure is None or not record.is_dated:
        return years
    shares, quiet = record.exposure.shares(1970 + numbers, (first + offset) / 12)
    return years._replace(shares=np.maximum(shares, _LEAST_SHARE), quiet=quiet)
