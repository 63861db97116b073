"""
Large claims by line of business
================================

A quantile regressor learns a level from the claims that exceed it, and hardly any exceed the 0.9999
quantile. :class:`~skgpd.GPDRegressor` learns from the top tenth and extrapolates. The claims here
are simulated, so that both can be set against the truth.
"""

# %%
# A claim's size depends on the line of business and, along a curve, on the building's age. The age
# is missing for one claim in ten, and a third of the policies pay at most 20.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from sklearn.ensemble import HistGradientBoostingRegressor

from skgpd import GPDRegressor, plotting

LINES = {"household": 1.0, "commercial": 1.6, "industrial": 2.8}
LEVEL = 0.9999


def true_quantile(table, level):
    scale = table["line"].map(LINES).astype(float) * np.exp(((table["age"] - 40) / 60) ** 2)
    return scale * (1 + stats.genpareto.ppf(level, 0.1))


rng, n_claims = np.random.default_rng(0), 20_000
lines = pd.Categorical(rng.choice(list(LINES), n_claims))
policies = pd.DataFrame({"line": lines, "age": rng.uniform(0, 100, n_claims)})
losses = true_quantile(policies, rng.uniform(size=n_claims))
limits = rng.choice([20, np.inf], n_claims, p=[1 / 3, 2 / 3])
X = policies.assign(age=policies["age"].where(rng.uniform(size=n_claims) > 0.1))
paid = np.minimum(losses, limits)

# %%
# The frame goes in as it is. With one observation a year, a yearly premium is one for each claim.
model = GPDRegressor(smooth=True, quantile=LEVEL, observations_per_year=1)
model.fit(X, paid, censored=losses > limits)
trees = HistGradientBoostingRegressor(loss="quantile", quantile=LEVEL, random_state=0).fit(X, paid)

new = policies[:2000]
for name, each in {"GPDRegressor": model, "boosted trees": trees}.items():
    error = np.abs(each.predict(new) / true_quantile(new, LEVEL) - 1).mean()
    print(f"{name}: mean relative error {error:.0%}")

fig, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
for feature, ax in zip(X, axes, strict=True):
    plotting.FeatureEffectDisplay.from_estimator(model, feature, ax=ax)
plt.show()

# %%
# The mean loss from 1,000 claims to the layer 30 in excess of 20, for buildings that are 80 years
# old, with its 90% interval.
old = pd.DataFrame({"line": list(LINES), "age": 80.0})
premium = model.posterior_.given(old).net_premium(attachment=20, limit=30)
table = 1000 * np.column_stack([premium.median(), premium.interval()])
print(pd.DataFrame(table, index=old["line"], columns=["median", "5%", "95%"]).round(1))
