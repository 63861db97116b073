"""The posterior of a regression of annual maxima, as the user sees it."""

import math
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from skgpd._posterior.quantities.quantity import Quantity
from skgpd._regression.results.passages import described
from skgpd._regression.results.posterior import RegressionPosterior, RowPosterior
from skgpd._storage import stored
from skgpd._typing import Array


@stored("year posterior")
class YearPosterior(RowPosterior):
    """A :class:`RowPosterior` whose rows are years: ``posterior_.given(X)`` of a GEVRegressor.

    An observation is a year's maximum, and the T-year level has the annual exceedance probability
    1/T. The scale is that of the maxima. There is no `net_premium`, which needs every event.
    """

    @property
    def location(self) -> Quantity:
        """The location μ, which the row's maximum exceeds with the probability 1 − 1/e."""
        quantity = self._level("quantile", np.array(1 / math.e))
        quantity._name, quantity._index = "location", None
        return quantity


@stored("annual regression posterior")
class AnnualRegressionPosterior(RegressionPosterior):
    """The ``posterior_`` of a :class:`~skgpd.GEVRegressor`: it also has the location.

    The shape, the scale and the location are those at the mean features. `sample` also gives
    ``location`` and ``location_coef``.
    """

    _model: Any

    def _locations(self) -> tuple[Array, Array]:
        """Return draws of the location at the mean features, and of its slopes there."""
        model = self._model
        location = model.direction * model.location.at_centre
        if model.form == "scale":
            return location, location * model.log_scale.slopes(model.n_features)
        return location, model.direction * model.location.slopes(model.n_features) + 0.0

    @property
    def location(self) -> Quantity:
        """The location μ at the mean features."""
        return self._stored("location", self._locations()[0])

    @property
    def location_coef(self) -> Quantity:
        """The change in μ for one unit of each of ``coef_names_``, at the mean features."""
        return self._stored("location_coef", self._locations()[1])

    @described
    def given(self, X: Any) -> YearPosterior:
        """Return the posterior of the year's maximum in each row of `X`.

        %(features)s

        Returns
        -------
        YearPosterior
        """
        return YearPosterior(self._estimator._rows_to_predict(X))

    def _draws(self, picked: Array) -> Bunch:
        location, slopes = self._locations()
        return Bunch(
            **super()._draws(picked), location=location[picked], location_coef=slopes.T[picked]
        )
