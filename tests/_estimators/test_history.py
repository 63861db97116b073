"""Peaks with a history: against a plain integral over shape, scale and rate, and bad input."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.base import clone

from skgpd import BayesGEV, BayesGPD, History, priors
from skgpd.exceptions import ModelWarning
from tests.oracle_3d import POINTS, Integral, expected_events, log_intensity
from tests.samples import gpd_sample

YEARS = 25


def fit(x, history, prior="flat", **params):
    params = {"threshold": 10, "observations_per_year": len(x) / YEARS, **params}
    return BayesGPD(prior, history=history, **params).fit(x)


@pytest.mark.parametrize("shape", [-0.25, 0.0, 0.3])
def test_agrees_with_a_plain_integral(shape):
    x = 10 + gpd_sample(60, shape)
    low, middle, high = 10 + stats.genpareto.isf([0.02, 0.008, 0.003], shape)
    model = fit(x, [History(low, 80, [middle, (middle, high)], count=4), History(high, 100)])

    def log_density(shape, scale, log_rate):
        at = [expected_events(each, shape, scale, 10) for each in (low, middle, high)]
        events = sum(log_intensity(each, shape, scale, 10) for each in [*x, middle])
        events += np.log(at[1] - at[2]) + 2 * np.log(at[0])
        return events + 64.5 * log_rate - np.exp(log_rate) * (YEARS + 80 * at[0] + 100 * at[2])

    oracle = Integral(
        log_density, (shape - 0.5, shape + 0.8), (0.35, 2.8), (0.1, 1.6), (99, 99, 50)
    )
    posterior = model.posterior_
    assert_allclose(posterior.shape.ppf(POINTS), oracle.quantiles(0), atol=1e-3)
    assert_allclose(posterior.scale.ppf(POINTS), oracle.quantiles(1), rtol=1e-3)
    for years in (1, 10, 100):
        excesses = oracle.quantiles_of(
            lambda y, *p, years=years: -np.log(years * expected_events(y, *p, 0)), 0.01, 100
        )
        assert_allclose(posterior.return_level(years).ppf(POINTS) - 10, excesses, rtol=1e-3)

    def per_year(x):
        return lambda shape, scale, log_rate: (
            np.exp(log_rate) * expected_events(x, shape, scale, 10)
        )

    none = oracle.mean(lambda *p: np.exp(-20 * per_year(low)(*p)))
    assert model.predictive_.maximum(20).cdf(low) == pytest.approx(none, rel=1e-3)
    level = model.set_params(return_period=100, estimate="predictive").predict()[0]
    assert oracle.mean(per_year(level)) == pytest.approx(0.01, rel=1e-3)


def test_results_per_observation_learn_from_the_history_too():
    x = np.random.default_rng(0).exponential(size=3650)
    history = History(8.2, 300, count=30)
    model = BayesGPD(threshold=5.5, observations_per_year=365, history=history).fit(x)
    posterior, one = model.posterior_, model.predictive_
    yearly = posterior.return_level(20).interval()
    assert_allclose(posterior.quantile(1 - 1 / 7300).interval(), yearly, rtol=1e-6)
    assert one.sf(8.2) == pytest.approx(posterior.exceedance_probability(8.2).mean(), rel=1e-4)
    assert one.sf(5.5) == pytest.approx(one.sf(5.5 + 1e-9), rel=1e-6)
    assert one.maximum(0.5).sf(5.5) == pytest.approx(one.maximum(0.5).sf(5.5 + 1e-9), rel=1e-4)
    draws = one.rvs(2_000_000, random_state=0)
    assert_allclose([np.mean(draws > z) for z in (1, 6.5)], one.sf([1, 6.5]), rtol=0.05)


def test_a_history_that_saw_every_peak_is_more_of_the_record():
    x = 10 + gpd_sample(100, 0.1)
    joined = BayesGPD(threshold=10, observations_per_year=2, return_period=100).fit(x)
    parted = clone(joined).set_params(history=History(9, 30, [9.5, *x[40:]])).fit(x[:40])
    assert_allclose(parted.predict_interval(), joined.predict_interval(), rtol=1e-4)


@pytest.mark.parametrize("make", [BayesGEV, lambda **p: BayesGPD(observations_per_year=9, **p)])
def test_a_lower_tail_mirrors_the_upper_and_is_stored(make):
    x = gpd_sample(300, 0.1)
    upper = make(history=History(7, 90, [8, (7, 9), (8, np.inf)]), return_period=100).fit(x)
    history = History(-7, 90, [-8, (-9, -7), (-np.inf, -8)])
    lower = clone(make(history=[history], return_period=100, tail="lower")).fit(-x)
    lower = pickle.loads(pickle.dumps(lower))
    assert_allclose(-lower.predict_interval()[:, ::-1], upper.predict_interval())
    assert "3 beyond -7 in 90 years" in str(lower.summary())


@pytest.mark.parametrize(
    "params", [{"inference": "mcmc", "random_state": 0}, {"threshold": "auto"}]
)
@pytest.mark.filterwarnings("ignore:The history and the record disagree")
def test_chains_and_averages_over_thresholds_take_the_history(params):
    x, history = 10 + gpd_sample(200, 0.0), History(18, 400, count=40)
    level = fit(x, history, "mdi", return_period=10, **params).predict()[0]
    assert fit(x, None, return_period=10).predict()[0] < 16
    assert level == pytest.approx(18, abs=0.7)


@pytest.mark.parametrize("history", [History(11, 150), History(14, 50, count=40)])
def test_a_history_that_the_record_contradicts_is_warned_of(history):
    x = 10 + gpd_sample(50, 0.1)
    with pytest.warns(ModelWarning, match="history and the record disagree"):
        fit(x, history)
    with pytest.warns(ModelWarning, match="history and the record disagree"):
        BayesGEV(history=history).fit(x)


def test_plotting_positions_allow_for_the_longer_span():
    x = np.r_[1.0:9, 20]
    alone = BayesGEV().fit(x)._fitted.tail.observed_frequencies()
    assert_allclose(alone.frequency, np.arange(9, 0, -1) / 10)
    # The three greatest floods rank among 99 years, and the others share what is left.
    seen = BayesGEV(history=History(15, 90, [17, 30])).fit(x)._fitted.tail.observed_frequencies()
    assert_allclose(seen.frequency, np.r_[0.03 + 0.97 * np.arange(8, 0, -1) / 9, 0.03, 0.02, 0.01])
    assert seen.historical.tolist() == [False] * 8 + [True, False, True]
    # The one known flood is as likely to be the least of the five as the greatest.
    seen = BayesGEV(history=History(15, 90, count=4)).fit(x)._fitted.tail.observed_frequencies()
    assert_allclose(seen.frequency[-2:], [0.05, 0.03])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((15, 0), "length of the period.* greater than 0"),
        ((np.nan, 10), "threshold of History"),
        ((15, 10, [np.nan]), "finite number, or a range"),
        ((15, 10, [(17, 16)]), "low at most high"),
        ((15, 10, ["16"]), "finite number"),
        ((15, 10, [16, 17], 1), "includes its values.* at least 2"),
        ((15, 10, [16, 14]), "14.0 falls short of its own threshold, 15"),
        ((9, 10, (), 2), "not known whether"),
    ],
)
def test_a_bad_history_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(10 + gpd_sample(50, 0.1), History(*arguments))


def test_what_cannot_take_a_history_says_so():
    x, history = 10 + gpd_sample(50, 0.1), History(15, 10)
    with pytest.raises(ValueError, match="history must be a History"):
        fit(x, (15, 10))
    with pytest.raises(ValueError, match=r"history counts years.*observations_per_year"):
        fit(x, history, observations_per_year=None)
    with pytest.raises(ValueError, match="not conjugate"):
        fit(x, history, priors.ExponentialTail(1, 1))
