"""How often the papers' estimators warn, on data that suit them and on data that do not.

Usage: study_misfit.py [samples].
"""

import sys
import warnings

import numpy as np
from scipy import signal, stats

from skgpd import BaselineGPD, ClassicalGPD, QuasiConjugateGPD
from skgpd.exceptions import ModelWarning

LEVEL = 0.999
CASES = [
    (QuasiConjugateGPD(), stats.pareto(4), 200),
    (QuasiConjugateGPD(), stats.pareto(4), 2000),
    (QuasiConjugateGPD(), stats.genpareto(0.3), 2000),
    (QuasiConjugateGPD(), stats.genpareto(0.2), 2000),
    (QuasiConjugateGPD(), stats.expon(), 500),
    (QuasiConjugateGPD(), stats.expon(), 2000),
    (QuasiConjugateGPD(), stats.norm(), 2000),
    (QuasiConjugateGPD(threshold=0.5), stats.genpareto(0.25), 300),
    (BaselineGPD("normal"), stats.norm(), 500),
    (BaselineGPD("gamma"), stats.gamma(3), 500),
    (BaselineGPD("cauchy"), stats.cauchy(), 128),
    (BaselineGPD("normal"), stats.t(10), 500),
    (BaselineGPD("gamma"), stats.lognorm(0.5), 500),
    (BaselineGPD("normal"), stats.t(5), 128),
    (BaselineGPD("normal"), stats.gamma(3), 128),
]


def report(label, model, samples, truth):
    """Print how often the fit gives a ModelWarning, and how often its 90% interval covers."""
    rows = []
    for x in samples:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model.fit(x)
        low, high = model.predict_interval()[0]
        rows.append((any(each.category is ModelWarning for each in caught), low < truth < high))
    print("{}: warned {:.1%}, covered {:.1%}".format(label, *np.mean(rows, axis=0)), flush=True)


def main(repeats):
    rng = np.random.default_rng(0)
    for model, law, size in CASES:
        label, samples = (
            f"{model} on {size} {law.dist.name}{law.args}",
            law.rvs((repeats, size), random_state=rng),
        )
        report(label, model.set_params(quantile=LEVEL), samples, law.ppf(LEVEL))

    series = signal.lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], rng.normal(size=(repeats, 2000)))
    model = BaselineGPD(decluster=3, quantile=LEVEL)
    report("BaselineGPD(decluster=3) on AR(0.7)", model, series, stats.norm.ppf(LEVEL))

    threshold, days = np.log(365 / 1.5), rng.exponential(size=(repeats, 30 * 365))
    days = days[np.sum(days > threshold, axis=1) >= 30]
    for is_uncertain in (True, False):
        model = ClassicalGPD(threshold=threshold, return_period=1, observations_per_year=365)
        model.set_params(rate_uncertainty=is_uncertain)
        report(f"1-year level, rate_uncertainty={is_uncertain}", model, days, np.log(365))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
