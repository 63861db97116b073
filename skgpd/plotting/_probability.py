"""The excesses against the fitted distribution, as quantiles or as probabilities."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from skgpd._checks import check_number
from skgpd._estimators.access import fit_columns, fit_of, label_of, read_scored
from skgpd._estimators.unwrap import unwrap
from skgpd._findings.reporting import Gathering
from skgpd._fits.residuals import Residuals
from skgpd._reading.reader import read_record
from skgpd._typing import Array
from skgpd.plotting import _base


def _residuals(model: Any, X: Any, y: Any, columns: dict[str, Any]) -> Residuals:
    """Return the fit's own residuals, or else those of the rows that were given."""
    fit = fit_of(model)
    has_rows = X is not None or y is not None or bool(columns)
    if (own := fit.own_residuals()) is not None and not (has_rows and own.standardized):
        if has_rows:
            raise ValueError(
                f"A {type(model).__name__} is compared with the values that it was fitted to, so "
                "leave out X and y. To check it on new data, use metrics.backtest_quantiles."
            )
        return own
    if X is None or y is None:
        raise ValueError(f"A {type(model).__name__} keeps no rows, so pass both X and y.")
    features = read_scored(model, X, y).features
    with Gathering():  # The fit has given them.
        record = read_record(model, X, y, **columns)
    return fit.residuals_of(features, record)


@dataclass(eq=False, repr=False, kw_only=True)
class _ProbabilityDisplay(_base.Display):
    expected: Array
    observed: Array
    band: Array
    censored: Array
    coverage: float
    direction: float
    observed_name: str
    standardized: bool

    @staticmethod
    @abstractmethod
    def _coordinates(residuals: Residuals, survival: Array) -> Array:
        """Return where a chance of being exceeded lies on the axes."""

    @classmethod
    def _observed(cls, residuals: Residuals) -> Array:
        return cls._coordinates(residuals, residuals.survival)

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any = None,
        y: Any = None,
        *,
        sample_weight: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        truncated_at: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        coverage: float = 0.9,
        ax: Any = None,
    ) -> Self:
        """Compare the excesses with the fitted tail.

        Parameters
        ----------
        %(estimator)s
        X, y : array-like, default=None
            Only for the regressors: the rows to check, old or new. Each value is standardised by
            its own row's tail, and should then be Exponential(1). Without them, a
            :class:`~skgpd.GEVRegressor` is checked on its own years.
        sample_weight, censored, truncated_at, groups : array-like, default=None
            Those of the same rows.
        %(coverage_ax_and_result)s
        """
        model, X = unwrap(estimator, X)
        coverage = check_number("coverage", coverage, 0, 1)
        columns = fit_columns(sample_weight, censored, truncated_at, groups)
        residuals = _residuals(model, X, y, columns)
        points = residuals.points
        with np.errstate(all="ignore"):
            display = cls(
                expected=cls._coordinates(residuals, points.survival),
                observed=cls._observed(residuals),
                band=np.sort(cls._coordinates(residuals, points.band(coverage)), axis=1),
                censored=points.censored,
                coverage=coverage,
                direction=residuals.direction,
                observed_name=residuals.name,
                standardized=residuals.standardized,
                variable=label_of(model),
            )
        return display.plot(ax)

    def _draw_against_diagonal(self, ax: Any, direction: float) -> None:
        order = self.expected.argsort()
        ends = self.expected[order[[0, -1]]]
        ax.plot(ends, ends, label="Perfect fit", **_base.FIT | {"linewidth": 1.2})
        label = f"{_base.percent(self.coverage)} pointwise band"
        _base.draw_band(ax, self.expected[order], self.band[order], label)
        points = (self.expected, self.observed, self.censored)
        _base.draw_points(ax, *points, (self.observed_name, "Censored"), direction)
        ax.legend(loc="upper left", **_base.LEGEND)


_SHARED = """

    Create it with :meth:`from_estimator`. The band shows where each point of a sample from the
    fitted distribution would fall.

    Parameters
    ----------
    expected, observed : ndarray of shape (n_points,)
        What its rank predicts of each point, and what it is.
    band : ndarray of shape (n_points, 2)
        The range of each point under the fit.
    censored : ndarray of bool, of shape (n_points,)
        Which points are censored.
    coverage : float
        The probability of the band.
    direction : float
        1 for an upper tail and −1 for a lower.
    observed_name : str
        The points' name in the legend.
    standardized : bool
        Whether the excesses are on the Exponential(1) scale.
    %(attributes)s

    See Also
    --------
    skgpd.metrics.goodness_of_fit : A test of the same agreement.

    %(coles)s

    %(examples)s
    >>> plotting.{name}.from_estimator(model).band.shape
    (17, 2)
    """


class QQDisplay(_ProbabilityDisplay):
    __doc__ = "Observed against fitted quantiles, which shows misfit far in the tail."
    __doc__ += _SHARED.format(name="QQDisplay")

    @staticmethod
    def _coordinates(residuals: Residuals, survival: Array) -> Array:
        return residuals.value(survival)

    @classmethod
    def _observed(cls, residuals: Residuals) -> Array:
        points, survival = residuals.points, residuals.survival
        recorded = residuals.clipped(residuals.threshold + residuals.direction * points.excess)
        # More of a cell's values lie in its near half, so their middle one does too.
        is_cell = (points.width > 0) & (survival > 0) & (survival < 1)
        return np.where(is_cell, residuals.value(survival), recorded)

    def _draw(self, ax: Any) -> None:
        self._draw_against_diagonal(ax, self.direction)
        if self.standardized:
            what = "residual" if self.observed_name.startswith("Annual") else "excess"
            ax.set(xlabel="Exponential(1) quantile", ylabel=f"Standardised {what}")
            return
        ax.set(xlabel=self._in_units("Fitted quantile"), ylabel=self._in_units("Observed value"))
        # On linear axes, a heavy tail leaves nine tenths of the points in one corner.
        drawn = np.r_[self.observed, self.band.ravel()]
        is_crowded = np.quantile(self.expected, 0.9) - drawn.min() < 0.1 * np.ptp(drawn)
        if is_crowded and _base.is_wide(drawn, 15):
            _base.use_log_axis(ax, "x")
            _base.use_log_axis(ax, "y")


class PPDisplay(_ProbabilityDisplay):
    __doc__ = "Fitted against empirical probabilities, which shows misfit near the threshold."
    __doc__ += _SHARED.format(name="PPDisplay")

    @staticmethod
    def _coordinates(residuals: Residuals, survival: Array) -> Array:
        return 1 - survival

    def _draw(self, ax: Any) -> None:
        self._draw_against_diagonal(ax, 1.0)
        ax.set(xlabel="Empirical probability", ylabel="Fitted probability")
