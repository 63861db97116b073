"""The plots of a regression of annual maxima."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skgpd import BayesGEV, GEVRegressor, GPDRegressor
from skgpd.plotting import DiagnosticsDisplay, FeatureEffectDisplay, QQDisplay, RowLevelsDisplay
from tests._regression.annual.samples import maxima

WARMING, Y = maxima()
X, HEAT = pd.DataFrame({"warming": WARMING[:, 0]}), pd.Series(Y, name="heat")
HEAT.attrs["units"] = "°C"
MODEL = GEVRegressor(form="shift", return_period=100).fit(X, HEAT)
ROWS = pd.DataFrame({"warming": [0.0, 1.0]})


def test_an_effect_shows_the_maxima_with_units():
    display = FeatureEffectDisplay.from_estimator(MODEL, "warming", units="K")
    assert_allclose([display.observed_at, display.observed], [X["warming"], Y])
    assert_allclose(display.levels[[0, -1]], MODEL.predict(ROWS))
    assert (display.ax_.get_xlabel(), display.ax_.get_ylabel()) == ("warming (K)", "heat (°C)")


def test_the_other_features_are_taken_out_of_the_maxima():
    is_warm = np.arange(60) % 3 == 0
    model = GEVRegressor(form="shift")
    model.fit(X.assign(phase=np.where(is_warm, "warm", "cold")), Y + 50 * is_warm)
    assert_allclose(FeatureEffectDisplay.from_estimator(model, 0).observed, Y, atol=1)
    assert_allclose(FeatureEffectDisplay.from_estimator(model, 1).observed_at, is_warm)


def test_a_regressor_of_peaks_shows_the_rows_that_it_is_given():
    features = np.random.default_rng(0).uniform(size=(2000, 1))
    y = np.exp(features[:, 0]) * np.random.default_rng(1).exponential(size=2000)
    model = GPDRegressor(observations_per_year=100).fit(features, y)
    assert FeatureEffectDisplay.from_estimator(model, 0).observed is None
    assert_allclose(FeatureEffectDisplay.from_estimator(model, 0, X=features, y=y).observed, y)
    assert RowLevelsDisplay.from_estimator(model, [[0], [1]]).observed.shape == (2, 0)


def test_two_climates_have_their_own_curves_and_maxima():
    display = RowLevelsDisplay.from_estimator(MODEL, ROWS, return_periods=[10, 100])
    assert display.names == ["warming 0", "warming 1"]
    assert_allclose(display.bands[:, 1], MODEL.predict_interval(ROWS))
    assert_allclose(np.diff(display.observed, axis=0), MODEL.location_coef_[0], rtol=0.02)
    assert display.observed_periods[0] == 61
    with pytest.raises(ValueError, match="at most 4 rows"):
        RowLevelsDisplay.from_estimator(MODEL, X)
    with pytest.raises(TypeError, match="use ReturnLevelDisplay"):
        RowLevelsDisplay.from_estimator(BayesGEV().fit(maxima("none")[1]), ROWS)


def test_residuals_are_those_of_the_predictive_distribution():
    expected = np.sort(-np.log(MODEL.predictive_.given(X).sf(Y)))
    for rows in ((), (X, HEAT)):
        assert_allclose(np.sort(QQDisplay.from_estimator(MODEL, *rows).observed), expected)
        assert DiagnosticsDisplay.from_estimator(MODEL, *rows).figure_.axes
