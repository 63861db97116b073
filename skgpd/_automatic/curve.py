"""The curve and the histograms that a ranking gives short of the threshold."""

import math

import numpy as np

from skgpd._automatic.inflation import Inflation
from skgpd._automatic.ranking import Ranking
from skgpd._posterior.spliced.curve import EmpiricalCurve
from skgpd._record.record import Record
from skgpd._sample.body import Body

# Knots are evenly spaced in the root of the rank: at this step, a standard error apart.
_ROOT_STEP = 0.5
# Bins are evenly spaced in the cube root of the rank. At this step they are finer than the shared
# histogram's from this share of the values on.
_CUBE_ROOT_STEP, _FINER_SHARE = 2 / 3, 1 / 8


def curve_below(ranking: Ranking, place: int, inflation: Inflation) -> EmpiricalCurve:
    """Return the curve up to the threshold at a place in the ranking."""
    first, last = math.sqrt(ranking.count), math.sqrt(ranking.expected_beyond[place])
    count = max(math.ceil((first - last) / _ROOT_STEP), 1)
    ranks = (last + (first - last) / count * np.arange(count, -1, -1)) ** 2
    excesses = np.minimum(ranking.level_at(ranks) - ranking.sample.values[place], 0.0)
    excesses[-1] = 0.0
    shares, counts = ranks / ranking.count, ranking.tally_at(ranks, ranking.beyond)
    if ranking.greenwood is None:
        # A lower level is never less sure than a higher one.
        counts = np.log(np.maximum.accumulate((counts / inflation(shares))[::-1])[::-1])
        return EmpiricalCurve(excesses, np.log(ranks / ranks[-1]), counts, counts)
    variances = ranking.tally_at(ranks, ranking.greenwood)
    of_share = np.where(shares < 1, (1 - shares) / variances, counts)
    # Seen from the threshold, a level's count has only the error that truncation adds.
    added = variances[-1] - variances - (1 / counts[-1] - 1 / counts)
    yearly = 1 / (1 / counts + np.maximum(added, 0.0))
    both = np.log([of_share, yearly]) - np.log(inflation(shares))
    return EmpiricalCurve(excesses, np.log(ranks / ranks[-1]), *both)


def _refined(shared: Body, ranking: Ranking, place: int, reach: float) -> Body:
    """Return a histogram with its bins replaced by the ranking's, from the rank `reach` on."""
    threshold, last = float(ranking.sample.values[place]), ranking.expected_beyond[place]
    total = ranking.count - shared.atom
    kept = max(np.count_nonzero(total - shared.counts >= reach), 1)
    edges, counts = shared.edges[:kept], shared.counts[:kept]
    outer, inner = math.cbrt(total - counts[-1]), math.cbrt(last)
    n_bins = max(math.ceil((outer - inner) / _CUBE_ROOT_STEP), 1)
    ranks = (outer + (inner - outer) / n_bins * np.arange(1, n_bins)) ** 3
    levels = ranking.level_at(ranks)
    is_new = (levels > edges[-1]) & (levels < np.minimum(np.append(levels[1:], np.inf), threshold))
    edges = np.concatenate([edges, levels[is_new], [threshold]])
    counts = np.concatenate([counts, total - ranks[is_new], [total - last]])
    return Body(edges, counts, shared.minimum, shared.atom, shared.width)


def bodies_below(record: Record, ranking: Ranking, place: int) -> tuple[Body, Body]:
    """Return the predictive distribution short of the threshold, and the one that scores judge.

    Most of the second is the histogram that all estimators share, which cancels between their
    scores. Its last bins are too coarse for a high threshold, and are split. The first is the same,
    unless that histogram is biased by taking rounded or censored values as they stand.
    """
    threshold = float(ranking.sample.values[place])
    shared = Body.fit(record, threshold)
    if len(shared.edges) == 1:
        return shared, shared
    is_lost = record.censored is not None and record.values[record.censored].min() <= threshold
    reach = max(ranking.count * _FINER_SHARE, 2 * ranking.expected_beyond[place])
    scored = _refined(shared, ranking, place, np.inf if is_lost else reach)
    is_exact = is_lost or record.resolution is None
    return scored if is_exact else _refined(shared, ranking, place, np.inf), scored
