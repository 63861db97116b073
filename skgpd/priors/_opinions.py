"""Expert opinions, each of which gives a Damsleth prior: appendix B of Diebolt et al. (2005)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri
from sklearn.base import BaseEstimator

from skgpd._checks import check_number, check_numbers
from skgpd._gpd import log_growth, quietly
from skgpd._sample.exceedances import Exceedances
from skgpd._typing import Array
from skgpd.priors._conjugate import Damsleth
from skgpd.priors._empirical import Lomax, damsleth_from_ratio
from skgpd.priors._gamcon import gamcon_log_c

_SHAPE_LIMITS = (1e-9, 100.0)


def _check_pair(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> Array:
    pair = check_numbers(name, value, low, high)
    if pair.shape != (2,) or pair[0] == pair[1]:
        raise ValueError(f"{name} must be two different numbers; got {value!r}.")
    return pair


def _with_mode(alpha: float, delta: float, eta: float) -> Damsleth:
    """Return the prior whose tail index has the mode `alpha`: equations 19 and 21."""
    return damsleth_from_ratio(delta, eta, float(gamcon_log_c(np.array(alpha), delta)))


class Opinion(BaseEstimator, ABC):
    """A statement about rare values, in the data's units and in chances for one observation."""

    probabilities: Any

    @abstractmethod
    def _validate(self, delta: float) -> None:
        """Raise ValueError if a parameter, or the estimator's `delta`, is not allowed."""

    @abstractmethod
    def _prior(
        self, exceedances: Exceedances, delta: float, centre: Callable[[], Lomax]
    ) -> Damsleth:
        """Return the prior; `centre` gives what the data alone suggest."""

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
        """Return log(k/(np)) for each probability p."""
        share = float(exceedances.rate_per_observation(uncertain=False).observed)
        hazards = np.log(share / np.asarray(self.probabilities, float))
        if hazards.min() <= 0:
            raise self._refusal(
                f"its probabilities must be less than {share:.4g}, the share of the observations "
                "that pass the threshold. Ask about rarer values, or use a less extreme threshold."
            )
        return hazards


class ExceedanceOpinion(Opinion):
    """An expert's range for the chance of passing one rare value.

    This is example 1 in appendix B of Diebolt, El-Aroui, Garrido and Girard (2005). The range
    bounds the Lomax scale, given the tail index that the data suggest, and its width sets the
    prior's weight ``delta``. Pass it as ``expert`` to :class:`~skgpd.QuasiConjugateGPD`.

    Parameters
    ----------
    value : float
        Beyond the threshold, in the data's units.
    probabilities : pair of float
        The least and the greatest plausible chance that one observation passes `value`. Once in
        T years is ``1 / (T * observations_per_year)``.
    coverage : float, default=0.9
        How sure the expert is of that range: the paper's 1 − ε.

    Examples
    --------
    >>> from skgpd import QuasiConjugateGPD, priors
    >>> from skgpd.datasets import load_norwegian_fire
    >>> expert = priors.ExceedanceOpinion(150, probabilities=(0.005, 0.03))
    >>> model = QuasiConjugateGPD(expert=expert, threshold=22).fit(load_norwegian_fire().data)
    >>> round(model.prior_.delta, 1)
    5.9
    """

    def __init__(self, value: float, probabilities: Any, coverage: float = 0.9):
        self.value = value
        self.probabilities = probabilities
        self.coverage = coverage

    def _validate(self, delta: float) -> None:
        check_number("value", self.value)
        _check_pair("probabilities", self.probabilities, 0, 1)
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
        """Make [β₁, β₂] the mean ± z standard deviations of β given α: equations 16 to 19."""
        alpha = centre().alpha
        low, high = np.sort(
            self._excesses(self.value, exceedances) / np.expm1(self._hazards(exceedances) / alpha)
        )
        gamma_shape = (ndtri((1 + self.coverage) / 2) * (low + high) / (high - low)) ** 2
        if not gamma_shape > 1:
            raise self._refusal(
                "it is vaguer than the prior with the least weight. Narrow the range of "
                "probabilities, or raise the coverage."
            )
        delta = float(gamma_shape - 1) / alpha
        return _with_mode(alpha, delta, 2 * gamma_shape / (delta * (low + high)))


class QuantileOpinion(Opinion):
    """An expert's two rare values, each with the chance of passing it.

    This is example 2 in appendix B of Diebolt, El-Aroui, Garrido and Girard (2005). The prior has
    its modes at the one heavy tail that passes through both. Pass it as ``expert`` to
    :class:`~skgpd.QuasiConjugateGPD`, whose ``delta`` says how much the opinion weighs.

    Parameters
    ----------
    values : pair of float
        Beyond the threshold, in the data's units.
    probabilities : pair of float
        The chance that one observation passes each. Once in T years is
        ``1 / (T * observations_per_year)``.

    Examples
    --------
    >>> from skgpd import QuasiConjugateGPD, priors
    >>> from skgpd.datasets import load_norwegian_fire
    >>> expert = priors.QuantileOpinion(values=(60, 150), probabilities=(0.1, 0.01))
    >>> model = QuasiConjugateGPD(delta=1000, expert=expert, threshold=22, quantile=[0.9, 0.99])
    >>> model.set_params(rate_uncertainty=False).fit(load_norwegian_fire().data).predict().round()
    array([[ 60., 150.]])
    """

    def __init__(self, values: Any, probabilities: Any):
        self.values = values
        self.probabilities = probabilities

    def _validate(self, delta: float) -> None:
        _check_pair("values", self.values)
        _check_pair("probabilities", self.probabilities, 0, 1)

    def _tail(self, exceedances: Exceedances) -> Lomax:
        """Solve equation 15 at both values; the ratio of their excesses depends only on α."""
        excesses, hazards = self._excesses(self.values, exceedances), self._hazards(exceedances)
        order = np.argsort(hazards)
        (near, far), hazards = excesses[order], hazards[order]
        if far <= near:
            raise self._refusal("the more extreme value must have the smaller probability.")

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
        alpha, beta = self._tail(exceedances)
        return _with_mode(alpha, delta, alpha / beta)
