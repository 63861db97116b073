"""A tail that borrows strength from the whole record."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skgpd._baselines.beliefs import check_beliefs
from skgpd._baselines.check import p_value
from skgpd._baselines.link import LinkedTail, link
from skgpd._baselines.model import Parameters
from skgpd._baselines.names import resolve_baselines
from skgpd._baselines.posterior import BaselinePosterior, fit_best
from skgpd._checks import check_number, check_option
from skgpd._estimators.inference_mixin import InferenceMixin
from skgpd._estimators.parameters import document_shared_parameters, store_shared_parameters
from skgpd._estimators.posterior_mixin import PosteriorMixin
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._estimators.threshold_mixin import ThresholdMixin
from skgpd._findings.finding import Finding, finding
from skgpd._findings.reporting import report
from skgpd._fits.linked import FittedBaseline, LinkedFit
from skgpd._fits.stationary import StationaryFit
from skgpd._gpd import quietly
from skgpd._inference.maximum_likelihood import maximum_if_any
from skgpd._inference.sampling.diagnostics import Chains
from skgpd._inference.sampling.run import Run
from skgpd._posterior.joints.base import Joint
from skgpd._record.record import Record
from skgpd._sample.exceedances import Exceedances
from skgpd._sample.sample import Sample
from skgpd._typing import Seed
from skgpd.priors._base import Prior
from skgpd.priors._objective import Reference

_METHODS = ("ipbmh", "bmh", "mh")
_TRUNCATED = (
    "BaselineGPD cannot allow for truncated_at: its baseline is fitted to the whole record, of "
    "which truncation has removed a part. Use BayesGPD."
)


def _diagnose(parameters: Parameters, tail: LinkedTail, run: Run) -> Chains:
    """Return the baseline's chains. What is constant has draws, but no diagnostics."""
    columns = {
        "shape": tail.shape,
        "scale": np.exp(tail.log_scale),
        "baseline_location": parameters.location,
        "baseline_scale": parameters.scale,
        **{
            f"baseline_shape_{i}": each for i, each in enumerate(parameters.shapes) if np.ndim(each)
        },
    }
    draws = {name: np.reshape(each, (run.n_chains, -1)).copy() for name, each in columns.items()}
    varying = {name: each for name, each in draws.items() if np.ptp(each) > 0}
    return replace(Chains.diagnose("random-walk Metropolis", varying), draws=draws)


def _check_link_suits_peaks(exceedances: Exceedances, record: Record) -> Finding | None:
    """Find peaks of clusters that are larger than other exceedances, by a standard error or more.

    Sizes are taken on the exponential scale of their ranks, where the standard deviation is 1.
    """
    peaks, count = exceedances.excesses, exceedances.count
    if peaks.count == count:
        return None
    every = record.ordered[record.ordered > exceedances.threshold] - exceedances.threshold
    of_peaks, of_every = (-np.log1p(-every.searchsorted(x) / count) for x in (peaks.values, every))
    if np.average(of_peaks, weights=peaks.weights) - of_every.mean() > peaks.count**-0.5:
        return finding(
            "baseline_not_for_peaks",
            "The baseline's link is for all exceedances, but decluster keeps only the "
            f"{peaks.count:,.0f} peaks among {count:,.0f}, which are larger. Return levels are "
            "likely to be too mild, and intervals to miss. Use method='mh' or BayesGPD, which fit "
            "the peaks themselves.",
        )
    return None


@document_shared_parameters
class BaselineGPD(ThresholdMixin, InferenceMixin, PosteriorMixin, StationaryEstimator):
    """A generalized Pareto tail that is informed by the distribution of the whole record.

    With the right baseline it needs far fewer data than a fit to the exceedances alone. With a
    wrong one it is confident and wrong, so the fit warns if the data contradict it.

    Parameters
    ----------
    baseline : str or continuous SciPy distribution, default="normal"
        The family of the whole record: "normal", "cauchy", "levy", "exponential" or "gamma";
        "auto" for the one of those with the largest marginal likelihood; a family such as
        ``scipy.stats.lognorm``; or a frozen one such as ``scipy.stats.t(4)`` or
        ``scipy.stats.levy_stable(1.5, 0)``, whose shape parameters are then fixed.
    method : {"ipbmh", "bmh", "mh"}, default="ipbmh"
        "bmh" takes the tail that the baseline implies, and adds its parameters to `draws_`. "ipbmh"
        makes that tail an informative prior, which the excesses update. "mh" fits the excesses
        alone, under a vague prior that takes only the sign of the shape from the baseline.
    location : float, default=None
        The baseline's ``loc``, in the data's units. None estimates it; the paper has 0.
    %(shared)s
    baseline_prior : dict of str to frozen SciPy distribution, default=None
        Priors on the baseline's parameters, by their names in SciPy: "loc", "scale", or a shape
        such as the Gamma's "a". "scale_squared" puts one on the square of the scale instead, as on
        a normal variance. The others keep their vague priors.

    Attributes
    ----------
    shape_, scale_ : float
        The posterior medians of ξ and σ.
    %(record)s
    baseline_ : frozen SciPy distribution
        The baseline, at the centre of its posterior.
    baseline_pvalue_ : float
        The p-value of the whole record and its exceedances under `baseline_`. Under 0.035 it draws
        a warning, unless the method is "mh" and the excesses agree with the sign of its shape.
    prior_ : prior or None
        The prior of shape and scale: a :class:`NormalPair` for "ipbmh", and None for "bmh". For
        "mh" it is a :class:`ParetoShape`, a :class:`~skgpd.priors.BoundedGamma` or a
        :class:`~skgpd.priors.Reference`.
    %(posterior)s
    %(chains)s

    See Also
    --------
    BayesGPD : A fit to the exceedances alone, which needs no baseline.

    References
    ----------
    Martín, Parra, Pizarro and Sanjuán (2022). Baseline methods for the parameter estimation of the
    generalized Pareto distribution. *Entropy*, 24, 178.

    Examples
    --------
    >>> import numpy as np
    >>> from skgpd import BaselineGPD
    >>> x = np.random.default_rng(0).normal(20, 3, size=128)
    >>> model = BaselineGPD("normal", quantile=0.999).fit(x)
    >>> model.predict().round(1)
    array([28.7])
    >>> model.predict_interval(coverage=0.9).round(1)
    array([[27.7, 29.8]])
    """

    def __init__(
        self,
        baseline: Any = "normal",
        method: str = "ipbmh",
        location: float | None = None,
        *,
        threshold: float | str | None = None,
        n_exceedances: int | None = None,
        threshold_quantile: float = 0.9,
        tail: str = "upper",
        quantile: Any = 0.99,
        return_period: Any = None,
        observations_per_year: float | None = None,
        estimate: str = "median",
        rate_uncertainty: bool = True,
        nan_policy: str = "raise",
        decluster: Any = None,
        resolution: float | None = None,
        inference: str = "quadrature",
        n_draws: int = 1000,
        n_burn: int = 500,
        n_chains: int = 16,
        random_state: Seed = None,
        sampler: str = "mixed",
        thin: int = 1,
        baseline_prior: dict[str, Any] | None = None,
        exposure: Any = None,
    ):
        self.baseline = baseline
        self.method = method
        self.location = location
        self.baseline_prior = baseline_prior
        store_shared_parameters(self, locals())

    @property
    def _checks_form(self) -> bool:
        # Under a link, such a misfit is the link's own error, which is checked level by level.
        return self.method == "mh"

    def _check_parameters(self) -> None:
        baselines = resolve_baselines(self.baseline)
        check_option("method", self.method, _METHODS)
        if self.location is not None:
            check_number("location", self.location)
        if self.baseline_prior is not None:
            check_beliefs(self.baseline_prior, baselines, is_located=self.location is not None)

    @quietly
    def _infer(self, exceedances: Exceedances, record: Record) -> Joint:
        excesses = exceedances.excesses
        if record.truncated_at is not None:
            raise ValueError(_TRUNCATED)
        location = None if self.location is None else float(self.location)
        # In a declustered record, every observation is taken to be as redundant as an exceedance.
        effective = excesses.count / exceedances.count
        baselines, beliefs = resolve_baselines(self.baseline), self.baseline_prior or {}
        posterior = fit_best(baselines, record, location, effective, beliefs)
        baseline, centre = posterior.model.baseline, posterior.centre
        self._check_baseline(posterior, exceedances)

        if self.method == "mh":
            is_published = baseline.is_published_for(exceedances.direction)
            prior = baseline.vague_prior(excesses) if is_published else Reference()
            report(self._check_sign(prior, excesses))
        else:
            report(_check_link_suits_peaks(exceedances, record))
            run = self._run() if self.inference == "mcmc" else None
            parameters, weight = posterior.nodes() if run is None else posterior.draws(run)
            tail = link(baseline, centre, parameters, weight, exceedances)
            chains = None if run is None else _diagnose(parameters, tail, run)
            self._baseline_.facts["link"] = "closest GPD" if tail.paper is None else "published"
            if self.method == "bmh":
                self.prior_ = None
                return tail.joint(exceedances.rate_per_observation(uncertain=True), chains)
            prior = tail.informative_prior(excesses.count)
        self.prior_, self._baseline_.facts["prior"] = prior, repr(prior)
        return self._joint(excesses, prior).checked()

    def _check_baseline(self, posterior: BaselinePosterior, exceedances: Exceedances) -> None:
        """Keep the fitted baseline, and warn if the tail is to rest on one that is contradicted."""
        baseline, centre = posterior.model.baseline, posterior.centre
        self.baseline_pvalue_ = p = p_value(posterior, exceedances)
        *shapes, location, scale = centre.first()
        arguments = [*(f"{each:.4g}" for each in shapes), f"loc={location:.7g}, scale={scale:.4g}"]
        described = f"{baseline.name}({', '.join(arguments)})"
        facts = {"method": self.method, "baseline": f"{described}; p-value {p:.2g}"}
        self._baseline_ = FittedBaseline(baseline, centre, facts)
        if self.method != "mh":
            others = "" if self.baseline == "auto" else "baseline='auto' or "
            report(
                finding(
                    "wrong_baseline",
                    f"The data contradict the baseline {described}, with a p-value of {p:.2g}. The "
                    "fitted tail is likely to be wrong, and its intervals too narrow. Try "
                    f"{others}another SciPy family, or use BayesGPD, which needs none.",
                    p_value=p,
                )
            )

    def _check_sign(self, prior: Prior, excesses: Sample) -> Finding | None:
        """Find whether a contradicted baseline gives the method "mh" the wrong kind of tail."""
        if isinstance(prior, Reference):
            return None
        best = maximum_if_any(excesses)
        low, high = prior.support
        if best and not low <= best.shape <= high:
            return finding(
                "wrong_baseline",
                f"The exceedances contradict the baseline {self._baseline_.baseline.name}, from "
                f"which method='mh' takes a shape between {low:g} and {high:g}; their most likely "
                f"one is {best.shape:.2g}. Try another baseline, or BayesGPD, which needs none.",
                p_value=self.baseline_pvalue_,
            )
        return None

    def _conclude(self, fit: StationaryFit, record: Record) -> StationaryFit:
        return LinkedFit(**vars(fit), baseline=self._baseline_, pvalue=self.baseline_pvalue_)

    @property
    def baseline_(self) -> Any:
        check_is_fitted(self)
        *shapes, location, scale = self._baseline_.centre.first()
        return self._baseline_.baseline.family(*shapes, loc=location, scale=scale)

    def _settings(self) -> dict[str, str]:
        return self._fitted.baseline.facts
