"""The posterior of a fitted regression, as the user sees it."""

import copy
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Bunch

from skgpd import _limits
from skgpd._checks import check_count, check_generator, check_number, check_numbers, warn
from skgpd._fits.interface import Request
from skgpd._gpd import quietly
from skgpd._posterior.marginal import Marginal
from skgpd._posterior.quantity import Quantity
from skgpd._posterior.tail import short_level_error
from skgpd._regression import marginals
from skgpd._regression.model import RegressionFit
from skgpd._regression.passages import described
from skgpd._regression.tails import RowTails
from skgpd._storage import stored
from skgpd._typing import Array, Seed
from skgpd.exceptions import ModelWarning


def check_size(n_rows: int, n_values: int, n_ends: int = 1) -> None:
    """Refuse too many values for each row, or too many numbers in all."""
    _limits.PROBLEMS.check("The number of values asked for in each row", n_values)
    what = "rows × levels" + (f" × {n_ends} ends" if n_ends > 1 else "")
    _limits.RESULTS.check(f"The number of results, {what},", n_rows * n_values * n_ends)


def checked_frequency(tails: RowTails, name: str, levels: Array) -> Array:
    """Return how often quantiles or return levels are passed, as an array (1 or row, level).

    Levels that the fit does not support are refused, and rows where one falls short are counted.
    """
    model, highest = tails.model, tails.model.highest_frequency
    frequency = np.atleast_2d(model.frequencies(Request(name, levels)))
    is_period = name == "return_level"
    if frequency.max() > highest + 1e-12:
        unit = model.frequency_of_period(np.ones(())) if is_period else 1.0
        raise short_level_error(name, levels, float(highest / unit))
    what = "return period" if is_period else "level"
    if n_short := np.sum(tails.typical_chance < frequency.max(axis=1)):
        warn(
            f"The {what} {levels.min():.10g} falls short of the threshold in {n_short} of "
            f"{tails.n_rows} rows, which exceed it too rarely. There the threshold stands in for "
            "the level, as a bound, and the near end of an interval is infinite. Use a less "
            "extreme threshold, or one that depends on the features.",
            ModelWarning,
        )
    return frequency


@stored("sampled quantity")
class _SampledQuantity(Quantity):
    """A quantity whose draws may be too few for an interval."""

    def median(self) -> Any:
        # Alone, so that there is no warning of an interval that was not asked for.
        return self._ppf(np.array(0.5))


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

    def _by_row(self, name: str, marginal: Marginal, argument: Array | float = 0.0) -> Quantity:
        shape = (self._tails.n_rows, *np.shape(argument)[-1:])
        return _SampledQuantity(name, marginal, shape)

    def _level(self, name: str, levels: Array) -> Quantity:
        kind = marginals.RowShortfall if name == "expected_shortfall" else marginals.RowLevel
        frequency = checked_frequency(self._tails, name, levels)
        return self._by_row(name, kind(self._tails, frequency), levels)

    @property
    def shape(self) -> Quantity:
        """The shape ξ."""
        return self._by_row("shape", marginals.RowShape(self._tails))

    @property
    def scale(self) -> Quantity:
        """The scale σ of the excesses over the row's threshold."""
        return self._by_row("scale", marginals.RowScale(self._tails))

    @described
    def quantile(self, level: ArrayLike) -> Quantity:
        """Return the value that an observation in the row passes with probability 1 − `level`.

        %(level)s
        """
        return self._level("quantile", self._argument("level", level, 0, 1))

    @described
    def return_level(self, years: ArrayLike) -> Quantity:
        """Return the value that would be passed once in that many years of rows like this one.

        %(years)s
        """
        return self._level("return_level", self._argument("years", years, 0))

    @described
    def expected_shortfall(self, level: ArrayLike) -> Quantity:
        """Return the mean of the row's observations that pass a quantile; infinite where ξ ≥ 1.

        %(level)s
        """
        return self._level("expected_shortfall", self._argument("level", level, 0, 1))

    @described
    def exceedance_probability(self, x: ArrayLike, years: float | None = None) -> Quantity:
        """Return the chance of passing `x`.

        Parameters
        ----------
        x : float or array-like
            In the data's units. Short of a row's threshold the chance is rough, with a warning.
        years : float, default=None
            If given, the chance of passing `x` at least once in that many years of rows like this
            one. If not, the chance that one observation does.

        %(quantity)s
        """
        tails, values = self._tails, self._argument("x", x)
        turned, count = np.atleast_2d(tails.model.direction * values), None
        if years is not None:
            period = np.array(check_number("years", years, 0))
            count = float(1 / tails.model.frequency_of_period(period))
        if n_short := np.sum(turned.min(axis=1) < tails.threshold):
            warn(
                f"x falls short of the threshold in {n_short} of {tails.n_rows} rows. There the "
                "chance is at least that of exceeding the threshold, and the rest of it comes from "
                "a coarse histogram that all rows share. Use a less extreme threshold.",
                ModelWarning,
            )
        marginal = marginals.RowProbability(tails, turned, count)
        return self._by_row("exceedance_probability", marginal, values)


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
        return f"<Posterior of a tail that depends on {self._model.n_features} features>"

    def _stored(self, name: str, draws: Array) -> Quantity:
        marginal = marginals.KeptDraws(self._model, np.atleast_2d(draws))
        return _SampledQuantity(name, marginal, draws.shape[:-1])

    @property
    def shape(self) -> Quantity:
        """The shape ξ; if it depends on features, at their mean over the exceedances."""
        return _SampledQuantity("shape", self._model.marginal("shape"))

    @property
    def scale(self) -> Quantity:
        """The scale σ at the mean of the features over the exceedances."""
        return _SampledQuantity("scale", self._model.marginal("scale"))

    @property
    def coef(self) -> Quantity:
        """The change in log σ for one unit of each feature."""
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

    @quietly
    @described
    def sample(self, n: int = 1, random_state: Seed = None) -> Bunch:
        """Pick from the fit's joint draws, without repeating one until all are used.

        %(draws)s

        Returns
        -------
        Bunch
            The arrays ``shape``, ``scale``, ``intercept``, ``coef`` and ``shape_coef``, whose
            first axis runs over the draws.
        """
        model, n = self._model, check_count("n", n)
        _limits.DRAWS.check("n", n)
        _limits.SAMPLED_NUMBERS.check("n × parameters", n * (3 + 2 * model.n_features))
        order = check_generator(random_state).permutation(model.n_draws)
        picked = np.resize(order, n)
        return Bunch(
            shape=model.shape.at_centre[picked],
            scale=np.exp(model.log_scale.at_centre[picked]),
            intercept=model.log_scale.intercept[picked],
            coef=model.log_scale.slopes(model.n_features).T[picked],
            shape_coef=model.shape.slopes(model.n_features).T[picked],
        )
