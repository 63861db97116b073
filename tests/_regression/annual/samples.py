"""Annual maxima in a warming climate."""

import numpy as np
from scipy import stats

TRUTHS = {
    "shift": lambda x: (20 + 6 * x, 2 + 0 * x),
    "scale": lambda x: (20 * np.exp(0.6 * x), 4 * np.exp(0.6 * x)),
    "both": lambda x: (20 + 2 * x, 2 * np.exp(0.8 * x)),
    "none": lambda x: (20 + 0 * x, 2 + 0 * x),
}


def maxima(form="shift", size=60, shape=0.0, seed=0):
    warming = np.linspace(0, 1, size)
    return warming[:, None], stats.genextreme.rvs(-shape, *TRUTHS[form](warming), random_state=seed)
