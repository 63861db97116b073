"""What the estimators of annual maxima share: how they find the years, and score them."""

from typing import Any

import numpy as np

from skgpd._checks import check_count, check_option
from skgpd._estimators.base import TailEstimator
from skgpd._estimators.scoring import ScoredRows
from skgpd._findings.reporting import Gathering, report
from skgpd._peaks.runs import Peaks
from skgpd._reading.reader import read_record
from skgpd._record.record import Record
from skgpd._sample.checks import check_exceedances
from skgpd._sample.maxima import record_of
from skgpd._sample.years import Years, given_maxima, largest_by_year
from skgpd._typing import Array


class YearsMixin(TailEstimator):
    """An estimator that takes one value a year, or with `block` cuts a series into years."""

    block: str | None
    year_start: int
    observations_per_year: float | None
    n_largest = 1

    def _check_block(self) -> None:
        check_count("year_start", self.year_start, 1, 12)
        if self.block is not None:
            check_option("block", self.block, ["year"])

    def _read_record(self, X: Any, y: Any, **columns: Any) -> Record:
        return self._by_years(super()._read_record(X, y, **columns))

    def _by_years(self, record: Record) -> Record:
        """Return the record in order of any labels that name its years, if it is to be cut."""
        is_labelled = len(record.dated_part.values) == len(record.values)
        is_cut = self.block is not None and self.n_largest == 1
        is_by_labels = is_cut and is_labelled and self.observations_per_year is None
        return record.dated_part if is_by_labels else record

    def _years(self, record: Record, n_largest: int) -> Years:
        if self.block is None:
            return given_maxima(record, self.observations_per_year)
        return largest_by_year(record, int(self.year_start), n_largest)

    def _check_plain_years(self, record: Record) -> None:
        """Refuse a record whose years could not all have shown their maxima alike."""
        name = type(self).__name__
        if record.truncated_at is not None:
            raise ValueError(
                f"{name} does not take truncated_at: a year under a reporting limit is not absent, "
                "but known to be under it. Give BayesGEV the years under each limit as a History."
            )
        if not record.has_even_years:
            raise ValueError(
                f"{name} takes no volumes, so its exposure must have one volume, or 0, in each "
                "year. Fit the events with AutoGPD or BayesGPD."
            )

    def _check_maxima(self, record: Record, found: Years, is_sized: Array) -> None:
        """Report ties and caps, as among peaks; but no threshold cuts through a tie here."""
        fitted = record_of(record, found.places)
        peaks = Peaks(np.flatnonzero(is_sized), found.censored[is_sized])
        report(*check_exceedances(fitted, fitted.ordered[0] - np.ptp(fitted.values), peaks))

    def _read_scored(
        self, X: Any, y: Any, censored: Any = None, truncated_at: Any = None
    ) -> ScoredRows:
        rows = super()._read_scored(X, y, censored, truncated_at)
        if self.block is None:
            return rows
        with Gathering():
            record = self._by_years(read_record(self, X, y, censored=censored))
            found = self._years(record, 1)
        return self._scored_years(rows, record, found)

    def _scored_years(self, rows: ScoredRows, record: Record, found: Years) -> ScoredRows:
        """Return the rows of a series, of which only each year's most extreme value counts."""
        at, size = record.rows[found.places], len(rows.values)
        values, is_censored = np.full(size, np.nan), np.zeros(size, bool)
        values[at] = np.where(found.is_part, np.nan, rows.values[at])
        is_censored[at] = found.censored & ~np.asarray(found.is_part)
        return rows._replace(values=values, censored=None if rows.censored is None else is_censored)
