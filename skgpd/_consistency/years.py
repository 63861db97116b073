"""The years' extremes that a fit to events implies, against those of the record."""

import math

import numpy as np

from skgpd._findings.finding import Finding, finding
from skgpd._numerics import evenly
from skgpd._peaks.occupancy import Occupancy
from skgpd._record.own_years import own_years
from skgpd._record.record import Record
from skgpd._typing import Array

_FEWEST_YEARS = 8
# The greatest departure over all levels is as likely as the greatest of about so many scores.
_LEVELS_TRIED = 4
# An error in the log of the rate of independent events, beside which an interval is narrow: half
# the width of the 90% interval from 15 events.
_HARMFUL = 0.42
# Claims have good and bad years as a rule, and most results count each claim anyway.
_HARMFUL_IN_A_LIST = 0.8
# A series with fewer steps a year is fitted as so many trials, and not as random events.
_FEWEST_STEPS = 10


def check_years(record: Record, places: Array) -> Finding | None:
    """Find whether the events in those places are far from falling among the years at random."""
    timeline = record.timeline
    assert timeline is not None
    is_whole = record.truncated_at is None and not record.has_frequencies and record.has_even_years
    if not (is_whole and record.per_year and len(places)) or (years := own_years(record)) is None:
        return None
    if record.is_dated and not math.isclose(timeline.per_year or 0, record.per_year, rel_tol=0.1):
        return None  # The dates' years are not those that the fit counts.
    shares = years.all_shares
    if record.is_dated and not record.is_series:
        # A year without events was observed too.
        shares = np.ones(max(round(record.count / record.per_year), len(shares)))
    elif record.per_year < _FEWEST_STEPS:
        return None
    if (n_years := float(shares.sum())) < _FEWEST_YEARS:
        return None
    # Events at the bound are taken in an order that owes nothing to their years.
    values = record.values[places]
    values = values + (values == record.bound) * np.ptp(record.ordered) * 1e-9 * evenly(len(values))
    found = Occupancy.of(values, years.of(places), shares)
    level = record.direction * min(found.level, record.ordered[-1]) + 0.0
    harmful, remedy = _HARMFUL, "Fit a list of annual maxima with BayesGEV."
    if record.is_series or not record.is_dated:
        remedy = "AutoGPD with decluster='auto' allows for this, as does BayesGEV(block='year')."
    elif found.score > 0:
        harmful = _HARMFUL_IN_A_LIST
        remedy = "For those, use BayesGEV(block='year'). Premiums are not affected."
    return finding(
        "years_disagree",
        f"The record's years contradict the fit's annual results: {found.n_years} of {n_years:.0f} "
        f"years reached {level:.6g}, where its {found.n_events} events "
        f"imply {-n_years * math.expm1(-found.n_events / n_years):.0f}. The events "
        f"{'crowd into some years' if found.score > 0 else 'come one to a year'}, so "
        "annual_quantile and the chances for a year are too "
        f"{'extreme' if found.score > 0 else 'mild'} at short return periods. {remedy}",
        size=abs(found.log_ratio(n_years)) / harmful,
        p_value=_LEVELS_TRIED * math.erfc(abs(found.score) / math.sqrt(2)),
    )
