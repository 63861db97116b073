"""Fit the candidates, sharing the work between those that differ only in the prior."""

import copy
import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.utils.parallel import Parallel, delayed

from skgpd._estimators.access import fit_of
from skgpd._estimators.bayes import BayesGPD, under_prior
from skgpd._estimators.unwrap import unwrap
from skgpd._findings.finding import Finding
from skgpd._findings.reporting import Gathering, report
from skgpd._posterior.joints.quadrature import QuadratureJoint
from skgpd._posterior.quantities.marginal import JointMarginal
from skgpd._robustness.quantities import Examined
from skgpd._robustness.shared_grid import SharedGrid
from skgpd._typing import Array
from skgpd.priors._names import resolve_prior

Params = dict[str, Any]
# By their places in the grid, the parameters and the prior of candidates that may share work.
_Group = dict[int, tuple[Params, Any]]

# Making a shared grid costs about as much as this many fits.
_FEWEST_SHARING = 3


class Candidate(NamedTuple):
    """A fitted estimator, the means of some powers of θ under its posterior, and θ's range."""

    estimator: Any
    moments: Array
    support: tuple[float, float]


def _prior_setting(estimator: Any, params: Params) -> Any:
    """Return what a candidate's `prior` parameter would be, without cloning the estimator."""
    prior = copy.copy(params.get("prior", estimator.prior))
    nested = {name[7:]: value for name, value in params.items() if name.startswith("prior__")}
    if not nested:
        return prior
    return (resolve_prior(prior) if isinstance(prior, str) else prior).set_params(**nested)


def _configured(estimator: Any, params: Params) -> Any:
    """Return an unfitted copy with a candidate's parameters."""
    try:
        return clone(estimator).set_params(**clone(params, safe=False))
    except AttributeError as error:
        raise ValueError(
            f"param_grid sets {', '.join(params)}, but only an object has parameters of its own. "
            "Set the outer parameter to one first."
        ) from error


@dataclass(frozen=True)
class CandidateFits:
    """An estimator, the arguments of its `fit`, and the moments that are wanted of each fit."""

    estimator: Any
    X: Any
    y: Any
    fit_params: Params
    quantity: Examined
    orders: Array

    def run(self, grid: Sequence[Params], n_jobs: int | None) -> list[Candidate | ValueError]:
        """Return each candidate, or the error with which its fit was refused."""
        groups: dict[Hashable, _Group] = defaultdict(dict)
        for index, params in enumerate(grid):
            key, setting = self._kinship(params)
            groups[index if key is None else key][index] = params, setting
        parts = Parallel(n_jobs)(delayed(self._gathered)(group) for group in groups.values())
        report(*(each for _, findings in parts for each in findings))
        results = {index: result for part, _ in parts for index, result in part.items()}
        return [results[index] for index in range(len(grid))]

    def _kinship(self, params: Params) -> tuple[Hashable, Any]:
        """Return a key that candidates have in common if they can share a grid, and the prior."""
        if type(self.estimator) is not BayesGPD:
            return None, None
        others = {
            name: value for name, value in params.items() if name.partition("__")[0] != "prior"
        }
        settings = vars(self.estimator) | others
        # An automatic threshold depends on the prior.
        if settings["inference"] != "quadrature" or isinstance(settings["threshold"], str):
            return None, None
        try:
            setting = _prior_setting(self.estimator, params)
            prior = resolve_prior(setting)
        except (AttributeError, ValueError):  # The candidate's own fit will say what is wrong.
            return None, None
        if not prior._propriety_is_known or prior._scale_support != (0, math.inf):
            return None, None
        # A parameter grid hands out the same object each time that a value recurs.
        same_others = tuple((name, id(value)) for name, value in others.items())
        return (same_others, prior.support), setting

    def examine(self, fitted: Any) -> Candidate:
        """Find the moments, infinite where they diverge or where the power is not a real number."""
        marginal = self.quantity.marginal(unwrap(fitted)[0])
        support, moments = marginal.support(0), np.full(len(self.orders), np.inf)
        if (is_real := (self.orders % 1 == 0) | (support[0] >= 0)).any():
            moments[is_real] = marginal.moments(0, self.orders[is_real])
        return Candidate(fitted, moments, support)

    def _fit_alone(self, params: Params) -> Candidate | ValueError:
        estimator = _configured(self.estimator, params)
        try:
            return self.examine(estimator.fit(self.X, self.y, **self.fit_params))
        except ValueError as error:
            return error

    def _gathered(self, group: _Group) -> tuple[dict[int, Candidate | ValueError], list[Finding]]:
        """Return a group's fits with their findings, which a worker cannot give to the user."""
        with Gathering() as findings:
            return self._fit_group(group), findings

    def _fit_group(self, group: _Group) -> dict[int, Candidate | ValueError]:
        """Fit one candidate and serve others from its grid; repeat for those left over."""
        results: dict[int, Candidate | ValueError] = {}
        pending, failures = list(group), 0
        while pending:
            index = pending.pop(len(pending) // 2)
            results[index] = leader = self._fit_alone(group[index][0])
            if len(pending) < _FEWEST_SHARING or failures == 2 or isinstance(leader, ValueError):
                continue
            followers = self._follow(leader, [group[each][1] for each in pending])
            served = {each: it for each, it in zip(pending, followers, strict=True) if it}
            failures += len(served) < _FEWEST_SHARING
            results.update(served)
            pending = [each for each in pending if each not in served]
        return results

    def _follow(self, leader: Candidate, settings: list[Any]) -> list[Candidate | None]:
        """Return the candidates under other priors, or None where one needs a fit of its own."""
        fitted, values, support = leader
        joint = fit_of(fitted).tail.joint
        # Where ties at the maximum cut the range of shapes, each prior needs a check of its own.
        if type(joint) is not QuadratureJoint or joint.shape_support != joint.prior.support:
            return [None] * len(settings)
        # So it does under a bound, where a level is no plain formula.
        if not isinstance(marginal := self.quantity.marginal(fitted), JointMarginal):
            return [None] * len(settings)
        formula = marginal.formula
        copies = [under_prior(fitted, setting) for setting in settings]
        shared = SharedGrid(joint, formula, self.orders, values)
        count = joint.target.likelihood.n_informative[0]
        moments = shared.moments([each.prior_ for each in copies])
        return [
            None
            if found is None or count < each.prior_.min_exceedances
            else Candidate(each, found, support)
            for each, found in zip(copies, moments, strict=True)
        ]
