"""How much more the yearly number of events varies than a Poisson count does.

Each year's rate is taken to be the mean rate times a factor with the mean 1 and the variance c. A
count with the mean μ then has the variance μ + cμ², and c is the same for the events of any size
that the factor acts on. Small events may have a factor of their own, so c is measured at several
levels.
"""

from typing import NamedTuple, cast

import numpy as np
from scipy import special

from skgpd._record.own_years import own_years
from skgpd._record.record import Record
from skgpd._record.timeline import APART, Timeline
from skgpd._storage import stored
from skgpd._typing import Array

_FEWEST_YEARS = 4
# Each level has half the events of the one before, down to so many a year.
_FEWEST_A_YEAR = 10
# The measured c counts from none to all between these normal scores of its departure from 0.
_SCORES = (1.9, 2.6)
# A year of a series is used with this share of its rows.
_WHOLE = 0.9
# Between the events of a list, only a hole is so many steps.
_HOLE = 10
# The doubt about c is that of a variance from so many more years, lest a few give it no limit.
_PRIOR_YEARS = 2


@stored("dispersion")
class Dispersion(NamedTuple):
    """The variance of the years' factor, among the events from each of some levels on.

    Attributes
    ----------
    levels, variances
        Increasing turned values, and c at each.
    noise
        The variance that chance alone gives to a year's rate at each, on the same scale.
    n_years
        The effective number of years that the mean rate rests on.
    is_of_list
        Whether the record is a list of events. The fit of a series allows for its own runs.
    """

    levels: Array
    variances: Array
    noise: Array
    n_years: float
    is_of_list: bool

    def _place(self, level: float) -> int:
        return max(int(self.levels.searchsorted(level, side="right")) - 1, 0)

    def of_rate(self, level: float) -> float:
        """Return what the factors add to the variance of the log of a list's mean rate."""
        return self.is_of_list * float(self.variances[self._place(level)]) / self.n_years

    def at_scores(self, level: float, scores: Array) -> Array:
        """Return quantiles of c, since the variance of some counts is known only as a χ² is."""
        variance, noise = (each[self._place(level)] for each in (self.variances, self.noise))
        freedom = self.n_years - 1 + _PRIOR_YEARS
        factors = freedom / special.chdtri(freedom, special.ndtr(scores))
        return np.maximum(variance + (factors - 1) * (variance + min(noise, variance)), 0.0)


def _years_of_list(record: Record) -> tuple[Array, Array]:
    """Return each row's year, and each year's exposure: 0 unless it was observed throughout."""
    timeline = cast(Timeline, record.timeline)
    names, months = np.divmod(timeline.months + 12 * 1970, 12)
    if record.exposure is not None:
        numbers, shares = record.exposure.by_year(names)
        is_whole = (shares > 1 - 1e-9) | (len(record.exposure.volumes) > 1)
        # A long quiet time before the rows or after them says nothing of year-to-year change.
        shares *= is_whole & (numbers >= names.min()) & (numbers <= names.max())
        groups = 0 if record.groups is None else np.unique_inverse(record.groups)[1]
        year = groups * len(numbers) + numbers.searchsorted(names)
        return year, np.tile(shares, record.exposure.n_groups)
    # A hole or a new group begins a stretch, whose first and last years may be parts.
    strides = np.diff(timeline.steps, prepend=-APART)
    is_first = strides >= (APART / 2 if timeline.is_padded else _HOLE)
    is_last = np.append(is_first[1:], True)
    year = np.where(is_first, 1, np.diff(names, prepend=names[0])).cumsum() - 1
    shares = np.ones(year[-1] + 1)
    shares[year[is_first & (months > months.min())]] = 0.0
    shares[year[is_last & (months < months.max())]] = 0.0
    return year, shares


def _years_of_series(record: Record) -> tuple[Array, Array]:
    years = own_years(record)
    assert years is not None
    shares = years.shares
    return np.arange(len(years.starts)).repeat(years.lengths), shares * (shares >= _WHOLE)


def _ladder(values: Array, weights: Array | None, n_years: int) -> Array:
    """Return the levels that all of some values reach, then half of them, and so on."""
    count = len(values) if weights is None else weights.sum()
    n_levels = int(np.log2(max(count / (_FEWEST_A_YEAR * n_years), 1.0))) + 1
    shares = 1 - 0.5 ** np.arange(n_levels)
    return np.unique(np.quantile(values, shares, method="inverted_cdf", weights=weights))


def _measure(record: Record, places: Array | None) -> Dispersion | None:
    is_series = record.is_series and record.exposure is None
    year, shares = (_years_of_series if is_series else _years_of_list)(record)
    if (n_years := int(np.count_nonzero(shares))) < _FEWEST_YEARS:
        return None
    rows = slice(None) if places is None else places
    values, year = record.values[rows], year[rows]
    weights = None if record.weights is None else record.weights[rows]
    levels = _ladder(values, weights, n_years)
    cells = year * len(levels) + levels.searchsorted(values, side="right") - 1
    counts = np.bincount(cells, weights, len(shares) * len(levels)).reshape(len(shares), -1)
    counts = counts[shares > 0, ::-1].cumsum(axis=1)[:, ::-1]
    shares = shares[shares > 0] / shares.sum()
    totals = np.maximum(counts.sum(axis=0), 1)
    means = np.outer(shares, totals)
    pearson = ((counts - means) ** 2 / means).sum(axis=0)
    # Pearson's statistic has the mean (n − 1) + cΣμ(1 − μ/Σμ).
    noise = (n_years - 1) / (totals * (1 - shares @ shares))
    evidence = np.interp(-special.ndtri(special.chdtrc(n_years - 1, pearson)), _SCORES, (0.0, 1.0))
    variances = evidence * noise * np.maximum(pearson / (n_years - 1) - 1, 0.0)
    if not variances.any():
        return None
    return Dispersion(levels, variances, noise, float(1 / (shares @ shares)), not record.is_series)


def dispersion_of(record: Record, places: Array | None = None) -> Dispersion | None:
    """Return the dispersion of the events in some places, or of all rows; None if none shows."""
    if places is None:
        record = record.dated_part
    if not (record.is_dated and record.per_year):
        return None
    if places is not None:
        return _measure(record, places)
    if Dispersion not in record.derived:
        record.derived[Dispersion] = _measure(record, None)
    return record.derived[Dispersion]
