"""The value that a record cannot pass: one that the user states, or a pile at 0."""

from dataclasses import replace

import numpy as np

from skgpd._reading.axis import TimeAxis
from skgpd._reading.columns import FLOAT32_ERROR
from skgpd._record.record import Record

# So many zeros at the very end of a tail are a pile. Fewer are one if they stand out: from their
# neighbours by this factor, or by being tied among values that are finer than tenths.
_PLAIN_PILE, _SMALL_PILE, _STANDS_OUT = 10, 4, 3
_NEIGHBOURS = 5


def is_piled_at_zero(record: Record) -> bool:
    """Return whether the tail ends in a pile at exactly 0, as the flows of a dry river do."""
    if record.ordered[-1] != 0:
        return False
    is_zero = record.values == 0
    if record.censored is not None and record.censored[is_zero].any():
        return False  # The user says that the real values may lie beyond.
    values, counts = (each[-1 - _NEIGHBOURS : -1] for each in record.tally)
    if not len(values) or (count := record.count_beyond(values[-1])) < 2:
        return False
    is_exact = counts.max() == 1 and not np.allclose(values, values.round(1), rtol=1e-6, atol=0)
    stands_out = count >= _SMALL_PILE and count > _STANDS_OUT * counts.mean()
    return bool(count >= _PLAIN_PILE or stands_out or is_exact)


def within_bound(record: Record, bound: float, axis: TimeAxis) -> Record:
    """Return the record with its values at the bound censored there; refuse any beyond it.

    So the tail is fitted as if it went on past the bound, and all of that part lies on it.
    """
    turned, slack = record.direction * bound + 0.0, FLOAT32_ERROR * abs(bound)
    if (is_beyond := record.values > turned + slack).any():
        raise ValueError(
            f"bound={bound:g} cannot be passed, but {is_beyond.sum():,} of the values are "
            f"{'above' if record.direction > 0 else 'below'} it, as far as "
            f"{record.direction * record.ordered[-1]:.10g}, in "
            f"{axis.name_rows(record.rows[is_beyond])}. Check those rows, the units, and that the "
            "bound is on the side of the tail."
        )
    if not (is_at := record.values >= turned - slack).any():
        return replace(record, bound=turned).knowing(ordered=record.ordered)
    censored = is_at if record.censored is None else is_at | record.censored
    values = np.where(is_at, turned, record.values)
    return replace(record, values=values, censored=censored, bound=turned)
