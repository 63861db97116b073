"""
Quasi-conjugate and classical estimates of three heavy tails
============================================================

Figures 1 to 4 of Diebolt, El-Aroui, Garrido and Girard (2005), with fewer samples and thresholds.
Each distribution has shape 1, but their excesses approach a generalized Pareto distribution at
different speeds: quickly for Fréchet, slowly for Burr, and very slowly for Log-Gamma.
"""

# %%
# The target is the level exceeded once in 5,000 observations, from 500. A Log-Gamma(2) variable is
# the exponential of a Gamma(2) one.
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

from skgpd import ClassicalGPD, QuasiConjugateGPD
from skgpd.exceptions import DataWarning, ModelWarning

N_SAMPLES = 40  # the paper has 100
COUNTS = (25, 90, 200, 400)
CHANCE = 1 / 5000
LEVEL_PASSED_WITH = {
    "Fréchet(1)": stats.invweibull(1).isf,
    "Burr(1, 0.5, 2)": stats.burr12(0.5, 2).isf,
    "Log-Gamma(2)": lambda chance: np.exp(stats.gamma(2).isf(chance)),
}
MODELS = {
    "quasi-conjugate": QuasiConjugateGPD(rate_uncertainty=False),
    **{method: ClassicalGPD(method) for method in ("mle", "moment", "zipf")},
}


def assess(model, sample, truth):
    """Return a fit's estimates, and whether its 90% credible intervals hold the true values."""
    model.fit(sample)
    result = {"shape": model.shape_, "level": model.predict()[0] / truth}
    if hasattr(model, "posterior_"):
        low, high = model.predict_interval()[0]
        result["covers shape"] = float(0.05 < model.posterior_.shape.cdf(1) < 0.95)
        result["covers level"] = float(low < truth < high)
    return result


rng = np.random.default_rng(0)
rows = []
# Among so many fits a few draw a warning by chance, and every one counts here.
with warnings.catch_warnings():
    warnings.simplefilter("ignore", ModelWarning)
    warnings.simplefilter("ignore", DataWarning)
    for law, level in LEVEL_PASSED_WITH.items():
        samples, truth = level(rng.random((N_SAMPLES, 500))), level(CHANCE)
        for name, model in MODELS.items():
            for k in COUNTS:
                model.set_params(n_exceedances=k, quantile=1 - CHANCE)
                labels = {"law": law, "model": name, "k": k}
                rows += [labels | assess(model, sample, truth) for sample in samples]
results = pd.DataFrame(rows).groupby(["law", "model", "k"], sort=False)
means, medians = results.mean(), results.median()

# %%
# The quasi-conjugate estimates follow maximum likelihood. Their intervals cover well for Fréchet
# data, and for Burr data only at high thresholds. For Log-Gamma data they often miss the shape and
# mostly hold the level. The paper averages the levels; the median is shown here, since a few huge
# estimates decide their mean. Each coverage has a standard error of 0.05 to 0.08.
fig, axes = plt.subplots(3, 3, figsize=(9, 8), sharex=True, sharey="row", layout="constrained")
for (top, middle, bottom), law in zip(axes.T, LEVEL_PASSED_WITH, strict=True):
    for name, style in zip(MODELS, ("o-", "s--", "^-.", "x:"), strict=True):
        top.plot(means.xs((law, name))["shape"], style, markersize=4, label=name)
        middle.semilogy(medians.xs((law, name))["level"], style, markersize=4)
    for quantity, style in (("shape", "C0D--"), ("level", "C0o-")):
        bottom.plot(means.xs((law, "quasi-conjugate"))[f"covers {quantity}"], style, label=quantity)
    for ax, ideal in ((top, 1), (middle, 1), (bottom, 0.9)):
        ax.axhline(ideal, color="grey", linewidth=0.6)
    top.set(title=law)
    bottom.set(xlabel="Exceedances")
for ax, label in zip(
    axes[:, 0],
    ("Mean shape", "Median level over the true one", "Quasi-conjugate coverage"),
    strict=True,
):
    ax.set(ylabel=label)
axes[1, 0].yaxis.set_major_formatter("{x:,g}")
axes[0, 0].legend(handlelength=3)
axes[2, 0].legend()
plt.show()
