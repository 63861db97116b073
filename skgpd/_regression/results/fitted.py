"""What scores, plots and checks ask of a fitted regression."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skgpd._fits.interface import Fit, Request
from skgpd._fits.positions import positions
from skgpd._fits.residuals import Residuals
from skgpd._gpd import quietly
from skgpd._peaks.runs import find_peaks
from skgpd._posterior.quantities.marginal import Marginal
from skgpd._record.record import Record
from skgpd._regression.features.rows import TrainingRows
from skgpd._regression.fit.excesses import bounds, excesses_over, spread
from skgpd._regression.fit.model import RegressionModel, RowModel
from skgpd._regression.results import formulas
from skgpd._regression.results.marginals import KeptDraws
from skgpd._regression.results.predictive import RowValue
from skgpd._regression.results.tails import RowTails
from skgpd._sample.sample import Sample
from skgpd._storage import stored
from skgpd._typing import Array


class RowFit(RowModel, Fit):
    """A model with a tail for each row, which answers as any other fit does."""

    def tails(self, features: Any) -> RowTails:
        """Return the tails of some checked rows."""
        return RowTails(self, features)

    def value_in(self, tails: RowTails) -> RowValue:
        """Return the distribution of a new observation in each."""
        return RowValue(tails)

    @property
    def own_features(self) -> Array | None:
        """The columns of the rows that were fitted, if the fit keeps them."""
        return None

    def observed(self, features: Array) -> tuple[Array, Array] | None:
        """Return their values, as they would be with other features, and which are censored."""
        return None

    def ranked_years(self, features: Array) -> tuple[Array, Array]:
        """Return the return periods of any fitted years, and their values at each of these rows."""
        return np.zeros(0), np.zeros((len(features), 0))

    @quietly
    def marginal(self, name: str) -> Marginal:
        """Return the posterior of the "shape" or the "scale" at the mean features."""
        if name == "shape":
            return KeptDraws(self, self.shape.at_centre[None], formulas.SHAPE)
        return KeptDraws(self, np.exp(self.log_scale.at_centre[None]), formulas.SCALE)

    def log_density(self, features: Any, values: Array) -> Array:
        return self.value_in(self.tails(features)).log_density(self.direction * values)

    def log_beyond(self, features: Any, values: Array) -> Array:
        return self.value_in(self.tails(features)).log_beyond(self.direction * values)

    def log_short_of(self, features: Any, value: float) -> Array:
        values = np.full(features.shape[0], self.direction * value)
        return self.value_in(self.tails(features)).log_within(values)


@stored("regression fit")
@dataclass(frozen=True)
class RegressionFit(RegressionModel, RowFit):
    """A generalized Pareto tail beyond each row's threshold."""

    def frequencies(self, request: Request) -> Array:
        if request.name == "quantile":
            return 1 - request.levels
        cluster_size = self.rate.observed / (self.events or self.rate).observed
        return cluster_size / self.observations_in(request.levels)

    def residuals_of(self, features: Any, record: Record) -> Residuals:
        points = positions(self.standard_excesses(features, record))
        name = "Exceedances" if self.clustering is None else "Cluster peaks"
        return Residuals(points, name=name, standardized=True)

    def standard_excesses(self, features: Any, record: Record) -> Sample:
        """Return the excesses of a record's peaks, on a scale where they should be Exponential(1).

        Each counts from where it would first have been seen. A rounded one is put at a place in
        its cell by chance, as Dunn and Smyth (1996) do, so that rounding shows no steps.
        """
        tails = RowTails(self, features[record.rows])
        places, censored, _ = find_peaks(record, tails.threshold)
        if not len(places):
            raise ValueError(
                "No value of y is beyond its row's threshold, so there is nothing to plot."
            )
        peaks = RowTails(self, features[record.rows[places]]).events
        rows = TrainingRows.of(np.empty((tails.n_rows, 0)), record).take(places)
        excesses, value = excesses_over(rows, peaks.threshold, censored), RowValue(peaks)
        lower, upper, entry = (value.standard_excess(peaks.threshold + y) for y in bounds(excesses))
        hazards = spread(lower, upper, excesses.censored) - entry
        return Sample.collect(hazards, rows.weights, censored)
