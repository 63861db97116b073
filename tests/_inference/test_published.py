"""The fit against the reference values and against Kang, Kim and Lee (2013)."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skgpd import priors
from tests import samples
from tests._inference.cases import fit

PRIORS = {
    "Reference()": priors.Reference(),
    "Jeffreys()": priors.Jeffreys(),
    "MDI()": priors.MDI(),
    "Reference(shape_min=0)": priors.Reference(shape_min=0),
    "Jeffreys(shape_min=0)": priors.Jeffreys(shape_min=0),
}
VALUES = json.loads((Path(__file__).parents[1] / "reference_values.json").read_text())
ROWS = [row for row in VALUES["posteriors"] if "QuasiConjugateGPD" not in row["prior"]]
POINTS = [0.05, 0.5, 0.95]


def load(name, request):
    if name in {"rain", "danish"}:
        return getattr(samples, name)()
    return request.getfixturevalue("reference_csv")(f"{name}.csv").iloc[:, -1].to_numpy(float)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['data']}-{row['prior']}")
def test_reference_values(row, request):
    arguments = load(row["data"], request), PRIORS[row["prior"]], row["threshold"]
    yearly = {"observations_per_year": row["observations_per_year"], "return_period": 100}
    for rate in ("fixed", "uncertain"):
        model = fit(*arguments, rate_uncertainty=rate == "uncertain", **yearly)
        levels = model.posterior_.return_level(100).ppf(POINTS)
        assert_allclose(levels, row[f"level_100y_{rate}_rate"], rtol=1e-3)
    assert model.n_exceedances_ == row["n_exceedances"]
    assert_allclose(model.posterior_.shape.mean(), row["shape_mean"], atol=1e-3)
    assert_allclose(model.posterior_.shape.ppf(POINTS), row["shape"], atol=1e-3)
    assert_allclose(model.posterior_.scale.ppf(POINTS), row["scale"], rtol=1e-3)
    model = fit(*arguments, rate_uncertainty=False, estimate="predictive", **yearly)
    assert_allclose(model.predict(), row["predictive_level_100y_fixed_rate"], rtol=1e-3)


@pytest.mark.parametrize(
    ("prior", "mean"), [(priors.Jeffreys, 0.92161), (priors.Reference, 0.96769)]
)
def test_hurricane_means_of_example_4_1(prior, mean, request):
    model = fit(load("hurricane_hogg_klugman", request), prior(shape_min=0), 5000)
    assert_allclose(model.posterior_.shape.mean(), mean, atol=5e-6, rtol=0)


@pytest.mark.parametrize(
    ("prior", "shape", "n", "printed"),
    [
        (priors.Jeffreys, 0.5, 30, [0.038, 0.971]),
        (priors.Reference, 1.0, 10, [0.046, 0.997]),
        (priors.Jeffreys, 3.0, 10, [0.034, 0.912]),
        (priors.Reference, 3.0, 20, [0.050, 0.949]),
    ],
)
@pytest.mark.filterwarnings("ignore:.* far from every other value")
def test_coverage_of_table_4_1(prior, shape, n, printed):
    """The paper used 10,000 samples. Three standard errors of the difference are allowed."""
    count, printed = 1000, np.array(printed)
    data = samples.gpd_sample((count, n), shape, seed=n)
    ranks = np.array([fit(y, prior(shape_min=0)).posterior_.shape.cdf(shape) for y in data])
    covered = np.mean(ranks[:, None] <= [0.05, 0.95], axis=0)
    error = np.sqrt(printed * (1 - printed) * (1 / count + 1 / 10_000))
    assert np.all(np.abs(covered - printed) < 3 * error), covered
