"""How often each level short of the threshold is exceeded, as the record itself shows it."""

import math
from typing import NamedTuple

import numpy as np

from skgpd._automatic.dependence import Inflation
from skgpd._automatic.ranking import Ranking
from skgpd._record.record import Record
from skgpd._sample.body import Body
from skgpd._sample.rate import Rate
from skgpd._storage import stored
from skgpd._typing import Array

# Knots are evenly spaced in the root of the rank: at this step, a standard error apart.
_ROOT_STEP = 0.5
# Bins are evenly spaced in the cube root of the rank. At this step they are finer than the shared
# histogram's from this share of the values on.
_CUBE_ROOT_STEP, _FINER_SHARE = 2 / 3, 1 / 8


@stored("empirical curve")
class EmpiricalCurve(NamedTuple):
    """The empirical survival function at knots, from the least value up to the threshold.

    At each level the rate of exceedance has the same kind of posterior as at the threshold, from
    its own count. So the results on the two sides of the threshold meet there exactly.

    Attributes
    ----------
    excesses
        The levels less the threshold, so that the last is 0.
    log_ratios
        The log of how many times as often each is exceeded as the threshold is.
    log_counts
        The log of the number of independent exceedances that each is worth.
    log_yearly_counts
        The same for a rate a year, which truncation leaves less sure than a share of the values.
    """

    excesses: Array
    log_ratios: Array
    log_counts: Array
    log_yearly_counts: Array

    @classmethod
    def below(cls, ranking: Ranking, place: int, inflation: Inflation) -> "EmpiricalCurve":
        """Return the curve up to the threshold at a place in the ranking."""
        first, last = math.sqrt(ranking.count), math.sqrt(ranking.expected_beyond[place])
        count = math.ceil((first - last) / _ROOT_STEP)
        ranks = (last + (first - last) / count * np.arange(count, -1, -1)) ** 2
        excesses = np.minimum(ranking.level_at(ranks) - ranking.sample.values[place], 0.0)
        excesses[-1] = 0.0
        shares, counts = ranks / ranking.count, ranking.tally_at(ranks, ranking.beyond)
        if ranking.greenwood is None:
            # A lower level is never less sure than a higher one.
            counts = np.log(np.maximum.accumulate((counts / inflation(shares))[::-1])[::-1])
            return cls(excesses, np.log(ranks / ranks[-1]), counts, counts)
        variances = ranking.tally_at(ranks, ranking.greenwood)
        of_share = np.where(shares < 1, (1 - shares) / variances, counts)
        # Seen from the threshold, a level's count has only the error that truncation adds.
        added = variances[-1] - variances - (1 / counts[-1] - 1 / counts)
        yearly = 1 / (1 / counts + np.maximum(added, 0.0))
        both = np.log([of_share, yearly]) - np.log(inflation(shares))
        return cls(excesses, np.log(ranks / ranks[-1]), *both)

    def yearly(self, relative: float, count: float) -> "EmpiricalCurve":
        """Return the curve of a rate a year that is worth `count` events at the threshold.

        There the record's own rate is `relative` to it. The events short of the threshold are a
        separate Poisson process, of which a history does not tell, so rates and variances add.
        """
        ratios = np.exp(self.log_ratios)
        variances = ratios**2 * np.exp(-self.log_yearly_counts)
        variances = 1 / count + relative**2 * np.maximum(variances - variances[-1], 0.0)
        ratios = 1 + relative * (ratios - 1)
        return self._replace(log_ratios=np.log(ratios), log_counts=np.log(ratios**2 / variances))

    def log_ratio_at(self, excess: Array) -> Array:
        """Return the log ratio at excesses of at most 0."""
        return np.interp(excess, self.excesses, self.log_ratios)

    def excess_at(self, log_ratio: Array) -> Array:
        """Invert `log_ratio_at`."""
        return np.interp(-log_ratio, -self.log_ratios, self.excesses)

    def rate_at(self, log_ratio: Array, at_threshold: Rate) -> Rate:
        """Return the posterior of the rate at each log ratio, as a batch of rates."""
        count = np.exp(np.interp(-log_ratio, -self.log_ratios, self.log_counts))
        return type(at_threshold)(count, count / (at_threshold.observed * np.exp(log_ratio)))


def body_below(record: Record, ranking: Ranking, place: int, is_scored: bool) -> Body:
    """Return the predictive distribution short of the threshold at a place in the ranking.

    If it is to be scored, most of it is the histogram that all estimators share, which cancels
    between their scores. Its last bins are too coarse for a high threshold, and are split.
    """
    threshold, total = float(ranking.sample.values[place]), ranking.count
    shared, last = Body.fit(record, threshold), ranking.expected_beyond[place]
    left = total - shared.atom - last
    if len(shared.edges) == 1:
        return shared
    # The shared histogram takes a censored value as it stands.
    is_lost = record.censored is not None and record.values[record.censored].min() <= threshold
    is_shared = is_scored and not is_lost
    reach = max(total * _FINER_SHARE, 2 * last) if is_shared else np.inf
    kept = max(np.count_nonzero(total - shared.atom - shared.counts >= reach), 1)
    edges, counts = shared.edges[:kept], shared.counts[:kept]

    outer, inner = math.cbrt(total - shared.atom - counts[-1]), math.cbrt(last)
    n_bins = max(math.ceil((outer - inner) / _CUBE_ROOT_STEP), 1)
    ranks = (outer + (inner - outer) / n_bins * np.arange(1, n_bins)) ** 3
    levels = ranking.level_at(ranks)
    is_new = (levels > edges[-1]) & (levels < np.append(levels[1:], threshold).clip(max=threshold))
    edges = np.concatenate([edges, levels[is_new], [threshold]])
    counts = np.concatenate([counts, total - shared.atom - ranks[is_new], [left]])
    return Body(edges, counts, shared.minimum, shared.atom, shared.width)
