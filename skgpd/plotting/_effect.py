"""A regression's level against one of its features."""

import calendar
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skgpd._checks import check_flag, check_number
from skgpd._estimators.access import fit_of, label_of, read_scored
from skgpd._estimators.unwrap import unwrap
from skgpd._regression.base import RowRegressor
from skgpd._regression.results.effects import feature_effect
from skgpd._typing import Array
from skgpd.plotting import _base, _fitted

# The labels of more categories than this would run into one another.
_MOST_HORIZONTAL_LABELS = 5
_MANY_POINTS = 500


@dataclass(eq=False, repr=False, kw_only=True)
class FeatureEffectDisplay(_base.Display):
    """The level that a regressor predicts, against one feature.

    Create it with :meth:`from_estimator`. The other features stay at their means or commonest
    categories, and a date at the most extreme season of its middle year. A
    :class:`~skgpd.GEVRegressor`'s maxima are shown as they would have been with those features.

    Parameters
    ----------
    values : ndarray of shape (n_points,)
        The feature's values: numbers, categories, years, or fractions of a year.
    levels : ndarray of shape (n_points,)
        The posterior median of the level at each.
    band : ndarray of shape (n_points, 2)
        Its credible interval.
    coverage : float
        The probability of the band.
    feature_name, level_name : str
        The labels of the axes.
    season : bool
        Whether the values are fractions of a year.
    middles : ndarray of shape (n_points,), default=None
        For annual maxima, the 2-year level at each value.
    observed_at, observed, censored : ndarray of shape (n_observed,), default=None
        The feature in each observed row, the value there, and whether that is censored.
    direction : float, default=1
        1 for an upper tail and −1 for a lower.
    %(attributes)s

    See Also
    --------
    QQDisplay : The residuals of a regression.

    Examples
    --------
    >>> import numpy as np
    >>> from skgpd import GPDRegressor, plotting
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(size=(5000, 2))
    >>> model = GPDRegressor().fit(X, np.exp(X[:, 0]) * rng.exponential(size=5000))
    >>> plotting.FeatureEffectDisplay.from_estimator(model, 0).levels[[0, -1]].round()
    array([ 5., 12.])
    """

    values: Array
    levels: Array
    band: Array
    coverage: float
    feature_name: str
    level_name: str
    season: bool
    middles: Array | None = None
    observed_at: Array | None = None
    observed: Array | None = None
    censored: Array | None = None
    direction: float = 1.0

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        feature: int | str,
        *,
        X: Any = None,
        y: Any = None,
        units: str = "",
        season: bool = False,
        coverage: float = 0.9,
        ax: Any = None,
    ) -> Self:
        """Draw a feature's effect on the most extreme of the estimator's levels.

        Parameters
        ----------
        %(estimator)s
        feature : int or str
            The position or the name of a feature, as it reaches the regressor.
        X, y : array-like, default=None
            Rows to show as they are. Without them, a ``GEVRegressor`` shows its own years.
        units : str, default=""
            The feature's units, for its axis. Those of `y` are read from its ``attrs["units"]``.
        season : bool, default=False
            For a date, whether to show its yearly cycle in place of its trend.
        %(coverage_ax_and_result)s
        """
        model, X = unwrap(estimator, X)
        if not isinstance(model, RowRegressor):
            raise TypeError(
                f"A {type(model).__name__} has one tail for all rows, so no feature has an effect. "
                "Fit a GPDRegressor or a GEVRegressor."
            )
        coverage, season = check_number("coverage", coverage, 0, 1), check_flag("season", season)
        request, label = _fitted.farthest_request(model)
        rows = None if X is None and y is None else read_scored(model, X, y)
        effect = feature_effect(model, feature, request, coverage, season, rows)
        observed_at, observed, censored = effect.points or (None, None, None)
        return cls(
            values=effect.values,
            levels=effect.levels,
            band=effect.band,
            middles=effect.middles,
            observed_at=observed_at,
            observed=observed,
            censored=censored,
            direction=fit_of(model).direction,
            coverage=coverage,
            feature_name="Time of year" if season else effect.name + f" ({units})" * bool(units),
            level_name=label,
            season=season,
            variable=label_of(model),
        ).plot(ax)

    def _draw_observations(self, ax: Any) -> None:
        if self.middles is not None:
            is_category = self.values.dtype == object
            places = np.arange(len(self.values)) if is_category else self.values
            style = {"marker": "_", "markersize": 25, "linestyle": ""} if is_category else {}
            ax.plot(places, self.middles, label="2-year level", **_base.GUIDE | style)
        if self.observed_at is not None and self.observed is not None and self.censored is not None:
            faint = {"alpha": 0.25, "markersize": 2} if len(self.observed) > _MANY_POINTS else {}
            at, values, labels = self.observed_at, self.observed, ("Observed", "Censored")
            _base.draw_points(
                ax, at, values, self.censored, labels, self.direction, zorder=1, **faint
            )

    def _draw(self, ax: Any) -> None:
        label, has_points = f"{_base.percent(self.coverage)} credible", self.observed is not None
        line = self.level_name if has_points else "Posterior median"
        if self.values.dtype == object:
            places, finite = np.arange(len(self.values)), self.band[np.isfinite(self.band)]
            ends = np.clip(self.band, finite.min(), finite.max()).T
            ax.vlines(places, *ends, label=f"{label} interval", **_base.BAND | {"linewidth": 9})
            ax.plot(places, self.levels, "o", label=line, color=_base.FIT["color"])
            slant = {"rotation": 45, "ha": "right"} if len(places) > _MOST_HORIZONTAL_LABELS else {}
            ax.set_xticks(places, list(map(_base.as_text, self.values)), **slant)
            ax.set_xlim(-0.5, len(places) - 0.5)
        else:
            _base.draw_band(ax, self.values, self.band, f"{label} band")
            ax.plot(self.values, self.levels, label=line, **_base.FIT)
        self._draw_observations(ax)
        if self.season:
            ax.set_xticks((np.arange(12) + 0.5) / 12, [name[0] for name in calendar.month_abbr[1:]])
        if _base.is_wide(self.band) and ax.dataLim.ymin > 0:
            _base.use_log_axis(ax, "y")
        _base.make_room(ax, above=0.16)
        name = (self.variable[0] or "Value") if has_points else self.level_name
        ax.set(
            xlabel=_base.as_text(self.feature_name),
            ylabel=self._in_units(name, named=False),
        )
        ax.legend(loc="upper center", ncols=2, **_base.LEGEND)
