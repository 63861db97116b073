"""From rows and their thresholds to a fitted model."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from skgpd._gpd import quietly
from skgpd._record.record import Record
from skgpd._record.warnings import warn_of_exceedances
from skgpd._regression.body import RowBody
from skgpd._regression.design import ODDS_EFFECT, Design, LinearDraws
from skgpd._regression.laplace import even_normals
from skgpd._regression.model import RegressionFit
from skgpd._regression.rate import RateModel
from skgpd._regression.rows import TrainingRows
from skgpd._regression.sampling import draw_posterior
from skgpd._regression.target import RegressionTarget
from skgpd._regression.threshold import Threshold
from skgpd._regression.twin import StationaryTwin
from skgpd._sample.sample import Sample
from skgpd._typing import Array
from skgpd.priors._base import Prior


class Settings(NamedTuple):
    """The estimator's checked parameters."""

    prior: Prior
    shape_columns: Array
    effect_scale: float
    n_draws: int
    threshold_is_given: bool
    rate_uncertainty: bool


@quietly
def _fit_tail(
    rows: TrainingRows, distances: Array, settings: Settings, generator: np.random.Generator
) -> tuple[LinearDraws, LinearDraws, StationaryTwin, str]:
    """Return draws of the shape and the log scale, their limits, and how they were drawn."""
    prior, shape_columns, effect_scale, n_draws, *_ = settings
    exceeds = distances > 0
    features, weights, excesses = rows.features[exceeds], rows.weights[exceeds], distances[exceeds]
    if weights.sum() < prior.min_exceedances:
        raise ValueError(
            f"{prior!r} gives a proper posterior only with {prior.min_exceedances} or more "
            f"exceedances; got {weights.sum():g}. Lower the threshold, or use a more informative "
            "prior."
        )
    of_scale = Design.fit(rows.features, rows.weights * exceeds)
    of_shape = of_scale.only(shape_columns)
    matrix = of_scale(features)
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


def fit_model(
    rows: TrainingRows,
    record: Record,
    places: Array,
    threshold: Threshold,
    by_row: Array,
    settings: Settings,
    generator: np.random.Generator,
) -> RegressionFit:
    """Fit the chance of exceeding each row's threshold, and the excesses over it."""
    distances, n_draws = rows.values - by_row, settings.n_draws
    terms, odds_effect = threshold.with_terms(rows.features), ODDS_EFFECT * settings.effect_scale
    rate = RateModel.fit(terms, distances > 0, rows.weights, odds_effect, n_draws, generator)
    chance = expit(rate.log_odds.mean(terms))
    warn_of_exceedances(record, by_row[places], chance=chance[places])
    errors = generator.permutation(even_normals(n_draws, 1, generator)[:, 0])
    if not settings.rate_uncertainty:
        rate, errors = rate.fixed(), np.zeros(n_draws)
    shape, log_scale, twin, inference = _fit_tail(rows, distances, settings, generator)
    return RegressionFit(
        direction=rows.direction,
        ranges=np.array([rows.features.min(axis=0), rows.features.max(axis=0)]),
        threshold=threshold,
        threshold_errors=errors,
        rate=rate,
        shape=shape,
        log_scale=log_scale,
        # A threshold at a quantile is meant to be exceeded equally often in every row.
        highest_frequency=rate.highest if settings.threshold_is_given else rate.observed,
        per_year=record.per_year,
        dates=record.dates,
        body=RowBody.fit(rows, by_row),
        twin=twin,
        inference=inference,
    )
