"""The loss to a layer, against closed forms and a plain simulation."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skgpd import (
    AutoGPD,
    BaselineGPD,
    BayesGEV,
    BayesGPD,
    GPDRegressor,
    History,
    QuasiConjugateGPD,
    ShapeLossEstimator,
    priors,
)
from skgpd.exceptions import AccuracyWarning, ModelWarning
from tests._record.test_exposure import BOOK, VOLUMES, events

CLAIMS = stats.genpareto.rvs(0.4, 10, 7, size=150, random_state=1)
MANY = stats.genpareto.rvs(0.3, 10, 7, size=3000, random_state=1)
LIGHT = stats.genpareto.rvs(-0.25, 10, 7, size=60, random_state=1)
MODEL = BayesGPD(threshold=10, exposure=15).fit(CLAIMS)


def simulated(model, attachment, limit, deductible, most, years, n_periods):
    """Draw the parameters, then the number of claims in the layer, then each claim."""
    rng, drawn = np.random.default_rng(0), model.posterior_.sample(n_periods, 0, rate=True)
    start = attachment - model.threshold_
    counts = rng.poisson(
        years * drawn.rate * stats.genpareto.sf(start, drawn.shape, 0, drawn.scale)
    )
    totals = np.empty(n_periods)
    for some in np.array_split(np.arange(n_periods), 1 + counts.sum() // 10**6):
        period = some.repeat(counts[some])
        shape, scale = drawn.shape[period], (drawn.scale + drawn.shape * start)[period]
        paid = np.minimum(
            scale * np.expm1(shape * rng.exponential(size=len(period))) / shape, limit
        )
        totals[some] = np.bincount(period - some[0], paid, len(some))
    return np.clip(totals - deductible, 0, most)


@pytest.mark.parametrize(
    ("x", "exposure", "terms", "n_periods"),
    [
        (CLAIMS, 15, (50, 100, 30, 300, 1), 2_000_000),
        (CLAIMS, 15, (10, np.inf, 50, 400, 1), 1_000_000),
        (CLAIMS, 15, (20, 10, 20, 100, 2.5), 500_000),
        (CLAIMS, 1.5, (10, 20, 750, 700, 1), 200_000),
        (CLAIMS, 1.5, (10, 0.5, 40, np.inf, 1), 200_000),
        (MANY, 3, (10, 200, 9000, 4000, 1), 60_000),
        (LIGHT, 10, (22, 5, 1, 10, 1), 1_000_000),
    ],
)
def test_it_agrees_with_a_simulation(x, exposure, terms, n_periods):
    model = BayesGPD(threshold=10, exposure=exposure).fit(x)
    loss, totals = model.predictive_.layer_loss(*terms), simulated(model, *terms, n_periods)
    assert_allclose([loss.mean(), loss.std()], [totals.mean(), totals.std()], rtol=0.01)
    assert_allclose(loss.ppf(0.99), np.quantile(totals, 0.99), rtol=0.01)
    assert_allclose(loss.expected_shortfall(0.9), np.sort(totals)[-n_periods // 10 :].mean(), 0.01)
    amounts = np.quantile(totals, [0, 0.3, 0.6, 0.9])
    assert_allclose(loss.cdf(amounts), np.mean(totals[:, None] <= amounts, axis=0), atol=4e-3)


@pytest.mark.parametrize(
    ("shape", "count", "exposure", "terms"),
    [
        (0.5, 20, 20, (11, 20, 0, 60)),
        (0.5, 10, 10, (10, 5, 0, np.inf)),
        (0.3, 5, 10, (10, np.inf, 0, np.inf)),
        (0.3, 5, 10, (10, np.inf, 20, 1e4)),
        (1.5, 200, 10, (10, np.inf, 0, np.inf)),
        (0.7, 30, 2, (10, 1e5, 0, np.inf)),
        (1, 30, 10, (10, np.inf, 20, 1e4)),
        (0.5, 200, 10, (20, 1e-7, 2e-7, np.inf)),
    ],
)
@pytest.mark.filterwarnings("ignore::skgpd.exceptions.ModelWarning")
def test_few_claims_heavy_tails_and_odd_widths(shape, count, exposure, terms):
    x = stats.genpareto.rvs(shape, 10, 5, size=count, random_state=1)
    model = BayesGPD(threshold=10, exposure=exposure).fit(x)
    with np.errstate(over="ignore"):
        totals = simulated(model, *terms, 1, 400_000)
    amounts = np.quantile(totals, [0.1, 0.5, 0.8, 0.9, 0.99], method="lower") * (1 + 1e-9)
    expected = np.mean(totals[:, None] <= amounts, axis=0)
    assert_allclose(model.predictive_.layer_loss(*terms).cdf(amounts), expected, atol=4e-3)


@pytest.mark.parametrize("rate", [1e-6, 0.01, 2, 30, 1000])
def test_exponential_claims_at_a_known_rate_have_a_closed_form(rate):
    # So many claims fix the scale. The sum of k of them is then Gamma(k).
    x, weights = stats.expon.ppf((np.arange(1000) + 0.5) / 1000), np.full(1000, 1e6)
    model = BayesGPD(priors.ExponentialTail(1, 1), threshold=0, exposure=1e9 / rate)
    model.fit(np.random.default_rng(0).permutation(x / x.mean()), sample_weight=weights)
    loss, counts = model.predictive_.layer_loss(0), np.arange(1, 1500)
    amounts = loss.ppf(1 - loss.sf(0) * np.array([0.9, 0.5, 0.25 if rate < 0.01 else 0.005]))
    around = np.outer([0.995, 1.005], amounts)[..., None]
    more, fewer = stats.gamma.sf(around, counts) @ stats.poisson.pmf(counts, rate)
    assert (fewer < loss.sf(amounts)).all()
    assert (loss.sf(amounts) < more).all()
    assert_allclose([loss.mean(), loss.std()], [rate, np.sqrt(2 * rate)], rtol=2e-3)


def test_the_atoms_are_exact():
    loss = MODEL.predictive_.layer_loss(10, 3, years=0.2)
    shape, log_scale, weight = MODEL._fitted.tail.joint.nodes
    whole = stats.genpareto.sf(3, shape, 0, np.exp(log_scale))
    for count in range(5):
        expected = stats.nbinom.pmf(count, 150.5, 15 / 15.2) * (weight @ whole**count)
        assert_allclose(loss.cdf(3 * count) - loss.cdf(3 * count - 1e-9), expected, rtol=1e-6)
    assert loss.ppf(loss.cdf(6) - 1e-4) == 6


YEARLY = {"exposure": 15}
ESTIMATORS = {
    "bayes": lambda: MODEL,
    "fixed rate": lambda: BayesGPD(threshold=10, rate_uncertainty=False, **YEARLY).fit(CLAIMS),
    "averaged": lambda: BayesGPD(threshold="auto", **YEARLY).fit(CLAIMS),
    "chains": lambda: BayesGPD(threshold=10, inference="mcmc", random_state=0, **YEARLY).fit(
        CLAIMS
    ),
    "history": lambda: BayesGPD(threshold=10, history=History(100, 50, [150, 300]), **YEARLY).fit(
        CLAIMS
    ),
    "deductibles": lambda: BayesGPD(threshold=10, **YEARLY).fit(
        CLAIMS, truncated_at=np.where((CLAIMS > 15) & (np.arange(150) % 2 == 0), 15, 10)
    ),
    "automatic": lambda: AutoGPD("claims", **YEARLY).fit(CLAIMS),
    "automatic, from the curve": lambda: AutoGPD("claims", **YEARLY).fit(MANY),
    "growing": lambda: AutoGPD(exposure=VOLUMES).fit(BOOK),
    "bounded": lambda: AutoGPD(bound=40, **YEARLY).fit(LIGHT),
    "reached": lambda: AutoGPD(bound=40, **YEARLY).fit(np.minimum(CLAIMS, 40)),
    "maxima": lambda: BayesGEV().fit(CLAIMS.reshape(30, 5).max(axis=1)),
    "quasi-conjugate": lambda: QuasiConjugateGPD(threshold=10, **YEARLY).fit(CLAIMS),
    "baseline": lambda: BaselineGPD("exponential", **YEARLY).fit(
        stats.expon.rvs(0, 9, 300, random_state=0)
    ),
    "end point": lambda: ShapeLossEstimator(endpoint=38, threshold=10, **YEARLY).fit(LIGHT),
}


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_mean_is_the_net_premium(name):
    model = ESTIMATORS[name]()
    premium = model.posterior_.net_premium(28, 30).mean()
    assert np.isfinite(premium)
    loss = pickle.loads(pickle.dumps(model.predictive_.layer_loss(28, 30, years=2)))
    assert_allclose(loss.mean(), 2 * premium)
    # With an aggregate limit it is read from the distribution itself.
    assert_allclose(model.predictive_.layer_loss(28, 30, 0, 1e9).mean(), premium, rtol=2e-3)
    draws = loss.rvs(100_000, random_state=0)
    assert_allclose([draws.mean(), draws.std()], [loss.mean(), loss.std()], rtol=0.04)


def test_the_chance_of_no_loss_is_that_of_no_claim():
    for name in ("bayes", "averaged", "history", "maxima", "automatic"):
        predictive = ESTIMATORS[name]().predictive_
        expected = predictive.maximum(3).cdf(60)
        assert_allclose(predictive.layer_loss(60, 5, years=3).cdf(0), expected, 1e-3, err_msg=name)


def test_a_layer_short_of_the_automatic_threshold_carries_the_doubt_of_its_premium():
    model = ESTIMATORS["automatic, from the curve"]()
    paid = np.clip(MANY - 12, 0, 20)
    # Next year's claims add their own variance to that of the mean of 15 years.
    expected = np.sqrt(paid @ paid / 15 * (1 + 1 / 15))
    assert_allclose(model.predictive_.layer_loss(12, 20).std(), expected, rtol=0.01)
    century = model.predictive_.layer_loss(12, 20, years=100).std()
    assert_allclose(century, np.sqrt(paid @ paid / 15 * (100 + 100**2 / 15)), rtol=0.03)


def test_a_lower_tail_pays_what_a_value_falls_short_by():
    lower = BayesGPD(threshold=-10, tail="lower", exposure=15).fit(-CLAIMS).predictive_
    expected = MODEL.predictive_.layer_loss(20, 30, 5).ppf([0.5, 0.99])
    assert_allclose(lower.layer_loss(-20, 30, 5).ppf([0.5, 0.99]), expected)


def test_one_value_a_year_makes_at_most_one_claim():
    model = BayesGPD(threshold=15, observations_per_year=1).fit(CLAIMS)
    loss = model.predictive_.layer_loss(15, 10)
    assert loss.ppf(0.9999) == 10
    assert_allclose(loss.sf([0, 4, 9]), model.predictive_.sf([15, 19, 24]), rtol=0.01)


def test_a_layer_that_every_year_reaches_pays_once_a_year():
    x = np.random.default_rng(0).exponential(size=20)
    model = BayesGPD(threshold=0, observations_per_year=1).fit(x)
    loss = model.predictive_.layer_loss(0, 1)
    assert loss.ppf(0.9999) == 1
    assert loss.std() < 0.5
    assert_allclose(loss.rvs(10**5, 0).mean(), loss.mean(), rtol=0.01)


def test_good_and_bad_years_spread_the_loss():
    rng = np.random.default_rng(0)
    claims = events(rng.poisson(rng.gamma(4, 25, 60)), 1961)
    totals = np.minimum(claims - 1, 5).groupby(claims.index.year).sum()
    for model in (AutoGPD(), BayesGPD(threshold=1)):
        loss = model.set_params(exposure=(1961, 2020)).fit(claims).predictive_.layer_loss(1.01, 5)
        assert_allclose(loss.std(), totals.std(), rtol=0.06)
        assert model.fit(claims.to_numpy()).predictive_.layer_loss(1.01, 5).std() < loss.std() / 3


def test_good_and_bad_years_show_through_frequencies_and_in_a_regressor():
    rng = np.random.default_rng(0)
    claims = events(rng.poisson(rng.gamma(4, 25, 20)), 2001)
    model, weights = BayesGPD(threshold=1, exposure=(2001, 2020)), rng.integers(1, 3, len(claims))
    weighted = model.fit(claims, sample_weight=weights).predictive_.layer_loss(1, 5)
    repeated = model.fit(claims.repeat(weights)).predictive_.layer_loss(1, 5)
    assert_allclose(weighted.std(), repeated.std(), rtol=0.01)
    regressor = GPDRegressor(threshold=1, exposure=(2001, 2020))
    regressor.fit(rng.normal(size=(len(claims), 1)), claims)
    rates = [it.posterior_.sample(4000, 0, rate=True).rate for it in (regressor, model.fit(claims))]
    assert_allclose(*stats.variation(rates, axis=1), rtol=0.1)


def test_a_book_that_grows_is_not_taken_for_good_and_bad_years():
    dated, undated = (
        BayesGPD(threshold=1, exposure=VOLUMES).fit(x).predictive_.layer_loss(1, 5).std()
        for x in (BOOK, BOOK.to_numpy())
    )
    assert_allclose(dated, undated)


def test_a_regressor_sums_claims_like_its_rows():
    X = np.arange(3000)[:, None] % 2
    model = GPDRegressor(threshold=10, exposure=30).fit(X, 10 + (MANY - 10) * (1 + X[:, 0]))
    rows = [[0], [0], [1]]
    loss = model.predictive_.given(rows).layer_loss(30, 50, 0, 1e9)
    premium = model.posterior_.given(rows).net_premium(30, 50).mean().mean()
    assert_allclose(loss.mean(), premium, rtol=1e-3)
    sizes = stats.genpareto.ppf((np.arange(10**5)[:, None] + 0.5) / 10**5, 0.3, 10, [7, 7, 14])
    assert_allclose(loss.std(), np.sqrt(100 * np.mean(np.clip(sizes - 30, 0, 50) ** 2)), rtol=0.1)
    assert model.predictive_.given(rows).layer_loss(30).mean() == np.inf
    assert_allclose(model.posterior_.sample(500, 0, rate=True).rate.mean(), 100, rtol=0.01)


def test_an_infinite_mean_is_infinite():
    for deductible in (0, 100):
        loss = MODEL.predictive_.layer_loss(20, aggregate_deductible=deductible)
        assert loss.mean() == loss.std() == loss.expected_shortfall(0.9) == loss.ppf(1) == np.inf
        assert np.isfinite(loss.ppf(0.999999))
    # So far out, one claim makes the loss.
    assert_allclose(loss.sf(1e5), MODEL.predictive_.maximum(1).sf(1e5), rtol=0.02)
    for highest, has_variance in ((0.45, True), (0.9, False)):
        prior = priors.Independent(stats.uniform(0, highest))
        model = BayesGPD(prior, threshold=10, exposure=15).fit(CLAIMS)
        loss = model.predictive_.layer_loss(20, aggregate_deductible=1e-9)
        assert_allclose(loss.mean(), model.posterior_.net_premium(20).mean(), rtol=2e-3)
        assert np.isfinite(loss.std()) == has_variance


def test_the_ends_of_the_distribution():
    loss = MODEL.predictive_.layer_loss(50, 100, 30, 200)
    assert_array_equal(loss.cdf([-1, 200, np.inf]), [0, 1, 1])
    assert_array_equal(loss.ppf([0, 0.5, 0.9999, 1]), [0, 0, 200, 200])
    assert loss.expected_shortfall(0.9999) == 200
    assert loss.rvs((2, 3), random_state=0).shape == (2, 3)
    with pytest.warns(AccuracyWarning, match="may be too small"):
        loss.ppf(1 - 1e-9)
    never = ESTIMATORS["end point"]().predictive_.layer_loss(40, 5, 0, 10)
    assert (never.mean(), never.std(), never.cdf(0), never.ppf(1)) == (0, 0, 1, 0)
    beyond = MODEL.predictive_.layer_loss(50, 100, 1e9)
    assert (beyond.mean(), beyond.ppf(0.99)) == (0, 0)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ((5, 10), "attachment=5 falls short of the threshold 10"),
        (([20, 30], 10), "attachment must be a finite number"),
        ((20, 0), "limit must be a finite number greater than 0"),
        ((20, 10, -1), "aggregate_deductible must be"),
        ((20, 10, 0, 0), "aggregate_limit must be"),
        ((20, 10, 0, None, 0), "years must be"),
    ],
)
def test_terms_that_make_no_sense_are_refused(terms, message):
    with pytest.raises(ValueError, match=message):
        MODEL.predictive_.layer_loss(*terms)


def test_a_layer_that_the_fit_cannot_serve_is_refused():
    with pytest.raises(ValueError, match="falls short of the record, which begins at 10"):
        ESTIMATORS["automatic"]().predictive_.layer_loss(5, 10)
    with pytest.raises(ValueError, match="can never pay"):
        ESTIMATORS["bounded"]().predictive_.layer_loss(40, 10)
    with pytest.raises(ValueError, match="set exposure"):
        AutoGPD().fit(CLAIMS).predictive_.layer_loss(50, 10)


def test_values_that_come_in_runs_are_warned_of():
    days = pd.date_range("1981", periods=9000)
    flow = pd.Series(np.random.default_rng(0).exponential(size=9000), days).rolling(5).mean()
    with pytest.warns(ModelWarning, match="large values in a row"):
        AutoGPD().fit(flow).predictive_.layer_loss(2.5, 1)
    assert AutoGPD(decluster="5D").fit(flow).predictive_.layer_loss(2.5, 1).mean() > 0


@pytest.mark.parametrize("name", ["bayes", "history", "automatic", "maxima"])
def test_draws_of_the_rate_leave_the_others_as_they_are(name):
    model = ESTIMATORS[name]()
    plain, full = (model.posterior_.sample(20_000, 0, rate=rate) for rate in (False, True))
    assert full.keys() - plain.keys() == {"rate"}
    assert all((full[key] == plain[key]).all() for key in plain)
    waits = model.posterior_.return_period(model.threshold_).interval()
    rates = 1 / waits if name != "maxima" else -np.log1p(-1 / waits)
    assert_allclose(np.quantile(full.rate, [0.95, 0.05]), rates, rtol=0.02)
