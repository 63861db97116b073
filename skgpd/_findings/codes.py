"""Every kind of finding, by its code. Codes are public, so none may be renamed."""

from typing import NamedTuple

from sklearn.exceptions import DataConversionWarning

from skgpd.exceptions import AccuracyWarning, DataWarning, ModelWarning

# How often a check may fire on a record that has no fault. A fit is screened for a dozen faults,
# so each gets little. It has only one test of its main assumption, which needs the power.
SCREENING, ASSUMPTION = 0.001, 0.035
# A trend that matters is often barely beyond chance, so its check needs the power too.
TREND = 0.02
# For a check that also needs the result to move, which spares most records that fail it.
SENSITIVITY = 0.02


class Kind(NamedTuple):
    """What all the findings with one code share.

    Attributes
    ----------
    explained_by
        The codes of faults that cause this symptom too. Beside one of them it is not reported.
    """

    category: type[Warning]
    false_alarm: float = SCREENING
    explained_by: frozenset[str] = frozenset()


_DATA, _MODEL, _ACCURACY = Kind(DataWarning), Kind(ModelWarning), Kind(AccuracyWarning)
_DISTORTIONS = frozenset(
    {
        *("outlier", "cap", "partial_cap", "ties", "tie_at_threshold", "off_resolution"),
        *("clusters", "merged_events", "shape_at_bound", "no_end_point", "wrong_end_point"),
        *("nonlinear_scale", "omitted_feature", "trend_in_size", "ignored_features"),
    }
)
_TIES = frozenset({"ties", "tie_at_threshold"})
_CONTRADICTIONS = frozenset({"outlier", "low_outliers", "high_outliers", "history_conflict"})
# How the rows lie in time, which matters to results whatever the model of their sizes.
ABOUT_TIME = (
    "clusters",
    "merged_events",
    "split_events",
    "brief_gaps",
    "seasonal_gaps",
    "gaps_at_extremes",
    "many_gaps",
    "only_large_values",
    "read_as_events",
    "ambiguous_dates",
    "not_annual",
    "incomplete_years",
    "empty_years",
    "shifted_years",
)

KINDS = {
    # The arguments
    "column_vector": Kind(DataConversionWarning),
    "index_order": _DATA,
    "row_order": _DATA,
    "swapped_dates": _DATA,
    "relative_weights": _DATA,
    "numeric_categories": _DATA,
    # The values
    "separators": _DATA,
    "outlier": _DATA,
    "cap": _DATA,
    "partial_cap": _DATA,
    "ties": _DATA,
    "tie_at_threshold": _DATA,
    "off_resolution": _DATA,
    "coarse_rounding": _DATA,
    **dict.fromkeys(ABOUT_TIME, _DATA),
    # The threshold
    "few_exceedances": _DATA,
    "threshold_under_truncation": _DATA,
    "threshold_in_body": _MODEL,
    "no_suitable_threshold": _MODEL,
    # The model
    "not_pareto": Kind(ModelWarning, explained_by=_DISTORTIONS),
    "shape_changes": Kind(ModelWarning, ASSUMPTION, _DISTORTIONS),
    "shape_at_bound": _MODEL,
    "low_outliers": Kind(ModelWarning, SENSITIVITY / 2, _TIES | {"outlier"}),
    "high_outliers": Kind(ModelWarning, explained_by=_TIES | {"outlier", "cap"}),
    "not_gev": Kind(ModelWarning, explained_by=_DISTORTIONS | _CONTRADICTIONS),
    "leans_on_prior": Kind(ModelWarning, SENSITIVITY, _CONTRADICTIONS | _TIES | {"not_gev"}),
    "prior_conflict": _MODEL,
    "history_conflict": _MODEL,
    "opinion_per_observation": _MODEL,
    "wrong_baseline": Kind(ModelWarning, ASSUMPTION),
    "baseline_not_for_peaks": _MODEL,
    "no_end_point": _MODEL,
    "wrong_end_point": _MODEL,
    "biased_method": _MODEL,
    "nonlinear_scale": _MODEL,
    "nonlinear_rate": _MODEL,
    "omitted_feature": _MODEL,
    "shared_years": _MODEL,
    "wrong_form": Kind(ModelWarning, SENSITIVITY),
    "unexpected_extreme": Kind(ModelWarning, ASSUMPTION),
    "unidentified_rate": _MODEL,
    "infinite_risk": _MODEL,
    "thresholds_differ": _MODEL,
    "candidate_failed": _MODEL,
    "trend_in_size": Kind(ModelWarning, TREND, frozenset({"ignored_features", "low_outliers"})),
    "trend_in_count": Kind(ModelWarning, TREND),
    "ignored_features": _MODEL,
    "years_disagree": Kind(ModelWarning, SENSITIVITY / 2, _DISTORTIONS | {"trend_in_count"}),
    # The computation
    "quadrature_error": _ACCURACY,
    "poor_sampling": _ACCURACY,
    # Results, which are asked for after the fit
    "far_quantile": _ACCURACY,
    "peaks_not_typical": _MODEL,
    "negative_level": _MODEL,
    "level_over_one": _MODEL,
    "layer_of_runs": _MODEL,
    "link_error": _MODEL,
    "short_of_threshold": _MODEL,
    "unreachable_event": _MODEL,
    "extrapolation": _MODEL,
    "new_category": _DATA,
    "nothing_to_score": _DATA,
    "unknown_limits": _DATA,
    "scored_quiet_years": _DATA,
    "censored_score": _DATA,
    "no_level": _MODEL,
    "flagged_series": _DATA,
}
