"""Read again the record of a fit, which keeps only its excesses."""

from typing import Any

import numpy as np

from skgpd._checks import check_numbers, collecting_warnings
from skgpd._estimators.access import fit_of
from skgpd._fits.stationary import StationaryFit
from skgpd._record.reading import read_record
from skgpd._record.record import Record
from skgpd._sample.sample import at_risk
from skgpd._typing import Array

_FEWEST_EXCESSES = 10
# The default thresholds begin where this many times as many values exceed, or at the median.
_REACH = 5.0


def reread(model: Any, X: Any, y: Any, sample_weight: Any, censored: Any) -> Record:
    """Return the observations as the estimator reads them, if they can be those of its fit."""
    with collecting_warnings():  # The fit has given them.
        record = read_record(model, X, y, sample_weight, censored)
    fitted = fit_of(model).exceedances
    count = record.count - float(record.count_up_to(fitted.threshold))
    if not np.allclose([record.count, count], [fitted.n_observations, fitted.count]):
        raise ValueError(
            f"The fit had {fitted.count:g} exceedances in {fitted.n_observations:g} observations, "
            f"but these data have {count:g} in {record.count:g}. Pass the X, y and "
            "sample_weight that were given to fit."
        )
    if fitted.excesses.censored is not None and record.censored is None:
        raise ValueError("The fit had censored values, so pass the same censored here.")
    return record


def last_threshold(fit: StationaryFit) -> float:
    """Return the threshold, times the direction, that leaves only a few uncensored excesses."""
    fitted = fit.exceedances
    beyond = at_risk(fitted.excesses.uncensored)
    enough = np.count_nonzero(beyond >= min(_FEWEST_EXCESSES, beyond[0] / 2))
    return fitted.threshold + (fitted.excesses.values[enough - 2] if enough > 1 else 0.0)


def given_thresholds(fit: StationaryFit, thresholds: Any) -> Array:
    """Return the user's thresholds times the direction, in increasing order."""
    return np.unique(fit.direction * check_numbers("thresholds", thresholds))


def threshold_range(fit: StationaryFit, record: Record) -> tuple[float, float]:
    """Return the range of thresholds to compare the fitted one with, times the direction."""
    fitted = fit.exceedances
    rank = max(record.count - _REACH * fitted.count, record.count / 2)
    others = fit.direction * (fit.candidates["threshold"] if fit.candidates else np.zeros(0))
    first = min(float(record.at_rank(rank)), fitted.threshold)
    return others.min(initial=first), others.max(initial=last_threshold(fit))
