import numpy as np
import pytest
from numpy.testing import assert_allclose

from skgpd import BayesGPD, ClassicalGPD, GPDRegressor, plotting
from tests.samples import gpd_sample

CLAIMS = gpd_sample(300, 0.3)


@pytest.mark.parametrize("terms", [(2, 5, 1, 10), (2,), (500, 5), (2, 5, 1e9)], ids=str)
def test_the_curve_is_that_of_the_layer(terms):
    model = BayesGPD(threshold=0, exposure=30).fit(CLAIMS)
    display = plotting.LayerLossDisplay.from_estimator(model, *terms, observed=[0, 7, 3])
    loss, (curve, points, *_) = model.predictive_.layer_loss(*terms), display.ax_.lines
    assert_allclose(curve.get_ydata(), loss.sf(curve.get_xdata()))
    assert_allclose(points.get_xydata(), [[3, 0.5], [7, 0.25]])
    assert (display.mean, display.one_in_200) == (loss.mean(), loss.ppf(0.995))


def test_a_regressor_needs_rows_and_a_point_estimate_is_refused():
    X = np.arange(300)[:, None] % 2
    model = GPDRegressor(threshold=0, exposure=30).fit(X, CLAIMS)
    display = plotting.LayerLossDisplay.from_estimator(model, 2, 5, X=X[:2])
    assert display.mean == model.predictive_.given(X[:2]).layer_loss(2, 5).mean()
    with pytest.raises(TypeError, match="no predictive distribution"):
        plotting.LayerLossDisplay.from_estimator(ClassicalGPD(exposure=30).fit(CLAIMS), 5, 5)
