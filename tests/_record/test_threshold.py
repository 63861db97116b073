import numpy as np
import pytest
from numpy.testing import assert_allclose

from skgpd import BayesGPD
from skgpd.exceptions import DataWarning
from tests.samples import gpd_sample

pytestmark = pytest.mark.filterwarnings("ignore::skgpd.exceptions.ModelWarning")


@pytest.mark.parametrize("k", [3, 10, 99])
def test_count_takes_the_next_value(k):
    x = gpd_sample(100, 0.2)
    model = BayesGPD(n_exceedances=k).fit(x)
    assert (model.threshold_, model.n_exceedances_) == (np.sort(x)[-k - 1], k)


@pytest.mark.parametrize("n", [101, 200, 333])
@pytest.mark.parametrize("level", [0.01, 0.7, 0.9])
def test_quantile_is_numpys(n, level):
    x = gpd_sample(n, 0.2)
    model = BayesGPD(threshold_quantile=level).fit(x)
    assert_allclose(model.threshold_, np.quantile(x, level), rtol=1e-12)
    assert model.n_exceedances_ == np.sum(x > model.threshold_)


def test_ties_with_the_next_value_leave_fewer():
    model = BayesGPD(n_exceedances=5).fit([0, 1, 2, 2, 2, 3, 5, 9])
    assert (model.threshold_, model.n_exceedances_) == (2, 3)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"n_exceedances": 6}, "less than the number of observations, 6"),
        ({"n_exceedances": 2}, "tied at the extreme, 9"),
        ({"n_exceedances": 3, "threshold": 1}, "not both"),
        ({"threshold": 0, "tail": "lower"}, "minimum is 1. Raise"),
    ],
)
def test_impossible_placement_is_refused(params, message):
    with pytest.raises(ValueError, match=message):
        BayesGPD(**params).fit([1, 2, 3, 9, 9, 9])


@pytest.mark.parametrize(
    ("x", "threshold", "count"),
    [
        (np.arange(50), 39, 10),
        (np.arange(11), 0, 10),
        (np.arange(6), 0, 5),
        ([0] * 20 + [1] * 8 + [2, 3, 4, 5, 6], 0, 13),
        ([0] * 200 + [1, 2, 4, 9], 0, 4),
    ],
)
@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
@pytest.mark.filterwarnings("ignore:The values are heavily tied")
def test_default_moves_to_leave_ten_or_all_it_can(x, threshold, count, tail, sign):
    with pytest.warns(DataWarning, match=f" {sign * threshold}, which leaves {count}"):
        model = BayesGPD(tail=tail).fit(sign * np.array(x))
    assert (model.threshold_, model.n_exceedances_) == (sign * threshold, count)


def test_default_is_not_said_to_move_when_it_cannot():
    with pytest.warns(DataWarning, match="least extreme value") as caught:
        BayesGPD().fit([0] * 200 + [1, 2, 4, 9])
    assert "moved" not in str(caught[0].message)
