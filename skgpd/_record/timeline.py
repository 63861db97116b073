"""When each value of a record was observed."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from skgpd._record.calendar import YEAR, months_of
from skgpd._typing import Array

NO_DATES = (
    "the data have no dates. Pass a pandas series with a time index (in a Pipeline, as y or with "
    "set_output(transform='pandas'))"
)
FOR_A_SELECTION = "For events or selected rows, set exposure to the time that was observed."
# The steps between two groups: more than any run or window.
APART = 2**32


@dataclass(frozen=True)
class Timeline:
    """When each row was observed, by group and then in order of time.

    Attributes
    ----------
    steps
        Each row's place, in steps of a series or in rows; what is missing keeps its place, and
        groups are far apart.
    days, year
        Each row's time since 1970, if there are dates, and the days in a year of their calendar.
    spacing, slack
        The usual days from row to row, and by how many a time in a series may be off its step.
    per_year
        The rows in a year of observation, if the dates tell.
    description
        In words, how the dates were read; without `per_year`, why not, and a remedy.
    is_padded
        Whether these are scattered events, among rows without a value that keep to a step.
    closed_share
        The share of the calendar that a series always misses, such as its winters.
    """

    steps: Array
    days: Array | None = None
    spacing: float = math.nan
    slack: float = 0.0
    per_year: float | None = None
    description: str = NO_DATES
    year: float = YEAR
    is_padded: bool = False
    closed_share: float = 0.0

    @property
    def is_series(self) -> bool:
        """Whether the rows keep to a step."""
        return self.slack > 0

    @cached_property
    def months(self) -> Array:
        """The month of each row, counted from January 1970."""
        assert self.days is not None
        return months_of(self.days, self.year)

    @cached_property
    def shared(self) -> dict[Hashable, Any]:
        """What has been worked out from the times alone, for all the series that have them."""
        return {}

    def take(self, rows: Array) -> "Timeline":
        """Return the timeline of some of the rows."""
        days = None if self.days is None else self.days[rows]
        return replace(self, steps=self.steps[rows], days=days)

    def ambiguous(self, reason: str) -> "Timeline":
        """Return the timeline with the reason why it gives no results per year."""
        return replace(self, per_year=None, description=f"the dates are ambiguous: {reason}")
