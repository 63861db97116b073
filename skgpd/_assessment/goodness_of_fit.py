"""A parametric bootstrap test that the excesses are generalized Pareto."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.utils import gen_batches

from skgpd import _limits
from skgpd._assessment.annual_distance import annual_distances
from skgpd._assessment.distance import anderson_darling
from skgpd._assessment.refit import refit
from skgpd._assessment.replicates import draw_replicates
from skgpd._assessment.residual_distance import residual_distances
from skgpd._checks import check_count, check_generator
from skgpd._estimators.access import fit_of
from skgpd._estimators.unwrap import unwrap
from skgpd._fits.annual import AnnualFit
from skgpd._fits.stationary import StationaryFit
from skgpd._gpd import quietly
from skgpd._sample.sample import Sample
from skgpd._storage import stored
from skgpd._typing import Array, Seed

_FEWEST = 5
_FEWEST_DISTINCT = 4
# By this size the statistic has its limiting distribution, so larger replicates add only time.
_LARGEST_REPLICATE = 1000
_BLOCK = 2**16
# Ignored, a rounding step δ adds about n(δ/σ)² to a statistic whose mean is near 0.4.
_HARMLESS_ROUNDING = 0.05
# The share by which ties that rounding does not explain may inflate the statistic.
_HARMLESS_REPEATS = 0.15


@stored("goodness of fit")
@dataclass(frozen=True)
class GoodnessOfFit:
    """The result of :func:`~skgpd.metrics.goodness_of_fit`.

    Attributes
    ----------
    statistic : float
        The Anderson–Darling distance from the excesses to the distribution that fits them best.
    pvalue : float
        The chance of so great a distance if they are generalized Pareto.
    null_distribution : ndarray
        The distances of the simulated samples.
    """

    statistic: float
    pvalue: float
    null_distribution: Array = field(repr=False, compare=False)


def _check_size(excesses: Sample) -> None:
    counts = np.concatenate([excesses.weights, excesses.uncensored])
    if np.abs(counts - counts.round()).max() > 1e-9:
        raise ValueError(
            "The test simulates samples like the fitted one, so sample_weight must hold counts, "
            "but the fit had fractional weights. Judge it by plotting.QQDisplay instead."
        )
    seen, distinct = excesses.uncensored.sum(), len(excesses.values)
    if seen < _FEWEST or distinct < _FEWEST_DISTINCT:
        raise ValueError(
            f"The test needs at least {_FEWEST} uncensored excesses and {_FEWEST_DISTINCT} "
            f"distinct values; the fit has {seen:g} and {distinct}. Use a less extreme threshold."
        )


def _check_ties(excesses: Sample, shape: float, scale: float) -> None:
    """Refuse ties that could by themselves make the test reject."""
    seen, count = excesses.uncensored, excesses.count
    ties_each = float(seen @ (seen - 1)) / count
    if excesses.resolution is not None or ties_each == 0:
        return
    step = float(np.diff(excesses.values).min()) / scale
    # Two values share a cell with probability δ∫f² = δ/(σ(2 + ξ)); few grids are used evenly.
    from_rounding = 4 * count * step / max(2 + shape, 1.0)
    is_coarse = count * step**2 > _HARMLESS_ROUNDING
    if is_coarse or ties_each > from_rounding + _HARMLESS_REPEATS + 2 / count:
        raise ValueError(
            f"The {count:g} excesses take only {len(seen)} distinct values, and such ties alone "
            "could make the test reject. Fit again with resolution if the values are rounded, "
            "censored if they are capped, or decluster if one event fills several rows. Weights "
            "must count independent observations."
        )


def _null_distribution(
    excesses: Sample, shape: float, log_scale: float, count: int, generator: np.random.Generator
) -> Array:
    size = min(round(excesses.count), _LARGEST_REPLICATE)
    distances = []
    for rows in gen_batches(count, _BLOCK // size):
        block = (rows.stop - rows.start, size)
        samples = draw_replicates(excesses, shape, log_scale, block, generator)
        # The real sample passed this check, so it is compared with others that do.
        is_testable = (samples.uncensored.sum(axis=1) >= _FEWEST) & (
            np.count_nonzero(samples.weights, axis=1) >= _FEWEST_DISTINCT
        )
        distances.append(anderson_darling(samples, *refit(samples))[is_testable])
    return np.concatenate(distances)


def _distances(excesses: Sample, count: int, generator: np.random.Generator) -> tuple[float, Array]:
    """Return the distance of the excesses, and those of `count` simulated samples."""
    _check_size(excesses)
    if excesses.entry is not None or excesses.widths is not None:
        return residual_distances(excesses, count, generator)
    censored = None if excesses.censored is None else excesses.censored[None]
    sample = Sample(excesses.values[None], excesses.weights[None], censored, excesses.resolution)
    shape, log_scale = refit(sample)
    _check_ties(excesses, shape[0], math.exp(log_scale[0]))
    statistic = float(anderson_darling(sample, shape, log_scale)[0])
    return statistic, _null_distribution(excesses, shape[0], log_scale[0], count, generator)


@quietly
def goodness_of_fit(
    estimator: Any, *, n_resamples: int = 999, random_state: Seed = 0
) -> GoodnessOfFit:
    """Test whether the excesses that an estimator was fitted to are generalized Pareto.

    The Anderson–Darling statistic is compared with those of simulated samples, each rounded,
    censored and truncated as the real one was, and each fitted afresh. The test judges the
    threshold and the family of distributions, so the prior and the estimator's method play no part.

    For :class:`~skgpd.BayesGEV` it tests whether the maxima follow the generalized extreme value
    distribution. A `history` is no part of the test.

    Parameters
    ----------
    estimator : estimator
        A fitted stationary estimator, alone or at the end of a ``Pipeline`` or a search.
    n_resamples : int, default=999
        The number of simulated samples.
    random_state : int, Generator, RandomState or None, default=0
        Their seed.

    Returns
    -------
    GoodnessOfFit
        With ``statistic`` and ``pvalue``. A small p-value calls for a more extreme threshold.

    Raises
    ------
    ValueError
        For fractional weights, very few excesses, or many ties in a fit without `resolution`.

    See Also
    --------
    backtest_quantiles : A test of the predictions on new rows.
    skgpd.plotting.QQDisplay : Where the excesses depart from the fit.

    References
    ----------
    Anderson, T. W. and Darling, D. A. (1952). Asymptotic theory of certain "goodness of fit"
    criteria based on stochastic processes. *Annals of Mathematical Statistics*, 23, 193–212.

    Examples
    --------
    >>> import numpy as np
    >>> from skgpd import BayesGPD, metrics
    >>> x = np.random.default_rng(0).lognormal(size=500)
    >>> metrics.goodness_of_fit(BayesGPD(threshold=0).fit(x)).pvalue
    0.001
    >>> metrics.goodness_of_fit(BayesGPD(threshold=3).fit(x)).pvalue > 0.05
    True
    """
    model = unwrap(estimator)[0]
    if not isinstance(fit := fit_of(model), StationaryFit):
        raise TypeError(
            f"goodness_of_fit needs a tail that does not depend on features; got "
            f"{type(model).__name__}. Use backtest_quantiles or plotting.QQDisplay."
        )
    n_resamples, generator = check_count("n_resamples", n_resamples), check_generator(random_state)
    _limits.RESAMPLES.check("n_resamples", n_resamples)
    if isinstance(fit, AnnualFit):
        statistic, null = annual_distances(fit, n_resamples, generator)
    else:
        statistic, null = _distances(fit.exceedances.excesses, n_resamples, generator)
    # Rounded samples can be equal, and then rounding error must not tell them apart.
    as_far = int(np.sum(~(null < statistic * (1 - 1e-9))))
    return GoodnessOfFit(statistic, (1 + as_far) / (1 + len(null)), null)
