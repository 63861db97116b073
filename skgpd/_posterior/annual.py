"""The posterior and the predictive distribution of annual maxima."""

from collections.abc import Callable
from typing import cast

import numpy as np
from sklearn.utils import Bunch

from skgpd import _gpd
from skgpd._checks import check_flag
from skgpd._posterior.annual_tail import AnnualTail
from skgpd._posterior.formulas.functionals import Level
from skgpd._posterior.predictive.distribution import Distribution, Predictive
from skgpd._posterior.predictive.future import FutureValue, PeriodMaximum, log_complement
from skgpd._posterior.quantities.marginal import JointMarginal, Marginal
from skgpd._posterior.quantities.posterior import Posterior, described
from skgpd._posterior.quantities.quantity import Quantity
from skgpd._posterior.spliced.marginals import spliced_marginal
from skgpd._storage import stored
from skgpd._typing import Array, Seed

# The quantities that the ranks of the censored years can give.
_RANKED = ("quantile", "annual_quantile", "return_level", "return_period", "exceedance_probability")
# A level that lies short of the threshold with less chance has no need of them.
_NEGLIGIBLE = 1e-4


@stored("annual posterior")
class AnnualPosterior(Posterior):
    """The ``posterior_`` of :class:`~skgpd.BayesGEV`, for which an observation is a year's maximum.

    It has all that a :class:`Posterior` has, and `location`. `scale` is that of the maxima.
    `quantile` and `annual_quantile` are the same, ``return_level(T)`` is their value at 1 − 1/T,
    and ``return_period(x)`` is one over the annual exceedance probability of x.

    Examples
    --------
    >>> from skgpd import BayesGEV
    >>> model = BayesGEV().fit([4.03, 3.83, 3.65, 3.88, 4.01, 4.08, 4.18, 3.8, 4.36, 3.96])
    >>> print(model.posterior_.location.median().round(1))
    3.9
    """

    def __repr__(self) -> str:
        return "<Posterior of the distribution of annual maxima>"

    def _marginal(self, name: str, *arguments: Array) -> Marginal:
        tail = cast(AnnualTail, self._tail)
        formula = getattr(tail, name)(*arguments)
        if not tail.has_ranks or name not in _RANKED:
            return JointMarginal(tail.joint, formula)
        if isinstance(functional := formula.functional, Level):
            short = np.ravel(functional.share_short_of_threshold()) > _NEGLIGIBLE
        else:
            short = functional.arguments[0][0] < 0
        return spliced_marginal(tail.joint, lambda _: tail.curve, formula, short)

    @property
    def _is_of_maxima(self) -> bool:
        return True

    @property
    def location(self) -> Quantity:
        """The location μ, which a year's maximum exceeds with the probability 1 − 1/e."""
        return self._quantity("location")

    @_gpd.quietly
    @described
    def sample(self, n: int = 1, random_state: Seed = None, rate: bool = False) -> Bunch:
        """Draw from the joint posterior of the shape, the scale and the location.

        %(draws)s

        Returns
        -------
        Bunch
            The arrays ``shape``, ``scale`` and ``location``, and ``rate`` if that was asked for.
        """
        exceedances = self._tail.exceedances
        shape, scale, rates = super().sample(n, random_state, rate=True).values()
        log_scale, log_rate = np.log(scale), np.log(rates)
        location = exceedances.threshold + _gpd.excess_at(log_rate, shape, log_scale)
        scale = np.exp(log_scale + shape * log_rate)
        draws = Bunch(shape=shape, scale=scale, location=exceedances.direction * location)
        return Bunch(**draws, rate=rates) if check_flag("rate", rate) else draws


@stored("annual maximum")
class AnnualMaximum(PeriodMaximum):
    """The most extreme value in some years, by one formula on both sides of the threshold."""

    def _average(
        self, function: Callable[[Array], Array], value: Array, density: bool = False
    ) -> Array:
        joint, term = self.tail.joint, self._term(function, density)
        excess, result = value - self.threshold, np.full(len(value), np.nan)
        # Among the data, one year's distribution is smooth over the posterior's own nodes.
        is_plain = (excess >= 0) & (excess <= self.tail.exceedances.excesses.lower[-1])
        is_plain = (is_plain & (self._years <= 1)) | np.isinf(excess)
        result[is_plain] = joint._log_mean_on_nodes(term, excess[is_plain])
        is_far = ~is_plain & ~np.isnan(excess)
        result[is_far] = joint.log_mean(term, excess[is_far])
        return result

    def _value_at(self, hazard: Array, shape: Array, log_scale: Array) -> Array:
        return self.threshold + _gpd.excess_at(hazard, shape, log_scale)


@stored("censored annual maximum")
class CensoredMaximum(FutureValue):
    """The same beyond the threshold; short of it, a histogram of the years that were censored."""

    def __init__(self, tail: AnnualTail, years: float):
        self.tail, self._years, self._fitted = tail, years, AnnualMaximum(tail, years)

    def log_within(self, value: Array) -> Array:
        below = self.tail.exceedances.body.cdf(np.minimum(value, self.threshold))
        at, places = np.unique_inverse(np.maximum(value, self.threshold))
        return self._fitted.log_within(at)[places] + self._years * np.log(below)

    def log_beyond(self, value: Array) -> Array:
        result, is_short = np.empty(len(value)), value < self.threshold
        result[is_short] = log_complement(self.log_within(value[is_short]))
        result[~is_short] = self._fitted.log_beyond(value[~is_short])
        return result

    def log_density(self, value: Array) -> Array:
        body, result, is_short = (
            self.tail.exceedances.body,
            np.empty(len(value)),
            value <= self.threshold,
        )
        short = value[is_short]
        log_slope = np.log(self._years / body.cdf(short)) + body.log_density(short)
        result[is_short] = np.fmax(self.log_within(short) + log_slope, -np.inf)
        result[~is_short] = self._fitted.log_density(value[~is_short])
        return result

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        values = self._fitted.draw(size, generator)
        short = self.tail.exceedances.body.ppf(generator.random(size) ** (1 / self._years))
        return np.where(values > self.threshold, values, short)


@stored("annual predictive")
class AnnualPredictive(Predictive):
    """The distribution of the most extreme value of one more year."""

    def __init__(self, tail: AnnualTail):
        self._tail = tail
        Distribution.__init__(self, self._period_maximum(1.0))

    def __repr__(self) -> str:
        return "<Predictive distribution of an annual maximum>"

    def _period_maximum(self, years: float) -> FutureValue:
        return (CensoredMaximum if self._tail.n_quiet else AnnualMaximum)(self._tail, years)

    def _quantile(self, level: Array) -> Array:
        self._tail.checked_frequency("quantile", level)
        return self._level(1 - level, is_beyond=True)

    def _return_level(self, years: Array) -> Array:
        self._tail.checked_frequency("return_level", years)
        return self._level(1 / years, is_beyond=True)
