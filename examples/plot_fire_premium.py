"""
The net premium for large fire claims
=====================================

A reinsurer pays whatever a fire claim exceeds 22 million kroner by. What does that cost a year?
This is table 3 of Diebolt, El-Aroui, Garrido and Girard (2005), from 17 claims in ten years.
"""

# %%
# The paper's Bayesian row has :doc:`Monte Carlo error </project/papers>`, most of
# all at the upper end of so skewed a posterior.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skgpd import ClassicalGPD, QuasiConjugateGPD
from skgpd.datasets import load_norwegian_fire

fire = load_norwegian_fire()
params = {"threshold": fire.threshold, "observations_per_year": fire.observations_per_year}
ml = ClassicalGPD(**params).fit(fire.data)
bayes = QuasiConjugateGPD(rate_uncertainty=False, **params).fit(fire.data)
premium = bayes.posterior_.net_premium()
ml_premium = fire.observations_per_year * ml.scale_ / (1 - ml.shape_)

rows = {
    "maximum likelihood": (ml.shape_, ml.scale_, ml_premium),
    "maximum likelihood, paper": (0.254, 11.948, 27.23),
    "quasi-conjugate": (bayes.shape_, bayes.scale_, premium.median(), *premium.interval(0.9)),
    "quasi-conjugate, paper": (0.384, 10.332, 30.03, 17.09, 84.39),
}
table = pd.DataFrame(map(pd.Series, rows.values()), index=list(rows))
table.columns = ["shape", "scale", "premium", "5%", "95%"]
print(table.round(3).round(dict.fromkeys(table.columns[2:], 2)).to_string(na_rep=""))

# %%
# With a shape of 1 or more the claims have no mean. That is unlikely but possible, so the premium
# of unlimited cover has no posterior mean. A limit on each claim gives it one.
limited = bayes.posterior_.net_premium(limit=100)
print(f"Chance of a shape over 1: {1 - bayes.posterior_.shape.cdf(1):.3f}")
print(f"Mean premium: {premium.mean()} unlimited, {limited.mean():.1f} with a limit of 100")

amounts = np.geomspace(10, 1000, 100)
fig, ax = plt.subplots(layout="constrained")
ax.loglog(amounts, 1 - premium.cdf(amounts), label="unlimited")
low = amounts[amounts < 90]
ax.loglog(low, 1 - limited.cdf(low), "--", label="limit of 100")
ax.axvline(ml_premium, color="grey", linestyle=":", label="maximum likelihood")
ax.set(
    xlabel="Million kroner a year",
    ylabel="Chance that the net premium is higher",
    ylim=(1e-3, 1.2),
)
ax.xaxis.set_major_formatter("{x:,g}")
ax.yaxis.set_major_formatter("{x:g}")
ax.legend()
plt.show()
