"""How often each level short of the threshold is exceeded, as the record itself shows it."""

from typing import NamedTuple

import numpy as np

from skgpd._sample.rate import Rate
from skgpd._storage import stored
from skgpd._typing import Array

# It keeps the curve strictly falling after an atom.
_ATOM_SLACK = 1e-6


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
        The log of the effective number of exceedances of each.
    log_yearly_counts
        The same for a rate a year, which truncation leaves less sure than a share of the values.
    """

    excesses: Array
    log_ratios: Array
    log_counts: Array
    log_yearly_counts: Array

    @classmethod
    def of_quiet_years(cls, excesses: Array, weights: Array, rate: Rate) -> "EmpiricalCurve":
        """Return the curve of the annual maxima that fell short of the threshold.

        If a share B of those m years stayed under a level, it is exceeded −log B times a year more
        than the threshold is, with the variance (1 − B)/(mB).
        """
        levels, places = np.unique_inverse(excesses)
        counts = np.bincount(places, weights)
        up_to = counts.cumsum() - counts / 2
        if counts[0] > 1:
            up_to[0] = counts[0] - _ATOM_SLACK  # An atom, such as dry years, fills its ranks.
        shares = np.append(up_to / counts.sum(), 1.0)
        ratios = 1 - np.log(shares) / rate.observed
        variances = 1 / rate.count + (1 / shares - 1) / (counts.sum() * rate.observed**2)
        log_counts = np.log(ratios**2 / variances)
        return cls(np.append(levels, 0.0), np.log(ratios), log_counts, log_counts)

    def yearly(self, count: float, own: float = 1.0, unseen: float = 0.0) -> "EmpiricalCurve":
        """Return the curve of a rate a year with an effective `count` at the threshold.

        With a history, the record's own rate there is `own` times that one. The events short of the
        threshold are a separate Poisson process, so their rates add, and their variances do.
        `unseen` is the variance that rows truncated beyond the threshold add to every log rate.
        """
        ratios = np.exp(self.log_ratios)
        variances = ratios**2 * (np.exp(-self.log_yearly_counts) + unseen)
        variances = 1 / count + own**2 * np.maximum(variances - variances[-1], 0.0)
        ratios = 1 + own * (ratios - 1)
        return self._replace(log_ratios=np.log(ratios), log_counts=np.log(ratios**2 / variances))

    def widened(self, variance: float) -> "EmpiricalCurve":
        """Return the curve with that much more variance in the log of every rate."""
        if not variance:
            return self
        return self._replace(log_counts=-np.log(np.exp(-self.log_counts) + variance))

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
