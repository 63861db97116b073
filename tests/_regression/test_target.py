"""The regression's fast likelihood, against the plain statement of the model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skgpd import _gpd, priors
from skgpd._regression.features.rows import TrainingRows
from skgpd._regression.fit.target import RegressionTarget
from tests._regression.samples import table


def excesses(y, weights, widths=0.0, censored=False, entry=0.0):
    columns = np.broadcast_arrays(y, weights, widths, censored, entry)
    return TrainingRows(np.empty((len(y), 0)), *columns, 1.0)


@pytest.mark.parametrize("n_shape_columns", [1, 3])
@_gpd.quietly
def test_fast_form_is_the_plain_likelihood(n_shape_columns):
    (X, y), rng = table(50), np.random.default_rng(1)
    matrix, weights = np.c_[np.ones(50), X], rng.uniform(1, 3, 50)
    of_shape = matrix[:, :n_shape_columns]
    target = RegressionTarget(excesses(y, weights), matrix, of_shape, priors.Flat(), 3.0)
    shape, log_scale = rng.normal(0.1, 0.15, (40, n_shape_columns)), rng.normal(0, 0.5, (40, 4))
    y = y / np.exp(target.log_unit)
    plain = _gpd.log_likelihood(y, y, 0.0, shape @ of_shape.T, log_scale @ matrix.T) @ weights
    assert 0 < np.isinf(plain).sum() < 30
    assert_allclose(np.fmax(target._log_likelihood(shape, log_scale), -np.inf), plain, rtol=1e-9)


@pytest.mark.parametrize("shape", [-0.05, 0.3])
@_gpd.quietly
def test_gradient_with_cells_caps_and_deductibles(shape):
    (X, y), rng = table(60, -0.2), np.random.default_rng(1)
    widths, censored, entry = rng.choice([0, 0.5], 60), y > 1.5, rng.choice([-0.1, 0, 0.3], 60)
    matrix, rows = np.c_[np.ones(60), X], excesses(y + 0.6, 2.0, widths, censored, entry)
    target = RegressionTarget(rows, matrix, matrix[:, :2], priors.Flat(), 3.0)
    point = np.r_[target._shape_axis.position(np.array(shape)), 0.2, 0.3, -0.2, 0.1, 0.02]
    steps = 1e-6 * np.eye(len(point))
    slopes = (target.log_density(point + steps) - target.log_density(point - steps)) / 2e-6
    assert_allclose(target.gradient(point[None])[0], slopes, rtol=1e-5)
    by_rows, by_differences = (target._with_splines(point, slice(first, 5))[1] for first in (3, 5))
    assert_allclose(by_rows, by_differences, rtol=1e-3, atol=1e-2)
