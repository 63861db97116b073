"""Results as tables."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skgpd import AutoGPD, BayesGEV, BayesGPD, GEVRegressor, GPDRegressor
from skgpd.plotting import ReturnLevelDisplay
from skgpd.plotting._base import LATER
from tests._regression.annual.samples import maxima
from tests.samples import gpd_sample

PERIODS = [2, 10, 100, 500]
PEAKS = BayesGPD(threshold=0, exposure=20, return_period=PERIODS).fit(gpd_sample(100, 0.1))
ANNUAL = BayesGEV(return_period=PERIODS).fit(maxima("none")[1])


@pytest.mark.parametrize(
    ("model", "meaning"),
    [(PEAKS, "mean recurrence interval"), (ANNUAL, "1 / annual exceedance probability")],
)
def test_a_table_of_levels_says_what_its_periods_are(model, meaning):
    table = model.posterior_.return_level(PERIODS).to_frame(0.8)
    assert (table.index.name, table.index.tolist()) == (f"{meaning} (years)", PERIODS)
    assert table.columns.tolist() == ["estimate", "10%", "90%"]
    assert_allclose(table["estimate"], model.predict()[0])
    assert_allclose(table[["10%", "90%"]], model.predict_interval(coverage=0.8)[0])
    summary = model.summary(0.8)
    assert summary.to_frame().T.to_dict() == summary.table
    assert summary.to_frame().attrs["return period"] == meaning
    assert meaning in str(summary)


def test_the_index_holds_every_argument():
    premium = PEAKS.posterior_.net_premium([[1], [2]], [3, 4, 5])
    assert premium.to_frame().index.names == ["attachment", "limit"]
    assert premium.to_frame().loc[(2, 4), "estimate"] == premium.median()[1, 1]
    assert PEAKS.posterior_.shape.to_frame().loc["shape", "estimate"] == PEAKS.shape_


def test_a_regression_has_its_rows_and_features_in_the_index():
    model = GEVRegressor(return_period=100).fit(*maxima())
    rows = model.posterior_.given([[0], [1]])
    table = rows.return_level([10, 100]).to_frame()
    assert table.index.names == ["row", "1 / annual exceedance probability (years)"]
    assert_allclose(table.xs(100, level=1)["estimate"], model.predict([[0], [1]]))
    assert len(rows.location.to_frame()) == len(rows.quantile(0.9).to_frame()) == 2
    assert model.posterior_.location_coef.to_frame().index.tolist() == ["x0"]
    then, now = (model.predictive_.given([[x]]).maximum() for x in (0, 1))
    assert now.probability_ratio([22, 24], then).to_frame().index.tolist() == [22, 24]
    peaks = GPDRegressor(threshold=0, exposure=20).fit(np.ones((100, 1)), gpd_sample(100, 0.1))
    premium = peaks.posterior_.given([[1], [1]]).net_premium([[1], [2]], 3).to_frame()
    assert premium.index.tolist() == [(0, 1, 3), (1, 2, 3)]


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        PEAKS.posterior_.shape.to_frame()


def test_the_plot_starts_no_later_than_the_table():

    model = AutoGPD(exposure=200, return_period=PERIODS).fit(gpd_sample(250, 0.1))
    display = ReturnLevelDisplay.from_estimator(model, ax=LATER)
    assert display.periods[0] == 2
    assert_allclose(display.levels[0], model.predict()[0, 0], rtol=1e-3)
