"""The predictive distributions of a fitted regression, as the user sees them."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skgpd import _limits
from skgpd._checks import check_flag, check_number, check_numbers
from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._gpd import quietly
from skgpd._posterior.formulas.formula import Formula
from skgpd._posterior.layers.loss import LayerLoss, Terms, terms_described
from skgpd._posterior.predictive.distribution import Distribution
from skgpd._posterior.quantities.quantity import Quantity
from skgpd._posterior.quantities.tables import by_name
from skgpd._posterior.tail import check_peaks_are_typical
from skgpd._reading.axis import read_axis
from skgpd._regression.results import formulas
from skgpd._regression.results.layers import loss_of_rows
from skgpd._regression.results.marginals import KeptDraws
from skgpd._regression.results.maximum import RowMaximum
from skgpd._regression.results.passages import described
from skgpd._regression.results.posterior import SampledQuantity, check_reach
from skgpd._regression.results.predictive import RowValue
from skgpd._storage import stored
from skgpd._typing import Array, Seed

# Rows fill the time that they span if they are as many as it should hold, to within this share.
_FILLED = 0.05
# With so many rows to a year, a year that has none was left out, and not quiet.
_DENSE = 10
# So many rows are more likely days than the years of a design life.
_MANY_YEARS = 300
# A share of the posterior that is too small to reach into a 90% interval.
_FEW_DRAWS = 0.05


def _years_of(times: Array | None, filled: float) -> float:
    """Return the years that some rows are all of, given how many the fit's rows would fill."""
    if times is None or not (span := float(np.ptp(times))):
        return max(filled, 1.0)
    if span > 1 - _FILLED and abs(filled - span) < _FILLED * span:
        return filled
    ordered = np.sort(times)
    stretches = np.split(ordered, 1 + np.flatnonzero(np.diff(ordered) > 1))
    # No year is as long as 1.001, with or without its leap day.
    apart = sum(np.ptp(each) // 1.001 + 1 for each in stretches)
    return float(apart if len(times) > _DENSE * apart else span // 1.001 + 1)


def _check_reachable(values: Array, ours: Array, theirs: Array) -> Finding | None:
    """Find a value that lies past the reference's end point in much of the posterior."""
    shares = np.mean(theirs == 0, axis=1)
    if shares[at := shares.argmax()] < _FEW_DRAWS:
        return None
    neither = np.mean((theirs[at] == 0) & (ours[at] == 0))
    message = (
        f"The reference cannot reach {values[at]:.6g} in {shares[at]:.0%} of the posterior, where "
        "its end point falls short."
    )
    if neither >= _FEW_DRAWS / 10:
        message += f" In {neither:.0%} these rows cannot either, and there the ratio counts as 1."
    if shares[at] - neither >= _FEW_DRAWS:
        message += " The ratio has no upper bound, so report the lower end of its interval."
    return finding(
        "unreachable_event",
        f"{message} An end point is the least sure part of a fit: level_change is surer.",
    )


@stored("maximum of rows")
class MaximumOfRows(Distribution):
    """The most extreme value in a set of rows: ``predictive_.given(X).maximum()``.

    The methods that SciPy's distributions have are averaged over the posterior: ``isf(0.1)`` is
    the level that has a 10% risk of being exceeded in any of the rows. The others give a
    :class:`Quantity`, with a credible interval. For a lower tail it is the minimum, and that level
    is ``ppf(0.1)``.
    """

    _future: RowMaximum
    # The time of each row in years, if the rows are dated.
    _times: Array | None = None
    # Whether the rows are a sample of a stated time, and not the observations themselves.
    _is_sample = True

    def __repr__(self) -> str:
        return f"<Predictive distribution of the most extreme of {self._future.tails.n_rows} rows>"

    def _argument(self, name: str, value: ArrayLike, *bounds: float) -> Array:
        numbers, n_draws = check_numbers(name, value, *bounds), self._future.tails.model.n_draws
        _limits.DRAWS.check(f"The number of values of {name} × n_draws", numbers.size * n_draws)
        return numbers

    def _turned(self, x: Array) -> Array:
        report(check_reach(self._future.tails, "x", self._direction * x.reshape(1, -1)))
        return self._direction * x.ravel()

    def _quantity(self, name: str, draws: Array, like: Formula | None, argument: Array) -> Quantity:
        model = self._future.tails.model
        quantity = SampledQuantity(name, KeptDraws(model, draws, like), argument.shape)
        quantity._index = by_name(name, (argument,), model.is_of_maxima)
        return quantity

    def _in_data_units(self, draws: Array) -> Array:
        report(check_reach(self._future.tails, "The level", np.median(draws, axis=1)[None]))
        return self._direction * draws

    def _return_levels(self, periods: Array) -> Array:
        self._future.tails.model.check_periods(periods)
        return self._in_data_units(self._future.level_expected(self._years / periods.ravel()))

    def _levels(self, name: str, draws: Array, argument: Array) -> Quantity:
        tails = self._future.tails
        like = formulas.any_level(tails.model, float(tails.threshold.min()))
        quantity = self._quantity(name, draws, like, argument)
        quantity._likely_bound = tails.model.likely_bound
        return quantity

    @property
    def _years(self) -> float:
        """The time that the rows stand for."""
        tails = self._future.tails
        filled = self._future.repeats * tails.n_rows / tails.model.observations_in(1.0)
        return filled if self._is_sample else _years_of(self._times, filled)

    @described
    def quantile(self, level: ArrayLike) -> Quantity:
        """Return the value that none of the rows exceeds with probability `level`.

        For the rows of a design life, 0.9 gives the level with a risk of 10% over that life. For
        those of one year, 0.99 gives the level with an annual exceedance probability of 1%.

        Parameters
        ----------
        level : float or array-like
            Between 0 and 1.

        %(quantity)s
        """
        levels = self._argument("level", level, 0, 1)
        draws = self._in_data_units(self._future.quantile(levels.ravel()))
        return self._levels("quantile", draws, levels)

    @described
    def return_level(self, years: ArrayLike) -> Quantity:
        """Return the value that is exceeded once in that many years, if these rows recur.

        For the rows of one year, be they all of it, one season or one line of business, this is
        the return level of those rows' year. How many years they are is read from their dates.
        Without dates, it is the time in which the fit expects so many rows, and one year at least.

        Parameters
        ----------
        years : float or array-like
            The return period.

        %(quantity)s
        """
        periods = self._argument("years", years, 0)
        return self._levels("return_level", self._return_levels(periods), periods)

    @described
    @quietly
    def return_period(self, x: ArrayLike) -> Quantity:
        """Return the mean years between exceedances of `x`, if these rows recur.

        %(value)s

        %(quantity)s
        """
        values = self._argument("x", x)
        draws = self._years / self._future.expected(self._turned(values))
        return self._quantity("return_period", draws, formulas.ANY_PERIOD, values)

    @described
    def exceedance_probability(self, x: ArrayLike) -> Quantity:
        """Return the chance that `x` is exceeded in any of the rows.

        %(value)s

        %(quantity)s
        """
        values = self._argument("x", x)
        draws = self._future.chance(self._turned(values))
        return self._quantity("exceedance_probability", draws, formulas.ANY_CHANCE, values)

    @described
    @quietly
    def probability_ratio(self, x: ArrayLike, reference: "MaximumOfRows") -> Quantity:
        """Return how many times as likely an exceedance of `x` is in these rows as in others.

        Both chances are taken under the same draw of the parameters, so what they share cancels.
        The ratio is infinite where only the reference cannot reach `x`, and 1 where neither can.
        A warning gives those shares of the posterior, from 5%.

        Parameters
        ----------
        x : float or array-like
            In the data's units.
        reference : MaximumOfRows
            The maximum of other rows under the same fit, such as those of an earlier climate.

        %(quantity)s
        """
        self._check_same_fit(reference)
        values = self._argument("x", x)
        ours, theirs = (each._future.chance(each._turned(values)) for each in (self, reference))
        # Among peaks, a value that no draw of either can reach has the plain ratio 1.
        if ours.any() or self._future.tails.model.is_of_maxima:
            report(_check_reachable(values.ravel(), ours, theirs))
        ratios = np.where(ours == theirs, 1.0, ours / theirs)
        return self._quantity("probability_ratio", ratios, formulas.ANY_PERIOD, values)

    @described
    @quietly
    def level_change(
        self, years: ArrayLike, reference: "MaximumOfRows", relative: bool = False
    ) -> Quantity:
        """Return by how much a return level of these rows is higher than that of others.

        Both levels are taken under the same draw of the parameters, so what they share cancels.

        Parameters
        ----------
        years : float or array-like
            The return period.
        reference : MaximumOfRows
            The maximum of other rows under the same fit, such as those of an earlier climate.
        relative : bool, default=False
            Whether to give the change as a share of the reference's level: 0.1 is 10% higher.
            If not, it is in the data's units.

        %(quantity)s
        """
        self._check_same_fit(reference)
        periods = self._argument("years", years, 0)
        ours, theirs = (each._return_levels(periods) for each in (self, reference))
        if check_flag("relative", relative) and np.quantile(theirs, _FEW_DRAWS, axis=1).min() <= 0:
            raise ValueError(
                "The reference's level may be 0 or negative, so a change has no meaning as a share "
                "of it. Leave out relative=True."
            )
        changes = (ours - theirs) / (theirs if relative else 1.0)
        return self._quantity("level_change", changes, None, periods)

    def _check_same_fit(self, reference: Any) -> None:
        if not isinstance(reference, MaximumOfRows) or not np.array_equal(
            self._future.tails.model.log_scale.coefficients,
            reference._future.tails.model.log_scale.coefficients,
        ):
            raise ValueError(
                "reference must be predictive_.given(other_rows).maximum() of the same fit, since "
                f"the two results share its parameters; got {reference!r}."
            )


@stored("row predictive")
class RowPredictive(Distribution):
    """The distribution of a new observation in each row: ``predictive_.given(X)``.

    It works as a frozen SciPy distribution with a parameter for each row does: arguments broadcast
    against the rows, so ``sf(10)`` and ``logpdf(y)`` give one number a row, and ``ppf([[0.9],
    [0.99]])`` two. Short of a row's threshold it is only a coarse histogram.
    """

    _future: RowValue
    _times: Array | None = None

    def __repr__(self) -> str:
        return f"<Predictive distribution in each of {self._future.tails.n_rows} rows>"

    def _warn_if_biased(self) -> None:
        report(check_peaks_are_typical(self._future.tails.model.clustering))

    def _by_row(self, name: str, argument: ArrayLike) -> Array:
        n_rows, shape = self._future.tails.n_rows, np.shape(argument)
        if shape[-1:] not in ((), (1,), (n_rows,)) and n_rows > 1:
            raise ValueError(
                f"{name} has shape {shape}, which does not broadcast against the {n_rows} rows. To "
                "pair each with each, pass a column."
            )
        shape = np.broadcast_shapes(shape, (n_rows,))
        _limits.DRAWS.check("The number of results", math.prod(shape))
        return np.broadcast_to(argument, shape)

    def _at(self, function: Callable[[Array], Array], x: ArrayLike) -> Any:
        return super()._at(function, self._by_row("x", x))

    def _level(self, q: ArrayLike, is_beyond: bool) -> Any:
        return super()._level(
            self._by_row("q", check_numbers("q", q, 0, 1, closed=True)), is_beyond
        )

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Any:
        """Return independent draws for each row, each under its own draw of the parameters.

        Parameters
        ----------
        size : int or tuple of int, default=None
            The array shape of the draws, whose last axis runs over the rows. None is one a row.
        random_state : int, Generator or RandomState, default=None
            The seed.

        Returns
        -------
        ndarray
        """
        n_rows = self._future.tails.n_rows
        if size is not None and n_rows > 1 and np.ravel(size)[-1:].tolist() != [n_rows]:
            raise ValueError(
                f"size must end with the number of rows, as in (100, {n_rows}); got {size!r}."
            )
        return super().rvs(n_rows if size is None else size, random_state)

    def _years_of_maxima(self) -> float:
        """Return one year for each row, unless they are rows of a series, as the fit's were."""
        model, n_rows = self._future.tails.model, self._future.tails.n_rows
        if model.year_start is None:
            return n_rows
        if self._times is not None:
            return min(_years_of(self._times, n_rows), n_rows)
        if n_rows >= _MANY_YEARS:
            message = (
                f"Each of these {n_rows:,} rows counts as a year. If they are days, give them "
                "dates, or say how many years they are with maximum(years=...)."
            )
            report(finding("not_annual", message))
        return n_rows

    def maximum(self, years: float | None = None) -> MaximumOfRows:
        """Return the distribution of the most extreme value in all of the rows.

        Parameters
        ----------
        years : float, default=None
            With None, each row is one observation, such as one day of a design life. Otherwise
            the rows are a fair sample of those in that many years, such as every fifth day.
            Under :class:`~skgpd.GEVRegressor` each row is a year; but after ``block="year"``, dated
            rows stand for the years that they span.

        Returns
        -------
        MaximumOfRows
        """
        tails, repeats = self._future.tails, 1.0
        if years is None and tails.model.is_of_maxima:
            years = self._years_of_maxima()
        if years is not None:
            repeats = tails.model.observations_in(check_number("years", years, 0)) / tails.n_rows
        maximum = MaximumOfRows(RowMaximum(tails, repeats))
        maximum._is_sample, maximum._times = years is not None, self._times
        return maximum

    @terms_described
    def layer_loss(
        self,
        attachment: float,
        limit: float | None = None,
        aggregate_deductible: float = 0,
        aggregate_limit: float | None = None,
        years: float = 1,
    ) -> LayerLoss:
        """Return the distribution of the total that "`limit` in excess of `attachment`" pays.

        The rows are a fair sample of the period's claims, which come as often as the fit's rows.

        %(terms)s
        """
        terms = Terms.read(attachment, limit, aggregate_deductible, aggregate_limit, years)
        return loss_of_rows(self._future.tails, terms)


@described
@stored("regression predictive")
class RegressionPredictive:
    """What a regressor expects of new observations: its ``predictive_``.

    Examples
    --------
    %(example)s
    >>> rows = GPDRegressor().fit(X, y).predictive_.given([[0], [1]])
    >>> rows.sf(7).round(3)
    array([0.001, 0.064])
    """

    def __init__(self, estimator: Any):
        self._estimator = copy.copy(estimator)

    def __repr__(self) -> str:
        return "<Predictive distribution that depends on the features: see its method given(X)>"

    @described
    def given(self, X: Any) -> RowPredictive:
        """Return the distribution of a new observation in each row of `X`.

        %(features)s

        Returns
        -------
        RowPredictive
        """
        fit = self._estimator._fitted
        rows = RowPredictive(fit.value_in(self._estimator._rows_to_predict(X)))
        if (times := read_axis(X, np.empty(0)).times) is not None:
            rows._times = times.days[~np.isnan(times.days)] / times.year
        return rows
