import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skgpd import BayesGPD, priors
from tests.samples import gpd_sample


def test_density_is_a_student_t_over_the_scale():
    shapes, scales = np.array([-0.9, 0.0, 0.3, 4.0]), np.array([0.1, 1.0, 7.0, 2.0])
    difference = priors.Weak(0.2, 0.3).logpdf(shapes, scales)
    difference -= stats.t.logpdf(shapes, 3, 0.2, 0.3) - np.log(scales)
    assert_allclose(difference, difference[0])
    assert priors.Weak().logpdf(-1.01, 1) == -np.inf


def test_posterior_is_that_of_the_same_prior_stated_by_hand():
    x = gpd_sample(25, 0.3, 0)
    by_hand = priors.Custom(
        lambda shape, scale: stats.t.logpdf(shape, 3, 0.05, 0.2) - np.log(scale),
        shape_bounds=(-1, np.inf),
    )
    named, stated = (BayesGPD(prior, threshold=0).fit(x) for prior in ("weak", by_hand))
    assert_allclose(named.predict_interval(), stated.predict_interval(), rtol=1e-4)


def test_enough_data_overrule_it():
    assert_allclose(
        BayesGPD("weak", threshold=0).fit(gpd_sample(5000, 1.5, 0)).shape_, 1.5, atol=0.1
    )


@pytest.mark.parametrize("params", [{"width": 0}, {"center": -1}, {"center": np.nan}])
def test_bad_parameter_is_named(params):
    with pytest.raises(ValueError, match=f"{next(iter(params))} of Weak"):
        BayesGPD(priors.Weak(**params)).fit(gpd_sample(200, 0.1, 0))
