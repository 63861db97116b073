"""A fit of every estimator, and of every kind of posterior, to store in each format.

``python -m tests.stored.fits`` adds the fits that the current format's folder lacks. It never
overwrites one: those stand for what users have on disk. Run it with the oldest supported versions
of the dependencies, whose pickles the newer ones can read.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.linear_model import QuantileRegressor

from skgpd import (
    AutoGPD,
    BaselineGPD,
    BayesGEV,
    BayesGPD,
    ClassicalGPD,
    GEVRegressor,
    GPDRegressor,
    History,
    QuasiConjugateGPD,
    RobustnessAnalysis,
    ShapeLossEstimator,
    losses,
    priors,
)
from skgpd._storage import FORMAT_VERSION

FOLDER = Path(__file__).parent

# RandomState is the generator whose stream NumPy promises to keep.
N = 400
SHARES = (np.random.RandomState(0).permutation(N) + 0.5) / N
HEAVY, BOUNDED, LIGHT = SHARES**-0.25, 1 - SHARES**0.3, -np.log(SHARES)
FEATURES = np.column_stack([np.sin(np.arange(N)), np.arange(N) % 2])
YEARLY = {"observations_per_year": 20, "return_period": [10, 100]}
CHAINS = {"inference": "mcmc", "n_chains": 8, "n_draws": 500, "random_state": 0}
QUANTILES = priors.QuantileOpinion(values=(3.2, 5.6), probabilities=(0.01, 0.001))
EXCEEDANCE = priors.ExceedanceOpinion(5.0, probabilities=(0.0005, 0.005))
SCALED = HEAVY * np.exp(0.3 * FEATURES[:, 0])
DAYS = pd.date_range("1980", periods=4000)
NOISE = np.random.RandomState(0).exponential(size=len(DAYS))
DAILY = pd.Series(np.convolve(NOISE, [1, 0.6, 0.3], "same"), DAYS).round(1)
STORMS = pd.Series(HEAVY, DAYS[::5][DAYS[::5].year % 2 == 0][:N])
MAXIMA = LIGHT.reshape(40, 10).max(axis=1)
YEARS = pd.date_range("1980", periods=40, freq="YS")
DEDUCTIBLES = np.where((np.arange(N) % 2 == 0) & (HEAVY > 2), 2.0, 1.0)
FRAME = pd.DataFrame({"day": DAYS, "line": ["a", "b"] * 2000, "age": np.sin(np.arange(4000))})
FRAME.loc[::9, "age"] = np.nan


def seasons():
    """Return rain with dry days, a scale that follows one feature, and a curve in the other."""
    state = np.random.RandomState(0)
    X = state.uniform(-1, 1, (6000, 2))
    rain = np.exp(X[:, 0]) * state.exponential(size=len(X)) + 2 * np.cos(3 * X[:, 1])
    return X, np.maximum(rain, 0)


FITS = {
    "bayes": lambda: BayesGPD(**YEARLY).fit(HEAVY),
    "bayes_lower_weighted": lambda: BayesGPD("jeffreys", tail="lower").fit(
        FEATURES, -HEAVY, sample_weight=1 + FEATURES[:, 1]
    ),
    "bayes_record": lambda: BayesGPD("mdi", decluster=2, resolution=0.1, **YEARLY).fit(
        np.minimum(HEAVY, 3).round(1), censored=HEAVY > 3
    ),
    "bayes_auto": lambda: BayesGPD("flat", threshold="auto").fit(HEAVY),
    "bayes_mcmc": lambda: BayesGPD(priors.TailIndexGamma(4, 1), **CHAINS).fit(HEAVY),
    "bayes_findings": lambda: BayesGPD("weak").fit(np.minimum(LIGHT, 3.5)),
    "bayes_lomax_scale": lambda: BayesGPD(priors.LomaxScaleGamma(2, 1)).fit(HEAVY),
    "bayes_power_family": lambda: BayesGPD(priors.PowerFamily(2, 0.25)).fit(HEAVY),
    "bayes_bounded": lambda: BayesGPD(priors.BoundedGamma(2, 8, 2, 4)).fit(BOUNDED),
    "bayes_exponential": lambda: BayesGPD(priors.ExponentialTail(1, 1)).fit(LIGHT),
    "quasi_conjugate": lambda: QuasiConjugateGPD().fit(HEAVY),
    "quasi_conjugate_quantiles": lambda: QuasiConjugateGPD(expert=QUANTILES).fit(HEAVY),
    "quasi_conjugate_exceedance": lambda: QuasiConjugateGPD(expert=EXCEEDANCE).fit(HEAVY),
    "baseline_ipbmh": lambda: BaselineGPD("exponential").fit(LIGHT),
    "baseline_bmh": lambda: BaselineGPD("gamma", method="bmh").fit(LIGHT),
    "baseline_mh": lambda: BaselineGPD("cauchy", method="mh").fit(np.tan(np.pi * (SHARES - 0.5))),
    "baseline_auto": lambda: BaselineGPD("auto").fit(stats.norm.ppf(SHARES)),
    "baseline_levy": lambda: BaselineGPD("levy").fit(stats.levy.ppf(SHARES)),
    "baseline_scipy": lambda: BaselineGPD(stats.logistic).fit(stats.logistic.ppf(SHARES)),
    "baseline_stable": lambda: BaselineGPD(stats.levy_stable(1.5, 0), method="mh").fit(
        stats.t.ppf(SHARES, 1.5)
    ),
    "classical_mle": lambda: ClassicalGPD().fit(HEAVY),
    "classical_hill": lambda: ClassicalGPD("hill").fit(HEAVY),
    "shape_loss_given": lambda: ShapeLossEstimator(
        losses.Entropy(2), priors.InverseGamma(2, 1), endpoint=1.0
    ).fit(BOUNDED),
    "shape_loss_estimated": lambda: ShapeLossEstimator("k").fit(BOUNDED),
    "regressor": lambda: GPDRegressor().fit(FEATURES, SCALED),
    "regressor_fixed_threshold": lambda: GPDRegressor(threshold=1.5, shape_features=[1]).fit(
        FEATURES, SCALED
    ),
    "regressor_seasons": lambda: GPDRegressor(n_draws=500).fit(*seasons()),
    "regressor_own_threshold": lambda: GPDRegressor(
        threshold=QuantileRegressor(quantile=0.9, alpha=0), n_draws=500
    ).fit(FEATURES, SCALED),
    "robustness": lambda: RobustnessAnalysis(BayesGPD()).fit(HEAVY),
    "auto_series": lambda: AutoGPD(return_period=100).fit(DAILY),
    "auto_short": lambda: AutoGPD().fit(HEAVY[:20]),
    "auto_history": lambda: AutoGPD(history=History(4, 50, [5], count=3), **YEARLY).fit(HEAVY),
    "auto_truncated": lambda: AutoGPD().fit(HEAVY, truncated_at=DEDUCTIBLES),
    "bayes_history": lambda: BayesGPD(history=History(4, 50, [5, (4, 6)]), **YEARLY).fit(HEAVY),
    "bayes_truncated": lambda: BayesGPD(**YEARLY).fit(HEAVY, truncated_at=DEDUCTIBLES),
    "gev": lambda: BayesGEV(return_period=100).fit(MAXIMA),
    "gev_history": lambda: BayesGEV(
        resolution=0.5, threshold=1.6, history=History(6, 100, [8, (6, 7)], count=3)
    ).fit((2 * MAXIMA).round() / 2),
    "gev_largest": lambda: BayesGEV(block="year", n_largest=2, resolution=0.1).fit(DAILY),
    "classical_rate": lambda: ClassicalGPD(**YEARLY).fit(HEAVY),
    "baseline_own_prior": lambda: BaselineGPD(baseline_prior={"scale": stats.gamma(2)}).fit(
        stats.norm.ppf(SHARES)
    ),
    "quasi_conjugate_periods": lambda: QuasiConjugateGPD(
        expert=priors.QuantileOpinion((3.8, 6.7), return_periods=(10, 100)), **YEARLY
    ).fit(HEAVY),
    "auto_exposure": lambda: AutoGPD(exposure=dict.fromkeys(range(1980, 1991), 2)).fit(STORMS),
    "bayes_uneven_years": lambda: BayesGPD(threshold=1, exposure=11, return_period=5).fit(STORMS),
    "auto_bound": lambda: AutoGPD(bound=1, quantile=0.9999).fit(BOUNDED),
    "gev_dry": lambda: BayesGEV(tail="lower", quantile=[0.5, 0.99]).fit(np.maximum(MAXIMA - 2, 0)),
    "gev_ranks": lambda: BayesGEV(threshold=2.5, quantile=[0.2, 0.99]).fit(MAXIMA),
    "gev_regressor": lambda: GEVRegressor(n_draws=300).fit(FEATURES[:40], MAXIMA),
    "gev_regressor_frame": lambda: GEVRegressor(
        form="scale", resolution=0.1, n_draws=300, return_period=[10, 100]
    ).fit(FRAME[:40].assign(day=YEARS), MAXIMA.round(1)),
    "regressor_frame": lambda: GPDRegressor(
        threshold="auto", smooth=True, decluster=1, resolution=0.1, n_draws=200, return_period=10
    ).fit(FRAME, (np.exp(0.3 * FRAME["age"].fillna(0)) * NOISE).round(1)),
}


def answers(model):
    """Return what a user would ask of a loaded model, as plain lists."""
    features = {2: [FEATURES[:3]], 3: [FRAME[:3]]}.get(model.n_features_in_, [])
    data = (*features, DAILY if getattr(model, "block", None) else HEAVY[:3] + 1)
    results = {"predict": model.predict(data[0]), "score": model.score(*data)}
    if hasattr(model, "predict_interval"):
        results["predict_interval"] = model.predict_interval(data[0])
    if hasattr(model, "posterior_"):
        results["shape"] = model.posterior_.shape.interval()
    if hasattr(model, "risks_"):
        results["risks"] = model.risks_
    return {name: np.asarray(result).tolist() for name, result in results.items()}


def main():
    folder = FOLDER / f"format_{FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    for name, fit in FITS.items():
        if not (path := folder / f"{name}.pickle").exists():
            model = fit()
            path.with_suffix(".json").write_text(json.dumps(answers(model)) + "\n")
            path.write_bytes(pickle.dumps(model, protocol=5))


if __name__ == "__main__":
    main()
