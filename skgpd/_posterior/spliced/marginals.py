"""Posteriors of quantities that rest, wholly or in part, on the curve short of the threshold."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from skgpd._gpd import cumulative_hazard, excess_at, quietly
from skgpd._numerics import in_blocks, probit, solve_increasing
from skgpd._posterior.formulas.conversions import Conversion, Shifted
from skgpd._posterior.formulas.formula import Formula
from skgpd._posterior.formulas.functionals import (
    Frequency,
    Functional,
    Level,
    Premium,
    SeriesHazard,
    Shortfall,
)
from skgpd._posterior.joints.base import Joint
from skgpd._posterior.joints.continuous import ContinuousJoint
from skgpd._posterior.mixture import MixtureMarginal
from skgpd._posterior.quantities.marginal import JointMarginal, Marginal, check_powers
from skgpd._posterior.spliced.curve import EmpiricalCurve
from skgpd._sample.rate import BinomialRate, Rate
from skgpd._storage import stored
from skgpd._typing import Array

# Up to this hazard from the threshold, a level may lie short of it, and the error of the rate is
# large enough to smooth a sum over the joint's nodes.
_NEAR_HAZARD = 2.2
_NEGLIGIBLE_WEIGHT = 1e-9
# With fewer exceedances than this, the posterior is so wide that its nodes are too far apart.
_FEW_EXCEEDANCES = 25
_RATE_SCORES = np.linspace(-6.0, 6.0, 97)
# As far out as a joint distribution resolves its quantiles.
_FARTHEST_SCORE = 4.25
_SCORES = np.linspace(-_FARTHEST_SCORE, _FARTHEST_SCORE, 35)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
_CENTRAL = special.ndtr(np.array([-1.0, 0.0, 1.0]))


class _OnCurve(Marginal):
    """A formula's marginal, from that of its functional. Arrays run over the queries asked for."""

    def __init__(self, joint: Joint, curve: EmpiricalCurve, formula: Formula):
        self.joint, self.curve, self.formula = joint, curve, formula

    @property
    def _rate(self) -> Rate:
        return self.formula.functional.rate

    def _argument(self, queries: Array | slice, index: int = 0) -> Array:
        return self.formula.functional.arguments[index][0, queries]

    @abstractmethod
    def _cdf(self, queries: Array, value: Array) -> Array:
        """Return the functional's CDF."""

    @abstractmethod
    def _ppf(self, queries: Array, probability: Array) -> Array:
        """Return the functional's quantiles."""

    @abstractmethod
    def _ends(self, query: int) -> tuple[float, float]:
        """Return the functional's least and greatest value."""

    @quietly
    def cdf(self, queries: Array, x: Array) -> Array:
        conversion = self.formula.conversion
        if conversion.is_increasing:
            return self._cdf(queries, conversion.invert(x))
        return 1 - self._cdf(queries, np.nextafter(conversion.invert(x), -np.inf))

    @quietly
    def ppf(self, queries: Array, probability: Array) -> Array:
        conversion = self.formula.conversion
        probability = probability if conversion.is_increasing else 1 - probability
        return conversion(self._ppf(queries, probability))

    @quietly
    def support(self, query: int) -> tuple[float, float]:
        ends = self.formula.conversion(np.array(self._ends(query)))
        return float(ends.min()), float(ends.max())

    def converted(self, change: Callable[[Any], Conversion]) -> Marginal:
        functional, conversion = self.formula
        return type(self)(self.joint, self.curve, Formula(functional, change(conversion)))

    def _unseen_moments(self, query: int, powers: Array) -> Array | float:
        """Return the part of each moment that lies beyond the reach of the quantiles."""
        return 0.0

    @quietly
    def moments(self, query: int, powers: Array) -> Array:
        low, high = self.support(query)
        check_powers(low, powers)
        unseen = self._unseen_moments(query, powers) + np.zeros(len(powers))
        if np.isinf(unseen).all():
            return unseen
        values = self.ppf(np.full(len(_SCORES), query), special.ndtr(_SCORES))
        moments = np.where(np.isinf(unseen), unseen, values ** powers[:, None] @ _WEIGHTS + unseen)
        return np.where((powers < 0) & (low < 0 < high), np.inf, moments)


@stored("curve frequency")
class CurveFrequency(_OnCurve):
    """How often a level short of the threshold is exceeded: the rate there, times an exposure."""

    @property
    def _is_hazard(self) -> bool:
        return isinstance(self.formula.functional, SeriesHazard)

    @property
    def _most(self) -> float:
        """1 for a chance per observation, even where a history makes its posterior a Gamma."""
        is_chance = isinstance(self._rate, BinomialRate) or self._rate.per_event != 1
        return 1.0 if is_chance and not self._is_hazard else np.inf

    def _rates(self, queries: Array) -> Rate:
        return self.curve.rate_at(self.curve.log_ratio_at(self._argument(queries)), self._rate)

    def _cdf(self, queries: Array, value: Array) -> Array:
        rate = value / self._argument(queries, 1)
        chance = self._rates(queries).cdf(-np.expm1(-rate) if self._is_hazard else rate)
        return np.where(rate >= self._most, 1.0, chance)

    def _ppf(self, queries: Array, probability: Array) -> Array:
        rate = np.minimum(self._rates(queries).at_score(probit(probability)), self._most)
        return (-np.log1p(-rate) if self._is_hazard else rate) * self._argument(queries, 1)

    def _ends(self, query: int) -> tuple[float, float]:
        return 0.0, self._most


@stored("spliced level")
class SplicedLevel(_OnCurve):
    """A level that may lie on either side of the threshold.

    It is at most x just if x is exceeded at most as often as was asked. The curve gives the
    posterior of that rate up to the threshold, and the generalized Pareto tail beyond it.
    """

    def _cdf_on_curve(self, frequency: Array, log_ratio: Array) -> Array:
        return self.curve.rate_at(log_ratio, self._rate).cdf(frequency)

    @cached_property
    def _nodes(self) -> tuple[Array, Array, Array]:
        shape, log_scale, weight = self.joint.nodes
        if self._rate.count < _FEW_EXCEEDANCES and isinstance(self.joint, ContinuousJoint):
            shape, log_scale, weight = (each.ravel() for each in self.joint.fine_nodes())
        kept = weight > _NEGLIGIBLE_WEIGHT
        return shape[kept], log_scale[kept], weight[kept] / weight[kept].sum()

    @cached_property
    def _log_rates(self) -> Array:
        return np.log(self._rate.at_score(_RATE_SCORES[None])[0])

    def _cdf_beyond(self, frequency: Array, excess: Array) -> Array:
        """Return the mean, over the shape and the scale, of the chance of a low enough rate."""
        shape, log_scale, weight = self._nodes
        log_factor = self._rate.log_factor(shape, log_scale)

        def cdf(log_frequency: Array, excess: Array) -> Array:
            log_rate = log_frequency + cumulative_hazard(excess, shape, log_scale) - log_factor
            return special.ndtr(np.interp(log_rate, self._log_rates, _RATE_SCORES)) @ weight

        return in_blocks(cdf, [np.log(frequency), excess], len(weight))

    def _ppf_beyond(self, frequency: Array, score: Array) -> Array:
        """Search on the hazard that a typical shape and scale give to the excess."""
        shape, log_scale, weight = self._nodes
        # With a negative shape, the search would stop at its end point.
        typical = max(float(shape @ weight), 0.0), float(log_scale @ weight)
        hazard = np.log(self._rate.observed / frequency)
        spread = np.sqrt((1 + np.maximum(hazard, 0.0) ** 2 / 3) / self._rate.count)
        found = solve_increasing(
            lambda x: probit(self._cdf_beyond(frequency, excess_at(x, *typical))) - score,
            np.maximum(hazard + spread * score, 0.0),
            spread,
            (0.0, np.inf),
        )
        return excess_at(found, *typical)

    def _cdf(self, queries: Array, value: Array) -> Array:
        frequency = self._argument(queries)
        result = self._cdf_on_curve(frequency, self.curve.log_ratio_at(value))
        if (beyond := (value > 0) & (result < 1)).any():
            reached = self._cdf_beyond(frequency[beyond], value[beyond])
            result[beyond] = np.maximum(reached, result[beyond])
        return np.where(value < self.curve.excesses[0], 0.0, np.where(value < np.inf, result, 1.0))

    def _ppf(self, queries: Array, probability: Array) -> Array:
        frequency, score = self._argument(queries), probit(probability)
        result = np.empty(len(queries))
        if (short := probability <= self._cdf_on_curve(frequency, np.zeros(1))).any():
            result[short] = self.curve.excess_at(self._log_ratio(frequency[short], score[short]))
        if not short.all():
            result[~short] = self._ppf_beyond(frequency[~short], score[~short])
        return result

    def _log_ratio(self, frequency: Array, score: Array) -> Array:
        """Return where on the curve the level's CDF has a normal score."""
        start, limits = np.log(frequency / self._rate.observed), (0.0, self.curve.log_ratios[0])
        if not self._rate.is_uncertain:
            return start
        spread = self.curve.rate_at(start, self._rate).count ** -0.5
        return solve_increasing(
            lambda log_ratio: score - probit(self._cdf_on_curve(frequency, log_ratio)),
            np.clip(start - score * spread, *limits),
            spread,
            limits,
            tolerance=1e-5,
        )

    def _ends(self, query: int) -> tuple[float, float]:
        farthest = self.joint.support(self.formula.functional.take(np.array([query])))[1]
        return self.curve.excesses[0], farthest

    def _unseen_moments(self, query: int, powers: Array) -> Array:
        # However unlikely it is to lie beyond the threshold, that may leave it no moment.
        frequency = min(self._argument(np.array(query)), self._rate.observed / 2)
        level = Level(self._rate, (np.array([[frequency]]),))
        beyond = JointMarginal(self.joint, self.formula._replace(functional=level))
        moments = beyond.moments(0, np.maximum(powers, 0))
        return np.where(np.isinf(moments) & self._rate.is_uncertain, moments, 0.0)


@stored("spliced layer")
class SplicedLayer(_OnCurve):
    """A premium, or an expected shortfall, for a layer that starts short of the threshold.

    It is the sum of the part beyond the threshold, whose posterior is exact, and the area under the
    curve. That area is taken as lognormal, and as moving in step with the other part, with just the
    spread that gives the sum its true variance. So the result is continuous at the threshold.
    """

    @cached_property
    def _layers(self) -> tuple[Array, Array, Array, Array]:
        """The start and the end of each layer, and the offset and factor that give the value."""
        first = self._argument(slice(None))
        if isinstance(self.formula.functional, Premium):
            ones = np.ones(len(first))
            return first, first + self._argument(slice(None), 1), 0 * ones, ones
        start = self.curve.excess_at(np.log(first / self._rate.observed))
        return start, np.full(len(first), np.inf), start, 1 / first

    def _part_beyond(self, queries: Array) -> tuple[Functional, float]:
        """Return a functional and a factor, whose product is the premium beyond the threshold."""
        ones = np.ones((1, len(queries)))
        if isinstance(self.formula.functional, Premium):
            return Premium(self._rate, (0 * ones, self._layers[1][None, queries])), 1.0
        observed = float(self._rate.observed)
        return Shortfall(self._rate, (observed * ones,)), observed

    def _beyond(self, queries: Array, probability: Array) -> Array:
        """Return quantiles of the premium beyond the threshold."""
        result, reaches = np.zeros(len(queries)), self._layers[1][queries] > 0
        if reaches.any():
            # Many layers share their part beyond the threshold.
            keys = np.array([self._layers[1][queries], probability])[:, reaches]
            _, firsts, places = np.unique(keys, axis=1, return_index=True, return_inverse=True)
            functional, factor = self._part_beyond(queries[reaches][firsts])
            values = self.joint.ppf(functional, keys[None, 1, firsts])[0]
            result[reaches] = factor * values[places.ravel()]
        return result

    def _area(self, start: float, stop: float, beyond: float) -> tuple[float, float]:
        """Return the area under the rate's curve, and the variance that it adds to `beyond`.

        The counts beyond two levels are nested, so the error of the log rate grows by independent
        steps from level to level, and each step scales all of the premium that lies past it.
        """
        inner = self.curve.excesses[(self.curve.excesses > start) & (self.curve.excesses < stop)]
        excesses = np.concatenate([[start], inner, [min(stop, 0.0)]])
        rates = self.curve.rate_at(self.curve.log_ratio_at(excesses), self._rate)
        frequencies = np.asarray(rates.observed)
        strips = np.diff(excesses) * (frequencies[1:] + frequencies[:-1]) / 2
        past = strips[::-1].cumsum()[::-1]
        errors = (1 - frequencies * isinstance(rates, BinomialRate)) / rates.count
        steps = np.diff((errors[1:] + errors[:-1]) / 2, prepend=0.0) * rates.is_uncertain
        return float(past[0]), max(float(steps @ (past * (past + 2 * beyond))), 0.0)

    @cached_property
    @quietly
    def _areas(self) -> tuple[Array, Array]:
        """Each layer's area, and the standard deviation of its log."""
        starts, stops = self._layers[:2]
        queries = np.arange(len(starts))
        central = self._beyond(queries.repeat(3), np.tile(_CENTRAL, len(queries)))
        low, middle, high = np.where(np.isfinite(central), central, 0.0).reshape(-1, 3).T
        areas, added = np.array(list(map(self._area, starts, stops, middle))).T
        spread = np.abs(high - low) / 2
        return areas, np.nan_to_num((np.sqrt(spread**2 + added) - spread) / areas)

    def _ppf(self, queries: Array, probability: Array) -> Array:
        (areas, spreads), (*_, offsets, factors) = self._areas, self._layers
        area = areas[queries] * np.exp(spreads[queries] * probit(probability))
        return offsets[queries] + factors[queries] * (area + self._beyond(queries, probability))

    def _cdf(self, queries: Array, value: Array) -> Array:
        low, high = (self._ppf(queries, np.full(len(queries), q)) for q in (0.02, 0.3))
        unit = np.where(np.isfinite(high) & (high > low), high - low, 1.0)

        def residual(score: Array) -> Array:
            gap = (self._ppf(queries, special.ndtr(score)) - value) / unit
            return np.clip(np.arcsinh(np.nan_to_num(gap, nan=-np.inf)), -20, 20)

        limits = (-_FARTHEST_SCORE, _FARTHEST_SCORE)
        score = solve_increasing(residual, np.zeros(len(value)), 1.0, limits, tolerance=1e-4)
        return special.ndtr(np.where(np.abs(score) < _FARTHEST_SCORE, score, score * np.inf))

    def _ends(self, query: int) -> tuple[float, float]:
        return self._layers[2][query], np.inf

    def _unseen_moments(self, query: int, powers: Array) -> Array | float:
        # Far out, the sum is no more than its part beyond the threshold.
        if self._layers[1][query] <= 0:
            return 0.0
        functional, factor = self._part_beyond(np.array([query]))
        part = JointMarginal(self.joint, Formula(functional, Shifted()))
        powers = np.maximum(powers, 0)
        unseen = part.moments(0, powers)
        if np.isfinite(unseen).any():
            values = part.ppf(np.zeros(len(_SCORES), dtype=int), special.ndtr(_SCORES))
            unseen -= np.where(np.isfinite(unseen), values ** powers[:, None] @ _WEIGHTS, 0.0)
        sign = 1.0 if self.formula.conversion.is_increasing else -1.0
        return (sign * factor * self._layers[3][query]) ** powers * unseen


def is_short(formula: Formula) -> Array:
    """Return which of a formula's queries may reach short of the threshold."""
    functional, rate = formula.functional, formula.functional.rate
    if not functional.arguments:
        return np.zeros(1, dtype=bool)
    first = functional.arguments[0][0]
    if isinstance(functional, Shortfall):
        return first > rate.observed
    if isinstance(functional, Level):
        return first >= rate.observed * math.exp(-_NEAR_HAZARD * rate.is_uncertain)
    return first < 0 if isinstance(functional, Premium) else first <= 0


_KINDS: dict[type, type[_OnCurve]] = {
    Level: SplicedLevel,
    Shortfall: SplicedLayer,
    Premium: SplicedLayer,
    Frequency: CurveFrequency,
    SeriesHazard: CurveFrequency,
}


def spliced_marginal(
    joint: Joint, curve: Callable[[Rate], EmpiricalCurve], formula: Formula, short: Array
) -> Marginal:
    """Return the posterior of a formula, with the `short` queries read from its rate's curve."""
    if not short.any():
        return JointMarginal(joint, formula)
    functional = formula.functional
    near, far = (
        formula._replace(functional=functional.take(np.flatnonzero(each)))
        for each in (short, ~short)
    )
    on_curve = _KINDS[type(functional)](joint, curve(functional.rate), near)
    if short.all():
        return on_curve
    parts = [on_curve, JointMarginal(joint, far)]
    return MixtureMarginal(parts, np.array([short, ~short], dtype=float))
