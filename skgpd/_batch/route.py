"""The route of many fits: reduce each series, integrate the list, and summarise.

The steps are the estimator's own. Only the arrays of the quadrature and the quantiles are shared,
and a series that fails or does not settle on the way is left for an ordinary fit.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from skgpd._batch.integration import integrate_together
from skgpd._batch.quantiles import quantiles_of
from skgpd._batch.results import FIT_FIELDS, fit_fields, verdict
from skgpd._estimators.access import check_fit, reducer, request_of
from skgpd._findings.finding import Finding
from skgpd._findings.reporting import Gathering, report
from skgpd._fits.stationary import StationaryFit
from skgpd._posterior.quantities.marginal import Marginal
from skgpd._posterior.quantities.quantity import interval_probabilities

_In = TypeVar("_In")
_Out = TypeVar("_Out")

# The ends of a wider interval are so far out that two grids put them over 0.1% apart.
_WIDEST = 0.99
_MEDIAN = np.array([0.5])


def fit_together(estimator: Any, series: Any, coverage: float) -> Iterator[tuple[int, Any]]:
    """Yield the row and the record of results of each series that can take this route."""
    name, levels, estimate = request_of(estimator)
    if estimate != "median" or coverage > _WIDEST or (reduce := reducer(estimator, name)) is None:
        return
    parameters = ["shape", "scale", *fit_fields(estimator)[len(FIT_FIELDS) :]]
    findings: list[list[Finding]] = [[] for _ in range(len(series))]

    def for_each(step: Callable[[_In], _Out], items: Mapping[int, _In]) -> dict[int, _Out]:
        results = {}
        for row, item in items.items():
            with suppress(Exception), Gathering(findings[row]):  # An ordinary fit will report it.
                results[row] = step(item)
        return results

    def marginals_of(fit: StationaryFit) -> tuple[Marginal, ...]:
        check_fit(estimator, fit)
        marginal = fit.posterior._reported
        return marginal(name, levels), *map(marginal, parameters)

    fits = for_each(reduce, {row: series[row] for row in range(len(series))})
    integrate_together([fit.tail.joint for fit in fits.values()])
    integrate_together(
        [fit.tail_for(name).joint for fit in fits.values() if fit.tail_for(name) is not fit.tail]
    )
    marginals = for_each(marginals_of, fits)
    central = np.array([0.5, *interval_probabilities(coverage)])
    ends, *medians = (
        quantiles_of({row: each[part] for row, each in marginals.items()}, *wanted)
        for part, wanted in enumerate([(levels.size, central), *[(1, _MEDIAN)] * len(parameters)])
    )
    for row in set(ends).intersection(*medians):
        fit, (shape, scale, *others) = fits[row], (each[row].item() for each in medians)
        with Gathering(findings[row]):
            likely = fit.posterior._likely_bound(name)
            report(likely and likely.check(ends[row]))
        counted = fit.tail.threshold, fit.exceedances.excesses.count
        results = ends[row].reshape(3, *levels.shape)
        yield row, (*results, shape, scale, *counted, *others, *verdict(findings[row]))
