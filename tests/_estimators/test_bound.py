"""Bounds, dry rivers, part years, and levels that only the ranks can give."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats
from sklearn.model_selection import cross_val_score

from skgpd import (
    AutoGPD,
    BayesGEV,
    BayesGPD,
    ClassicalGPD,
    History,
    RobustnessAnalysis,
    fit_many,
    metrics,
)
from skgpd.exceptions import DataWarning, ModelWarning

ESTIMATORS = pytest.mark.parametrize("cls", [AutoGPD, BayesGEV, BayesGPD])
SCORES = np.random.default_rng(3).beta(4, 2, 100)
FLOWS = np.random.default_rng(0).gamma(2.5, size=60)
DAYS = pd.date_range("1981-01-01", "2020-12-31")


def with_zeros(n_zeros, n_years, seed=0):
    rng = np.random.default_rng(seed)
    return rng.permutation(np.r_[np.zeros(n_zeros), rng.gamma(2, 3, n_years - n_zeros)])


def make(cls, **params):
    wide = {"threshold_quantile": 0.5, "prior": "weak"} if cls is BayesGPD else {}
    return cls(**{"observations_per_year": 1, **wide, **params})


def every_level(model):
    posterior, predictive, shares = model.posterior_, model.predictive_, [0.9, 0.9999]
    quantities = [posterior.quantile(shares), posterior.annual_quantile(shares), posterior.endpoint]
    quantities += [posterior.return_level([10, 1e4]), posterior.expected_shortfall(shares)]
    for each in pickle.loads(pickle.dumps(quantities)):
        yield from (each.median(), each.interval(0.999), each.mean())
    for each in (predictive, pickle.loads(pickle.dumps(predictive.maximum(50)))):
        yield each.rvs(2000, random_state=0)
        yield (each.isf if model.tail == "upper" else each.ppf)([0, 1e-6, 0.01])
    for estimate in ("median", "predictive"):
        model.set_params(estimate=estimate)
        yield model.set_params(quantile=shares, return_period=None).predict()
        yield model.set_params(return_period=[10, 1e4]).predict()
    yield model.predict_interval()


@ESTIMATORS
@pytest.mark.parametrize(
    ("x", "tail", "bound"),
    [
        (SCORES, "upper", 1),
        (SCORES, "upper", SCORES.max()),
        (np.minimum(100 * SCORES + 15, 100).round(), "upper", 100),
        (FLOWS, "lower", 0),
        (with_zeros(10, 50), "lower", 0),
    ],
    ids=["scores", "reached once", "percentages", "low flows", "dry years"],
)
def test_no_result_passes_the_bound(cls, x, tail, bound):
    model = make(cls, tail=tail, bound=bound, resolution="auto").fit(x)
    turn = 1 if tail == "upper" else -1
    levels = turn * np.concatenate([np.ravel(each) for each in every_level(model)])
    assert levels.max() == turn * bound
    assert not np.isnan(levels).any()

    chance, beyond = (model.posterior_.exceedance_probability(bound + turn * d) for d in (0, 1e-6))
    assert_array_equal(beyond.interval(), 0)
    assert model.posterior_.return_period(bound + turn).median() == np.inf
    reported = model.summary().table[f"annual chance of reaching {bound:.7g}"]
    assert_allclose(list(reported.values()), [chance.median(), *chance.interval()], atol=2e-3)
    low, high = chance.interval(0.999)
    assert low <= np.mean(x == bound) <= high

    predictive, inside = model.predictive_, bound - turn * 1e-9
    atom = predictive.sf(inside) if turn > 0 else predictive.cdf(bound)
    assert_allclose(atom, chance.mean(), rtol=0.1)
    assert (predictive.sf(bound) if turn > 0 else predictive.cdf(bound - 1e-9)) == 0
    assert np.isfinite(model.score(np.append(x, bound)))


@ESTIMATORS
def test_a_bound_out_of_reach_changes_nothing(cls):
    free, bounded = (make(cls, bound=bound).fit(FLOWS).posterior_ for bound in (None, 1e9))
    for name, arguments in {
        "return_level": (50,),
        "expected_shortfall": (0.95,),
        "net_premium": (5, 3),
        "return_period": (6,),
    }.items():
        ends = [getattr(each, name)(*arguments).interval() for each in (free, bounded)]
        assert_allclose(*ends, rtol=1e-3, err_msg=name)


def test_sums_under_a_bound_agree_with_a_simulation():
    x = stats.genpareto.rvs(0.1, size=200, random_state=0)
    bound = x.max() + 0.2
    posterior = BayesGPD(threshold=0, bound=bound, exposure=20).fit(x).posterior_
    rng, drawn = np.random.default_rng(0), posterior.sample(8000, random_state=0)
    shape, scale = drawn.shape[:, None], drawn.scale[:, None]
    chance, grid = rng.beta(200.5, 0.5, (8000, 1)), (np.arange(500) + 0.5) / 500
    beyond = np.minimum(stats.genpareto.isf(0.01 * grid / chance, shape, 0, scale), bound)
    shortfall = posterior.expected_shortfall(0.99)
    shares = [0.05, 0.5, 0.95]
    assert_allclose(shortfall.ppf(shares), np.quantile(beyond.mean(axis=1), shares), rtol=0.01)
    assert_allclose(shortfall.cdf(shortfall.ppf(shares)), shares, atol=1e-3)
    area = stats.genpareto.sf(3 + (bound - 3) * grid, shape, 0, scale).mean(axis=1) * (bound - 3)
    premiums = np.quantile(area * rng.gamma(200.5, 1 / 20, 8000), shares)
    assert_allclose(posterior.net_premium(3).ppf(shares), premiums, rtol=0.02)
    assert posterior.net_premium([3, bound], 1).median()[1] == 0


@ESTIMATORS
def test_a_value_beyond_the_bound_is_refused(cls):
    with pytest.raises(ValueError, match=r"bound=0.9 cannot be passed.*above it.*rows? \d"):
        cls(bound=0.9).fit(SCORES)
    with pytest.raises(ValueError, match="on the side of the tail"):
        cls(bound=0).fit(FLOWS)
    with pytest.raises(ValueError, match="bound must be a finite number"):
        cls(bound="zero").fit(FLOWS)


@ESTIMATORS
@pytest.mark.parametrize("n_zeros", [42, 46, 10])
def test_a_pile_at_zero_is_a_bound_without_being_told(cls, n_zeros):
    x = with_zeros(n_zeros, 48)
    model = cls(tail="lower", return_period=[2, 10], observations_per_year=1).fit(x)
    assert_allclose(model.predict()[0], [np.median(x), 0], rtol=0.1)
    chance = model.posterior_.exceedance_probability(0).interval()
    assert_allclose(chance, stats.beta(n_zeros + 0.5, 48.5 - n_zeros).interval(0.9), rtol=1e-6)
    assert "ranks" in model.summary().facts["bound"]
    assert_allclose(fit_many(model, [x]).upper, model.predict_interval()[..., 1])


@pytest.mark.parametrize("step", [1, 0.1])
def test_a_tail_that_happens_to_end_at_zero_is_no_pile(step):
    degrees = np.rint(np.random.default_rng(0).normal(size=60) * 10 / step) * step
    degrees -= np.sort(degrees)[1]
    degrees[degrees < 0] = 0
    with pytest.warns(ModelWarning, match="negative"):
        assert BayesGEV(tail="lower", resolution=step, quantile=0.999).fit(degrees).predict() < 0


def test_zeros_that_are_marked_as_censored_may_be_passed():
    x = np.maximum(FLOWS - 1, 0)
    with pytest.warns(ModelWarning, match="negative"):
        assert BayesGEV(tail="lower").fit(x, censored=x == 0).predict() < 0


def drying_river(n_days, seed):
    noise = np.random.default_rng(seed).normal(size=n_days)
    slow = signal.lfilter([np.sqrt(1 - 0.99**2)], [1, -0.99], noise)
    return np.maximum(np.exp(0.6 * slow + 0.8 * np.cos(np.arange(n_days) / 58.13)) - 0.2, 0)


@pytest.mark.parametrize("model", [AutoGPD(tail="lower"), BayesGEV(tail="lower", block="year")])
def test_the_daily_flows_of_a_river_that_runs_dry(model):
    minima = drying_river(365 * 4000, 1).reshape(-1, 365).min(axis=1)
    flow = pd.Series(drying_river(len(DAYS), 0), DAYS).round(3)
    posterior = model.fit(flow).posterior_
    low, high = posterior.annual_quantile(0.5).interval()
    assert 0 <= low < np.median(minima) < high
    low, high = posterior.exceedance_probability(0, years=1).interval()
    assert low < np.mean(minima == 0) < high < 0.6
    assert posterior.annual_quantile(0.95).median() == 0


def ephemeral_river(cut):
    storms = pd.Series(np.random.default_rng(0).lognormal(size=len(DAYS)), DAYS)
    return (30 * storms.ewm(halflife=10).mean() - cut).clip(lower=0)


@pytest.mark.parametrize("cut", [35, 45, 70, 90])
@pytest.mark.parametrize("decluster", ["auto", "30D"])
@pytest.mark.parametrize("cls", [AutoGPD, BayesGPD])
@pytest.mark.filterwarnings("ignore:The threshold is exceeded so often")
@pytest.mark.filterwarnings("ignore:.*come one to a year")
def test_a_river_that_dries_every_year(cls, decluster, cut):
    flow = ephemeral_river(cut)
    model = cls(tail="lower", decluster=decluster, return_period=100)
    if (cls is AutoGPD) + (decluster == "30D") + (cut == 90) >= 2 and cut > 45:
        with pytest.raises(ValueError, match="every return level is 0"):
            model.fit(flow)
        return
    assert model.fit(flow).predict() == 0
    if decluster == "30D" and cut <= 45:
        n_spells = 1 + np.sum(np.diff(np.flatnonzero(flow == 0)) > 30)
        assert_allclose(model.posterior_.return_period(0).median(), 40 / n_spells, rtol=0.06)


def test_annual_minima_that_are_all_0_are_refused():
    with pytest.raises(ValueError, match="every return level is 0"):
        BayesGEV(tail="lower", block="year").fit(ephemeral_river(35))


def test_the_chance_of_a_bound_beyond_the_likeliest_end_point_has_an_interval():
    minima = np.random.default_rng(2).gamma(2, 2, 48)
    chance = BayesGEV(tail="lower", bound=0).fit(minima).posterior_.exceedance_probability(0)
    assert chance.median() == 0 < chance.ppf(0.95)
    assert_allclose(chance.cdf(chance.ppf([0.9, 0.95, 0.99])), [0.9, 0.95, 0.99], atol=1e-3)


def test_the_other_tools_take_a_bounded_fit():
    model = BayesGPD("weak", tail="lower", bound=0, threshold_quantile=0.5, quantile=0.9)
    for x in (FLOWS, with_zeros(4, 100)):
        assert np.isfinite(cross_val_score(model, x, cv=2)).all()
        assert metrics.backtest_quantiles(model.fit(x), x).pvalue > 0.2
    analysis = RobustnessAnalysis(model.set_params(quantile=0.999), quantity="prediction")
    assert analysis.fit(FLOWS).predict_range().min() >= 0


def test_a_history_still_counts_when_the_bound_was_reached():
    x, params = with_zeros(4, 50), {"tail": "lower", "bound": 0}
    alone, joined = (
        BayesGEV(history=history, **params).fit(x).posterior_.exceedance_probability(0).interval()
        for history in (None, History(0.5, 300, count=30))
    )
    assert np.ptp(joined) < 0.6 * np.ptp(alone)


WAYS_TO_A_LEVEL = {
    "predict": lambda model: model.predict(),
    "interval": lambda model: model.predict_interval(),
    "summary": lambda model: model.summary(),
    "posterior": lambda model: model.posterior_.return_level(1e4).median(),
    "annual": lambda model: model.posterior_.annual_quantile(0.9999).ppf([0.05, 0.95]),
    "shortfall": lambda model: model.posterior_.expected_shortfall(0.9999).interval(),
    "predictive": lambda model: model.set_params(estimate="predictive").predict(),
    "maximum": lambda model: model.predictive_.maximum(1e4).ppf(0.5),
}


@ESTIMATORS
@pytest.mark.parametrize("way", WAYS_TO_A_LEVEL)
def test_without_a_bound_every_way_to_a_level_warns_alike(cls, way):
    model, ask = make(cls, quantile=0.9999), WAYS_TO_A_LEVEL[way]
    scores = 0.6 - 0.075 * np.log((np.random.default_rng(0).permutation(100) + 0.5) / 100)
    with pytest.warns(ModelWarning, match="set bound=1"):
        ask(model.fit(scores))
    with pytest.warns(ModelWarning, match="negative.*set bound=0"):
        ask(model.set_params(tail="lower").fit(1 - scores))
    ask(model.fit(100 - scores))


def test_a_batch_and_a_point_estimate_warn_too():
    flows = np.random.default_rng(0).normal(0.32, 0.11, 100)
    with pytest.warns(DataWarning, match="2 gave a warning(.|\n)*negative"):
        fit_many(AutoGPD(tail="lower", quantile=0.9999), [flows] * 2)
    with pytest.warns(ModelWarning, match="negative"):
        ClassicalGPD(tail="lower", threshold=0.3, quantile=0.9999).fit(flows).predict_interval()


def test_dry_years_cost_no_level():
    x = with_zeros(30, 40)
    results = fit_many(BayesGEV(return_period=[2, 10, 50]), [x])
    assert results.status[0] == "ok"
    assert_array_equal([results[name][0, 0] for name in ("prediction", "lower", "upper")], 0)
    assert results.lower[0, 1] < np.quantile(x, 0.9) < results.upper[0, 1]


def test_one_level_that_cannot_be_given_does_not_cost_the_others():
    model = BayesGPD(threshold=0, return_period=[2, 10, 50], exposure=40)
    with pytest.warns(DataWarning, match="0 failed.*\n.*No 2-year level.*falls short"):
        results = fit_many(model, [with_zeros(30, 40)])
    assert np.isnan(results.lower[0, 0])
    expected = model.set_params(return_period=[10, 50]).fit(with_zeros(30, 40)).predict()
    assert_allclose(results.prediction[:, 1:], expected)


def test_levels_short_of_a_low_outlier_threshold_follow_the_ranks():
    x = np.random.default_rng(0).gumbel(100, 20, 400)
    x[::5] /= 4
    posterior = BayesGEV(threshold_quantile=0.5).fit(x).posterior_
    shares = np.array([0.05, 0.1, 0.3, 0.45, 0.5, 0.55])
    levels = posterior.quantile(shares)
    assert_allclose(levels.median(), np.quantile(x, shares), rtol=0.02)
    # The distribution-free interval of a quantile lies between two order statistics.
    ranks = stats.binom.ppf([0.05, 0.95], 400, shares[:, None]).astype(int)
    assert_allclose(levels.interval(), np.sort(x)[ranks], rtol=0.025)
    chances = posterior.exceedance_probability(levels.median()).median()
    assert_allclose(chances, 1 - shares, atol=2e-3)


MONTHS = pd.date_range("1980-11-01", "2020-12-01", freq="MS")


@pytest.mark.parametrize("n_largest", [1, 2])
def test_a_record_flood_in_a_part_year_is_kept_as_a_lower_bound(n_largest):
    levels = pd.Series(np.random.default_rng(0).gumbel(1, 0.15, len(MONTHS)), MONTHS)
    levels.iloc[0] = 2.6
    model = BayesGEV(block="year", n_largest=n_largest, return_period=100)
    without = model.fit(levels["1981":]).predict()
    with pytest.warns(DataWarning, match="Censored at the extreme of their part: 1980"):
        assert model.fit(levels).predict() > 1.05 * without
    assert np.isnan(model.score_samples(levels)[:2]).all()
    if n_largest == 1:
        annual = levels.resample("YS").max()
        expected = BayesGEV(return_period=100).fit(annual, censored=annual.index.year == 1980)
        assert_allclose(model.predict(), expected.predict())


def test_many_part_years_do_not_raise_the_levels():
    levels = pd.Series(np.random.default_rng(1).gumbel(size=480), MONTHS[2:])
    is_part = levels.index.year % 3 == 0
    with pytest.warns(DataWarning, match="13 of the 40 years"):
        model = BayesGEV(block="year", nan_policy="omit").fit(
            levels.mask(is_part & (levels.index.month < 7))
        )
    assert model.summary().facts["left out"] in ("13 incomplete years", "12 incomplete years")
