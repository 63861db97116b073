"""The regression of the excesses: its mode, and then its draws."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from skgpd._gpd import quietly
from skgpd._record.record import Record
from skgpd._regression.features.curves import penalised_splines
from skgpd._regression.features.design import Design, LinearDraws
from skgpd._regression.features.rows import TrainingRows
from skgpd._regression.fit.excesses import as_if_exact
from skgpd._regression.fit.piecewise import PiecewiseHazard, fit_piecewise
from skgpd._regression.fit.sampling import draw_posterior
from skgpd._regression.fit.smoothing import Smoothing
from skgpd._regression.fit.surrogate import StationarySurrogate
from skgpd._regression.fit.target import RegressionTarget
from skgpd._sample.sample import Sample
from skgpd._typing import Array

# With fewer exceedances, a change of shape along the tail is lost in the noise. Its model would
# also take effects that were fitted to that noise as known.
_FEWEST_FOR_A_CHANGE, _FEWEST_FOR_A_LINE = 45, 15


class DrawnTail(NamedTuple):
    """Draws of the shape and the log scale, their limits, and in words how they were drawn."""

    shape: LinearDraws
    log_scale: LinearDraws
    surrogate: StationarySurrogate
    inference: str
    piecewise: PiecewiseHazard | None = None


class TailRegression:
    """The posterior of the shape and the scale, climbed to its mode."""

    @quietly
    def __init__(
        self,
        estimator: Any,
        excesses: TrainingRows,
        design: Design,
        shape_columns: Array,
        generator: np.random.Generator,
    ):
        self._prior, self._generator = estimator.prior_, generator
        if (count := excesses.weights @ ~excesses.censored) < self._prior.min_exceedances:
            kind = "uncensored exceedances" if excesses.censored.any() else "exceedances"
            raise ValueError(
                f"{self._prior!r} gives a proper posterior only with {self._prior.min_exceedances} "
                f"or more {kind}; got {count:g}. Lower the threshold, or use a more informative "
                "prior."
            )
        features, effect_scale = excesses.features, float(estimator.effect_scale)
        if estimator.smooth:
            design = replace(design, splines=penalised_splines(features, excesses.weights))
        self._designs = design.only(shape_columns), design
        matrices = design(features), self._designs[0](features)
        self._target = RegressionTarget(excesses, *matrices, self._prior, effect_scale)
        # The shape comes before the columns of the scale among the target's parameters.
        ends = 1 + design.ends
        self._smoothing = Smoothing.learn(self._target.laplace, ends, effect_scale, generator)
        self.exact = as_if_exact(excesses, *self.at_mode(features))

    def _functions(self, points: Array) -> tuple[LinearDraws, LinearDraws]:
        shape, log_scale = self._target.coefficients(points)
        log_scale[:, 0] += self._target.log_unit
        of_shape, of_scale = self._designs
        return LinearDraws(of_shape, shape.T.copy()), LinearDraws(of_scale, log_scale.T.copy())

    def at_mode(self, features: Array) -> tuple[Array, Array]:
        """Return the shape and the log scale of some rows."""
        shape, log_scale = self._functions(self._smoothing.laplace.mode[None])
        return shape.mean(features), log_scale.mean(features)

    def _at_centre(self, slopes: Array) -> Array:
        """Return the excesses with the features' effect on the scale divided out."""
        return self.exact.values * np.exp(-self._designs[1](self.exact.features)[:, 1:] @ slopes)

    @quietly
    def draw(self, n_draws: int) -> DrawnTail:
        """Return draws from the posterior, if it exists."""
        sample = draw_posterior(self._target, self._smoothing.laplace, n_draws, self._generator)
        shape, log_scale = self._functions(self._smoothing.redraw(sample.points, self._generator))
        # One draw's effects are divided out, as their mean would leave less spread than there is.
        at_centre = self._at_centre(log_scale.coefficients[1:, 0])
        stationary = Sample.collect(at_centre, self.exact.weights, self.exact.censored)
        surrogate = StationarySurrogate.checked(stationary, self._prior)
        return DrawnTail(shape, log_scale, surrogate, sample.description)

    @quietly
    def standardised(self, tail: DrawnTail) -> Record:
        """Return the excesses with the estimated effects on the scale divided out."""
        values = self._at_centre(tail.log_scale.coefficients[1:].mean(axis=1))
        censored = self.exact.censored if self.exact.censored.any() else None
        return Record(values, self.exact.weights, 1.0, censored=censored)

    @quietly
    def with_changing_shape(self, tail: DrawnTail, share: float) -> DrawnTail:
        """Let the shape change along the tail, which holds that share of the events."""
        needed = max(_FEWEST_FOR_A_CHANGE, _FEWEST_FOR_A_LINE * len(tail.log_scale.design.columns))
        if self.exact.weights @ ~self.exact.censored < needed:
            return tail
        record, coefficients = self.standardised(tail), tail.log_scale.coefficients.copy()
        n_draws = coefficients.shape[1]
        piecewise, shape, coefficients[0] = fit_piecewise(
            record, share, self._prior, n_draws, self._generator
        )
        return tail._replace(
            shape=replace(tail.shape, coefficients=shape[None]),
            log_scale=replace(tail.log_scale, coefficients=coefficients),
            piecewise=piecewise,
        )
