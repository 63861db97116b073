"""The posterior of the tail that a baseline implies."""

import math

import numpy as np
from scipy.special import ndtri

from skgpd._baselines.link import LinkedTail
from skgpd._inference.sampling.diagnostics import Chains
from skgpd._posterior.draws_joint import DrawsJoint, SharedError
from skgpd._sample.rate import Rate


def linked_joint(tail: LinkedTail, counted: Rate, chains: Chains | None) -> DrawsJoint:
    """Return the linked shapes and scales, which are correlated with the rate of exceedance.

    The rate keeps the posterior that its count gives. Part of the count's error is shared by the
    baseline, though: a record whose spread is too small also has too few exceedances. Since the
    baseline's own rate is the efficient estimate, the correlation of the two errors is the ratio of
    their standard deviations.
    """
    counted_variance = (1 - counted.mean) / (counted.count + 0.5)
    correlation = math.sqrt(min(tail.variance(np.log(tail.rate)) / counted_variance, 1.0))
    rate, weight = tail.rate[tail.weight > 0], tail.weight[tail.weight > 0]
    order, scores = np.argsort(rate, kind="stable"), np.empty(len(rate))
    scores[order] = ndtri(np.minimum(weight[order].cumsum() - weight[order] / 2, 1 - 1e-12))
    shared = SharedError(scores, correlation)
    return DrawsJoint(tail.shape, tail.log_scale, tail.weight, chains=chains, shared=shared)
