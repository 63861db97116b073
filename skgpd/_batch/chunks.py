"""Fit a list of series, in chunks that joblib's workers share."""

import copy
import math
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from joblib.parallel import get_active_backend
from sklearn.utils import gen_batches
from sklearn.utils.parallel import Parallel, delayed

from skgpd._batch.at_rows import AtRows
from skgpd._batch.results import NO_DATA, failure, fit_fields, record_type, verdict
from skgpd._batch.route import fit_together
from skgpd._batch.tables import SeriesArray
from skgpd._estimators.access import fit_of, request_of
from skgpd._estimators.summary import level_label
from skgpd._findings.finding import finding
from skgpd._findings.reporting import Gathering, report
from skgpd._reading.axis import Dated
from skgpd._typing import Array

# Larger chunks are no faster to fit, and their messages to the workers need fresh memory each time.
_LARGEST_CHUNK = 64
_CHUNKS_PER_WORKER = 4
# Series are solved together for at most this many levels in all, which bounds the working arrays.
_MOST_STACKED_LEVELS = 4096
_MOST_COPIED = 2**24
_WORKING_BYTES = 30_000_000


def _levels(model: Any, coverage: float) -> Array:
    """Return the predictions and the two ends of their intervals."""
    prediction = model.predict()[0]
    if not fit_of(model).interval_kind:
        return np.array([prediction, np.nan * prediction, np.nan * prediction])
    return np.array([prediction, *np.moveaxis(model.predict_interval(coverage=coverage)[0], -1, 0)])


def _levels_that_exist(model: Any, coverage: float) -> Array:
    """Return the same, with NaN and a finding for each that cannot be given, unless none can."""
    name, levels, _ = request_of(model)
    try:
        return _levels(model, coverage)
    except ValueError as error:
        if levels.size == 1 or isinstance(model, AtRows):
            raise
        first = error
    results = np.full((3, levels.size), np.nan)
    parameter = "quantile" if name == "quantile" else "return_period"
    for column, level in enumerate(levels):
        try:
            results[:, column] = _levels(model.set_params(**{parameter: level}), coverage)
        except ValueError as error:
            report(finding("no_level", f"No {level_label(name, level)}: {error}"))
    if np.isnan(results).all():
        raise first
    return results


def _is_empty(series: Any) -> bool:
    if not (isinstance(series, Dated) and isinstance(values := series.values, np.ndarray)):
        return False
    return values.dtype.kind == "f" and bool(np.isnan(np.ma.filled(values, np.nan)).all())


def fit_single(estimator: Any, series: Any, coverage: float, results: Array, row: int) -> None:
    """Write one series' results, or else the reason why it has none."""
    try:
        with Gathering() as findings:
            model = copy.deepcopy(estimator).fit(series)
            prediction, lower, upper = _levels_that_exist(model, coverage)
            fitted = [getattr(model, f"{name}_") for name in fit_fields(model)]
    except Exception as error:  # Whatever one series does, the others must still be fitted.
        results["status"][row], results["cause"][row] = failure(error)
        if _is_empty(series):
            results["cause"][row] = NO_DATA
    else:
        results[row] = (prediction, lower, upper, *fitted, *verdict(findings))


def fit_chunk(estimator: Any, series: Any, coverage: float) -> Array:
    """Return a record of results for each series."""
    levels, left = request_of(estimator).levels, set(range(len(series)))
    results = np.full(len(series), np.nan, record_type(estimator))
    # glibc keeps twice as much free memory as the largest array that it was given back. Without
    # this one, which is never touched, a sixth of the time goes on getting the same pages again.
    np.empty(_WORKING_BYTES, np.uint8)
    if levels.size <= _MOST_STACKED_LEVELS:
        for row, record in fit_together(estimator, series, coverage):
            results[row] = record
            left.remove(row)
    for row in left:
        fit_single(estimator, series[row], coverage, results, row)
    return results


def _with_progress(chunks: Iterable[Array], total: int) -> Iterator[Array]:
    done = 0
    for chunk in chunks:
        done += len(chunk)
        print(f"\rFitted {done:,} of {total:,} series", end="", file=sys.stderr, flush=True)
        yield chunk
    print(file=sys.stderr)


def _largest_chunk(estimator: Any, series: Any) -> int:
    by_levels = _MOST_STACKED_LEVELS // request_of(estimator).levels.size
    by_length = _MOST_COPIED // max(series.length, 1) if isinstance(series, SeriesArray) else np.inf
    return int(max(min(_LARGEST_CHUNK, by_levels, by_length), 1))


def fit_in_parallel(
    estimator: Any, series: Any, coverage: float, n_jobs: int | None = 1, progress: bool = False
) -> Array:
    """Return a record of results for each series; `series` need only have a length and slices."""
    if not len(series):
        return fit_chunk(estimator, [], coverage)
    n_workers = effective_n_jobs(n_jobs)
    largest = _largest_chunk(estimator, series)
    # Every worker gets as many chunks as the others, so that all finish together.
    fewest = _CHUNKS_PER_WORKER if n_workers > 1 or progress else 1
    n_chunks = n_workers * max(fewest, math.ceil(len(series) / (n_workers * largest)))
    batches = gen_batches(len(series), math.ceil(len(series) / n_chunks))
    # Some backends hand back nothing until all is done.
    is_streamed = progress and get_active_backend()[0].supports_return_generator
    return_as = "generator" if is_streamed else "list"
    parallel = Parallel(n_jobs, return_as=return_as, batch_size=1, max_nbytes=None)
    chunks = parallel(delayed(fit_chunk)(estimator, series[rows], coverage) for rows in batches)
    return np.concatenate(list(_with_progress(chunks, len(series)) if progress else chunks))
