"""Every estimator with each option, on data from its own model: the table of doc/project/options.

A cell is how often the 90% interval of the 50-year level holds the truth, and how often the fit or
the interval warns. Usage: study_options.py [samples [parts of estimators' names]].
"""

import sys
import warnings
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import skgpd

YEARS, PERIOD = 40, 50
# A storm's first value is followed by a lesser one; these are their shares of its size.
STORM = (0.6, 0.4)


class Case(NamedTuple):
    """An estimator, the distribution of its data, their number in a year and their rounding."""

    make: Any
    law: Any
    per_year: int = 50
    step: float = 0.5


HEAVY, BOUNDED, NORMAL = stats.genpareto(0.2), stats.genpareto(-0.3), stats.norm()
AT_95 = {"threshold_quantile": 0.95}
CASES = {
    "AutoGPD": Case(skgpd.AutoGPD, HEAVY),
    "BayesGPD": Case(partial(skgpd.BayesGPD, **AT_95), HEAVY),
    "BayesGEV": Case(skgpd.BayesGEV, stats.genextreme(-0.1), per_year=1),
    "GPDRegressor": Case(partial(skgpd.GPDRegressor, **AT_95), HEAVY),
    "ClassicalGPD": Case(partial(skgpd.ClassicalGPD, **AT_95), HEAVY),
    "QuasiConjugateGPD": Case(partial(skgpd.QuasiConjugateGPD, **AT_95), stats.pareto(3), step=0.4),
    **{
        f'BaselineGPD, "{method}"': Case(
            partial(skgpd.BaselineGPD, "normal", method, **AT_95), NORMAL, step=0.2
        )
        for method in ("ipbmh", "bmh", "mh")
    },
    "ShapeLossEstimator": Case(partial(skgpd.ShapeLossEstimator, **AT_95), BOUNDED, step=0.1),
    "The same, end point given": Case(
        partial(skgpd.ShapeLossEstimator, endpoint=1 / 0.3, **AT_95), BOUNDED, step=0.1
    ),
}
# Declustering matters to BayesGEV when it takes each year's largest values from a series.
LARGEST_THREE = Case(partial(skgpd.BayesGEV, block="year", n_largest=3), HEAVY)
OPTIONS = ("plain", "decluster", "resolution", "censored", "weights", "lower")


def simulate(case, option, rng):
    """Return a feature, values and columns for `fit`, parameters, and the true level."""
    size, chance = YEARS * case.per_year, 1 / (PERIOD * case.per_year)
    sizes, columns, params = 1 / rng.exponential(size=size + 1), {}, {}
    if option == "decluster":
        # A moving maximum of Fréchet variables keeps their distribution, and that of its peaks.
        sizes = np.maximum(STORM[0] * sizes, STORM[1] * np.roll(sizes, 1))
        chance, params = 1 - (1 - chance) ** (1 / STORM[0]), {"decluster": 1}
    y, truth = case.law.isf(-np.expm1(-1 / sizes[1:])), case.law.isf(chance)
    feature = np.zeros(size)
    if case.make is CASES["GPDRegressor"].make:
        # Eras differ in scale, and the level is that of the later one.
        feature = np.arange(size) * 4 // size / 3
        y = y * np.exp((feature - 1) / 2)
    if option == "resolution":
        y, params = np.round(y / case.step) * case.step, {"resolution": case.step}
    elif option == "censored":
        cap = case.law.isf(0.1 if case.per_year == 1 else 0.01)
        y, columns = np.minimum(y, cap), {"censored": y > cap}
    elif option == "weights":
        # A table of counts, finely rounded, in no order.
        rows = np.column_stack([feature, np.round(y / case.step * 25) * case.step / 25])
        rows, counts = np.unique(rows, axis=0, return_counts=True)
        order = rng.permutation(len(rows))
        (feature, y), columns = rows[order].T, {"sample_weight": counts[order]}
    elif option == "lower":
        y, truth, params = -y, -truth, {"tail": "lower"}
        if (endpoint := case.make().get_params().get("endpoint")) is not None:
            params["endpoint"] = -endpoint
    return feature[:, None], y, columns, params, truth


def cell(case, option, repeats):
    """Return the shares covered and warned, or why the option is refused."""
    case = LARGEST_THREE if case.make is skgpd.BayesGEV and option == "decluster" else case
    rng, rows = np.random.default_rng(OPTIONS.index(option)), []
    for _ in range(repeats):
        X, y, columns, params, truth = simulate(case, option, rng)
        model = case.make(return_period=PERIOD, observations_per_year=case.per_year, **params)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                low, high = model.fit(X, y, **columns).predict_interval([[1.0]])[0]
            except ValueError as error:
                if not rows:
                    return f"refused: {error}"
                low = high = np.nan
        rows.append((low < truth < high, bool(caught)))
    covered, warned = np.mean(rows, axis=0)
    verdict = "" if covered >= 0.85 or warned > 0.5 else "  FAILS"
    return f"{100 * covered:.0f} ({100 * warned:.0f}){verdict}"


def main(repeats=400, *parts):
    for name in [name for name in CASES if not parts or any(part in name for part in parts)]:
        for option in OPTIONS:
            print(f"{name:<28}{option:<12}{cell(CASES[name], option, int(repeats))}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
