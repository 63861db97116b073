"""A layer's distribution against a NumPy simulation that is as good at the 0.995 quantile.

The simulation has as many years as put that quantile within 1% of the truth 19 times in 20. It is
given its draws of the parameters, which are not timed.
"""

from functools import partial

import numpy as np
from timing import compare, gpd_samples

from skgpd import BayesGPD

LEVEL = 0.995
# The years of the record, then the attachment, the limit and the aggregate deductible.
LAYERS = [(15, 5, 15, 0), (15, 10, 100, 5), (15, 0, np.inf, 0), (1.5, 0, 20, 100), (0.15, 0, 5, 0)]


def simulate(draws, attachment, limit, deductible, n_years):
    rng = np.random.default_rng(0)
    shape, scale, rate = draws[:, rng.integers(draws.shape[1], size=n_years)]
    scale_there = np.maximum(scale + shape * attachment, 1e-300)
    with np.errstate(over="ignore"):
        year = np.arange(n_years).repeat(rng.poisson(rate * (scale_there / scale) ** (-1 / shape)))
    sizes = np.expm1(shape[year] * rng.exponential(size=len(year))) * (scale_there / shape)[year]
    totals = np.bincount(year, np.minimum(sizes, limit), n_years)
    return max(np.quantile(totals, LEVEL) - deductible, 0)


def exact(model, *terms):
    return model.predictive_.layer_loss(*terms).ppf(LEVEL)


def years_needed(loss):
    """Return the number at which 1.96 standard errors of the sample's quantile are 1% of it."""
    low, quantile, high = loss.ppf([LEVEL - 0.001, LEVEL, LEVEL + 0.001])
    return int(LEVEL * (1 - LEVEL) * (1.96 * (high - low) / 0.002 / (0.01 * quantile)) ** 2)


def main():
    (claims,) = gpd_samples(150, 1, shape=0.4)
    for exposure, *terms in LAYERS:
        model = BayesGPD(threshold=0, exposure=exposure).fit(claims)
        n_years = years_needed(loss := model.predictive_.layer_loss(*terms))
        draws = np.array(list(model.posterior_.sample(10**6, 0, rate=True).values()))
        peer = partial(simulate, draws, *terms, n_years)
        print(f"\n{loss!r}\n0.995 quantile {loss.ppf(LEVEL):.4g}, simulated {peer():.4g}")
        title = f"{150 / exposure:g} claims a year; the peer simulates {n_years:,} years"
        compare(title, peer, {"layer_loss": partial(exact, model, *terms)}, rounds=5)


if __name__ == "__main__":
    main()
