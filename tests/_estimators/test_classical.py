import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from skgpd import BayesGPD, ClassicalGPD, QuasiConjugateGPD
from skgpd.datasets import load_norwegian_fire
from skgpd.exceptions import ModelWarning
from tests import samples
from tests.contract import BayesianContract, EstimatorContract, any_model_warning
from tests.samples import gpd_sample

METHODS = ["mle", "pwm", "hill", "moment", "zipf"]


class TestClassicalGPD(EstimatorContract):
    grid = (("method", ["mle", "hill"]),)

    def make(self, **params):
        return ClassicalGPD(**params)

    # Three exceedances put the maximum on the bound, which rightly draws a warning.
    @any_model_warning
    @pytest.mark.filterwarnings("ignore:1e.12 is far")
    @pytest.mark.parametrize("kind", ["shape 3", "three exceedances", "one giant"])
    def test_wild_samples_give_finite_estimates(self, kind):
        super().test_wild_samples_give_finite_estimates(kind)

    test_interval_surrounds_the_prediction = BayesianContract.test_interval_surrounds_the_prediction
    test_bad_coverage = BayesianContract.test_bad_coverage_names_the_valid_values


def test_fire_claims_match_table_3_of_diebolt():
    model = ClassicalGPD(threshold=22).fit(load_norwegian_fire().data)
    assert_allclose([model.shape_, model.scale_], [0.254, 11.948], atol=5e-4)


@pytest.mark.parametrize(("threshold", "levels"), [(100, [305, 340]), (120, [288, 307])])
def test_nidd_matches_table_1_of_diebolt(threshold, levels):
    # The table has 280 for 288, which SciPy's fit does not bear out.
    model = ClassicalGPD(threshold=threshold, observations_per_year=4.4, return_period=[50, 100])
    assert_allclose(model.fit(samples.nidd()).predict()[0], levels, atol=1)


def test_rain_matches_coles():
    # Section 4.4.1 of Coles (2001), whose interval is read from a plot.
    model = ClassicalGPD(threshold=30, observations_per_year=365, return_period=100)
    model.fit(samples.rain())
    assert_allclose(
        [model.shape_, model.scale_, *model.predict()], [0.1845, 7.44, 106.3], rtol=1e-3
    )
    interval = model.predict_interval(coverage=0.95)[0]
    assert_allclose(interval, [81, 185], atol=1)
    assert_allclose(list(model.summary(0.95).table["100-year level"].values())[1:], interval)


def test_lower_tail_mirrors_the_interval():
    x = gpd_sample(300, 0.2)
    lower = ClassicalGPD(tail="lower").fit(-x).predict_interval()
    assert_allclose(-lower[:, ::-1], ClassicalGPD().fit(x).predict_interval())


def by_definition(method, x, k):
    """Return the shape, by each estimator's textbook formula on the order statistics."""
    top = np.sort(x)[::-1][: k + 1]
    logs, y = np.log(top), top[:k] - top[k]
    hills = np.array([logs[:j].mean() - logs[j] for j in range(1, k + 1)])
    second = np.mean((logs[:k] - logs[k]) ** 2)
    # The second L-moment is half the mean difference of a pair.
    half_difference = np.abs(y[:, None] - y).sum() / (2 * k * (k - 1))
    return {
        "pwm": 2 - y.mean() / half_difference,
        "hill": hills[-1],
        "moment": hills[-1] + 1 - 0.5 / (1 - hills[-1] ** 2 / second),
        "zipf": stats.linregress(np.log((k + 1) / np.arange(1, k + 1)), np.log(top[1:] * hills))[0],
    }[method]


@pytest.mark.parametrize("method", METHODS[1:])
def test_shape_follows_its_definition(method):
    x = gpd_sample(500, 0.2)
    model = ClassicalGPD(method, n_exceedances=60).fit(x)
    assert_allclose(model.shape_, by_definition(method, x, 60))


@any_model_warning
@pytest.mark.parametrize(
    ("method", "shape"),
    [*((method, 0.25) for method in METHODS), *((m, -0.3) for m in METHODS if m != "hill")],
)
def test_both_parameters_are_consistent(method, shape):
    # Over 400, a shape of 0.25 and a scale of 100 are an exact power law.
    scale = 100 if shape > 0 else 1
    x = 400 + stats.genpareto.ppf((np.arange(20_000) + 0.5) / 20_000, shape, scale=scale)
    model = ClassicalGPD(method, threshold=400).fit(x)
    assert_allclose([model.shape_, model.scale_], [shape, scale], rtol=0.02)


@any_model_warning
@pytest.mark.parametrize("method", METHODS[1:])
def test_units_weights_and_tails(method):
    x, weights = gpd_sample(300, 0.2), np.random.default_rng(0).integers(2, 4, 300)
    shuffled = np.random.default_rng(0).permutation(x.repeat(weights))
    expected = ClassicalGPD(method, threshold=1).fit(shuffled).predict()
    for factor in (1e-9, 1e9, -1):
        model = ClassicalGPD(method, threshold=factor, tail="upper" if factor > 0 else "lower")
        assert_allclose(model.fit(factor * x, sample_weight=weights).predict(), factor * expected)


@pytest.mark.parametrize("method", METHODS[1:])
def test_method_without_intervals_offers_none(method):
    model = ClassicalGPD(method)
    assert not hasattr(model, "predict_interval")
    model.fit(gpd_sample(1000, 0.2)).set_params(method="mle")
    assert not hasattr(model, "predict_interval")
    assert not hasattr(model, "posterior_")
    assert model.summary().table["shape"] == {"estimate": model.shape_}
    assert model.summary().facts["method"] == method


@pytest.mark.parametrize(
    ("params", "x", "weights", "message"),
    [
        ({"method": "ml"}, [1, 2, 3], None, "'mle', 'pwm', 'hill', 'moment', 'zipf'"),
        *(({"method": m, "threshold": 0}, [1, 2, 3], None, "be positive") for m in METHODS[2:]),
        ({"method": "hill", "tail": "lower"}, [0.1, 0.2, 3], None, "be negative; got 1"),
        *(
            ({"method": m}, [0, 2, 2], None, "2 or more distinct")
            for m in ("pwm", "moment", "zipf")
        ),
        ({"method": "zipf"}, [2, 3, 4], [1, 1.5, 1], "whole numbers"),
        ({"method": "pwm"}, [2, 3, 400], [1, 1, 0.2], "under 1 can cause"),
    ],
)
def test_refusals(params, x, weights, message):
    with pytest.raises(ValueError, match=message):
        ClassicalGPD(**{"threshold": 1, **params}).fit(x, sample_weight=weights)


@pytest.mark.parametrize(
    ("method", "x", "message"),
    [
        ("mle", np.linspace(2, 3, 20), "least shape allowed"),
        ("pwm", np.r_[np.linspace(2, 3, 50), 4], "ends the tail short"),
        ("moment", np.r_[np.linspace(2, 3, 50), 4], "ends the tail short"),
        ("pwm", 1 + gpd_sample(100, 2.0), "biased low"),
    ],
)
def test_doubtful_estimate_is_flagged(method, x, message):
    with pytest.warns(ModelWarning, match=message):
        ClassicalGPD(method, threshold=1).fit(x)


def test_scored_density_is_positive_past_the_end_point_and_has_the_tail_s_mass():
    x = gpd_sample(40, -0.3)
    model = ClassicalGPD(threshold=0).fit(x)
    end = -model.scale_ / model.shape_
    assert -np.inf < model.score([1e6]) < model.score([1.1 * end]) < model.score([x.max()])
    grid = np.geomspace(1e-8, 1e4, 20_000)
    mass = integrate.trapezoid(np.exp(model.score_samples(grid)), grid)
    assert_allclose(mass, 40.5 / 41, rtol=1e-5)
    plug_in = stats.genpareto.logpdf(x, model.shape_, scale=model.scale_).mean() + np.log(mass)
    assert abs(model.score(x) - plug_in) < 1 / 81


@pytest.mark.filterwarnings("ignore:.* is far from every other value")
def test_one_search_over_estimator_classes_with_a_value_past_the_end_point():
    x = 1 + np.r_[gpd_sample(599, -0.1), 30]
    candidates = [BayesGPD(), QuasiConjugateGPD(), *map(ClassicalGPD, METHODS)]
    search = GridSearchCV(Pipeline([("tail", BayesGPD())]), {"tail": candidates}, cv=3)
    assert ClassicalGPD().fit(x[:400]).set_params(quantile=1 - 1e-15).predict() < 31
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        scores = search.fit(x).cv_results_["mean_test_score"]
    assert np.ptp(scores) < 0.1


@pytest.mark.parametrize("method", ["mle", "hill"])
def test_censoring_is_allowed_for(method):
    x = 4 * (1 - (np.arange(2000) + 0.5) / 2000) ** -0.25
    model = ClassicalGPD(method, threshold=4).fit(np.minimum(x, 7), censored=x > 7)
    assert_allclose([model.shape_, model.scale_], [0.25, 1], rtol=0.01)


def test_rounding_is_allowed_for():
    x = np.round(gpd_sample(5000, 0.1))
    assert abs(ClassicalGPD(threshold=1, resolution=1).fit(x).shape_ - 0.1) < 0.05


def test_method_that_would_ignore_censoring_or_rounding_refuses():
    x = np.round(gpd_sample(500, 0.1))
    with pytest.raises(ValueError, match="cannot allow for resolution"):
        ClassicalGPD("hill", threshold=1, resolution=1).fit(x)
    with pytest.raises(ValueError, match="cannot allow for censored"):
        ClassicalGPD("pwm", threshold=1).fit(x, censored=x > 4)


@pytest.mark.parametrize("years", [1, 30])
def test_interval_is_the_profile_over_shape_scale_and_rate(years):
    y = gpd_sample(45, 0.1)
    x = np.r_[1 + y, np.linspace(0, 1, 30 * 365 - 45)]
    model = ClassicalGPD(threshold=1, observations_per_year=365, return_period=years).fit(x)

    def height(shape, scale, rate):
        return stats.genpareto.logpdf(y, shape, scale=scale).sum() + 45 * np.log(rate) - 30 * rate

    top = height(model.shape_, model.scale_, 1.5)
    for end in model.predict_interval()[0]:

        def fall(point, end=end):
            shape, rate = point
            return top - height(shape, (end - 1) * shape / ((rate * years) ** shape - 1), rate)

        found = optimize.minimize(fall, [0.2, 1.5], method="Nelder-Mead")
        assert_allclose(2 * found.fun, stats.chi2.ppf(0.9, 1), atol=0.01)


@any_model_warning
def test_intervals_near_the_threshold_cover():
    rng, covered = np.random.default_rng(0), []
    model = ClassicalGPD(threshold=np.log(100 / 1.5), observations_per_year=100, return_period=1)
    for _ in range(150):
        x = rng.exponential(size=3000)
        if np.sum(x > model.threshold) > 30:
            low, high = model.fit(x).predict_interval()[0]
            covered.append(low < np.log(100) < high)
    assert 0.85 < np.mean(covered) < 0.96


def test_the_rate_widens_the_interval_and_leaves_the_estimate():
    fits = [ClassicalGPD(rate_uncertainty=r).fit(gpd_sample(500, 0.1)) for r in (False, True)]
    assert fits[0].predict() == fits[1].predict()
    (low, high), (lower, higher) = (fit.predict_interval()[0] for fit in fits)
    assert lower < low < high < higher
