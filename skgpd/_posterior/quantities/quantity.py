"""The posterior of one quantity, as the user sees it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skgpd import _limits
from skgpd._checks import check_number, check_numbers
from skgpd._findings.finding import finding
from skgpd._findings.reporting import report
from skgpd._gpd import quietly
from skgpd._numerics import blocks
from skgpd._posterior.likely_bound import LikelyBound
from skgpd._posterior.quantities.many_levels import for_each_level
from skgpd._posterior.quantities.marginal import Marginal
from skgpd._posterior.quantities.mode import mode_from_quantiles
from skgpd._posterior.quantities.tables import as_frame
from skgpd._storage import stored
from skgpd._typing import Array
from skgpd.losses._names import resolve_loss

_FAR_TAIL = 0.99e-5
_DEFAULT_COVERAGE = 0.9
_FEW = 4
# A quantile outside an interval of this coverage may pass a likely bound without a warning.
_PLAUSIBLE = 0.995
# Each result takes a dozen numbers to work out, so many are worked out in blocks of this size.
_BLOCK = 2**21


def interval_probabilities(coverage: float) -> Array:
    """Return the probabilities of the ends of an equal-tailed interval."""
    coverage = check_number("coverage", coverage, 0, 1)
    return np.array([(1 - coverage) / 2, (1 + coverage) / 2])


def interval_labels(coverage: float) -> list[str]:
    """Return what a table calls the ends of an interval."""
    return [f"{100 * share:g}%" for share in interval_probabilities(coverage)]


@dataclass(frozen=True)
class _Entry:
    """One entry of a quantity, as a loss sees it."""

    name: str
    marginal: Marginal
    query: int

    @property
    def support(self) -> tuple[float, float]:
        return self.marginal.support(self.query)

    def cdf(self, x: float) -> float:
        return float(self.marginal.cdf(np.array([self.query]), np.array([x]))[0])

    def ppf(self, probability: Array) -> Array:
        return self.marginal.ppf(np.full(len(probability), self.query), probability)

    def moments(self, powers: Array) -> Array:
        return self.marginal.moments(self.query, powers)


@stored("quantity")
class Quantity:
    """The posterior distribution of one quantity, such as the shape or a return level.

    Its methods return a float, or an array with the shape of the argument that made it:
    ``return_level([10, 100]).median()`` has two entries. The arguments of `ppf` and `cdf` broadcast
    against that shape, as in SciPy.

    See Also
    --------
    Posterior : Where each quantity comes from.

    Examples
    --------
    >>> from skgpd import BayesGPD
    >>> from skgpd.datasets import load_norwegian_fire
    >>> model = BayesGPD(threshold=22).fit(load_norwegian_fire().data)
    >>> model.posterior_.shape.interval(0.9).round(2)
    array([-0.06,  1.19])
    >>> print(model.posterior_.quantile(0.99).mean())
    inf
    """

    # The one argument in which the queries differ, if there is one.
    _levels: Array | None = None
    # Of a level, the value that it should perhaps not pass.
    _likely_bound: LikelyBound | None = None
    # What tells the entries apart, by name: arrays that broadcast to their shape.
    _index: dict[str, Array] | None = None

    def __init__(
        self, name: str, marginal: Marginal, shape: tuple[int, ...] = (), *arguments: Array
    ):
        self._name, self._marginal = name, marginal
        self._queries = np.arange(math.prod(shape)).reshape(shape)
        varying = [each for each in arguments if each.size > _FEW and each.min() < each.max()]
        if len(varying) == 1:
            self._levels = varying[0].flatten()

    def __repr__(self) -> str:
        median = np.array2string(np.asarray(self.median()), precision=4)
        return f"<Posterior of {self._name}, with median {median}>"

    def _checked(self, values: Any) -> Any:
        if self._likely_bound is not None:
            report(self._likely_bound.check(values))
        return values

    def _pair(self, name: str, argument: Array, extra_axes: int = 0) -> tuple[Array, ...]:
        queries = self._queries.reshape(self._queries.shape + (1,) * extra_axes)
        try:
            size = np.broadcast(queries, argument).size
        except ValueError:
            raise ValueError(
                f"{name} has shape {argument.shape}, which does not broadcast against the "
                f"quantity's shape {queries.shape}. To pair each with each, pass a column."
            ) from None
        _limits.RESULTS.check("The number of results", size)
        return tuple(np.broadcast_arrays(queries, argument))

    def _rows(self, solve: Callable[[Array], ArrayLike]) -> Array:
        """Return the row of results that `solve` gives for each query, along a last axis."""

        def rows(queries: Array) -> Array:
            return np.reshape(solve(queries), (len(queries), -1))

        queries = self._queries.ravel()
        found = rows(queries) if self._levels is None else for_each_level(rows, self._levels)
        return found.reshape(*self._queries.shape, -1)

    def _apply(
        self, function: Callable[[Array, Array], Array], name: str, x: Array, extra_axes: int = 0
    ) -> Any:
        """Return a marginal's function of each query and its own entry of an argument."""
        queries, each = self._pair(name, x, extra_axes)
        if self._levels is None or x.ndim > extra_axes:
            result = np.empty(each.size)
            for part in blocks(each.size, 1, _BLOCK):
                result[part] = function(queries.flat[part], each.flat[part])
            return result.reshape(each.shape)[()]
        rows = self._rows(lambda some: function(some.repeat(x.size), np.tile(x, len(some))))
        return rows.reshape(each.shape)

    def _ppf(self, q: Array, extra_axes: int = 0) -> Any:
        if min(q.min(), 1 - q.max()) < _FAR_TAIL:
            report(
                finding(
                    "far_quantile",
                    "Posterior quantiles within 1e-5 of 0 or 1 lie at the edge of what the fit "
                    "resolves, and may be too close to the centre.",
                )
            )
        return self._apply(self._marginal.ppf, "q", q, extra_axes)

    @cached_property
    def _central(self) -> Array:
        """The median and the default interval, which cost little more together than one."""
        return self._ppf(np.array([0.5, *interval_probabilities(_DEFAULT_COVERAGE)]), extra_axes=1)

    def ppf(self, q: ArrayLike) -> Any:
        """Return the value that the quantity stays under with posterior probability `q`.

        Parameters
        ----------
        q : float or array-like
            Between 0 and 1, exclusive.
        """
        values = self._ppf(probability := check_numbers("q", q, 0, 1))
        if self._likely_bound is not None:
            self._checked(np.where(np.abs(probability - 0.5) < _PLAUSIBLE / 2, values, np.nan))
        return values

    def cdf(self, x: ArrayLike) -> Any:
        """Return the posterior probability that the quantity is at most `x`.

        Parameters
        ----------
        x : float or array-like
            In the quantity's own units.
        """
        values = np.asarray(x, dtype=float)
        if np.isnan(values).any():
            raise ValueError("x must not be NaN.")
        return self._apply(self._marginal.cdf, "x", values)

    def median(self) -> Any:
        """Return the posterior median, which always exists."""
        if self._queries.size > _FEW:
            return self._checked(self._ppf(np.array(0.5)))
        return self._checked(self._central[..., 0].copy()[()])

    @quietly
    def mode(self) -> Any:
        """Return the posterior mode: the value at which the quantity's own density is highest.

        Unlike the median, it does not follow a change of scale: the mode of the tail index is not
        one over that of the shape. A single value that has most of the probability, such as an
        infinite end point, is the mode. From draws it has several times the median's error.
        """
        modes = self._for_each_entry(lambda entry: mode_from_quantiles(entry.ppf, entry.support))
        return self._checked(modes)

    def interval(self, coverage: float = 0.9) -> Array:
        """Return the equal-tailed credible interval.

        Parameters
        ----------
        coverage : float, default=0.9
            The posterior probability inside it.

        Returns
        -------
        ndarray
            The lower and the upper end, along a last axis of length 2.
        """
        probabilities = interval_probabilities(coverage)
        if coverage == _DEFAULT_COVERAGE and self._queries.size <= _FEW:
            return self._checked(self._central[..., 1:].copy())
        return self._checked(self._ppf(probabilities, extra_axes=1))

    def to_frame(self, coverage: float = 0.9) -> Any:
        """Return the median and the interval of each entry as a table. It needs pandas.

        Parameters
        ----------
        coverage : float, default=0.9
            The posterior probability inside the interval.

        Returns
        -------
        pandas.DataFrame
            The columns ``estimate`` and, by default, ``5%`` and ``95%``. The index holds the
            arguments, after a regression's ``row``. The name of a return period says whether it
            is a mean recurrence interval or one over an annual exceedance probability.
        """
        ends = zip(interval_labels(coverage), self.interval(coverage).reshape(-1, 2).T, strict=True)
        queries = self._queries
        index = self._index or {"entry": queries if queries.ndim else np.array(self._name)}
        return as_frame(
            {"estimate": np.ravel(self.median()), **dict(ends)},
            {name: np.broadcast_to(each, queries.shape).ravel() for name, each in index.items()},
        )

    def moment(self, power: float) -> Any:
        """Return the posterior mean of the quantity to a power, or infinity if there is none.

        Parameters
        ----------
        power : float
            It may be negative, and fractional if the quantity is positive.
        """
        powers = np.array([check_number("power", power)])
        return self._for_each_entry(lambda entry: entry.moments(powers)[0])

    def mean(self) -> Any:
        """Return the posterior mean, or infinity if there is none.

        Under most priors a return level has no mean, however many data there are. Use `median`.
        For such a level of a lower tail, the result is minus infinity.
        """
        return self._checked(self.moment(1))

    def _entry(self, query: Any) -> _Entry:
        return _Entry(self._name, self._marginal, int(query))

    def _for_each_entry(self, function: Callable[[_Entry], float]) -> Any:
        return self._rows(lambda some: [function(self._entry(each)) for each in some])[..., 0][()]

    @quietly
    def estimate(self, loss: Any = "squared") -> Any:
        """Return the Bayes estimate: the value with the least posterior risk under a loss.

        Parameters
        ----------
        loss : {"squared", "precautionary", "entropy", "k", "absolute"} or loss, default="squared"
            A name, or an object from :mod:`skgpd.losses`.

        Raises
        ------
        ValueError
            If the estimate needs a moment that does not exist, or if the loss is one of ratios
            and the quantity can have either sign.
        """
        return self._checked(self._for_each_entry(resolve_loss(loss)._estimate))

    @quietly
    def risk(self, loss: Any = "squared", estimate: ArrayLike | None = None) -> Any:
        """Return the posterior risk of an estimate: the mean of its loss, or infinity if none.

        Parameters
        ----------
        loss : {"squared", "precautionary", "entropy", "k", "absolute"} or loss, default="squared"
            A name, or an object from :mod:`skgpd.losses`.
        estimate : float or array-like, default=None
            It broadcasts against the quantity. None is the Bayes estimate under that loss.
        """
        rule = resolve_loss(loss)
        given = self.estimate(rule) if estimate is None else check_numbers("estimate", estimate)
        queries, values = self._pair("estimate", np.asarray(given))
        risks = [
            rule._risk(self._entry(query), value) if math.isfinite(value) else math.inf
            for query, value in zip(queries.flat, values.flat, strict=True)
        ]
        return np.reshape(risks, values.shape)[()]
