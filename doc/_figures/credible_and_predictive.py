"""The posterior of a 10-year level, and the distribution of the next 10 years' largest claim."""

import matplotlib.pyplot as plt
import numpy as np

from skgpd import BayesGPD
from skgpd.datasets import load_norwegian_fire

model = BayesGPD(threshold=22, observations_per_year=1.7).fit(load_norwegian_fire().data)
curves = {
    "The true 10-year level: 90% credible interval": (model.posterior_.return_level(10), "-"),
    "The largest claim of the next 10 years: 90% range": (model.predictive_.maximum(10), "--"),
}
edges = np.geomspace(25, 1500, 121)
claims = np.sqrt(edges[1:] * edges[:-1])

_, ax = plt.subplots()
for height, (label, (distribution, style)) in enumerate(curves.items(), 1):
    density = np.diff(distribution.cdf(edges)) / np.diff(np.log(edges))
    (line,) = ax.plot(claims, density, style, label=label)
    ends = distribution.ppf([0.05, 0.95])
    ax.plot(ends, [-0.08 * height] * 2, f"|{style}", color=line.get_color())
ticks = [30, 50, 100, 200, 500, 1000]
ax.set(xscale="log", xlabel="Claim (million kroner)", ylabel="Density of the log", yticks=[0])
ax.set_xticks(ticks, map(str, ticks))
ax.legend(loc="upper right", fontsize="small")
