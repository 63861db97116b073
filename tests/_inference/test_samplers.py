"""Each sampler on its own. Samples are small, so that a wrong power or sign shows."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from skgpd import BayesGPD, priors
from skgpd._gpd import log_likelihood
from skgpd._inference.sampling.diagnostics import Chains, effective_sample_size, split_r_hat
from skgpd._inference.sampling.diebolt import DieboltSweep, gamcon_step
from skgpd._inference.sampling.mokrani import MokraniSweep
from skgpd._inference.sampling.random_walk import random_walk
from skgpd._inference.sampling.run import Run
from skgpd._sample.sample import Sample
from skgpd.exceptions import AccuracyWarning
from tests.samples import gpd_sample


@pytest.mark.parametrize(
    ("kind", "prior", "tuned_sweeps"),
    [
        (DieboltSweep, priors.Damsleth(delta=2, eta=0.5, mu=0.25), 0),
        (MokraniSweep, priors.TailIndexGamma(3, 2), 0),
        (MokraniSweep, priors.TailIndexGamma(3, 2), 20),
        (MokraniSweep, priors.LomaxScaleGamma(3, 0.5), 20),
    ],
)
def test_sweep_of_a_paper_reaches_the_posterior_without_the_walk(kind, prior, tuned_sweeps):
    x, rng = np.repeat(3 * gpd_sample(6, 0.8), [1, 2, 1, 1, 2, 1]), np.random.default_rng(0)
    sweep, alpha, log_beta = kind(Sample.collect(x), prior), np.ones(2000), np.zeros(2000)
    with np.errstate(invalid="ignore"):
        for index in range(120):
            alpha, log_beta = sweep(alpha, log_beta, rng, tune=index < tuned_sweeps)
    # The chains are independent, so their last points are a random sample.
    exact = BayesGPD(prior, threshold=0).fit(x).posterior_
    shares = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    for draws, quantity in [
        (alpha, exact.tail_index),
        (np.exp(log_beta), exact.lomax_scale),
        (np.exp(log_beta) / alpha, exact.scale),
    ]:
        errors = quantity.cdf(np.quantile(draws, shares)) - shares
        assert np.all(np.abs(errors) < 4 * np.sqrt(shares * (1 - shares) / len(draws)))


def plain_log_likelihood(x, alpha, beta):
    alpha, beta = alpha[:, None], beta[:, None]
    with np.errstate(all="ignore"):
        return log_likelihood(x, x, 0.0, 1 / alpha, np.log(beta / alpha)).sum(axis=1)


@pytest.mark.parametrize("prior", [priors.TailIndexGamma(3, 2), priors.LomaxScaleGamma(3, 0.5)])
def test_conditional_of_mokrani_is_prior_times_the_plain_likelihood(prior):
    x = np.repeat(gpd_sample(6, 0.8), [1, 2, 1, 1, 3, 1])
    sweep, beta = MokraniSweep(Sample.collect(x), prior), np.geomspace(0.01, 50, 9)
    alpha = np.full(9, 1.7)
    found = sweep._log_conditional(np.log(beta), sweep._log_sum(np.log(beta)), alpha)
    expected = plain_log_likelihood(x, alpha, beta) + prior.logpdf(1 / alpha, beta / alpha)
    assert_allclose(np.diff(found), np.diff(expected))


def test_latent_rates_of_diebolt_integrate_out_to_the_plain_likelihood():
    # For any rates z, π(θ)L(θ) = π(θ | z) m(z, y) / f(z | y, θ), and m does not depend on θ.
    x, prior = np.repeat(gpd_sample(4, 0.8), [1, 2, 1, 3]), priors.Damsleth(2, 0.5, 0.25)
    alpha, beta, z = np.linspace(0.5, 6, 9), np.geomspace(9, 0.2, 9), np.linspace(0.1, 2, 7)
    delta, log_eta, log_mu = DieboltSweep(Sample.collect(x), prior)._updated(np.log(z)[None])
    updated = priors.Damsleth(delta, np.exp(log_eta[0]), np.exp(log_mu[0]))
    latent = stats.gamma.logpdf(z, alpha[:, None] + 1, scale=1 / (beta[:, None] + x)).sum(axis=1)
    found = updated.logpdf(1 / alpha, beta / alpha) - latent
    expected = plain_log_likelihood(x, alpha, beta) + prior.logpdf(1 / alpha, beta / alpha)
    assert_allclose(np.diff(found), np.diff(expected))


def test_cauchy_step_samples_gamcon():
    # With d = 1 the kernel Γ(x + 1)/Γ(x) · c^−x is that of Gamma(2, rate log c).
    rng, alpha = np.random.default_rng(0), np.ones(4000)
    with np.errstate(invalid="ignore"):
        for _ in range(30):
            alpha = gamcon_step(alpha, np.full(4000, 1.5), 1.0, rng)
    assert stats.kstest(alpha, stats.gamma(2, scale=1 / np.log(1.5)).cdf).pvalue > 0.001


def test_light_tail_agrees_with_the_density_of_section_4_1():
    # The reference is a plain sum over k and δ, which shares no code with the package's prior.
    x = gpd_sample(8, -0.4)
    k, delta = np.linspace(0.002, 3, 750)[:, None], x.max() + np.arange(0.005, 20, 0.01)
    log_sum = np.log1p(-x / delta[:, None]).sum(axis=1)
    density = np.exp((1 / k - 1) * log_sum) / (k * delta) ** len(x)
    density *= stats.gamma.pdf(k, 4, scale=1 / 12) * stats.gamma.pdf(delta, 6, scale=1 / 2)
    density /= density.sum()
    model = BayesGPD(priors.BoundedGamma(4, 12, 6, 2), threshold=0, inference="mcmc")
    draws = model.set_params(n_draws=400, n_burn=100, n_chains=32, random_state=0).fit(x).draws_
    for found, values in [(-draws["shape"], k), (-draws["scale"] / draws["shape"], delta)]:
        error = found.std() / np.sqrt(effective_sample_size(found))
        assert abs(found.mean() - np.sum(density * values)) < 4 * error


def test_second_step_conditions_on_the_first():
    # Two steps that are each allowed from the old point can together leave a triangle.
    def log_density(x):
        return np.where((x.min(axis=1) > 0) & (x.sum(axis=1) < 1), 0.0, -np.inf)

    draws = random_walk(log_density, [0.3, 0.3], 0.2, Run(500, 50, 64, np.random.default_rng(0)))
    draws = draws.reshape(-1, 2)
    assert np.all(log_density(draws) == 0)
    assert_allclose(np.cov(draws.T), stats.dirichlet([1, 1, 1]).cov()[:2, :2], rtol=0.08)


def test_walk_tunes_itself_to_scale_and_correlation():
    log_density = stats.multivariate_normal(cov=[[1e-3, 0.99], [0.99, 1e3]]).logpdf
    draws = random_walk(log_density, [0, 0], 1.0, Run(500, 300, 64, np.random.default_rng(0)))
    assert_allclose(draws.var(axis=(0, 1)), [1e-3, 1e3], rtol=0.08)
    assert effective_sample_size(draws[..., 1]) > 0.15 * draws[..., 1].size


def test_walk_refuses_a_start_without_density():
    with pytest.raises(ValueError, match="cannot start"):
        random_walk(lambda x: np.log(x[:, 0]), [-9], 1.0, Run(10, 0, 2, np.random.default_rng(0)))


def autoregression(correlation):
    noise = np.random.default_rng(0).standard_normal((8, 4001))
    return signal.lfilter([1], [1, -correlation], noise)


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_effective_size_of_an_autoregression(correlation):
    # For AR(1) the autocorrelations sum to (1 + ρ)/(1 − ρ).
    draws = autoregression(correlation)
    expected = draws.size * (1 - correlation) / (1 + correlation)
    assert_allclose(effective_sample_size(draws), expected, rtol=0.1)


def test_diagnostics_and_draws_suit_arviz():
    model = BayesGPD(threshold=0, inference="mcmc", n_draws=301, n_burn=100, random_state=0)
    model.fit(gpd_sample(50, 0.2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        arviz = pytest.importorskip("arviz")
    data = arviz.convert_to_dataset(model.draws_)
    for name in ("shape", "scale"):
        assert data[name].sizes == {"chain": 16, "draw": 301}
        assert_allclose(model.r_hat_[name], arviz.rhat(data)[name], rtol=1e-9)
        assert_allclose(model.effective_sample_size_[name], arviz.ess(data)[name], rtol=0.01)


@pytest.mark.parametrize("fault", ["apart", "wider", "drifting", "stuck"])
def test_faulty_chains_are_reported(fault):
    draws, is_odd = autoregression(0), np.arange(8)[:, None] % 2
    draws = {
        "apart": draws + is_odd,
        "wider": draws * (1 + 4 * is_odd),
        "drifting": draws + np.linspace(0, 2, draws.shape[1]),
        "stuck": np.zeros(draws.shape),
    }[fault]
    assert split_r_hat(draws) > 1.05
    with pytest.warns(AccuracyWarning, match="cannot be trusted"):
        Chains.diagnose("a sampler", {"x": draws})
