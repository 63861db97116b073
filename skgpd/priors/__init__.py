"""Priors on the shape ξ and the scale σ of the generalized Pareto distribution.

Each has ``get_params`` and ``set_params``, so ``prior__a`` works in a parameter grid.
:class:`Quasi` and :class:`InverseGamma` are for :class:`~skgpd.ShapeLossEstimator` alone, and the
two opinions for :class:`~skgpd.QuasiConjugateGPD`.
"""

from skgpd._storage import publish as _publish
from skgpd.priors._bounded_shape import InverseGamma, Quasi
from skgpd.priors._conjugate import Damsleth, ExponentialTail
from skgpd.priors._gamma import BoundedGamma, LomaxScaleGamma, TailIndexGamma
from skgpd.priors._objective import MDI, Flat, Jeffreys, PowerFamily, Reference
from skgpd.priors._opinions import ExceedanceOpinion, QuantileOpinion
from skgpd.priors._user import Custom, Independent
from skgpd.priors._weak import Weak

__all__ = [
    "MDI",
    "BoundedGamma",
    "Custom",
    "Damsleth",
    "ExceedanceOpinion",
    "ExponentialTail",
    "Flat",
    "Independent",
    "InverseGamma",
    "Jeffreys",
    "LomaxScaleGamma",
    "PowerFamily",
    "QuantileOpinion",
    "Quasi",
    "Reference",
    "TailIndexGamma",
    "Weak",
]

_publish(__name__)
