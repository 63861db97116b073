"""Coverage of 90% intervals where the user states an exposure or a bound.

Usage: python benchmarks/study_stated.py [SAMPLES] [DESIGN ...]
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import signal, stats

from skgpd import AutoGPD, BayesGEV, BayesGPD, GPDRegressor

PERIODS = np.array([2, 10, 100])
YEARS = (1981, 2020)
DAYS = pd.date_range("1981-01-01", "2020-12-31")


def autoregression(rng, size, memory):
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=size))


def waves(rng, n_days, turning):
    """Return daily wave heights, and whether each comes from one sector of twelve."""
    season = np.cos(2 * np.pi * np.arange(n_days) / 365.25)
    scores = autoregression(rng, n_days, 0.7)
    heights = (2 + 0.5 * season) * stats.weibull_min.isf(stats.norm.sf(scores), 1.8)
    return heights, (turning * rng.normal(size=n_days)).cumsum() % 360 < 30


def direction(turning):
    heights, inside = waves(np.random.default_rng(10**6), 365 * 40_000, turning)
    truth = np.quantile((heights * inside).reshape(-1, 365).max(axis=1), 1 - 1 / PERIODS)

    def draw(rng):
        heights, inside = waves(rng, len(DAYS), turning)
        return pd.Series(heights, DAYS)[inside]

    models = AutoGPD(exposure=YEARS), BayesGEV(block="year", exposure=YEARS)
    return draw, [(model, annual_quantiles, truth) for model in models]


def annual_quantiles(model, record):
    return model.fit(record).posterior_.annual_quantile(1 - 1 / PERIODS).interval()


def return_levels(model, record):
    return model.fit(record).posterior_.return_level(PERIODS).interval()


def dated_events(rng, counts, first_year, sizes):
    years = first_year + np.arange(len(counts)).repeat(counts)
    days = pd.to_datetime(years.astype(str)) + pd.to_timedelta(
        rng.integers(0, 365, len(years)), "D"
    )
    return pd.Series(sizes.rvs(len(years), random_state=rng), days).sort_index()


def wet_and_dry(rates):
    """Peaks over 6.5, with each year's rate drawn from `rates`. A sixth of the years have none."""
    sizes, shares = stats.genpareto(0.1, 6.5, 1.5), np.geomspace(1e-4, 1, 2000)
    some = -np.expm1(-np.outer(shares, rates)).mean(axis=1)
    annual = sizes.isf(np.interp(1 / PERIODS, some, shares))
    levels = sizes.isf(1 / (np.mean(rates) * PERIODS))

    def draw(rng):
        return dated_events(rng, rng.poisson(rng.choice(rates, 40)), 1981, sizes)

    return draw, [
        (BayesGEV(block="year", exposure=YEARS), annual_quantiles, annual),
        (AutoGPD(exposure=YEARS), return_levels, levels),
        (BayesGPD(threshold=6.5, exposure=YEARS), return_levels, levels),
    ]


def levels_of_last_year(model, record):
    model.fit(pd.DataFrame({"date": record.index}), record.to_numpy())
    last = pd.DataFrame({"date": [pd.Timestamp("2020-07-01")]})
    rows = model.posterior_.given(last)
    return np.r_[rows.return_level(PERIODS).interval()[0], rows.net_premium(10, 20).interval()]


def levels_and_premium(model, record):
    levels = return_levels(model, record)
    return np.r_[levels, [model.posterior_.net_premium(10, 20).interval()]]


def growing_book():
    """The last column is the premium of 20 in excess of 10."""
    sizes, volumes = stats.genpareto(0.25, 1, 2), 1.12 ** np.arange(15)
    exposure, last = dict(enumerate(volumes, 2006)), 30 * volumes[-1]
    premium = last * sizes.expect(lambda x: np.clip(x - 10, 0, 20), lb=10)
    truth = np.append(sizes.isf(1 / (last * PERIODS)), premium)
    return lambda rng: dated_events(rng, rng.poisson(30 * volumes), 2006, sizes), [
        (AutoGPD(exposure=exposure), levels_and_premium, truth),
        (BayesGPD(exposure=exposure), levels_and_premium, truth),
        (GPDRegressor(exposure=exposure), levels_of_last_year, truth),
    ]


def low_flows(model, record):
    posterior = model.fit(record).posterior_
    chance = posterior.exceedance_probability(0, years=1).interval()
    return np.r_[posterior.annual_quantile([0.5, 0.7, 0.9]).interval(), [chance]]


def dry_river(level_at, n_years):
    """The columns are the flows under which 50%, 30% and 10% of years fall, and the dry share."""
    truth, yearly = np.append(level_at(np.array([0.5, 0.3, 0.1])), 0.2), {"exposure": n_years}
    models = (
        BayesGEV(tail="lower", bound=0),
        AutoGPD(tail="lower", bound=0, **yearly),
        BayesGPD(tail="lower", bound=0, threshold_quantile=0.2, **yearly),
    )
    return lambda rng: level_at(rng.random(n_years)), [(it, low_flows, truth) for it in models]


def by_degrees(share):
    return np.maximum(stats.gamma.ppf(share, 4) - stats.gamma.ppf(0.2, 4), 0)


def all_or_nothing(share):
    return stats.lognorm.ppf(np.maximum(share - 0.2, 0) / 0.8, 0.6, scale=3)


DESIGNS = {
    "steady wind": partial(direction, 25),
    "shifting wind": partial(direction, 200),
    "wetter and drier years": partial(
        wet_and_dry, stats.gamma.ppf(np.arange(0.0005, 1, 0.001), 2, scale=1.5)
    ),
    "wet years, and some dry": partial(wet_and_dry, [0.1, 6, 6, 6, 6]),
    "growing book": growing_book,
    "dries by degrees, 50 years": partial(dry_river, by_degrees, 50),
    "dries by degrees, 20 years": partial(dry_river, by_degrees, 20),
    "flows or not, 50 years": partial(dry_river, all_or_nothing, 50),
    "flows or not, 20 years": partial(dry_river, all_or_nothing, 20),
}


def trial(draw, fits, seed):
    record, results = draw(np.random.default_rng(seed)), []
    for model, intervals, truth in fits:
        with warnings.catch_warnings(action="ignore"):
            low, high = intervals(model, record).T
        results.append([*((low <= truth) & (truth <= high)), bool(model.findings_)])
    return results


def main(n_samples, names):
    print("Coverage at 2, 10 and 100 years, or as the design says; then the share that warned")
    for name, design in DESIGNS.items():
        if names and not any(each in name for each in names):
            continue
        draw, fits = design()
        trials = Parallel(-1)(delayed(trial)(draw, fits, seed) for seed in range(n_samples))
        for (model, *_), shares in zip(fits, np.mean(trials, axis=0), strict=True):
            cells = " ".join(f"{share:5.0%}" for share in shares)
            print(f"{name:<28}{type(model).__name__:<14}{cells}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400, sys.argv[2:])
