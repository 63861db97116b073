"""
Errors of the three baseline methods
====================================

Martín, Parra, Pizarro and Sanjuán (2022) compare a fit to the exceedances alone (``"mh"``) with two
that use the whole sample (``"bmh"`` and ``"ipbmh"``). This example repeats their section 7 with
fewer samples: on a pure baseline, and on a mixture that is mistaken for one.
"""

# %%
# The threshold is the true 0.9 quantile and the location is known, as in the paper. The mixture has
# equal parts of the scales ½ and 2. The target is the scale of the GPD that fits the true excesses
# best, here found from 4,000 of their quantiles.
import warnings

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from skgpd import BaselineGPD, ClassicalGPD
from skgpd.exceptions import ModelWarning

N_SAMPLES = 10  # the paper has 100
SIZES = (64, 512)
FAMILIES = {"normal": stats.norm, "cauchy": stats.cauchy, "levy": stats.levy}
TITLES = {"normal": "Normal", "cauchy": "Cauchy", "levy": "Lévy"}
SCALES = {"pure": np.array([1.0]), "mixed": np.array([0.5, 2.0])}
SHADES = {"mh": "0.2", "bmh": "0.6", "ipbmh": "0.95"}


def true_tail(family, scales):
    """Return the 0.9 quantile, and the scale of the GPD beyond it."""
    grid = np.geomspace(0.1, 1e13, 5000)
    hazard = -np.log(family.sf(grid[:, None] / scales).mean(axis=1) + 1e-300)
    shares = 0.1 * np.r_[1, (np.arange(4000) + 0.5) / 4000]
    threshold, *levels = np.interp(-np.log(shares), hazard, grid)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # No GPD is exact here; the best is wanted.
        return threshold, ClassicalGPD(threshold=threshold).fit(levels).scale_


def samples(family, scales, size, threshold):
    """Yield samples that have the three exceedances that "mh" needs to say anything."""
    rng = np.random.default_rng(0)
    while True:
        x = family.rvs(size=size, random_state=rng) * rng.choice(scales, size)
        if np.sum(x > threshold) >= 3:
            yield x


# %%
# A mixture often draws a warning that the data contradict the baseline. It is silenced here,
# to see what ignoring it costs.
fig, axes = plt.subplots(2, 3, sharex=True, sharey=True, figsize=(9, 5), layout="constrained")
for row, (kind, scales) in zip(axes, SCALES.items(), strict=True):
    for ax, (name, family) in zip(row, FAMILIES.items(), strict=True):
        threshold, truth = true_tail(family, scales)
        for offset, (method, shade) in enumerate(SHADES.items(), start=-1):
            model, errors = BaselineGPD(name, method, location=0, threshold=threshold), []
            for size in SIZES:
                source = samples(family, scales, size, threshold)
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", ModelWarning)
                    found = [model.fit(next(source)).scale_ for _ in range(N_SAMPLES)]
                errors.append(100 * np.abs(np.array(found) / truth - 1).mean())
            places = np.arange(len(SIZES)) + offset / 4
            bars = ax.bar(places, errors, 0.25, color=shade, edgecolor="black", label=method)
            ax.bar_label(bars, fmt="%.0f", fontsize="small")
        ax.set_title(f"{TITLES[name]}, {kind}")
        ax.margins(y=0.1)
        ax.set_xticks(range(len(SIZES)), [f"n = {size}" for size in SIZES])
fig.supylabel("Mean absolute error of the scale (%)")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %%
# On a pure baseline, the whole sample is worth far more than its exceedances. On the normal
# mixture the baseline's error does not fall with n, and ``"mh"`` overtakes it. The Cauchy and Lévy
# mixtures keep their family's tail index, so there the baseline still helps. Far out in such a
# tail the scale is the shape times the threshold, which leaves the Lévy baseline almost no error.
