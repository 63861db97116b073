"""The total that a layer pays, as the user sees it."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skgpd._checks import check_generator, check_number, check_numbers, check_size
from skgpd._docstrings import filled
from skgpd._findings.finding import finding
from skgpd._findings.reporting import report
from skgpd._gpd import quietly
from skgpd._posterior.layers.claims import Claims
from skgpd._posterior.layers.total import RESOLVED, Total, total_of
from skgpd._posterior.quantities.marginal import Marginal
from skgpd._storage import stored
from skgpd._typing import Array, Seed

# An amount that is this close to an atom, in ratio, is meant to be it.
_SLACK = 1e-12

terms_described = filled(
    terms="""Parameters
----------
attachment : float
    Where the layer starts, in the data's units. It pays what each claim exceeds this by.
limit : float, default=None
    The most that it pays for one claim. None is unlimited.
aggregate_deductible : float, default=0
    What is taken off the sum of those payments.
aggregate_limit : float, default=None
    The most that it then pays in all: with n reinstatements, n + 1 times `limit`.
years : float, default=1
    The length of the period. The aggregate terms apply to the whole of it.

Returns
-------
LayerLoss""",
    x="""Parameters
----------
x : float or array-like
    An amount paid.""",
    q="""Parameters
----------
q : float or array-like
    A probability: 0.995 is the 1-in-200 year.""",
)


@stored("layer terms")
class Terms(NamedTuple):
    """The terms of a layer; a limit that it lacks is infinite."""

    attachment: float
    limit: float
    aggregate_deductible: float
    aggregate_limit: float
    years: float

    @classmethod
    def read(cls, attachment: Any, limit: Any, deductible: Any, most: Any, years: Any) -> "Terms":
        """Return the arguments of `layer_loss`, if they make sense."""

        def read_limit(name: str, value: Any) -> float:
            is_absent = value is None or (isinstance(value, float) and value == math.inf)
            return math.inf if is_absent else check_number(name, value, 0)

        return cls(
            check_number("attachment", attachment),
            read_limit("limit", limit),
            check_number("aggregate_deductible", deductible, 0, closed=True),
            read_limit("aggregate_limit", most),
            check_number("years", years, 0),
        )

    def __str__(self) -> str:
        width = "unlimited cover" if self.limit == math.inf else f"{self.limit:,.10g}"
        words = f"{width} in excess of {self.attachment:,.10g}"
        if self.aggregate_deductible:
            words += f", less an aggregate deductible of {self.aggregate_deductible:,.10g}"
        if self.aggregate_limit < math.inf:
            words += f", up to {self.aggregate_limit:,.10g} in all"
        return words


def _interpolated(x: Array, knots: Array, values: Array, side: Any) -> Array:
    """Interpolate between increasing knots; at one that repeats, take the value on that side."""
    after = knots.searchsorted(x, side).clip(1, len(knots) - 1)
    start, width = knots[after - 1], knots[after] - knots[after - 1]
    share = np.where(width > 0, (x - start) / width, side == "right").clip(0, 1)
    return np.where(
        share < 1, values[after - 1] + share * np.diff(values)[after - 1], values[after]
    )


def _after_terms(total: Total, start: float, most: float) -> Total:
    """Return the distribution of the part of a sum between `start` and `start + most`."""
    amounts, survival = total
    is_inside = (amounts > start * (1 + _SLACK)) & (amounts < (start + most) * (1 - _SLACK))
    first = _interpolated(np.array([start * (1 + _SLACK)]), amounts, survival, "right")
    paid, chances = np.r_[0, 0, amounts[is_inside] - start], np.r_[1, first, survival[is_inside]]
    if start + most > amounts[-1]:
        return Total(np.append(paid, paid[-1]), np.append(chances, 0.0))
    last = _interpolated(np.array([(start + most) * (1 - _SLACK)]), amounts, survival, "left")
    return Total(np.r_[paid, most, most], np.r_[chances, last, 0])


@stored("layer loss")
class LayerLoss:
    """The distribution of the total that a layer pays: ``predictive_.layer_loss(...)``.

    It is averaged over the posterior, so it carries the doubt about the tail and the rate of
    claims, as well as the luck of the year. Amounts paid are positive, for a lower tail too. See
    :doc:`/guide/layers`.

    Examples
    --------
    >>> from skgpd import BayesGPD
    >>> from skgpd.datasets import load_norwegian_fire
    >>> model = BayesGPD(threshold=22, exposure=10).fit(load_norwegian_fire().data)
    >>> loss = model.predictive_.layer_loss(30, 20, aggregate_limit=60)
    >>> round(loss.mean(), 1), round(loss.std(), 1)
    (11.5, 14.1)
    >>> loss.cdf([0, 20]).round(2)
    array([0.4 , 0.81])
    """

    @quietly
    def __init__(
        self,
        terms: Terms,
        claims: Claims,
        factors: tuple[Array, Array],
        heaviest: float,
        premium: Marginal,
    ):
        """Sum the claims, given the greatest shape, and the posterior of the mean yearly loss."""
        start, most = terms.aggregate_deductible, terms.aggregate_limit
        total = total_of(claims, factors, start + most)
        self._amounts, self._survival = _after_terms(total, start, most)
        self._terms, self._premium = terms, premium
        self._heaviest = heaviest if most == math.inf and not claims.is_limited else None

    @cached_property
    def _plain_mean(self) -> float:
        """The mean without the aggregate terms."""
        return self._terms.years * float(self._premium.moments(0, np.ones(1))[0])

    @property
    def _has_mean(self) -> bool:
        return self._heaviest is None or math.isfinite(self._plain_mean)

    def __repr__(self) -> str:
        period = "a year" if self._terms.years == 1 else f"{self._terms.years:g} years"
        return f"<Predictive distribution of the loss in {period} to {self._terms}>"

    def _area_beyond(self, x: Array) -> Array:
        """Return the mean of what the loss exceeds each amount by."""
        amounts, survival = self._amounts, self._survival
        areas = np.diff(amounts) * (survival[1:] + survival[:-1]) / 2
        after = amounts.searchsorted(x, side="right").clip(max=len(amounts) - 1)
        rest = np.append(areas[::-1].cumsum()[::-1], 0.0)[after]
        return rest + np.maximum(amounts[after] - x, 0.0) * (self.sf(x) + survival[after]) / 2

    def mean(self) -> float:
        """Return the mean loss, or infinity if there is none.

        Without aggregate terms it is the posterior mean of ``net_premium``, times `years`. Cover
        with no limit of either kind has none, unless the prior keeps the shape under 1.
        """
        if self._terms.aggregate_deductible or self._terms.aggregate_limit < math.inf:
            return float(self._area_beyond(np.zeros(1))[0]) if self._has_mean else math.inf
        return self._plain_mean

    def std(self) -> float:
        """Return the standard deviation, or infinity if there is none."""
        if not self._has_mean or (self._heaviest or 0.0) > 0.5:
            return math.inf
        middles, widths = (self._amounts[1:] + self._amounts[:-1]) / 2, np.diff(self._amounts)
        chances = -np.diff(self._survival)
        return math.sqrt(chances @ ((middles - chances @ middles) ** 2 + widths**2 / 12))

    @terms_described
    @quietly
    def sf(self, x: ArrayLike) -> Any:
        """Return the probability of paying more than `x`.

        %(x)s
        """
        amounts = np.asarray(x, dtype=float) * (1 + _SLACK)
        chances = _interpolated(amounts, self._amounts, self._survival, "right")
        return np.where(np.isnan(amounts), np.nan, np.where(amounts < 0, 1.0, chances))[()]

    @terms_described
    def cdf(self, x: ArrayLike) -> Any:
        """Return the probability of paying at most `x`; at 0, that of no loss.

        %(x)s
        """
        return 1 - self.sf(x)

    @quietly
    def _exceeded_with(self, chance: Array) -> Array:
        return _interpolated(-chance, -self._survival, self._amounts, "left")

    @terms_described
    def ppf(self, q: ArrayLike) -> Any:
        """Return the least amount that is not exceeded with probability `q`: the value at risk.

        %(q)s
        """
        chance = 1 - check_numbers("q", q, 0, 1, closed=True)
        if ((chance > 0) & (chance < 10 * RESOLVED)).any():
            message = "A loss that is exceeded with a chance under 2e-7 may be too small."
            report(finding("far_quantile", message))
        most = self._terms.aggregate_limit if self._survival[1] > 0 else 0.0
        return np.where(chance > 0, self._exceeded_with(chance), most)[()]

    @terms_described
    def expected_shortfall(self, q: ArrayLike) -> Any:
        """Return the mean loss in the worst 1 − `q` of the periods: the tail value at risk.

        %(q)s
        """
        level = check_numbers("q", q, 0, 1)
        amount = self.ppf(level)
        excess = self._area_beyond(amount) if self._has_mean else math.inf
        return (amount + excess / (1 - level))[()]

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Any:
        """Return independent draws, each as if under its own draw of the parameters.

        Parameters
        ----------
        size : int or tuple of int, default=None
            The array shape of the draws. None is one number.
        random_state : int, Generator or RandomState, default=None
            The seed.

        Returns
        -------
        float or ndarray
        """
        chances = 1 - check_generator(random_state).random(check_size(size))
        return self._exceeded_with(np.asarray(chances))[()]
