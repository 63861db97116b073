"""GEVRegressor with scikit-learn, and on records as they come."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.utils.estimator_checks import parametrize_with_checks

from skgpd import BayesGEV, GEVRegressor, RobustnessAnalysis, metrics, priors
from skgpd.exceptions import DataWarning, ModelWarning
from tests._regression.annual.samples import maxima
from tests.contract import CONTAINERS, WITH_TWO_MISSING

X, Y = maxima()
ENDS = [[0.0], [1.0]]
MODEL = GEVRegressor().fit(X, Y)


def assert_alike(found, expected):
    """Hold two intervals of levels to the error of their draws."""
    assert_allclose(found, expected, atol=0.1 * np.ptp(expected, axis=-1).max())


# The checks fit a dozen rows of 0, 1 and 2, which rightly draws warnings.
@pytest.mark.filterwarnings("ignore::skgpd.exceptions.ModelWarning")
@pytest.mark.filterwarnings("ignore::skgpd.exceptions.DataWarning")
@pytest.mark.filterwarnings("ignore::skgpd.exceptions.AccuracyWarning")
@parametrize_with_checks([GEVRegressor(n_draws=100)])
def test_scikit_learn_check(estimator, check):
    check(estimator)


@pytest.mark.parametrize("container", CONTAINERS)
def test_any_container_gives_the_same_fit(container):
    y = (1000 * Y).round()
    found, expected = (GEVRegressor().fit(X, it) for it in (CONTAINERS[container](y), y))
    assert_allclose(found.predict(ENDS), expected.predict(ENDS), rtol=1e-6)


@pytest.mark.parametrize("kind", WITH_TWO_MISSING)
def test_missing_years_are_left_out_on_request(kind):
    features, y = np.vstack([[-5], X, [5]]), WITH_TWO_MISSING[kind](Y)
    assert_allclose(GEVRegressor(nan_policy="omit").fit(features, y).predict(X), MODEL.predict(X))
    with pytest.raises(ValueError, match="nan_policy"):
        GEVRegressor().fit(features, y)


@pytest.mark.parametrize("form", ["shift", "scale", "both"])
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_units_do_not_matter(form, factor):
    shift = 0 if form == "scale" else 273 * factor
    plain = GEVRegressor(form=form).fit(X, Y)
    moved = GEVRegressor(form=form).fit((X + 100) / factor, factor * Y + shift)
    assert_allclose((moved.predict((X + 100) / factor) - shift) / factor, plain.predict(X), 1e-4)


def test_weights_are_frequencies_and_order_does_not_matter():
    weights = np.random.default_rng(0).integers(0, 3, 60)
    rows = np.arange(60).repeat(weights)[::-1]
    weighted = GEVRegressor().fit(X, Y, weights).predict(ENDS)
    assert_allclose(GEVRegressor().fit(X[rows], Y[rows]).predict(ENDS), weighted, rtol=1e-4)


def test_the_lower_tail_mirrors_the_upper():
    lower = GEVRegressor(tail="lower").fit(X, -Y)
    assert_allclose(lower.predict_interval(ENDS), -MODEL.predict_interval(ENDS)[:, ::-1])
    assert_allclose(lower.location_coef_, -MODEL.location_coef_)


def test_a_failed_fit_changes_nothing_and_results_can_be_stored():
    model = clone(MODEL).fit(X, Y)
    with pytest.raises(ValueError, match="all equal or censored"):
        model.fit(X, Y, censored=Y > 0)
    future = pickle.loads(pickle.dumps(model.predictive_.given(ENDS)))
    assert_array_equal(future.sf(30), MODEL.predictive_.given(ENDS).sf(30))


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frame_may_hold_dates_and_categories(frame):
    days = np.random.default_rng(0).integers(0, 365, 60)
    dates = np.arange("1961", "2021", dtype="M8[Y]").astype("M8[D]") + days
    is_warm = np.arange(60) % 3 == 0
    features = frame({"date": dates.astype("M8[us]"), "phase": np.where(is_warm, "warm", "cold")})
    model = GEVRegressor(form="shift").fit(features, Y + 5 * is_warm)
    assert model.coef_names_.tolist() == ["date", "phase=cold", "phase=warm"]
    trend, cold, warm = model.location_coef_
    assert_allclose([trend, warm - cold], [0.1, 5], rtol=0.3)
    assert "location: date" in str(model.summary())
    # Two rows are two years, however far apart they are.
    level = model.predictive_.given(features[::57]).maximum().return_level(10).median()
    chances = model.posterior_.given(features[::57]).exceedance_probability(level).median()
    assert_allclose(chances.mean(), 0.1, rtol=0.03)


def test_a_series_is_cut_into_years_with_their_mean_features():
    days = pd.date_range("1970-10-01", "2020-09-30")
    rng = np.random.default_rng(0)
    features = pd.DataFrame({"index": np.linspace(0, 1, len(days))}, days)
    series = 3 * features["index"] + rng.exponential(size=len(days))
    years = (days + pd.DateOffset(months=3)).year
    by_year = features.groupby(years).mean(), series.groupby(years).max()
    model = GEVRegressor(block="year", year_start=10).fit(features, series)
    plain = GEVRegressor().fit(*by_year)
    assert_allclose(model.predict(by_year[0]), plain.predict(by_year[0]), rtol=1e-5)
    assert_allclose(model.score(features, series), plain.score(*by_year), rtol=1e-5)
    # A year's days are one year, and not 365.
    year = model.predictive_.given(features.loc["2019"]).maximum()
    one_row = model.predictive_.given(features.loc[["2019-07-01"]])
    assert_allclose(year.isf(0.01), one_row.isf(0.01), rtol=1e-3)
    with pytest.warns(DataWarning, match="counts as a year"):
        model.predictive_.given(features[:365].reset_index(drop=True)).maximum()
    with pytest.warns(DataWarning, match="too incomplete"):
        model.fit(features[:-200], series[:-200])
    with pytest.raises(ValueError, match="block='year'"):
        plain.fit(features, series)


@pytest.mark.parametrize("form", ["both", "scale"])
def test_dry_years_are_censored_as_in_bayes_gev(form):
    y = np.where(np.quantile(Y, 0.2) < Y, Y, 0.0)[np.random.default_rng(0).permutation(60)]
    model = GEVRegressor(form=form, n_draws=5000).fit(np.ones((60, 1)), y)
    assert_alike(model.predict_interval([[1]]), BayesGEV().fit(y).predict_interval())
    assert "12 of the years" in str(model.summary())


def test_a_plain_effect_of_any_size_overrules_the_prior():
    model = GEVRegressor().fit(X, Y + 494 * X[:, 0])
    assert_allclose(model.location_coef_, 500, rtol=0.01)


@pytest.mark.parametrize(
    ("code", "features", "y"),
    [
        ("wrong_form", *maxima("both", 200)),
        ("wrong_form", 2 * X - 1, Y + 60 * (X[:, 0] - 0.5) ** 2),
        ("trend_in_size", np.arange(60)[:, None] % 2, Y),
        ("low_outliers", X, np.where(np.arange(60) % 25 == 3, Y - 16, Y)),
    ],
)
def test_what_the_model_misses_is_warned_of(code, features, y):
    with pytest.warns(ModelWarning):
        model = GEVRegressor(form="shift").fit(features, y)
    assert code in [each.code for each in model.findings_]


@pytest.mark.filterwarnings("ignore::skgpd.exceptions.AccuracyWarning")
def test_too_many_features_for_the_years_are_warned_of():
    features = np.random.default_rng(0).normal(size=(15, 4))
    with pytest.warns(DataWarning, match="these features need about 20"):
        GEVRegressor(form="shift").fit(features, Y[:15])


def test_stations_that_share_their_storms_are_warned_of():
    features = pd.DataFrame({"year": np.tile(np.arange(1961, 2021), 4)})
    own, stations = np.ravel([maxima(seed=seed)[1] for seed in range(4)]), np.arange(240) // 60
    assert not GEVRegressor().fit(features, own, groups=stations).findings_
    with pytest.warns(ModelWarning, match="share their storms"):
        GEVRegressor().fit(features, shared := 0.8 * np.tile(Y, 4) + 0.2 * own, groups=stations)
    by_year = pd.Series(shared, features["year"])
    with pytest.warns(ModelWarning, match="share their storms"):
        GEVRegressor().fit(features.to_numpy(), by_year, groups=stations)


def test_rows_in_order_of_size_show_no_trend():
    assert not GEVRegressor().fit(X[Y.argsort()], np.sort(Y)).findings_


def test_far_rows_and_negative_low_flows_are_warned_of():
    with pytest.warns(ModelWarning, match="far outside the training data"):
        MODEL.predict([[2.0]])
    flows = GEVRegressor(tail="lower", quantile=0.9999).fit(X, Y.max() + 0.1 - Y)
    with pytest.warns(ModelWarning, match="is negative"):
        flows.predict(ENDS)


def test_the_trend_warning_names_it():
    with pytest.warns(ModelWarning, match="Use GEVRegressor"):
        BayesGEV().fit(Y)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GEVRegressor(form="scale").fit(X, Y - 20), "must be positive"),
        (lambda: GEVRegressor(form="trend").fit(X, Y), "form must be"),
        (lambda: GEVRegressor().fit(X, Y, truncated_at=0), "does not take truncated_at"),
        (lambda: GEVRegressor(exposure=70).fit(X, Y), "10 of the years were quiet"),
        (lambda: GEVRegressor(priors.ExponentialTail(1, 1)).fit(X, Y), "GEVRegressor takes a"),
        (lambda: MODEL.posterior_.given(ENDS).return_level(1), "greater than 1"),
        (lambda: MODEL.predictive_.given(ENDS).maximum().return_level(0.5), "greater than 1"),
        (lambda: MODEL.posterior_.given(ENDS).net_premium(30), "all of a year's events"),
        (lambda: MODEL.predictive_.given(ENDS).layer_loss(30), "all of a year's events"),
        (lambda: MODEL.posterior_.sample(rate=True), "all of a year's events"),
    ],
)
def test_what_it_cannot_do_is_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_relative_change_needs_a_positive_level():
    future = GEVRegressor().fit(X, Y - 30).predictive_
    then, now = (future.given([row]).maximum() for row in ENDS)
    with pytest.raises(ValueError, match="no meaning as a share"):
        now.level_change(10, then, relative=True)


def test_backtests_and_robustness_take_it():
    model = GEVRegressor(quantile=0.9).fit(*maxima(size=300))
    features, y = maxima(size=300, seed=1)
    backtest = metrics.backtest_quantiles(model, features, y)
    assert_allclose(
        [backtest.observed, backtest.expected], [np.sum(y > model.predict(features)), 30]
    )
    analysis = RobustnessAnalysis(GEVRegressor(), {"prior": ["weak", "flat"]}).fit(X, Y)
    assert_alike(analysis.predict(ENDS), MODEL.predict(ENDS))
