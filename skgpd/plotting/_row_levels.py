"""The return levels of a regression's rows, such as two climates, in one plot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from skgpd._checks import check_number, check_numbers
from skgpd._estimators.access import fit_of, label_of, read_features
from skgpd._estimators.unwrap import unwrap
from skgpd._regression.base import RowRegressor
from skgpd._regression.features.rows import dense
from skgpd._typing import Array
from skgpd.plotting import _base

_PERIODS = np.geomspace(2, 1000, 30)
_OF_MAXIMA = -1 / np.expm1(-np.geomspace(4, 1e-3, 40))
_STYLES = (("C0", "-"), ("C3", "--"), ("C2", "-."), ("C4", ":"))


def _names(X: Any, n_rows: int) -> list[str]:
    """Return a frame's labels if they are words, or else each row's features."""
    if hasattr(X, "iloc") and all(isinstance(each, str) for each in X.index):
        return list(X.index)
    if not hasattr(X, "columns") or len(X.columns) > 2:
        return [f"Row {row + 1}" for row in range(n_rows)]
    cells = [
        [f"{name} {each:.4g}" if isinstance(each, float) else f"{name} {each}" for each in X[name]]
        for name in X.columns
    ]
    return [", ".join(row) for row in zip(*cells, strict=True)]


@dataclass(eq=False, repr=False, kw_only=True)
class RowLevelsDisplay(_base.Display):
    """The return-level curves of a few rows of features, such as a past climate and today's.

    Create it with :meth:`from_estimator`. A :class:`~skgpd.GEVRegressor`'s maxima are shown beside
    each curve, as they would have been with that row's features.

    Parameters
    ----------
    periods : ndarray of shape (n_points,)
        The return periods, in years.
    levels : ndarray of shape (n_rows, n_points)
        The posterior median of each row's levels.
    bands : ndarray of shape (n_rows, n_points, 2)
        Their credible intervals.
    names : list of str
        The rows' names in the legend.
    coverage : float
        The probability of the bands.
    observed_periods : ndarray of shape (n_observed,)
        The return periods that ranks give the years that are not censored.
    observed : ndarray of shape (n_rows, n_observed)
        Their values.
    %(attributes)s

    See Also
    --------
    ReturnLevelDisplay : The curve of a fit without features.

    Examples
    --------
    >>> import numpy as np
    >>> from skgpd import GEVRegressor, plotting
    >>> warming = np.linspace(0, 1.2, 80)[:, None]
    >>> heat = np.random.default_rng(0).gumbel(30 + 2 * warming[:, 0])
    >>> model = GEVRegressor(form="shift").fit(warming, heat)
    >>> display = plotting.RowLevelsDisplay.from_estimator(model, [[0], [1.2]], return_periods=[10])
    >>> display.levels.round().ravel()
    array([33., 35.])
    """

    periods: Array
    levels: Array
    bands: Array
    names: list[str]
    coverage: float
    observed_periods: Array
    observed: Array

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any,
        *,
        names: Sequence[str] | None = None,
        return_periods: ArrayLike | None = None,
        coverage: float = 0.9,
        ax: Any = None,
    ) -> Self:
        """Draw a curve for each row.

        Parameters
        ----------
        %(estimator)s
        X : array-like or frame of shape (n_rows, n_features)
            At most four rows.
        names : sequence of str, default=None
            Their names. By default they are read from a frame.
        return_periods : array-like, default=None
            The years at which to draw the curves. By default they run to 1,000.
        %(coverage_ax_and_result)s
        """
        model, rows = unwrap(estimator, X)
        if not isinstance(model, RowRegressor):
            raise TypeError(f"A {type(model).__name__} has one curve: use ReturnLevelDisplay.")
        fit, features = fit_of(model), dense(read_features(model, rows))
        names = _names(X, len(features)) if names is None else list(names)
        if not len(features) == len(names) <= len(_STYLES):
            raise ValueError(
                f"Give at most {len(_STYLES)} rows, and a name for each or none; got "
                f"{len(features)} rows and {len(names)} names. FeatureEffectDisplay shows a range."
            )
        periods = _OF_MAXIMA if fit.is_of_maxima else _PERIODS
        if return_periods is not None:
            periods = np.unique(check_numbers("return_periods", return_periods, 0))
        levels = model.posterior_.given(rows).return_level(periods)
        observed_periods, observed = fit.ranked_years(features)
        return cls(
            periods=periods,
            levels=levels.median(),
            bands=levels.interval(coverage := check_number("coverage", coverage, 0, 1)),
            names=names,
            coverage=coverage,
            observed_periods=observed_periods,
            observed=observed,
            variable=label_of(model),
        ).plot(ax)

    def _draw(self, ax: Any) -> None:
        rows = zip(self.names, self.levels, self.bands, self.observed, _STYLES, strict=False)
        for name, levels, band, observed, (color, dashes) in rows:
            line = _base.FIT | {"color": color, "linestyle": dashes}
            ax.plot(self.periods, levels, label=_base.as_text(name), **line)
            _base.draw_band(ax, self.periods, band, None, color=color)
            ax.plot(self.observed_periods, observed, **_base.POINTS | {"color": color})
        _base.use_log_axis(ax, "x")
        if _base.is_wide(self.bands) and ax.dataLim.ymin > 0:
            _base.use_log_axis(ax, "y")
        ax.set(xlabel="Return period (years)", ylabel=self._in_units("Return level"))
        ax.grid(alpha=0.3)
        corner = "upper left" if self.levels[0, -1] >= self.levels[0, 0] else "lower left"
        title = f"With {_base.percent(self.coverage)} credible bands"
        ax.legend(loc=corner, title=title, title_fontsize="small", **_base.LEGEND)
