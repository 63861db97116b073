"""Figure 7 of Martín et al. (2022): normal mixtures, by BaselineGPD and by the paper's formulas.

The error is the mean absolute difference between the fitted and the true distribution function of
the excesses. Usage: study_mixtures.py [samples].
"""

import sys
import warnings

import numpy as np
from scipy import stats

from skgpd import BaselineGPD

MIXTURES = [((0, 0), (0.5, 2)), ((0, 1), (1, 1)), ((0, 1), (1, 2))]
SHARES = (np.arange(100) + 0.5) / 100
P = 0.9


def to_the_letter(x, threshold):
    """Return the estimates of "bmh" and "ipbmh" from sections 5.4 and 6, by a plain sum."""
    shape = -0.7 + 0.61 * P
    scale = np.sqrt(np.mean(x**2)) * (0.34 + 3.18 * (1 - P) - 12.4 * (1 - P) ** 2)
    b1, b2 = 0.03, np.exp(-46.24 * P**2 + 83.55 * P - 41.58)
    z1, z2 = np.linspace(-6, 6, 25)[:, None], np.linspace(-10, 10, 41)
    shapes, scales, y = shape + b1 * z1, scale + b2 * z2, x[x > threshold] - threshold
    logs = stats.genpareto.logpdf(y[:, None, None], shapes, scale=scales).sum(axis=0)
    weights = np.exp(logs - logs.max() - (z1**2 + z2**2) / 2)
    means = [np.sum(weights * each) / weights.sum() for each in (shapes, scales)]
    return (shape, scale), means


def main(repeats):
    rng, grid = np.random.default_rng(0), np.linspace(0, 15, 5000)
    print("means, sds, n: mh, bmh, ipbmh; bmh, ipbmh to the letter")
    for means, sds in np.array(MIXTURES):
        hazard = -np.log(stats.norm.sf(grid[:, None], means, sds).mean(axis=1))
        threshold, *levels = np.interp(-np.log((1 - P) * np.r_[1, SHARES]), hazard, grid)
        models = [BaselineGPD("normal", m, 0, threshold=threshold) for m in ("mh", "bmh", "ipbmh")]
        for size in (32, 128, 512):
            estimates = []
            while len(estimates) < repeats:
                parts = rng.integers(2, size=size)
                x = rng.normal(means[parts], sds[parts])
                if np.sum(x > threshold) >= 2:
                    fits = [(model.fit(x).shape_, model.scale_) for model in models]
                    estimates.append([*fits, *to_the_letter(x, threshold)])
            shapes, scales = np.transpose(estimates)[..., None]
            errors = np.abs(stats.genpareto.sf(levels, shapes, threshold, scales) - SHARES)
            print(means, sds, size, errors.mean(axis=(1, 2)).round(3), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
