"""BayesGEV against the L-moment fit, on years of real records that neither has seen.

Usage: python benchmarks/study_gev_records.py FOLDER [PRIOR...]

The folder holds daily series as KIND__NAME.csv.gz, with the columns date and value. Each series
with 35 complete years is fitted twice, to 20 of them at random, and judged on the others' maxima.
"""

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from skgpd import BayesGEV


def complete_maxima(path):
    frame = pd.read_csv(path).dropna()
    if "date" not in frame:
        return np.empty(0)
    years = frame.groupby(frame["date"].str[:4])["value"]
    return years.max()[years.count() >= 0.92 * years.count().quantile(0.75)].to_numpy()


def l_moments(x, n_years):
    """Return the 1% level, and the chance of a value in some years, by Hosking et al. (1985)."""
    first, second, skewness = stats.lmoment(x, order=[1, 2, 3])
    c = optimize.brentq(lambda c: 2 * (1 - 3**-c) / (1 - 2**-c) - 3 - skewness, -0.999, 10)
    scale = second * c / ((1 - 2**-c) * special.gamma(1 + c))
    fitted = stats.genextreme(c, first - scale * (1 - special.gamma(1 + c)) / c, scale)
    return fitted.isf(0.01), lambda value: fitted.cdf(value) ** n_years


def bayes(x, n_years, prior):
    predictive = BayesGEV(prior).fit(x).predictive_
    return predictive.isf(0.01), predictive.maximum(n_years).cdf


def main(folder, *priors):
    warnings.simplefilter("ignore")
    methods = {"L-moments": l_moments, **{p: partial(bayes, prior=p) for p in priors or ["weak"]}}
    rng, rows = np.random.default_rng(0), []
    for path in sorted(Path(folder).glob("*__*.csv*")):
        x = complete_maxima(path)
        for _ in range(2 * (len(x) >= 35)):
            train, test = np.split(rng.permutation(x), [20])
            for name, method in methods.items():
                level, cdf = method(train, len(test))
                loss = np.mean((test - level) * (0.99 - (test < level)))
                loss /= np.mean(np.abs(x - np.median(x)))
                held = 0.05 <= cdf(test.max()) <= 0.95
                kind = path.name.split("__")[0]
                rows.append((name, kind, loss, 100 * np.mean(test > level), held))
    table = pd.DataFrame(rows, columns=["method", "kind", "loss", "exceeded", "held"])
    print(f"{len(table) // len(methods) // 2} series")
    for title, part in [("All", table), ("Outside finance", table[table.kind != "finance"])]:
        print(title, part.groupby("method").mean(numeric_only=True).round(4), sep="\n")
    print(table.groupby(["kind", "method"]).mean().round(3))


if __name__ == "__main__":
    main(*sys.argv[1:])
