"""The regression's fast likelihood, against the plain statement of the model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skgpd import _gpd, priors
from skgpd._regression.target import RegressionTarget
from tests._regression.samples import table


@pytest.mark.parametrize("n_shape_columns", [1, 3])
@_gpd.quietly
def test_fast_form_is_the_plain_likelihood(n_shape_columns):
    (X, y), rng = table(50), np.random.default_rng(1)
    matrix, weights = np.c_[np.ones(50), X], rng.uniform(1, 3, 50)
    of_shape = matrix[:, :n_shape_columns]
    target = RegressionTarget(y, weights, matrix, of_shape, priors.Flat(), 3.0)
    shape, log_scale = rng.normal(0.1, 0.15, (40, n_shape_columns)), rng.normal(0, 0.5, (40, 4))
    y = y / np.exp(target.log_unit)
    plain = _gpd.log_likelihood(y, y, 0.0, shape @ of_shape.T, log_scale @ matrix.T) @ weights
    assert 0 < np.isinf(plain).sum() < 30
    assert_allclose(np.fmax(target._log_likelihood(shape, log_scale), -np.inf), plain, rtol=1e-9)
