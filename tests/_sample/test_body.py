from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from skgpd import BayesGPD
from skgpd._gpd import quietly
from skgpd._record.record import Record
from skgpd._sample.body import Body
from tests.samples import gpd_sample

SAMPLES = {
    "continuous": gpd_sample(500, 0.2),
    "dry days": np.r_[np.zeros(500), 0.1 + gpd_sample(500, 0.2)],
    "rounded": gpd_sample(500, 0.2).round(1),
}


def body_of(name, threshold):
    return Body.fit(Record.collect(SAMPLES[name], None, "upper"), threshold)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("threshold", [-1, 0, 0.05, 0.3, 1, 2.5])
def test_density_and_atom_add_up_to_one(name, threshold):
    body = body_of(name, threshold)
    cuts = np.unique([-np.inf, min(body.minimum, threshold), *body.edges])
    pieces = [
        integrate.quad(lambda x: np.exp(body.log_density(np.array(x))), *ends)[0]
        for ends in pairwise(cuts)
    ]
    at_minimum = np.exp(body.log_density(np.array(body.minimum))) * body.width
    assert_allclose(sum(pieces) + (at_minimum if body.atom else 0), 1, rtol=1e-7)
    assert_allclose(body.cdf(np.array(threshold)), 1)


@pytest.mark.parametrize("name", SAMPLES)
def test_ppf_inverts_cdf(name):
    body, x = body_of(name, 2.5), np.array([-3, -0.01, 0.33, 1.2, 2.5])
    assert_allclose(quietly(body.ppf)(body.cdf(x)), x)


@pytest.mark.parametrize("name", SAMPLES)
def test_atoms_and_unseen_values_score_alike_for_every_candidate(name):
    held_out = [-1e6, -0.5, 0.0, SAMPLES[name].min(), 0.25]
    candidates = [
        BayesGPD(threshold=1),
        BayesGPD("mdi", threshold_quantile=0.95),
        BayesGPD(n_exceedances=40, rate_uncertainty=False),
    ]
    first, *others = (model.fit(SAMPLES[name]).score_samples(held_out) for model in candidates)
    assert np.isfinite(first).all()
    assert_allclose(others, [first] * 2, rtol=1e-12)


def test_threshold_just_past_the_atom_scores_everything_finitely():
    near, far = (BayesGPD(threshold=u).fit(SAMPLES["dry days"]) for u in (0.05, 2))
    assert np.isfinite(near.score_samples([-1, 0, 0.02, 0.05])).all()
    assert_allclose(near.score([0.0]), far.score([0.0]))
