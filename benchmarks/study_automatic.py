"""AutoGPD against known truths: coverage of 90% intervals, and the error of the estimate.

Usage: python study_automatic.py [independent | dated | prior] [samples]. The method's constants
were chosen with other seeds, and without the designs that are marked as unseen.
"""

import sys
import warnings

import numpy as np
from designs import HEAVY, ORDINARY, PROCESSES, UNSEEN, daily_records, gpd, truths

from skgpd import AutoGPD, BayesGPD, fit_many

SEED = 2024
SIZES = (300, 1000, 15_000)
FAMILIES = {"ordinary": ORDINARY, "heavy": HEAVY, "unseen": UNSEEN}


def coverage(results, truth):
    lower, upper = np.asarray(results["lower"]), np.asarray(results["upper"])
    return np.mean((lower < truth) & (truth < upper), axis=0)


def judged(model, design, data):
    """Return the coverage and the error of the level exceeded once in three record lengths.

    The error is the root mean square of the log of its excess over the 0.9 quantile.
    """
    chance = 1 / (3 * len(data))
    results = fit_many(model.set_params(quantile=1 - chance), data)
    truth, base = design.isf(chance), design.isf(0.1)
    errors = np.log((results["prediction"] - base) / (truth - base))
    return coverage(results, truth), np.sqrt(np.nanmean(errors**2))


def draws(design, size, count, key):
    rng = np.random.default_rng([SEED, size, *key.encode()])
    return design.rvs(size=size * count, random_state=rng).reshape(size, count)


def independent(count):
    for size in SIZES:
        print(f"\nn = {size:,}: coverage and error")
        for family, designs in FAMILIES.items():
            models = {"AutoGPD()": AutoGPD(), "BayesGPD()": BayesGPD()}
            if family == "ordinary" and size > SIZES[0]:
                models['threshold="auto"'] = BayesGPD(threshold="auto")
            print(f"{family:<26}" + "".join(f"{name:>18}" for name in models))
            table = []
            for name, design in designs.items():
                data = draws(design, size, count, name)
                table.append([judged(model, design, data) for model in models.values()])
                print(f"  {name:<24}" + "".join(f"{c:>11.0%}{e:>7.3f}" for c, e in table[-1]))
            covered, errors = np.array(table).T
            means = zip(covered.mean(axis=1), np.exp(np.log(errors).mean(axis=1)), strict=True)
            print(f"  {'mean':<24}" + "".join(f"{c:>11.1%}{e:>7.3f}" for c, e in means), flush=True)


def dated(count):
    print(f"\nCoverage in 40-year daily records\n{'':<10}  100-year       0.9      0.99     0.999")
    for name in PROCESSES:
        records, (level, *quantiles) = daily_records(name, count, 40, SEED), truths(name)
        yearly = fit_many(AutoGPD(return_period=100), records)
        daily = fit_many(AutoGPD(quantile=[0.9, 0.99, 0.999]), records)
        shares = coverage(yearly, level), *coverage(daily, quantiles)
        print(f"{name:<10}" + "".join(f"{share:>10.0%}" for share in shares), flush=True)


def prior(count):
    print(f"\n30 exact excesses: coverage and error\n{'shape':<8}{'reference':>18}{'weak':>18}")
    for shape in (-0.3, 0.0, 0.2, 0.4, 0.7, 1.0):
        data = draws(gpd(shape), 300, 5 * count, str(shape))
        models = (BayesGPD(name) for name in ("reference", "weak"))
        cells = (judged(model, gpd(shape), data) for model in models)
        print(f"{shape:<8}" + "".join(f"{c:>11.0%}{e:>7.3f}" for c, e in cells))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {each.__name__: each for each in (independent, dated, prior)}
    for part in [parts[sys.argv[1]]] if sys.argv[1:] else parts.values():
        part(int(sys.argv[2]) if sys.argv[2:] else 200)
