"""The papers' samplers with nothing added, and thinning."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skgpd import BaselineGPD, BayesGPD, QuasiConjugateGPD, priors
from skgpd._inference.sampling import random_walk
from tests.samples import gpd_sample

pytestmark = pytest.mark.filterwarnings("ignore:The chains cannot be trusted")
PUBLISHED = {"inference": "mcmc", "sampler": "published", "random_state": 0}
SHORT = {"n_draws": 10, "n_burn": 5, "n_chains": 2}


@pytest.mark.parametrize(
    ("prior", "shape", "name"),
    [
        (priors.Damsleth(2, 1.5, 0.8), 0.8, "Diebolt"),
        (priors.TailIndexGamma(3, 2), 0.8, "Mokrani"),
        (priors.BoundedGamma(4, 12, 6, 2), -0.4, "random-walk"),
        (priors.MDI(), 0.2, "random-walk"),
    ],
)
def test_published_sampler_keeps_the_posterior(prior, shape, name):
    x, shares = gpd_sample(10, shape), np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    exact = BayesGPD(prior, threshold=0).fit(x).posterior_
    model = BayesGPD(prior, threshold=0, n_chains=2000, n_burn=100, n_draws=10, **PUBLISHED).fit(x)
    assert model.summary().facts["sampler"].startswith(name)
    for parameter, draws in model.draws_.items():
        errors = getattr(exact, parameter).cdf(np.quantile(draws[:, -1], shares)) - shares
        assert np.all(np.abs(errors) < 4 * np.sqrt(shares * (1 - shares) / 2000))


def test_a_published_gibbs_sampler_takes_no_step_of_the_walk(monkeypatch):
    monkeypatch.delattr(random_walk._Walk, "sweep")
    model = QuasiConjugateGPD(**PUBLISHED, **SHORT).fit(gpd_sample(200, 0.5))
    assert np.ptp(model.draws_["scale"]) > 0
    with pytest.raises(AttributeError, match="sweep"):
        model.set_params(sampler="mixed").fit(gpd_sample(200, 0.5))


@pytest.mark.parametrize("sampler", ["mixed", "published"])
@pytest.mark.parametrize("model", [QuasiConjugateGPD(), BaselineGPD("cauchy", "bmh")])
def test_thinning_keeps_every_third_step(model, sampler):
    x = np.random.default_rng(0).standard_cauchy(200)
    model.set_params(**PUBLISHED | SHORT | {"sampler": sampler, "thin": 1, "n_draws": 30})
    every = model.fit(x).draws_["scale"]
    assert_array_equal(model.set_params(thin=3, n_draws=10).fit(x).draws_["scale"], every[:, 2::3])


@pytest.mark.parametrize(
    ("params", "columns", "message"),
    [
        ({}, {"censored": np.arange(200) % 9 == 0}, "censored.*sampler='mixed'"),
        ({}, {"sample_weight": np.full(200, 1.5)}, "fractional weights"),
        ({}, {"sample_weight": np.full(200, 10**6)}, "exceedances may be at most"),
        ({"thin": 10**9}, {}, "may be at most"),
        ({"thin": 0}, {}, "thin must"),
        ({"sampler": "gibbs"}, {}, "'mixed', 'published'"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_refusals(params, columns, message):
    with pytest.raises(ValueError, match=message):
        QuasiConjugateGPD(**PUBLISHED | SHORT | params).fit(gpd_sample(200, 0.5), **columns)
