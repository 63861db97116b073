"""Integrate the posteriors of many series in one set of arrays.

Each series is reduced to its exceedances by the estimator's own code. Only the quadrature is
shared, and a series with anything unusual about it is left for an ordinary fit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from skgpd._batch.results import status_of
from skgpd._checks import collecting_warnings
from skgpd._estimators.bayes import BayesGPD
from skgpd._gpd import quietly
from skgpd._inference.likelihood import ExactLikelihood
from skgpd._inference.quadrature import integrate
from skgpd._inference.target import Target
from skgpd._posterior.functionals import Level, Scale, Shape
from skgpd._posterior.grid_joint import GridJoint
from skgpd._posterior.joint import Formula
from skgpd._posterior.quadrature_joint import QuadratureJoint, may_press_on_bound
from skgpd._posterior.quantity import interval_probabilities
from skgpd._posterior.tail import Tail
from skgpd._record.reading import read_record
from skgpd._record.warnings import warn_of_record
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.sample import Sample
from skgpd._typing import Array
from skgpd.priors import ExponentialTail
from skgpd.priors._base import Prior
from skgpd.priors._names import resolve_prior

_PASSES = (1, 4)
# With fewer excesses or wider intervals, the ends are so far out that two grids, both accurate in
# probability, put them over 0.1% apart.
_SIZES = (15, 2000)
_WIDEST = 0.99
_WORKING_BYTES = 30_000_000
_MEDIAN = np.array([[0.5]])


class _Reduced(NamedTuple):
    row: int
    excesses: Sample
    formula: Formula
    threshold: float
    warnings: list[str]


def can_vectorise(estimator: Any, coverage: float) -> bool:
    """Return whether the estimator's series share one prior and need nothing but the plain grid."""
    if type(estimator) is not BayesGPD or estimator.threshold == "auto":
        return False
    prior = resolve_prior(estimator.prior)
    return (
        (estimator.inference, estimator.estimate, estimator.resolution)
        == ("quadrature", "median", None)
        and prior._propriety_is_known
        and not isinstance(prior, ExponentialTail)
        and coverage <= _WIDEST
        and prior._scale_support == (0, np.inf)
    )


def _unintegrated_tail(estimator: BayesGPD, series: Any, prior: Prior) -> Tail:
    """Take the steps of `BayesGPD.fit` that come before the quadrature."""
    record = read_record(estimator, series, None, None, None)
    exceedances = Exceedances.beyond(record, estimator._place_threshold(record))
    warn_of_record(estimator, record, exceedances)
    joint = QuadratureJoint(exceedances.excesses, prior)
    return Tail(exceedances, joint, estimator.rate_uncertainty)


def _reduce(estimator: BayesGPD, series: Sequence[Any], prior: Prior) -> Iterator[_Reduced]:
    name, levels = estimator._target()
    for row in range(len(series)):
        try:
            with collecting_warnings() as warnings:
                tail = _unintegrated_tail(estimator, series[row], prior)
                formula = getattr(tail, name)(levels)
        except Exception:  # The ordinary fit will report it.
            continue
        excesses = tail.exceedances.excesses
        is_cut = excesses.weights[-1] > 1 and prior.support[0] < -1
        if _SIZES[0] <= len(excesses.values) <= _SIZES[1] and not is_cut:
            yield _Reduced(row, excesses, formula, tail.threshold, warnings)


def _stack(samples: Sequence[Sample]) -> Sample:
    """Pad the samples to one length, on both sides so that their middles stay in the middle."""
    length = max(len(sample.values) for sample in samples)
    values, weights = np.empty((len(samples), length)), np.zeros((len(samples), length))
    for row, sample in enumerate(samples):
        start = (length - len(sample.values)) // 2
        own = np.s_[row, start : start + len(sample.values)]
        values[row] = sample.values[0]
        values[own], weights[own] = sample.values, sample.weights
    return Sample(values, weights)


def _settled(target: Target) -> Iterator[tuple[Array, GridJoint]]:
    """Yield the samples that the first grid serves, and then those that a few more passes do."""
    samples, keep = np.arange(len(target.likelihood.log_unit)), ~may_press_on_bound(target)
    for max_passes in _PASSES:
        if not keep.any():
            return
        if not keep.all():
            samples = samples[keep]
            target = replace(target, likelihood=target.likelihood.take(keep.nonzero()[0]))
        joint = GridJoint(target, integrate(target, max_passes=max_passes))
        accurate = joint.grid.error_ratio <= 1
        if accurate.any():
            yield (
                samples[accurate],
                joint if accurate.all() else joint.take_samples(accurate.nonzero()[0]),
            )
        keep = ~accurate


def _levels(joint: GridJoint, block: Sequence[_Reduced], probabilities: Array) -> Array:
    """Return the levels' quantiles in the data's units, as (series, level, probability)."""
    functionals = [each.formula.functional for each in block]
    counts, exposures = np.array([(each.rate.count, each.rate.exposure) for each in functionals]).T
    frequencies = np.concatenate([each.arguments[0] for each in functionals])
    stacked = Level(type(functionals[0].rate)(counts, exposures), (frequencies.repeat(3, axis=1),))
    conversions = [each.formula.conversion for each in block]
    probabilities = probabilities if conversions[0].is_increasing else 1 - probabilities
    excesses = joint.ppf(stacked, np.tile(probabilities, (1, frequencies.shape[1])))
    levels = [conversion(excess) for conversion, excess in zip(conversions, excesses, strict=True)]
    return np.reshape(levels, (len(block), -1, 3))


def _fit_block(
    block: Sequence[_Reduced], prior: Prior, probabilities: Array, results: Array
) -> Iterator[int]:
    target = Target.posterior(ExactLikelihood(_stack([each.excesses for each in block])), prior)
    for samples, joint in _settled(target):
        settled = [block[sample] for sample in samples]
        with collecting_warnings() as warnings:
            levels = _levels(joint, settled, probabilities)
            shapes, scales = (joint.ppf(each, _MEDIAN)[:, 0] for each in (Shape(), Scale()))
        if warnings:
            continue
        levels = np.moveaxis(levels, -1, 1).reshape(
            len(settled), 3, *results["prediction"].shape[1:]
        )
        for each, ends, shape, scale in zip(settled, levels, shapes, scales, strict=True):
            count, status = each.excesses.count, status_of(each.warnings)
            results[each.row] = (*ends, shape, scale, each.threshold, count, status)
            yield each.row


@quietly
def fit_vectorised(
    estimator: BayesGPD, series: Sequence[Any], coverage: float, results: Array
) -> set[int]:
    """Write the results of the series that can be fitted together, and return their rows."""
    prior = resolve_prior(estimator.prior)
    probabilities = np.array([0.5, *interval_probabilities(coverage)])
    # glibc keeps twice as much free memory as the largest array that it was given back. Without
    # this one, which is never touched, a sixth of the time goes on getting the same pages again.
    np.empty(_WORKING_BYTES, np.uint8)
    block = list(_reduce(estimator, series, prior))
    return set(_fit_block(block, prior, probabilities, results)) if block else set()
