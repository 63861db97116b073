"""
The oscillation of the posterior risk
=====================================

Mokrani, Fellag and Necir (2016) ask how much the risk of an estimate changes when the prior's
parameter ``a`` runs from 0.5 to 1.5. This follows the design of their tables 1 to 4 and their
figures. Each of their cells is one random sample, so the trends carry over but not the digits.
"""

# %%
# The data are Lomax, with the tail index α and the scale β. One study puts a Gamma(0.8, 9) prior
# on α, and the other a Gamma(0.4, 5) prior on β.
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

from skgpd import BayesGPD, RobustnessAnalysis, priors

# Honest draws from tails this heavy can look like false readings.
warnings.filterwarnings("ignore", ".* far from every other value")

SIZES = [10, 30, 50]
PRIORS = {
    "tail_index": priors.TailIndexGamma(a=0.8, b=9),
    "lomax_scale": priors.LomaxScaleGamma(a=0.4, b=5),
}
rng = np.random.default_rng(0)


def analyse(quantity, alpha, beta, size, powers=(0,)):
    sample = stats.lomax.rvs(alpha, scale=beta, size=size, random_state=rng)
    model = BayesGPD(PRIORS[quantity], threshold=0)
    grid = {"prior__a": np.linspace(0.5, 1.5, 11)}
    return RobustnessAnalysis(model, grid, quantity=quantity, loss_powers=powers).fit(sample)


def tabulate(quantity, pairs):
    cells = {}
    for alpha, beta in pairs:
        for size in SIZES:
            analysis = analyse(quantity, alpha, beta, size)
            cells[alpha, beta, size] = {
                "estimate": analysis.estimates_[0],
                "risk": analysis.base_risks_[0],
                "oscillation": analysis.oscillation_[0],
            }
    table = pd.DataFrame(cells).T.rename_axis(["α", "β", "n"]).unstack("n")
    print(table.reindex(pairs).to_string(float_format="{:.4f}".format))


# %%
# Tables 1 and 2: the tail index under squared error. The prior's mean is 0.09, so a large α is
# badly underestimated. For a small α the oscillation falls as the sample grows.
tabulate("tail_index", [(alpha, beta) for alpha in (0.2, 0.4, 1, 20) for beta in (0.2, 1, 5, 20)])

# %%
# Tables 3 and 4: the same for the Lomax scale, whose prior has the mean 0.08.
tabulate("lomax_scale", [(alpha, beta) for beta in (0.2, 0.4, 1, 20) for alpha in (0.2, 1, 5, 10)])

# %%
# Figures 2 to 4, 6 and 7: the oscillation against the loss power k. In the upper row, as in the
# paper, it falls with k where the parameter is small. The lower row has the
# :doc:`relative oscillation </estimators/robustness_analysis>`, which has no units.
panels = [("tail_index", alpha, 1) for alpha in (0.2, 0.4, 1)]
panels += [("lomax_scale", 1, beta) for beta in (0.08, 0.4)]
fig, axes = plt.subplots(2, 5, figsize=(12, 5.5), sharex="col", layout="constrained")
for (top, bottom), (quantity, alpha, beta) in zip(axes.T, panels, strict=True):
    # The Lomax scale has no moments of negative power under these priors.
    powers = np.arange(-3 if quantity == "tail_index" else 0, 9)
    for size, style in zip(SIZES, ("o-", "s--", "^:"), strict=True):
        analysis = analyse(quantity, alpha, beta, size, powers)
        top.semilogy(powers, analysis.oscillation_, style, markersize=4, label=f"n = {size}")
        bottom.plot(powers, analysis.relative_oscillation_, style, markersize=4)
    top.set_title(f"α = {alpha}" if quantity == "tail_index" else f"β = {beta}")
    bottom.set(xlabel="Loss power k", xticks=powers[powers % 2 == 0], ylim=(0, None))
axes[0, 0].set_ylabel("Oscillation")
axes[1, 0].set_ylabel("Oscillation over the base risk")
axes[0, 0].legend()
plt.show()
