"""A fit by a classical point estimate."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from skgpd._checks import check_number
from skgpd._fits.stationary import StationaryFit
from skgpd._inference.maximum_likelihood import Maximum
from skgpd._inference.point_estimates import Estimate
from skgpd._inference.profile import profile_interval
from skgpd._posterior.joints.point import HedgedPoint, PointJoint
from skgpd._posterior.predictive.distribution import Predictive
from skgpd._posterior.quantities.many_levels import for_each_level
from skgpd._storage import stored
from skgpd._typing import Array

# An interval takes some milliseconds.
_MOST_PROFILED = 300


@stored("point fit")
@dataclass(frozen=True)
class PointFit(StationaryFit):
    """One shape and scale. If they are the most likely, it has profile-likelihood intervals.

    Attributes
    ----------
    rate_uncertainty
        Whether the intervals allow for the rate. The estimates are at the observed one.
    """

    rate_uncertainty: bool = False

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
        tail = replace(self.tail, rate_uncertainty=self.rate_uncertainty)
        functional, conversion = getattr(tail, name)(*arguments)

        def solve(queries: Array) -> Array:
            singles = (functional.take(query) for query in queries[:, None])
            best = cast(Maximum, self._point)
            return np.array([profile_interval(best, f.value, f.rate, coverage) for f in singles])

        asked = arguments[0] if arguments else np.zeros(())
        ends = for_each_level(solve, asked.ravel(), _MOST_PROFILED)
        ends = np.sort(conversion(ends)).reshape(*asked.shape, 2)
        return self.quantity(name, *arguments)._checked(ends)
