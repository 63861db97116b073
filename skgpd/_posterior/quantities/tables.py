"""Results as pandas tables, and the words that label them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skgpd._typing import Array

# What a return period is, for events and for annual maxima.
RECURRENCE = "mean recurrence interval"
ANNUAL_PERIOD = "1 / annual exceedance probability"

_ARGUMENTS = {
    "quantile": ("level",),
    "annual_quantile": ("level",),
    "expected_shortfall": ("level",),
    "return_period": ("x",),
    "exceedance_probability": ("x", "years"),
    "probability_ratio": ("x",),
    "net_premium": ("attachment", "limit"),
}


def period_name(is_annual: bool) -> str:
    """Return what a return period is."""
    return ANNUAL_PERIOD if is_annual else RECURRENCE


def by_name(quantity: str, arguments: tuple[Array, ...], is_annual: bool) -> dict[str, Array]:
    """Return a quantity's arguments under the names that a table gives them."""
    names = _ARGUMENTS.get(quantity) or (f"{period_name(is_annual)} (years)",)
    return {name: np.array(each) for name, each in zip(names, arguments, strict=False)}


def as_frame(columns: Mapping[str, Any], index: Mapping[str, Any]) -> Any:
    """Return a table of flat columns, with one level of the index for each flat array."""
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError("to_frame needs pandas. Install it with `pip install pandas`.") from error
    return pd.DataFrame(columns, pd.DataFrame(index).set_index(list(index)).index)
