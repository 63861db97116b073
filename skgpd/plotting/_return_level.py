"""Return levels, or quantiles, against how rare they are."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from skgpd._checks import check_number, check_numbers
from skgpd._estimators.access import fit_of, label_of, request_of
from skgpd._findings.reporting import Gathering
from skgpd._typing import Array
from skgpd.plotting import _base, _fitted

_N_POINTS = 30
_PAST_THE_RECORD, _PAST_THE_HISTORY = 10.0, 3.0
_HISTORICAL = {"color": "C3", "marker": "s", "markersize": 4.5, "fillstyle": "full"}


def _as_probability(period: float, _: object) -> str:
    return np.format_float_positional(1 - 1 / period, precision=12, trim="-") if period > 0 else ""


def _first_period(model: Any, name: str, usual: float) -> float:
    """Return the shortest period that the estimator predicts and can give, or the usual one."""
    for level in np.unique((request := request_of(model)).levels):
        period = level if name == "return_level" else 1 / (1 - level)
        with suppress(ValueError), Gathering():
            if period < usual and np.isfinite(
                fit_of(model).estimate(request._replace(levels=np.array(level)))
            ):
                return float(period)
    return usual


def _periods(model: Any, name: str, return_periods: Any, quantiles: Any) -> Array:
    """Return the return periods to draw, in years or in observations."""
    if return_periods is not None:
        return np.unique(check_numbers("return_periods", return_periods, 0))
    if quantiles is not None:
        return 1 / (1 - np.unique(check_numbers("quantiles", quantiles, 0, 1)))
    fit, per_year = fit_of(model), name == "return_level"
    first, length = fit.period_range(name)
    past = sum(period.years for period in fit.tail.periods) * per_year
    last = max(_PAST_THE_RECORD * length, _PAST_THE_HISTORY * (length + past))
    predicted, argument, _ = _fitted.farthest_request(model)[0]
    if predicted == name:
        last = max(last, float(argument if per_year else 1 / (1 - argument)))
        first = _first_period(model, name, first)
    return fit.spaced_periods(first, last, _N_POINTS)


@dataclass(eq=False, repr=False, kw_only=True)
class ReturnLevelDisplay(_base.Display):
    """The fitted level against its return period, with its interval and the observations.

    Create it with :meth:`from_estimator`.

    Parameters
    ----------
    periods, levels : ndarray of shape (n_points,)
        The return period, and the level that is exceeded once in that time.
    band : ndarray of shape (n_points, 2) or None
        The interval of each level.
    observed_periods, observed, censored : ndarray of shape (n_observed,)
        The return period that its rank gives each fitted observation, its value, and whether that
        is censored.
    per_year : bool
        Whether periods are in years. If not they are in observations, and shown as probabilities.
    direction : float
        1 for an upper tail and −1 for a lower.
    band_name, observed_name : str
        Words for the legend.
    historical : ndarray of bool, of shape (n_observed,), default=None
        Which observations are those of a :class:`~skgpd.History`. Their return periods, and those
        of the record's largest values, allow for all the years in which they would have been noted.
    observed_ranges : ndarray of shape (n_observed, 2), default=None
        The least and the greatest value that each of them may have had.
    %(attributes)s

    See Also
    --------
    QQDisplay : The same observations against their fitted quantiles.

    %(coles)s

    %(examples)s
    >>> display = plotting.ReturnLevelDisplay.from_estimator(model, return_periods=[10, 100])
    >>> display.levels.round()
    array([ 81., 195.])
    """

    periods: Array
    levels: Array
    band: Array | None
    observed_periods: Array
    observed: Array
    censored: Array
    per_year: bool
    direction: float
    band_name: str
    observed_name: str
    historical: Array | None = None
    observed_ranges: Array | None = None

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        return_periods: ArrayLike | None = None,
        quantiles: ArrayLike | None = None,
        coverage: float = 0.9,
        ax: Any = None,
    ) -> Self:
        """Draw return levels, or quantiles if the fit knows nothing per year.

        Parameters
        ----------
        %(estimator)s
        return_periods : array-like, default=None
            The years at which to draw the curve. By default it runs from the threshold to ten
            times the length of the record, and farther either way to what the estimator predicts.
        quantiles : array-like, default=None
            The probabilities whose quantiles to draw instead.
        %(coverage_ax_and_result)s
        """
        model, fit, _ = _fitted.one_tail(estimator, None, cls)
        coverage, tail = check_number("coverage", coverage, 0, 1), fit.tail
        if return_periods is not None and quantiles is not None:
            raise ValueError("Give return_periods or quantiles, not both.")
        has_years = tail.exceedances.years is not None or model.return_period is not None
        per_year = return_periods is not None or (quantiles is None and has_years)
        name = "return_level" if per_year else "quantile"
        periods = _periods(model, name, return_periods, quantiles)
        arguments, observed = periods if per_year else 1 - 1 / periods, fit.plotting_positions(name)
        return cls(
            periods=periods,
            levels=fit.estimate(request_of(model)._replace(name=name, levels=arguments)),
            band=_fitted.band(fit, name, arguments, coverage=coverage),
            per_year=per_year,
            direction=fit.direction,
            band_name=_fitted.band_name(fit, coverage),
            variable=label_of(model),
            observed_name=fit.observed_name(name),
            observed_periods=observed.periods,
            observed=observed.values,
            censored=observed.censored,
            historical=observed.historical,
            observed_ranges=observed.ranges,
        ).plot(ax)

    def _draw(self, ax: Any) -> None:
        ax.plot(self.periods, self.levels, label="Fitted", **_base.FIT)
        if self.band is not None:
            _base.draw_band(ax, self.periods, self.band, self.band_name)
        self._draw_observations(ax)
        _base.use_log_axis(ax, "x")
        self._scale_levels(ax)
        if self.per_year:
            ax.set(xlabel="Return period (years)", ylabel=self._in_units("Return level"))
        else:
            ax.xaxis.set_major_formatter(_as_probability)
            side = "" if self.direction > 0 else ", counted toward the lower tail"
            ax.set(xlabel=f"Quantile level{side}", ylabel=self._in_units("Quantile"))
        ax.grid(alpha=0.3)
        # The legend goes in the corner that the curve leaves empty.
        first, middle, last = self.levels[[0, len(self.levels) // 2, -1]]
        if abs(middle - first) > 2 * abs(last - middle):
            corner = "lower right" if self.direction > 0 else "upper right"
        else:
            corner = "upper left" if self.direction > 0 else "lower left"
        ax.legend(loc=corner, **_base.LEGEND)

    def _draw_observations(self, ax: Any) -> None:
        periods, values, censored = self.observed_periods, self.observed, self.censored
        past = np.zeros(len(values), bool) if self.historical is None else self.historical
        for which, labels, style in (
            (~past, (self.observed_name, "Censored"), {}),
            (past, ("Historical", "Historical, size unknown"), _HISTORICAL),
        ):
            _base.draw_points(
                ax, periods[which], values[which], censored[which], labels, self.direction, **style
            )
        if self.observed_ranges is not None:
            ends = self.observed_ranges[past & ~censored].T
            ax.vlines(periods[past & ~censored], *ends, color=_HISTORICAL["color"], linewidth=1)

    def _scale_levels(self, ax: Any) -> None:
        """Keep the far end of a heavy tail's band from flattening the data."""
        core = self.direction * np.r_[self.observed, self.levels[np.isfinite(self.levels)]]
        far = core.max() if self.band is None else np.nanmax(self.direction * self.band)
        span = np.ptp(core)
        is_curved = far - core.min() > 3 * (np.max(self.direction * self.observed) - core.min())
        if self.direction > 0 and is_curved and _base.is_wide(np.r_[self.observed, far], 15):
            _base.use_log_axis(ax, "y")
            ax.set_ylim(bottom=0.8 * self.observed.min())
        elif far > core.max() + 3 * span:
            ends = np.array([core.min() - 0.05 * span, core.max() + 3 * span])
            ax.set_ylim(np.sort(self.direction * ends))
