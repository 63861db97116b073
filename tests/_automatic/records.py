"""Dated records for the tests."""

import numpy as np
import pandas as pd
from scipy import signal

DAYS = 14_610


def dated(values):
    return pd.Series(values, pd.date_range("1980-01-01", periods=len(values)))


def storms(seed=0, days=DAYS):
    """Exponential storms, on one day in twenty, that drain by a fifth each day."""
    rng = np.random.default_rng(seed)
    inflow = rng.exponential(10, days) * (rng.random(days) < 0.05)
    return dated(signal.lfilter([1], [1, -0.8], inflow) + rng.random(days))


def calm_and_wild(seed=0, years=30):
    """Independent values but for a scale that changes each year."""
    rng = np.random.default_rng(seed)
    return dated(rng.lognormal(0, 0.4, years).repeat(365) * rng.normal(size=365 * years))
