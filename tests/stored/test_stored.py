import json
import pickle

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, clone

import skgpd
from skgpd._storage import FORMAT_VERSION
from tests.samples import gpd_sample
from tests.stored.fits import FITS, FOLDER, answers

# One fit holds a regressor of scikit-learn's own.
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")

STORED = sorted(FOLDER.glob("format_*/*.pickle"))
ESTIMATORS = [
    each
    for each in map(vars(skgpd).get, skgpd.__all__)
    if isinstance(each, type) and issubclass(each, BaseEstimator)
]


def assert_same_answers(model, expected, rtol):
    found = answers(model)
    for name, values in expected.items():
        assert_allclose(found[name], values, rtol=rtol, atol=rtol / 10, err_msg=name)


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.stem}")
@pytest.mark.filterwarnings("ignore:The fit had truncated_at")
def test_a_stored_fit_loads_and_answers_as_it_did(path):
    model = pickle.loads(path.read_bytes())
    assert_same_answers(model, json.loads(path.with_suffix(".json").read_text()), rtol=1e-4)
    assert "shape" in str(model.summary())
    assert clone(model).get_params().keys() == model.get_params().keys()


def test_stored_findings_keep_their_codes():
    model = pickle.loads((FOLDER / "format_3" / "bayes_findings.pickle").read_bytes())
    assert [each.code for each in model.findings_] == ["cap"]
    assert "looks like a cap" in model.summary().notes[0]


def test_the_current_format_has_every_fit_and_every_estimator():
    current = [path for path in STORED if path.parent.name == f"format_{FORMAT_VERSION}"]
    assert {path.stem for path in current} == set(FITS)
    assert {type(pickle.loads(path.read_bytes())) for path in current} == set(ESTIMATORS)


@pytest.mark.parametrize("name", ["bayes_auto", "baseline_ipbmh", "regressor", "robustness"])
def test_use_does_not_change_what_is_stored(name, tmp_path):
    model = FITS[name]()
    before, expected = joblib.hash(model), answers(model)
    assert joblib.hash(model) == before
    joblib.dump(model, tmp_path / "model")
    assert_same_answers(joblib.load(tmp_path / "model", mmap_mode="r"), expected, rtol=1e-4)


@pytest.mark.filterwarnings("ignore::skgpd.exceptions.ModelWarning")
@pytest.mark.parametrize("cls", ESTIMATORS)
def test_the_raw_series_is_not_stored(cls):
    y = gpd_sample(20_000, 0.1)
    model = cls(skgpd.BayesGPD()) if cls is skgpd.RobustnessAnalysis else cls()
    if cls in (skgpd.BayesGEV, skgpd.GEVRegressor):
        model.set_params(block="year", observations_per_year=400)
    stored = pickle.dumps(model.fit(np.arange(len(y))[:, None], y))
    # The histogram's edges are values of the series, but there are only some dozens of them.
    assert sum(value.tobytes() in stored for value in y[:1000]) < 20


def test_a_newer_format_is_refused():
    state = FITS["bayes"]().__getstate__()
    assert state["_skgpd_format"] == FORMAT_VERSION
    with pytest.raises(ValueError, match="Upgrade skgpd"):
        skgpd.BayesGPD().__setstate__({**state, "_skgpd_format": FORMAT_VERSION + 1})


def test_a_parameter_newer_than_the_stored_model_takes_its_default():
    state, model = FITS["bayes"]().__getstate__(), object.__new__(skgpd.BayesGPD)
    del state["n_chains"]
    model.__setstate__(state)
    assert model.get_params()["n_chains"] == skgpd.BayesGPD().n_chains
