"""The automatic threshold, through the estimators."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skgpd import BayesGPD, ClassicalGPD, QuasiConjugateGPD, ShapeLossEstimator
from skgpd._sample.sample import Sample
from skgpd._threshold.agreement import mean_absolute_normal, measure_agreement, plotting_positions
from skgpd.exceptions import DataWarning, ModelWarning


def gpd(size, shape, seed=0):
    return stats.genpareto.rvs(shape, size=size, random_state=np.random.default_rng(seed))


def auto(**params):
    return BayesGPD(**{"threshold": "auto", "quantile": 0.9995, **params})


def test_a_spliced_sample_gets_a_threshold_near_the_join_or_beyond():
    thresholds = []
    for seed in range(20):
        rng = np.random.default_rng(100 + seed)
        x = rng.permutation(np.append(rng.uniform(0, 5, 900), 5 + gpd(100, 0.2, seed)))
        thresholds.append(auto().fit(x).threshold_)
    assert np.mean(np.array(thresholds) > 4.75) > 0.5


@pytest.mark.parametrize(("factor", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6), (-1, 0)])
def test_units_and_direction_change_nothing(factor, shift):
    x = gpd(200, 0.2)
    plain = auto().fit(x)
    moved = auto(tail="upper" if factor > 0 else "lower").fit(factor * x + shift)
    assert_allclose(moved.threshold_results_["weight"], plain.threshold_results_["weight"], 1e-5)
    assert_allclose((moved.threshold_ - shift) / factor, plain.threshold_, 1e-6)
    ends = np.sort((moved.predict_interval() - shift) / factor)
    assert_allclose(ends, plain.predict_interval(), 1e-4)


def test_weights_are_repeated_rows():
    x, counts = gpd(300, 0.1), np.random.default_rng(1).integers(0, 3, 300)
    weighted, repeated = auto().fit(x, sample_weight=counts), auto().fit(x.repeat(counts))
    assert_allclose(weighted.threshold_results_["weight"], repeated.threshold_results_["weight"])
    assert_allclose(weighted.predict(), repeated.predict())


def test_the_evidence_is_kept_until_a_fixed_threshold_is_fitted():
    x = gpd(500, 0.1)
    model = auto().fit(x)
    results = model.threshold_results_
    assert_array_equal(results["n_exceedances"], [250, 177, 125, 88, 62, 44, 31, 22])
    assert results["weight"].sum() == pytest.approx(1)
    assert model.threshold_ == results["threshold"][np.argmax(results["weight"].cumsum() >= 0.5)]
    assert "averaged over" in str(model.summary())
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(), model.predict())
    model.set_params(threshold=1).fit(x)
    assert not hasattr(model, "threshold_results_")
    assert_array_equal(model.predict(), auto(threshold=1).fit(x).predict())


@pytest.mark.parametrize(
    ("make", "shape"), [(ClassicalGPD, 0.2), (ShapeLossEstimator, -0.3)], ids=["mle", "loss"]
)
def test_a_point_estimator_is_its_fit_at_the_chosen_threshold(make, shape):
    x = gpd(400, shape)
    model = make(threshold="auto").fit(x)
    fixed = make(threshold=model.threshold_).fit(x)
    assert_array_equal(model.predict_interval(), fixed.predict_interval())
    assert model.score(x[:20]) == fixed.score(x[:20])


def test_fitted_attributes_are_those_at_the_representative_threshold():
    x = 2 + gpd(400, 0.5)
    model = QuasiConjugateGPD(threshold="auto").fit(x)
    fixed = QuasiConjugateGPD(threshold=model.threshold_).fit(x)
    assert model.prior_.get_params() == fixed.prior_.get_params()
    assert model.scale_ == pytest.approx(fixed.scale_)


def test_a_refused_candidate_has_no_weight_and_says_why():
    x = gpd(1000, 0.5) - 2
    results = ClassicalGPD("hill", threshold="auto").fit(x).threshold_results_
    refused = results["threshold"] <= 0
    assert refused.any()
    assert not results["weight"][refused].any()
    assert all("positive" in message for message in results["message"][refused])
    with pytest.raises(ValueError, match="positive"):
        ClassicalGPD("hill", threshold="auto").fit(x - x.max())


def test_a_small_sample_takes_one_threshold_and_warns():
    with pytest.warns(DataWarning, match="needs 20 excesses"):
        assert auto().fit(gpd(15, 0.1)).n_exceedances_ == 10


@pytest.mark.parametrize("zeros", [1000, 60_000])
def test_candidates_start_at_an_atom(zeros):
    results = auto().fit(np.append(np.zeros(zeros), gpd(300, 0.1))).threshold_results_
    assert results["threshold"][0] == 0
    assert_array_equal(results["n_exceedances"], [300, 212, 150, 106, 75, 53, 38, 27])


def test_rounded_values_are_cut_between_cells():
    model = auto(resolution=1).fit(np.round(gpd(5000, 0.1)))
    assert_allclose(model.threshold_results_["threshold"] % 1, 0.5)
    assert model.shape_ == pytest.approx(0.1, abs=0.06)


def test_capped_values_give_the_uncapped_shape():
    x = gpd(2000, 0.2)
    assert auto().fit(np.minimum(x, 6), censored=x >= 6).shape_ == pytest.approx(0.2, abs=0.1)


def test_each_candidate_is_declustered():
    x = gpd(1000, 0.1)
    model = auto(decluster=1).fit(x.repeat(3))
    results = model.threshold_results_
    for threshold, count in zip(results["threshold"], results["n_exceedances"], strict=True):
        assert count == np.sum(np.diff(x > threshold, prepend=False) & (x > threshold))


def test_a_tail_that_fits_nowhere_draws_a_warning():
    x = np.append(gpd(20_000, 0.0), np.random.default_rng(0).normal(30, 1, 120))
    with pytest.warns(ModelWarning, match="found no threshold"):
        auto().fit(np.random.default_rng(0).permutation(x))


def test_plotting_positions_allow_for_ties_and_censoring():
    # By hand: ranks 1, 2.5 and 4 out of 5; then 1 − (4/5)(2/3) and 1 − (4/5)(2/3)(1/2).
    assert_allclose(
        plotting_positions(Sample.collect(np.array([1.0, 2, 2, 3])))[1], [0.2, 0.5, 0.8]
    )
    censored = Sample.collect(np.arange(1.0, 5), censored=np.arange(4) == 1)
    assert_allclose(plotting_positions(censored)[1], [1 / 5, 7 / 15, 11 / 15])


@pytest.mark.filterwarnings("ignore:.*(contradict the fit|shape drifts)")
def test_the_formulas_of_the_evidence_match_scipy():
    expected = stats.foldnorm(1.5, scale=2).mean()
    assert mean_absolute_normal(np.array(-3.0), np.array(2.0)) == pytest.approx(expected)
    x = np.random.default_rng(0).weibull(1.15, 2000)
    tail = ClassicalGPD(threshold=0).fit(x)._fitted.tail
    evidence = measure_agreement(tail.exceedances.excesses, tail.joint)
    levels = np.linspace(0.005, 0.995, 100)
    quantiles = np.quantile(x, levels, method="weibull")
    gaps = stats.genpareto.cdf(quantiles, evidence.shape, scale=evidence.scale) - levels
    expected = 2000 * np.mean(gaps**2 / (levels * (1 - levels)))
    assert evidence.misfit == pytest.approx(expected, rel=1e-3)
