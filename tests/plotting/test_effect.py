"""A regression's level against a feature."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skgpd import BayesGPD, GPDRegressor
from skgpd.plotting import FeatureEffectDisplay

RNG = np.random.default_rng(0)
X = pd.DataFrame(
    {
        "cost in $ or $": RNG.uniform(size=3001),
        "line": RNG.choice(["home", "motor"], 3001, p=[0.3, 0.7]),
        "day": pd.date_range("2000", periods=3001),
    }
)
SEASON = np.sin(2 * np.pi * (X["day"].dt.day_of_year - 1) / 365.25)
Y = np.exp(X.iloc[:, 0] + (X["line"] == "home") + SEASON) * RNG.exponential(size=3001)


def test_a_curve_is_the_prediction_with_the_other_features_typical():
    features = X.iloc[:, :2]
    model = GPDRegressor(threshold=0, smooth=True).fit(features, Y / np.exp(SEASON))
    display = FeatureEffectDisplay.from_estimator(model, 0, coverage=0.8)
    rows = pd.DataFrame({X.columns[0]: display.values, "line": "motor"})
    assert_allclose(display.levels, model.predict(rows))
    assert_allclose(display.band, model.predict_interval(rows, 0.8))
    display.figure_.canvas.draw()

    display = FeatureEffectDisplay.from_estimator(model, "line")
    rows = pd.DataFrame({X.columns[0]: X.iloc[:, 0].mean(), "line": ["home", "motor"]})
    assert_allclose(display.levels, model.predict(rows))
    assert [label.get_text() for label in display.ax_.get_xticklabels()] == ["home", "motor"]


def test_a_date_has_a_season_and_a_trend_at_the_peak_of_it():
    model = GPDRegressor(threshold=0).fit(X, Y)
    trend, cycle = (
        FeatureEffectDisplay.from_estimator(model, "day", season=s) for s in (False, True)
    )
    assert_allclose(trend.values[[0, -1]], [2000, 2008.2], atol=0.02)
    assert_allclose(cycle.values[cycle.levels.argmax()], 0.25, atol=0.04)
    assert_allclose(np.median(trend.levels), cycle.levels.max(), rtol=0.01)


def test_what_cannot_be_drawn():
    model = GPDRegressor(threshold=0, n_draws=50).fit(X, Y)
    with pytest.raises(ValueError, match=r"one of \[.*'line', 'day'\]; got 'days'"):
        FeatureEffectDisplay.from_estimator(model, "days")
    with pytest.raises(ValueError, match="season=True needs dates"):
        FeatureEffectDisplay.from_estimator(model, "line", season=True)
    with pytest.raises(TypeError, match="no feature has an effect"):
        FeatureEffectDisplay.from_estimator(BayesGPD().fit(RNG.exponential(size=500)), 0)
