"""Analyses of automatic fits, annual maxima, histories, deductibles and stacked stations."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from skgpd import AutoGPD, BayesGEV, BayesGPD, History, RobustnessAnalysis, priors
from tests.samples import gpd_sample

VALUES = gpd_sample(1000, 0.1)
HISTORY = History(10, 100, [12, (14, 18)])
DEDUCTIBLES = np.where((VALUES > 3) & (np.arange(1000) % 2 == 0), 3.0, 0.0)
STATIONS = pd.Series(VALUES, pd.date_range("2000", periods=500).tolist() * 2)
YEARLY = {"observations_per_year": 50, "return_period": 100}
CASES = {
    "automatic": (AutoGPD(**YEARLY), VALUES, {}),
    "short of its threshold": (AutoGPD(quantile=0.9, tail="lower"), -VALUES, {}),
    "maxima": (BayesGEV(return_period=100), VALUES.reshape(40, -1).max(axis=1), {}),
    "history": (BayesGPD("weak", history=HISTORY, **YEARLY), VALUES, {}),
    "deductibles": (BayesGPD(quantile=0.999), VALUES, {"truncated_at": DEDUCTIBLES}),
    "stations": (BayesGPD(return_period=10), STATIONS, {"groups": np.arange(1000) // 500}),
}


@pytest.mark.parametrize("name", CASES)
def test_each_candidate_is_its_own_fit(name):
    model, values, columns = CASES[name]
    grid = {"prior": [priors.Weak(center) for center in (-0.2, 0, 0.1, 0.2, 0.4)]}
    analysis = RobustnessAnalysis(model, grid, quantity="prediction").fit(values, **columns)
    alone = [clone(model).set_params(prior=each).fit(values, **columns) for each in grid["prior"]]
    predictions = [each.predict()[0] for each in alone]
    assert_allclose([each.predict()[0] for each in analysis.candidates_], predictions, rtol=1e-3)
    assert_allclose(analysis.results_["estimate_0"], predictions, rtol=0.08)
    shapes = RobustnessAnalysis(model, grid).fit(values, **columns).results_["estimate_0"]
    assert_allclose(shapes, [each.posterior_.shape.mean() for each in alone], atol=1e-3)


@pytest.mark.parametrize("name", ["automatic", "maxima"])
def test_the_default_class_holds_the_weak_prior_and_the_objective_ones(name):
    analysis = RobustnessAnalysis(CASES[name][0]).fit(CASES[name][1])
    kinds = [type(each.prior_).__name__ for each in analysis.candidates_]
    assert kinds[:5] == ["Weak", "Reference", "Jeffreys", "MDI", "Flat"]
    assert "The prior moves the 100-year level" in analysis.summary().notes[1]


@pytest.mark.parametrize("is_piped", [False, True])
def test_deductibles_are_routed_to_the_fit_and_the_score(is_piped):
    model, grid = BayesGPD(), {"bayesgpd__prior" if is_piped else "prior": ["mdi"]}
    analysis = RobustnessAnalysis(make_pipeline(model) if is_piped else model, grid)
    with sklearn.config_context(enable_metadata_routing=True):
        found, expected = (
            cross_val_score(each, VALUES, cv=2, params={"truncated_at": DEDUCTIBLES})
            for each in (analysis, model)
        )
    assert_allclose(found, expected)
