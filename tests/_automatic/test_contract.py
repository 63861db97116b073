import numpy as np
import pytest
from numpy.testing import assert_allclose

from skgpd import AutoGPD
from tests.contract import WITH_TWO_MISSING, BayesianContract


class TestAutoGPD(BayesianContract):
    grid = (("prior", ["weak", "reference"]),)

    def make(self, **params):
        return AutoGPD(**params)

    def fit(self, x, sample_weight=None, threshold=None, n_exceedances=None, **params):
        return super().fit(x, sample_weight, **params)

    # It has no threshold to set.
    test_values_equal_to_the_threshold_do_not_exceed_it = None
    test_threshold_at_or_above_the_maximum = None

    @pytest.mark.parametrize("fitted", [False, True])
    def test_failed_fit_changes_nothing(self, form, fitted):
        super().test_failed_fit_changes_nothing(form, fitted, "parameter")

    def test_far_survival_does_not_round_to_zero(self):
        log_survival = self.fit(self.sample(2000, 0.01)).predictive_.logsf([1e10, 1e20])
        assert -np.inf < log_survival[1] < log_survival[0] < np.log(np.finfo(float).eps)

    def test_value_past_the_fitted_end_point_scores_finitely(self):
        model = self.fit(self.sample(400, -0.3))
        past = model.threshold_ + 1.5 * model.scale_ / -model.shape_
        assert 0 < model.predictive_.sf(past) < 0.01
        assert np.isfinite(model.score([past]))

    def test_limited_layer_of_a_tail_without_a_mean_has_a_finite_premium(self):
        # The weak prior would draw the shape under 1.
        x = self.sample(2000, 1.3)
        posterior = self.fit(x, prior="reference", observations_per_year=1).posterior_
        layer = posterior.net_premium(10, 10)
        # The integral of (1 + 1.3x)^(-1/1.3) from 10 to 20.
        truth = (27 ** (0.3 / 1.3) - 14 ** (0.3 / 1.3)) / 0.3
        low, high = layer.interval(0.99)
        assert low < truth < high < 10
        assert low < layer.mean() < high
        assert posterior.net_premium(10).median() == np.inf
        assert posterior.expected_shortfall(0.99).median() == np.inf

    @pytest.mark.parametrize(("name", "lowest"), [("quantile", 0.5), ("return_period", 0.2)])
    def test_level_short_of_the_threshold_names_the_lowest(self, name, lowest):
        x = self.sample()
        model = self.fit(x, observations_per_year=10, **{name: lowest / 2})
        with pytest.raises(ValueError, match=f"falls short.*supports is {lowest}"):
            model.predict()
        assert_allclose(model.set_params(**{name: lowest}).predict(), np.median(x), rtol=0.02)

    @pytest.mark.parametrize("container", WITH_TWO_MISSING)
    def test_missing_values_are_counted_or_omitted(self, form, container):
        x = self.sample()
        data = form(WITH_TWO_MISSING[container](x))
        with pytest.raises(ValueError, match=r"2 of 302 .*nan_policy='omit'"):
            self.make(nan_policy="raise").fit(*data)
        self.assert_same(self.make().fit(*data), self.make().fit(*form(x)))
