"""The distribution of the sum of a layer's claims, by the fast Fourier transform.

Claims are put on a lattice in a way that keeps their mean. The transform of their sum is then the
count's generating function at theirs. Up to any amount, the sum's distribution depends only on the
claims up to that amount. So a fine lattice serves the small sums, and ever coarser ones the rest.

The sum has atoms at 0 and at whole limits, where no claim ends inside the layer. These have a
closed form, and are taken from the posterior's own nodes.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from skgpd._numerics import blocks
from skgpd._posterior.layers.claims import Claims, log_chance_of_none, with_factors
from skgpd._typing import Array

# Damping by exp(−16) over the lattice keeps larger sums from wrapping round, at the cost of a
# rounding error that hides chances under the second number.
_DAMPING, RESOLVED = 16.0, 2e-8
_FEWEST_POINTS, _MOST_POINTS = 512, 2**17
# The lattice may add this share to the variance of the sum.
_ADDED_VARIANCE = 1e-3
# The first lattice reaches so many standard deviations, and each other so many times as far.
_REACH, _COARSER = 6.0, 4
# Claims that are rarer than these, among claims or in the period, do not set the first lattice's
# step and its reach.
_UNUSUAL, _RARE = 0.3, 0.01
# For the sake of rare claims, the first lattice has at most so many points.
_ENOUGH_POINTS = 2048
# Lattices end where the largest claim alone accounts for this share of the chance.
_ONE_CLAIM = 0.9
_FAR_STEP = 0.02


class Total(NamedTuple):
    """The chance of exceeding each of some amounts, which is linear between them.

    An amount that occurs twice is an atom.
    """

    amounts: Array
    survival: Array


class _Counts(NamedTuple):
    """Claims, with each node's d and weight under each variance of the years' factor."""

    claims: Claims
    dispersions: Array
    weights: Array

    @classmethod
    def of(cls, claims: Claims, variances: Array, weights: Array) -> "_Counts":
        dispersions = with_factors(claims, variances)
        return cls(claims, dispersions, np.outer(weights, claims.weights))

    @property
    def capped(self) -> Array:
        """The mean number of claims that pay the limit."""
        return self.claims.counts[:, -1] * self.claims.is_limited

    def chance_of_some(self, means: Array) -> Array:
        """Return the chance of a claim, for mean counts as (node, column)."""
        none = log_chance_of_none(means, self.dispersions[..., None])
        return -np.tensordot(self.weights, np.expm1(none), 2)

    def chance_of_a_part(self) -> float:
        """Return the chance that some claim ends inside the layer."""
        return float(self.chance_of_some((self.claims.counts[:, 0] - self.capped)[:, None])[0])

    def atoms(self, count: int) -> Array:
        """Return the chance of 0, 1, 2, ... claims that pay the limit, and of no other."""
        means, capped = np.broadcast_arrays(self.claims.counts[:, 0], self.capped, self.weights)[:2]
        is_kept = np.log(self.weights) + log_chance_of_none(means - capped, self.dispersions) > -60
        means, capped, d, weights = (
            each[is_kept, None] for each in (means, capped, self.dispersions, self.weights)
        )
        k, result = np.arange(1, count), np.zeros(count)
        for some in blocks(len(d), count):
            odds = capped[some] / np.maximum(1 + d[some] * means[some], 1e-15)
            steps = np.log(np.maximum(1 + d[some] * (k - 1), 0.0) * odds / k)
            logs = np.hstack([log_chance_of_none(means[some], d[some]), steps]).cumsum(axis=1)
            result += weights[some, 0] @ np.exp(logs)
        return result

    def all_atoms(self, count: int, chance: float, most: float) -> Array:
        """Return from `count` to `most` atoms, so that those after the first hold `chance`."""
        while (atoms := self.atoms(count))[1:].sum() < chance - RESOLVED / 10 and count < most:
            count *= 2
        return atoms

    def on_lattice(self, step: float, size: int) -> Array:
        """Return the chance of each sum on a lattice that starts at 0."""
        means = np.diff(self.claims.mean_loss(step * np.arange(size + 1))) / step
        damping = np.exp(-_DAMPING / size * np.arange(size))
        # The sum's transform is (1 + dz)^(−1/d). Real arithmetic keeps the digits of a small dz.
        z = fft.rfft(np.diff(means, prepend=0.0) * damping)
        d = self.dispersions[..., None]
        real, imaginary = d * z.real, d * z.imag
        log_size = np.log1p(real * (2 + real) + imaginary**2) / (-2 * d)
        sizes = self.weights[..., None] * np.exp(log_size)
        angles = np.arctan2(imaginary, 1 + real) / d
        mixed = [(sizes * part(angles)).sum(axis=(0, 1)) for part in (np.cos, np.sin)]
        return fft.irfft(mixed[0] - 1j * mixed[1], size) / damping


def _seldom_exceeded(claims: Claims, share: float, end: float) -> float:
    """Return the amount that a share of the claims or of the periods exceed, as far as `end`."""
    counts = claims.weights @ claims.counts
    is_short = (counts > share * min(counts[0], 1.0)) & (claims.amounts < end)
    return float(claims.amounts[min(max(int(is_short.sum()), 2), len(counts) - 1)])


def _step_and_reach(counts: _Counts, cap: float, end: float) -> tuple[float, float]:
    """Return those of a lattice for the usual sums of claims up to `cap`."""
    claims, weights = counts.claims, counts.weights
    amounts = claims.amounts[claims.amounts <= cap]
    areas = np.diff(claims.mean_loss(amounts))
    losses, squares = areas.sum(axis=1), areas @ (amounts[1:] + amounts[:-1])
    mean, n_claims = np.sum(weights * losses), np.sum(weights * claims.counts[:, 0])
    variance = np.sum(weights * (squares + losses**2 * counts.dispersions + (losses - mean) ** 2))
    # Each claim that is spread over a step h gains a variance of about h²/6.
    step = math.sqrt(6 * _ADDED_VARIANCE * max(variance, 1e-3 * mean**2 / n_claims) / n_claims)
    # Under a limit that many claims reach, a few more of them make a second lattice needless.
    n_largest = 8 if cap == claims.amounts[-1] else 2
    return step, min(mean + _REACH * math.sqrt(max(variance, 0)) + n_largest * cap, end)


def _first_lattice(counts: _Counts, usual: float, cap: float, end: float) -> tuple[float, int]:
    """Return the reach and the size of the finest lattice."""
    (step, least), (_, most) = (_step_and_reach(counts, each, end) for each in (usual, cap))
    reach = max(least, min(most, step * _ENOUGH_POINTS))
    size = min(max(math.ceil(reach / step), _FEWEST_POINTS), _MOST_POINTS)
    return reach, fft.next_fast_len(size, real=True)


def _between_atoms(counts: _Counts, reach: float, size: int) -> Total:
    """Return the chance that the sum exceeds each amount up to `reach`, and is no atom."""
    limit, step, stride = counts.claims.amounts[-1], reach / (size - 1), size
    if counts.claims.is_limited and limit < size * step:
        stride = max(int(limit / step), 1)
        step = limit / stride
        size = max(size, min(fft.next_fast_len(math.ceil(reach / step) + 1), _MOST_POINTS))
    chances = counts.on_lattice(step, size)
    chances[::stride] -= counts.atoms(len(chances[::stride]))
    return Total(step * (np.arange(size) + 0.5), counts.chance_of_a_part() - chances.cumsum())


def _by_one_claim(counts: _Counts, amounts: Array) -> Array:
    """Return the chance that the largest claim exceeds each amount, and is short of the limit."""
    means = counts.claims.count_beyond(amounts) - counts.capped[:, None]
    return counts.chance_of_some(np.maximum(means, 0.0))


def _continuous_part(counts: _Counts, usual: float, cap: float, end: float) -> Total:
    """Return the same as `_between_atoms`, from 0 as far as `end` or as the sum can go."""
    parts = [Total(np.zeros(1), np.array([counts.chance_of_a_part()]))]
    (reach, size), largest = _first_lattice(counts, usual, cap, end), counts.claims.amounts[-1]
    last, surplus = 0.0, 0.0
    while last < end:
        amounts, survival = _between_atoms(counts, min(reach, end), size)
        is_new = amounts > last
        n_resolved = max(int(np.sum(np.minimum.accumulate(survival) > RESOLVED)), 1)
        is_new[n_resolved:] = False
        parts.append(Total(amounts[is_new], survival[is_new]))
        if not is_new.any():
            break
        last, reach = parts[-1].amounts[-1], reach * _COARSER
        alone = _by_one_claim(counts, np.array([last]))[0]
        surplus = parts[-1].survival[-1] / alone - 1 if alone > RESOLVED / 10 else 0.0
        is_alone = alone > _ONE_CLAIM * parts[-1].survival[-1] and not counts.claims.is_limited
        if n_resolved < len(amounts) or (is_alone and last > cap):
            break
    if last < min(end, largest):
        start = last or cap / _FEWEST_POINTS
        count = math.ceil(math.log(largest / start) / _FAR_STEP) + 1
        amounts = np.geomspace(start, largest, count + 1)[1:]
        # The other claims add a fixed amount, which counts for ever less.
        survival = _by_one_claim(counts, amounts) * (1 + surplus * start / amounts)
        parts.append(Total(amounts, survival))
    amounts, survival = map(np.concatenate, zip(*parts, strict=True))
    return Total(amounts, np.minimum.accumulate(np.maximum(survival, 0.0)))


def total_of(claims: Claims, factors: tuple[Array, Array], end: float) -> Total:
    """Return the distribution of the sum as far as `end`, given the years' `factors`."""
    if not claims.weights @ claims.counts[:, 0] > 1e-250:
        return Total(np.zeros(2), np.array([1.0, 0.0]))
    usual, cap = (_seldom_exceeded(claims, share, end) for share in (_UNUSUAL, _RARE))
    exact, merged = (_Counts.of(each, *factors) for each in (claims, claims.merged(usual, cap)))
    amounts, survival = _continuous_part(merged, usual, cap, end)
    survival *= exact.chance_of_a_part() / max(survival[0], 1e-300)
    in_atoms = float(exact.chance_of_some(claims.counts[:, :1])[0]) - survival[0]

    limit = claims.amounts[-1]
    count = int(min(amounts[-1], end) / limit) + 2 if claims.is_limited else 1
    atoms = exact.all_atoms(count, in_atoms, min(end / limit + 2, _MOST_POINTS))
    places = limit * np.arange(len(atoms))
    # The chance of the atoms beyond each, summed from the far end so that small ones keep digits.
    unlisted = in_atoms - atoms[1:].sum()
    beyond = np.append(atoms[:0:-1].cumsum()[::-1], 0.0) + unlisted * (unlisted > 1e-12)
    before = np.append(1 - survival[0], beyond[:-1])
    at_places = np.interp(places, amounts, survival, right=0.0)
    is_between = amounts % limit > 0
    amounts, survival = amounts[is_between], survival[is_between]
    survival += beyond[places.searchsorted(amounts) - 1]
    amounts = np.concatenate([places, places, amounts])
    order = amounts.argsort(kind="stable")
    survival = np.concatenate([at_places + before, at_places + beyond, survival])[order]
    return Total(amounts[order], np.minimum.accumulate(survival))
