"""A fit by a classical point estimate."""

from dataclasses import replace
from typing import cast

import numpy as np

from skgpd._checks import check_number
from skgpd._fits.stationary import StationaryFit
from skgpd._inference.maximum_likelihood import Maximum
from skgpd._inference.point_estimates import Estimate
from skgpd._posterior.point_joint import HedgedPoint, PointJoint
from skgpd._posterior.predictive import Predictive
from skgpd._storage import stored
from skgpd._typing import Array


@stored("point fit")
class PointFit(StationaryFit):
    """One shape and scale. If they are the most likely, it has profile-likelihood intervals."""

    @property
    def _point(self) -> Estimate | Maximum:
        return cast(PointJoint, self.tail.joint).estimate

    @property
    def interval_kind(self) -> str | None:
        return "confidence" if isinstance(self._point, Maximum) else None

    @property
    def scored(self) -> Predictive:
        hedged = HedgedPoint(self._point, self.exceedances.excesses)
        return Predictive(replace(self.tail, joint=hedged, rate_uncertainty=True))

    def interval(self, name: str, *arguments: Array, coverage: float) -> Array:
        coverage = check_number("coverage", coverage, 0, 1)
        if arguments and (levels := arguments[0]).ndim:
            return np.array([self.interval(name, np.array(x), coverage=coverage) for x in levels])
        functional, conversion = getattr(self.tail, name)(*arguments)
        rate = functional.rate.at_score(np.zeros((1, 1)))

        def quantity(shape: Array, log_scale: Array) -> Array:
            return functional.value(shape, log_scale, rate).reshape(shape.shape)

        return np.sort(conversion(cast(Maximum, self._point).interval(quantity, coverage)))
