"""What can be asked of any fit, whether or not its tail depends on features."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from skgpd._fits.residuals import Residuals
from skgpd._inference.sampling.diagnostics import Chains
from skgpd._record.record import Record
from skgpd._typing import Array


class NotApplicableError(TypeError):
    """A plot or a check does not apply to this kind of fit; the message says why."""


class Request(NamedTuple):
    """What to predict.

    Attributes
    ----------
    name, levels
        "quantile" or "return_level", and its probabilities or its return periods.
    estimate
        "median" or "predictive", as for the estimators' parameter.
    """

    name: str
    levels: Array
    estimate: str = "median"


class Fit(ABC):
    """A fitted tail. Values are in the data's units, and `features` have been checked.

    The defaults are the answers of a fit that has a tail for each row, and keeps no rows.

    Attributes
    ----------
    direction
        1 for the upper tail and −1 for the lower.
    is_of_maxima
        Whether an observation is a year's most extreme value.
    """

    direction: float
    is_of_maxima: ClassVar[bool] = False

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

    @property
    def chains(self) -> Chains | None:
        """The Markov chains that the posterior was drawn by, if any."""
        return None

    @property
    def scale_threshold(self) -> float | None:
        """The one threshold that the scale belongs to, if there is one."""
        return None

    def is_one_number(self, name: str) -> bool:
        """Return whether a quantity has one value for the whole fit, which `marginal` gives."""
        return name in ("shape", "scale")

    def check_one_tail(self, display: str, *, over_threshold: bool = False) -> None:
        """Refuse a display of one tail, or of one over a threshold, unless the fit has that."""
        raise NotApplicableError(
            f"{display} shows one tail, but this fit has one for each row. Check it with "
            "QQDisplay, PPDisplay or DiagnosticsDisplay. RowLevelsDisplay draws some rows' levels."
        )

    def check_held_out(self, censored: Array | None, truncated_at: Array | None) -> None:
        """Refuse rows that lack a column without which their exceedances cannot be counted."""
        return

    def rounding_cell(self, recorded: float) -> tuple[float, float] | None:
        """Return the width of any rounding cells near a value, and one edge times the direction."""
        return None

    def own_residuals(self) -> Residuals | None:
        """Return the residuals of the values that were fitted, if the fit keeps them."""
        return None

    def residuals_of(self, features: Any, record: Record) -> Residuals:
        """Return the residuals of some rows. A fit that has none of its own must give these."""
        raise NotImplementedError

    def local_shape(self, coverage: float) -> tuple[Array, ...] | None:
        """Return levels, their frequencies, and the shape's median and interval, if it changes."""
        return None

    def distances(self, count: int, generator: np.random.Generator) -> tuple[float, Array]:
        """Return the Anderson–Darling distance of the sample, and those of `count` replicates."""
        raise NotApplicableError(
            "goodness_of_fit needs a tail that does not depend on features. Use "
            "backtest_quantiles or plotting.QQDisplay."
        )
