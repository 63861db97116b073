"""A fit with one tail for all rows."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from skgpd._fits.bootstrap.excess_distance import excess_distances
from skgpd._fits.interface import Fit, Request
from skgpd._fits.positions import Observations, positions, ranked_events
from skgpd._fits.residuals import Residuals
from skgpd._inference.sampling.diagnostics import Chains
from skgpd._peaks.runs import find_peaks
from skgpd._posterior.bounded.marginals import BoundedMarginals
from skgpd._posterior.bounded.predictive import BoundedPredictive
from skgpd._posterior.joints.draws import DrawsJoint
from skgpd._posterior.mixture import Mixture, MixturePosterior, MixturePredictive
from skgpd._posterior.predictive.distribution import Predictive
from skgpd._posterior.quantities.many_levels import for_each_level
from skgpd._posterior.quantities.marginal import Marginal
from skgpd._posterior.quantities.posterior import Posterior
from skgpd._posterior.quantities.quantity import Quantity
from skgpd._posterior.tail import Tail
from skgpd._record.record import Record
from skgpd._sample.exceedances import Exceedances
from skgpd._storage import stored
from skgpd._typing import Array

# A predictive level takes some milliseconds.
_MOST_SOLVED = 300
# A curve of levels begins at this multiple of the shortest period that has one.
JUST_PAST = 1.001


@stored("bound")
class Bound(NamedTuple):
    """The turned value that no result passes, and the fit by `ranks` if that gives the results."""

    value: float
    ranks: "StationaryFit | None" = None


@stored("stationary fit")
@dataclass(frozen=True)
class StationaryFit(Fit):
    """Results that are read from a posterior; a subclass reads some of them in another way.

    Attributes
    ----------
    tail
        The fitted tail; of an average over thresholds, the representative one.
    mixture
        That average, if there is one.
    candidates
        The columns of ``threshold_results_``, if the data chose the threshold.
    bound
        The record's bound, if it has one. The tail goes on past it, and results are clipped.
    """

    tail: Tail
    mixture: Mixture | None = None
    candidates: dict[str, Array] | None = None
    bound: Bound | None = field(default=None, kw_only=True)

    parameter_names: ClassVar[tuple[str, ...]] = ("shape", "scale")

    @property
    def exceedances(self) -> Exceedances:
        """What the fit keeps of the record."""
        return self.tail.exceedances

    @property
    def direction(self) -> float:  # type: ignore[override]
        return self.exceedances.direction

    @property
    def extremal_index(self) -> float:
        """About one over the mean size of a cluster; 1 if none were looked for."""
        clustering = self.exceedances.clustering
        return 1.0 if clustering is None else clustering.extremal_index

    @property
    def tails(self) -> tuple[Tail, ...]:
        """The tails that results rest on, from the least extreme threshold."""
        return (self.tail,) if self.mixture is None else self.mixture.tails

    def tail_for(self, name: str, *arguments: Array) -> Tail:
        """Return the tail that stands for the fit in one of the posterior's quantities."""
        return self.tail

    @property
    def chains(self) -> Chains | None:
        return self.tail.joint.chains if isinstance(self.tail.joint, DrawsJoint) else None

    # Distributions

    def _posterior(self) -> Posterior:
        return Posterior(self.tail) if self.mixture is None else MixturePosterior(self.mixture)

    def _predictive(self) -> Predictive:
        return Predictive(self.tail) if self.mixture is None else MixturePredictive(self.mixture)

    @property
    def ranks(self) -> "StationaryFit | None":
        """The fit that gives the results in this one's place, if the bound was often reached."""
        return self.bound and self.bound.ranks

    @property
    def limit(self) -> float | None:
        """The bound, in the data's units."""
        return None if self.bound is None else self.direction * self.bound.value + 0.0

    @property
    def posterior(self) -> Posterior:
        """The posterior of each quantity of the tail."""
        posterior = self._posterior()
        if (limit := self.limit) is not None:
            posterior._bounded = BoundedMarginals(
                (self.ranks or self)._posterior(), limit, self.direction
            )
        return posterior

    @property
    def predictive(self) -> Predictive:
        """The distribution of one new observation."""
        if self.bound is None:
            return self._predictive()
        return BoundedPredictive((self.ranks or self)._predictive(), self.bound.value)

    @property
    def scored(self) -> Predictive:
        """The distribution that scores judge."""
        # Jeffreys' share for the tail is what makes the body's score the same at every threshold.
        if self.mixture is not None:
            return MixturePredictive(self.mixture.with_uncertain_rates())
        return Predictive(replace(self.tail, rate_uncertainty=True))

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood of the excesses. AttributeError says why there is none."""
        if self.candidates is not None:
            raise AttributeError(
                "log_evidence_ needs a fixed threshold: with threshold='auto', two fits need not "
                "have the same excesses. Compare them by their cross-validated score instead."
            )
        log_evidence = getattr(self.tail.joint, "log_evidence", None)
        if log_evidence is None:
            raise AttributeError(
                "log_evidence_ needs a proper prior and inference by quadrature: under an improper "
                "prior it is arbitrary. Compare fits by their cross-validated score instead."
            )
        return log_evidence

    def quantity(self, name: str, *arguments: Array) -> Quantity:
        """Return the posterior of the quantity that `Tail`'s method of that name defines."""
        return self.posterior._quantity(name, *arguments)

    def marginal(self, name: str, *arguments: Array) -> Marginal:
        """Return the same, as flat arrays of queries."""
        return self.quantity(name, *arguments)._marginal

    # Estimates

    def parameter(self, name: str) -> float:
        """Return the estimate of the "shape" or the "scale"."""
        return float(self.quantity(name).median())

    @property
    def centre(self) -> tuple[float, float]:
        """The shape and the log scale of the one distribution that stands for the fit."""
        # A shape that is averaged over thresholds does not go with the scale at one of them.
        alone = replace(self, mixture=None)
        return alone.parameter("shape"), float(np.log(alone.parameter("scale")))

    def estimate(self, request: Request) -> Array:
        """Return the estimate of each level."""
        if request.estimate == "median":
            return self.quantity(request.name, request.levels).median()
        return self._predictive_levels(request)

    def _predictive_levels(self, request: Request) -> Array:
        predictive, asked = self.predictive, request.levels.ravel()
        level_at = predictive._quantile if request.name == "quantile" else predictive._return_level
        found = for_each_level(lambda some: level_at(asked[some])[:, None], asked, _MOST_SOLVED)
        return found.reshape(request.levels.shape)

    def interval(self, name: str, *arguments: Array, coverage: float) -> Array:
        """Return the interval of a parameter or of some levels, unless `interval_kind` is None."""
        return self.quantity(name, *arguments).interval(coverage)

    # Scores

    def frequencies(self, request: Request) -> Array:
        if request.name == "quantile":
            return 1 - request.levels
        return self.tail.per_observation.observed / (self.tail.per_year.observed * request.levels)

    def log_density(self, features: Any, values: Array) -> Array:
        return self.scored.logpdf(values)

    def log_beyond(self, features: Any, values: Array) -> Array:
        scored = self.scored
        return scored._at(scored._future.log_beyond, values)

    def log_short_of(self, features: Any, value: float) -> Array:
        return self.scored._log_short_of(value)

    # Checks

    @property
    def scale_threshold(self) -> float | None:
        return self.tail.threshold

    def is_one_number(self, name: str) -> bool:
        return True

    def origin_for(self, level: Marginal) -> float:
        """Return where to measure a level from, if it may fall short of the threshold."""
        return self.tail.threshold if self.ranks is None else self.ranks.origin_for(level)

    def random_events(self, record: Record) -> Array | None:
        """Return the places of the events that annual results take to come at random, if any."""
        if not record.is_dated and record.decluster is None:
            return None  # The rows may be in any order.
        return find_peaks(record, self.exceedances.threshold).places

    @property
    def _has_caps(self) -> bool:
        """Whether any excess is censored short of the bound."""
        excesses, threshold = self.exceedances.excesses, self.exceedances.threshold
        if excesses.censored is None or self.bound is None:
            return excesses.censored is not None
        room = (self.bound.value - threshold) * (1 - 1e-9)
        return bool(excesses.censored[excesses.upper < room].any())

    def check_held_out(self, censored: Array | None, truncated_at: Array | None) -> None:
        if self._has_caps and censored is None:
            raise ValueError(
                "The fit had censored values, and a capped value cannot exceed a level beyond its "
                "cap. Pass censored for these rows too, all False if none is capped."
            )
        if self.exceedances.ground_up is not None and truncated_at is None:
            raise ValueError(
                "The fit had truncated_at, and truncated rows exceed a level more often than "
                "others. Pass truncated_at for these rows too."
            )

    def rounding_cell(self, recorded: float) -> tuple[float, float] | None:
        if (excesses := self.exceedances.excesses).resolution is None:
            return None
        last = np.flatnonzero(excesses.uncensored)[-1]
        lower, upper = excesses.lower[last], excesses.upper[last]
        return upper - lower, self.exceedances.threshold + upper

    def distances(self, count: int, generator: np.random.Generator) -> tuple[float, Array]:
        return excess_distances(self.exceedances.excesses, count, generator)

    # Plots. Of two tails, each method takes the one that the quantity `name` is read from.

    def check_one_tail(self, display: str, *, over_threshold: bool = False) -> None:
        return

    def observed_name(self, name: str = "shape") -> str:
        """Return what the fitted values are, in a legend's words."""
        return "Exceedances" if self.exceedances.clustering is None else "Cluster peaks"

    def own_residuals(self) -> Residuals:
        points, name = positions(self.exceedances.excesses), self.observed_name()
        origin = self.tail.threshold, self.direction
        return Residuals(points, *self.centre, *origin, name, bound=self.limit)

    def _rate(self, name: str) -> float:
        tail = self.tail_for(name)
        return float((tail.per_year if name == "return_level" else tail.per_observation).observed)

    def plotting_positions(self, name: str) -> Observations:
        """Return the fitted values, with periods in years or, for a "quantile", in observations."""
        tail = self.tail_for(name)
        if name == "return_level" and tail.periods:
            return ranked_events(tail)
        excess, _, censored, survival, _ = positions(tail.exceedances.excesses)
        values = tail.threshold + self.direction * excess
        return Observations(1 / (self._rate(name) * survival), values, censored)

    def period_range(self, name: str) -> tuple[float, float]:
        """Return the shortest period to draw, and that of the record's most extreme value."""
        first = JUST_PAST / self._rate(name)
        return first, first * (self.tail_for(name).exceedances.excesses.count + 1)

    def spaced_periods(self, first: float, last: float, count: int) -> Array:
        """Return periods between which the curve of levels is smooth."""
        return np.geomspace(first, last, count)

    def values_behind(self, name: str, record: Record) -> Record:
        """Return what the tail was fitted to, given the record as the estimator reads it."""
        return record

    def recount(self, name: str, values: Record) -> Exceedances:
        """Return the exceedances of those values, to compare with the fitted ones."""
        return Exceedances.beyond(values, self.exceedances.threshold)

    # Reporting

    def facts(self) -> dict[str, str]:
        """Return the lines of a summary on the threshold, the record and any chains."""
        side = "upper" if self.direction > 0 else "lower"
        facts = {"threshold": f"{self.tail.threshold:.7g} ({side} tail)"}
        if self.mixture is not None:
            first, *_, last = (tail.threshold for tail in self.tails)
            facts["averaged over"] = f"{len(self.tails)} thresholds from {first:.7g} to {last:.7g}"
        elif self.candidates is not None:
            count = len(self.candidates["weight"])
            facts["chosen from"] = f"{count} candidate{'s' * (count != 1)}"
        sampler = {} if self.chains is None else {"sampler": str(self.chains)}
        return facts | record_facts(self.exceedances) | self.tail.history_facts() | sampler


def record_facts(exceedances: Exceedances) -> dict[str, str]:
    """Return the lines of a summary that describe the record."""
    span = "" if exceedances.years is None else f" in {exceedances.years:.4g} years"
    counts = f"{exceedances.count:,.8g} of {exceedances.n_observations:,.8g}"
    facts, excesses = {"exceedances": f"{counts} observations{span}"}, exceedances.excesses
    if exceedances.years is not None and exceedances.dates:
        facts["dates"] = exceedances.dates
    if (clustering := exceedances.clustering) is not None:
        facts["clusters"] = (
            f"{excesses.count:,.8g} with a run of {clustering.run}; extremal index "
            f"{clustering.extremal_index:.3g}"
        )
    if excesses.resolution is not None:
        facts["resolution"] = f"{excesses.resolution:g}"
    if excesses.censored is not None:
        facts["censored"] = f"{excesses.censored.sum():,.8g} of the excesses"
    if exceedances.ground_up is not None:
        facts["truncated"] = "results describe the values beyond the lowest truncated_at"
    return facts
