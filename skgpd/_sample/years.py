"""The most extreme events of each year."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, lambertw

from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._numerics import starts_a_run
from skgpd._peaks.windows import WEEK, peak_rows
from skgpd._record.calendar import YEAR
from skgpd._record.cluster_rule import ClusterRule
from skgpd._record.record import Record
from skgpd._record.timeline import FOR_A_SELECTION
from skgpd._record.year_cut import LEAST_IN_SEASON, YearCut, cut_into_years, whole_years
from skgpd._sample.one_a_year import check_one_a_year
from skgpd._typing import Array

# Empty years less likely than the first are taken as not observed. If they are known to have been,
# those less likely than the second are taken as dry.
_BY_CHANCE, _DRY_YEARS = 1e-4, 0.01
# With a quarter of the years censored so, intervals of the 10-year level would cover about 70%.
_FEW_PARTS, _SHARE_OF_PARTS = 2, 0.05
# The size of the finding of incomplete years, if only the first and the last are.
ONLY_AT_ENDS = 2.0


class Years(NamedTuple):
    """The events that are fitted, by year and within it from the least extreme.

    Attributes
    ----------
    places
        Where each is in the record.
    year
        Its year, numbered from 0.
    n_left_out, is_part
        How many incomplete years were left out, and which events are the extremes of the others.
    is_short, n_empty
        In a list of all events beyond some level: whether each year holds fewer than were wanted,
        and how many other years hold none. Such years have shown everything down to that level.
    has_dry_years
        Whether the years that hold none are too many for chance, and so of another kind.
    """

    places: Array
    year: Array
    censored: Array
    n_left_out: int = 0
    is_short: Array | bool = False
    n_empty: int = 0
    is_part: Array | bool = False
    has_dry_years: bool = False

    @property
    def is_least(self) -> Array:
        """Which events are the least extreme of their years."""
        return starts_a_run(self.year)

    @property
    def is_maximum(self) -> Array:
        """Which are the most extreme."""
        return starts_a_run(self.year[::-1])[::-1]


def given_maxima(record: Record, per_year: float | None) -> Years:
    """Take each value as one year's. Any other years of a stated exposure were quiet."""
    check_one_a_year(record, per_year)
    places = np.arange(len(record.values))
    n_empty = 0 if record.exposure is None else max(round(record.exposure.years - record.count), 0)
    return Years(places, places, _censored(record), n_empty=n_empty)


def _censored(record: Record) -> Array:
    return np.zeros(len(record.values), bool) if record.censored is None else record.censored


def _chance_of_empty(counts: Array, n_empty: int) -> float:
    """Return how often events at random leave so many years empty, given the others' counts."""
    # The Poisson chance e^−λ of an empty year, where the others have the mean count λ/(1 − e^−λ).
    chance = -lambertw(-counts.mean() * np.exp(-counts.mean())).real / counts.mean()
    return float(bdtrc(n_empty - 1, len(counts) + n_empty, chance))


def _years_listed_whole(record: Record, cut: YearCut, n_largest: int) -> tuple[Array, int]:
    """Return `is_short` and `n_empty`, which only a list of all events beyond a level has."""
    year, names, counts = cut.year, cut.names, cut.lengths
    # A table of each year's few largest events has the same number in most years.
    if record.is_series or not record.is_dated or np.median(counts) == counts.max():
        return np.zeros(len(counts), bool), 0
    if record.exposure is not None:
        return counts < n_largest, 0
    skipped = np.diff(names, prepend=names[0]) - 1
    skipped[year[record.group_starts]] = 0
    n_empty = int(skipped.sum())
    n_years = len(counts) + n_empty
    if counts.max() == 2 and n_empty and len(year) >= LEAST_IN_SEASON * n_years:
        report(
            finding(
                "shifted_years",
                f"The dates give about one value a year, but {np.sum(counts == 2)} years hold two "
                f"and {n_empty} none, as if these were the peaks of other years, such as water "
                "years. Set block=None to take them as they are, or set year_start.",
            )
        )
        return np.zeros(len(counts), bool), 0
    if _chance_of_empty(counts, n_empty) > _BY_CHANCE:
        return counts < n_largest, n_empty
    report(
        finding(
            "empty_years",
            f"{n_empty} years of this list of events hold none, which is too many for chance, so "
            "they are taken as not observed. If they were quiet, that overstates the maxima: set "
            "exposure to the years that were observed.",
        )
    )
    return counts < n_largest, 0


def _separate_events(record: Record) -> Array:
    """Return the rows that are the most extreme within the span that parts events, either side."""
    rule = record.decluster
    if rule is None and record.is_dated and not record.is_series:
        return np.arange(len(record.values))
    if rule is None or rule == ClusterRule():
        steps = None if record.is_dated else int(WEEK * (record.per_year or 0.0) / YEAR + 0.5)
        rule = ClusterRule(steps, WEEK if record.is_dated else None)
    return peak_rows(record, rule)


def _largest_events(
    record: Record, cut: YearCut, maxima: Array, wanted: Array
) -> tuple[Array, Array]:
    """Return the places of as many events as are `wanted` from each year, and their censoring."""
    year, censored = cut.year, _censored(record)
    if wanted.max() == 1:
        (places,) = (record.values == maxima.repeat(cut.lengths)).nonzero()
        if record.censored is not None:
            # Any censored value may have been the year's most extreme.
            censored = np.logical_or.reduceat(censored, cut.starts)[year]
    else:
        places = _separate_events(record)
    places = places[np.lexsort((record.values[places], year[places]))]
    ranks = year[places].searchsorted(year[places], "right") - np.arange(len(places))
    places = places[ranks <= wanted[year[places]]]
    return places, censored[places]


def _telling_parts(maxima: Array, is_whole: Array) -> Array:
    """Return which incomplete years to fit, each as at least as extreme as the part that was seen.

    A bound that every whole year passes says nothing. And each bound raises the levels a little,
    as it lies at the part's own extreme. So of many, only those beyond every whole year are kept.
    """
    are_many = np.sum(~is_whole) > max(_FEW_PARTS, _SHARE_OF_PARTS * len(is_whole))
    return ~is_whole & (maxima > (np.max if are_many else np.min)(maxima[is_whole]))


def _listed(names: Array) -> str:
    return ", ".join(map(str, names[:10])) + ", ..." * (len(names) > 10)


def _check_whole(names: Array, is_whole: Array, is_part: Array) -> Finding | None:
    if is_whole.all():
        return None
    fates = {"Left out": ~is_whole & ~is_part, "Censored at the extreme of their part": is_part}
    told = [f"{fate}: {_listed(names[which])}." for fate, which in fates.items() if which.any()]
    return finding(
        "incomplete_years",
        f"{np.sum(~is_whole)} of the {len(names)} years are too incomplete to show their most "
        f"extreme value: those that begin in {_listed(names[~is_whole])}. {' '.join(told)} If the "
        "time without rows was observed and quiet, set exposure.",
        size=ONLY_AT_ENDS if is_whole[1:-1].all() else np.inf,
    )


def largest_by_year(record: Record, year_start: int, n_largest: int) -> Years:
    """Return the most extreme separate events of each year, and warn of incomplete years."""
    if record.has_frequencies:
        raise ValueError(
            "block='year' needs one row for each observation, so sample_weight may hold only 0 and "
            "1. To weight the years, pass their maxima with block=None."
        )
    if record.is_dated and record.per_year is None:
        report(
            finding(
                "ambiguous_dates",
                f"The annual maxima may be wrong, as {record.dates}, or set observations_per_year. "
                f"{FOR_A_SELECTION}",
            )
        )
    cut = cut_into_years(record, year_start)
    is_whole, n_quiet = whole_years(record, cut, year_start)
    if not is_whole.any():
        raise ValueError("The record holds no whole year, so it has no annual maximum.")
    year, maxima = cut.year, np.maximum.reduceat(record.values, cut.starts)
    is_part = _telling_parts(maxima, is_whole)
    report(_check_whole(cut.names, is_whole, is_part))
    places, censored = _largest_events(record, cut, maxima, np.where(is_whole, n_largest, is_part))
    is_short, n_empty = _years_listed_whole(record, cut, n_largest)
    is_first, is_part = starts_a_run(year[places]), is_part[year[places]]
    return Years(
        places,
        is_first.cumsum() - 1,
        censored | is_part,
        len(is_whole) - int(is_first.sum()),
        (is_short & is_whole)[year[places[is_first]]],
        n_empty + n_quiet,
        is_part,
        n_quiet > 0 and _chance_of_empty(cut.lengths, n_quiet) < _DRY_YEARS,
    )
