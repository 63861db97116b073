import warnings
from contextlib import contextmanager

import joblib
import numpy as np
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

from skgpd import BayesGPD, RobustnessAnalysis
from tests.samples import gpd_sample

UNIFORM = np.random.default_rng(0).uniform(size=2000)
CAPPED = np.minimum(gpd_sample(600, 0.2), 3)[:, None]


@contextmanager
def recording(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter(action)
        yield caught


def test_each_of_two_fits_points_at_its_own_line():
    with recording("default") as caught:
        BayesGPD(threshold=0).fit(UNIFORM)
        BayesGPD(threshold=0).fit(UNIFORM)
    first, second = caught
    assert first.filename == second.filename == __file__
    assert second.lineno == first.lineno + 1


def test_a_warning_passes_through_pipelines_and_analyses():
    with recording("always") as caught:
        make_pipeline(BayesGPD(threshold=0)).fit(CAPPED)
        RobustnessAnalysis(BayesGPD(threshold=0), {"prior": ["mdi", "jeffreys"]}).fit(UNIFORM)
    assert {each.filename for each in caught} == {__file__}


def test_a_search_gives_each_cause_once_and_so_does_the_next():
    search = GridSearchCV(BayesGPD(), {"threshold": [0.2, 0.5]})
    with recording("always") as caught:
        search.fit(CAPPED)
        search.fit(CAPPED)
        cross_val_score(BayesGPD(threshold=0.2), CAPPED)
    lines = [each.lineno for each in caught if "looks like a cap" in str(each.message)]
    assert np.diff(lines).tolist() == [1, 1]
    assert {each.filename for each in caught} == {__file__}


def test_a_search_in_threads_points_at_the_users_line():
    search = GridSearchCV(BayesGPD(), {"threshold": [0.2, 0.5]}, n_jobs=2, refit=False)
    with recording("always") as caught, joblib.parallel_config(backend="threading"):
        search.fit(CAPPED)
    # Two threads may come to a cause at the same moment.
    assert 1 <= len(caught) <= 2
    assert {each.filename for each in caught} == {__file__}
