"""From fitted tails to the loss of a layer."""

import math

import numpy as np

from skgpd._gpd import quietly
from skgpd._posterior.layers.claims import Claims, amounts_within, year_factors
from skgpd._posterior.layers.loss import LayerLoss, Terms
from skgpd._posterior.quantities.marginal import Marginal
from skgpd._posterior.tail import Tail


def _claims(tail: Tail, terms: Terms, limit: float, unit: float) -> Claims:
    amounts = amounts_within(limit, unit)
    start = tail.exceedances.direction * terms.attachment - tail.exceedances.threshold
    rates, variance = tail.rates_beyond(start + amounts)
    weights, second = tail.joint.nodes.weight, 1 + variance
    # A series has a fixed number of trials, unless its years are known to differ.
    if (trials := tail.trials_per_year) and tail.exceedances.dispersion is None:
        second *= 1 - 1 / max(trials * terms.years, 1.0)
        rates = np.minimum(rates, trials * (1 - 1e-7))
    dispersions = np.full(len(weights), second - 1)
    return Claims(amounts, unit, limit < math.inf, terms.years * rates, weights, dispersions)


@quietly
def loss_to_layer(
    tails: list[tuple[Tail, float]], premium: Marginal, terms: Terms, limit: float
) -> LayerLoss:
    """Return the loss from a mixture of tails, given the posterior of its mean in a year."""
    first, level = tails[0][0], tails[0][0].exceedances.direction * terms.attachment
    start = level - first.exceedances.threshold
    unit = first.scale_beyond(start)
    parts = [_claims(tail, terms, limit, unit) for tail, _ in tails]
    claims = Claims.join(parts, [weight for _, weight in tails])
    if start < 0:
        # The record's own curve gives this premium, by a rule that differs a little.
        claims = claims.with_mean(terms.years * premium.moments(0, np.ones(1))[0])
    factors = year_factors(first.exceedances.dispersion, level, terms.years)
    heaviest = max(tail.joint.shape_support[1] for tail, _ in tails)
    return LayerLoss(terms, claims, factors, heaviest, premium)
