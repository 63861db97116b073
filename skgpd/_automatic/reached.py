"""Results for a record that has reached its bound more than once.

Such a record has shown its whole range, so nothing need be extrapolated. And no one formula suits
both a river that dries by degrees and one that either flows or does not. So its ranks give every
result: it is an automatic fit whose threshold is the bound.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from skgpd._automatic.fit import AutomaticFit
from skgpd._automatic.reduction import TailModel
from skgpd._findings.reporting import Gathering
from skgpd._numerics import evenly
from skgpd._peaks.dependence import find_dependence
from skgpd._peaks.windows import peak_rows
from skgpd._record.cluster_rule import ClusterRule
from skgpd._record.record import Record
from skgpd.priors import Weak

# Of a bound that only one event has reached, the tail that is fitted to the others says more.
_FEWEST_REACHING = 2


def _spread_past_bound(record: Record, rule: ClusterRule | None) -> Record:
    """Give each event at the bound a value of its own beyond it, so that no two tie."""
    is_at, event = record.values == record.bound, np.arange(len(record.values))
    if (window := find_dependence(record, rule).window) is not None:
        event = peak_rows(record, window).searchsorted(event, side="right")
    unit = max(float(np.ptp(record.ordered)), record.width_range[1])
    values = record.values + is_at * unit * (1 + evenly(event[-1] + 1)[event])
    return replace(record.uncensored_at_bound(), values=values)


def always_reached(record: Record) -> ValueError:
    """Return the error for a record whose extremes leave no tail short of its bound."""
    bound = record.direction * cast(float, record.bound) + 0.0
    return ValueError(
        f"The extremes are all equal to the bound, {bound:g}, or nearly all. So every return level "
        f"is {bound:g}, and there is no tail to fit. Study how long the spells there last instead."
    )


def ranked_fit(
    record: Record, rule: ClusterRule | None, *, is_uncertain: bool
) -> AutomaticFit | None:
    """Return the fit by ranks alone, unless too few of the record's events reach its bound."""
    assert record.bound is not None
    if record.count_beyond(np.nextafter(record.bound, -np.inf)) < _FEWEST_REACHING:
        return None
    if record.ordered[0] == record.bound:
        raise always_reached(record)
    with Gathering():  # The estimator's own fit gives the record's findings.
        model = TailModel(Weak(), bound=record.bound)
        try:
            fit = AutomaticFit.of(_spread_past_bound(record, rule), rule, model, only_events=False)
        except ValueError:  # It is at the bound nearly all the time, in too few spells to rank.
            fit = AutomaticFit.of(_spread_past_bound(record, None), None, model, only_events=False)
    if round(fit.exceedances.count) < _FEWEST_REACHING:
        return None
    return fit if is_uncertain else fit.with_fixed_rates()
