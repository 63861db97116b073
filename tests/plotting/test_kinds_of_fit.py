"""Plots of automatic fits, annual maxima, histories, deductibles and stacked stations."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

from skgpd import AutoGPD, BayesGEV, BayesGPD, GPDRegressor, History, RobustnessAnalysis, plotting
from tests.samples import gpd_sample

RNG = np.random.default_rng(0)
DAYS = pd.date_range("1990", "2009-12-31")
# Each storm lasts three days.
STORMS = pd.Series(RNG.exponential(size=len(DAYS)), DAYS).rolling(3, min_periods=1).max()
MAXIMA = stats.genextreme.rvs(-0.1, 100, 20, size=39, random_state=RNG)


def drawn_text(display):
    display.figure_.draw_without_rendering()
    texts = display.figure_.findobj(lambda each: hasattr(each, "get_parse_math"))
    return {each.get_text().replace(r"\$", "$") for each in texts}


def test_an_automatic_fit_shows_its_peaks_and_the_drift_of_its_shape():
    model = AutoGPD(return_period=100).fit(STORMS)
    panel = plotting.DiagnosticsDisplay.from_estimator(model, STORMS)
    local, levels, mean = map(panel.displays.get, ("local_shape", "return_level", "mean_excess"))
    assert_allclose(local.band[-1], model.posterior_.shape.interval(), atol=1e-4)
    assert local.levels[0] < mean.thresholds[0] < model.threshold_ <= local.levels[-2]
    assert levels.observed_name == "Peaks"
    assert levels.observed_periods[-1] == pytest.approx(20, rel=0.05)
    assert_allclose(mean.means[0], 1, atol=0.25)
    with pytest.raises(ValueError, match="given to fit"):
        plotting.MeanExcessDisplay.from_estimator(model, STORMS[:5000])
    with pytest.raises(TypeError, match="Only AutoGPD"):
        plotting.LocalShapeDisplay.from_estimator(BayesGPD().fit(gpd_sample(300, 0.1)))


def test_an_automatic_fit_draws_quantiles_from_all_the_values():
    model = AutoGPD(quantile=0.999).fit(STORMS)
    curve = plotting.ReturnLevelDisplay.from_estimator(model, quantiles=[0.999])
    assert curve.observed_name == "Exceedances"
    assert curve.observed_periods[-1] == pytest.approx(len(STORMS), rel=0.05)
    sweep = plotting.ThresholdDisplay.from_estimator(
        model, STORMS, quantity="prediction", thresholds=[3]
    )
    assert_allclose(sweep.estimates, model.predict(), rtol=0.1)


@pytest.mark.parametrize("sign", [1, -1])
def test_maxima_are_compared_with_scipys_distribution(sign):
    model = BayesGEV(tail="upper" if sign > 0 else "lower").fit(sign * MAXIMA)
    panel = plotting.DiagnosticsDisplay.from_estimator(model, sign * MAXIMA)
    assert list(panel.displays) == ["return_level", "qq", "pp", "posterior"]
    levels, qq, pp, posterior = panel.displays.values()
    law = stats.genextreme(-model.shape_, sign * model.location_, model.scale_)
    ranks = np.arange(1, 40)
    assert_allclose(qq.expected, sign * law.ppf(ranks / 40))
    assert_allclose(pp.observed, law.cdf(np.sort(MAXIMA)))
    assert_allclose(levels.observed_periods, 40 / ranks[::-1])
    assert_allclose(np.median(posterior.draws, axis=1)[1], model.scale_, rtol=0.03)
    assert "39 annual" in panel.title


def test_years_censored_from_below_keep_their_ranks_but_are_not_compared():
    model = BayesGEV(threshold=95).fit(MAXIMA)
    pp = plotting.DiagnosticsDisplay.from_estimator(model).displays["pp"]
    assert_allclose(pp.expected, np.arange(np.sum(MAXIMA <= 95) + 1, 40) / 40)


@pytest.mark.parametrize("kind", [plotting.MeanExcessDisplay, plotting.ThresholdDisplay])
def test_plots_of_a_threshold_refuse_maxima(kind):
    with pytest.raises(TypeError, match="annual maxima do not have"):
        kind.from_estimator(BayesGEV().fit(MAXIMA), MAXIMA)


@pytest.mark.parametrize("kind", [BayesGEV, BayesGPD, AutoGPD])
def test_the_greatest_historical_flood_has_the_period_of_all_the_years(kind):
    history = History(200, 160, [260, (215, 235)], count=3)
    options = {} if kind is BayesGEV else {"observations_per_year": 1}
    options |= {"threshold": 90} if kind is BayesGPD else {}
    model = kind(history=history, **options).fit(np.minimum(MAXIMA, 199))
    display = plotting.ReturnLevelDisplay.from_estimator(model)
    assert_allclose(display.observed[display.historical], [200, 225, 260])
    assert_allclose(display.observed_ranges[-2], [215, 235])
    assert 140 < display.observed_periods[-1] < 210 < display.periods[-1]
    assert {"Historical", "Historical, size unknown"} <= drawn_text(display)


def test_claims_with_deductibles_keep_to_the_line():
    losses, deductibles = RNG.exponential(size=60_000), RNG.choice([0, 1, 2], 60_000)
    losses, deductibles = losses[losses > deductibles], deductibles[losses > deductibles]
    model = BayesGPD(threshold=0.5).fit(losses, truncated_at=deductibles)
    pp = plotting.PPDisplay.from_estimator(model)
    assert_allclose(pp.observed, pp.expected, atol=0.015)
    for data in ({}, {"X": losses, "truncated_at": deductibles}):
        mean = plotting.MeanExcessDisplay.from_estimator(model, **data, thresholds=[0.5, 1.5])
        assert_allclose(mean.means, 1, atol=0.04)
    sweep = plotting.ThresholdDisplay.from_estimator(model, **data, thresholds=[0.5])
    assert_allclose(sweep.estimates, model.shape_)
    with pytest.raises(ValueError, match="same truncated_at"):
        plotting.ThresholdDisplay.from_estimator(model, losses)


def test_stacked_stations_are_read_again_by_their_groups():
    stacked, groups = pd.concat([STORMS, 1.01 * STORMS]), np.arange(2).repeat(len(DAYS))
    model = BayesGPD(threshold=4, decluster=3, return_period=10).fit(stacked, groups=groups)
    options = {"quantity": "prediction", "thresholds": [4]}
    sweep = plotting.ThresholdDisplay.from_estimator(model, stacked, groups=groups, **options)
    assert_allclose(sweep.estimates, model.predict())
    with pytest.raises(ValueError, match="groups"):
        plotting.ThresholdDisplay.from_estimator(model, stacked, **options)


def test_axes_have_the_name_and_units_of_the_series_as_plain_text():
    loss = xr.DataArray(gpd_sample(300, 0.1), name="loss_$", attrs={"units": "10^{6 $"})
    panel = plotting.DiagnosticsDisplay.from_estimator(AutoGPD().fit(loss), loss)
    named = [f"{words} of loss_$" for words in ("Quantile", "Observed value", "Threshold", "Level")]
    expected = {f"{words} (10^{{6 $)" for words in (*named, "Mean excess", "Scale σ")}
    assert expected <= drawn_text(panel)


def test_columns_with_dollar_signs_stay_text():
    X = pd.DataFrame(RNG.random((400, 2)), columns=["in_$", "out_$"])
    grid = {"shape_features": [["in_$", "out_$"], ["in_$"]]}
    analysis = RobustnessAnalysis(GPDRegressor(n_draws=200), grid).fit(X, gpd_sample(400, 0.1))
    display = plotting.RobustnessDisplay.from_estimator(analysis)
    assert "shape_features=['in_$', 'out_$']" in drawn_text(display)
