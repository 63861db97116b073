"""What can be asked of any fit, whether or not its tail depends on features."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from skgpd._typing import Array


class Request(NamedTuple):
    """What to predict.

    Attributes
    ----------
    name, levels
        "quantile" or "return_level", and its levels or its years.
    estimate
        "median" or "predictive", as for the estimators' parameter.
    """

    name: str
    levels: Array
    estimate: str = "median"


class Fit(ABC):
    """A fitted tail. Values are in the data's units, and `features` have been checked.

    Attributes
    ----------
    direction
        1 for the upper tail and −1 for the lower.
    """

    direction: float

    @property
    def interval_kind(self) -> str | None:
        """What its intervals are: "credible", "confidence", or None if it has none."""
        return "credible"

    @property
    def has_posterior(self) -> bool:
        """Whether its estimator has a ``posterior_`` and a ``prior_``."""
        return self.interval_kind == "credible"

    @abstractmethod
    def frequencies(self, request: Request) -> Array:
        """Return the chance that one observation exceeds each level."""

    @abstractmethod
    def log_density(self, features: Any, values: Array) -> Array:
        """Return the log density by which each row's value is scored; NaN where it is missing."""

    @abstractmethod
    def log_beyond(self, features: Any, values: Array) -> Array:
        """Return the log probability, under that density, of being beyond each row's value."""

    @abstractmethod
    def log_short_of(self, features: Any, value: float) -> Array:
        """Return the log probability, under that density, of not being beyond `value`."""
