"""``fit_many`` against a SciPy fit of one series' excesses: plain, dated, and automatic."""

import time
import warnings

import numpy as np
import pandas as pd
from joblib import parallel_config
from scipy import signal
from sklearn.base import clone
from timing import compare, gpd_samples, scipy_fit

from skgpd import AutoGPD, BayesGPD, fit_many
from skgpd.exceptions import DataWarning

N_SERIES, LENGTH, N_PEER = 5000, 3650, 40
MODEL = BayesGPD(observations_per_year=365, return_period=100)


def seconds(work, *arguments, **options):
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def peer_seconds(data):
    thresholds = np.quantile(data[:, :N_PEER], 0.9, axis=0)
    excesses = [x[x > u] - u for x, u in zip(data.T, thresholds, strict=False)]
    return sum(seconds(scipy_fit, each) for each in excesses) / N_PEER


def rivers(n_series):
    """Return 40 years of daily flows that recede after each storm, rounded to 0.1."""
    days = pd.date_range("1981", "2020-12-31")
    rain = np.random.default_rng(0).gamma(0.2, 20, size=(len(days), n_series))
    return pd.DataFrame(signal.lfilter([1], [1, -0.6], rain, axis=0).round(1), days)


def dated(n_series=256):
    flows, excesses = rivers(n_series), gpd_samples(150, 20)
    gappy = flows.mask(np.random.default_rng(1).random(flows.shape) < 0.01)
    automatic = AutoGPD(return_period=100)
    plain = BayesGPD(return_period=100, n_exceedances=150, decluster=3)
    undated = clone(plain).set_params(observations_per_year=365.25)
    compare(
        "fit_many on 40-year daily records; the peer is genpareto.fit on 150 excesses",
        lambda: [scipy_fit(excesses[i % len(excesses)]) for i in range(n_series)],
        {
            "BayesGPD, declustered, without dates": lambda: fit_many(undated, flows.to_numpy()),
            "BayesGPD, declustered, dated": lambda: fit_many(plain, flows),
            "AutoGPD, dated and rounded": lambda: fit_many(automatic, flows),
            "AutoGPD, with 1% missing": lambda: fit_many(automatic, gappy),
            "AutoGPD, a quantile": lambda: fit_many(AutoGPD(quantile=0.999), flows),
        },
        rounds=3,
        per=n_series,
    )


def workers():
    data = np.column_stack(gpd_samples(LENGTH, N_SERIES))
    rounds = []
    with parallel_config(backend="loky", inner_max_num_threads=1):
        # Starting the workers takes a second or two, once.
        fit_many(MODEL, data[:, :1000], n_jobs=2)
        for _ in range(7):
            peer = peer_seconds(data)
            one, two = (seconds(fit_many, MODEL, data, n_jobs=n) / N_SERIES for n in (1, 2))
            rounds.append((peer, one, two, peer / one, one / two))
    peer, one, two, speed, gain = np.median(rounds, axis=0)
    print(f"fit_many on {N_SERIES:,} series of {LENGTH:,} values, with intervals; time per series")
    print(f"  scipy.stats.genpareto.fit {1e3 * peer:8.3f} ms")
    print(f"  one worker                {1e3 * one:8.3f} ms {speed:6.1f} x SciPy")
    print(f"  two workers               {1e3 * two:8.3f} ms {gain:6.2f} x one worker")


if __name__ == "__main__":
    # Among thousands of honest series, a few have a maximum that looks like a wild reading.
    warnings.filterwarnings("ignore", r"(?s)Of .* series, 0 failed", DataWarning)
    dated()
    workers()
