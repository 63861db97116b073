"""The loss to a layer from claims like some rows."""

import math

import numpy as np

from skgpd._findings.reporting import report
from skgpd._gpd import quietly
from skgpd._numerics import blocks
from skgpd._posterior.bounded.marginals import Constant
from skgpd._posterior.layers.claims import Claims, amounts_within, year_factors
from skgpd._posterior.layers.loss import LayerLoss, Terms
from skgpd._regression.results import formulas
from skgpd._regression.results.marginals import RowMarginal
from skgpd._regression.results.maximum import RowMaximum
from skgpd._regression.results.posterior import check_reach
from skgpd._regression.results.tails import RowTails
from skgpd._regression.results.values import row_values
from skgpd._typing import Array


def _premium(tails: RowTails, start: Array, limit: float) -> float:
    """Return the posterior mean of the rows' average net premium."""
    formula = formulas.premium(start, np.array([[limit]]))
    if math.isinf(first := RowMarginal(tails, formula).moments(0, np.ones(1))[0]):
        return first
    rows = np.arange(tails.n_rows)
    sums = (
        row_values(tails, rows[some], formula.functional.take_rows(rows[some], rows[some])).sum()
        for some in blocks(tails.n_rows, tails.model.n_draws)
    )
    return float(sum(sums)) / (tails.n_rows * tails.model.n_draws)


@quietly
def loss_of_rows(tails: RowTails, terms: Terms) -> LayerLoss:
    """Return the loss in a period of which the rows are a fair sample."""
    model, tails = tails.model, tails.events
    model.check_has_events("layer_loss")
    count, start = model.observations_in(terms.years), model.direction * terms.attachment
    report(check_reach(tails, "attachment", np.array([[start]])))
    rows, each = RowMaximum(tails, count / tails.n_rows), np.ones(model.n_draws)
    amounts = amounts_within(terms.limit, rows.unit)
    claims = Claims(
        amounts,
        rows.unit,
        terms.limit < math.inf,
        rows.expected(start + amounts).T,
        each / model.n_draws,
        each * (-1 / max(count, 1.0) if model.is_series else model.variance_of_row_rate),
    )
    premium = _premium(tails, np.array([[start]]), terms.limit)
    # The features may explain which years have large claims, but not how many rows they have.
    factors = year_factors(model.dispersion, -math.inf, terms.years)
    heaviest = model.surrogate.support(formulas.SHAPE, model.shape_varies)[1]
    claims = claims.with_mean(terms.years * premium)
    return LayerLoss(terms, claims, factors, heaviest, Constant(premium))
