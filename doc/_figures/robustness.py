"""The 10-year Norwegian fire claim under the default class of priors."""

from skgpd import BayesGPD, RobustnessAnalysis, plotting
from skgpd.datasets import load_norwegian_fire

model = BayesGPD(threshold=22, observations_per_year=1.7, return_period=10)
analysis = RobustnessAnalysis(model, quantity="prediction").fit(load_norwegian_fire().data)
display = plotting.RobustnessDisplay.from_estimator(analysis)
display.ax_.set(xlabel="10-year claim (million kroner)")
