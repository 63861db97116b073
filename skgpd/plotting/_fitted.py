"""What the displays read of a stationary fit."""

from typing import Any

import numpy as np

from skgpd._automatic.fit import AutomaticFit
from skgpd._estimators.access import fit_of, request_of
from skgpd._estimators.summary import level_label
from skgpd._estimators.unwrap import unwrap
from skgpd._fits.annual import AnnualFit
from skgpd._fits.interface import Request
from skgpd._fits.stationary import StationaryFit
from skgpd._typing import Array
from skgpd.plotting._base import percent


def stationary(estimator: Any, X: Any, display: type) -> tuple[Any, StationaryFit, Any]:
    """Return the estimator, its fit and its X; refuse one whose tail depends on features."""
    model, X = unwrap(estimator, X)
    if not isinstance(fit := fit_of(model), StationaryFit):
        raise TypeError(
            f"{display.__name__} shows one tail, but a {type(model).__name__} has one for each "
            "row. Check it with QQDisplay, PPDisplay or DiagnosticsDisplay."
        )
    return model, fit, X


def over_threshold(estimator: Any, X: Any, display: type) -> tuple[Any, StationaryFit, Any]:
    """Return the same, and refuse a fit to annual maxima too."""
    model, fit, X = stationary(estimator, X, display)
    if isinstance(fit, AnnualFit):
        raise TypeError(
            f"{display.__name__} judges the threshold of a generalized Pareto tail, which annual "
            "maxima do not have. Check a BayesGEV with ReturnLevelDisplay or QQDisplay."
        )
    return model, fit, X


def band(fit: StationaryFit, name: str, *levels: Array, coverage: float) -> Array | None:
    """Return the interval of a parameter or of some levels, or None if the method has none."""
    return fit.interval(name, *levels, coverage=coverage) if fit.interval_kind else None


def band_name(fit: StationaryFit, coverage: float) -> str:
    """Return what `band` gives, in words."""
    return f"{percent(coverage)} {fit.interval_kind or 'confidence'} band"


def farthest_request(model: Any) -> tuple[Request, str]:
    """Return the most extreme level that is predicted, and its label."""
    request = request_of(model)
    level = request.levels.max()
    return request._replace(levels=np.array(level)), level_label(request.name, level)


def observations_name(fit: StationaryFit, quantity: str = "shape") -> str:
    """Return what the fitted excesses are; of two tails, those that a quantity is read from."""
    if isinstance(fit, AnnualFit):
        return "Annual maxima" if fit.direction > 0 else "Annual minima"
    if isinstance(fit, AutomaticFit) and fit.of_values is not None:
        return "Peaks" if fit.tail_for(quantity) is fit.tail else "Exceedances"
    return "Exceedances" if fit.exceedances.clustering is None else "Cluster peaks"
