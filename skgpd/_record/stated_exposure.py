"""The time that the user says was observed, with the volume at risk in it."""

import math
from dataclasses import dataclass

import numpy as np

from skgpd._typing import Array


@dataclass(frozen=True)
class StatedExposure:
    """What `exposure` says. Times are calendar years with a fraction.

    Attributes
    ----------
    edges, volumes
        Increasing times, and the volume between each and the next, as a multiple of the last one.
    description
        The summary's line.
    is_placed
        Whether the edges are in the calendar. If not, only the time between them is known.
    n_groups
        How many groups were each observed for that time.
    """

    edges: Array
    volumes: Array
    description: str
    is_placed: bool = True
    n_groups: int = 1

    @property
    def years(self) -> float:
        """How many years like the last one hold as much as the whole record."""
        return self.n_groups * float(np.diff(self.edges) @ self.volumes)

    @property
    def is_even(self) -> bool:
        """Whether all the time that was observed had one volume."""
        return bool(np.isin(self.volumes.round(9), (0.0, 1.0)).all())

    def between(self, starts: Array, ends: Array) -> Array:
        """Return one group's exposure in some spans of time."""
        running = np.append(0.0, np.cumsum(np.diff(self.edges) * self.volumes))
        return np.interp(ends, self.edges, running) - np.interp(starts, self.edges, running)

    def by_year(self, held: Array, offset: float = 0.0) -> tuple[Array, Array]:
        """Return the numbers of the years, and each one's exposure in one group.

        Parameters
        ----------
        held
            The numbers of the years that have rows.
        offset
            Where in the calendar year each year begins.
        """
        first, last = int(held.min()), int(held.max())
        if self.is_placed:
            first = min(first, math.floor(self.edges[0] - offset))
            numbers = np.arange(first, max(last + 1, math.ceil(self.edges[-1] - offset)))
            return numbers, self.between(numbers + offset, numbers + offset + 1)
        # Time to spare makes years without rows, and a lack of it leaves the ends part years.
        length, held = self.years / self.n_groups, np.unique(held)
        if length < len(held):
            shares = np.ones(len(held))
            np.add.at(shares, [0, -1], (length - len(held)) / 2)
            return held, np.maximum(shares, 0.0)
        empty = np.setdiff1d(np.arange(first, first + math.ceil(length)), held)
        spare = np.clip(length - len(held) - np.arange(len(empty)), 0.0, 1.0)
        order = (numbers := np.append(held, empty)).argsort()
        return numbers[order], np.append(np.ones(len(held)), spare)[order]

    def shares(self, held: Array, offset: float) -> tuple[Array, Array]:
        """Return the exposure of the years that have rows, by group, and that of all the others."""
        numbers, shares = self.by_year(held, offset)
        places = numbers.searchsorted(held)
        n_without = self.n_groups - np.bincount(places, minlength=len(numbers))
        return shares[places], shares.repeat(np.maximum(n_without, 0) * (shares > 0))
