"""How far a class of priors moves an estimate, or its risk."""

from dataclasses import dataclass
from itertools import cycle
from textwrap import fill
from typing import Any, Self

import numpy as np

from skgpd._checks import check_number, check_option
from skgpd._estimators.access import label_of
from skgpd._estimators.unwrap import unwrap
from skgpd._robustness.analysis import RobustnessAnalysis, quantity_of
from skgpd._robustness.report import estimates_of
from skgpd._typing import Array
from skgpd.plotting import _base, _fitted
from skgpd.plotting._labels import candidate_labels

_LABEL_WIDTH = 32
_MOST_LINES = 25


@dataclass(eq=False, repr=False, kw_only=True)
class RobustnessDisplay(_base.Display):
    """Each candidate of a :class:`~skgpd.RobustnessAnalysis`: its estimate, or the risk under it.

    Create it with :meth:`from_estimator`.

    Parameters
    ----------
    labels : list of str
        The settings that tell each candidate from the others.
    estimates : ndarray of shape (1 + n_candidates, 3)
        The estimate and the ends of its interval, for the base fit and then each candidate.
    risks : dict of float to ndarray of shape (n_candidates,)
        For each loss power that has a risk, that under each candidate over that under the base.
    kind : {"estimate", "risk"}
        Which of the two to draw.
    name : str
        What is estimated.
    coverage : float
        The probability of the intervals.
    %(attributes)s

    See Also
    --------
    PosteriorDisplay : One posterior beside its prior.

    References
    ----------
    Mokrani, F., Fellag, H. and Necir, A. (2016). Robust Bayesian inference of generalized Pareto
    distribution. *Afrika Statistika*.

    Examples
    --------
    >>> from skgpd import BayesGPD, RobustnessAnalysis, plotting
    >>> from skgpd.datasets import load_norwegian_fire
    >>> analysis = RobustnessAnalysis(BayesGPD(threshold=22), {"prior": ["jeffreys", "mdi"]})
    >>> plotting.RobustnessDisplay.from_estimator(analysis.fit(load_norwegian_fire().data)).labels
    ['jeffreys', 'mdi']
    """

    labels: list[str]
    estimates: Array
    risks: dict[float, Array]
    kind: str
    name: str
    coverage: float

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any = None,
        *,
        kind: str = "estimate",
        coverage: float = 0.9,
        ax: Any = None,
    ) -> Self:
        """Draw the quantity that an analysis examined, under each candidate.

        Parameters
        ----------
        estimator : RobustnessAnalysis
            A fitted analysis, alone or at the end of a ``Pipeline``.
        X : array-like with one row, default=None
            The features at which to predict, for an estimator that uses them.
        kind : {"estimate", "risk"}, default="estimate"
            Each candidate's own median and interval, or the base estimate's posterior risk under
            each loss power, relative to its risk under the base.
        %(coverage_ax_and_result)s
        """
        estimator, X = unwrap(estimator, X, until=RobustnessAnalysis)
        check_option("kind", kind, ("estimate", "risk"))
        coverage, quantity = check_number("coverage", coverage, 0, 1), quantity_of(estimator)
        risks = {
            float(estimator.loss_powers_[at]): estimator.risks_[:, at] / estimator.base_risks_[at]
            for at in np.flatnonzero(estimator.risk_exists_)
        }
        if kind == "risk" and not risks:
            raise ValueError("No loss power of this analysis has a risk. Use kind='estimate'.")
        name, model = quantity.replace("_", " "), unwrap(estimator)[0]
        if quantity == "prediction":
            name = _fitted.farthest_request(model)[1]
        return cls(
            labels=candidate_labels(estimator.results_["params"]),
            estimates=estimates_of(estimator, quantity, X, coverage)[name],
            risks=risks,
            kind=kind,
            name=name,
            coverage=coverage,
            variable=("", "") if quantity in ("shape", "tail_index") else label_of(model),
        ).plot(ax)

    def _draw(self, ax: Any) -> None:
        rows = np.arange(len(self.labels))
        (self._draw_risks if self.kind == "risk" else self._draw_estimates)(ax, rows)
        labels = [_base.as_text(fill(label, _LABEL_WIDTH)) for label in self.labels]
        n_lines = 1 + max(label.count("\n") for label in labels)
        step = 1 + (len(rows) * n_lines - 1) // _MOST_LINES
        ax.set_yticks(rows[::step], labels[::step], size="small")
        ax.set(ylim=(len(rows) - 0.5, -0.5), ylabel="Candidate")
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, **_base.LEGEND)

    def _draw_estimates(self, ax: Any, rows: Array) -> None:
        finite = self.estimates[np.isfinite(self.estimates)]
        if not len(finite):
            raise ValueError(f"The {self.name} is infinite under every candidate.")
        ends = np.clip(self.estimates[:, 1:], finite.min(), finite.max())
        share = _base.percent(self.coverage)
        ax.axvline(self.estimates[0, 0], label="Base estimate", **_base.GUIDE)
        ax.axvspan(*ends[0], label=f"Base {share} interval", **_base.BAND)
        ax.plot(self.estimates[1:, 0], rows, "o", color="black", label="Estimate")
        ax.hlines(rows, *ends[1:].T, color="black", linewidth=1.2, label=f"{share} interval")
        if len(unbounded := rows[self.estimates[1:, 2] == np.inf]):
            ax.plot(ends[1:][unbounded, 1], unbounded, ">", color="black", label="No upper end")
        ax.use_sticky_edges = False
        if _base.is_wide(self.estimates):
            _base.use_log_axis(ax, "x")
        ax.set(xlabel=self._in_units(self.name[0].upper() + self.name[1:]))

    def _draw_risks(self, ax: Any, rows: Array) -> None:
        for (power, ratios), marker in zip(self.risks.items(), cycle("os^Dv*Px")):
            label = f"Loss power {power:g}"
            ax.plot(ratios, rows, marker=marker, fillstyle="none", linewidth=0.6, label=label)
        ax.axvline(1, **_base.GUIDE)
        ax.set(xlabel=f"Risk of the base estimate of the {self.name},\nrelative to the base fit")
