"""Whether values that are given as annual maxima can be that."""

import math
from typing import cast

import numpy as np

from skgpd._findings.finding import finding
from skgpd._findings.reporting import report
from skgpd._record.calendar import YEAR
from skgpd._record.record import Record
from skgpd._record.timeline import Timeline
from skgpd._typing import Array

# The water years of some maxima may put a few more than one in a calendar year.
_MOST_PER_YEAR = 1.3
_LONGEST_GAUGE, _LONGEST_ENSEMBLE = 500, 10_000
_PLAIN_CORRELATION, _DRY_SHARE = 0.4, 0.3
# Series that are set end to end move on to the next year in at least this share of their rows.
_IN_STEP = 0.75
# So many annual maxima may be dated a little outside their own years.
_STRAY_SHARE = 0.05
_CUT_IT = "Set block='year' to take each year's maximum from the series"


def _check_dates(record: Record) -> None:
    """Refuse a record whose dates or years show more than one value a year."""
    dated = record.dated_part
    starts, days = dated.group_starts, cast(Array, cast(Timeline, dated.timeline).days)
    spans = (np.maximum.reduceat(days, starts) - days[starts]) / YEAR
    count, most, stations = 1 + int(np.sum(np.diff(days) != 0)), np.sum(spans + 2), ""
    if dated is not record and count <= most:
        # The labels give only the year, so rows that share one need not share a date.
        steps = np.diff(days[dated.rows.argsort()])
        if max(np.mean(steps > 0), np.mean(steps < 0)) < _IN_STEP:
            count, stations = len(days), " If they are several stations' maxima, pass groups."
    if count > _MOST_PER_YEAR * most:
        raise ValueError(
            f"block=None takes one value a year, but the dates put {len(record.values):,} values "
            f"in {spans.sum():.3g} years. {_CUT_IT}.{stations}"
        )


def _share_years(record: Record) -> bool:
    """Return whether many values share their years, in whichever month those begin."""
    if not record.is_dated:
        return False
    years = (cast(Timeline, record.timeline).months - np.arange(12)[:, None]) // 12
    is_shared = np.diff(years) == 0
    is_shared[:, record.group_starts[1:] - 1] = False
    return bool(is_shared.sum(axis=1).min() > _STRAY_SHARE * len(record.values))


def _looks_like_a_series(values: Array) -> bool:
    """Return whether some undated values have the dry days or the persistence of a daily record."""
    changes, is_high = np.diff(values), values > np.median(values)
    is_sorted = (changes >= 0).all() or (changes <= 0).all()
    persists = 2 * np.mean(is_high[1:] == is_high[:-1]) - 1 > _PLAIN_CORRELATION
    return bool(np.mean(values == 0) > _DRY_SHARE or (persists and not is_sorted))


def _check_values(values: Array) -> None:
    """Refuse or report many undated values that seem to be days or hours."""
    if (count := len(values)) <= _LONGEST_GAUGE:
        return
    message = (
        f"block=None takes one value a year, but these {count:,} values look like a series of "
        f"days or hours. {_CUT_IT}, which needs dates or observations_per_year. If they are "
        "annual maxima, set observations_per_year=1."
    )
    if _looks_like_a_series(values):
        raise ValueError(message)
    n_years = round(count / YEAR)
    # The count may be that of some years' days, with or without the leap days.
    if count > _LONGEST_ENSEMBLE or 365 * n_years <= count <= YEAR * n_years + 1:
        report(finding("not_annual", message))


def check_one_a_year(record: Record, per_year: float | None) -> None:
    """Refuse values that cannot be one a year, given the user's `observations_per_year`."""
    if per_year not in (None, 1):
        raise ValueError(
            f"block=None takes one value a year, but observations_per_year={per_year:g}. {_CUT_IT}."
        )
    if per_year is None and record.dated_part.is_dated:
        _check_dates(record)
    if (exposure := record.exposure) is not None:
        # The first and the last year of each group may be parts of years.
        most = math.ceil(exposure.years - 1e-6) + exposure.n_groups
        if record.count > most or _share_years(record.dated_part):
            raise ValueError(
                f"block=None takes one value a year, but there are {record.count:,.8g} in an "
                f"exposure of {exposure.years:.6g} years, and some share a year. {_CUT_IT}, or use "
                "AutoGPD."
            )
    elif per_year is None and not record.dated_part.is_dated and record.groups is None:
        _check_values(record.values)
