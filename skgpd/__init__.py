"""scikit-learn estimators for Bayesian tail risk with the generalized Pareto distribution."""

from skgpd import _formats, datasets, exceptions, losses, metrics, plotting, priors
from skgpd._batch.fit_many import fit_many
from skgpd._estimators.automatic import AutoGPD
from skgpd._estimators.baseline import BaselineGPD
from skgpd._estimators.bayes import BayesGPD
from skgpd._estimators.classical import ClassicalGPD
from skgpd._estimators.gev import BayesGEV
from skgpd._estimators.quasi_conjugate import QuasiConjugateGPD
from skgpd._estimators.shape_loss import ShapeLossEstimator
from skgpd._regression.annual.regressor import GEVRegressor
from skgpd._regression.regressor import GPDRegressor
from skgpd._robustness.analysis import RobustnessAnalysis
from skgpd._sample.history import History
from skgpd._storage import publish as _publish

__version__ = "0.1.0"

__all__ = [
    "AutoGPD",
    "BaselineGPD",
    "BayesGEV",
    "BayesGPD",
    "ClassicalGPD",
    "GEVRegressor",
    "GPDRegressor",
    "History",
    "QuasiConjugateGPD",
    "RobustnessAnalysis",
    "ShapeLossEstimator",
    "datasets",
    "exceptions",
    "fit_many",
    "losses",
    "metrics",
    "plotting",
    "priors",
]

_publish(__name__)
_formats.install()
