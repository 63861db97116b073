"""
Adding an expert's opinion
==========================

Seventeen fire claims say little about the one that comes once a century. Appendix B of Diebolt,
El-Aroui, Garrido and Girard (2005) turns two kinds of statement into a prior. The statements here
are made up.
"""

# %%
# The first is that a claim over 150 million kroner comes every 20 to 120 years, with 90%
# confidence. The second is that the 10-year claim is 90 and the 100-year claim 300; ``delta`` says
# how much that weighs.
import matplotlib.pyplot as plt
import numpy as np

from skgpd import QuasiConjugateGPD, priors
from skgpd.datasets import load_norwegian_fire

fire = load_norwegian_fire()
a_range = priors.ExceedanceOpinion(150, return_periods=(20, 120), coverage=0.9)
two_levels = priors.QuantileOpinion((90, 300), return_periods=(10, 100))
CASES = {
    "No opinion": {},
    "A range for one value": {"expert": a_range},
    "Two levels, delta = 20": {"expert": two_levels, "delta": 20},
}

# %%
# Both narrow the interval of the 100-year claim. The black marks are the statements.
periods = np.geomspace(1, 200, 30)
fig, axes = plt.subplots(1, 3, figsize=(9, 3.6), sharey=True, layout="constrained")
for ax, (title, params) in zip(axes, CASES.items(), strict=True):
    model = QuasiConjugateGPD(
        threshold=fire.threshold, observations_per_year=fire.observations_per_year, **params
    ).fit(fire.data)
    century = model.posterior_.return_level(100).ppf([0.05, 0.5, 0.95])
    print(f"{title}: 100-year claim {century[1]:.0f} ({century[0]:.0f} to {century[2]:.0f})")
    levels = model.posterior_.return_level(periods)
    ax.loglog(periods, levels.median(), label="median")
    ax.fill_between(periods, *levels.interval(0.9).T, alpha=0.2, label="90% interval")
    ax.set(title=title, xlabel="Return period (years)")
axes[1].plot([20, 120], [150, 150], "k|-")
axes[2].plot([10, 100], [90, 300], "ko")
for ax in axes:
    ax.xaxis.set_major_formatter("{x:g}")
axes[0].set_yticks([20, 50, 100, 200, 500, 1000], ["20", "50", "100", "200", "500", "1,000"])
axes[0].set(ylabel="Claim (million kroner)")
axes[0].legend()
plt.show()
