"""The results of a robustness analysis, as a table and in words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skgpd._estimators.access import fit_of, request_of
from skgpd._estimators.summary import (
    Summary,
    format_row,
    level_label,
    warning_notes,
    with_period,
)
from skgpd._estimators.unwrap import unwrap
from skgpd._posterior.quantities.quantity import interval_labels
from skgpd._typing import Array

# The share of the interval's width under which each verdict holds.
_VERDICTS = {0.1: "matters little", 0.3: "matters somewhat", np.inf: "matters a great deal"}
_LOPSIDED = 3.0
_PRIOR_PARAMETERS = {"prior", "delta", "eta", "mu", "expert", "method", "effect_scale"}


def parameter_columns(grid: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Return a column for each parameter, masked where a candidate does not set it."""
    columns = {}
    for name in dict.fromkeys(name for params in grid for name in params):
        values = np.empty(len(grid), dtype=object)
        for index, params in enumerate(grid):
            values[index] = params.get(name, 0)
        if all(isinstance(value, int | float | np.number) for value in values):
            values = np.array(values.tolist())
        mask = [name not in params for params in grid]
        columns[f"param_{name}"] = np.ma.MaskedArray(values, mask)
    return columns


def estimates_of(analysis: Any, name: str, X: Any, coverage: float) -> dict[str, Array]:
    """Return a parameter, or each predicted level, by its label.

    Each is an array (fit, 3) of the estimate and the ends of its interval, the base's first.
    """
    fits = [analysis.estimator_, *analysis.candidates_]
    if name != "prediction":
        posteriors = [getattr(unwrap(fit)[0].posterior_, name) for fit in fits]
        table = np.array([[each.median(), *each.interval(coverage)] for each in posteriors])
        return {name.replace("_", " "): table}
    pairs = [unwrap(fit, X) for fit in fits]
    estimates = np.array([model.predict(rows) for model, rows in pairs])
    if estimates.shape[1] != 1:
        raise ValueError(f"X must have one row; got {estimates.shape[1]}. Use predict_range.")
    intervals = np.array([model.predict_interval(rows, coverage=coverage) for model, rows in pairs])
    table = np.concatenate([estimates[..., None], intervals], axis=-1).reshape(len(fits), -1, 3)
    target, arguments, _ = request_of(pairs[0][0])
    return {level_label(target, each): table[:, at] for at, each in enumerate(arguments.flat)}


def _in_words(label: str, estimates: Array, interval: Array, cause: str, coverage: float) -> str:
    """Compare the spread of the estimates, the base one included, with the base interval."""
    low, high = format_row([estimates.min(), estimates.max()])
    start = f"The {cause} moves the {label} between {low} and {high}"
    if not (np.isfinite([*estimates, *interval]).all() and interval[1] > interval[0]):
        return f"{start}. Its interval gives no finite width to compare that with."
    # Against the long arm of a lopsided interval even a doubling would look like nothing.
    short_arm, long_arm = np.sort(np.abs(interval - estimates[0]))
    has_one_sign = len(set(np.sign([*estimates, *interval]))) == 1
    scale = ""
    if has_one_sign and long_arm > _LOPSIDED * short_arm:
        estimates, interval = np.log(np.abs(estimates)), np.log(np.abs(interval))
        scale = " on a log scale"
    share = np.ptp(estimates) / np.ptp(interval)
    verdict = next(words for limit, words in _VERDICTS.items() if share < limit)
    return (
        f"{start}, which{scale} is {share:.0%} of the width of its {100 * coverage:g}% interval: "
        f"the {cause} {verdict}."
    )


def _about_powers(analysis: Any) -> list[str]:
    powers, exists = analysis.loss_powers_, analysis.risk_exists_
    notes = []
    if exists.sum() > 1:
        notes.append(f"The risk is most stable under the loss of power {analysis.best_power_:g}.")
    if not exists.all():
        notes.append(no_risk_message(powers[~exists]))
    return notes


def no_risk_message(powers: Array) -> str:
    """Say why some loss powers have no risk."""
    return (
        f"There is no risk for loss power {', '.join(f'{power:g}' for power in powers)}: under "
        "the base estimator or a candidate, the moments that it needs do not exist, or the "
        "quantity can be negative and its power is no weight."
    )


def summarise(analysis: Any, name: str, X: Any, coverage: float) -> Summary:
    """Return the summary of a fitted analysis of the quantity of that name."""
    ends = interval_labels(coverage)
    models = [unwrap(each)[0] for each in (analysis.estimator_, *analysis.candidates_)]
    varied = list(dict.fromkeys(key for params in analysis.results_["params"] for key in params))
    is_prior = all(_PRIOR_PARAMETERS & set(key.split("__")) for key in varied)
    cause = "prior" if is_prior else "choice of candidate"

    rows, notes = {} if name == "prediction" else estimates_of(analysis, name, X, coverage), []
    try:
        rows |= estimates_of(analysis, "prediction", X, coverage)
    except ValueError as error:
        if X is not None:
            raise
        notes.append(f"No prediction: {error}")

    if any(fit_of(model).chains for model in models):
        notes.append("The sampler's own error is part of these differences; quadrature has none.")

    table, verdicts = {}, []
    for label, row in rows.items():
        estimates, intervals = row[:, 0], row[:, 1:]
        table[label] = {
            "estimate": estimates[0],
            "lowest": estimates[1:].min(),
            "highest": estimates[1:].max(),
            **dict(zip(ends, intervals[0], strict=True)),
            f"lowest {ends[0]}": intervals[1:, 0].min(),
            f"highest {ends[1]}": intervals[1:, 1].max(),
        }
        verdicts.append(_in_words(label, estimates, intervals[0], cause, coverage))
    facts = {
        "estimator": type(models[0]).__name__,
        "candidates": f"{len(models) - 1}, which vary {', '.join(varied) or 'nothing'}",
    }
    notes += _about_powers(analysis) + warning_notes(analysis.findings_)
    summary = Summary("RobustnessAnalysis", facts, table, verdicts + notes)
    return with_period(summary, fit_of(models[0]), request_of(models[0]).name)
