"""``inference="mcmc"`` against quadrature, which its own tests hold to a slow integrator."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skgpd import BayesGPD, priors
from skgpd.exceptions import AccuracyWarning
from tests.samples import gpd_sample

SHORT = {"inference": "mcmc", "n_draws": 250, "n_burn": 100, "n_chains": 32, "random_state": 0}
SHARES = np.array([0.05, 0.5, 0.95])
DAMSLETH = priors.Damsleth(delta=1, eta=1.5, mu=0.8)


def both(x, prior="reference", fit=None, **params):
    params = {"threshold": 0, "observations_per_year": 10, **params}
    return [BayesGPD(prior, **params, **more).fit(x, **(fit or {})) for more in (SHORT, {})]


def assert_agree(sampled, exact, name, *arguments):
    found, expected = (getattr(model.posterior_, name) for model in (sampled, exact))
    if arguments:
        found, expected = found(*arguments), expected(*arguments)
    size = min(sampled.effective_sample_size_.values())
    allowed = 4 * np.sqrt(SHARES * (1 - SHARES) / size)
    assert np.all(np.abs(expected.cdf(found.ppf(SHARES)) - SHARES) < allowed)
    assert np.all(np.abs(found.cdf(expected.ppf(SHARES)) - SHARES) < allowed)


@pytest.mark.parametrize(
    ("prior", "shape", "sampler"),
    [
        (DAMSLETH, 0.5, "Diebolt"),
        (priors.TailIndexGamma(2, 1), 0.5, "Mokrani"),
        (priors.LomaxScaleGamma(2, 1), 0.5, "Mokrani"),
        (priors.BoundedGamma(2, 8, 2, 0.5), -0.3, "random-walk"),
        (priors.Independent(stats.pareto(1, scale=0.05), stats.invgamma(2)), 0.5, "random-walk"),
        (priors.Independent(stats.norm(0, 0.03), stats.norm(1, 0.2)), 0, "random-walk"),
        ("jeffreys", 0, "random-walk"),
    ],
)
def test_each_sampler_agrees_with_quadrature(prior, shape, sampler):
    sampled, exact = both(gpd_sample(20, shape), prior)
    assert sampler in sampled.summary().facts["sampler"]
    for quantity in [("shape",), ("scale",), ("return_level", 100)]:
        assert_agree(sampled, exact, *quantity)


@pytest.mark.parametrize("kind", ["censored", "rounded", "fractional weights"])
def test_walk_takes_over_where_the_gibbs_sampler_does_not_apply(kind):
    x = gpd_sample(30, 0.5)
    sampled, exact = {
        "censored": lambda: both(np.minimum(x, 2), DAMSLETH, {"censored": x > 2}),
        "rounded": lambda: both(np.ceil(x), DAMSLETH, resolution=1, threshold=0.5),
        "fractional weights": lambda: both(x, DAMSLETH, {"sample_weight": np.full(30, 1.5)}),
    }[kind]()
    assert "random-walk" in sampled.summary().facts["sampler"]
    assert_agree(sampled, exact, "shape")
    assert_agree(sampled, exact, "scale")


@pytest.fixture(scope="module", params=["upper", "lower"])
def pair(request):
    sign = 1 if request.param == "upper" else -1
    return sign, *both(sign * gpd_sample(400, 0.2), threshold=sign * 2.5, tail=request.param)


def test_every_quantity_agrees_and_includes_the_rate(pair):
    sign, sampled, exact = pair
    # Just past the threshold, nearly all of the spread is the rate's.
    assert_agree(sampled, exact, "exceedance_probability", sign * 2.51)
    assert_agree(sampled, exact, "quantile", 0.9)
    assert_agree(sampled, exact, "expected_shortfall", 0.99)
    assert_agree(sampled, exact, "net_premium", sign * 4, 5)
    together = sampled.posterior_.return_level([100, 10, 100]).interval()
    assert_array_equal(together[1], sampled.posterior_.return_level(10).interval())


def test_moments_exist_exactly_where_they_do_under_quadrature(pair):
    sign, sampled, exact = pair
    assert sampled.posterior_.quantile(0.999).mean() == sign * np.inf
    assert sampled.posterior_.shape.moment(200) == exact.posterior_.shape.moment(200) == np.inf
    assert sampled.posterior_.net_premium().mean() == np.inf
    assert sampled.posterior_.endpoint.ppf(0.5 + sign * 0.49) == sign * np.inf
    assert_allclose(sampled.posterior_.scale.mean(), exact.posterior_.scale.mean(), rtol=0.02)


def test_moment_that_the_draws_miss_is_reported(pair):
    with pytest.warns(AccuracyWarning, match="seldom visit"):
        pair[1].posterior_.shape.moment(25)


def test_predictive_is_continuous_and_finite_past_every_end_point():
    sampled, exact = both(gpd_sample(300, -0.4))
    shape, scale = sampled.draws_["shape"], sampled.draws_["scale"]
    assert shape.max() < 0
    x = np.append(np.linspace(0.1, 4, 40), 10 * np.max(-scale / shape))
    assert_allclose(sampled.score_samples(x), exact.score_samples(x), atol=0.15)
    years = [model.predictive_.maximum(years=5).logsf(x[::10]) for model in (sampled, exact)]
    assert_allclose(*years, atol=0.15)
    join = sampled._fitted.tail.joint._reach * np.array([1 - 1e-9, 1 + 1e-9])
    assert_allclose(*sampled.predictive_.logsf(join), atol=1e-3)
    assert_allclose(sampled.predictive_.sf(sampled.predictive_.isf(1e-9)), 1e-9, rtol=1e-3)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ("flat", "3 or more"),
        (priors.Custom(lambda shape, scale: 5 * shape, (0, np.inf)), "no proper posterior"),
        (priors.Independent(stats.uniform(-1, 0.5), stats.uniform(0, 0.01)), "excludes the data"),
        (priors.Quasi(), "ShapeLossEstimator"),
        (priors.InverseGamma(3, 1), "ShapeLossEstimator"),
    ],
)
@pytest.mark.parametrize("inference", ["quadrature", "mcmc"])
@pytest.mark.filterwarnings("ignore::skgpd.exceptions.DataWarning")
def test_refusals_do_not_depend_on_the_inference(prior, message, inference):
    with pytest.raises(ValueError, match=message):
        BayesGPD(prior, threshold=0, inference=inference).fit([1.0, 3.0])


def test_seed_fixes_the_draws_in_any_units():
    x = gpd_sample(40, 0.2)
    first, scaled, other = (
        BayesGPD(threshold=0, **{**SHORT, "random_state": seed}).fit(unit * x).draws_
        for seed, unit in [(0, 1), (0, 1e100), (1, 1)]
    )
    assert_allclose(scaled["scale"], 1e100 * first["scale"], rtol=1e-6)
    assert not np.allclose(other["shape"], first["shape"])


def test_pickle_keeps_the_draws_and_a_refit_drops_them(pair):
    sign, sampled, _ = pair
    copy = pickle.loads(pickle.dumps(sampled))
    assert_array_equal(copy.draws_["scale"], sampled.draws_["scale"])
    copy.draws_["shape"][:] = 0
    assert_array_equal(copy.predict_interval(), sampled.predict_interval())
    copy.set_params(inference="quadrature").fit(sign * gpd_sample(400, 0.2))
    assert not hasattr(copy, "draws_")
    assert "sampler" not in copy.summary().facts


@pytest.mark.parametrize("prior", ["reference", DAMSLETH, priors.TailIndexGamma(2, 1)])
def test_shortest_run_warns(prior):
    model = BayesGPD(prior, threshold=0, **{**SHORT, "n_draws": 10, "n_burn": 0, "n_chains": 1})
    with pytest.warns(AccuracyWarning, match="Raise n_draws"):
        model.fit(gpd_sample(40, 0.5))
    assert model.draws_["shape"].shape == (1, 10)
    with pytest.warns(AccuracyWarning, match="rests on only . of 10 draws"):
        assert np.isfinite(model.predict_interval()).all()


def test_exponential_tail_has_a_closed_form_under_either_inference():
    x = gpd_sample(20, 0)
    for model in both(x, priors.ExponentialTail(2, 3)):
        assert_allclose(model.scale_, stats.invgamma(22, scale=3 + x.sum()).median())
        assert not hasattr(model, "draws_")
