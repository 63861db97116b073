"""BaselineGPD on samples of 128: errors, coverage, and how often the baseline is rejected.

Usage: study_baseline.py [samples [baseline method]]. With the last two, only that cell is run.
"""

import sys
import warnings

import numpy as np
from scipy import stats

from skgpd import BaselineGPD

LAWS = {
    "normal": stats.norm(),
    "cauchy": stats.cauchy(),
    "levy": stats.levy(),
    "exponential": stats.expon(),
    "gamma": stats.gamma(3),
}
LEVEL, SIZE = 0.999, 128


def right_baselines(repeats, names=tuple(LAWS), methods=("mh", "bmh", "ipbmh")):
    """Print the mean |log error| of the quantile's excess over the median, and 90% coverage."""
    for name in names:
        law = LAWS[name]
        samples = law.rvs((repeats, SIZE), random_state=0)
        truth, median = law.ppf([LEVEL, 0.5])
        for method in methods:
            model, rows = BaselineGPD(name, method, quantile=LEVEL), []
            for x in samples:
                low, high = model.fit(x).predict_interval()[0]
                error = abs(np.log((model.predict()[0] - median) / (truth - median)))
                rows.append((error, low < truth < high, model.baseline_pvalue_ < 0.035))
            error, covered, rejected = np.mean(rows, axis=0)
            print(
                f"{name} {method}: error {error:.3f}, covered {covered:.1%}, rejected "
                f"{rejected:.1%}"
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 150
    if len(sys.argv) > 3:
        right_baselines(count, sys.argv[2:3], sys.argv[3:4])
    else:
        right_baselines(count)
