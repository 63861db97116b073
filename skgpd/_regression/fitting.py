"""From a record, its features and the checked parameters of an estimator to a fit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from skgpd._checks import check_generator
from skgpd._findings.reporting import report
from skgpd._peaks.runs import Peaks, find_peaks
from skgpd._record.record import Record
from skgpd._record.threshold import given_threshold, threshold_by_count, threshold_by_quantile
from skgpd._regression import symptoms
from skgpd._regression.features.curves import PenalisedSpline, penalised_splines
from skgpd._regression.features.design import ODDS_EFFECT, Design, choose_columns
from skgpd._regression.features.encoding import CategoryCode, DateCode, Encoding
from skgpd._regression.features.rows import TrainingRows
from skgpd._regression.fit.body import RowBody, likeliest_body
from skgpd._regression.fit.counts import Counts
from skgpd._regression.fit.excesses import excesses_over
from skgpd._regression.fit.rate import RateModel
from skgpd._regression.fit.tail import TailRegression
from skgpd._regression.laplace import even_normals
from skgpd._regression.results.fitted import RegressionFit
from skgpd._regression.threshold.additive import fit_default_threshold
from skgpd._regression.threshold.models import (
    ConstantThreshold,
    CrossFittedThreshold,
    Threshold,
    is_regressor,
)
from skgpd._sample.checks import check_exceedances
from skgpd._sample.dispersion import dispersion_of
from skgpd._sample.truncation import seen_threshold
from skgpd._typing import Array

# An automatic threshold is lowered toward this share until each column has so many exceedances.
_LARGEST_AUTOMATIC_SHARE, _WANTED_FOR_A_COLUMN = 0.3, 40
_ENOUGH_FOR_KNOTS = 5000
# The peaks beyond the threshold are about half of all the events in a series.
_SHARE_OF_EVENTS = 0.5


def _fit_threshold(
    estimator: Any,
    rows: TrainingRows,
    record: Record,
    encoding: Encoding,
    generator: np.random.Generator,
) -> tuple[Threshold, Array]:
    """Return the threshold model, and the threshold that each training row is measured from."""
    if is_regressor(estimator.threshold):
        return CrossFittedThreshold.fit(estimator.threshold, rows, generator)
    if isinstance(estimator.threshold, Real):
        value = given_threshold(record, float(estimator.threshold))
    else:
        probability = float(estimator.threshold_quantile)
        if estimator.threshold == "auto" and record.decluster is None:
            wanted = _WANTED_FOR_A_COLUMN * rows.features.shape[1] / record.count
            probability = min(probability, 1 - min(wanted, _LARGEST_AUTOMATIC_SHARE))
        share, place = 1 - probability, partial(threshold_by_quantile, level=probability)
        if (count := estimator.n_exceedances) is not None:
            share, place = (
                count / record.count,
                partial(threshold_by_count, n_exceedances=int(count)),
            )
        # A curve in the year would follow runs of wet or warm years, which say nothing of the next.
        trends = np.array([columns[0] for columns in encoding.columns_of(DateCode)])
        threshold, by_row = fit_default_threshold(rows, share, place, trends)
        if not isinstance(threshold, ConstantThreshold):
            return threshold, by_row
        value = threshold.value
    value = value if record.resolution is None else record.cell_edge(value)
    value = value if record.truncated_at is None else seen_threshold(record, value)
    return ConstantThreshold(value), np.full(len(rows.values), value)


def _excesses(
    rows: TrainingRows, by_row: Array, places: Array, peaks: Peaks
) -> tuple[TrainingRows, Array]:
    """Return the excesses to fit, and how many of them each training row holds."""
    if peaks.clustering is None:
        exceeds = rows.values > by_row
        return excesses_over(rows.take(exceeds), by_row[exceeds]), rows.weights * exceeds
    index = places[peaks.places]
    at_peaks = replace(rows.take(index), weights=np.ones(len(index)))
    counts = np.bincount(index, minlength=len(by_row)).astype(float)
    return excesses_over(at_peaks, by_row[index], peaks.censored), counts


def _rate_regression(
    estimator: Any, rows: TrainingRows, threshold: Threshold, generator: np.random.Generator
) -> Callable[[Counts], tuple[RateModel, Array]]:
    """Return the function that fits the chance of exceeding to some counts."""
    terms = threshold.with_terms(rows.features)
    splines: tuple[PenalisedSpline, ...] = ()
    if estimator.smooth:
        some = rows.thinned(len(terms) // _ENOUGH_FOR_KNOTS)[1]
        splines = penalised_splines(some.features, some.weights)
    settings = splines, ODDS_EFFECT * estimator.effect_scale, int(estimator.n_draws), generator
    return lambda each: RateModel.fit(terms, each.shares * each.trials, each.trials, *settings)


def fit_model(estimator: Any, features: Array, record: Record, encoding: Encoding) -> RegressionFit:
    """Fit each row's threshold, the chance of exceeding it, and the excesses over it."""
    generator, n_draws = check_generator(estimator.random_state), int(estimator.n_draws)
    shape_columns = np.flatnonzero(np.isin(encoding.sources, choose_columns(estimator)))
    rows, places = TrainingRows.of(features[record.rows], record).merged()
    threshold, by_row = _fit_threshold(estimator, rows, record, encoding, generator)
    peaks = find_peaks(record, by_row[places])
    if not len(peaks.places):
        raise ValueError("The threshold leaves 0 exceedances. Use a less extreme one.")
    excesses, n_peaks = _excesses(rows, by_row, places, peaks)
    design = Design.fit(rows.features, n_peaks)
    tail = TailRegression(estimator, excesses, design, shape_columns, generator)

    counts = Counts.of(rows, by_row, tail, estimator.effect_scale)
    fit_rate = _rate_regression(estimator, rows, threshold, generator)
    if peaks.clustering is None:
        (rate, chance), events = fit_rate(counts), None
    else:
        counts, of_peaks = counts.with_peaks(rows, by_row, n_peaks)
        (rate, chance), (events, _) = fit_rate(counts), fit_rate(of_peaks)
    report(*check_exceedances(record, by_row[places], peaks, chance[places]))
    errors = generator.permutation(even_normals(n_draws, 1, generator)[:, 0])
    if not estimator.rate_uncertainty:
        rate, events, errors = rate.fixed(), events and events.fixed(), np.zeros(n_draws)

    if estimator.threshold is None or isinstance(estimator.threshold, str):
        report(
            symptoms.check_omitted_features(rows, by_row, threshold, n_peaks.sum(), encoding.names)
        )
    drawn = tail.draw(n_draws)
    report(symptoms.check_scale(drawn, tail.exact, encoding.names))
    if isinstance(estimator.threshold, str):
        share = rate.observed if events is None else _SHARE_OF_EVENTS
        drawn = tail.with_changing_shape(drawn, share)
    elif not len(shape_columns):
        report(
            symptoms.check_standardised(
                tail.standardised(drawn), threshold, rate.observed, rows.direction
            )
        )
    body, categories = RowBody.fit(rows, by_row), encoding.columns_of(CategoryCode)
    fit = RegressionFit(
        direction=rows.direction,
        ranges=np.array([rows.features.min(axis=0), rows.features.max(axis=0)]),
        threshold=threshold,
        threshold_errors=errors,
        rate=rate,
        shape=drawn.shape.with_contrasts(categories),
        log_scale=drawn.log_scale.with_contrasts(categories),
        # A threshold at a quantile is meant to be exceeded equally often in every row.
        highest_frequency=rate.highest if isinstance(estimator.threshold, Real) else rate.observed,
        per_year=record.per_year and record.per_year * counts.for_each_recorded,
        dates=record.dates,
        body=body,
        surrogate=replace(drawn.surrogate, count=float(n_peaks.sum())),
        inference=drawn.inference,
        best_body=likeliest_body(rows, by_row, body),
        encoding=encoding,
        clustering=peaks.clustering,
        events=events,
        piecewise=drawn.piecewise,
        is_series=record.is_series and events is None and record.truncated_at is None,
        n_observations=record.count,
        dispersion=None if record.is_series else dispersion_of(record),
    )
    report(
        symptoms.check_rate(
            replace(rows, weights=counts.trials), counts.shares, chance, encoding.names
        )
    )
    if encoding.columns_of(DateCode):
        report(symptoms.check_extreme(fit, rows))
    return fit
