"""A bound that the values suggest though nobody stated it, and levels that pass it."""

from typing import NamedTuple

import numpy as np

from skgpd._findings.finding import Finding, finding
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.sample import at_risk
from skgpd._storage import stored
from skgpd._typing import Array

PAST_A_BOUND = ("negative_level", "level_over_one")
# Values look like shares if none is over 1, though so many of them are over this.
_CROWD, _NEAR_ONE = 5, 0.8
# A level that passes 1 by less misleads nobody.
_SLIGHT = 0.01


@stored("likely bound")
class LikelyBound(NamedTuple):
    """0 for the lower tail of positive values, or 1 for the upper tail of shares."""

    value: float
    direction: float

    def check(self, levels: Array) -> Finding | None:
        """Find levels, or ends of their intervals, that pass it."""
        beyond = self.direction * (np.asarray(levels) - self.value)
        if not (np.isfinite(beyond) & (beyond > _SLIGHT * self.value)).any():
            return None
        if self.direction > 0:
            return finding(
                "level_over_one",
                "The values crowd under 1, but a level or its interval is over 1. If they are "
                "shares or scores that cannot exceed it, set bound=1, which AutoGPD, BayesGEV and "
                "BayesGPD take.",
            )
        return finding(
            "negative_level",
            "Every value is positive or 0, but a level or its interval is negative. If the "
            "variable cannot be, as a flow cannot, set bound=0, which AutoGPD, BayesGEV and "
            "BayesGPD take. If it cannot be 0, fit its logarithm and take the exponential of the "
            "levels.",
        )


def likely_bound(exceedances: Exceedances) -> LikelyBound | None:
    """Return the bound that the exceedances suggest, if any."""
    excesses, direction = exceedances.excesses, exceedances.direction
    values, slack = exceedances.threshold + excesses.values, 1e-12 * abs(exceedances.threshold)
    if direction < 0:
        return LikelyBound(0.0, direction) if values[-1] <= slack else None
    if not _NEAR_ONE < values[-1] <= 1 + slack:
        return None
    is_crowded = at_risk(excesses.weights)[values.searchsorted(_NEAR_ONE)] >= _CROWD
    return LikelyBound(1.0, direction) if is_crowded else None
