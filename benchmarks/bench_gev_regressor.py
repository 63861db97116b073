"""GEVRegressor's fit, with a level and its interval, against SciPy's fit without a feature."""

from functools import partial

import numpy as np
from scipy import stats
from timing import compare

from skgpd import GEVRegressor

WARMING = np.linspace(0, 1, 60)[:, None]
SAMPLES = stats.genextreme.rvs(0.1, 30 + 2 * WARMING[:, 0], 1.5, size=(10, 60), random_state=0)


def regress(form):
    for maxima in SAMPLES:
        model = GEVRegressor(form=form, return_period=100).fit(WARMING, maxima)
        model.predict([[1]])
        model.predict_interval([[1]])


def main():
    works = {f"form={form!r}": partial(regress, form) for form in ("shift", "scale", "both")}
    title = "60 maxima and one feature; the peer is genextreme.fit"
    compare(title, lambda: list(map(stats.genextreme.fit, SAMPLES)), works, 5, len(SAMPLES))


if __name__ == "__main__":
    main()
