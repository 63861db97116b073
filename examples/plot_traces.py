"""
Traces of Mokrani's sampler
===========================

Figures 1 and 5 of Mokrani, Fellag and Necir (2016): one chain of their sampler, as published, on
50 Lomax values. The paper's samples are not given, so these are others from the same distributions.
"""

# %%
# One short chain is worth few independent draws, and ``fit`` would warn of that. The chain starts
# from a draw of the posterior, where the paper starts from a fixed value.
import warnings

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from skgpd import BayesGPD, priors
from skgpd.exceptions import AccuracyWarning

STUDIES = [
    ("tail_index", "Tail index α", priors.TailIndexGamma(0.8, 9), 0.4, 20, 1000),
    ("lomax_scale", "Lomax scale β", priors.LomaxScaleGamma(0.4, 5), 5, 0.2, 10_000),
]
CHAIN = {"inference": "mcmc", "sampler": "published", "n_chains": 1, "n_burn": 0, "random_state": 0}

fig, axes = plt.subplots(2, 2, sharex="row", figsize=(9, 5.5), layout="constrained")
for (left, right), (name, label, prior, alpha, beta, length) in zip(axes, STUDIES, strict=True):
    x = stats.lomax.rvs(alpha, scale=beta, size=50, random_state=0)
    model = BayesGPD(prior, threshold=0)
    exact = getattr(model.fit(x).posterior_, name).mean()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        draws = model.set_params(n_draws=length, **CHAIN).fit(x).draws_
    trace = ((1 if name == "tail_index" else draws["scale"]) / draws["shape"])[0]
    print(f"{label}: {model.summary().facts['sampler']}")

    left.plot(trace, linewidth=0.4)
    right.plot(trace.cumsum() / np.arange(1, length + 1), label="Running mean")
    right.axhline(exact, color="black", linestyle="--", label="Posterior mean, by quadrature")
    right.axhline(alpha if name == "tail_index" else beta, color="grey", ls=":", label="True value")
    left.set(xlabel="Iteration", ylabel=label)
    right.set(xlabel="Iteration")
fig.legend(*right.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %%
# As in the paper, the running mean settles. It ends within its Monte Carlo error of the posterior
# mean, which is near the true value only as far as 50 values and the prior allow.
