"""A grid's results, as a map needs them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from skgpd import BayesGEV, BayesGPD, fit_many
from skgpd.exceptions import DataWarning

DAYS = pd.date_range("1990-09-01", "2020-03-31")
RAIN = xr.DataArray(
    np.random.default_rng(0).exponential(size=(len(DAYS), 3)),
    {"time": DAYS},
    ("time", "cell"),
    attrs={"units": "mm"},
)
MODEL = BayesGEV(block="year", return_period=50, nan_policy="omit")


@pytest.mark.parametrize("estimate", ["median", "predictive"])
@pytest.mark.parametrize("is_lazy", [False, True])
def test_maxima_have_a_location_and_their_part_years_mark_no_cell(estimate, is_lazy):
    model = BayesGEV(block="year", estimate=estimate)
    results = fit_many(model, RAIN.chunk(cell=2) if is_lazy else RAIN, dim="time").compute()
    assert (results.status == "ok").all()
    with pytest.warns(DataWarning, match="too incomplete"):
        assert_allclose(results.location[1], model.fit(RAIN[:, 1]).location_, rtol=1e-3)


def test_a_part_year_inside_the_record_still_marks_its_cell():
    rain = RAIN.copy()
    rain[3000:3300, 0] = np.nan
    with pytest.warns(DataWarning, match="1 gave a warning"):
        assert "too incomplete" in fit_many(MODEL, rain, dim="time").status.values[0]


def test_the_dataset_says_what_it_holds():
    results = fit_many(MODEL, RAIN, dim="time", coverage=0.8)
    assert results.attrs == {
        "return_period": 50,
        "return_period_meaning": "1 / annual exceedance probability, in years",
        "coverage": 0.8,
    }
    assert results.upper.attrs == {"long_name": "90% limit of the 50-year level", "units": "mm"}
    results = fit_many(BayesGPD(quantile=[0.99, 0.999]), RAIN, dim="time")
    assert (results.attrs["quantile"], "location" in results) == ([0.99, 0.999], False)


def test_the_sea_is_no_failure_unless_there_is_no_land():
    results = fit_many(MODEL, RAIN.where(RAIN.cell > 0), dim="time")
    assert np.isnan(results.prediction).values.tolist() == [True, False, False]
    with pytest.warns(DataWarning, match="3 failed"):
        fit_many(MODEL, RAIN * np.nan, dim="time")


def test_stations_may_lie_along_a_dimension_called_location():
    results = fit_many(MODEL, RAIN.rename(cell="location"), dim="time")
    assert_allclose(results.location_parameter, fit_many(MODEL, RAIN, dim="time").location)
