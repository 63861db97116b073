"""BayesGEV against SciPy's maximum-likelihood fit of annual maxima."""

import numpy as np
from scipy import stats
from timing import compare

from skgpd import BayesGEV, History

N_SAMPLES = 10


def main() -> None:
    rng = np.random.default_rng(0)
    for size, shape in [(60, -0.2), (60, 0.1), (60, 0.3), (15, 0.1), (500, 0.1)]:
        truth = stats.genextreme(-shape, 10, 2)
        samples = truth.rvs((N_SAMPLES, size), random_state=rng)
        history = History(truth.isf(0.02), 150, count=3)

        def interval(samples=samples, **params):
            for x in samples:
                model = BayesGEV(return_period=100, **params).fit(x)
                model.predict(), model.predict_interval()

        compare(
            f"{size} maxima, shape {shape}; the peer is scipy.stats.genextreme.fit",
            lambda samples=samples: [stats.genextreme.fit(x) for x in samples],
            {
                "fit, 100-year level and interval": interval,
                "with a history": lambda run=interval, history=history: run(history=history),
            },
            rounds=3,
            per=N_SAMPLES,
        )


if __name__ == "__main__":
    main()
