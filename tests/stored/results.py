"""Every kind of result that a user can pickle, with a question to ask of it.

``python -m tests.stored.results`` stores them in the current format, unless that has been done.
"""

import json
import pickle
from pathlib import Path

import numpy as np

from skgpd import BayesGPD, GPDRegressor, losses, metrics, priors
from skgpd._storage import FORMAT_VERSION
from tests.stored.fits import FEATURES, HEAVY, SCALED, YEARLY

FOLDER = Path(__file__).parent / "pickled_results"


def _of_stationary(model):
    posterior = model.posterior_
    return {
        "posterior": posterior,
        "predictive": model.predictive_,
        "maximum": model.predictive_.maximum(10),
        "summary": model.summary(),
        "shape": posterior.shape,
        "scale": posterior.scale,
        "tail index": posterior.tail_index,
        "Lomax scale": posterior.lomax_scale,
        "end point": posterior.endpoint,
        "level": posterior.return_level([10, 100]),
        "shortfall": posterior.expected_shortfall(0.999),
        "chance": posterior.exceedance_probability(5, years=3),
        "premium": posterior.net_premium(5, 10),
    }


def _of_regressor(model):
    rows = model.posterior_.given(FEATURES[:2])
    return {
        "regression posterior": model.posterior_,
        "rows": rows,
        "coefficients": model.posterior_.coef,
        "central shape": model.posterior_.shape,
        "rows' shape": rows.shape,
        "rows' scale": rows.scale,
        "rows' level": rows.quantile(0.999),
        "rows' shortfall": rows.expected_shortfall(0.999),
        "rows' chance": rows.exceedance_probability(5),
    }


def results():
    plain, averaged = (BayesGPD(threshold=u, **YEARLY).fit(HEAVY) for u in (None, "auto"))
    return {
        **_of_stationary(plain),
        **{f"averaged {name}": each for name, each in _of_stationary(averaged).items()},
        **_of_regressor(GPDRegressor(n_draws=400).fit(FEATURES, SCALED)),
        "prior": priors.TailIndexGamma(4, 1),
        "loss": losses.AsymmetricLinear(),
        "scorer": metrics.censored_log_scorer(2.0),
        "back-test": metrics.backtest_quantiles(plain, HEAVY),
        "goodness of fit": metrics.goodness_of_fit(plain, n_resamples=19),
        "unfitted": BayesGPD(priors.MDI(), threshold=1.5),
    }


QUESTIONS = {
    "regression posterior": lambda it: it.given(FEATURES[:2]).quantile(0.999).median(),
    "rows": lambda it: it.quantile(0.999).median(),
    "posterior": lambda it: it.return_level(100).interval(),
    "predictive": lambda it: [it.sf(5), it.maximum(3).sf(5)],
    "maximum": lambda it: [it.sf(5), it.ppf(0.5)],
    "summary": lambda it: list(it.table["shape"].values()),
    "prior": lambda it: it.logpdf(0.3, 1),
    "loss": lambda it: BayesGPD().fit(HEAVY).posterior_.shape.estimate(it),
    "scorer": lambda it: it(BayesGPD().fit(HEAVY), HEAVY),
    "back-test": lambda it: it.pvalue,
    "goodness of fit": lambda it: it.statistic,
    "unfitted": lambda it: it.fit(HEAVY).predict(),
}


def answer(name, result):
    ask = QUESTIONS.get(name.removeprefix("averaged "), lambda it: it.interval(0.8))
    return np.asarray(ask(result)).tolist()


def main():
    FOLDER.mkdir(exist_ok=True)
    if not (path := FOLDER / f"format_{FORMAT_VERSION}.pickle").exists():
        made = results()
        path.write_bytes(pickle.dumps(made, protocol=5))
        answers = {name: answer(name, result) for name, result in made.items()}
        path.with_suffix(".json").write_text(json.dumps(answers) + "\n")


if __name__ == "__main__":
    main()
