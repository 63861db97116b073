"""
Kang's coverage table
=====================

Does the true shape fall under the posterior's 5% quantile in 5% of samples, and under its 95%
quantile in 95%? Kang, Kim and Lee (2013) ask this of Jeffreys' prior and the reference prior in
their table 4.1. This example repeats four of its rows, with fewer samples.
"""

# %%
# The paper's priors allow only positive shapes. Neither depends on the data's units, so one scale
# stands for all. The true shape is under the posterior's q-quantile exactly when the posterior CDF
# at the true shape is under q, so one number for each sample answers both questions.
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

from skgpd import BayesGPD, priors

N_SAMPLES = 1000  # the paper has 10,000
LEVELS = (0.05, 0.95)
PRIORS = {"Jeffreys": priors.Jeffreys(shape_min=0), "reference": priors.Reference(shape_min=0)}
# Table 4.1 at scale 1, by shape and sample size.
PUBLISHED = {
    (0.5, 20): {"Jeffreys": (0.038, 0.996), "reference": (0.051, 0.999)},
    (1.0, 20): {"Jeffreys": (0.038, 0.929), "reference": (0.050, 0.956)},
    (3.0, 10): {"Jeffreys": (0.037, 0.912), "reference": (0.051, 0.943)},
    (3.0, 40): {"Jeffreys": (0.041, 0.938), "reference": (0.049, 0.949)},
}

# Honest draws from tails this heavy can look like false readings.
warnings.filterwarnings("ignore", ".* far from every other value")

rng = np.random.default_rng(0)
rows = []
for (shape, n), published in PUBLISHED.items():
    samples = stats.genpareto.rvs(shape, size=(N_SAMPLES, n), random_state=rng)
    for name, prior in PRIORS.items():
        model = BayesGPD(prior, threshold=0)
        ranks = np.array([model.fit(sample).posterior_.shape.cdf(shape) for sample in samples])
        for level, paper in zip(LEVELS, published[name], strict=True):
            rows.append((shape, n, name, level, np.mean(ranks < level), paper))

table = pd.DataFrame(rows, columns=["shape", "n", "prior", "level", "simulated", "paper"])
print(table.pivot(index=["shape", "n", "prior"], columns="level").round(3))

# %%
# The bars are 95% binomial intervals for the simulated shares, so a few may miss the paper's value;
# the two priors share their samples, and tend to miss together. In the paper's larger study the
# reference prior is the closer to the nominal level, except at the 95% quantile for shape 0.5,
# where both priors cover too often. Raise ``N_SAMPLES`` to tell the two priors apart.
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(8, 4.5), layout="constrained")
for ax, (level, part) in zip(axes, table.groupby("level"), strict=True):
    labels = [f"shape {row.shape:g}, n = {row.n}, {row.prior}" for row in part.itertuples()]
    shares = part["simulated"].to_numpy()
    ends = [stats.binomtest(round(p * N_SAMPLES), N_SAMPLES).proportion_ci() for p in shares]
    ax.errorbar(shares, labels, xerr=np.abs(np.transpose(ends) - shares), fmt="o", label="skgpd")
    ax.plot(part["paper"], labels, "kx", zorder=3, label="paper")
    ax.axvline(level, color="grey", linestyle=":", label="nominal")
    ax.set(xlabel=f"Share under the {level:.0%} quantile")
    ax.locator_params(axis="x", nbins=5, steps=[1, 2, 5])
axes[0].invert_yaxis()
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()
