"""From a record, its features and the checked parameters of an estimator to a fit."""

from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import expit

from skgpd._checks import check_generator
from skgpd._gpd import quietly
from skgpd._record.record import Record
from skgpd._record.threshold import given_threshold, threshold_by_count, threshold_by_quantile
from skgpd._record.warnings import warn_of_exceedances
from skgpd._regression.additive import fit_default_threshold
from skgpd._regression.body import RowBody
from skgpd._regression.design import ODDS_EFFECT, Design, LinearDraws, choose_columns
from skgpd._regression.laplace import even_normals
from skgpd._regression.model import RegressionFit
from skgpd._regression.rate import RateModel
from skgpd._regression.rows import TrainingRows
from skgpd._regression.sampling import draw_posterior
from skgpd._regression.symptoms import warn_of_rate, warn_of_scale
from skgpd._regression.target import RegressionTarget
from skgpd._regression.threshold import (
    ConstantThreshold,
    CrossFittedThreshold,
    Threshold,
    is_regressor,
)
from skgpd._regression.twin import StationaryTwin
from skgpd._sample.sample import Sample
from skgpd._typing import Array


@quietly
def _fit_tail(
    rows: TrainingRows, distances: Array, estimator: Any, generator: np.random.Generator
) -> tuple[LinearDraws, LinearDraws, StationaryTwin, str]:
    """Return draws of the shape and the log scale, their limits, and how they were drawn."""
    prior, n_draws, exceeds = estimator.prior_, int(estimator.n_draws), distances > 0
    features, weights, excesses = rows.features[exceeds], rows.weights[exceeds], distances[exceeds]
    if weights.sum() < prior.min_exceedances:
        raise ValueError(
            f"{prior!r} gives a proper posterior only with {prior.min_exceedances} or more "
            f"exceedances; got {weights.sum():g}. Lower the threshold, or use a more informative "
            "prior."
        )
    of_scale = Design.fit(rows.features, rows.weights * exceeds)
    of_shape = of_scale.only(choose_columns(estimator))
    matrix, effect_scale = of_scale(features), float(estimator.effect_scale)
    target = RegressionTarget(excesses, weights, matrix, of_shape(features), prior, effect_scale)
    sample = draw_posterior(target, n_draws, generator)
    shape, log_scale = target.coefficients(sample.points)
    log_scale[:, 0] += target.log_unit

    # One draw's effects are divided out, as their mean would leave less spread than there is.
    at_centre = excesses * np.exp(-matrix[:, 1:] @ log_scale[0, 1:])
    return (
        LinearDraws(of_shape, shape.T.copy()),
        LinearDraws(of_scale, log_scale.T.copy()),
        StationaryTwin.checked(Sample.collect(at_centre, weights), prior),
        f"{sample.method}, {n_draws:,} draws worth about {sample.effective_size:,.0f}",
    )


def _fit_threshold(
    estimator: Any, rows: TrainingRows, record: Record, generator: np.random.Generator
) -> tuple[Threshold, Array]:
    """Return the threshold model, and the threshold that each training row is measured from."""
    if is_regressor(estimator.threshold):
        return CrossFittedThreshold.fit(estimator.threshold, rows, generator)
    if estimator.threshold is not None:
        value = given_threshold(record, float(estimator.threshold))
        return ConstantThreshold(value), np.full(len(rows.values), value)
    if estimator.n_exceedances is None:
        level = float(estimator.threshold_quantile)
        return fit_default_threshold(rows, 1 - level, partial(threshold_by_quantile, level=level))
    place = partial(threshold_by_count, n_exceedances=int(estimator.n_exceedances))
    return fit_default_threshold(rows, estimator.n_exceedances / record.count, place)


def fit_model(estimator: Any, features: Array, record: Record, names: list[str]) -> RegressionFit:
    """Fit each row's threshold, the chance of exceeding it, and the excesses over it."""
    generator, n_draws = check_generator(estimator.random_state), int(estimator.n_draws)
    rows, places = TrainingRows.collect(features, record)
    threshold, by_row = _fit_threshold(estimator, rows, record, generator)
    distances, is_given = rows.values - by_row, isinstance(estimator.threshold, Real)
    terms, odds_effect = threshold.with_terms(rows.features), ODDS_EFFECT * estimator.effect_scale
    rate = RateModel.fit(terms, distances > 0, rows.weights, odds_effect, n_draws, generator)
    chance = expit(rate.log_odds.mean(terms))
    warn_of_exceedances(record, by_row[places], chance=chance[places])
    errors = generator.permutation(even_normals(n_draws, 1, generator)[:, 0])
    if not estimator.rate_uncertainty:
        rate, errors = rate.fixed(), np.zeros(n_draws)
    shape, log_scale, twin, inference = _fit_tail(rows, distances, estimator, generator)
    fit = RegressionFit(
        direction=rows.direction,
        ranges=np.array([rows.features.min(axis=0), rows.features.max(axis=0)]),
        threshold=threshold,
        threshold_errors=errors,
        rate=rate,
        shape=shape,
        log_scale=log_scale,
        # A threshold at a quantile is meant to be exceeded equally often in every row.
        highest_frequency=rate.highest if is_given else rate.observed,
        per_year=record.per_year,
        dates=record.dates,
        body=RowBody.fit(rows, by_row),
        twin=twin,
        inference=inference,
    )
    warn_of_scale(fit, rows, by_row, names)
    warn_of_rate(fit, rows, by_row, names)
    return fit
