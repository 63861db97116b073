"""Many series against shared features."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from sklearn.base import clone

from skgpd import BayesGEV, GEVRegressor, fit_many
from skgpd.exceptions import DataWarning
from tests._regression.annual.samples import maxima

TABLE = np.column_stack([maxima(seed=seed)[1] for seed in range(4)])
FEATURES = pd.DataFrame(maxima()[0], columns=["warming"])
AT = pd.DataFrame({"warming": [0.0, 1.0]}, ["past", "today"])
MODEL = GEVRegressor(n_draws=400, return_period=[10, 50, 100])
SINGLES = [clone(MODEL).fit(FEATURES, series) for series in TABLE.T]
LEVELS = np.array([each.predict(AT) for each in SINGLES])
UPPER = np.array([each.predict_interval(AT)[..., 1] for each in SINGLES])


def test_an_array_a_list_and_a_frame_give_what_single_fits_do():
    for data in (TABLE, list(TABLE.T)):
        results = fit_many(MODEL, data, features=FEATURES["warming"].to_numpy(), at=[0, 1])
        assert_allclose([results.prediction, results.upper], [LEVELS, UPPER])
    results = fit_many(MODEL, pd.DataFrame(TABLE), features=FEATURES, at=AT)
    assert_allclose(results["prediction", "today", 100], LEVELS[:, 1, 2])
    assert results["n_exceedances"].tolist() == [60] * 4


@pytest.mark.parametrize("chunks", [None, {"x": 1, "year": 20}])
def test_a_grid_keeps_its_labels(chunks):
    grid = xr.DataArray(TABLE.reshape(60, 2, 2), {"year": range(1961, 2021)}, ("year", "y", "x"))
    grid = grid.chunk(chunks) if chunks else grid
    results = fit_many(MODEL, grid, dim="year", features=FEATURES, at=AT)
    assert (results.upper.chunks is None) == (chunks is None)
    assert results.upper.dims == ("y", "x", "row", "return_period")
    assert_allclose(results.upper.sel(row="today").values.reshape(4, 3), UPPER[:, 1])


def test_daily_series_are_cut_by_their_own_dates():
    days = pd.date_range("1991", "2020-12-31")
    frame = pd.DataFrame(np.random.default_rng(0).exponential(size=(len(days), 2)), days)
    model, time = GEVRegressor(block="year"), np.linspace(0, 1, len(days))[:, None]
    results = fit_many(model, frame, features=time, at=1)
    assert_allclose(results["prediction"].loc[1], model.fit(time, frame[1]).predict([[1]]))


def test_rows_that_do_not_match_their_labels_are_refused():
    years = pd.RangeIndex(1961, 2021, name="year")
    table, features = (
        pd.DataFrame(TABLE, pd.date_range("1961", periods=60, freq="YE")),
        FEATURES.set_axis(years),
    )
    assert_allclose(fit_many(MODEL, table, features=features, at=AT)["upper"], UPPER.reshape(4, 6))
    for data, arguments in [
        (table[::-1], {"features": features}),
        (table.set_axis(years - 20), {"features": features}),
        (pd.DataFrame(TABLE)[::-1], {"features": FEATURES}),
        (
            xr.DataArray(table.set_axis(years))[::-1],
            {"features": xr.DataArray(features), "dim": "year"},
        ),
    ]:
        with pytest.raises(ValueError, match="do not match"):
            fit_many(MODEL, data, at=AT, **arguments)
    with pytest.raises(TypeError, match="an array or a frame"):
        fit_many(MODEL, TABLE, features=dict(FEATURES), at=1.0)


def test_a_series_that_fails_does_not_stop_the_others():
    table = np.column_stack([TABLE[:, 0], np.full(60, np.nan)])
    with pytest.warns(DataWarning, match="1 failed"):
        results = fit_many(MODEL, table, features=FEATURES, at=AT)
    assert_allclose(results.prediction, [LEVELS[0], np.nan * LEVELS[0]])


@pytest.mark.parametrize(
    ("estimator", "arguments", "message"),
    [
        (MODEL, {"at": AT}, "needs features="),
        (MODEL, {"features": FEATURES}, "needs at="),
        (MODEL, {"features": FEATURES[1:], "at": AT}, "59 rows, but each series has 60"),
        (MODEL, {"features": FEATURES, "at": AT.assign(a=1)}, "must have the columns"),
        (GEVRegressor(return_period=1), {"features": FEATURES, "at": AT}, "greater than 1"),
        (BayesGEV(), {"features": FEATURES, "at": AT}, "would ignore them"),
    ],
)
def test_a_mistake_in_the_call_is_an_error(estimator, arguments, message):
    with pytest.raises(ValueError, match=message):
        fit_many(estimator, TABLE, **arguments)
