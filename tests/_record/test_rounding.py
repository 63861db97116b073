"""Rounded and capped values, and the warnings when they are not declared."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skgpd import BayesGPD
from skgpd.datasets import load_norwegian_fire
from skgpd.exceptions import DataWarning
from tests.samples import danish, gpd_sample, nidd, rain

ROUNDED = np.round(gpd_sample(5000, 0.1))


def test_resolution_recovers_the_shape():
    model = BayesGPD(threshold=1, resolution=1).fit(ROUNDED)
    cells = ROUNDED[ROUNDED > 1] - 1.5
    intervals = stats.CensoredData.interval_censored(cells - 0.5, cells + 0.5)
    shape, _, scale = stats.genpareto.fit(intervals, 0.1, floc=0, scale=1)
    assert model.threshold_ == 1.5
    assert_allclose([model.shape_, model.scale_], [shape, scale], atol=0.005)
    assert_allclose(model.shape_, 0.1, atol=0.05)


@pytest.mark.parametrize(
    "params",
    [{"threshold": u} for u in (1.2, 1.5, 1.99)]
    + [{"n_exceedances": 1300}, {"threshold_quantile": 0.7}],
)
def test_threshold_is_placed_between_recorded_values(params):
    model = BayesGPD(resolution=1, **params).fit(ROUNDED)
    assert (model.threshold_, model.n_exceedances_) == (1.5, np.sum(ROUNDED >= 2))


@pytest.mark.parametrize("dtype", [np.float32, float])
@pytest.mark.parametrize(("step", "zero"), [(0.1, 0), (5 / 9, -160 / 9), (-0.1, 0), (-2, 0.7)])
def test_any_grid_gives_the_same_fit(step, zero, dtype):
    plain = BayesGPD(threshold=3, resolution=1).fit(ROUNDED)
    threshold = round(3 * step + zero, 10)
    model = BayesGPD(
        threshold=threshold, resolution=abs(step), tail="upper" if step > 0 else "lower"
    )
    model.fit((step * ROUNDED + zero).astype(dtype))
    assert_allclose(model.shape_, plain.shape_, atol=1e-6)
    assert_allclose((model.predict() - zero) / step, plain.predict(), rtol=1e-5)


@pytest.mark.parametrize("resolution", [None, 0.1])
def test_ignored_rounding_gets_a_warning(resolution):
    values, counts = np.unique_counts(ROUNDED)
    model = BayesGPD(threshold=1, resolution=resolution)
    for x, weights in [(ROUNDED, None), (values, counts)]:
        with pytest.warns(DataWarning, match="heavily tied.* 1 apart.*resolution"):
            model.fit(x, sample_weight=weights)


def test_values_off_the_grid_get_a_warning():
    with pytest.warns(DataWarning, match="not on a grid"):
        BayesGPD(resolution=0.1).fit(gpd_sample(500, 0.1))


def test_tie_just_past_the_threshold_gets_a_warning():
    with pytest.warns(DataWarning, match="14 of the 149 exceedances are tied at 30.5, just past"):
        BayesGPD(threshold=30.48).fit(rain())


@pytest.mark.filterwarnings("error")
def test_harmless_ties_get_no_warning():
    fits = [(rain(), (20, 30, 40)), (danish(), (1, 5, 10, 20)), (nidd(), (65, 70, 100, 120))]
    for x, thresholds in [*fits, (load_norwegian_fire().data, (22,))]:
        for threshold in thresholds:
            assert BayesGPD(threshold=threshold).fit(x).n_exceedances_ == np.sum(x > threshold)
    BayesGPD(threshold=0).fit(gpd_sample(15, 0.2), sample_weight=np.arange(1, 16) ** 2)


def test_censored_cap_keeps_the_shape():
    changes = []
    for seed in range(30):
        x = gpd_sample(200, 0.2, seed)
        capped = BayesGPD(threshold=0).fit(np.minimum(x, 3), censored=x >= 3)
        changes.append(capped.shape_ - BayesGPD(threshold=0).fit(x).shape_)
    assert abs(np.mean(changes)) < 0.05


def test_censored_fit_matches_scipy():
    x = np.minimum(gpd_sample(5000, 0.2), 3)
    sample = stats.CensoredData.right_censored(x, x == 3)
    shape, _, scale = stats.genpareto.fit(sample, 0.1, floc=0, scale=1)
    for tail, sign in [("upper", 1), ("lower", -1)]:
        model = BayesGPD(threshold=0, tail=tail, nan_policy="omit")
        model.fit(np.r_[np.nan, sign * x], censored=[None, *(x == 3)])
        assert_allclose([model.shape_, model.scale_], [shape, scale], atol=0.005)


@pytest.mark.filterwarnings("ignore::skgpd.exceptions.ModelWarning")
@pytest.mark.parametrize("threshold", [0, 2.999])
def test_unmarked_cap_gets_a_warning(threshold):
    with pytest.warns(DataWarning, match="30 of the .* tied at 3, .* cap.*censored=mask"):
        BayesGPD(threshold=threshold).fit(np.minimum(gpd_sample(200, 0.2), 3))


def test_caps_short_of_the_threshold_give_the_kaplan_meier_rate():
    x, limits = gpd_sample(3000, 0.2), np.resize([0.5, 1.5, 2, 6, np.inf], 3000)
    seen, censored = np.minimum(x, limits), x >= limits
    model = BayesGPD(threshold=2, rate_uncertainty=False, observations_per_year=1)
    posterior = model.fit(seen, censored=censored).posterior_
    expected = stats.ecdf(stats.CensoredData.right_censored(seen, censored)).sf.evaluate(2)
    assert_allclose(posterior.exceedance_probability(2).median(), expected, rtol=1e-6)
    assert_allclose(posterior.return_level(100).median(), posterior.quantile(0.99).median())


@pytest.mark.parametrize(
    ("params", "censored", "cause"),
    [
        ({"resolution": 0}, None, "resolution must be .*greater than 0"),
        ({"resolution": 1e-300}, None, "too fine"),
        ({"resolution": 1e3}, None, "equal at resolution=1000"),
        ({}, [True], "each of the 5000 rows; got 1"),
        ({}, ROUNDED, "True or False"),
    ],
)
def test_bad_input_is_refused(params, censored, cause):
    with pytest.raises(ValueError, match=cause):
        BayesGPD(**params).fit(ROUNDED, censored=censored)
