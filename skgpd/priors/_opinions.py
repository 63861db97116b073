"""Expert opinions, each of which gives a Damsleth prior: appendix B of Diebolt et al. (2005)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri
from sklearn.base import BaseEstimator

from skgpd._checks import check_number, check_numbers, check_option
from skgpd._gpd import log_growth, quietly
from skgpd._sample.exceedances import Exceedances
from skgpd._typing import Array
from skgpd.priors._conjugate import Damsleth
from skgpd.priors._empirical import Lomax, prior_from_modes, with_mode
from skgpd.priors._gamcon import gamcon_spread

_SHAPE_LIMITS = (1e-9, 100.0)
_LOG_DELTA_LIMITS = (-30.0, 30.0)


def _check_pair(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> Array:
    pair = check_numbers(name, value, low, high)
    if pair.shape != (2,) or pair[0] == pair[1]:
        raise ValueError(f"{name} must be two different numbers; got {value!r}.")
    return pair


class Opinion(BaseEstimator, ABC):
    """A statement about rare values, in the data's units, and how often they are exceeded."""

    probabilities: Any
    return_periods: Any

    @abstractmethod
    def _validate(self, delta: float) -> None:
        """Raise ValueError if a parameter, or the estimator's `delta`, is not allowed."""

    @abstractmethod
    def _prior(
        self, exceedances: Exceedances, delta: float, centre: Callable[[], Lomax]
    ) -> Damsleth:
        """Return the prior; `centre` gives what the data alone suggest."""

    def _check_frequencies(self) -> None:
        if (self.probabilities is None) == (self.return_periods is None):
            raise ValueError(f"Set either probabilities or return_periods; got {self!r}.")
        if self.return_periods is None:
            _check_pair("probabilities", self.probabilities, 0, 1)
        else:
            _check_pair("return_periods", self.return_periods, 0)

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(f"No prior can express {self!r}: {reason}")

    def _excesses(self, values: Any, exceedances: Exceedances) -> Array:
        excesses = exceedances.direction * np.asarray(values, float) - exceedances.threshold
        if excesses.min() <= 0:
            raise self._refusal(
                "its values must lie beyond the threshold, "
                f"{exceedances.direction * exceedances.threshold + 0.0:g}. Ask about rarer "
                "values, or use a "
                "less extreme threshold."
            )
        return excesses

    def _hazards(self, exceedances: Exceedances) -> Array:
        """Return the log of how many times rarer than the threshold each value is held to be."""
        if self.return_periods is None:
            share = float(exceedances.rate_per_observation(uncertain=False).observed)
            hazards = np.log(share / np.asarray(self.probabilities, float))
            bound = (
                f"probabilities must be less than {share:.4g}, the share of the observations that "
                "exceed the threshold"
            )
        else:
            rate = float(exceedances.rate_per_year(uncertain=False).observed)
            hazards = np.log(rate * np.asarray(self.return_periods, float))
            bound = f"return periods must be longer than the threshold's own, {1 / rate:.4g} years"
        if hazards.min() <= 0:
            raise self._refusal(
                f"its {bound}. Ask about rarer values, or use a less extreme threshold."
            )
        return hazards


class ExceedanceOpinion(Opinion):
    """An expert's range for how often one rare value is exceeded.

    Given one parameter from the data, the range bounds the other, and its width sets the prior's
    weight ``delta``. Pass it as ``expert`` to :class:`~skgpd.QuasiConjugateGPD`.

    Parameters
    ----------
    value : float
        Beyond the threshold, in the data's units.
    probabilities : pair of float, default=None
        The least and the greatest plausible chance that one observation exceeds `value`.
    coverage : float, default=0.9
        How sure the expert is of that range.
    return_periods : pair of float, default=None
        The range in years, instead of `probabilities`. With `decluster` it counts clusters.
    parameter : {"lomax_scale", "tail_index"}, default="lomax_scale"
        The parameter that the range bounds. The other is centred on the data.

    See Also
    --------
    QuantileOpinion : An opinion on both parameters.

    References
    ----------
    Diebolt, El-Aroui, Garrido and Girard (2005), appendix B, example 1.

    Examples
    --------
    >>> from skgpd import QuasiConjugateGPD, priors
    >>> from skgpd.datasets import load_norwegian_fire
    >>> expert = priors.ExceedanceOpinion(150, probabilities=(0.005, 0.03))
    >>> model = QuasiConjugateGPD(expert=expert, threshold=22).fit(load_norwegian_fire().data)
    >>> round(model.prior_.delta, 1)
    5.9
    """

    def __init__(
        self,
        value: float,
        probabilities: Any = None,
        coverage: float = 0.9,
        *,
        return_periods: Any = None,
        parameter: str = "lomax_scale",
    ):
        self.value = value
        self.probabilities = probabilities
        self.coverage = coverage
        self.return_periods = return_periods
        self.parameter = parameter

    def _validate(self, delta: float) -> None:
        check_number("value", self.value)
        self._check_frequencies()
        check_option("parameter", self.parameter, ("lomax_scale", "tail_index"))
        check_number("coverage", self.coverage, 0, 1)
        if delta != 1:
            raise ValueError(
                "An ExceedanceOpinion sets delta itself, from its range and its coverage, so "
                f"leave delta at 1; got {delta!r}."
            )

    @quietly
    def _prior(
        self, exceedances: Exceedances, delta: float, centre: Callable[[], Lomax]
    ) -> Damsleth:
        """Solve equation 16 for one parameter, at both ends of the range."""
        excess, hazards = self._excesses(self.value, exceedances), self._hazards(exceedances)
        alpha, beta = centre()
        if self.parameter == "tail_index":
            return self._bounding_alpha(hazards / np.log1p(excess / beta), beta)
        return self._bounding_beta(excess / np.expm1(hazards / alpha), alpha)

    def _mean_and_spread(self, ends: Array) -> tuple[float, float]:
        """Return those of the normal distribution that has `coverage` between the ends."""
        return float(ends.mean()), float(np.ptp(ends) / (2 * ndtri((1 + self.coverage) / 2)))

    def _bounding_beta(self, ends: Array, alpha: float) -> Damsleth:
        """Give β given α that mean and spread: equations 17 to 19."""
        mean, spread = self._mean_and_spread(ends)
        gamma_shape = (mean / spread) ** 2
        if not gamma_shape > 1:
            raise self._refusal(
                "it is vaguer than the prior with the least weight. Narrow the range, or raise "
                "the coverage."
            )
        delta = (gamma_shape - 1) / alpha
        return with_mode(alpha, delta, gamma_shape / (delta * mean))

    def _bounding_alpha(self, ends: Array, beta: float) -> Damsleth:
        """Give α that mode and spread, by the normal approximation of equations 11 and 12."""
        mode, spread = self._mean_and_spread(ends)

        def surplus(log_delta: float) -> float:
            return math.log(gamcon_spread(mode, math.exp(log_delta)) / spread)

        if not surplus(_LOG_DELTA_LIMITS[0]) > 0 > surplus(_LOG_DELTA_LIMITS[1]):
            raise self._refusal("its range is too narrow or too vague to compute with.")
        return prior_from_modes(Lomax(mode, beta), math.exp(brentq(surplus, *_LOG_DELTA_LIMITS)))


class QuantileOpinion(Opinion):
    """An expert's two rare values, each with how often it is exceeded.

    The prior has its modes at the one heavy tail that goes through both. Pass it as ``expert`` to
    :class:`~skgpd.QuasiConjugateGPD`, whose ``delta`` says how much the opinion weighs.

    Parameters
    ----------
    values : pair of float
        Beyond the threshold, in the data's units.
    probabilities : pair of float, default=None
        The chance that one observation exceeds each.
    return_periods : pair of float, default=None
        The return period of each in years, instead of `probabilities`. With `decluster` it counts
        clusters, as a return level does.

    See Also
    --------
    ExceedanceOpinion : A range for one value.

    References
    ----------
    Diebolt, El-Aroui, Garrido and Girard (2005), appendix B, example 2.

    Examples
    --------
    >>> from skgpd import QuasiConjugateGPD, priors
    >>> from skgpd.datasets import load_norwegian_fire
    >>> expert = priors.QuantileOpinion(values=(60, 150), probabilities=(0.1, 0.01))
    >>> model = QuasiConjugateGPD(delta=1000, expert=expert, threshold=22, quantile=[0.9, 0.99])
    >>> model.set_params(rate_uncertainty=False).fit(load_norwegian_fire().data).predict().round()
    array([[ 60., 150.]])
    """

    def __init__(self, values: Any, probabilities: Any = None, *, return_periods: Any = None):
        self.values = values
        self.probabilities = probabilities
        self.return_periods = return_periods

    def _validate(self, delta: float) -> None:
        _check_pair("values", self.values)
        self._check_frequencies()

    def _tail(self, exceedances: Exceedances) -> Lomax:
        """Solve equation 15 at both values; the ratio of their excesses depends only on α."""
        excesses, hazards = self._excesses(self.values, exceedances), self._hazards(exceedances)
        order = np.argsort(hazards)
        (near, far), hazards = excesses[order], hazards[order]
        if far <= near:
            raise self._refusal(
                "the more extreme value must have the smaller probability, or the longer return "
                "period."
            )

        def surplus(shape: float) -> float:
            return float(np.diff(log_growth(hazards, shape))[0]) - math.log(far / near)

        if surplus(_SHAPE_LIMITS[0]) >= 0:
            least = exceedances.direction * (exceedances.threshold + near * hazards[1] / hazards[0])
            raise self._refusal(
                f"it describes a tail that is not heavy. The rarer value must lie beyond "
                f"{least:.6g}, where an exponential tail has it. For a lighter tail, use BayesGPD "
                "with priors.Independent."
            )
        if surplus(_SHAPE_LIMITS[1]) <= 0:
            raise self._refusal(f"it implies a shape over {_SHAPE_LIMITS[1]:g}. Check its numbers.")
        shape = brentq(surplus, *_SHAPE_LIMITS, xtol=1e-15)
        return Lomax(1 / shape, float(near / np.expm1(shape * hazards[0])))

    @quietly
    def _prior(
        self, exceedances: Exceedances, delta: float, centre: Callable[[], Lomax]
    ) -> Damsleth:
        """Make the expert's α the mode of α, and β that of β given α: equations 20 and 21."""
        return prior_from_modes(self._tail(exceedances), delta)
