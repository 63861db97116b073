"""Tests of a fit, and scorers for model selection. They work with and without ``y``."""

from skgpd._assessment.backtest import backtest_quantiles
from skgpd._assessment.goodness_of_fit import goodness_of_fit
from skgpd._assessment.scorers import censored_log_scorer, pinball_scorer
from skgpd._storage import publish as _publish

__all__ = ["backtest_quantiles", "censored_log_scorer", "goodness_of_fit", "pinball_scorer"]

_publish(__name__)
