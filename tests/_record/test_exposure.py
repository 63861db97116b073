"""What the user says was observed."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from skgpd import (
    AutoGPD,
    BaselineGPD,
    BayesGEV,
    BayesGPD,
    ClassicalGPD,
    GPDRegressor,
    History,
    QuasiConjugateGPD,
    ShapeLossEstimator,
    fit_many,
)
from skgpd.exceptions import DataWarning, ModelWarning

DAYS = pd.date_range("1981-01-01", "2020-12-31")
SIZES = stats.genpareto(0.2, 1, 2)
VOLUMES = pd.Series(1.12 ** np.arange(15), np.arange(2006, 2021))


def events(counts, first_year=1981, seed=0, sizes=SIZES):
    rng = np.random.default_rng(seed)
    years = first_year + np.arange(len(counts)).repeat(counts)
    offsets = pd.to_timedelta(rng.integers(0, 365, len(years)), "D")
    dates = pd.to_datetime(years.astype(str)) + offsets
    return pd.Series(sizes.rvs(len(years), random_state=rng), dates).sort_index()


PEAKS = events(np.random.default_rng(1).poisson(5, 40))
BOOK = events(np.random.default_rng(1).poisson(60 * VOLUMES), 2006)
LAST_PREMIUM = 60 * VOLUMES[2020] * SIZES.expect(lambda x: np.clip(x - 10, 0, 20), lb=10)


def per_year(exposure, x=PEAKS, **columns):
    return BayesGPD(exposure=exposure).fit(x, **columns).observations_per_year_


@pytest.mark.parametrize(
    ("exposure", "years"),
    [
        (40, 40),
        (np.float32(52.5), 52.5),
        ((1981, 2020), 40),
        ([1971, 2020], 50),
        (np.array([1981, 2020]), 40),
        (("1981", "2020"), 40),
        (("1981-01", "2021-12"), 41),
        (("1981-01-01", "2020-12-31"), 40),
        (("1980-10-01", "2021-09-30"), 92 / 366 + 40 + 273 / 365),
        ((datetime.date(1981, 1, 1), np.datetime64("2020-12-31")), 40),
        ((DAYS[0], DAYS[-1]), 40),
        (tuple(DAYS[[0, -1]].tz_localize("Asia/Tokyo")), 40),
        ((pd.Period("1981"), pd.Period("2020Q4")), 40),
        (dict.fromkeys(range(1981, 2021), 7), 40),
        ({**dict.fromkeys(range(1981, 2021), 7), 1950: 14, 2030: 0}, 42),
        (pd.Series(3.0, pd.date_range("1981", periods=40, freq="YE")), 40),
        (
            pd.Series(3, pd.period_range("1981", periods=41, freq="Y-JUN")),
            41,
        ),
        (pd.Series(3, pd.period_range("1981", periods=40, freq="Y")[::-1]), 40),
        ({f"{year}/{(year + 1) % 100:02}": 1 for year in range(1981, 2021)}, 40),
    ],
)
def test_every_form_gives_its_years(exposure, years):
    assert_allclose(per_year(exposure), len(PEAKS) / years)
    assert_allclose(per_year(exposure, PEAKS.to_numpy()), len(PEAKS) / years)


@pytest.mark.filterwarnings("ignore::skgpd.exceptions.ModelWarning")
@pytest.mark.parametrize(
    "cls", [AutoGPD, BayesGPD, BaselineGPD, ClassicalGPD, QuasiConjugateGPD, ShapeLossEstimator]
)
def test_every_estimator_counts_the_stated_years(cls):
    model = clone(cls(exposure=(1961, 2020), return_period=50)).fit(PEAKS)
    same = cls(observations_per_year=len(PEAKS) / 60, return_period=50).fit(PEAKS)
    assert_allclose(model.predict(), same.predict())
    assert "1961 to 2020" in pickle.loads(pickle.dumps(model)).summary().facts["exposure"]


@pytest.mark.parametrize(
    ("exposure", "message"),
    [
        ((1990, 2020), r"of the \d+ rows lie outside exposure.*\(1981-.*Extend"),
        (("1981-01-01", "2020-01-01"), "lie outside exposure"),
        ({**dict.fromkeys(range(1981, 2021), 1), 2000: 0}, r"without a volume: rows.*\(2000-"),
        (30, r"30 years is too short for the rows, which fill 3\d"),
        ({2000: 1, 2001: -2}, "negative.*-2 for 2001"),
        ({2000: 1, 2001: None}, "missing.*for 2001"),
        ({2000: 0}, "nothing was observed"),
        ({}, "nothing was observed"),
        ({2000: "many"}, "must hold numbers"),
        (pd.Series(1, DAYS[:40]), "one volume for each year, but 1981 has 40"),
        ((2020, 1981), "end after it begins"),
        ((1981, "soon"), "got 'soon' for a date"),
        ((1981, "01/02/2020"), "Write a date as"),
        ((1981.5, 2020), "got 1981.5"),
        *((bad, "a number of years, a pair") for bad in ("40", [1, 2, 3], range(1981, 2021))),
        *((bad, "exposure must be") for bad in (0, -1, np.nan, np.inf, True)),
    ],
)
def test_a_bad_exposure_is_refused(exposure, message):
    with pytest.raises(ValueError, match=message):
        per_year(exposure)


def test_the_last_day_and_the_last_instant_are_included():
    x = pd.Series(PEAKS.to_numpy()[:96], pd.date_range("2020-12-28", periods=96, freq="h"))
    assert_allclose(per_year(("2020-12-28", "2020-12-31"), x), 24 * 366)
    assert_allclose(per_year((x.index[0], x.index[-1]), x), 24 * 366, rtol=0.02)
    with pytest.raises(ValueError, match="1 of the 96 rows lie outside"):
        per_year((x.index[0], x.index[-2]), x)


def test_what_cannot_go_with_it_is_refused():
    with pytest.raises(ValueError, match="exposure or observations_per_year, not both"):
        fit_many(AutoGPD(exposure=40, observations_per_year=5), [PEAKS])
    with pytest.raises(ValueError, match="volume of its years is unknown"):
        AutoGPD(exposure=VOLUMES, history=History(30, 50, [40])).fit(BOOK)
    with pytest.raises(ValueError, match=r"must have one volume.*AutoGPD"):
        BayesGEV(block="year", exposure=VOLUMES).fit(BOOK)
    with pytest.raises(ValueError, match="needs the year of each value"):
        BayesGEV(block="year", exposure=40).fit(PEAKS.to_numpy())
    with pytest.raises(ValueError, match="in an exposure of 40 years"):
        BayesGEV(exposure=40).fit(PEAKS.to_numpy())
    with pytest.raises(ValueError, match="some share a year"):
        BayesGEV(exposure=(1981, 2020)).fit(PEAKS[PEAKS.quantile(0.82) < PEAKS])
    with pytest.raises(ValueError, match="each or of all together"):
        per_year(40, groups=np.arange(len(PEAKS)) % 2)


def test_each_group_was_observed_for_the_whole_time():
    groups = np.arange(len(PEAKS)) % 2
    assert_allclose(per_year((1981, 2020), groups=groups), len(PEAKS) / 80)
    model = BayesGEV(block="year", exposure=(1981, 2020)).fit(PEAKS, groups=groups)
    assert model.summary().facts["years"].startswith("80 ")
    assert "in each of 2 groups" in model.summary().facts["exposure"]


@pytest.mark.parametrize("cls", [AutoGPD, BayesGPD])
@pytest.mark.parametrize(
    ("params", "columns"),
    [
        ({"history": History(25, 100, [40, 31])}, {}),
        ({"decluster": "3D"}, {}),
        ({}, {"truncated_at": np.where((np.arange(len(PEAKS)) % 2) * (PEAKS > 3), 3, 1)}),
        ({}, {"sample_weight": 1 + np.arange(len(PEAKS)) % 2}),
    ],
)
def test_it_goes_with_the_other_options(cls, params, columns):
    count = np.sum(columns.get("sample_weight", len(PEAKS)))
    stated, counted = (
        cls(return_period=100, **params, **each).fit(PEAKS, **columns).predict_interval()
        for each in ({"exposure": (1971, 2020)}, {"observations_per_year": count / 50})
    )
    assert_allclose(stated, counted)


def test_a_search_and_a_batch_keep_it():
    model = BayesGPD(exposure=VOLUMES, return_period=10)
    search = GridSearchCV(model, {"threshold": [3, 5]}, cv=3).fit(BOOK)
    alone = clone(model).set_params(**search.best_params_).fit(BOOK)
    assert_allclose(search.best_estimator_.predict(), alone.predict())
    assert_allclose(fit_many(alone, [BOOK, BOOK]).prediction, alone.predict()[0], rtol=1e-3)


def test_a_fold_of_years_that_were_taken_as_quiet_is_warned_of():
    model = BayesGEV(block="year", exposure=(1981, 2020)).fit(PEAKS[:"2016"])
    with pytest.warns(DataWarning, match="years that the fit took as quiet"):
        model.score(PEAKS["2017":])
    assert np.isfinite(model.score(PEAKS[:"2016"]))


def test_a_row_without_a_value_is_no_event():
    model = BayesGPD(exposure=40, nan_policy="omit")
    gappy = PEAKS.where(np.arange(len(PEAKS)) % 4 > 0)
    assert_allclose(model.fit(gappy).observations_per_year_, gappy.count() / 40)
    padded = PEAKS.groupby(level=0).max().reindex(DAYS)
    assert_allclose(model.fit(padded).observations_per_year_, padded.count() / 40)


def waves(n_days, seed):
    rng = np.random.default_rng(seed)
    scores = signal.lfilter([np.sqrt(1 - 0.8**2)], [1, -0.8], rng.normal(size=n_days))
    heights = 2 * stats.weibull_min.isf(stats.norm.sf(scores), 1.8)
    return heights, (20 * rng.normal(size=n_days)).cumsum() % 360 < 30


def test_waves_from_one_sector():
    heights, inside = waves(365 * 4000, 1)
    truth = np.quantile((heights * inside).reshape(-1, 365).max(axis=1), 0.9)
    heights, inside = waves(len(DAYS), 0)
    hs = pd.Series(heights, DAYS)
    model = AutoGPD(return_period=10, exposure=(1981, 2020))
    low, high = model.fit(hs[inside]).predict_interval()[0]
    assert low < truth < high < AutoGPD(return_period=10).fit(hs).predict()[0]
    assert_allclose(model.fit(hs.where(inside)).predict_interval()[0], [low, high], rtol=0.02)
    with pytest.warns(DataWarning, match="set exposure"):
        AutoGPD().fit(hs.where(inside))


def test_one_season():
    daily = pd.Series(np.random.default_rng(0).exponential(size=len(DAYS)), DAYS)
    summers = daily[DAYS.month.isin([6, 7, 8])]
    with pytest.raises(ValueError, match="set exposure"):
        AutoGPD(return_period=10).fit(summers).predict()
    low, high = AutoGPD(return_period=10, exposure=(1981, 2020)).fit(summers).predict_interval()[0]
    assert low < np.log(920) < high
    model = BayesGEV(block="year", exposure=(1981, 2020)).fit(summers)
    assert_allclose(model.predict(), BayesGEV().fit(summers.resample("YS").max()).predict())


def test_quiet_years_count():
    counts = np.random.default_rng(2).poisson(6, 40)
    counts[[0, 8, 9, 17, 25, 26, 33]] = 0
    peaks = events(counts, sizes=stats.genpareto(0, 6.5, 1.5))
    with pytest.warns(DataWarning, match="set exposure to the years that were observed"):
        BayesGEV(block="year", threshold=6.5).fit(peaks)
    annual = peaks.groupby(peaks.index.year).max()
    filled = annual.reindex(range(1981, 2021), fill_value=0.0).to_numpy()
    expected = BayesGEV().fit(filled).predict_interval()
    for exposure in (40, (1981, 2020)):
        for block, x in (("year", peaks), (None, annual), (None, annual.to_numpy())):
            model = BayesGEV(block=block, exposure=exposure).fit(x)
            assert_allclose(model.predict_interval(), expected, rtol=1e-6)
    # Nothing is known of how quiet they were.
    with pytest.raises(ValueError, match="falls short of the threshold"):
        model.posterior_.return_level(1.05)
    unseen = {year: float(year in annual.index) for year in range(1981, 2021)}
    model = BayesGEV(block="year", exposure=unseen).fit(peaks)
    assert_allclose(model.predict(), BayesGEV().fit(annual).predict())


@pytest.mark.parametrize("cls", [AutoGPD, BayesGPD])
@pytest.mark.parametrize("book", [BOOK, BOOK.set_axis(BOOK.index.year)], ids=["dates", "years"])
def test_a_growing_book_is_priced_for_its_last_year(cls, book):
    model = cls(exposure=VOLUMES).fit(book)
    low, high = model.posterior_.net_premium(10, 20).interval()
    assert low < LAST_PREMIUM < high < 1.7 * low
    assert "a year like 2020" in model.summary().facts["exposure"]
    with pytest.warns(ModelWarning, match="events rise.*each year's volume as exposure"):
        cls().fit(book)
    with pytest.warns(ModelWarning, match="events fall.*at the last year's volume"):
        cls(exposure=VOLUMES**2).fit(book)
    with pytest.raises(ValueError, match="outside exposure"):
        cls(exposure=VOLUMES.drop(2010)).fit(book)


def test_a_regressor_counts_the_last_years_rows():
    X, y = pd.DataFrame({"date": BOOK.index}), BOOK.to_numpy()
    model = GPDRegressor(exposure=VOLUMES).fit(X, y)
    low, high = model.posterior_.given(X[-1:]).net_premium(10, 20).interval()[0]
    assert low < LAST_PREMIUM < high
    assert "a year like 2020" in model.summary().facts["exposure"]
    with pytest.warns(ModelWarning, match="events rise.*understate.*exposure"):
        GPDRegressor().fit(X, y)
    assert not GPDRegressor(observations_per_year=300).fit(X, y).findings_


@pytest.mark.parametrize("is_dated", [False, True])
def test_the_rows_of_one_line_make_a_year_of_their_own(is_dated):
    claims = events([200] * 15, 2006)
    X = pd.DataFrame({"line": np.where(np.arange(3000) % 10, "fire", "marine")}, claims.index)
    model = GPDRegressor(exposure=(2006, 2020)).fit(X, claims)
    rows = X[X["line"] == "marine"]
    year = rows.loc["2020"] if is_dated else rows.loc["2020"].reset_index(drop=True)
    largest = model.predictive_.given(year).maximum()
    level = largest.return_level(10).median()
    assert_allclose(level, largest.quantile(np.exp(-0.1)).median(), rtol=0.01)
    assert_allclose(level, SIZES.isf(1 / 200), rtol=0.2)
    assert_allclose(largest.return_period(level).median(), 10, rtol=0.02)
    five = model.predictive_.given(rows.loc["2016":]).maximum()
    assert_allclose(five.return_level(10).median(), level, rtol=0.01)
    apart = model.predictive_.given(rows[rows.index.year.isin([2008, 2018, 2020])]).maximum()
    assert_allclose(apart.return_level(10).median(), level, rtol=0.01)


def test_years_without_a_peak_are_no_pile_of_low_outliers():
    daily = pd.Series(np.random.default_rng(22).exponential(size=len(DAYS)), DAYS)
    assert not BayesGEV(block="year").fit(daily[daily > 5.5]).findings_


@pytest.mark.parametrize(
    "model", [AutoGPD(), BayesGPD(threshold=1), BayesGPD(threshold=1, decluster="1h")], ids=str
)
def test_good_and_bad_years_widen_the_interval_of_a_rate(model):
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.gamma(2, 4, 60))
    model.set_params(exposure=(1961, 2020)).fit(events(counts, 1961))
    low, high = model.posterior_.return_period(1.0001).interval()
    # The mean of 60 independent counts has this relative error, however they are distributed.
    error = counts.std(ddof=1) / counts.mean() / np.sqrt(60)
    assert_allclose(np.log(high / low), 2 * 1.645 * error, rtol=0.07)
