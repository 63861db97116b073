"""Rounded, capped, truncated and incomplete records, histories, and batches."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skgpd import AutoGPD, BayesGPD, History, RobustnessAnalysis, fit_many, priors
from skgpd._batch import chunks
from skgpd.exceptions import DataWarning, ModelWarning
from tests._automatic.records import DAYS, calm_and_wild, dated, storms
from tests.samples import gpd_sample

X = gpd_sample(5000, 0.1)
TRUTH = stats.genpareto(0.1)
D = dated(np.random.default_rng(0).exponential(size=DAYS))


def three_digits(x):
    step = 10 ** (np.floor(np.log10(x)) - 2)
    return np.round(x / step) * step


ROUNDINGS = {
    "whole": np.round,
    "converted": lambda x: np.round(np.round(x / 0.254) * 0.254, 1),
    "three digits": three_digits,
    "finer later": lambda x: np.where(np.arange(len(x)) < len(x) // 2, x.round(), x.round(1)),
}


def holds(quantity, truth, coverage=0.99):
    low, high = quantity.interval(coverage).T
    return bool(np.all((low < truth) & (truth < high)))


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_rounding_hardly_moves_the_results(rounding):
    model = AutoGPD(quantile=[0.95, 0.999, 0.9999])
    exact = model.fit(dated(X)).predict_interval()
    assert_allclose(model.fit(dated(ROUNDINGS[rounding](X))).predict_interval(), exact, rtol=0.04)
    assert model.summary().facts["rounding"] != "none"


def test_a_table_of_counts_is_its_rows():
    values, counts = np.unique(X.round(1), return_counts=True)
    table = AutoGPD(quantile=0.999).fit(values, sample_weight=counts)
    assert_allclose(
        table.predict_interval(), AutoGPD(quantile=0.999).fit(X.round(1)).predict_interval()
    )


def test_rounding_that_is_switched_off_or_too_coarse_is_warned_of():
    with pytest.warns(DataWarning, match="tied"):
        AutoGPD(resolution=None).fit(np.round(D / 2))
    with pytest.warns(DataWarning, match="whole fitted tail lies within"):
        AutoGPD(resolution=1).fit(np.arange(4), sample_weight=[500, 400, 99, 3])


def test_median_of_a_mostly_dry_record_is_zero():
    rain = np.round(8 * D * (np.random.default_rng(1).random(DAYS) < 0.3), 1)
    posterior = AutoGPD().fit(rain).posterior_
    assert_allclose(posterior.quantile([0.5, 0.65]).interval(), 0, atol=1e-12)
    assert_allclose(posterior.exceedance_probability(0).median(), np.mean(rain > 0), rtol=0.02)
    assert holds(posterior.quantile(0.9), 8 * np.log(3))


@pytest.mark.parametrize("caps", [3.0, np.random.default_rng(1).exponential(6, len(X))])
def test_censored_values_leave_the_levels_in_place(caps):
    model = AutoGPD().fit(np.minimum(X, caps), censored=caps < X)
    levels = np.array([0.5, 0.9, 0.99, 0.999])
    assert holds(model.posterior_.quantile(levels), TRUTH.ppf(levels))
    assert_allclose(model.predictive_.ppf(levels[:2]), TRUTH.ppf(levels[:2]), rtol=0.05)


def test_caps_that_are_not_marked_or_that_hide_everything_are_named():
    with pytest.warns(DataWarning, match="looks like a cap"):
        AutoGPD().fit(np.minimum(X, 3))
    with pytest.raises(ValueError, match="Every value beyond the least is censored"):
        AutoGPD().fit(X, censored=np.ones(len(X), dtype=bool))


def test_deductibles_are_undone_with_honest_intervals():
    rng, levels, held = np.random.default_rng(0), np.array([0.8, 0.95, 0.999]), []
    for _ in range(60):
        x, deductibles = TRUTH.rvs(3000, rng), rng.choice([0, 1, 3, 8], 3000)
        seen = x > deductibles
        model = AutoGPD(observations_per_year=seen.sum() / 30)
        posterior = model.fit(x[seen], truncated_at=deductibles[seen]).posterior_
        ends = (
            posterior.quantile(levels).interval(),
            posterior.return_level(0.01 / (1 - levels)).interval(),
        )
        held.append(
            [
                (low < TRUTH.ppf(levels)) & (TRUTH.ppf(levels) < high)
                for low, high in map(np.transpose, ends)
            ]
        )
    assert np.mean(held, axis=0).min() >= 0.8
    assert np.mean(held) < 0.97


@pytest.mark.parametrize("missing", ["NaN", "absent"])
def test_rate_is_per_year_observed(missing):
    half = D.where(D.index.year % 2 == 0)
    model = AutoGPD(return_period=100).fit(half if missing == "NaN" else half.dropna())
    assert holds(model.posterior_.return_level([0.1, 100]), np.log([36.525, 36_525]))
    assert_allclose(model.posterior_.return_level(0.1).median(), np.log(36.525), atol=0.15)


def test_one_value_a_year_is_no_poisson_process():
    model = AutoGPD().fit(pd.Series(X[:200], pd.date_range("1800", periods=200, freq="YS")))
    x = [1.0, 3.0]
    assert_allclose(model.predictive_.maximum(1).sf(x), model.predictive_.sf(x), rtol=1e-3)
    yearly, single = (model.posterior_.exceedance_probability(x, years) for years in (1, None))
    assert_allclose(yearly.interval(), single.interval(), rtol=1e-3)


def test_history_narrows_the_far_levels_and_leaves_the_near_ones():
    past = np.random.default_rng(1).exponential(size=365 * 400)
    history = History(9.5, 400, past[past > 9.5])
    alone, joined = (AutoGPD(history=each).fit(D).posterior_ for each in (None, history))
    assert holds(joined.return_level(100), np.log(36_525))
    widths = [np.diff(each.return_level(100).interval()) for each in (alone, joined)]
    assert widths[1] < 0.6 * widths[0]
    assert_allclose(
        joined.return_level(0.1).interval(), alone.return_level(0.1).interval(), rtol=0.01
    )
    assert_allclose(joined.quantile(1 - 1 / 36_525).interval(), joined.return_level(100).interval())
    assert_allclose(joined.quantile(0.5).interval(), alone.quantile(0.5).interval(), rtol=2e-3)
    assert (np.diff(joined.return_level(np.geomspace(0.5, 4, 40)).ppf(SHARES)) > 0).all()


SHARES = np.array([[0.05], [0.5], [0.95]])


def test_history_of_a_short_record_is_that_of_the_plain_fit():
    history = History(1.0, 100, [6.0, (4.0, 5.0)], count=40)
    settings = {"history": history, "observations_per_year": 1, "return_period": 100}
    model = AutoGPD(**settings).fit(X[:40])
    plain = BayesGPD("weak", threshold=model.threshold_, **settings).fit(X[:40])
    assert_allclose(model.predict_interval(), plain.predict_interval(), rtol=1e-4)


def test_threshold_moves_under_events_of_unknown_size():
    model = AutoGPD(history=History(5.0, 10, count=25)).fit(D)
    assert 4.9 < model.threshold_ <= 5.0
    assert "25 beyond 5" in model.summary().facts["history"]


@pytest.mark.parametrize(
    "prior",
    [
        "jeffreys",
        priors.ExponentialTail(1, 1),
        priors.Independent(stats.norm(0.1, 0.01)),
        priors.Custom(lambda shape, scale: -np.log(scale) - shape**2),
    ],
    ids=["jeffreys", "exponential", "narrow", "custom"],
)
def test_any_prior(prior):
    posterior = AutoGPD(prior).fit(X).posterior_
    assert holds(posterior.quantile([0.9, 0.994, 0.9999]), TRUTH.ppf([0.9, 0.994, 0.9999]))


def test_robustness_analysis_compares_priors():
    grid = {"prior": ["weak", "reference", priors.Weak(0.5, 0.05)]}
    analysis = RobustnessAnalysis(AutoGPD(), grid).fit(X)
    means = [AutoGPD(prior).fit(X).posterior_.shape.mean() for prior in grid["prior"]]
    assert_allclose(analysis.results_["estimate_0"], means, rtol=1e-3)


@pytest.mark.parametrize(
    "params", [{"return_period": [0.2, 1.3, 100]}, {"quantile": [0.9, 0.9999], "tail": "lower"}]
)
def test_batch_equals_single_fits_and_needs_none(params, monkeypatch):
    sign = -1 if "tail" in params else 1
    holed = storms(1).mask(np.random.default_rng(0).random(DAYS) < 0.05)
    columns = [storms(), D, D.round(1), holed, calm_and_wild(), D[:50]]
    frame = sign * pd.concat(columns, axis=1)
    monkeypatch.setattr(chunks, "fit_single", None)
    results = fit_many(AutoGPD(**params), frame)
    for name, column in frame.items():
        model, row = AutoGPD(**params).fit(column), results.loc[name]
        assert_allclose(row["prediction"].astype(float), model.predict()[0], rtol=1e-3)
        ends = np.column_stack([row["lower"], row["upper"]]).astype(float)
        assert_allclose(ends, model.predict_interval()[0], rtol=1e-3)
        fitted = [row[key].item() for key in ("shape", "scale", "threshold", "n_exceedances")]
        expected = [model.shape_, model.scale_, model.threshold_, model.n_exceedances_]
        assert_allclose(fitted, expected, rtol=1e-3, atol=1e-4)


def test_a_prior_that_forbids_the_shape_is_named():
    x = np.random.default_rng(0).random(2000)
    with pytest.warns(ModelWarning, match=r"presses on the prior's bound.*prior='flat'"):
        AutoGPD("reference").fit(x)
    assert holds(AutoGPD().fit(x).posterior_.quantile(0.9999), 0.9999)
    assert AutoGPD("reference").fit(gpd_sample(2000, -0.45)).shape_ < -0.25


def test_many_brief_gaps_in_long_events_are_warned_of():
    chances = np.random.default_rng(0).random(DAYS)
    with pytest.warns(DataWarning, match="30% of the series is missing in brief gaps"):
        AutoGPD().fit(storms().where(chances > 0.3))
    with pytest.warns(DataWarning, match="missing in brief gaps"):
        BayesGPD(threshold=20, decluster="7D", nan_policy="omit").fit(storms().where(chances > 0.3))
    assert AutoGPD().fit(D.where(chances > 0.3)).extremal_index_ == 1


def test_a_negative_low_flow_is_warned_of():
    flow = np.random.default_rng(0).lognormal(size=(100, 1))
    model = AutoGPD(tail="lower", quantile=1 - 1e-9)
    with pytest.warns(ModelWarning, match="Every value is positive.*logarithm"):
        assert model.fit(flow).predict() < 0
    with pytest.warns(UserWarning, match="Every value is positive"):
        fit_many(model, flow)
    assert np.exp(model.fit(np.log(flow)).predict()) < flow.min()


def test_a_list_of_flood_days_from_a_flashy_river_is_not_read_as_a_few_years():
    rises = np.log(0.3 / np.random.default_rng(0).exponential(size=DAYS))
    recession = np.arange(DAYS) * np.log(0.7)
    flow = dated(np.maximum.accumulate(rises - recession) + recession)
    with pytest.raises(ValueError, match="gaps depend on the values"):
        AutoGPD(return_period=2).fit(flow[flow > 2]).predict()
