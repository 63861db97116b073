"""Results for a record that has reached its bound more than once.

Such a record has shown its whole range, so nothing need be extrapolated. And no one formula suits
both a river that dries by degrees and one that either flows or does not. So its ranks give every
result: it is an automatic fit whose threshold is the bound.
"""

from dataclasses import replace

import numpy as np

from skgpd._automatic.fit import AutomaticFit
from skgpd._automatic.reduction import TailModel
from skgpd._findings.reporting import Gathering
from skgpd._numerics import evenly, starts_a_run
from skgpd._record.cluster_rule import ClusterRule
from skgpd._record.record import Record
from skgpd.priors import Weak

# Of a bound that only one event has reached, the tail that is fitted to the others says more.
_FEWEST_REACHING = 2


def _spread_past_bound(record: Record) -> Record:
    """Give each spell at the bound a value of its own beyond it, so that no two events tie."""
    assert record.bound is not None
    is_at = record.values == record.bound
    spell = starts_a_run(is_at).cumsum()
    unit = max(float(np.ptp(record.ordered)), record.width_range[1])
    values = record.values + is_at * unit * (1 + evenly(spell[-1] + 1)[spell])
    return replace(record.uncensored_at_bound(), values=values)


def ranked_fit(
    record: Record, rule: ClusterRule | None, *, is_uncertain: bool
) -> AutomaticFit | None:
    """Return the fit by ranks alone, unless too few of the record's events reach its bound."""
    assert record.bound is not None
    if record.count_beyond(np.nextafter(record.bound, -np.inf)) < _FEWEST_REACHING:
        return None
    with Gathering():  # The estimator's own fit gives the record's findings.
        model = TailModel(Weak(), bound=record.bound)
        fit = AutomaticFit.of(_spread_past_bound(record), rule, model, only_events=False)
    if round(fit.exceedances.count) < _FEWEST_REACHING:
        return None
    return fit if is_uncertain else fit.with_fixed_rates()
