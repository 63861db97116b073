"""A regression of annual maxima against those maxima."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtrc

from skgpd import _gpd
from skgpd._consistency.stationarity import check_stationarity
from skgpd._estimators.gev import BayesGEV
from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import Gathering, report
from skgpd._numerics import evenly
from skgpd._record.record import Record
from skgpd._regression.annual.fit import AnnualRegression
from skgpd._regression.annual.rows import AnnualRows
from skgpd._regression.fit.misfit import mid_ranks
from skgpd._typing import Array

# A correlation of ranks that is too small to matter.
_SLIGHT = 0.1
# The years that a fit needs, and how many more for each effect.
_FEWEST, _FOR_AN_EFFECT = 8, 3
# The least factor on the variance of the estimates that matters.
_INFLATED = 1.5
# Stations have a feature in common if more than so many rows share each of its values.
_ROWS_A_VALUE = 1.5
_REPLACE = "Replace a code, a total or a part of a year with NaN, and set nan_policy='omit'."
# What a stationary fit's findings mean here; it has remedies that the regressor lacks.
_MEANINGS = {
    "low_outliers": "A few mild years can hardly belong with the others, given their features, "
    f"and they steer the far tail. {_REPLACE} QQDisplay and FeatureEffectDisplay show them.",
    "high_outliers": "The most extreme years can hardly belong with the others, given their "
    f"features. {_REPLACE} Keep a real value: it shows a heavier tail than the other years do.",
    "not_gev": "The maxima do not follow the fitted distribution, given their features. They may "
    "mix two kinds of event, or depend on a feature that is missing. Look at QQDisplay.",
    "trend_in_size": "The maxima have a trend that the features do not explain, if the rows are in "
    "order of time. Add the year as a feature, or the cause of the trend.",
}


def check_enough(rows: AnnualRows) -> Finding | None:
    """Refuse years that have no spread, and find too few of them for their features."""
    count = rows.weights @ rows.is_sized
    if not count or not np.ptp(rows.values):
        raise ValueError(
            f"The {len(rows.values)} annual extremes are all equal or censored, so there is no "
            "distribution to fit. Check the column, and censored."
        )
    changes = rows.features - rows.features[0]
    n_effects = np.linalg.matrix_rank(changes / np.maximum(abs(changes).max(axis=0), 1e-300))
    if count >= (needed := _FEWEST + _FOR_AN_EFFECT * n_effects):
        return None
    return finding(
        "few_exceedances",
        f"Only {count:g} years are not censored, and these features need about {needed}. The fit "
        "can follow their noise, so its intervals may be far too narrow. Use fewer features, or "
        "fit the peaks of a daily record with GPDRegressor.",
    )


@_gpd.quietly
def at_mean_features(fit: AnnualRegression, years: Record) -> Record:
    """Return the years as if all had the mean features, spread over the bounds that they have."""
    rows, (lower, upper, _) = fit.rows, fit.rows.events
    shares, (location, scale) = evenly(len(lower)), fit.estimates(rows.features)
    shape, log_scale = fit.shape.at_centre.mean(), np.log(scale)
    events = np.exp(-_gpd.cumulative_hazard(upper - location, shape, log_scale)) - np.log(shares)
    short = np.fmin(location + _gpd.excess_at(-np.log(events), shape, log_scale), upper)
    inside = np.where(rows.censored, lower, lower + shares * (upper - lower))
    centre = np.average(rows.features, axis=0, weights=rows.weights)[None]
    values = fit.moved(np.where(lower == -np.inf, short, inside), centre)
    censored = rows.censored if rows.censored.any() else None
    return replace(years, values=values, censored=censored, resolution=None, _widths=None)


def checked_twin(prior: Any, moved: Record, is_by_size: bool) -> Any:
    """Return the stationary fit of those years, and report what is wrong with it."""
    twin = BayesGEV(prior, observations_per_year=1)
    twin._check_parameters()
    with Gathering() as found:
        fit = twin._fit_record(
            Record(moved.values, moved.weights, moved.direction, 1.0, moved.censored)
        )
        if not is_by_size:
            check_stationarity(moved, are_maxima=True)
    for each in found:
        if each.code in _MEANINGS:
            report(finding(each.code, _MEANINGS[each.code]))
        elif each.code in ("leans_on_prior", "shape_at_bound", "prior_conflict"):
            report(each)
    return fit


def _centred(terms: Array, weights: Array) -> Array:
    """Return columns with the weighted mean 0 and the variance 1, or 0 for a constant one."""
    terms = terms - weights @ terms / weights.sum()
    return np.asarray(terms / np.sqrt(np.maximum(weights @ terms**2 / weights.sum(), 1e-12)))


def check_form(fit: AnnualRegression, moved: Record, names: Sequence[str]) -> Finding | None:
    """Find a feature along which the middle or the spread of the maxima leaves the fit's.

    The ranks of the residuals and their squares, as in the tests of Wilcoxon and of Mood, are set
    against a line and a bend in the ranks of each feature.
    """
    weights, is_exact = fit.rows.weights, ~fit.rows.censored
    table = np.column_stack([moved.values, fit.rows.features])[is_exact]
    ranks = np.column_stack([mid_ranks(column, weights[is_exact]) for column in table.T])
    terms, count = _centred(np.hstack([ranks, ranks**2]), weights[is_exact]), weights @ is_exact
    of_residuals = np.arange(terms.shape[1]) % table.shape[1] == 0
    sizes = abs(terms[:, of_residuals].T * weights[is_exact] @ terms[:, ~of_residuals]) / count
    is_spread, column = np.unravel_index(sizes.argmax(), sizes.shape)
    other = "Try form='both', or give" if fit.form != "both" else "Give"
    return finding(
        "wrong_form",
        f"The {'spread' if is_spread else 'middle'} of the maxima changes with "
        f"{names[column % len(names)]} in a way that form={fit.form!r} does not follow, so levels "
        f"at the ends of its range are wrong. {other} a feature that has the bend, as global "
        "temperature has and the year has not.",
        size=sizes.max() / _SLIGHT,
        p_value=sizes.size * chdtrc(1, count * sizes.max() ** 2),
    )


def _year_labels(fit: AnnualRegression, moved: Record, dated: Record) -> tuple[Array, Array]:
    """Return the places of the fitted rows whose year is known, and a label for it.

    Without dates, the finest feature that stations have in common stands for the year.
    """
    if dated.timeline is not None and dated.is_dated:
        _, ours, theirs = np.intersect1d(moved.rows, dated.rows, return_indices=True)
        return ours, (dated.timeline.months[theirs] - (fit.year_start or 1) + 1) // 12
    counts = np.array([len(np.unique(column)) for column in fit.rows.features.T])
    is_common = counts * _ROWS_A_VALUE < len(moved.values)
    places = np.arange(len(moved.values) * is_common.any())
    return places, fit.rows.features[places, (counts * is_common).argmax()]


def check_shared_years(fit: AnnualRegression, moved: Record, dated: Record) -> Finding | None:
    """Find stations whose residuals agree within a year, by an analysis of variance of ranks."""
    if moved.groups is None:
        return None
    ours, labels = _year_labels(fit, moved, dated)
    _, year, counts = np.unique(labels, return_inverse=True, return_counts=True)
    if min(freedom := (len(counts) - 1, len(year) - len(counts))) < _FEWEST:
        return None
    ranks = mid_ranks(moved.values[ours], np.ones(len(ours)))
    means = np.bincount(year, ranks) / counts
    between, within = (
        counts @ means**2 / freedom[0],
        np.sum((ranks - means[year]) ** 2) / freedom[1],
    )
    inflation = between / np.mean(ranks**2)
    return finding(
        "shared_years",
        "Rows of the same year rise and fall together, as stations that share their storms do. The "
        f"fit takes them as independent, so its intervals may be {np.sqrt(inflation):.1f} times "
        "too narrow. Fit each station with fit_many, or fit the region's mean of the maxima.",
        size=inflation / _INFLATED,
        p_value=fdtrc(*freedom, between / within),
    )
