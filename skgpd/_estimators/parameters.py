"""The parameters that tail estimators share: each one's storage, check and documentation."""

import inspect
import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

from numpy.random import Generator, RandomState

from skgpd import _limits
from skgpd._checks import check_count, check_flag, check_number, check_numbers, check_option
from skgpd._docstrings import filled
from skgpd._reading.exposure import read_exposure
from skgpd._record.cluster_rule import read_rule
from skgpd._record.record import DIRECTIONS
from skgpd._sample.history import read_history
from skgpd._storage import default_parameters
from skgpd._typing import Array

_Class = TypeVar("_Class", bound=type)

_FINDINGS = """findings_ : tuple of Finding
    What `fit` warned of, each with a ``code`` and a ``message``: see :doc:`/guide/findings`."""

documented = filled(
    findings=_FINDINGS,
    rows="X : array-like, default=None\n    Only its number of rows is used. None is one row.",
    scored="""X : array-like
    The observed variable, or features if `y` is given.
y : array-like of shape (n_samples,), default=None
    The observed variable. It is needed if the fit had it.""",
    ends="""Returns
-------
ndarray of shape (n_samples, 2), or (n_samples, n_levels, 2) for a sequence of levels
    The lower and the upper end.""",
    summary="""Parameters
----------
coverage : float, default=0.9
    The probability of each interval.

Returns
-------
Summary
    It prints as a table in a terminal and in a notebook.""",
    scored_limits="""censored, truncated_at : array-like of shape (n_samples,), default=None
    As for `fit`. Without `censored`, a value at a cap that the fit saw counts as censored.""",
    columns="""sample_weight : array-like of shape (n_samples,), default=None
    Frequencies: a weight of 2 is the same as a repeated row.
censored : array-like of bool, of shape (n_samples,), default=None
    True where the real value is only known to be at least that extreme, as at a policy
    limit or a saturated sensor.
truncated_at : float or array-like of shape (n_samples,), default=None
    Each row's deductible or reporting limit: it would not be in the data had it fallen
    short of this. See :doc:`/guide/history_and_deductibles`.
groups : array-like of shape (n_samples,), default=None
    The station or ensemble member of each row. No cluster spans two, and their years add.""",
    posterior="""posterior_ : Posterior
    The posterior of each quantity of the tail.
predictive_ : Predictive
    The distribution of one new observation.""",
    chains="""draws_ : dict of str to ndarray of shape (n_chains, n_draws)
    The chains of ``"shape"`` and ``"scale"``; only with ``inference="mcmc"``.
r_hat_, effective_sample_size_ : dict of str to float
    The split R-hat and the effective sample size of each entry of `draws_`.""",
    record=f"""threshold_ : float
    The threshold, in the data's units.
n_exceedances_ : int or float
    The number of excesses that were fitted, by weight: with `decluster`, the number of clusters.
observations_per_year_ : float or None
    As given, or as read from the dates; None if it is unknown.
extremal_index_ : float
    About one over the mean size of a cluster. Without `decluster` it is taken to be 1.
threshold_results_ : dict of ndarray
    The evidence for each candidate; only with ``threshold="auto"``.
{_FINDINGS}
n_features_in_, feature_names_in_
    The number of columns of `X`; and their names, if it had any and the fit had `y`.""",
)


class _Shared(NamedTuple):
    check: Callable[[str, Any], object]
    kind: str
    text: str
    optional: bool = False


def check_levels(name: str, value: Any, high: float) -> Array:
    """Return one positive number, or a flat sequence of them, as an array."""
    levels = check_numbers(name, value, 0, high)
    if levels.ndim > 1:
        raise ValueError(f"{name} must be a number or a flat sequence; got shape {levels.shape}.")
    _limits.QUERIES.check(f"The number of values of {name}", levels.size)
    return levels


def _check_number_or_auto(name: str, value: Any, low: float = -float("inf")) -> None:
    if isinstance(value, str):
        if value != "auto":
            raise ValueError(f"{name} must be a finite number, 'auto' or None; got {value!r}.")
    else:
        check_number(name, value, low)


SHARED = {
    "threshold": _Shared(
        _check_number_or_auto,
        'float or "auto"',
        "Where the tail begins, in the data's units. Exceedances are strictly beyond it. With "
        '"auto" the data decide: see :doc:`/guide/threshold`.',
        optional=True,
    ),
    "n_exceedances": _Shared(
        check_count,
        "int",
        "With k, the threshold is the (k + 1)-th most extreme value. Not together with "
        "`threshold`.",
        optional=True,
    ),
    "threshold_quantile": _Shared(
        partial(check_number, low=0, high=1),
        "float",
        "The threshold's level, if neither `threshold` nor `n_exceedances` is given. If it leaves "
        "fewer than 10 exceedances, the threshold is moved to leave 10, with a warning. In a long "
        "daily record 0.9 can be too low a threshold: see :doc:`/guide/threshold`.",
    ),
    "tail": _Shared(
        partial(check_option, options=DIRECTIONS),
        '{"upper", "lower"}',
        "Which tail to fit. Thresholds and results stay in the data's units, and levels count "
        "toward the tail: 0.99 always means that 1 in 100 is more extreme.",
    ),
    "quantile": _Shared(
        partial(check_levels, high=1),
        "float or sequence of float",
        "The level that `predict` returns.",
    ),
    "return_period": _Shared(
        partial(check_levels, high=float("inf")),
        "float or sequence of float",
        "In years. If given, `predict` returns these return levels instead.",
        optional=True,
    ),
    "observations_per_year": _Shared(
        partial(check_number, low=0),
        "float",
        "How many observations a year of the record holds. None reads it from `exposure`, or "
        "from the time index of pandas data. Anything per year needs one of the three.",
        optional=True,
    ),
    "exposure": _Shared(
        lambda _, exposure: read_exposure(exposure),
        "float, pair or mapping",
        "What was observed: a number of years; the first and the last date or year, both "
        "included; or a mapping or series from each year to its volume at risk, with 0 for a year "
        "that was not observed. All that time counts, whether or not it has rows. Results per "
        "year are for a year like the last one with a volume. Not together with "
        "`observations_per_year`: see :doc:`/guide/records`.",
        optional=True,
    ),
    "bound": _Shared(
        check_number,
        "float",
        "A value that cannot be exceeded toward the tail, such as 0 for low flows or 100 for a "
        "percentage. No result passes it. It may be reached, and the summary gives the chance of "
        "that. A pile of values at exactly 0, with none beyond, is a bound without being told.",
        optional=True,
    ),
    "estimate": _Shared(
        partial(check_option, options=("median", "predictive")),
        '{"median", "predictive"}',
        "What `predict` returns: the posterior median of the level, or the level that the "
        "predictive distribution exceeds with the stated probability.",
    ),
    "rate_uncertainty": _Shared(
        check_flag,
        "bool",
        "Whether results allow for the uncertainty in how often the threshold is exceeded. False "
        "fixes the rate at k/n.",
    ),
    "nan_policy": _Shared(
        partial(check_option, options=("raise", "omit")),
        '{"raise", "omit"}',
        "What to do with missing values, which include masked and NA ones.",
    ),
    "decluster": _Shared(
        read_rule,
        'int, str, timedelta or "auto"',
        "Fit only the peak of each cluster of exceedances. Two that are at most this many steps "
        'apart, or this time span (such as "36h" or "3D"), are in one cluster; "auto" chooses the '
        "steps from the data. Results per year then count clusters.",
        optional=True,
    ),
    "resolution": _Shared(
        partial(_check_number_or_auto, low=0),
        'float or "auto"',
        "The step to which values were rounded. Each then stands for the interval around it, and "
        "the threshold moves to half a step short of the first recordable value beyond it. With "
        '"auto" the steps are read from the data, and values that are not rounded stay exact.',
        optional=True,
    ),
    "history": _Shared(
        lambda _, history: read_history(history),
        "History or list of History",
        "Periods before the record in which every event beyond a perception threshold was noted: "
        "see :doc:`/guide/history_and_deductibles`.",
        optional=True,
    ),
    "inference": _Shared(
        partial(check_option, options=("quadrature", "mcmc")),
        '{"quadrature", "mcmc"}',
        "Whether to integrate the posterior directly, or to sample it as the prior's paper does.",
    ),
    "n_draws": _Shared(
        partial(check_count, minimum=10),
        "int",
        'The number of draws to keep from each chain, with ``inference="mcmc"``.',
    ),
    "n_burn": _Shared(
        partial(check_count, minimum=0),
        "int",
        "The number of steps in which each chain settles and tunes itself, before any is kept.",
    ),
    "n_chains": _Shared(check_count, "int", "The number of chains."),
    "sampler": _Shared(
        partial(check_option, options=("mixed", "published")),
        '{"mixed", "published"}',
        'With ``inference="mcmc"``, "published" runs the sampler of the prior\'s paper alone. '
        '"mixed" adds a self-tuning random walk, and needs far fewer draws.',
    ),
    "thin": _Shared(check_count, "int", "The number of steps for each draw that is kept."),
    "random_state": _Shared(
        lambda _, seed: (
            isinstance(seed, Generator | RandomState) or check_count("random_state", seed, 0)
        ),
        "int, Generator or RandomState",
        "The sampler's seed. Quadrature has no use for one.",
        optional=True,
    ),
}


def store_shared_parameters(estimator: Any, arguments: dict[str, Any]) -> None:
    """Keep those of a constructor's arguments that are shared parameters, as they are."""
    vars(estimator).update({name: value for name, value in arguments.items() if name in SHARED})


def _check_beside_exposure(given: dict[str, Any]) -> None:
    if given["observations_per_year"] is not None:
        raise ValueError(
            "Set exposure or observations_per_year, not both: the rows and their exposure give "
            "the observations in a year."
        )
    if given.get("history") and not read_exposure(given["exposure"]).is_even:
        raise ValueError(
            "history cannot be combined with an exposure whose volume changes, since the volume "
            "of its years is unknown. Leave out the history, or give exposure as a number of "
            "years at one volume, and the history's years at the same."
        )


def check_shared_parameters(estimator: Any) -> None:
    """Check each of the shared parameters that the estimator has."""
    given, defaults = vars(estimator), default_parameters(estimator.__class__)
    for name, value in given.items():
        # A default needs no check, and most parameters are at theirs.
        if name not in SHARED or (name in defaults and value is defaults[name]):
            continue
        if value is not None or not SHARED[name].optional:
            SHARED[name].check(name, value)
    if given.get("inference") == "mcmc":
        _limits.CHAINS.check("n_chains", estimator.n_chains)
        steps = estimator.n_chains * (estimator.n_burn + float(estimator.n_draws) * estimator.thin)
        _limits.STEPS.check("n_chains × (n_burn + n_draws × thin)", steps)
    if given.get("exposure") is not None:
        _check_beside_exposure(given)
    if given.get("threshold") is not None and given.get("n_exceedances") is not None:
        raise ValueError(
            f"Set threshold or n_exceedances, not both; got threshold={estimator.threshold!r} and "
            f"n_exceedances={estimator.n_exceedances!r}."
        )


def document_shared_parameters(cls: _Class) -> _Class:
    """Fill the markers in a docstring with the shared parameters and attributes."""
    docstring, entries = inspect.cleandoc(cls.__doc__ or ""), []
    for name, parameter in inspect.signature(cls).parameters.items():
        if name in SHARED and f"\n{name} : " not in docstring:
            default = repr(parameter.default).replace("'", '"')
            text = textwrap.indent(textwrap.fill(SHARED[name].text, 88), "    ")
            entries.append(f"{name} : {SHARED[name].kind}, default={default}\n{text}")
    return filled(shared="\n".join(entries))(documented(cls))
