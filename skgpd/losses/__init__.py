"""Loss functions, which turn a posterior into one number.

Pass one, or its name, to ``estimate`` or ``risk`` of any quantity of a ``posterior_``, or to
:class:`~skgpd.ShapeLossEstimator`. Each has ``get_params`` and ``set_params``, so ``loss__power``
works in a parameter grid. Called as ``loss(estimate, truth)``, it gives the loss where the truth is
known, as in a simulation. In the formulas, δ is the estimate and θ is the quantity.
"""

from skgpd._storage import publish as _publish
from skgpd.losses._linear import Absolute, AsymmetricLinear
from skgpd.losses._moment import Entropy, KLoss, Precautionary, Squared, WeightedQuadratic

__all__ = [
    "Absolute",
    "AsymmetricLinear",
    "Entropy",
    "KLoss",
    "Precautionary",
    "Squared",
    "WeightedQuadratic",
]

_publish(__name__)
