"""Checks of arguments, whose errors say what is allowed and what came."""

import math
import sys
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from skgpd import _limits
from skgpd._typing import Array, Seed

# The abstract class covers the other two, but is slow to test for.
_NUMBERS = (float, int, Real)


def _describe_range(low: float, high: float, closed: bool) -> str:
    if math.isfinite(low) and math.isfinite(high):
        return f" between {low:g} and {high:g}, {'inclusive' if closed else 'exclusive'}"
    if math.isfinite(low):
        return f" of at least {low:g}" if closed else f" greater than {low:g}"
    if math.isfinite(high):
        return f" of at most {high:g}" if closed else f" less than {high:g}"
    return ""


def check_number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, closed: bool = False
) -> float:
    """Return `value` as a float if it is one finite number in the range."""
    is_number = isinstance(value, _NUMBERS) and not isinstance(value, bool)
    if is_number and math.isfinite(value):
        number = float(value)
        if low < number < high or (closed and number in (low, high)):
            return number
    allowed = _describe_range(low, high, closed)
    raise ValueError(f"{name} must be a finite number{allowed}; got {value!r}.")


def check_numbers(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, closed: bool = False
) -> Array:
    """Return `value` as a float array if it holds finite numbers in the range."""
    if type(value) in (float, int) and low < value < high and abs(value) <= sys.float_info.max:
        return np.array(float(value))
    try:
        numbers = np.asarray(value)
    except ValueError:  # A ragged sequence.
        numbers = np.empty(0)
    if numbers.dtype.kind in "iuf" and numbers.size:
        numbers = numbers.astype(float)
        smallest, largest = numbers.min(), numbers.max()
        inside = low <= smallest and largest <= high if closed else low < smallest <= largest < high
        if inside and math.isfinite(smallest) and math.isfinite(largest):
            return numbers
    allowed = _describe_range(low, high, closed)
    raise ValueError(
        f"{name} must be a finite number{allowed}, or a sequence of them; got {value!r}."
    )


def check_count(name: str, value: Any, minimum: int = 1, maximum: float = math.inf) -> int:
    """Return `value` as an int if it is a whole number in the range."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        count = int(value)
        if minimum <= count <= maximum:
            return count
    allowed = (
        f"from {minimum} to {maximum:,.0f}" if maximum < math.inf else f"of at least {minimum}"
    )
    raise ValueError(f"{name} must be an integer {allowed}; got {value!r}.")


def check_option(name: str, value: Any, options: Collection[str]) -> str:
    """Return `value` if it is one of the named options."""
    if isinstance(value, str) and value in options:
        return value
    raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")


def check_flag(name: str, value: Any) -> bool:
    """Return `value` if it is True or False."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise ValueError(f"{name} must be True or False; got {value!r}.")


def check_generator(random_state: Seed) -> np.random.Generator:
    """Return a generator for any of the seeds that scikit-learn or NumPy accept."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31, size=4))
    if random_state is not None and not isinstance(random_state, np.random.Generator):
        check_count("random_state", random_state, minimum=0)
    return np.random.default_rng(random_state)


def check_size(size: Any) -> tuple[int, ...]:
    """Return the array shape of some random draws, where None is one number."""
    lengths = () if size is None else size if isinstance(size, tuple | list) else (size,)
    shape = tuple(check_count("size", length) for length in lengths)
    _limits.DRAWS.check("The number of draws", math.prod(shape))
    return shape
