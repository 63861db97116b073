"""All that a fit keeps of the record: the threshold, what lies beyond it, and how often."""

from dataclasses import dataclass

import numpy as np

from skgpd._peaks.runs import Clustering, find_peaks
from skgpd._record.record import Record
from skgpd._record.timeline import FOR_A_SELECTION, NO_DATES
from skgpd._sample.body import Body
from skgpd._sample.dispersion import Dispersion, dispersion_of
from skgpd._sample.exposure import Deductibles
from skgpd._sample.rate import BinomialRate, FixedRate, PoissonRate, Rate
from skgpd._sample.sample import Sample, product_limit
from skgpd._sample.truncation import GroundUp, entry_levels, ground_up, seen_threshold
from skgpd._storage import stored
from skgpd._typing import Real


def _excesses_beyond(record: Record, threshold: float) -> tuple[Sample, Clustering | None]:
    """Return the excesses, or those of the clusters' peaks with how these were found."""
    columns = record.weights, record.censored, record.truncated_at, record.widths
    if record.decluster is None and all(column is None for column in columns):
        values = record.ordered[record.ordered.searchsorted(threshold, side="right") :]
        ones = np.ones(len(values))
        return Sample.from_sorted(values - threshold, ones, None, None), None
    places, censored, clustering = find_peaks(record, threshold)
    values = record.values[places] - threshold
    weights = None if record.weights is None else record.weights[places]
    entry = None if record.truncated_at is None else entry_levels(record)[places] - threshold
    width: Real | None = record.resolution
    if record.widths is not None and (record.widths[places] != width).any():
        # A cell that is wider than the others may begin short of the threshold.
        upper = values + record.widths[places] / 2
        width = np.minimum(record.widths[places], upper)
        values = upper - width / 2
    return Sample.collect(values, weights, censored, width, entry), clustering


def share_followed(record: Record, threshold: float) -> float:
    """Return the share of the record that was not lost to censoring short of the threshold.

    Exceedances over this share of the count are the product-limit estimate of the chance to exceed.
    """
    if record.censored is None or not (record.values[record.censored] <= threshold).any():
        return 1.0
    least = record.ordered[0]
    entry = None if record.truncated_at is None else record.truncated_at - least
    whole = Sample.collect(record.values - least, record.weights, record.censored, entry=entry)
    lost = whole.capped * (whole.values <= threshold - least)
    return float(product_limit(lost, whole.risk - whole.uncensored)[-1])


@stored("exceedances")
@dataclass(frozen=True)
class Exceedances:
    """The record, reduced.

    Attributes
    ----------
    direction
        1 for the upper tail and −1 for the lower.
    threshold
        The threshold times `direction`.
    count, n_observations
        How many observations exceed it, out of how many.
    years
        The time for which the record was observed, or None if that is unknown.
    dates
        How the dates gave `years`, if they did; without `years`, why not, and a remedy.
    clustering
        How the excesses were reduced to the peaks of clusters, or None if they were not.
    followed
        The share of the record that was not censored short of the threshold.
    is_series
        Whether the observations keep to a step, and are not events that come at random times.
    ground_up
        The chance of exceeding the threshold, if the rows are truncated.
    dispersion
        How the years differ in their number of events, if they plainly do.
    """

    direction: float
    threshold: float
    excesses: Sample
    count: float
    n_observations: float
    years: float | None
    body: Body
    dates: str = ""
    clustering: Clustering | None = None
    followed: float = 1.0
    is_series: bool = False
    ground_up: GroundUp | None = None
    dispersion: Dispersion | None = None

    @classmethod
    def beyond(cls, record: Record, threshold: float) -> "Exceedances":
        """Reduce a record, given the threshold times the direction.

        With rounded values, the threshold that is kept is the edge of a cell.
        """
        resolution = record.resolution
        if resolution is not None:
            threshold = record.cell_edge(threshold)
            if threshold > record.ordered[-1]:
                raise ValueError(
                    f"At resolution={resolution:g} no value is beyond the threshold, which leaves "
                    "0 exceedances. Use a less extreme threshold."
                )
        chance, whole = None, record
        if record.truncated_at is not None:
            threshold = seen_threshold(record, threshold)
            chance, whole = ground_up(record, threshold)
        excesses, clustering = _excesses_beyond(record, threshold)
        count, peaks = excesses.count, None
        if clustering is not None:
            peaks = find_peaks(record, threshold).places
            count = float(record.count - record.count_up_to(threshold))
        total = max(record.count, count)
        return cls(
            record.direction,
            threshold,
            excesses,
            count,
            total,
            None if record.per_year is None else total / record.per_year,
            Body.fit(whole, threshold),
            record.dates,
            clustering,
            share_followed(record, threshold),
            record.is_series and chance is None,
            chance,
            dispersion_of(record, peaks),
        )

    def rate_per_observation(self, uncertain: bool) -> Rate:
        """Return the chance that one observation exceeds the threshold."""
        count, exposure = self.count, max(self.n_observations * self.followed, self.count)
        if self.ground_up is not None:
            count, exposure, _ = self.ground_up
        if not uncertain:
            return FixedRate(count, exposure)
        # The rate is that of exceedances, but it is only as well known as that of clusters.
        independent = 1.0 if self.clustering is None else self.excesses.count / self.count
        return BinomialRate(count * independent, exposure * independent)

    def years_followed(self, need: str = "This result is per year") -> float:
        """Return the time in which an exceedance would have been seen, if the record tells."""
        if self.years is None:
            reason = self.dates or NO_DATES
            example = " (365.25 for daily values)" if reason == NO_DATES else ""
            raise ValueError(
                f"{need}, but {reason}, or set observations_per_year{example}, and fit again. "
                f"{FOR_A_SELECTION}"
            )
        return self.years * self.followed

    def rate_per_year(self, uncertain: bool) -> Rate:
        """Return the number of events that were seen beyond the threshold in a year."""
        return (PoissonRate if uncertain else FixedRate)(self.excesses.count, self.years_followed())

    @property
    def variance_of_years(self) -> float:
        """What good and bad years add to the variance of the log of that rate."""
        return 0.0 if self.dispersion is None else self.dispersion.of_rate(self.threshold)

    @property
    def deductibles(self) -> Deductibles | None:
        """What the rate a year must allow for, if some rows are truncated beyond the threshold."""
        if self.excesses.entry is None:
            return None
        levels, places = np.unique(self.excesses.entry, return_inverse=True)
        return Deductibles(
            levels, np.bincount(places, self.excesses.weights), self.years_followed()
        )
