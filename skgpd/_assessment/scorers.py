"""Scorers for model selection. They work with and without ``y``."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.metadata_routing import MetadataRequest

from skgpd._assessment.held_out import predicted_levels
from skgpd._checks import check_number
from skgpd._docstrings import filled
from skgpd._estimators.access import fit_of, read_scored
from skgpd._estimators.base import mean_of_observed
from skgpd._estimators.unwrap import unwrap
from skgpd._storage import stored
from skgpd._typing import Array

_documented = filled(
    scorer="""Returns
-------
callable
    ``scorer(estimator, X, y=None, sample_weight=None)``, to pass as ``scoring``.

Examples
--------
>>> from skgpd import BayesGPD, datasets, metrics
>>> claims = datasets.load_norwegian_fire().data
>>> model = BayesGPD(threshold=22, quantile=0.9).fit(claims)"""
)


class _Scorer(ABC):
    """The weighted mean of a score for each row, with the signature that ``scoring`` expects."""

    @abstractmethod
    def _score_rows(self, estimator: Any, X: Any, y: Any) -> Array:
        """Return each row's score, or NaN where the observation is missing."""

    def __call__(
        self, estimator: Any, X: Any, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> float:
        return mean_of_observed(self._score_rows(*unwrap(estimator, X), y), sample_weight)

    def _accept_sample_weight(self) -> bool:
        # Without routing, a search asks this of each scorer in a dictionary before passing weights.
        return True

    def get_metadata_routing(self) -> MetadataRequest:
        """Ask for the weights whenever they are routed, since they are frequencies."""
        request = MetadataRequest(owner=type(self).__name__)
        request.score.add_request(param="sample_weight", alias=True)
        return request


@stored("pinball scorer")
class _PinballScorer(_Scorer):
    def __repr__(self) -> str:
        return "pinball_scorer()"

    def _score_rows(self, estimator: Any, X: Any, y: Any) -> Array:
        fit, observed = fit_of(estimator), read_scored(estimator, X, y)[1]
        levels, chances = predicted_levels(estimator, X, len(observed))
        loss = np.zeros(len(observed))
        for level, chance in zip(levels, chances, strict=True):
            overshoot = fit.direction * (observed - level)
            loss += overshoot * ((overshoot > 0) - chance)
        return -loss / len(levels)


@stored("censored log scorer")
class _CensoredLogScorer(_Scorer):
    def __init__(self, threshold: float):
        self._threshold = check_number("threshold", threshold)

    def __repr__(self) -> str:
        return f"censored_log_scorer({self._threshold!r})"

    def _score_rows(self, estimator: Any, X: Any, y: Any) -> Array:
        fit, (features, observed, *_) = fit_of(estimator), read_scored(estimator, X, y)
        is_short = fit.direction * (observed - self._threshold) <= 0
        log_short = fit.log_short_of(features, self._threshold)
        return np.where(is_short, log_short, fit.log_density(features, observed))


@_documented
def pinball_scorer() -> Callable[..., float]:
    """Return a scorer for minus the pinball loss of the estimator's own predictions.

    The loss is taken at the estimator's `quantile` or `return_period`, and averaged if there are
    several, so keep those fixed in a search. With heavy tails it is noisier than ``score``.

    %(scorer)s
    >>> round(metrics.pinball_scorer()(model, claims), 1)
    -5.1
    """
    return _PinballScorer()


@_documented
def censored_log_scorer(threshold: float) -> Callable[..., float]:
    """Return a scorer for the log score, censored at one value that all candidates share.

    An observation beyond `threshold` scores its log predictive density. Any other scores the log
    probability of not being beyond it, so only the tail is judged.

    Parameters
    ----------
    threshold : float
        In the data's units. Choose it at or beyond every candidate's own threshold.

    %(scorer)s
    >>> round(metrics.censored_log_scorer(40)(model, claims), 1)
    -1.6
    """
    return _CensoredLogScorer(threshold)
