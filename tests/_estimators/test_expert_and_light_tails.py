"""QuasiConjugateGPD: its other priors, opinions in years, and data that it cannot suit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, signal, stats

from skgpd import QuasiConjugateGPD
from skgpd.datasets import load_norwegian_fire
from skgpd.exceptions import ModelWarning
from skgpd.priors import ExceedanceOpinion, QuantileOpinion
from tests.contract import any_model_warning
from tests.samples import gpd_sample, share_warned

CLAIMS = load_norwegian_fire().data
YEARLY = {"threshold": 22, "observations_per_year": 1.7}


def log_prior(prior, alpha, beta):
    """Return the density of α and β, from that of ξ = 1/α and σ = β/α."""
    return prior.logpdf(1 / alpha, beta / alpha) - 3 * np.log(alpha)


def alpha_density(prior, alphas):
    betas = np.geomspace(1e-3, 1e4, 4000)
    return np.trapezoid(np.exp(log_prior(prior, alphas[:, None], betas)), betas)


@pytest.mark.parametrize(("law", "least"), [(stats.norm(), 0.9), (stats.expon(), 0.55)])
def test_a_light_tail_draws_a_warning_in_most_samples(law, least):
    samples = law.rvs((40, 2000), random_state=0)
    assert share_warned(QuasiConjugateGPD(), samples, "excludes shapes of 0 and under") > least


@pytest.mark.parametrize(
    ("law", "size"), [(stats.pareto(4), 2000), (stats.pareto(4), 200), (stats.lomax(3), 1000)]
)
def test_a_heavy_tail_seldom_draws_one(law, size):
    assert share_warned(QuasiConjugateGPD(), law.rvs((60, size), random_state=0)) < 0.05


def test_a_threshold_that_is_small_for_the_scale_draws_a_warning():
    samples = stats.genpareto(0.25, scale=10).rvs((40, 300), random_state=0)
    assert share_warned(QuasiConjugateGPD(threshold=5), samples, "Subtract the threshold") > 0.8


@pytest.mark.parametrize("delta", [0.6, 1, 7])
def test_modes_of_the_prior_can_be_put_at_the_estimate_of_hill(delta):
    prior = QuasiConjugateGPD(delta, threshold=22, center="mode").fit(CLAIMS).prior_
    alpha, alphas = 1 / np.log(CLAIMS / 22).mean(), np.arange(1.5, 3.5, 0.005)
    assert_allclose(alphas[alpha_density(prior, alphas).argmax()], alpha, atol=0.005)
    found = optimize.minimize_scalar(lambda b: -log_prior(prior, alpha, b), bounds=(1, 100))
    assert_allclose(found.x, 22, rtol=1e-4)


def test_a_range_can_bound_the_tail_index():
    expert = ExceedanceOpinion(150, (0.005, 0.02), parameter="tail_index")
    prior = QuasiConjugateGPD(expert=expert, threshold=22).fit(CLAIMS).prior_
    # At β = 22 the tail is Pareto's, and every claim exceeds the threshold.
    low, high = np.log([0.02, 0.005]) / np.log(22 / 150)
    alphas = np.linspace(1, 4.5, 351)
    density = alpha_density(prior, alphas)
    assert_allclose(alphas[density.argmax()], (low + high) / 2, atol=0.01)
    assert_allclose(0.01 * density[(low < alphas) & (alphas < high)].sum(), 0.9, atol=0.015)


def storms():
    noise = np.random.default_rng(0).normal(size=14_610)
    scores = signal.lfilter([np.sqrt(1 - 0.8**2)], [1, -0.8], noise)
    return stats.genpareto.isf(stats.norm.sf(scores), 0.2)


@any_model_warning
@pytest.mark.filterwarnings("ignore:The exceedances are clustered")
@pytest.mark.parametrize("decluster", [None, 3])
@pytest.mark.parametrize("direction", [1, -1])
def test_an_opinion_in_return_periods_comes_back(decluster, direction):
    levels = direction * np.array([20, 35])
    model = QuasiConjugateGPD(
        1e5,
        expert=QuantileOpinion(levels, return_periods=(10, 100)),
        threshold=5 * direction,
        tail="upper" if direction > 0 else "lower",
        decluster=decluster,
        return_period=[10, 100],
        observations_per_year=365.25,
    )
    assert_allclose(model.fit(direction * storms()).predict()[0], levels, rtol=0.01)


def test_chances_for_one_observation_are_not_taken_for_return_periods_of_clusters():
    expert = QuantileOpinion((20, 35), 1 / (365.25 * np.array([10, 100])))
    model = QuasiConjugateGPD(expert=expert, threshold=5, decluster=3, return_period=100)
    with pytest.warns(ModelWarning, match="give it as return_periods"):
        model.set_params(observations_per_year=365.25).fit(storms())


def test_a_range_of_return_periods_is_one_of_probabilities_without_clusters():
    fits = [
        QuasiConjugateGPD(expert=ExceedanceOpinion(150, **how), **YEARLY).fit(CLAIMS)
        for how in ({"return_periods": (20, 100)}, {"probabilities": (1 / 34, 1 / 170)})
    ]
    assert_allclose(*(list(fit.prior_.get_params().values()) for fit in fits))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"expert": QuantileOpinion((60, 150))}, "either probabilities or return_periods"),
        ({"expert": ExceedanceOpinion(99, (0.1, 0.2), return_periods=(5, 9))}, "either"),
        ({"expert": QuantileOpinion((60, 150), return_periods=(0.1, 9))}, "own, 0.5882 years"),
        ({"expert": QuantileOpinion((60, 150), return_periods=(-1, 9))}, "return_periods must"),
        ({"expert": ExceedanceOpinion(99, (0.1, 0.2), parameter="beta")}, "'tail_index'"),
        ({"center": "median"}, "'mean', 'mode'"),
    ],
)
def test_refusals(params, message):
    with pytest.raises(ValueError, match=message):
        QuasiConjugateGPD(**YEARLY, **params).fit(CLAIMS)


def test_return_periods_need_the_length_of_a_year():
    expert = QuantileOpinion((9, 30), return_periods=(10, 100))
    with pytest.raises(ValueError, match="observations_per_year"):
        QuasiConjugateGPD(expert=expert).fit(gpd_sample(200, 0.3))
