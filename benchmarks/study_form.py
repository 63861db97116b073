"""How often the default threshold misses in silence, and how often it warns of exact data."""

import warnings

import numpy as np
from designs import ORDINARY
from scipy import stats

from skgpd import BayesGPD

SIZE, N_SAMPLES = 15_000, 200
CHANCE = 1 / (3 * SIZE)


def outcomes(design, rng):
    """Return the shares of samples whose interval misses, that warn, and that miss in silence."""
    truth, rows = design.isf(CHANCE), []
    for _ in range(N_SAMPLES):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = BayesGPD(quantile=1 - CHANCE).fit(design.rvs(size=SIZE, random_state=rng))
        low, high = model.predict_interval()[0]
        misses = not low < truth < high
        rows.append([misses, bool(caught), misses and not caught])
    return np.mean(rows, axis=0)


def main():
    rng = np.random.default_rng(2026)
    exact = {f"GPD {shape}": stats.genpareto(shape) for shape in (-0.4, -0.2, 0, 0.2, 0.5, 1)}
    for title, designs in (("Ordinary distributions", ORDINARY), ("Exact samples", exact)):
        print(f"{title:<28}{'misses':>8}{'warns':>8}{'silent':>8}")
        table = {name: outcomes(design, rng) for name, design in designs.items()}
        for name, row in (table | {"mean": np.mean(list(table.values()), axis=0)}).items():
            print(f"  {name:<26}" + "".join(f"{share:8.1%}" for share in row))


if __name__ == "__main__":
    main()
