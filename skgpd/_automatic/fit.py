"""The automatic fit: one tail for the results per year, and one for those per observation."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self, cast

import numpy as np

from skgpd._automatic.events import events_in
from skgpd._automatic.inflation import inflation_of_values
from skgpd._automatic.penultimate import local_shapes
from skgpd._automatic.reduction import TailModel, largest_excesses, tail_of_events, tail_of_values
from skgpd._automatic.tail import SplicedTail
from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import Gathering, report
from skgpd._fits.bootstrap.excess_distance import excess_distances
from skgpd._fits.interface import Request
from skgpd._fits.stationary import StationaryFit
from skgpd._gpd import quietly
from skgpd._numerics import probit
from skgpd._peaks.dependence import find_dependence
from skgpd._peaks.windows import peak_rows
from skgpd._posterior.predictive.distribution import Predictive
from skgpd._posterior.predictive.future import FutureValue, maximum_of
from skgpd._posterior.quantities.marginal import Marginal
from skgpd._posterior.quantities.posterior import Posterior
from skgpd._posterior.quantities.quantity import interval_probabilities
from skgpd._posterior.spliced.marginals import is_short, spliced_marginal
from skgpd._posterior.tail import Tail
from skgpd._record.cluster_rule import ClusterRule
from skgpd._record.record import Record
from skgpd._sample.dispersion import dispersion_of
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.history import read_history
from skgpd._sample.sample import Sample
from skgpd._storage import stored
from skgpd._typing import Array

# With more values to an event, a year's sum varies much more than their count shows.
_LONG_RUN = 1.5
_WEIGHTED = "annual maxima have {:.0%} of the weight, and peaks the rest"


def _rounding(record: Record) -> str:
    if record.resolution is None:
        return "none"
    finest, coarsest = record.width_range
    return f"to steps of {finest:.4g}" + (f" to {coarsest:.4g}" if coarsest > finest else "")


def _for_values(model: TailModel, direction: float, extremal_index: float) -> TailModel:
    """Return the model with its history as all the values would have it.

    A history tells of events, and not of how long each lasted. So each event stands for one value,
    in a period that is shorter by the mean number of values in an event.
    """
    periods = read_history(model.history, direction)
    return model._replace(history=[replace(it, years=it.years * extremal_index) for it in periods])


def _is_of_values(sums_values: bool, name: str, *arguments: Array) -> bool:
    """Return whether a quantity of the posterior counts every value, and not only the events."""
    if name == "net_premium":
        return sums_values
    is_single_chance = name == "exceedance_probability" and len(arguments) == 1
    return is_single_chance or name in ("quantile", "expected_shortfall")


def _check_runs(peak_share: float) -> Finding | None:
    """Find whether the values that a layer sums come in runs, though it takes them one by one."""
    return finding(
        "layer_of_runs",
        f"An event has about {1 / peak_share:.2g} large values in a row, and each counts as a "
        "claim. The mean loss allows for that, but bad years may be worse than they seem. If "
        "one event is one claim, give its length as decluster; or fit each event's sum.",
        size=1 / (peak_share * _LONG_RUN),
    )


@stored("automatic posterior")
class AutomaticPosterior(Posterior):
    """The posterior of the events' tail, with that of all the values for their own quantities."""

    _sums_values = False

    def __init__(self, events: SplicedTail, values: SplicedTail, sums_values: bool):
        super().__init__(events)
        self._events, self._values, self._sums_values = events, values, sums_values

    def __repr__(self) -> str:
        return "<Posterior of the tail, from the median outward>"

    def _marginal(self, name: str, *arguments: Array) -> Marginal:
        tail = self._values if _is_of_values(self._sums_values, name, *arguments) else self._events
        formula = getattr(tail.check(), name)(*arguments)
        return spliced_marginal(tail.joint, tail.curve_for, formula, is_short(formula))


@stored("automatic predictive")
class AutomaticPredictive(Predictive):
    """One new observation, from all the values; and maxima and return levels, from the events."""

    _sums_values, _peak_share = False, 1.0

    def __init__(
        self, events: SplicedTail, values: SplicedTail, sums_values: bool, peak_share: float
    ):
        super().__init__(values.check())
        self._events, self._sums_values, self._peak_share = events, sums_values, peak_share

    def _posterior(self) -> Posterior:
        return AutomaticPosterior(
            self._events, cast(SplicedTail, self._future.tail), self._sums_values
        )

    def _tails_of_sum(self, attachment: Array, limit: Array) -> list[tuple[Tail, float]]:
        tail = self._future.tail if self._sums_values else self._events.check()
        least = tail.threshold + self._direction * cast(SplicedTail, tail).curve.excesses[0]
        if self._direction * (attachment - least) < -1e-9 * abs(tail.threshold - least):
            raise ValueError(
                f"attachment={attachment:.10g} falls short of the record, which begins at "
                f"{least:.10g}, so nothing says how many claims reach it. Start the layer there "
                "or beyond."
            )
        report(_check_runs(self._peak_share) if self._sums_values else None)
        return [(tail, 1.0)]

    def _period_maximum(self, years: float) -> FutureValue:
        return maximum_of(self._events.check(), years)

    def _return_level(self, years: Array) -> Array:
        return Predictive(self._events.check())._return_level(years)


class LocalShape(NamedTuple):
    """The shape along the tail, from the median outward; the last two points are the fitted tail's.

    `frequency` is the share of the events that exceed each `level`.
    """

    level: Array
    frequency: Array
    median: Array
    lower: Array
    upper: Array


@stored("automatic fit")
@dataclass(frozen=True, kw_only=True)
class AutomaticFit(StationaryFit):
    """A fit whose `tail` is that of the independent events.

    Attributes
    ----------
    of_values
        The tail of all the values, or None if every value is an event.
    decisions
        The lines of the summary that say how the record was read.
    resolution
        The step to which the extremes were rounded, which the tails have undone.
    peak_share
        The events beyond the threshold, as a share of the values beyond it.
    plain_peaks
        The excesses of the largest peaks, if the tail has them weighted.
    sums_values
        Whether a sum counts every value, as it does unless the user said what an event is.
    """

    tail: SplicedTail
    decisions: dict[str, str]
    resolution: float | None
    of_values: SplicedTail | None = None
    peak_share: float = 1.0
    plain_peaks: Sample | None = None
    sums_values: bool = False

    @classmethod
    @quietly
    def of(
        cls, record: Record, rule: ClusterRule | None, model: TailModel, only_events: bool
    ) -> Self:
        """Return the fit of a record, with its posteriors not yet integrated."""
        dependence, is_automatic = find_dependence(record, rule), rule == ClusterRule()
        decisions = {"rounding": _rounding(record), "dependence": str(dependence)}
        fit = partial(cls, decisions=decisions, resolution=record.resolution)
        # That of a series is needed only for the distribution of a sum.
        if model.is_predictive or not record.is_series:
            model = model._replace(dispersion=dispersion_of(record))
        if dependence.window is None:
            return fit(tail=tail_of_values(record, inflation_of_values(record, dependence), model))

        events = events_in(record, dependence, by_years=is_automatic)
        dispersion = (
            None if is_automatic else dispersion_of(record, peak_rows(record, dependence.window))
        )
        tail = tail_of_events(events, model._replace(dispersion=dispersion))
        of_values = plain = None
        threshold = tail.exceedances.threshold
        n_values = record.count_beyond(threshold)
        share = min(events.record.count_beyond(threshold) / n_values, 1.0) if n_values else 1.0
        if not only_events:
            inflation = inflation_of_values(record, dependence, events.inflation)
            with Gathering():  # The events have given the same findings.
                for_values = _for_values(model, record.direction, share)
                of_values = tail_of_values(record, inflation, for_values, beside_events=True)
        if events.peak_weight < 1:
            decisions["years"] = _WEIGHTED.format(1 - events.peak_weight)
            is_tested = model.is_predictive and model.bound is None
            plain = largest_excesses(events.peaks, model.prior) if is_tested else None
        return fit(
            tail=tail,
            of_values=of_values,
            peak_share=share,
            plain_peaks=plain,
            sums_values=is_automatic,
        )

    def with_fixed_rates(self) -> Self:
        """Return the fit with every rate of exceedance taken as known."""
        of_values = self.of_values and replace(self.of_values, rate_uncertainty=False)
        return replace(self, tail=replace(self.tail, rate_uncertainty=False), of_values=of_values)

    @property
    def _values(self) -> SplicedTail:
        return self.tail if self.of_values is None else self.of_values

    def tail_for(self, name: str, *arguments: Array) -> SplicedTail:
        """Return the tail that a quantity of the posterior is read from."""
        return self._values if _is_of_values(self.sums_values, name, *arguments) else self.tail

    @property
    def extremal_index(self) -> float:
        """About one over the mean size of a cluster."""
        return self.peak_share

    def _posterior(self) -> Posterior:
        return AutomaticPosterior(self.tail, self._values, self.sums_values)

    def _predictive(self) -> Predictive:
        return AutomaticPredictive(self.tail, self._values, self.sums_values, self.peak_share)

    @property
    def scored(self) -> Predictive:
        """The distribution that scores judge."""
        return Predictive(self._values.as_scored())

    @property
    def log_evidence(self) -> float:
        """Not available: the threshold and a part of the prior come from the data."""
        raise AttributeError(
            "AutoGPD has no log_evidence_, because its threshold and a part of its prior come from "
            "the data. Compare fits by their cross-validated score instead."
        )

    def frequencies(self, request: Request) -> Array:
        if request.name == "quantile":
            return 1 - request.levels
        values = self._values
        per_year = values.per_year.observed / values.per_observation.observed
        return 1 / (per_year * self.peak_share * request.levels)

    def origin_for(self, level: Marginal) -> float:
        return level.support(0)[int(self.direction < 0)] - self.direction * self.parameter("scale")

    def rounding_cell(self, recorded: float) -> tuple[float, float] | None:
        step = self.resolution  # The excesses have none, being spread over their cells.
        return None if step is None else (step, self.direction * recorded + step / 2)

    def random_events(self, record: Record) -> Array | None:
        if record.decluster is not None:
            return peak_rows(record, record.decluster)
        # The years of a series have had their say in the weights, or in the check for clusters.
        has_peaks = self.exceedances.n_observations != record.count
        is_list = record.is_dated and not (record.is_series or has_peaks)
        return np.arange(len(record.values)) if is_list else None

    def distances(self, count: int, generator: np.random.Generator) -> tuple[float, Array]:
        # Samples can be simulated only with whole weights.
        return excess_distances(self.plain_peaks or self.exceedances.excesses, count, generator)

    def _is_of_peaks(self, name: str) -> bool:
        return self.tail_for(name) is not self._values

    def observed_name(self, name: str = "shape") -> str:
        return "Peaks" if self._is_of_peaks(name) else "Exceedances"

    @quietly
    def values_behind(self, name: str, record: Record) -> Record:
        if self._is_of_peaks(name):
            dependence = find_dependence(record, record.decluster or ClusterRule())
            if dependence.window is not None:
                record = events_in(record, dependence, by_years=self.plain_peaks is not None).record
        return replace(record, decluster=None)

    def recount(self, name: str, values: Record) -> Exceedances:
        # The threshold may part equal values, so that only the total can be found again.
        return replace(self.tail_for(name).exceedances, n_observations=values.count)

    @quietly
    def local_shape(self, coverage: float) -> LocalShape:
        """Return the shape along the events' tail, with its interval."""
        tail, probabilities = self.tail, np.array([0.5, *interval_probabilities(coverage)])
        excesses, share = tail.exceedances.excesses, float(tail.per_observation.observed)
        levels = np.array([0.0, excesses.values[-1]])
        frequencies = share * np.array([1.0, 0.5 * excesses.weights[-1] / excesses.count])
        shapes = np.tile(self.quantity("shape").ppf(probabilities)[:, None], 2)
        if tail.borrows:
            edges = tail.bins.edges[0]
            log_ratios = edges[0] - (edges[:0:-1] + edges[-2::-1]) / 2
            mean, spread = local_shapes(tail.bins, *tail.joint.nodes)[:, ::-1]
            levels = np.append(tail.curve.excess_at(log_ratios), levels)
            frequencies = np.append(share * np.exp(log_ratios), frequencies)
            shapes = np.hstack([mean + probit(probabilities)[:, None] * spread, shapes])
        return LocalShape(tail.threshold + self.direction * levels, frequencies, *shapes)

    def facts(self) -> dict[str, str]:
        """Return the lines of a summary on how the record was read, and what was fitted."""
        exceedances, side = self.exceedances, "upper" if self.direction > 0 else "lower"
        facts = {"dates": exceedances.dates} if exceedances.years and exceedances.dates else {}
        facts |= self.decisions
        facts["threshold"] = f"{self.tail.threshold:.7g} ({side} tail)"
        facts["exceedances"] = self.tail.describe("peaks" if self.of_values else "observations")
        if self.of_values is not None:
            facts["for quantiles"] = self.of_values.describe("observations", with_years=False)
        if exceedances.excesses.censored is not None:
            facts["censored"] = f"{exceedances.excesses.censored.sum():,.8g} of the excesses"
        if exceedances.ground_up is not None:
            facts["truncated"] = "results describe the values beyond the lowest truncated_at"
        facts |= self.tail.history_facts()
        facts["drift"] = "a change of shape is not modelled: the fit rests on the exceedances"
        if self.tail.borrows:
            level, _, shape, *_ = self.local_shape(0.9)
            facts["drift"] = f"the shape is {shape[0]:.2f} near {level[0]:.4g}, and "
            facts["drift"] += f"{shape[-1]:.2f} beyond the threshold"
        return facts
