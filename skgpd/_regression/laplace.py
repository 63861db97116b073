"""The mode of a log density, and the normal distribution that matches it there."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from scipy.stats import qmc

from skgpd._numerics import blocks, probit
from skgpd._typing import Array

_WIDEST_IN_CACHE = 64
_MAX_STEPS = 100
_MAX_HALVINGS = 50
# The square of a step, in standard deviations, after which the next one would be negligible.
_LAST_STEP = 1e-3


class Laplace(NamedTuple):
    """A normal distribution: its mean, and the symmetric square root of its covariance."""

    mode: Array
    root: Array


def inverse_root(curvature: Array) -> Array:
    """Return the matrix to the power −½. Negative eigenvalues are turned, so that Newton climbs."""
    values, vectors = np.linalg.eigh(curvature)
    values = np.maximum(np.abs(values), 1e-13 * np.abs(values).max() + 1e-12)
    return np.asarray((vectors / np.sqrt(values)) @ vectors.T)


def laplace_approximation(
    log_density: Callable[[Array], float],
    derivatives: Callable[[Array], tuple[Array, Array]],
    start: Array,
) -> Laplace:
    """Climb by Newton's method; `derivatives` gives the gradient and minus the Hessian.

    SciPy's minimisers do not step back from the edge of a support, where the value is infinite.
    """
    point, height = start, log_density(start)
    for _ in range(_MAX_STEPS):
        gradient, curvature = derivatives(point)
        root = inverse_root(curvature)
        step = root @ (root @ gradient)
        if step @ gradient < _LAST_STEP:
            return Laplace(point + step if log_density(point + step) > -np.inf else point, root)
        for _ in range(_MAX_HALVINGS):
            if (trial := log_density(point + step)) > height:
                break
            step = step / 2
        else:
            break
        point, height = point + step, trial
    return Laplace(point, root)


def softplus(x: Array) -> Array:
    """Return log(1 + eˣ), several times faster than `numpy.logaddexp`."""
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


def fit_logistic(
    matrix: Array,
    successes: Array,
    weights: Array,
    precision: Array,
    offset: Array | float = 0.0,
    start: Array | None = None,
) -> Laplace:
    """Maximise Σ(sη − w log(1 + e^η)) − ½ Σ precision·β², where η = offset + matrix @ β."""

    def log_density(point: Array) -> float:
        odds = offset + matrix @ point
        return float(successes @ odds - weights @ softplus(odds) - precision @ point**2 / 2)

    def derivatives(point: Array) -> tuple[Array, Array]:
        chance = expit(offset + matrix @ point)
        deviation, curvature = np.sqrt(weights * chance * (1 - chance)), np.diag(precision)
        for block in blocks(len(matrix), min(len(point), _WIDEST_IN_CACHE)):
            scaled = matrix[block] * deviation[block, None]
            curvature += scaled.T @ scaled
        return (successes - weights * chance) @ matrix - precision * point, curvature

    return laplace_approximation(
        log_density, derivatives, np.zeros(matrix.shape[1]) if start is None else start
    )


def even_uniforms(count: int, dimension: int, generator: np.random.Generator) -> Array:
    """Return scrambled Sobol' points, which average more accurately than independent ones."""
    points = qmc.Sobol(dimension, seed=generator).random_base2((count - 1).bit_length())
    return np.asarray(points[:count] + 2.0**-31)


def even_normals(count: int, dimension: int, generator: np.random.Generator) -> Array:
    """Return evenly spread standard normal points, as an array (point, dimension)."""
    return probit(even_uniforms(count, dimension, generator))
