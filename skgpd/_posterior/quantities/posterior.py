"""The posterior of a fitted tail, as the user sees it."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Bunch

from skgpd import _limits
from skgpd._checks import check_count, check_flag, check_generator, check_numbers
from skgpd._docstrings import filled
from skgpd._gpd import quietly
from skgpd._posterior.likely_bound import LikelyBound
from skgpd._posterior.quantities.marginal import JointMarginal, Marginal
from skgpd._posterior.quantities.quantity import Quantity
from skgpd._posterior.quantities.tables import by_name
from skgpd._posterior.tail import Tail
from skgpd._storage import stored
from skgpd._typing import Array, Seed

_REMEMBERED = 16
_LEVELS = ("quantile", "annual_quantile", "return_level", "expected_shortfall")

_ARGUMENT = "Parameters\n----------\n{} : float or array-like\n    {}\n\n{}"
_QUANTITY = "Returns\n-------\nQuantity"
PASSAGES = {
    "quantity": _QUANTITY,
    "level": _ARGUMENT.format("level", "Between the threshold's own level and 1.", _QUANTITY),
    "years": _ARGUMENT.format("years", "The return period.", _QUANTITY),
    "draws": """Parameters
----------
n : int, default=1
    The number of draws.
random_state : int, Generator or RandomState, default=None
    The seed.
rate : bool, default=False
    Whether to add ``rate``, the yearly rate of exceedances of ``threshold_``. The other draws
    are the same with it and without.""",
}
described = filled(**PASSAGES)


@stored("posterior")
class Posterior:
    """What the data and the prior say of the tail: a fitted estimator's ``posterior_``.

    Every attribute and method but `sample` gives a :class:`Quantity`, with a median, intervals
    and moments. Levels count toward the tail: 0.99 means that 1 in 100 is more extreme.

    With ``threshold="auto"`` it is an average over thresholds. A scale belongs to one threshold,
    so `scale`, `lomax_scale` and `sample` are then those of the fit at ``threshold_``.

    Examples
    --------
    >>> from skgpd import BayesGPD
    >>> from skgpd.datasets import load_norwegian_fire
    >>> model = BayesGPD(threshold=22, observations_per_year=1.7).fit(load_norwegian_fire().data)
    >>> model.posterior_.return_level([10, 100]).median().round()
    array([ 81., 195.])
    """

    # Under a bound, the way from a quantity's name and arguments to its marginal.
    _bounded: Any = None

    def __init__(self, tail: Tail):
        self._tail = tail

    def __repr__(self) -> str:
        return f"<Posterior of the tail beyond {self._tail.threshold:g}>"

    @property
    def _recent(self) -> dict[object, Any]:
        return self._tail.recent

    def _marginal(self, name: str, *arguments: Array) -> Marginal:
        """Return the distribution of the quantity that the tail's method of that name defines."""
        return JointMarginal(self._tail.joint, getattr(self._tail, name)(*arguments))

    def _reported(self, name: str, *arguments: Array) -> Marginal:
        """Return the same, within any bound."""
        if self._bounded is None or not (arguments or name == "endpoint"):
            return self._marginal(name, *arguments)
        return self._bounded(name, *arguments)

    @property
    def _is_of_maxima(self) -> bool:
        return False

    def _likely_bound(self, name: str) -> LikelyBound | None:
        return self._tail.likely_bound if name in _LEVELS and self._bounded is None else None

    def _quantity(self, name: str, *arguments: Array) -> Quantity:
        if len(arguments) > 1:
            arguments = tuple(np.broadcast_arrays(*arguments))
        shape = arguments[0].shape if arguments else ()
        _limits.QUERIES.check("The number of values asked for", math.prod(shape))
        key = name, self._bounded is None, shape, *(each.tobytes() for each in arguments)
        recent = self._recent
        if (quantity := recent.get(key)) is None:
            quantity = Quantity(name, self._reported(name, *arguments), shape, *arguments)
            quantity._likely_bound = self._likely_bound(name)
            quantity._index = by_name(name, arguments, self._is_of_maxima)
        if len(recent) >= _REMEMBERED:
            recent.clear()
        return recent.setdefault(key, quantity)

    @property
    def shape(self) -> Quantity:
        """The shape ξ: positive for a heavy tail, negative for a bounded one."""
        return self._quantity("shape")

    @property
    def scale(self) -> Quantity:
        """The scale σ of the excesses over the threshold."""
        return self._quantity("scale")

    @property
    def tail_index(self) -> Quantity:
        """The tail index α = 1/ξ; infinite where ξ ≤ 0, as such a tail has every moment."""
        return self._quantity("tail_index")

    @property
    def lomax_scale(self) -> Quantity:
        """The Lomax scale β = σ/ξ; infinite where ξ ≤ 0."""
        return self._quantity("lomax_scale")

    @property
    def endpoint(self) -> Quantity:
        """The most extreme possible value, in the data's units; infinite where ξ ≥ 0."""
        return self._quantity("endpoint")

    @described
    def quantile(self, level: ArrayLike) -> Quantity:
        """Return the value that one observation exceeds with probability 1 − `level`.

        %(level)s
        """
        return self._quantity("quantile", check_numbers("level", level, 0, 1))

    @described
    def return_level(self, years: ArrayLike) -> Quantity:
        """Return the value that is exceeded on average once in that many years.

        %(years)s
        """
        return self._quantity("return_level", check_numbers("years", years, 0))

    @described
    def annual_quantile(self, level: ArrayLike) -> Quantity:
        """Return a quantile of the year's most extreme value.

        At 0.99 it is the level with an annual exceedance probability of 1%. That is close to
        ``return_level(100)``, but the two part at short periods, as a year may hold several events.

        Parameters
        ----------
        level : float or array-like
            The chance that a year passes without an exceedance of the result.

        %(quantity)s
        """
        return self._quantity("annual_quantile", check_numbers("level", level, 0, 1))

    @described
    def return_period(self, x: ArrayLike) -> Quantity:
        """Return the mean years between exceedances of `x`; infinite beyond the end point.

        Parameters
        ----------
        x : float or array-like
            At or beyond the threshold.

        %(quantity)s
        """
        return self._quantity("return_period", check_numbers("x", x))

    @described
    def exceedance_probability(self, x: ArrayLike, years: ArrayLike | None = None) -> Quantity:
        """Return the chance of exceeding `x`.

        Parameters
        ----------
        x : float or array-like
            At or beyond the threshold. At a `bound`, the result is the chance of reaching it.
        years : float or array-like, default=None
            If given, the chance of exceeding `x` at least once in that time. If not, the chance
            that one observation does.

        %(quantity)s
        """
        period = [] if years is None else [check_numbers("years", years, 0)]
        return self._quantity("exceedance_probability", check_numbers("x", x), *period)

    @described
    def expected_shortfall(self, level: ArrayLike) -> Quantity:
        """Return the mean of the observations that exceed a quantile; infinite where ξ ≥ 1.

        %(level)s
        """
        return self._quantity("expected_shortfall", check_numbers("level", level, 0, 1))

    @described
    def net_premium(
        self, attachment: ArrayLike | None = None, limit: ArrayLike | None = None
    ) -> Quantity:
        """Return the mean yearly loss to the layer "`limit` in excess of `attachment`".

        Parameters
        ----------
        attachment : float or array-like, default=None
            Where the layer starts, at or beyond the threshold. None is ``threshold_``.
        limit : float or array-like, default=None
            The most that the layer pays for one loss. With None it is unlimited, and the premium
            is infinite where ξ ≥ 1.

        %(quantity)s
        """
        start = check_numbers(
            "attachment", self._tail.threshold if attachment is None else attachment
        )
        width = np.array(np.inf) if limit is None else check_numbers("limit", limit, 0)
        return self._quantity("net_premium", start, width)

    @quietly
    @described
    def sample(self, n: int = 1, random_state: Seed = None, rate: bool = False) -> Bunch:
        """Draw from the joint posterior of shape and scale.

        %(draws)s

        Returns
        -------
        Bunch
            A dictionary of arrays, which are also its attributes: ``shape`` and ``scale``, and
            ``rate`` if that was asked for.
        """
        _limits.DRAWS.check("n", check_count("n", n))
        generator = check_generator(random_state)
        shape, log_scale = self._tail.joint.sample(int(n), generator)
        draws = Bunch(shape=shape, scale=np.exp(log_scale))
        if check_flag("rate", rate):
            per_year = self._tail.per_year
            typical = per_year.at_score(generator.standard_normal((1, n)))[0]
            draws["rate"] = per_year.scaled(typical, shape, log_scale)
        return draws
