"""Self-tuning random-walk Metropolis–Hastings over any log density.

As in section 4 of Martín, Parra, Pizarro and Sanjuán (2022), a sweep tries a normal step in one
direction after another. The directions are learnt in burn-in, so that correlation costs nothing.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from skgpd._gpd import quietly
from skgpd._inference.sampling.run import Run, StepSize, accepts
from skgpd._typing import Array

LogDensity = Callable[[Array], Array]

# The best step for a normal density, in standard deviations.
_BEST_STEP = 2.4
# The shares of the burn-in after which the directions are learnt anew.
_LESSONS = (0.15, 0.35, 0.7)
_LEAST_POINTS = 50


class _Walk:
    """The chains' points, and normal steps along the columns of a Cholesky factor."""

    def __init__(self, log_density: LogDensity, points: Array, spread: Array):
        self._log_density = log_density
        self._aim(np.diag(spread))
        self.move_to(points)

    def _aim(self, factor: Array) -> None:
        self._directions = [(column, StepSize(_BEST_STEP)) for column in factor.T]

    def move_to(self, points: Array) -> None:
        self.points, self.height = points, np.fmax(self._log_density(points), -np.inf)

    def learn(self, visited: Array) -> None:
        """Take the directions from the covariance of some points, if they span the space."""
        visited = visited.reshape(-1, visited.shape[-1])
        if len(np.unique(visited, axis=0)) >= _LEAST_POINTS and np.ptp(visited, axis=0).all():
            covariance = np.atleast_2d(np.cov(visited.T))
            self._aim(np.linalg.cholesky(covariance + 1e-10 * np.diag(covariance.diagonal())))

    def sweep(self, generator: np.random.Generator, *, tune: bool) -> None:
        """Step in each direction, from where the step before has led."""
        for direction, step in self._directions:
            lengths = step.value * generator.standard_normal((len(self.points), 1))
            proposal = self.points + lengths * direction
            height = self._log_density(proposal)
            accepted = accepts(height - self.height, generator)
            self.points = np.where(accepted[:, None], proposal, self.points)
            self.height = np.where(accepted, height, self.height)
            if tune:
                step.tune(accepted)


@quietly
def random_walk(
    log_density: LogDensity,
    start: ArrayLike,
    spread: ArrayLike,
    run: Run,
    other_sweep: Callable[..., Array] | None = None,
) -> Array:
    """Return draws from a density, as an array (chain, draw, parameter).

    Parameters
    ----------
    log_density
        Maps points (chain, parameter) to (chain,); −∞ or NaN rules a point out.
    start
        A point of positive density, or one for each chain. The chains are scattered about it,
        since R-hat can only tell that they have met if they began apart.
    spread
        A rough standard deviation of each parameter.
    run
        The numbers of draws, burn-in sweeps and chains. Tuning stops when burn-in does. As
        published, the walk keeps to the axes, and leaves any other sweep to run alone.
    other_sweep
        Another sampler of the same density, which then takes turns with the walk. It maps points
        and a generator to the next points, and is told by `tune` whether this is burn-in.
    """
    generator, size = run.generator, (run.n_chains, np.shape(start)[-1])
    centres, spreads = np.broadcast_to(start, size), np.broadcast_to(spread, size[1:])
    scattered = centres + spreads * generator.standard_normal(size)
    points = np.where(np.isfinite(log_density(scattered))[:, None], scattered, centres)
    walk = _Walk(log_density, points, spreads)
    if not np.isfinite(walk.height).all():
        raise ValueError(
            "The sampler cannot start: the posterior density is zero or not finite at its first "
            "point. Check that the model and the prior allow these data."
        )

    path = np.empty((run.n_chains, run.n_burn + run.n_draws, size[1]))
    lessons = set() if run.as_published else {int(share * run.n_burn) for share in _LESSONS} - {0}
    for index in range(path.shape[1]):
        if index in lessons:
            walk.learn(path[:, index // 2 : index])
        is_burning = index < run.n_burn
        for _ in range(1 if is_burning else run.thin):
            if other_sweep is None or not run.as_published:
                walk.sweep(generator, tune=is_burning)
            if other_sweep is not None:
                tune = is_burning and not run.as_published
                walk.move_to(other_sweep(walk.points, generator, tune=tune))
        path[:, index] = walk.points
    return path[:, run.n_burn :].copy()
