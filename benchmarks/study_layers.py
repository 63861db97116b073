"""How often next year's loss to a layer exceeds its predictive 0.9 and 0.99 quantiles.

Usage: python benchmarks/study_layers.py [SAMPLES]
"""

import sys
import warnings
from itertools import product

import numpy as np
from joblib import Parallel, delayed
from scipy import stats
from study_stated import dated_events

from skgpd import AutoGPD, BayesGPD

SIZES, LEVELS = stats.genpareto(0.4, 1, 2), np.array([0.9, 0.99])
CLAIMS_A_YEAR, YEARS = 100, (2006, 2020)
# Attachments and limits that about 67, 8 and 1 claims reach in a year.
LAYERS = [(2, 8), (10, 40), (30, 70)]
# The coefficient of variation of the years' rates.
SPREADS = (0.0, 0.15, 0.5)
MODELS = AutoGPD("claims", exposure=YEARS), BayesGPD(threshold=1, exposure=YEARS)


def counts(rng, spread, n_years):
    factors = rng.gamma(spread**-2, spread**2, n_years) if spread else np.ones(n_years)
    return rng.poisson(CLAIMS_A_YEAR * factors)


def true_losses(spread, n_years=200_000):
    rng = np.random.default_rng(10**6)
    year = np.arange(n_years).repeat(counts(rng, spread, n_years))
    sizes = SIZES.rvs(len(year), random_state=rng)
    return [np.sort(np.bincount(year, np.clip(sizes - a, 0, width))) for a, width in LAYERS]


def quantiles(spread, seed):
    rng = np.random.default_rng(seed)
    claims = dated_events(rng, counts(rng, spread, YEARS[1] - YEARS[0] + 1), YEARS[0], SIZES)
    with warnings.catch_warnings(action="ignore"):
        predictives = [model.fit(claims).predictive_ for model in MODELS]
    return [[each.layer_loss(*layer).ppf(LEVELS) for layer in LAYERS] for each in predictives]


def main(n_samples=400):
    for spread in SPREADS:
        losses, seeds = true_losses(spread), range(int(n_samples))
        found = np.array(Parallel(-1)(delayed(quantiles)(spread, seed) for seed in seeds))
        for model, layer in product(range(len(MODELS)), range(len(LAYERS))):
            ranks = losses[layer].searchsorted(found[:, model, layer], side="right")
            rare, rarer = 1 - ranks.mean(axis=0) / len(losses[layer])
            name, (start, width) = type(MODELS[model]).__name__, LAYERS[layer]
            print(f"spread {spread:<5}{name:<10}{width:>3} xs {start:<3}{rare:7.1%}{rarer:7.2%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
