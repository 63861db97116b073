"""The posterior of a fitted regression, as the user sees it."""

import copy
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.utils import Bunch

from skgpd import _limits
from skgpd._checks import check_count, check_flag, check_generator, check_number, check_numbers
from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._gpd import quietly
from skgpd._posterior.formulas.formula import Formula
from skgpd._posterior.quantities.quantity import Quantity
from skgpd._posterior.quantities.tables import by_name
from skgpd._posterior.tail import check_peaks_are_typical, short_level_error
from skgpd._regression.results import formulas
from skgpd._regression.results.fitted import RegressionFit
from skgpd._regression.results.marginals import KeptDraws, RowMarginal
from skgpd._regression.results.passages import described
from skgpd._regression.results.tails import RowTails
from skgpd._storage import stored
from skgpd._typing import Array, Seed

_PER_YEAR = ("return_level", "annual_quantile")


def check_size(n_rows: int, n_values: int, n_ends: int = 1) -> None:
    """Refuse too many values for each row, or too many numbers in all."""
    _limits.QUERIES.check("The number of values asked for in each row", n_values)
    what = "rows × levels" + (f" × {n_ends} ends" if n_ends > 1 else "")
    _limits.RESULTS.check(f"The number of results, {what},", n_rows * n_values * n_ends)


def _frequencies(tails: RowTails, name: str, levels: Array) -> tuple[Array, float]:
    """Return the chance that a row exceeds each level, and the greatest frequency allowed."""
    model, highest = tails.model, tails.highest_frequency
    if name not in _PER_YEAR:
        return 1 - levels, highest
    per_year = model.observations_in(1.0)
    if name == "return_level":
        model.check_periods(levels)
        return 1 / (levels * per_year), highest * per_year
    if model.is_series:
        return -np.expm1(np.log(levels) / per_year), 1 - (1 - highest) ** per_year
    return -np.log(levels) / per_year, -math.expm1(-highest * per_year)


def checked_frequency(tails: RowTails, name: str, levels: Array) -> tuple[RowTails, Array]:
    """Return the tails that some levels are read from, and how often they are exceeded there.

    That is an array (1 or row, level). Levels that the fit does not support are refused, and rows
    where one falls short are counted.
    """
    if name in _PER_YEAR:
        tails = tails.events
    else:
        report(check_peaks_are_typical(tails.model.clustering))
    frequency, highest = _frequencies(tails, name, np.atleast_2d(levels))
    if frequency.max() > tails.highest_frequency + 1e-12:
        raise short_level_error(name, levels, highest)
    what = "return period" if name == "return_level" else "level"
    if n_short := np.sum(tails.typical_chance < frequency.max(axis=1)):
        report(
            finding(
                "short_of_threshold",
                f"The {what} {levels.min():.10g} falls short of the threshold in {n_short} of "
                f"{tails.n_rows} rows, which exceed it too rarely. There the threshold stands in "
                "for the level, as a bound, and the near end of an interval is infinite. Use a "
                "less extreme threshold, or one that depends on the features.",
            )
        )
    return tails, frequency


def check_reach(tails: RowTails, name: str, turned: Array) -> Finding | None:
    """Find values (1 or row, value) at which the body stands in for the tail of some rows."""
    if n_short := np.sum(turned.min(axis=1) < tails.least_served):
        return finding(
            "short_of_threshold",
            f"{name} falls short of the threshold in {n_short} of {tails.n_rows} rows. There the "
            "chance is at least that of exceeding the threshold, and the rest of it comes from "
            "a coarse histogram that all rows share. Use a less extreme threshold.",
        )
    return None


@stored("sampled quantity")
class SampledQuantity(Quantity):
    """A quantity whose draws may be too few for an interval."""

    def median(self) -> Any:
        # Alone, so that there is no warning of an interval that was not asked for.
        return self._ppf(np.array(0.5))


def _by_row(name: str, tails: RowTails, formula: Formula, *arguments: Array) -> Quantity:
    shape = (tails.n_rows, *(arguments[0].shape[-1:] if arguments else ()))
    quantity = SampledQuantity(name, RowMarginal(tails, formula), shape)
    rows = np.arange(tails.n_rows).reshape(-1, *[1] * (len(shape) - 1))
    quantity._index = {"row": rows, **by_name(name, arguments, tails.model.is_of_maxima)}
    return quantity


@stored("row posterior")
@described
class RowPosterior:
    """The posterior of the tail in each of some rows: ``posterior_.given(X)``.

    Every attribute and method gives a :class:`Quantity` whose first axis runs over the rows. An
    argument is a number; a sequence, which adds an axis; or an array (n_samples, n_values) that
    gives each row its own.

    Examples
    --------
    %(example)s
    >>> model = GPDRegressor().fit(X, y)
    >>> model.posterior_.given([[0], [1]]).expected_shortfall([0.99, 0.999]).interval().shape
    (2, 2, 2)
    """

    def __init__(self, tails: RowTails):
        self._tails = tails

    def __repr__(self) -> str:
        return f"<Posterior of the tail in {self._tails.n_rows} rows>"

    def _argument(self, name: str, value: ArrayLike, *bounds: float) -> Array:
        n_rows = self._tails.n_rows
        # An array's size is known before its values are read.
        check_size(n_rows, math.prod(getattr(value, "shape", ())[-1:]))
        numbers = check_numbers(name, value, *bounds)
        check_size(n_rows, math.prod(numbers.shape[-1:]))
        if numbers.ndim > 2 or (numbers.ndim == 2 and len(numbers) != n_rows):
            raise ValueError(
                f"{name} must be a number, a flat sequence, or an array with one row for each of "
                f"the {n_rows} rows of X; got shape {numbers.shape}."
            )
        return numbers

    def _level(self, name: str, levels: Array) -> Quantity:
        tails, frequency = checked_frequency(self._tails, name, levels)
        kind = formulas.shortfall if name == "expected_shortfall" else formulas.level
        quantity = _by_row(name, tails, kind(tails.model, frequency), levels)
        quantity._likely_bound = tails.model.likely_bound
        return quantity

    def _turned(self, name: str, values: Array) -> Array:
        turned = np.atleast_2d(self._tails.model.direction * values)
        report(check_reach(self._tails, name, turned))
        return turned

    @property
    def shape(self) -> Quantity:
        """The shape ξ."""
        return _by_row("shape", self._tails, formulas.SHAPE)

    @property
    def scale(self) -> Quantity:
        """The scale σ of the excesses over the row's threshold."""
        return _by_row("scale", self._tails, formulas.SCALE)

    @property
    def tail_index(self) -> Quantity:
        """The tail index α = 1/ξ; infinite where ξ ≤ 0, as such a tail has every moment."""
        return _by_row("tail_index", self._tails, formulas.TAIL_INDEX)

    @property
    def endpoint(self) -> Quantity:
        """The most extreme possible value, in the data's units; infinite where ξ ≥ 0."""
        return _by_row("endpoint", self._tails, formulas.endpoint(self._tails.model))

    @described
    def quantile(self, level: ArrayLike) -> Quantity:
        """Return the value that an observation in the row exceeds with probability 1 − `level`.

        %(level)s
        """
        return self._level("quantile", self._argument("level", level, 0, 1))

    @described
    def return_level(self, years: ArrayLike) -> Quantity:
        """Return the value that would be exceeded once in that many years of rows like this one.

        %(years)s
        """
        return self._level("return_level", self._argument("years", years, 0))

    @described
    def annual_quantile(self, level: ArrayLike) -> Quantity:
        """Return a quantile of the most extreme value in a year of rows like this one.

        Parameters
        ----------
        level : float or array-like
            0.99 gives the value with an annual exceedance probability of 1%.

        %(quantity)s
        """
        return self._level("annual_quantile", self._argument("level", level, 0, 1))

    @described
    def return_period(self, x: ArrayLike) -> Quantity:
        """Return the mean years between exceedances of `x`, if all rows were like this one.

        %(value)s

        %(quantity)s
        """
        values = self._argument("x", x)
        self._tails.model.observations_in(1.0)
        formula = formulas.period(self._tails.model, self._turned("x", values))
        return _by_row("return_period", self._tails.events, formula, values)

    @described
    def net_premium(
        self, attachment: ArrayLike | None = None, limit: ArrayLike | None = None
    ) -> Quantity:
        """Return the mean loss to a layer in a year of rows like this one.

        For the mean loss from one claim, fit with ``observations_per_year=1``.

        Parameters
        ----------
        attachment : float or array-like, default=None
            Where the layer starts. None is each row's threshold.
        limit : float or array-like, default=None
            The most that the layer pays for one loss. With None it is unlimited, and the premium
            is infinite where ξ ≥ 1.

        %(quantity)s
        """
        tails = self._tails
        tails.model.check_has_events("net_premium")
        tails.model.observations_in(1.0)
        given = np.zeros(()) if attachment is None else self._argument("attachment", attachment)
        widths = np.array(np.inf) if limit is None else self._argument("limit", limit, 0)
        given, widths = np.broadcast_arrays(given, widths)
        starts = (
            tails.threshold[:, None] if attachment is None else self._turned("attachment", given)
        )
        formula = formulas.premium(starts, np.atleast_2d(widths))
        return _by_row("net_premium", tails.events, formula, given, widths)

    @described
    def expected_shortfall(self, level: ArrayLike) -> Quantity:
        """Return the mean of the row's observations that exceed a quantile; infinite where ξ ≥ 1.

        %(level)s
        """
        return self._level("expected_shortfall", self._argument("level", level, 0, 1))

    @described
    def exceedance_probability(self, x: ArrayLike, years: float | None = None) -> Quantity:
        """Return the chance of exceeding `x`.

        Parameters
        ----------
        x : float or array-like
            In the data's units. Short of a row's threshold the chance is rough, with a warning.
        years : float, default=None
            If given, the chance of exceeding `x` at least once in that many years of rows like this
            one. If not, the chance that one observation does.

        %(quantity)s
        """
        tails, values, count = self._tails, self._argument("x", x), None
        if years is None:
            report(check_peaks_are_typical(tails.model.clustering))
        else:
            tails, count = (
                tails.events,
                tails.model.observations_in(check_number("years", years, 0)),
            )
        formula = formulas.chance(tails.model, self._turned("x", values), count)
        return _by_row("exceedance_probability", tails, formula, values)


@stored("regression posterior")
@described
class RegressionPosterior:
    """What the data and the prior say of a :class:`~skgpd.GPDRegressor`: its ``posterior_``.

    Every attribute is a :class:`Quantity`. What depends on the features is under `given`.

    Examples
    --------
    %(example)s
    >>> model = GPDRegressor(threshold=0).fit(X, y)
    >>> model.posterior_.coef.interval(0.9).round(1)
    array([[0.9, 1.1]])
    """

    def __init__(self, estimator: Any):
        # A copy goes on reading rows as this fit does, after any refit.
        self._model: RegressionFit = estimator._fitted
        self._estimator = copy.copy(estimator)

    def __repr__(self) -> str:
        return f"<Posterior of a tail that depends on {self._estimator.n_features_in_} features>"

    def _stored(self, name: str, draws: Array) -> Quantity:
        marginal = KeptDraws(self._model, np.atleast_2d(draws))
        quantity = SampledQuantity(name, marginal, draws.shape[:-1])
        quantity._index = {"feature": self._estimator.coef_names_} if draws.ndim > 1 else None
        return quantity

    @property
    def shape(self) -> Quantity:
        """The shape ξ; if it depends on features, at their mean over the exceedances."""
        return SampledQuantity("shape", self._model.marginal("shape"))

    @property
    def scale(self) -> Quantity:
        """The scale σ at the mean of the features over the exceedances."""
        return SampledQuantity("scale", self._model.marginal("scale"))

    @property
    def coef(self) -> Quantity:
        """The change in log σ for one unit of each of ``coef_names_``."""
        return self._stored("coef", self._model.log_scale.slopes(self._model.n_features))

    @property
    def intercept(self) -> Quantity:
        """The value of log σ where the features are 0."""
        return self._stored("intercept", self._model.log_scale.intercept)

    @property
    def shape_coef(self) -> Quantity:
        """The change in ξ for one unit of each feature; 0 for those not in `shape_features`."""
        return self._stored("shape_coef", self._model.shape.slopes(self._model.n_features))

    @described
    def given(self, X: Any) -> RowPosterior:
        """Return the posterior of the tail in each row of `X`.

        %(features)s

        Returns
        -------
        RowPosterior
        """
        return RowPosterior(self._estimator._rows_to_predict(X))

    def _draws(self, picked: Array) -> Bunch:
        model = self._model
        return Bunch(
            shape=model.shape.at_centre[picked],
            scale=np.exp(model.log_scale.at_centre[picked]),
            intercept=model.log_scale.intercept[picked],
            coef=model.log_scale.slopes(model.n_features).T[picked],
            shape_coef=model.shape.slopes(model.n_features).T[picked],
        )

    @quietly
    @described
    def sample(self, n: int = 1, random_state: Seed = None, rate: bool = False) -> Bunch:
        """Pick from the fit's joint draws, without repeating one until all are used.

        %(draws)s

        Returns
        -------
        Bunch
            The arrays ``shape``, ``scale``, ``intercept``, ``coef`` and ``shape_coef``, whose
            first axis runs over the draws. Any ``rate`` is that at the rows' mean features.
        """
        model, n = self._model, check_count("n", n)
        _limits.DRAWS.check("n", n)
        _limits.SAMPLED_NUMBERS.check("n × parameters", n * (3 + 2 * model.n_features))
        generator = check_generator(random_state)
        picked = np.resize(generator.permutation(model.n_draws), n)
        draws = self._draws(picked)
        if check_flag("rate", rate):
            model.check_has_events("The rate")
            log_odds = (model.events or model.rate).log_odds.at_centre[picked]
            draws["rate"] = model.observations_in(expit(log_odds))
            if variance := model.variance_of_row_rate:
                draws["rate"] *= generator.gamma(1 / variance, variance, n)
        return draws
