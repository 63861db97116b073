"""Mistakes in a record that would otherwise give a plausible wrong level."""

import numpy as np
import pandas as pd
import pytest

from skgpd import BayesGPD
from skgpd.exceptions import DataWarning

VALUES, CHANCES = np.random.default_rng(0).exponential(size=(2, 15_000))
STORMS = VALUES[:3000].repeat(5) + CHANCES / 100


def test_a_run_that_joins_separate_events():
    # Independent days pass the default threshold once in ten, so ten days hold one more by chance.
    with pytest.warns(DataWarning, match="run of 10 steps joins separate events"):
        BayesGPD(decluster=10).fit(VALUES)
    assert BayesGPD(decluster=10, threshold=4).fit(VALUES).shape_ == pytest.approx(0, abs=0.15)


def test_clusters_that_lost_readings_cut_up():
    lossy = np.where(CHANCES > 2, np.nan, STORMS)
    with pytest.warns(DataWarning, match="only by missing rows"):
        BayesGPD(decluster=1, nan_policy="omit").fit(lossy)
    BayesGPD(decluster=3, nan_policy="omit").fit(lossy)


def test_weights_of_one_do_not_hide_clusters():
    with pytest.warns(DataWarning, match="clustered"):
        BayesGPD().fit(STORMS, sample_weight=np.ones(len(STORMS)))


def test_large_values_listed_last_are_not_clusters():
    x = np.r_[np.random.default_rng(0).uniform(0, 5, 900), 5 + VALUES[:100]]
    assert BayesGPD(threshold=4.8).fit(x).n_exceedances_ > 120


def test_a_cap_on_half_of_the_rows():
    limits = np.where(np.log(2) < CHANCES, 4, np.inf)
    paid = np.minimum(VALUES, limits)
    with pytest.warns(DataWarning, match="tied at 4, which looks like a cap on some"):
        BayesGPD().fit(paid)
    assert BayesGPD().fit(paid, censored=paid == limits).shape_ == pytest.approx(0, abs=0.06)


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_code_for_missing_values(tail, sign):
    with pytest.warns(DataWarning, match=f"^{-999 * sign} is far from every other value"):
        BayesGPD(tail=tail).fit(sign * np.where(CHANCES > 1, -999, VALUES))
    BayesGPD(tail=tail).fit(sign * np.r_[-999, 100 * VALUES - 990])


@pytest.mark.parametrize("name", ["censored", "sample_weight"])
def test_a_column_in_another_order_is_refused(name):
    x = pd.Series(VALUES)
    with pytest.raises(ValueError, match=f"{name} has the index of the data in another order"):
        BayesGPD().fit(x.sort_values(), **{name: x > 5})
