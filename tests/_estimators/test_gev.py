"""BayesGEV: the shared contract, years cut from a series, dry years and bad input."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from skgpd import BayesGEV, BayesGPD, priors
from skgpd.exceptions import DataWarning
from tests.contract import BayesianContract


def maxima(n=60, shape=0.1, seed=0):
    return 10 + 2 * special.boxcox(1 / np.random.default_rng(seed).exponential(size=n), shape)


def daily(start="1981", end="2010-12-31", seed=0):
    """Return a series whose extremes come in winter."""
    days = pd.date_range(start, end)
    season = 2 + np.cos(2 * np.pi * days.day_of_year / 365)
    return pd.Series(season * np.random.default_rng(seed).exponential(size=len(days)), days)


def assert_same(model, expected):
    assert_allclose(model.predict_interval(), expected.predict_interval(), rtol=1e-9)


class TestBayesGEV(BayesianContract):
    grid = (("prior", ["weak", "mdi"]),)

    def make(self, **params):
        return BayesGEV(**params)

    def sample(self, n=300, shape=0.2, seed=0):
        return maxima(n, shape, seed)

    def fit(self, x, sample_weight=None, n_exceedances=None, **params):
        if n_exceedances is not None:
            params["threshold_quantile"] = 0.5
        return super().fit(x, sample_weight, **params)

    # Maxima have years of their own, and a threshold only censors.
    test_return_period_needs_a_rate = test_values_equal_to_the_threshold_do_not_exceed_it = None
    test_level_short_of_the_threshold_names_the_lowest = None
    test_limited_layer_of_a_tail_without_a_mean_has_a_finite_premium = None

    @pytest.mark.parametrize("failure", ["data", "threshold", "parameter"])
    @pytest.mark.parametrize("fitted", [False, True])
    def test_failed_fit_changes_nothing(self, form, fitted, failure):
        super().test_failed_fit_changes_nothing(form, fitted, failure)


@pytest.mark.parametrize(("year_start", "freq"), [(1, "YS"), (10, "YS-OCT")])
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_series_gives_its_annual_extremes(year_start, freq, tail):
    x = daily(f"1980-{year_start}", pd.Timestamp(2010, year_start, 1) - pd.Timedelta("1D")) + 5
    extremes = x.resample(freq).agg("max" if tail == "upper" else "min")
    params = {"tail": tail, "prior": "mdi"}
    model = BayesGEV(block="year", year_start=year_start, **params).fit(
        x.sample(frac=1, random_state=0)
    )
    assert_same(model, BayesGEV(**params).fit(extremes))
    assert model.score(x) == pytest.approx(BayesGEV(**params).fit(extremes).score(extremes))


def test_a_series_without_dates_is_cut_by_its_count():
    x = np.random.default_rng(0).exponential(size=30 * 365 + 100)
    with pytest.raises(ValueError, match="observations_per_year"):
        BayesGEV(block="year").fit(x)
    with pytest.warns(DataWarning, match="1 of the 31 years"):
        model = BayesGEV(block="year", observations_per_year=365).fit(x)
    assert_same(model, BayesGEV().fit(x[:-100].reshape(30, 365).max(axis=1)))


def test_a_year_is_censored_if_it_misses_the_season_of_its_maximum():
    x = daily("1981-07")
    x["1990-01":"1990-02"] = x["1995-06":"1995-08"] = np.nan
    x = x[x.index.year != 2000]
    with pytest.warns(DataWarning, match="2 of the 29 years .* 1981, 1990"):
        model = BayesGEV(block="year", nan_policy="omit").fit(x)
    annual = x.groupby(x.index.year).max()
    is_part = annual.index.isin([1981, 1990])
    assert_same(model, BayesGEV().fit(annual.to_numpy(), censored=is_part))
    assert model.summary().facts["part years"].startswith("2,")


def test_dates_that_the_reader_doubts_are_warned_of():
    x = daily()
    with pytest.warns(DataWarning, match="annual maxima may be wrong"):
        BayesGEV(block="year").fit(x[x.index.month.isin([5, 6, 7, 8])])


def test_peaks_of_water_years_and_undated_days_are_recognised():
    peaks = daily().resample("YS-OCT").agg(["max", "idxmax"]).set_index("idxmax")["max"]
    with pytest.warns(DataWarning, match="such as water years"):
        BayesGEV(block="year").fit(peaks)
    with pytest.warns(DataWarning, match="look like a series"):
        BayesGEV().fit(maxima(3650))


def test_stacked_stations_add_their_years():
    stations = [daily(seed=seed) for seed in range(3)]
    groups = np.repeat([0, 1, 2], len(stations[0]))
    model = BayesGEV(block="year").fit(pd.concat(stations), groups=groups)
    annual = pd.concat([x.resample("YS").max() for x in stations])
    assert_same(model, BayesGEV().fit(annual, groups=np.repeat([0, 1, 2], 30)))


def test_the_largest_events_of_a_year_are_separate_floods():
    peaks = daily()
    peaks[(peaks.index.day != 10)] = 0.0
    # Each flood recedes over days that are higher than the next flood's peak.
    flow = peaks.ewm(alpha=0.3, adjust=False).mean() / 0.3
    model = BayesGEV(block="year", n_largest=3).fit(flow)
    crests = flow[flow.index.day == 10]
    assert_same(model, BayesGEV(block="year", n_largest=3).fit(crests))
    assert model.n_exceedances_ == 90


def test_a_short_or_empty_year_of_a_list_has_shown_everything_down_to_its_start():
    rng = np.random.default_rng(1)
    days = np.r_[0, np.sort(rng.uniform(0, 50 * 365, 98)), 50 * 365]
    x = pd.Series(10 + rng.pareto(5, 100), pd.Timestamp("1950") + pd.to_timedelta(days, "D"))
    model = BayesGEV("flat", block="year", n_largest=99, threshold=10).fit(x)
    assert "50 (the 99 largest" in str(model.summary())
    # With every event this is the likelihood of peaks, under a prior that is flat in the scale.
    prior = priors.Custom(lambda shape, scale: 0 * shape * scale, (-1, 3))
    peaks = BayesGPD(prior, threshold=10).fit(x)
    assert_allclose(model.posterior_.shape.interval(), peaks.posterior_.shape.interval(), atol=1e-4)
    with pytest.warns(DataWarning, match="too many for chance"):
        BayesGEV(block="year").fit(x[(x.index.year < 1965) | (x.index.year > 1985)])


@pytest.mark.filterwarnings("ignore:0 is far", "ignore:The record has a trend")
@pytest.mark.parametrize("resolution", [None, 0.5])
def test_dry_years_do_not_steer_the_upper_tail(resolution):
    x = maxima() if resolution is None else np.round(2 * maxima()) / 2
    x[:12] = 0
    model = BayesGEV(resolution=resolution).fit(x)
    under_the_least = x[12:].min() - 1e-12 if resolution is None else x[12:].min() - 0.25
    assert_same(model, BayesGEV(threshold=under_the_least, resolution=resolution).fit(x))
    low, high = model.predict_interval()[0]
    assert low < stats.genextreme.ppf(1 - 0.01 / 0.8, -0.1, 10, 2) < high
    assert "not exceeded in 12 years" in str(model.summary())
    assert model.posterior_.return_level(1.1).median() == 0
    with pytest.raises(ValueError, match="falls short of the threshold"):
        model.posterior_.expected_shortfall(0.05)


@pytest.mark.parametrize("years", [1, 2.5])
def test_with_a_threshold_the_predictive_is_still_a_distribution(years):
    future = BayesGEV(threshold=10).fit(maxima()).predictive_.maximum(years)
    at = np.linspace(8.5, 10, 1501)
    assert integrate.trapezoid(future.pdf(at), at) == pytest.approx(
        np.ptp(future.cdf(at)), rel=2e-3
    )
    assert_allclose(future.cdf(future.ppf([0.01, 0.2, 0.9])), [0.01, 0.2, 0.9], rtol=1e-4)
    assert stats.kstest(future.rvs(300, random_state=0), future.cdf).pvalue > 0.01


def test_a_layer_is_priced_from_all_of_a_years_events():
    premium = BayesGEV().fit(maxima(500, 0.2)).posterior_.net_premium(15, 10)
    truth = integrate.quad(lambda x: -stats.genextreme.logcdf(x, -0.2, 10, 2), 15, 25)[0]
    low, high = premium.interval()
    assert low < truth < high < 2 * low


def test_posteriors_hold_on_both_sides_of_the_least_maximum():
    model = BayesGEV().fit(maxima())
    posterior, at = model.posterior_, model.threshold_ + np.array([-50, -1, 0, 1e-9, 1])
    assert_allclose(posterior.return_level(100).cdf(at), 0, atol=1e-9)
    assert_allclose(posterior.scale.cdf([-1, 0]), 0, atol=1e-9)
    assert_allclose(
        posterior.exceedance_probability(15).cdf([-1, 0, 1, 2]), [0, 0, 1, 1], atol=1e-3
    )
    assert_allclose(posterior.return_period(at[0]).interval(), 1)
    low = posterior.quantile(0.001)
    assert low.median() < model.threshold_
    assert_allclose(low.cdf(low.interval()), [0.05, 0.95], atol=1e-5)


def test_the_weak_prior_is_wider_than_for_peaks():
    assert BayesGEV().fit(maxima()).prior_.get_params() == {"center": 0.1, "width": 0.25}
    assert BayesGEV().set_params(prior__center=0).prior.width == 0.25


def test_parameters_are_scipys():
    x = maxima(3000, 0.2)
    model = BayesGEV("flat", return_period=10).fit(x)
    c, location, scale = stats.genextreme.fit(x, -0.2, loc=10, scale=2)
    assert_allclose([model.shape_, model.location_, model.scale_], [-c, location, scale], atol=3e-3)
    assert model.predict()[0] == pytest.approx(stats.genextreme.ppf(0.9, c, location, scale), 1e-3)
    draws = model.posterior_.sample(20_000, random_state=0)
    for name, values in draws.items():
        assert_allclose(
            np.quantile(values, [0.05, 0.95]), getattr(model.posterior_, name).interval(), atol=2e-3
        )


@pytest.mark.parametrize(
    ("params", "x", "message"),
    [
        ({}, daily(), "one value a year.*block='year'"),
        ({}, daily().rolling(9).mean().dropna().to_numpy(), "look like a series"),
        ({"observations_per_year": 365}, maxima(), "block='year'"),
        ({"block": "year"}, daily(end="1981-12-31"), "only one whole year"),
        ({"block": "month"}, daily(), "block must be"),
        ({"year_start": 13}, maxima(), "from 1 to 12"),
        ({"n_largest": 2}, maxima(), "needs to know each event's year"),
        ({"threshold": "auto"}, maxima(), "finite number"),
        ({"prior": priors.ExponentialTail(1, 1)}, maxima(), "prior on the shape alone"),
        ({"prior": priors.Independent(stats.norm(), stats.expon())}, maxima(), "shape alone"),
        ({"return_period": 1}, maxima(), "greater than 1"),
    ],
)
def test_bad_input_names_the_remedy(params, x, message):
    with pytest.raises(ValueError, match=message):
        BayesGEV(**params).fit(x).predict()
