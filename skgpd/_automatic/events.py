"""Events that make the years' extremes come out right, however long one of them lasts.

If peaks are a Poisson process, a year stays short of a level with the chance exp(−rate). They are
not where one drought has many peaks, or where each spring has just one flood. The annual maxima
give −log of that chance under any dependence: in the Nelson–Aalen estimate from the top, each
counts 1/S times, where S is the share of the years that do not exceed its level. But they use less
of the record. The two estimates are joined by a weight α on the peaks, so that

    a year's maximum counts 1/(α + (1 − α) S) times, and any other peak α times as much.

For Poisson peaks that is unbiased at any α.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skgpd._automatic.inflation import Inflation, inflation_of_peaks, inflation_of_years
from skgpd._peaks.dependence import Dependence
from skgpd._peaks.occupancy import Occupancy
from skgpd._peaks.windows import peaks_of
from skgpd._record.own_years import OwnYears, own_years
from skgpd._record.record import Record
from skgpd._typing import Array

# α falls from 1 to 0 between these normal scores of the departure from a Poisson process, and
# between these errors in the log of the peaks' rate.
_SCORES, _LOG_RATIOS = (2.0, 3.0), (0.1, 0.55)
# A season of a few weeks has no room for peaks at random, though a short record may not show that
# by its counts. α rises from 0 between these lengths, in years.
_SEASONS, _FEWEST_IN_SEASON = (0.05, 0.08), 10
# Annual maxima are fitted from the level that is exceeded this often a year, and lend their scale
# from the second. The weights of lower ones are too unequal.
_FITTED_RATE, _LENDING_RATE = 0.75, 1.5
# Beyond this α the weights would change too little to repay their cost.
_NEARLY_ALL = 0.9
_FEWEST_YEARS = 6
# Peaks may share their years by this much without a record showing it, as a slow river's do.
_UNSEEN_DISPERSION = 1.25
# The rates a year at which the cost of unequal weights is measured.
_RATES = 2.0 ** np.arange(-3, 4)


class Events(NamedTuple):
    """The independent events of a record.

    Attributes
    ----------
    record
        The events, with their weights.
    n_years
        The time that they come from, if they are weighted.
    peaks
        The peaks, each counted once.
    peak_weight
        α.
    least_inflation
        The least variance inflation of their rate, which does not touch their sizes.
    """

    record: Record
    inflation: Inflation
    peaks: Record
    peak_weight: float = 1.0
    n_years: float = math.inf
    least_inflation: float = 1.0

    @property
    def inflation_of_rate(self) -> Inflation:
        """The inflation of how often they come."""
        factors = np.maximum(self.inflation.factors, self.least_inflation)
        return self.inflation._replace(factors=factors)

    def _between(self, of_peaks: float, rate: float) -> float:
        of_maxima = min(rate * self.n_years, of_peaks)
        return of_maxima * (of_peaks / of_maxima) ** self.peak_weight

    def n_fitted(self, of_peaks: float) -> float:
        """Return how many events to fit, given how many plain peaks would be."""
        return self._between(of_peaks, _FITTED_RATE)

    def n_lending(self, of_peaks: float) -> float:
        """Return the same for the events that lend their scale."""
        return self._between(of_peaks, _LENDING_RATE)


def events_in(record: Record, dependence: Dependence, *, by_years: bool) -> Events:
    """Return the peaks of a record that has a window, weighted `by_years` where they need it."""
    assert dependence.window is not None
    assert dependence.blocks is not None
    peaks, rows = peaks_of(record, dependence.window)
    blocks = rows.searchsorted(dependence.blocks)
    plain = Events(peaks, inflation_of_peaks(peaks, blocks, dependence.is_volatile), peaks)
    is_whole = record.truncated_at is None and not record.has_frequencies and record.has_even_years
    years = own_years(record) if by_years and is_whole and record.per_year else None
    if years is None or len(years.starts) < _FEWEST_YEARS:
        return plain
    weight = _peak_weight(peaks.values, rows, years, plain.inflation.factors[0])
    events = plain if weight == 1 else _weighted(plain, record, rows, years, weight)
    return events._replace(least_inflation=_UNSEEN_DISPERSION)


def _season_length(peaks: Array, rows: Array, year: Array, years: OwnYears) -> float:
    """Return the share of the year in which the middle half of the largest peaks fall."""
    count = min(max(len(years.starts), _FEWEST_IN_SEASON), len(peaks))
    top = peaks.argpartition(-count)[-count:]
    phases = np.sort((rows[top] - years.starts[year[top]]) / years.lengths[year[top]])
    return float(phases[3 * count // 4] - phases[count // 4])


def _peak_weight(peaks: Array, rows: Array, years: OwnYears, inflation: float) -> float:
    """Return α, which is low only if the peaks' error is both beyond chance and large."""
    year, shares = years.of(rows), years.all_shares
    found = Occupancy.of(peaks, year, shares)
    by_chance = np.interp(abs(found.score), _SCORES, (1.0, 0.0))
    harmless = np.interp(abs(found.log_ratio(shares.sum())), _LOG_RATIOS, (1.0, 0.0))
    # Counts that vary between years by more than chance show the same thing.
    has_room = np.interp(_season_length(peaks, rows, year, years), _SEASONS, (0.0, 1.0))
    return min(float(has_room * max(by_chance / inflation**2, harmless)) / _NEARLY_ALL, 1.0)


def _weights(values: Array, own: Array, years: OwnYears, weight: float) -> Array:
    """Return how often each event counts, given its `own` weight where S is 1."""
    order = years.maxima.argsort()
    short = np.append(years.quiet.sum(), years.shares[order]).cumsum()
    short /= short[-1]
    short = short[years.maxima[order].searchsorted(values, side="right")]
    # Short of every year's maximum, only the peaks can tell how often a level is exceeded.
    return np.where(short > 0, own / (weight + (1 - weight) * short), 1.0)


def _weighted(plain: Events, record: Record, rows: Array, years: OwnYears, weight: float) -> Events:
    # A year's maximum is no peak if its event culminates in the next year.
    maxima = years.places_of_maxima(record.values)
    places = np.append(rows, maxima[rows.take(rows.searchsorted(maxima), mode="clip") != maxima])
    places.sort(kind="stable")
    own = np.zeros(len(places))
    own[places.searchsorted(rows)] = weight
    own[places.searchsorted(maxima)] += 1 - weight
    weights = _weights(record.values[places], own, years, weight)
    places, weights = places[weights > 0], weights[weights > 0]
    events, total = record.take(places), float(weights.sum())
    censored = events.censored
    if plain.peaks.censored is not None and record.censored is not None:
        censored = record.censored[places] | np.isin(places, rows[plain.peaks.censored])
    per_year = (record.per_year or 0.0) * total / record.count
    events = replace(events, weights=weights, per_year=per_year, censored=censored)

    from_top, n_years = weights[events.values.argsort()[::-1]], float(years.all_shares.sum())
    ranks = from_top.cumsum()
    # Kish's factor: the variance of a weighted count, over its mean.
    unequal = np.maximum(np.interp(n_years * _RATES, ranks, (from_top**2).cumsum() / ranks), 1.0)
    of_maxima = inflation_of_years(years, plain.inflation.volatility)
    dependent = weight * plain.inflation.factors[0] + (1 - weight) * of_maxima
    inflation = plain.inflation._replace(
        log_shares=np.log(n_years * _RATES / total), factors=unequal * dependent
    )
    return Events(events, inflation, plain.peaks, weight, n_years)
