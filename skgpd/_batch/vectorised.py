"""Fit `BayesGPD` to many series at once.

Each series is reduced to its exceedances by the estimator's own code. Only the quadrature is
shared, and a series with anything unusual about it is left for an ordinary fit.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from skgpd._batch.stacked import ReducedSeries, fit_stacked
from skgpd._checks import collecting_warnings
from skgpd._estimators.access import request_of
from skgpd._estimators.bayes import BayesGPD, unintegrated_fit
from skgpd._gpd import quietly
from skgpd._record.reading import read_record
from skgpd._typing import Array
from skgpd.priors import ExponentialTail
from skgpd.priors._base import Prior
from skgpd.priors._names import resolve_prior

# With fewer excesses or wider intervals, the ends are so far out that two grids, both accurate in
# probability, put them over 0.1% apart.
_SIZES = (15, 2000)
_WIDEST = 0.99


def can_vectorise(estimator: Any, coverage: float) -> bool:
    """Return whether the estimator's series share one prior and need nothing but the plain grid."""
    if type(estimator) is not BayesGPD or estimator.threshold == "auto":
        return False
    prior = resolve_prior(estimator.prior)
    return (
        (estimator.inference, estimator.estimate, estimator.resolution)
        == ("quadrature", "median", None)
        and prior._propriety_is_known
        and not isinstance(prior, ExponentialTail)
        and coverage <= _WIDEST
        and prior._scale_support == (0, np.inf)
    )


def _reduce(estimator: BayesGPD, series: Sequence[Any], prior: Prior) -> Iterator[ReducedSeries]:
    name, levels, _ = request_of(estimator)
    for row in range(len(series)):
        try:
            with collecting_warnings() as warnings:
                tail = unintegrated_fit(estimator, read_record(estimator, series[row])).tail
                formula = getattr(tail, name)(levels)
        except Exception:  # The ordinary fit will report it.
            continue
        excesses = tail.exceedances.excesses
        is_cut = excesses.weights[-1] > 1 and prior.support[0] < -1
        if _SIZES[0] <= len(excesses.values) <= _SIZES[1] and not is_cut:
            yield ReducedSeries(row, excesses, formula, tail.threshold, warnings)


@quietly
def fit_vectorised(
    estimator: BayesGPD, series: Sequence[Any], coverage: float, results: Array
) -> set[int]:
    """Write the results of the series that can be fitted together, and return their rows."""
    prior = resolve_prior(estimator.prior)
    block = list(_reduce(estimator, series, prior))
    return set(fit_stacked(block, prior, coverage, results)) if block else set()
