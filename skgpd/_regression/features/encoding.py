"""From each feature, of whatever type, to the numeric columns that the model is linear in."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from skgpd._storage import stored
from skgpd._typing import Array

MOST_CATEGORIES = 255
# The mean year of the Gregorian calendar, in days.
CALENDAR_YEAR = 365.2425
_MISSING = "missing"
_EPOCH = 1970
_HARMONICS = 2
# Dates whose directions on the year's circle agree this well all fall in one season.
_ONE_SEASON = 0.99


class Code(ABC):
    """How one feature becomes columns.

    Attributes
    ----------
    name
        The feature's name.
    typical
        The mean or the commonest value in training.
    """

    name: str
    typical: Any

    @property
    @abstractmethod
    def names(self) -> list[str]:
        """The name of each column."""

    @property
    @abstractmethod
    def typical_columns(self) -> Array:
        """The columns of the typical value."""

    @abstractmethod
    def __call__(self, values: Array) -> tuple[Array, Array]:
        """Return the columns, and which values are of a kind that training had none of."""


@stored("number code")
@dataclass(frozen=True)
class NumberCode(Code):
    """The number itself. If some were missing, a second column gives those their own effect."""

    name: str
    typical: float
    has_missing: bool = False

    @classmethod
    def fit(cls, name: str, values: Array, weights: Array) -> "NumberCode":
        """Find the mean, which stands in for missing values."""
        is_known = ~np.isnan(values)
        mean = np.average(values[is_known], weights=weights[is_known]) if is_known.any() else 0.0
        return cls(name, float(mean), not is_known.all())

    @property
    def names(self) -> list[str]:
        return [self.name, *[f"{self.name} {_MISSING}"] * self.has_missing]

    @property
    def typical_columns(self) -> Array:
        return np.append(self.typical, [0.0] * self.has_missing)

    def __call__(self, values: Array) -> tuple[Array, Array]:
        if values.dtype.kind != "f":
            found = "dates" if values.dtype.kind == "M" else "text"
            raise ValueError(f"{self.name} held numbers in the fit, but now it holds {found}.")
        is_missing = np.isnan(values)
        columns = [np.where(is_missing, self.typical, values), *[is_missing] * self.has_missing]
        return np.column_stack(columns), is_missing & (not self.has_missing)


def as_years(times: Array) -> Array:
    """Return instants as calendar years with a fraction, and NaN for the missing ones."""
    return _EPOCH + (times - np.datetime64(0, "s")) / np.timedelta64(1, "D") / CALENDAR_YEAR


@stored("date code")
@dataclass(frozen=True)
class DateCode(NumberCode):
    """The year as a number, and sines and cosines of the time of year.

    If the dates were text, `spelling` has a few that tell the day from the month.
    """

    n_harmonics: int = 0
    spelling: tuple[str, ...] = ()

    @classmethod
    def fit(cls, name: str, values: Array, weights: Array) -> "DateCode":
        """Leave out the cycle if the dates are all in one season, as yearly ones are."""
        years = as_years(values)
        trend, known = NumberCode.fit(name, years, weights), years[~np.isnan(years)]
        has_seasons = abs(np.exp(2j * np.pi * known).sum()) < _ONE_SEASON * len(known)
        return cls(name, trend.typical, trend.has_missing, _HARMONICS if has_seasons else 0)

    @property
    def names(self) -> list[str]:
        waves = (f"{wave} {k + 1}" for k in range(self.n_harmonics) for wave in ("sin", "cos"))
        return [*super().names, *(f"{self.name} {wave}" for wave in waves)]

    @property
    def typical_columns(self) -> Array:
        return self.of_years(np.array([self.typical]))[0][0]

    def __call__(self, values: Array) -> tuple[Array, Array]:
        if values.dtype.kind == "M":
            values = as_years(values)
        elif values.dtype.kind != "f" or not np.isnan(values).all():
            raise ValueError(f"{self.name} held dates in the fit, so it must hold dates now.")
        return self.of_years(values)

    def of_years(self, years: Array) -> tuple[Array, Array]:
        """Return the same for dates that are given as years."""
        trend, is_new = super().__call__(years)
        angles = 2 * np.pi * np.outer(trend[:, 0] % 1, 1 + np.arange(self.n_harmonics))
        waves = np.stack([np.sin(angles), np.cos(angles)], axis=-1)
        return np.hstack([trend, waves.reshape(len(years), -1)]), is_new


def _as_number(value: Any) -> str:
    """Return a label in one spelling for all that are the same number."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        return "" if value is None else str(value)
    return "" if np.isnan(number) else f"{number:.15g}"


def _label(value: Any) -> str:
    """Return the name of a value's category. Text and whole numbers keep every character."""
    is_exact = isinstance(value, str | int | np.integer) and not isinstance(value, bool)
    return str(value) if is_exact and value != "nan" else _as_number(value)


def _for_each(read: Callable[[Any], Any], values: Array) -> Array:
    """Apply a function to values of which few are distinct."""
    if values.dtype.kind != "O":
        distinct, places = np.unique(values, return_inverse=True)
        return np.array([read(value) for value in distinct.tolist()])[places]
    results = {value: read(value) for value in set(values)}
    return np.array([results[value] for value in values])


@stored("category code")
@dataclass(frozen=True)
class CategoryCode(Code):
    """A column for each category, of which "" is the missing one. A new one is their average.

    Numbers are the same category in any container, be it as 1, 1.0 or "1". But where both the
    fit and the new rows hold text, which `is_text` tells, only equal text is.
    """

    name: str
    typical: str
    categories: tuple[str, ...]
    shares: Array
    is_text: bool = False

    @classmethod
    def fit(cls, name: str, values: Array, weights: Array) -> "CategoryCode":
        """Find the categories and how common they are."""
        labels, first, places = np.unique(
            _for_each(_label, values), return_index=True, return_inverse=True
        )
        if len(labels) > MOST_CATEGORIES:
            raise ValueError(
                f"{name} has {len(labels):,} categories, such as {labels[-1].item()!r}, and may "
                f"have at most {MOST_CATEGORIES}. Merge the rare ones, or leave the column out. "
                "If it holds dates or numbers, convert it to that type."
            )
        order = np.argsort(values[first]) if values.dtype.kind == "f" else np.arange(len(labels))
        shares = np.bincount(places, weights) / weights.sum()
        typical, is_text = str(labels[shares.argmax()]), isinstance(values[first[-1]], str)
        return cls(name, typical, tuple(labels[order].tolist()), shares[order], is_text)

    @property
    def names(self) -> list[str]:
        return [
            f"{self.name}={each}" if each else f"{self.name} {_MISSING}" for each in self.categories
        ]

    @property
    def typical_columns(self) -> Array:
        return (np.array(self.categories) == self.typical).astype(float)

    def _place(self, value: Any) -> int:
        """Return which category a value is, or −1."""
        if (label := _label(value)) in self.categories:
            return self.categories.index(label)
        if not label or (self.is_text and isinstance(value, str)):
            return -1
        number = _as_number(value)
        alike = [at for at, each in enumerate(self.categories) if _as_number(each) == number]
        return alike[0] if len(alike) == 1 else -1

    def __call__(self, values: Array) -> tuple[Array, Array]:
        matches = _for_each(self._place, values)[:, None] == np.arange(len(self.categories))
        is_new = ~matches.any(axis=1)
        return np.where(is_new[:, None], self.shares, matches), is_new


@stored("encoding")
@dataclass(frozen=True)
class Encoding:
    """The code of each feature."""

    codes: tuple[Code, ...]

    @property
    def names(self) -> list[str]:
        """The name of each column."""
        return [name for code in self.codes for name in code.names]

    @property
    def sources(self) -> Array:
        """The feature that each column comes from."""
        return np.arange(len(self.codes)).repeat([len(code.names) for code in self.codes])

    @property
    def is_plain(self) -> bool:
        """Whether the columns are the features themselves."""
        return all(type(code) is NumberCode and not code.has_missing for code in self.codes)

    def columns_of(self, kind: type) -> list[Array]:
        """Return the columns of each feature whose code is of that class."""
        chosen = (j for j, code in enumerate(self.codes) if isinstance(code, kind))
        return [np.flatnonzero(self.sources == j) for j in chosen]
