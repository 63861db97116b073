"""A flood frequency curve from 40 gauged years and 150 earlier ones."""

import pandas as pd
from scipy import stats

from skgpd import BayesGEV, History, plotting

peaks = pd.Series(stats.genextreme.rvs(-0.1, 400, 120, size=40, random_state=0), name="flow")
peaks.attrs["units"] = "m³/s"
history = History(threshold=950, years=150, values=[1400, (1050, 1200)], count=3)
plotting.ReturnLevelDisplay.from_estimator(BayesGEV(history=history).fit(peaks))
