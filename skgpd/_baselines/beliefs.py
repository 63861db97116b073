"""The prior of a baseline's parameters: sections 5.2 to 5.4 of Martín et al. (2022)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skgpd._baselines.base import Baseline
from skgpd._typing import Array, Real
from skgpd.priors._user import check_distribution

# By the name of a parameter, the frozen SciPy distribution that the user gave it.
Beliefs = Mapping[str, Any]

# The standard deviation of the default, normal prior on each shape parameter's coordinate.
_SHAPE_SD = 3.0
_POWERS_OF_SCALE = {"scale": 1, "scale_squared": 2}
_STEP = 1e-6
_PENALTY = 1e6


def _free_shapes(baseline: Baseline) -> list[str]:
    return (baseline.family.shapes or "").replace(",", " ").split()[: len(baseline.start)]


def check_beliefs(beliefs: Any, baselines: list[Baseline], is_located: bool) -> None:
    """Raise ValueError unless these are distributions of parameters that every baseline fits."""
    shapes = _free_shapes(baselines[0]) if len(baselines) == 1 else []
    allowed = [*shapes, *["loc"] * (not is_located), *_POWERS_OF_SCALE]
    if not isinstance(beliefs, Mapping) or not set(beliefs) <= set(allowed):
        raise ValueError(
            "baseline_prior must be None, or a dict of frozen SciPy distributions whose keys name "
            f"what is estimated here: {', '.join(map(repr, allowed))}; got {beliefs!r}."
        )
    if set(_POWERS_OF_SCALE) <= set(beliefs):
        raise ValueError("baseline_prior may have 'scale' or 'scale_squared', but not both.")
    for name, distribution in beliefs.items():
        check_distribution(f"baseline_prior[{name!r}]", distribution)
        if name in _POWERS_OF_SCALE and distribution.support()[1] <= 0:
            raise ValueError(f"baseline_prior[{name!r}] excludes every positive value.")


def _log_density(distribution: Any, x: Array) -> Array:
    """Return the log density; outside the support, a steep slope that leads a search back in."""
    low, high = distribution.support()
    outside = np.maximum(low - x, x - high)
    if not (outside > 0).any():
        return distribution.logpdf(x)
    distance = outside / np.ptp(distribution.ppf([0.25, 0.75]))
    return np.where(outside > 0, -_PENALTY * (1 + np.log1p(distance)), distribution.logpdf(x))


def log_prior(
    beliefs: Beliefs, baseline: Baseline, coordinates: Array, location: Real, scale: Array
) -> Array:
    """Return the log density of the shapes' coordinates (one a row), location and log scale.

    It is flat in whichever of the last two has no distribution.
    """
    terms = list(-0.5 * ((coordinates / _SHAPE_SD) ** 2 + np.log(2 * np.pi * _SHAPE_SD**2)))
    for i, name in enumerate(_free_shapes(baseline) if beliefs else []):
        if name in beliefs:
            here, near = (baseline.shapes_at(coordinates + step)[i] for step in (0, _STEP))
            terms[i] = _log_density(beliefs[name], np.asarray(here)) + np.log((near - here) / _STEP)
    if "loc" in beliefs:
        terms.append(_log_density(beliefs["loc"], np.asarray(location)))
    for name, power in _POWERS_OF_SCALE.items():
        if name in beliefs:
            terms.append(_log_density(beliefs[name], scale**power) + np.log(power * scale**power))
    return sum(terms, np.zeros(scale.shape))
