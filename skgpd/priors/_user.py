"""Priors made from the user's own distributions and functions."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from skgpd._checks import check_flag
from skgpd._typing import Array
from skgpd.priors._base import Prior

_LARGEST_LOG_SCALE = 300.0


def _on_log_scale(log_density: Callable[[Array], Array], log_scale: Array) -> Array:
    """Turn a log density of σ into one of log σ, continued as a power law where σ is no float."""
    near = np.clip(log_scale, -_LARGEST_LOG_SCALE, _LARGEST_LOG_SCALE)
    result = log_density(np.exp(near)) + near
    beyond = np.abs(log_scale - near)
    if not beyond.any():
        return result
    inner = near * (1 - 1 / _LARGEST_LOG_SCALE)
    slope = result - (log_density(np.exp(inner)) + inner)
    # Rounding must not tilt a density that is flat in log σ, as it is carried very far.
    slope = np.where(np.abs(slope) > 1e-9, slope, 0.0)
    return np.where(beyond > 0, result + slope * beyond, result)


def check_distribution(name: str, distribution: Any) -> None:
    if not isinstance(getattr(distribution, "dist", None), stats.rv_continuous):
        raise ValueError(
            f"{name} must be a frozen continuous SciPy distribution, such as "
            f"scipy.stats.gamma(2, scale=0.1); got {distribution!r}."
        )
    low, high = distribution.support()
    if np.ndim(low) or not low < high:
        raise ValueError(
            f"The distribution of {name} must have one valid value for each parameter; got "
            f"{_describe(distribution)}."
        )


def _describe(distribution: Any) -> str:
    if not hasattr(distribution, "dist"):
        return repr(distribution)
    arguments = [*map(str, distribution.args), *(f"{k}={v}" for k, v in distribution.kwds.items())]
    return f"{distribution.dist.name}({', '.join(arguments)})"


class Independent(Prior):
    """Independent priors on the shape and the scale, from any two SciPy distributions.

    Parameters
    ----------
    shape : frozen continuous SciPy distribution
        The prior of ξ.
    scale : frozen continuous SciPy distribution, default=None
        The prior of σ, in the data's units; any part of it below 0 is cut off and the rest
        rescaled. None is 1/σ.

    See Also
    --------
    Custom : Any other prior.

    References
    ----------
    Martín, Parra, Pizarro and Sanjuán (2022), sections 4.2 (a Pareto with an inverse Gamma) and 6
    (two normals).

    Examples
    --------
    >>> from scipy import stats
    >>> from skgpd import priors
    >>> priors.Independent(stats.norm(0.1, 0.2))
    Independent(shape=norm(0.1, 0.2), scale=None)
    """

    def __init__(self, shape: Any, scale: Any = None):
        self.shape = shape
        self.scale = scale

    def __repr__(self, N_CHAR_MAX: int = 700) -> str:  # noqa: N803
        return f"Independent(shape={_describe(self.shape)}, scale={_describe(self.scale)})"

    def _validate(self) -> None:
        check_distribution("shape", self.shape)
        if self.scale is not None:
            check_distribution("scale", self.scale)
            if self.scale.logsf(0.0) == -math.inf:
                raise ValueError(
                    "The prior of the scale must allow positive values; got "
                    f"{_describe(self.scale)}."
                )

    def _log_density(self, shape: Array, log_scale: Array) -> Array:
        log_density = self.shape.logpdf(shape)
        if self.scale is None:
            return log_density
        return log_density + _on_log_scale(self.scale.logpdf, log_scale) - self.scale.logsf(0.0)

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and the highest shape that the prior allows."""
        low, high = self.shape.support()
        return float(low), float(high)

    @property
    def _scale_support(self) -> tuple[float, float]:
        low, high = (0.0, math.inf) if self.scale is None else self.scale.support()
        return max(float(low), 0.0), float(high)

    @property
    def is_proper(self) -> bool:
        """Whether the scale has a distribution of its own."""
        return self.scale is not None


class Custom(Prior):
    """A prior given by a function. The fit checks that its posterior is proper.

    Parameters
    ----------
    log_density : callable
        ``log_density(shape, scale)`` takes two arrays of one shape and returns the log density
        of (ξ, σ). It should be smooth. To pickle the model, define it at the top of a module.
    shape_bounds : tuple of two floats, default=(-0.5, inf)
        The lowest and the highest shape; either may be infinite.
    normalized : bool, default=False
        Whether the density integrates to 1. If so, a fit has a ``log_evidence_``.

    See Also
    --------
    Independent : A simpler way, if the shape and the scale are independent.

    References
    ----------
    Kang, Kim and Lee (2013), equation 2.5, for the example.

    Examples
    --------
    A probability matching prior, whose free function is an exponential:

    >>> import numpy as np
    >>> from skgpd import priors
    >>> prior = priors.Custom(lambda shape, scale: -(1 + shape) * scale / 10, (0, np.inf))
    >>> print(prior.logpdf(1, 5).round(6))
    -1.0
    """

    _propriety_is_known = False

    def __init__(
        self,
        log_density: Callable[[Array, Array], Array],
        shape_bounds: tuple[float, float] = (-0.5, math.inf),
        normalized: bool = False,
    ):
        self.log_density = log_density
        self.shape_bounds = shape_bounds
        self.normalized = normalized

    def _validate(self) -> None:
        if not callable(self.log_density):
            raise ValueError(
                f"log_density must be a function of shape and scale; got {self.log_density!r}."
            )
        check_flag("normalized", self.normalized)
        try:
            low, high = self.support
        except (TypeError, ValueError):
            low = high = math.nan
        if not low < high:
            raise ValueError(
                "shape_bounds must be two increasing numbers, such as (-0.5, np.inf); got "
                f"{self.shape_bounds!r}."
            )

    def _call(self, shape: Array, scale: Array) -> Array:
        shapes, scales = (np.array(each) for each in np.broadcast_arrays(shape, scale))
        result = np.asarray(self.log_density(shapes, scales), dtype=float)
        if result.shape not in {(), shapes.shape}:
            raise ValueError(
                f"log_density must return one value for each point: it was given arrays of shape "
                f"{shapes.shape} and returned one of shape {result.shape}."
            )
        # Far from 1, a NaN may be the function's own overflow, at a point of no weight.
        low, high = self.support
        ordinary = (np.abs(np.log(scales)) < 50) & (np.abs(shapes) < 20)
        undefined = np.isnan(result) & ordinary & (shapes > low) & (shapes < high)
        if undefined.any():
            raise ValueError(
                f"log_density returned NaN at shape={shapes[undefined][0]:g}, "
                f"scale={scales[undefined][0]:g}. Narrow shape_bounds, or return -inf where the "
                "prior is zero."
            )
        return np.broadcast_to(result, shapes.shape)

    def _log_density(self, shape: Array, log_scale: Array) -> Array:
        return _on_log_scale(lambda scale: self._call(shape, scale), log_scale)

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and the highest shape that the prior allows."""
        low, high = self.shape_bounds
        return float(low), float(high)

    @property
    def is_proper(self) -> bool:
        """Whether the density was declared to integrate to 1."""
        return bool(self.normalized)
