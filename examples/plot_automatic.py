"""
A level with nothing to choose
==============================

Real tails only approach the generalized Pareto form. Here the truth is known: 40 years of daily
values from a Weibull distribution, whose shape falls slowly along the tail.
"""

# %%
# :class:`~skgpd.AutoGPD` needs only the record. Its summary says what it decided.
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

from skgpd import AutoGPD, BayesGPD, plotting
from skgpd.exceptions import ModelWarning

truth = stats.weibull_min(0.6, scale=3)
days = pd.date_range("1981-01-01", "2020-12-31")
rain = pd.Series(truth.rvs(len(days), random_state=0).round(1), days, name="rainfall")
model = AutoGPD(return_period=100).fit(rain)
print(model.summary())
print(f"\nTrue 100-year level: {truth.isf(1 / 36525):.0f}")

# %%
# The shape drifts, so the lower values are no sure guide to the far tail, and count for less.
fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
plotting.LocalShapeDisplay.from_estimator(model, ax=left)
plotting.ReturnLevelDisplay.from_estimator(model, ax=right)
periods = np.geomspace(1, 400)
right.plot(periods, truth.isf(1 / (365.25 * periods)), "k--", label="Truth")
right.legend()
plt.show()

# %%
# The same for 40 such records. A fit to the top tenth of the values gives narrow intervals, which
# often miss. It warns of the drift in only some of the records.
records = truth.rvs((40, len(days)), random_state=1)
level = truth.isf(1 / 36525)
fig, axes = plt.subplots(1, 2, figsize=(10, 3.5), sharey=True, layout="constrained")
for ax, estimator in zip(axes, (BayesGPD, AutoGPD), strict=True):
    fit = estimator(return_period=100, observations_per_year=365.25).fit
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        low, high = np.concatenate([fit(record).predict_interval() for record in records]).T
    holds = (low < level) & (level < high)
    ax.vlines(range(len(records)), low, high, colors=np.where(holds, "C0", "C3"))
    ax.axhline(level, color="k", linestyle="--")
    ax.set(xlabel="Record", title=f"{estimator.__name__}: {holds.sum()} of 40 hold the truth")
axes[0].set(ylabel="100-year level, 90% interval")
plt.show()
