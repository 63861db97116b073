"""Labels stay labels, and files as people save them are not misread in silence."""

import io
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pytest
from astropy.table import MaskedColumn
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose, assert_array_equal

from skgpd import AutoGPD, BayesGEV, BayesGPD, GPDRegressor, fit_many
from skgpd.exceptions import DataWarning, ModelWarning

RNG = np.random.default_rng(0)
DATES = pd.Timestamp("2001") + pd.to_timedelta(np.sort(RNG.integers(0, 3652, 200)), "D")
EVENTS = pd.Series(RNG.gumbel(900, 350, 200), DATES)
DAYS = pd.date_range("1991-01-01", "2010-12-31")
DAILY = pd.Series(RNG.lognormal(5.5, 0.7, len(DAYS)).round(1), DAYS)
MAXIMA = pd.Series(RNG.gumbel(850, 250, 45).round(), np.arange(1975, 2020))
NOISE = RNG.exponential(size=1200)


def spoiled(dates, entry):
    texts = list(dates.strftime("%Y-%m-%d"))
    texts[70] = entry
    return texts


def water_years(years, mark="/"):
    return [f"{year}{mark}{(year + 1) % 100:02}" for year in years]


@pytest.mark.parametrize(
    "index",
    [
        DATES,
        DATES.where(np.arange(200) != 70),
        *(spoiled(DATES, entry) for entry in ("", "2004-02-30", "unknown")),
        DATES.year,
        DATES.year.rename("Accident year").astype(str),
        RNG.permutation(DATES.year),
        np.arange(2001, 2011).repeat(20),
        water_years(DATES.year),
    ],
)
def test_events_are_not_taken_for_annual_maxima(index):
    with pytest.raises(ValueError, match="one value a year, but the dates put 200 values"):
        BayesGEV().fit(EVENTS.set_axis(index))


def test_the_advice_to_cut_years_works_with_years_for_labels():
    expected = BayesGEV(block="year").fit(EVENTS).predict()
    by_year = EVENTS.set_axis(DATES.year).sample(frac=1, random_state=0)
    assert_allclose(BayesGEV(block="year").fit(by_year).predict(), expected)


def test_stations_that_share_their_years_are_still_maxima():
    stacked = pd.concat([MAXIMA, MAXIMA.set_axis(MAXIMA.index[::-1]).sort_index() + 0.5])
    expected = BayesGEV().fit(stacked.to_numpy()).predict()
    assert_allclose(BayesGEV().fit(stacked).predict(), expected)
    mixed = BayesGEV().fit(stacked.sort_index(kind="stable"), groups=np.arange(90) % 2)
    assert_allclose(mixed.predict(), expected)


def test_one_bad_date_hides_neither_a_trend_nor_rows_outside_the_exposure():
    claims = (EVENTS * 1.2 ** (DATES.year - 2001)).set_axis(spoiled(DATES, "2004-02-30"))
    with pytest.warns(ModelWarning, match="sizes rise"):
        AutoGPD(decluster=None).fit(claims)
    with pytest.raises(ValueError, match="outside exposure"):
        AutoGPD(exposure=(2003, 2010)).fit(claims)


@pytest.mark.parametrize("mark", ["/", "-"])
@pytest.mark.parametrize("years", [range(1975, 2020), range(2000, 2012)])
def test_water_years_are_years(years, mark):
    x = MAXIMA[: len(years)].set_axis(water_years(years, mark))
    assert AutoGPD().fit(x).observations_per_year_ == 1
    expected = BayesGEV().fit(x.to_numpy()).predict()
    assert_allclose(BayesGEV(block="year").fit(x).predict(), expected)
    assert_allclose(BayesGEV().fit(x.reset_index()).predict(), expected)


def test_months_are_not_water_years():
    months = pd.period_range("2000", periods=144, freq="M").strftime("%Y/%m")
    assert AutoGPD().fit(pd.Series(NOISE[:144], months)).observations_per_year_ == 12


@pytest.mark.parametrize("kind", [object, "str", "category", "polars"])
@pytest.mark.parametrize(
    "labels",
    [
        ("1.1", "1.10"),
        ("01", "1"),
        ("1.1", "other", "1.10"),
        ("9876543210123456", "9876543210123458", "9876543210123457"),
        ("Nan", None),
        ("Nan", "Phrae", None),
        ("2011/12", "2012/13", "2010/11"),
        ("10 to 20", "20 to 30"),
        ("Zone 1 10m", "Zone 2 10m"),
    ],
    ids=str,
)
def test_labels_that_differ_stay_apart_in_a_batch_and_alone(labels, kind):
    codes = np.arange(1200) % len(labels)
    column = {"label": [labels[code] for code in codes]}
    X = pl.DataFrame(column) if kind == "polars" else pd.DataFrame(column, dtype=kind)
    model = GPDRegressor(n_draws=200).fit(X, NOISE * np.where(codes, 4, 1))
    assert {f"label={each}" for each in labels if each} <= set(model.coef_names_)
    together = model.predict(X[: len(labels)])
    assert_allclose(together, np.log(100) * np.where(codes[: len(labels)], 4, 1), rtol=0.25)
    assert_allclose([model.predict(X[at : at + 1])[0] for at in range(len(labels))], together)


def test_long_whole_numbers_that_are_declared_as_categories_stay_apart():
    X = pd.DataFrame({"policy": 9876543210123456 + np.arange(1200) % 3}, dtype="category")
    model = GPDRegressor(n_draws=200).fit(X, NOISE * np.tile([1, 4, 1], 400))
    assert_allclose(model.predict(X[:3]), np.log(100) * np.array([1, 4, 1]), rtol=0.25)


def test_a_label_that_only_looks_like_a_known_one_is_new():
    X = pd.DataFrame({"label": ["1.1", "other"] * 600})
    model = GPDRegressor(n_draws=200).fit(X, NOISE * np.tile([1, 4], 600))
    assert model.predict(pd.DataFrame({"label": [1.1]})) == model.predict(X[:1])
    with pytest.warns(DataWarning, match="new category"):
        model.predict(pd.DataFrame({"label": ["1.10"]}))


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y"])
def test_one_date_is_read_as_its_column_was(spelling):
    X = pd.DataFrame(
        {"day": DAYS[:1200].strftime(spelling), "band": ["10 to 20", "20 to 30"] * 600}
    )
    model = GPDRegressor(n_draws=200).fit(X, NOISE * np.exp(np.cos(np.arange(1200) / 58.1)))
    assert model.observations_per_year_ == 365.25
    assert_allclose(model.predict(X[36:37]), model.predict(X)[36], rtol=1e-5)


@pytest.mark.parametrize("container", [list, np.array, pd.Series, pl.Series])
def test_the_error_quotes_the_cell_at_fault(container):
    with pytest.raises(ValueError, match=r"'1,204\.10' in row 2.*thousands"):
        AutoGPD().fit(container(["310.5", "87", "1,204.10", *["12.5"] * 20]))


@pytest.mark.parametrize(
    "hold",
    [
        Masked,
        lambda x, mask: MaskedColumn(x, mask=mask),
        lambda x, mask: pint.Quantity(np.ma.masked_array(x, mask), "m"),
    ],
)
def test_every_kind_of_mask_is_kept(hold):
    masked = hold(NOISE, NOISE > 4)
    assert_allclose(AutoGPD().fit(masked).predict(), AutoGPD().fit(NOISE[NOISE <= 4]).predict())
    with pytest.raises(ValueError, match="are missing"):
        BayesGPD().fit(masked)


def test_dask_and_arrow_keep_their_dates():
    model, frame = AutoGPD(return_period=10), DAILY.rename("flow").rename_axis("day").reset_index()
    expected = model.fit(DAILY).predict()
    for data in (dd.from_pandas(DAILY, npartitions=3), pa.table(frame)):
        assert_allclose(model.fit(data).predict(), expected)
    assert_allclose(fit_many(model, pa.table(frame))["prediction"], expected, rtol=1e-3)
    table = pa.table(frame[["day"]])
    regressor = GPDRegressor(n_draws=200).fit(table, frame["flow"])
    assert_array_equal(regressor.predict(table[:3]), regressor.predict(frame[["day"]][:3]))


@pytest.mark.parametrize("frame", [pd.DataFrame(index=DAYS), pl.DataFrame({"day": DAYS.values})])
def test_a_frame_without_series_is_refused(frame):
    with pytest.raises(ValueError, match="no column of values"):
        fit_many(AutoGPD(), frame)


def saved(series, labels=None, number="{:.10g}".format, sep=",", last=""):
    labels = series.index.astype(str) if labels is None else labels
    cells = [f'"{text}"' if sep in text else text for text in map(number, series)]
    lines = [f"{label}{sep}{cell}\n" for label, cell in zip(labels, cells, strict=True)]
    name = "date" if series.index.dtype.kind == "M" else "year"
    return "".join([f"{name}{sep}value\n", *lines, last])


def european(value):
    return f"{value:,.10g}".translate(str.maketrans(",.", ".,"))


def with_bad_label(series):
    labels = list(series.index.astype(str))
    labels[20] = "2004-02-30" if len(labels[0]) > 4 else "19 95"
    return saved(series, labels)


WAYS = {
    "total": lambda x: (saved(x, last=f"Total,{x.sum():.10g}\n"), {}),
    "bad date": lambda x: (with_bad_label(x), {}),
    "blank rows": lambda x: (saved(x, last=",\n,\n"), {}),
    "semicolons": lambda x: (saved(x, sep=";"), {"sep": ";"}),
    "semicolons untold": lambda x: (saved(x, sep=";"), {}),
    "decimal commas": lambda x: (saved(x, number=european, sep=";"), {"sep": ";"}),
    "decimal commas untold": lambda x: (saved(x + 0.01, number=european, sep=";"), {}),
    "thousands": lambda x: (saved(x, number="{:,.10g}".format), {}),
    "dots for thousands": lambda x: (saved(x.round(), number=european, sep=";"), {"sep": ";"}),
}


@pytest.mark.parametrize("way", [*WAYS, "water years"])
@pytest.mark.parametrize("as_index", [False, True])
@pytest.mark.parametrize(
    ("series", "cls"),
    [(MAXIMA, BayesGEV), (EVENTS.round(1), AutoGPD), (DAILY, AutoGPD)],
    ids=["maxima", "claims", "daily"],
)
def test_no_saved_file_is_misread_in_silence(series, cls, way, as_index):
    if way == "water years":
        years = series.index if cls is BayesGEV else series.index.year
        text, options = saved(series, water_years(years)), {}
    else:
        text, options = WAYS[way](series)
    table = pd.read_csv(io.StringIO(text), index_col=0 if as_index else None, **options)
    model = cls(return_period=50)
    expected = model.fit(series).predict()
    with warnings.catch_warnings(action="ignore"):
        try:
            level = model.fit(table).predict()
        except ValueError:
            return
    assert model.findings_ or abs(level / expected - 1) < 0.02
