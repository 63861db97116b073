import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.base import clone
from sklearn.linear_model import LinearRegression

from skgpd import (
    AutoGPD,
    BaselineGPD,
    BayesGEV,
    BayesGPD,
    ClassicalGPD,
    History,
    QuasiConjugateGPD,
    ShapeLossEstimator,
    fit_many,
    priors,
)
from skgpd._batch import chunks
from skgpd._posterior.joints import quadrature
from skgpd.exceptions import DataWarning
from tests.samples import gpd_sample

NUMBERS = ["prediction", "lower", "upper", "shape", "scale", "threshold", "n_exceedances"]


def columns(n_series=4, length=400):
    return np.column_stack([gpd_sample(length, 0.1, seed) for seed in range(n_series)])


def single(estimator, series, coverage=0.9):
    model = clone(estimator).fit(series)
    ends = [np.nan, np.nan]
    if hasattr(model, "predict_interval"):
        ends = model.predict_interval(coverage=coverage)[0].T
    fitted = model.shape_, model.scale_, model.threshold_, model.n_exceedances_
    return dict(zip(NUMBERS, [model.predict()[0], *ends, *fitted], strict=True))


def assert_equals_single_fits(estimator, series, coverage=0.9):
    results = fit_many(estimator, series, coverage=coverage)
    for row, each in enumerate(series):
        for name, expected in single(estimator, each, coverage).items():
            assert_allclose(results[name][row], expected, rtol=1e-3, atol=1e-4 * (name == "shape"))


@pytest.mark.parametrize(
    "params",
    [
        {},
        {"quantile": [0.91, 0.99, 0.99999], "prior": "jeffreys"},
        {"return_period": [2, 1000], "observations_per_year": 50, "prior": "mdi"},
        {"tail": "lower", "n_exceedances": 15, "quantile": 0.999, "rate_uncertainty": False},
        {"prior": priors.Independent(stats.norm(0.1, 0.3))},
    ],
    ids=str,
)
def test_vectorised_fits_equal_single_fits(params):
    sign = -1 if params.get("tail") == "lower" else 1
    series = [
        sign * unit * gpd_sample(n, shape, seed=n)
        for shape, unit in [(-0.35, 1.0), (0.0, 1e-6), (0.3, 1e6), (1.5, 1.0)]
        for n in (150, 700, 3000)
    ]
    assert_equals_single_fits(BayesGPD(**params), series, coverage=0.95)


@pytest.mark.parametrize("coverage", [0.9, 0.99, 0.999])
def test_short_series_and_wide_intervals_equal_single_fits(coverage):
    series = [gpd_sample(n, shape, n) for n in (5, 10, 15, 30) for shape in (0, 0.3, 0.6, 1)]
    assert_equals_single_fits(BayesGPD(threshold=0, quantile=0.9999), series, coverage)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_matrix_is_read_as_an_array():
    found, expected = (fit_many(BayesGPD(), form(columns())) for form in (np.matrix, np.array))
    assert_array_equal(found.prediction, expected.prediction)


def test_progress_works_with_a_backend_that_cannot_stream(capsys, monkeypatch):
    monkeypatch.setattr(joblib.parallel.ThreadingBackend, "supports_retrieve_callback", False)
    with joblib.parallel_config(backend="threading"):
        fit_many(BayesGPD(), columns(), n_jobs=2, progress=True)
    assert capsys.readouterr().err.endswith("Fitted 4 of 4 series\n")


def test_ordinary_series_are_not_fitted_one_by_one(monkeypatch):
    monkeypatch.setattr(chunks, "fit_single", lambda *_: pytest.fail("fitted on its own"))
    assert list(fit_many(BayesGPD(), columns(70)).status) == ["ok"] * 70


def maxima(shapes, size=40):
    return [
        stats.genextreme.rvs(-each, 10, 2, size, random_state=i) for i, each in enumerate(shapes)
    ]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "params",
    [
        {"return_period": [2, 100, 1000]},
        {"prior": "reference"},
        {"tail": "lower", "quantile": 0.9},
        {"threshold": 9.0},
        {"history": History(15, 80, [16, 19])},
    ],
    ids=str,
)
@pytest.mark.parametrize("decimals", [9, 1], ids=["exact", "tied"])
def test_annual_maxima_equal_single_fits(params, decimals):
    sign, shapes = -1 if "tail" in params else 1, [-0.4, -0.1, 0, 0.3, 0.8]
    series = [sign * each.round(decimals) for n in (16, 40, 200) for each in maxima(shapes, n)]
    assert_equals_single_fits(BayesGEV(**params), series)


@pytest.mark.parametrize("kind", ["maxima", "days", "peaks"])
def test_maxima_and_raw_records_are_integrated_together(kind, monkeypatch):
    days = pd.DataFrame(columns(8, 10_957), pd.date_range("1981-01-01", "2010-12-31"))
    estimator, data = {
        "maxima": (BayesGEV(), pd.DataFrame(np.transpose(maxima([0.1] * 8)))),
        "days": (BayesGEV(block="year"), days),
        "peaks": (AutoGPD(return_period=100), days),
    }[kind]
    expected = [single(estimator, data[name])["upper"] for name in data]
    monkeypatch.setattr(chunks, "fit_single", lambda *_: pytest.fail("fitted on its own"))
    monkeypatch.setattr(quadrature, "integrate", lambda *_: pytest.fail("integrated on its own"))
    assert_allclose(fit_many(estimator, data)["upper"], expected, rtol=1e-3)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("events", [{"values": [120, 200]}, {"count": 2}, {"values": [(95, 130)]}])
@pytest.mark.parametrize("cls", [AutoGPD, BayesGPD, BayesGEV])
def test_a_history_gives_what_single_fits_do_near_the_threshold_too(cls, events):
    size, per_year = (40, 1) if cls is BayesGEV else (4000, 100)
    series = list(1.4 * np.expm1(0.5 * np.random.default_rng(0).exponential(size=(8, size))))
    model = cls(history=History(90, 100, **events), observations_per_year=per_year)
    assert_equals_single_fits(model.set_params(return_period=[1.5, 100]), series)


def test_a_subclass_predicts_in_its_own_way():
    class Doubled(BayesGPD):
        def predict(self, X=None):
            return 2 * super().predict(X)

    found, plain = (fit_many(each, columns()).prediction for each in (Doubled(), BayesGPD()))
    assert_allclose(found, 2 * plain, rtol=1e-3)


@pytest.mark.parametrize(
    ("estimator", "distribution"),
    [
        (QuasiConjugateGPD(), stats.pareto(3)),
        (BaselineGPD(), stats.norm()),
        (ShapeLossEstimator(endpoint=1.0), stats.beta(1, 3)),
        (ClassicalGPD(), stats.expon()),
        (ClassicalGPD("pwm"), stats.expon()),
        (AutoGPD(), stats.expon()),
        (BayesGEV(block="year", observations_per_year=20), stats.expon()),
        (BayesGPD(history=History(6, 100, [14]), observations_per_year=20), stats.expon()),
        (BayesGPD("weak"), stats.expon()),
        (BayesGPD(threshold="auto"), stats.expon()),
        (BayesGPD(estimate="predictive"), stats.expon()),
        (BayesGPD(decluster=2), stats.expon()),
        (BayesGPD(resolution=1), stats.geom(0.1)),
        (BayesGPD(priors.ExponentialTail(1, 1)), stats.expon()),
        (BayesGPD(inference="mcmc", random_state=0), stats.expon()),
    ],
    ids=lambda each: str(each) if hasattr(each, "fit") else "",
)
def test_takes_every_stationary_estimator(estimator, distribution):
    assert_equals_single_fits(estimator, list(distribution.rvs((2, 500), random_state=0)))


def test_bad_series_get_a_reason_and_do_not_stop_the_rest():
    data = columns(200)
    data[:, 3], data[:, 77] = np.nan, 2.5
    with pytest.warns(DataWarning, match="Of 200 series, 2 failed") as caught:
        results = fit_many(BayesGPD(), data)
    assert len(caught) == 1
    assert all(np.isnan(results[name]).nonzero()[0].tolist() == [3, 77] for name in NUMBERS)
    assert results.status[3].startswith("failed: X contains NaN")
    assert results.status[77].startswith("failed: All 400 values are equal")


def test_a_warning_keeps_its_result_and_is_given_once():
    uniform = np.random.default_rng(0).random((2, 5000))
    with pytest.warns(DataWarning, match="3 gave a warning") as caught:
        results = fit_many(BayesGPD(), [*uniform, gpd_sample(50, 0.1), gpd_sample(500, 0.1)])
    assert len(caught) == 1
    assert "2 like this: warning: The posterior presses" in str(caught[0].message)
    assert "threshold was moved" in results.status[2]
    assert results.status[3] == "ok"
    assert np.isfinite(results.prediction).all()


def test_a_level_short_of_one_threshold_fails_that_series_alone():
    with pytest.warns(DataWarning, match="falls short"):
        results = fit_many(BayesGPD(n_exceedances=20), [gpd_sample(n, 0.1) for n in (500, 5000)])
    assert_array_equal(np.isnan(results.prediction), [False, True])


def test_results_are_labelled_as_the_input_was():
    data, names = columns(), list("abcd")
    expected = fit_many(BayesGPD(), data).upper
    frame = pd.DataFrame(data, columns=names)
    mapping = dict(zip(names, data.T, strict=True))
    for container in (frame, frame.astype("Float64"), mapping, pl.DataFrame(mapping)):
        results = fit_many(BayesGPD(), container)
        assert_allclose([results["upper"][name] for name in names], expected)
    assert list(fit_many(BayesGPD(), frame)) == [*NUMBERS, "status"]


def test_several_levels_in_a_frame():
    model, data = BayesGPD(quantile=[0.99, 0.999]), columns()
    results, expected = fit_many(model, pd.DataFrame(data)), fit_many(model, data)
    assert_allclose(results["lower"][0.999], expected.lower[:, 1])
    assert_allclose(results["shape"], expected["shape"])


def test_masked_values_are_missing_and_the_input_is_untouched():
    data = np.ma.masked_greater(columns(), 5.0)
    before = data.copy()
    results = fit_many(BayesGPD("flat", nan_policy="omit"), data)
    assert_allclose(
        results.upper[1], single(BayesGPD("flat"), data[:, 1].compressed())["upper"], 1e-3
    )
    assert_array_equal(data.data, before.data)


def grid():
    time = pd.date_range("2001-01-01", periods=400)
    coords = {"time": time, "lat": [10, 20], "lon": [1, 2, 3], "height": 2}
    return xr.DataArray(columns(6).reshape(400, 2, 3), coords, ["time", "lat", "lon"])


@pytest.mark.parametrize("chunking", [None, {"lat": 1}, {"time": 100}], ids=str)
@pytest.mark.parametrize("period", [10, [10, 50]], ids=str)
def test_a_grid_keeps_its_coordinates_and_its_dates(chunking, period):
    data, model = grid().transpose("lat", "time", "lon"), BayesGPD(return_period=period)
    results = fit_many(model, data.chunk(chunking) if chunking else data, dim="time")
    assert bool(results.chunks) == bool(chunking)
    assert results.prediction.dims == ("lat", "lon", "return_period")[: 2 + np.ndim(period)]
    cell = results.sel(lat=20, lon=2).compute()
    assert (cell.status, cell.height) == ("ok", 2)
    for name, expected in single(model, data.sel(lat=20, lon=2).to_series()).items():
        assert_allclose(cell[name], expected, rtol=1e-3)


@pytest.mark.parametrize("is_numbered", [False, True])
def test_dates_in_a_second_coordinate_are_read(is_numbered):
    every_other_day = pd.date_range("2001-01-01", periods=400, freq="2D")
    coords = {"time": ("obs", every_other_day), **({"obs": range(400)} if is_numbered else {})}
    model, data = BayesGPD(return_period=10), columns()
    results = fit_many(model, xr.DataArray(data, coords, ["obs", "station"]), dim="obs")
    expected = single(BayesGPD(return_period=10, observations_per_year=365.25 / 2), data[:, 1])
    assert_allclose(results.upper[1], expected["upper"], rtol=1e-3)


@pytest.mark.parametrize("is_lazy", [False, True])
def test_a_grid_keeps_its_units(is_lazy):
    data = grid().assign_attrs(units="mm/day")
    results = fit_many(BayesGPD(), data.chunk() if is_lazy else data, dim="time")
    in_units = {name for name in results if results[name].attrs.get("units") == "mm/day"}
    assert in_units == {"prediction", "lower", "upper", "scale", "threshold"}


def test_many_levels_are_solved_in_small_blocks(monkeypatch):
    sizes, fit_chunk = [], chunks.fit_chunk
    monkeypatch.setattr(chunks, "_MOST_STACKED_LEVELS", 20)
    monkeypatch.setattr(chunks, "fit_chunk", lambda *a: sizes.append(len(a[1])) or fit_chunk(*a))
    assert_equals_single_fits(BayesGPD(quantile=np.linspace(0.95, 0.999, 10)), list(columns().T))
    assert sizes == [2, 2]


def test_an_empty_span_of_time_fails_every_cell():
    with pytest.warns(DataWarning, match="Of 6 series, 6 failed"):
        results = fit_many(BayesGPD(), grid().sel(time=slice("1950", "1960")), dim="time")
    assert results.prediction.shape == (2, 3)


def test_threads_give_each_warning_to_its_own_series():
    kinds = [np.random.default_rng(0).random(5000), gpd_sample(50, 0.1), gpd_sample(500, 0.1)]
    with joblib.parallel_config(backend="threading"), pytest.warns(DataWarning) as caught:
        status = fit_many(BayesGPD(), kinds * 16, n_jobs=4).status.reshape(16, 3)
    assert len(caught) == 1
    assert all("presses" in each and "moved" not in each for each in status[:, 0])
    assert all("moved" in each and "presses" not in each for each in status[:, 1])
    assert set(status[:, 2]) == {"ok"}


def test_a_dask_array_is_not_computed_until_asked():
    calls = []

    def watched(block):
        calls.append(block.shape)
        return block

    lazy = (
        xr.DataArray(columns()).chunk({"dim_1": 2}).data.map_blocks(watched, meta=np.empty((0, 0)))
    )
    results = fit_many(BayesGPD(), lazy)
    assert not calls
    assert_allclose(results.lower.compute(), fit_many(BayesGPD(), columns()).lower, rtol=1e-3)
    assert calls == [(400, 2)] * 2


@pytest.mark.parametrize("is_labelled", [False, True])
def test_a_lazy_interval_has_the_coverage_that_was_asked_for(is_labelled):
    lazy = xr.DataArray(columns(), dims=["time", "gauge"]).chunk({"gauge": 2})
    data, dim = (lazy, "time") if is_labelled else (lazy.data, None)
    results = fit_many(BayesGPD(), data, coverage=0.5, dim=dim)
    expected = single(BayesGPD(), columns()[:, 3], coverage=0.5)
    for end in ("lower", "upper"):
        assert_allclose(results[end].compute()[3], expected[end], rtol=1e-3)


def test_workers_keep_the_order_and_progress_is_shown(capsys):
    data = columns(9)
    results = fit_many(BayesGPD(), data, n_jobs=2, progress=True)
    assert capsys.readouterr().err.endswith("Fitted 9 of 9 series\n")
    assert_allclose(results.prediction, fit_many(BayesGPD(), data).prediction, rtol=1e-3)
    assert capsys.readouterr().err == ""


def test_no_series_give_no_results():
    assert fit_many(BayesGPD(), []).prediction.shape == (0,)


@pytest.mark.parametrize(
    ("estimator", "data", "options", "error", "message"),
    [
        (LinearRegression(), columns(), {}, TypeError, "such as BayesGPD"),
        (BayesGPD("jefreys"), columns(), {}, ValueError, "'jeffreys'"),
        (BayesGPD(quantile=99), columns(), {}, ValueError, "between 0 and 1"),
        (BayesGPD(), columns(), {"coverage": 90}, ValueError, "between 0 and 1"),
        (BayesGPD(), columns()[:, 0], {}, ValueError, "one series a column"),
        (BayesGPD(), [1.0, 2.0, 3.0], {}, ValueError, "one series a column"),
        (BayesGPD(), "rain.csv", {}, TypeError, "data must be"),
        (BayesGPD(), columns(), {"dim": "time"}, ValueError, "only for an xarray"),
        (BayesGPD(), grid(), {}, ValueError, "one of .'time', 'lat', 'lon'."),
        (
            BayesGPD(),
            grid().to_dataset(name="rain"),
            {"dim": "time"},
            TypeError,
            "one of its variables",
        ),
        (BayesGPD(), grid().rename(lat="shape"), {"dim": "time"}, ValueError, "Rename"),
    ],
)
def test_the_callers_mistakes_are_errors(estimator, data, options, error, message):
    with pytest.raises(error, match=message):
        fit_many(estimator, data, **options)
