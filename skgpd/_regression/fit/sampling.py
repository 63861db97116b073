"""Equally weighted draws from the posterior of a regression.

Importance sampling around the Laplace approximation is quick, and enough when there are many
exceedances for each coefficient. Where its weights show that it is not, Hamiltonian Monte Carlo
takes over, with all its chains in one array.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, softmax

from skgpd._findings.finding import finding
from skgpd._findings.reporting import report
from skgpd._numerics import probit
from skgpd._regression.fit.smooth_target import SmoothTarget
from skgpd._regression.laplace import Laplace, even_uniforms, inverse_root
from skgpd._typing import Array

# Small fits get more proposals, up to this many terms of the likelihood in all.
_CHEAP = 4_000_000
# Proposals for each draw at most, and how many times as many a second try has.
_MOST_PROPOSALS, _SECOND_TRY = 16, 4
_HEAVIEST_PROPOSAL = 0.015
_CHAINS = 32
_ACCEPTANCE = 0.75
_FIRST_STEP, _PATH_LENGTH = 0.4, 1.5
_MAX_LEAPS = 24
# Moves before the start is judged, until the coordinates are first reshaped, and after each time.
_FIRST_MOVES, _WARM_UP, _RETUNING = 10, 20, 12
# With this many draws for each parameter, their covariance counts as much as the one before.
_DRAWS_TO_TRUST = 10
_CRAWLING_STEP, _UNBOUNDED_SHAPE = 0.2, 0.1
_THINNINGS = (1, 3, 8)
# Effective draws, as shares of those asked for.
_GOOD_WEIGHTS, _GOOD_CHAINS, _POOR = 0.6, 0.25, 0.1


class DrawnPoints(NamedTuple):
    """Points (draw, parameter), how they were drawn, and their effective sample size."""

    points: Array
    method: str
    effective_size: float

    @property
    def description(self) -> str:
        """The same in words."""
        size = f"an effective sample size of {self.effective_size:,.0f}"
        return f"{self.method}, {len(self.points):,} draws with {size}"


def _propose(
    target: SmoothTarget, laplace: Laplace, count: int, generator: np.random.Generator
) -> tuple[Array, Array]:
    """Return draws of a Student t in order of shape, and their log importance weights."""
    dimension = len(laplace.mode)
    # With many parameters, a heavy tail would put most draws at the wrong distance from the mode.
    freedom = 2 + 2 * dimension
    uniforms = even_uniforms(count, dimension + 1, generator)
    t = probit(uniforms[:, 1:]) * np.sqrt(freedom / chdtri(freedom, uniforms[:, :1]))
    log_proposal = -(freedom + dimension) / 2 * np.log1p(np.sum(t**2, axis=1) / freedom)
    points = laplace.mode + t @ laplace.root
    order = np.argsort(points[:, 0])
    return points[order], (target.log_density(points) - log_proposal)[order]


def _resample(points: Array, weights: Array, count: int) -> Array:
    """Take points at even steps of weight. In order of shape, that keeps the shape's quantiles."""
    return points[np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count)]


def effective_size(draws: Array) -> float:
    """Return the least effective size of any parameter, for an array (step, chain, parameter).

    The mean of one chain varies as that of so many independent draws would.
    """
    ratio = draws.var(axis=(0, 1)) / draws.mean(axis=0).var(axis=0, ddof=1)
    return float(draws.shape[1] * np.nan_to_num(ratio, nan=0.0).min())


class _Chains:
    """Hamiltonian Monte Carlo, in coordinates in which the posterior is about standard normal."""

    def __init__(
        self, target: SmoothTarget, points: Array, root: Array, generator: np.random.Generator
    ):
        self._target, self._root, self._generator = target, root, generator
        self._points, self._heights = points, target.log_density(points)
        self._gradients, self.step = target.gradient(points), _FIRST_STEP

    def _move(self) -> float:
        """Offer each chain the end of a leapfrog path, and return the mean chance of taking it."""
        generator, root, count = self._generator, self._root, len(self._points)
        # Steps of many sizes let a chain through a narrow place, such as near an end point.
        step = self.step * 1.4 * np.sqrt(generator.random((count, 1)))
        points, gradients = self._points, self._gradients
        momenta = generator.standard_normal(points.shape)
        before = self._heights - np.sum(momenta**2, axis=1) / 2
        for _ in range(min(math.ceil(_PATH_LENGTH / self.step), _MAX_LEAPS)):
            momenta = momenta + step / 2 * (gradients @ root)
            moved = points + step * (momenta @ root)
            # A path that has left the support waits, with NaN momenta, to be refused.
            points = np.where(np.isfinite(moved), moved, self._points)
            gradients = self._target.gradient(points)
            momenta = momenta + step / 2 * (gradients @ root)
        heights = self._target.log_density(points)
        gain = heights - np.sum(momenta**2, axis=1) / 2 - before
        chance = np.exp(np.minimum(np.fmax(gain, -np.inf), 0.0))
        taken = generator.random(count) < chance
        self._points = np.where(taken[:, None], points, self._points)
        self._gradients = np.where(taken[:, None], gradients, self._gradients)
        self._heights = np.where(taken, heights, self._heights)
        return float(chance.mean())

    def run(self, n_steps: int, thinning: int = 1, tune: bool = False) -> Array:
        """Return the points (step, chain, parameter) after every few moves; `tune` the step."""
        visited = []
        for _ in range(n_steps):
            chances = [self._move() for _ in range(thinning)]
            if tune:
                # Rounded, the acceptance does not feed rounding errors back into every path.
                self.step *= math.exp(round(chances[-1] - _ACCEPTANCE, 1))
            visited.append(self._points)
        return np.array(visited)

    def reshape(self, draws: Array) -> None:
        """Move the coordinates toward the draws' covariance, as far as their number allows."""
        flat = draws.reshape(-1, draws.shape[-1])
        trust = len(flat) / (len(flat) + _DRAWS_TO_TRUST * flat.shape[1])
        covariance = trust * np.cov(flat.T) + (1 - trust) * self._root @ self._root
        self._root = covariance @ inverse_root(covariance)


def _start_chains(
    target: SmoothTarget, starts: Array, root: Array, generator: np.random.Generator
) -> _Chains:
    """Return chains that have made their first moves.

    With few exceedances for each coefficient, the mode has a bounded tail that ends just past the
    largest of them, far from the posterior's bulk. Chains crawl in its coordinates, so they are
    then tried from a tail that has no end point too.
    """
    chains = _Chains(target, starts, root, generator)
    chains.run(_FIRST_MOVES, tune=True)
    if chains.step < _CRAWLING_STEP and (other := target.laplace_at_shape(_UNBOUNDED_SHAPE)):
        rivals = _Chains(target, np.tile(other.mode, (_CHAINS, 1)), other.root, generator)
        rivals.run(_FIRST_MOVES, tune=True)
        return max(chains, rivals, key=lambda each: each.step)
    return chains


def _run_chains(chains: _Chains, n_draws: int) -> DrawnPoints:
    draws = chains.run(_WARM_UP, tune=True)
    for thinning in _THINNINGS:
        chains.reshape(draws)
        chains.run(_RETUNING * thinning, tune=True)
        draws = chains.run(max(math.ceil(n_draws / _CHAINS), 8), thinning)
        size = min(effective_size(draws), n_draws)
        if size >= _GOOD_CHAINS * n_draws:
            break
    if size < _POOR * n_draws:
        report(
            finding(
                "poor_sampling",
                f"The posterior was sampled poorly: its {n_draws} draws have an effective sample "
                f"size of {size:.0f}, so estimates and intervals are rough. The usual cause is few "
                "exceedances, or years, for each feature. Use fewer features, a less extreme "
                "threshold if there is one, a smaller effect_scale or a firmer prior on the shape.",
            )
        )
    return DrawnPoints(
        draws.reshape(-1, draws.shape[-1])[-n_draws:], "Hamiltonian Monte Carlo", size
    )


def draw_posterior(
    target: SmoothTarget,
    laplace: Laplace,
    n_draws: int,
    generator: np.random.Generator,
    most_proposals: int = _MOST_PROPOSALS,
) -> DrawnPoints:
    """Return draws in no order, with a warning if they are poor."""
    count = int(np.clip(_CHEAP / target.n_rows, n_draws, most_proposals * n_draws))
    starts = np.tile(laplace.mode, (_CHAINS, 1))
    for proposals in (count, _SECOND_TRY * count):
        points, log_weights = _propose(target, laplace, proposals, generator)
        if log_weights.max() == -np.inf:
            break
        weights = softmax(log_weights)
        size = float(1 / np.sum(weights**2))
        if size >= _GOOD_WEIGHTS * n_draws and weights.max() < _HEAVIEST_PROPOSAL:
            draws = generator.permutation(_resample(points, weights, n_draws))
            return DrawnPoints(draws, "importance sampling", min(size, n_draws))
        if size > _CHAINS:
            starts = _resample(points, weights, _CHAINS)
        if (_SECOND_TRY - 1) * size < _GOOD_WEIGHTS * n_draws:
            break
    return _run_chains(_start_chains(target, starts, laplace.root, generator), n_draws)
