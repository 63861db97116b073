"""The bound's part in a fit."""

from collections.abc import Callable
from dataclasses import replace

from skgpd._automatic.reached import always_reached
from skgpd._findings.codes import ABOUT_TIME
from skgpd._findings.reporting import Gathering, report
from skgpd._fits.stationary import Bound, StationaryFit
from skgpd._record.record import Record


def fit_within_bound(
    reduce: Callable[[Record], StationaryFit], record: Record, ranks: StationaryFit | None
) -> StationaryFit:
    """Return an estimator's fit of a record that has a bound, given any fit by its ranks.

    Beside those the estimator's own gives only the parameters, the scores and the diagnostic
    plots, so its model's faults are not reported.
    """
    assert record.bound is not None
    if ranks is None:
        return replace(reduce(record), bound=Bound(record.bound))
    with Gathering() as findings:
        try:
            fit = _integrated(reduce(record))
        except ValueError:  # Too little of the tail may be short of the bound.
            fit = _uncensored_fit(reduce, record, ranks)
    report(*(each for each in findings if each.code in ABOUT_TIME))
    return replace(fit, bound=Bound(record.bound, ranks))


def _integrated(fit: StationaryFit) -> StationaryFit:
    fit.tail.check()
    return fit


def _uncensored_fit(
    reduce: Callable[[Record], StationaryFit], record: Record, ranks: StationaryFit
) -> StationaryFit:
    try:
        return _integrated(reduce(record.uncensored_at_bound()))
    except ValueError as error:
        if ranks.exceedances.count < ranks.exceedances.n_observations / 2:
            raise
        raise always_reached(record) from error
