"""A level along the values of one feature, with the others at typical values."""

from typing import Any, NamedTuple, cast

import numpy as np

from skgpd._estimators.scoring import ScoredRows
from skgpd._fits.interface import Request
from skgpd._posterior.formulas.functionals import Level
from skgpd._regression.features.encoding import CategoryCode, Code, DateCode
from skgpd._regression.features.reading import encoding_of
from skgpd._regression.features.rows import dense
from skgpd._regression.results.posterior import RowPosterior
from skgpd._regression.results.tails import RowTails
from skgpd._typing import Array

_POINTS = 121


class Effect(NamedTuple):
    """The feature's name, its values or categories, and the level's median and band at each.

    Attributes
    ----------
    middles
        Where rows are years, the median of a year's extreme at each.
    points
        The feature in each observed row, the value there, and whether that is censored.
    """

    name: str
    values: Array
    levels: Array
    band: Array
    middles: Array | None
    points: tuple[Array, Array, Array] | None


def _find(codes: tuple[Code, ...], feature: Any) -> int:
    names = [code.name for code in codes]
    if isinstance(feature, str) and feature in names:
        return names.index(feature)
    if isinstance(feature, int | np.integer) and -len(names) <= feature < len(names):
        return int(feature) % len(names)
    raise ValueError(f"feature must be a position or one of {names}; got {feature!r}.")


def _year_of(code: DateCode) -> tuple[Array, Array]:
    """Return the times of a year as fractions, and their columns in the middle year."""
    seasons = np.linspace(0, 1, _POINTS)
    columns = code.of_years(seasons)[0]
    columns[:, 0] = code.typical
    return seasons, columns


def _places(code: Code, columns: Array, season: bool) -> Array:
    """Return where rows with these columns lie along a feature's axis; NaN if it is missing."""
    if isinstance(code, CategoryCode):
        return columns.argmax(axis=1)
    is_missing = columns[:, 1] > 0 if getattr(code, "has_missing", False) else False
    return np.where(is_missing, np.nan, columns[:, 0] % 1 if season else columns[:, 0])


def feature_effect(
    estimator: Any,
    feature: Any,
    request: Request,
    coverage: float,
    season: bool,
    rows: ScoredRows | None,
) -> Effect:
    """Return the effect of a feature; of a date, that of its trend or else of its `season`."""
    fit, encoding = estimator._fitted, encoding_of(estimator)
    position = _find(encoding.codes, feature)
    code, own = encoding.codes[position], np.flatnonzero(encoding.sources == position)
    if season and not (isinstance(code, DateCode) and code.n_harmonics):
        raise ValueError(f"season=True needs dates from several seasons, which {code.name} is not.")
    typical = np.concatenate([each.typical_columns for each in encoding.codes])

    def with_typical(places: Array, columns: Array) -> Array:
        features = np.tile(typical, (len(columns), 1))
        features[:, places] = columns
        return features

    def varied(places: Array, columns: Array) -> RowTails:
        return cast(RowTails, fit.tails(with_typical(places, columns)))

    # What matters of a year is its most extreme season.
    for index, each in enumerate(encoding.codes):
        if isinstance(each, DateCode) and each.n_harmonics:
            places, columns = np.flatnonzero(encoding.sources == index), _year_of(each)[1]
            tails = varied(places, columns)
            rare = Level(arguments=(np.atleast_2d(fit.frequencies(request)),))
            excess = tails.draws(np.arange(_POINTS)).value(rare)
            typical[places] = columns[np.argmax(tails.threshold + np.median(excess, axis=1))]

    if isinstance(code, CategoryCode):
        values = np.array([each or "missing" for each in code.categories], dtype=object)
        tails = varied(own, np.eye(len(own)))
    elif season and isinstance(code, DateCode):
        values, columns = _year_of(code)
        tails = varied(own, columns)
    else:
        low, high = fit.ranges[:, own[0]]
        values = np.linspace(low, high, _POINTS)
        tails = varied(own[:1], values[:, None])
    level = RowPosterior(tails)._level(request.name, request.levels)
    middles = RowPosterior(tails).quantile(0.5).median() if fit.is_of_maxima else None

    points = None
    if rows is not None:
        is_seen = ~np.isnan(rows.values)
        columns = dense(rows.features)[is_seen][:, own]
        points = _places(code, columns, season), rows.values[is_seen], np.zeros(len(columns), bool)
    elif fit.own_features is not None:
        columns = fit.own_features[:, own]
        moved, censored = fit.observed(with_typical(own, columns))
        points = _places(code, columns, season), moved, censored
    name = code.name + " (year)" * isinstance(code, DateCode)
    return Effect(name, values, level.median(), level.interval(coverage), middles, points)
