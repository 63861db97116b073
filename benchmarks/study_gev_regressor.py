"""How often GEVRegressor's 90% intervals hold the truth, and what a needless trend costs.

The feature is a warming that runs from 0 to 1. The ratio is that of the chances, today and in the
past, of the past's 20-year level.

Usage: python benchmarks/study_gev_regressor.py [SAMPLES]
"""

import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

from skgpd import BayesGEV, GEVRegressor

# The location and the scale at each warming.
TRUTHS = {
    "shift": lambda x: (10 + 2 * x, 2 + 0 * x),
    "scale": lambda x: (10 * np.exp(0.2 * x), 2 * np.exp(0.2 * x)),
    "both": lambda x: (10 + 1.5 * x, 2 * np.exp(0.25 * x)),
}
SIZES, SHAPES = (30, 60, 120), (-0.25, 0.0, 0.25)


def holds(quantity, truth):
    low, high = quantity.interval(0.9).ravel()
    return low <= truth <= high


def one_sample(form, size, shape, rng):
    warming = np.linspace(0, 1, size) ** 2
    maxima = stats.genextreme.rvs(-shape, *TRUTHS[form](warming), random_state=rng)
    # The Gumbel distribution allows a negative value, once in many records.
    model = GEVRegressor(form=form).fit(warming[:, None], np.maximum(maxima, 0.1))
    past, today = (stats.genextreme(-shape, *TRUTHS[form](x)) for x in (0, 1))
    then, now = (model.predictive_.given([[x]]).maximum() for x in (0, 1))
    return {
        "level": holds(model.posterior_.given([[1]]).return_level(100), today.isf(0.01)),
        "change": holds(now.level_change(100, then), today.isf(0.01) - past.isf(0.01)),
        "ratio": holds(now.probability_ratio(past.isf(0.05), then), today.sf(past.isf(0.05)) * 20),
        "warned": bool(model.findings_),
    }


def without_trend(size, shape, rng):
    warming = np.linspace(0, 1, size)[:, None] ** 2
    maxima = np.maximum(stats.genextreme.rvs(-shape, 10, 2, size=size, random_state=rng), 0.1)
    models = {"BayesGEV": BayesGEV(), **{form: GEVRegressor(form=form) for form in TRUTHS}}
    truth = stats.genextreme.isf(0.01, -shape, 10, 2)
    return {
        name: np.log(model.fit(warming, maxima).predict([[1]])[0] / truth) ** 2
        for name, model in models.items()
    }


def main(n_samples):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"form": form, "years": size, "shape": shape, **one_sample(form, size, shape, rng)}
        for form, size, shape, _ in product(TRUTHS, SIZES, SHAPES, range(n_samples))
    ).set_index(["form", "years", "shape"])
    for levels in (["form", "years", "shape"], "form", "years", "shape"):
        print(table.groupby(levels).mean().round(3), end="\n\n", flush=True)
    errors = pd.DataFrame(
        {"years": size, **without_trend(size, shape, rng)}
        for size, shape, _ in product(SIZES, SHAPES, range(n_samples // 2))
    )
    print("Root mean square log error of today's 100-year level, with no true trend")
    print(np.sqrt(errors.groupby("years").mean()).round(3))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
