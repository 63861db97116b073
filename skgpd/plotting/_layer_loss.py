"""The chance that a layer's loss exceeds each amount."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skgpd._checks import check_numbers
from skgpd._estimators.access import fit_of, label_of
from skgpd._estimators.unwrap import unwrap
from skgpd._fits.interface import NotApplicableError
from skgpd._typing import Array
from skgpd.plotting import _base

_N_POINTS = 400
# The curve runs down to this share of the chance of any loss, but to between these chances.
_RAREST_SHARE, _RAREST = 0.01, (1e-6, 1e-3)
_ONE_IN_200 = 0.005


@dataclass(eq=False, repr=False, kw_only=True)
class LayerLossDisplay(_base.Display):
    """The chance that the total which a layer pays exceeds each amount.

    It is the aggregate exceedance probability curve of the layer, averaged over the posterior. Its
    steps are the periods in which every claim pays the whole limit. Create it with
    :meth:`from_estimator`.

    Parameters
    ----------
    amounts, chances : ndarray of shape (n_points,)
        The amounts, and the chance that each is exceeded.
    mean, one_in_200 : float
        The mean loss, and the loss that is exceeded with a chance of 1 in 200.
    observed : ndarray of shape (n_periods,)
        Losses to compare with.
    layer_name : str
        The terms, in words.
    years : float
        The length of the period.
    %(attributes)s

    See Also
    --------
    ReturnLevelDisplay : The size of one claim against its return period.

    %(examples)s
    >>> round(plotting.LayerLossDisplay.from_estimator(model, 30, 20).one_in_200)
    66
    """

    amounts: Array
    chances: Array
    mean: float
    one_in_200: float
    observed: Array
    layer_name: str
    years: float

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        attachment: float,
        limit: float | None = None,
        aggregate_deductible: float = 0,
        aggregate_limit: float | None = None,
        years: float = 1,
        *,
        X: Any = None,
        observed: Any = None,
        ax: Any = None,
    ) -> Self:
        """Draw the curve of one layer.

        Parameters
        ----------
        %(estimator)s
        attachment, limit, aggregate_deductible, aggregate_limit, years : float
            As for ``predictive_.layer_loss``.
        X : array-like, default=None
            Only for :class:`~skgpd.GPDRegressor`: a fair sample of the period's rows.
        observed : array-like, default=None
            What the layer would have paid in past periods, at today's prices and volume. They are
            drawn at the chances that their ranks give them.
        %(ax_and_result)s
        """
        model, X = unwrap(estimator, X)
        if not fit_of(model).has_posterior:
            raise NotApplicableError(
                f"A {type(model).__name__} has no predictive distribution. Use BayesGPD."
            )
        predictive = model.predictive_
        if not fit_of(model).is_one_number("net_premium"):
            predictive = predictive.given(X)
        loss = predictive.layer_loss(
            attachment, limit, aggregate_deductible, aggregate_limit, years
        )
        past = (
            np.zeros(0) if observed is None else check_numbers("observed", observed, 0, closed=True)
        )
        rarest = np.clip(_RAREST_SHARE * loss.sf(0), *_RAREST)
        last = max(float(loss.ppf(1 - rarest)), past.max(initial=0))
        amounts = np.linspace(0, 1.02 * min(last, loss._amounts[-1]), _N_POINTS)
        return cls(
            amounts=amounts,
            chances=loss.sf(amounts),
            mean=loss.mean(),
            one_in_200=float(loss.ppf(1 - _ONE_IN_200)),
            observed=np.sort(past.ravel()),
            layer_name=str(loss._terms),
            years=float(years),
            variable=label_of(model),
        ).plot(ax)

    def _draw(self, ax: Any) -> None:
        ax.plot(self.amounts, self.chances, label="Predictive", **_base.FIT)
        count, is_loss = len(self.observed), self.observed > 0
        if is_loss.any():
            chances = np.arange(count, 0, -1) / (count + 1)
            ax.plot(self.observed[is_loss], chances[is_loss], label="Observed", **_base.POINTS)
        if math.isfinite(self.mean):
            ax.axvline(self.mean, label=f"Mean: {_base.number(self.mean)}", **_base.GUIDE)
        if self.one_in_200 > 0:
            label = f"1 in 200: {_base.number(self.one_in_200)}"
            ax.plot(self.one_in_200, _ONE_IN_200, "D", color="C3", markersize=5, label=label)
        if (drawn := self.chances[self.chances > 0]).size:
            ax.set_ylim(min(drawn.min(), _ONE_IN_200) / 2, min(2 * drawn.max(), 1.2))
            _base.use_log_axis(ax, "y")
        period = "a year" if self.years == 1 else f"{self.years:g} years"
        ax.set(
            xlabel=self._in_units(f"Loss in {period}", named=False),
            ylabel="Chance of a greater loss",
        )
        ax.set_title(self.layer_name.capitalize(), fontsize="medium", wrap=True)
        ax.grid(alpha=0.3)
        ax.legend(loc="upper right", **_base.LEGEND)
