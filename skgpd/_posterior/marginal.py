"""The posterior of one quantity, as flat arrays of problems."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from skgpd._gpd import quietly
from skgpd._limits import Limit
from skgpd._posterior.conversions import Conversion
from skgpd._posterior.functionals import Length, Shape
from skgpd._posterior.joint import Formula, Joint
from skgpd._storage import stored
from skgpd._typing import Array

# Draws, and mixtures of thresholds, take milliseconds for each entry of a quantity.
SLOW_PROBLEMS = Limit(10_000, "Ask for fewer at a time, or vary only one argument.")


def check_powers(lowest: float, powers: Array) -> None:
    """Refuse fractional powers of a quantity whose lowest value is negative."""
    if lowest < 0 and np.any(powers % 1):
        raise ValueError(
            "power must be a whole number for a quantity that can be negative; got "
            f"{powers[powers % 1 != 0][0]:g}."
        )


class Marginal(ABC):
    """The distributions of a quantity, one for each of its numbered problems."""

    @abstractmethod
    def cdf(self, problems: Array, x: Array) -> Array:
        """Return the CDF of each problem at its own x."""

    @abstractmethod
    def ppf(self, problems: Array, probability: Array) -> Array:
        """Return the quantile of each problem at its own probability."""

    @abstractmethod
    def support(self, problem: int) -> tuple[float, float]:
        """Return the least and the greatest possible value."""

    @abstractmethod
    def moments(self, problem: int, powers: Array) -> Array:
        """Return the moments of one problem, infinite where they do not exist."""

    def converted(self, change: Callable[[Any], Conversion]) -> "Marginal":
        """Return the distributions of the same functional, with its conversion changed."""
        raise TypeError(f"A {type(self).__name__} is not read through a conversion.")


@stored("joint marginal")
class JointMarginal(Marginal):
    """A quantity of one joint distribution."""

    def __init__(self, joint: Joint, formula: Formula):
        self.joint, self.formula = joint, formula

    @quietly
    def cdf(self, problems: Array, x: Array) -> Array:
        functional, conversion = self.formula
        value = conversion.invert(x[None])
        if conversion.is_increasing:
            return self.joint.cdf(functional.take(problems), value)[0]
        return 1 - self.joint.cdf(functional.take(problems), np.nextafter(value, -np.inf))[0]

    @quietly
    def ppf(self, problems: Array, probability: Array) -> Array:
        functional, conversion = self.formula
        probability = probability if conversion.is_increasing else 1 - probability
        return conversion(self.joint.ppf(functional.take(problems), probability[None]))[0]

    def converted(self, change: Callable[[Any], Conversion]) -> Marginal:
        functional, conversion = self.formula
        return JointMarginal(self.joint, Formula(functional, change(conversion)))

    def _single(self, problem: int) -> Formula:
        return Formula(self.formula.functional.take(np.array([problem])), self.formula.conversion)

    @quietly
    def support(self, problem: int) -> tuple[float, float]:
        functional, conversion = self._single(problem)
        is_shape = isinstance(functional, Shape)
        ends = conversion(
            np.array(self.joint.shape_support if is_shape else self.joint.support(functional))
        )
        return float(ends.min()), float(ends.max())

    @quietly
    def moments(self, problem: int, powers: Array) -> Array:
        formula, (low, high) = self._single(problem), self.support(problem)
        check_powers(low, powers)
        shapes, finite = self.joint.shape_support, formula.finite_shapes
        can_be_infinite = shapes[0] < finite[0] or shapes[1] > finite[1]
        diverges = np.where(powers > 0, can_be_infinite, low < 0 < high)
        functional = formula.functional
        if functional.rate.is_uncertain and not isinstance(functional, Length):
            # Such a functional is in proportion to the rate, whose density starts as rate**(k − ½).
            of_rate = powers if formula.conversion.is_increasing else -powers
            diverges |= of_rate <= -(functional.rate.count + 0.5)
        result = np.where(powers == 0, 1.0, np.inf)
        wanted = (powers != 0) & ~diverges
        if wanted.any():
            result[wanted] = self.joint.moments(formula, powers[wanted])
        # An odd moment diverges downward if that is the only way in which the quantity is
        # unbounded.
        downward = (powers % 2 == 1) & (high < math.inf) & (low < 0) & ((powers > 0) | (high <= 0))
        return np.where(np.isinf(result), np.where(downward, -np.inf, np.inf), result)
