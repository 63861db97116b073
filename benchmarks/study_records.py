"""How well each method foresees the annual maxima of real records, from 20 years of them.

Usage: python study_records.py FOLDER [draws] [seed]. The folder holds daily series as
KIND__NAME.csv.gz, with the columns date and value. The test needs no model to be true:

- loss: the pinball loss of the level with an annual chance of 1%, on the other years' maxima, over
  the mean absolute deviation of all the series' maxima from their median;
- exceeded: how often those maxima exceed the level, over how often they should;
- held: how often the largest of them lies in the central 90% of its predicted distribution.
"""

import math
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from skgpd import AutoGPD, BayesGPD

TRAINING_YEARS, FEWEST_YEARS = 20, 35


def complete_years(path):
    """Return a dated series' years that have at least 92% of the usual count, or None."""
    frame = pd.read_csv(path)
    if "date" not in frame:
        return None
    series = frame.set_index(pd.to_datetime(frame["date"]))["value"]
    counts = series.groupby(series.index.year).count()
    years = counts.index[counts >= 0.92 * counts.quantile(0.75)]
    return series[series.index.year.isin(years)] if len(years) >= FEWEST_YEARS else None


def l_moments(series):
    """Fit a GEV to the annual maxima, by Hosking's approximation."""
    mean, spread, skew = stats.lmoment(series.groupby(series.index.year).max(), order=[1, 2, 3])
    c = 2 / (3 + skew) - math.log(2) / math.log(3)
    k = 7.859 * c + 2.9554 * c**2
    scale = spread * k / ((1 - 2**-k) * math.gamma(1 + k))
    gev = stats.genextreme(k, mean - scale * (1 - math.gamma(1 + k)) / k, scale)
    return gev.ppf(0.99), lambda x, years: gev.cdf(x) ** years


def bayesian(model):
    def method(series):
        predictive = model.fit(series).predictive_
        return predictive.maximum(1).ppf(0.99), lambda x, years: predictive.maximum(years).cdf(x)

    return method


METHODS = {
    "GEV by L-moments": l_moments,
    "BayesGPD()": bayesian(BayesGPD(nan_policy="omit")),
    'AutoGPD("reference")': bayesian(AutoGPD("reference")),
    "AutoGPD()": bayesian(AutoGPD()),
}


def trials(series, n_draws, rng):
    maxima = series.groupby(series.index.year).max()
    deviation = (maxima - maxima.median()).abs().mean()
    for _ in range(n_draws):
        years = rng.choice(maxima.index, TRAINING_YEARS, replace=False)
        training, others = series[series.index.year.isin(years)], maxima.drop(years).to_numpy()
        for name, method in METHODS.items():
            level, chance_of_less = method(training)
            yield {
                "method": name,
                "loss": np.maximum(0.99 * (others - level), 0.01 * (level - others)).mean()
                / deviation,
                "over": np.sum(others > level),
                "due": 0.01 * len(others),
                "held": 0.05 < chance_of_less(others.max(), len(others)) < 0.95,
            }


def table(groups):
    result = groups[["loss", "held"]].mean()
    return result.assign(exceeded=groups["over"].sum() / groups["due"].sum(), fits=groups.size())


def main(folder, n_draws=2, seed=2024):
    rng, rows = np.random.default_rng(int(seed)), []
    for path in sorted(Path(folder).glob("*__*.csv.gz")):
        if (series := complete_years(path)) is not None:
            kind = path.name.split("__")[0]
            rows += [{"kind": kind, **row} for row in trials(series, int(n_draws), rng)]
    results = pd.DataFrame(rows)
    print(table(results.groupby("method", sort=False)).round(4), end="\n\n")
    print(table(results[results["method"] == "AutoGPD()"].groupby("kind")).round(3))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
