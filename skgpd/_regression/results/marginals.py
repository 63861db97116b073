"""The posteriors of a regression's quantities, from equally weighted draws."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from skgpd import _gpd
from skgpd._findings.reporting import report
from skgpd._numerics import blocks
from skgpd._posterior.formulas.conversions import Shifted
from skgpd._posterior.formulas.formula import Formula
from skgpd._posterior.formulas.functionals import Endpoint, Functional, Level, Premium
from skgpd._posterior.joints.draws import between_ranks, check_resolved
from skgpd._posterior.quantities.marginal import Marginal, check_powers
from skgpd._regression.fit.model import RowModel
from skgpd._regression.results.fast_levels import sorted_excesses
from skgpd._regression.results.tails import RowTails
from skgpd._regression.results.values import row_values
from skgpd._sample.rate import FixedRate
from skgpd._storage import stored
from skgpd._typing import Array

_SORTED_AT_ONCE = 2**17
# The surrogate's threshold is exceeded at least this many times as often as the level asked of it.
_JUST_BEYOND = 1.01


class DrawsMarginal(Marginal):
    """Queries whose draws are made when they are needed, a block of queries at a time."""

    # Whether the shape may leave the bounds of its prior, as it may away from the mean features.
    _any_shape = False

    def __init__(self, model: RowModel):
        self._model = model

    @abstractmethod
    def _draws(self, queries: Array) -> Array:
        """Return an array (query, draw)."""

    @abstractmethod
    def _stationary(self, query: int) -> Formula | None:
        """Return the stationary quantity with the same limits, or None for normal tails."""

    def _ranked(self, queries: Array, line: Array, ranks: Array) -> Array:
        """Return the draws of these ranks from the least; `line` says of which query."""
        return np.sort(self._draws(queries), axis=1)[line, ranks]

    @_gpd.quietly
    def cdf(self, queries: Array, x: Array) -> Array:
        result = np.empty(len(queries))
        for block in blocks(len(queries), self._model.n_draws):
            result[block] = np.mean(self._draws(queries[block]) <= x[block, None], axis=1)
        return result

    @_gpd.quietly
    def ppf(self, queries: Array, probability: Array) -> Array:
        result, count = np.empty(len(queries)), self._model.n_draws
        share = min(probability.min(), 1 - probability.max())
        report(
            check_resolved(share, int(share * count + 0.5), count, "raise n_draws and fit again")
        )
        for block in blocks(len(queries), count, _SORTED_AT_ONCE):
            # The i-th smallest draw stands at the probability (i − ½)/n.
            rank = np.clip(probability[block] * count - 0.5, 0, count - 1)
            distinct, line = np.unique(queries[block], return_inverse=True)
            result[block] = between_ranks(partial(self._ranked, distinct, line), rank)
        return result

    def support(self, query: int) -> tuple[float, float]:
        return self._model.surrogate.support(self._stationary(query), self._any_shape)

    @_gpd.quietly
    def moments(self, query: int, powers: Array) -> Array:
        check_powers(self.support(query)[0], powers)
        divergence = self._model.surrogate.divergence(
            self._stationary(query), powers, self._any_shape
        )
        averages = np.mean(self._draws(np.array([query])) ** powers[:, None], axis=1)
        return np.where(divergence == 0, averages, divergence)


@stored("kept draws")
class KeptDraws(DrawsMarginal):
    """Draws at hand, as an array (query, draw), with the limits of the quantity `like` them."""

    def __init__(self, model: RowModel, draws: Array, like: Formula | None = None):
        super().__init__(model)
        self._stored, self._like = draws, like

    def _draws(self, queries: Array) -> Array:
        return self._stored[queries]

    def _stationary(self, query: int) -> Formula | None:
        return self._like


@stored("row marginal")
class RowMarginal(DrawsMarginal):
    """A formula whose arguments are (1 or row, column), with a query for each row and column.

    If a row exceeds its threshold more rarely than a level, the level is only known to be short of
    it. Then the threshold stands in as a bound, and the near end of an interval is infinite.
    """

    def __init__(self, tails: RowTails, formula: Formula):
        super().__init__(tails.model)
        self._tails, self._formula, self._any_shape = tails, formula, tails.model.shape_varies

    def _locate(self, queries: Array) -> tuple[Array, Functional]:
        """Return each query's row, and the functional with a row for each query."""
        functional = self._formula.functional
        n_columns = max((each.shape[1] for each in functional.arguments), default=1)
        rows, columns = np.divmod(queries, n_columns)
        return rows, functional.take_rows(rows, columns)

    def _draws(self, queries: Array) -> Array:
        return self._formula.conversion(row_values(self._tails, *self._locate(queries)))

    def _ranked(self, queries: Array, line: Array, ranks: Array) -> Array:
        (rows, functional), conversion = self._locate(queries), self._formula.conversion
        if type(functional) is Level and self._tails.are_pareto:
            with suppress(FloatingPointError):
                excesses, unit = sorted_excesses(self._tails, rows, functional)
                excess = excesses[line, ranks if conversion.is_increasing else -1 - ranks]
                return conversion(self._tails.threshold[rows[line]] + unit[line] * excess)
        return super()._ranked(queries, line, ranks)

    def ppf(self, queries: Array, probability: Array) -> Array:
        result, (rows, functional) = super().ppf(queries, probability), self._locate(queries)
        if isinstance(functional, Level):
            is_near = self._model.direction * (probability - 0.5) < 0
            is_short = self._tails.is_short(rows, functional)
            result[is_short & is_near] = -self._model.direction * np.inf
        return result

    def _stationary(self, query: int) -> Formula:
        ((row,), functional), conversion = self._locate(np.array([query])), self._formula.conversion
        if isinstance(functional, Level | Endpoint):
            conversion = Shifted(self._tails.threshold[row], self._model.direction)
        if isinstance(functional, Level):
            least = _JUST_BEYOND * functional.arguments[0].item()
            rate = FixedRate(max(self._tails.typical_chance[row], least), 1.0)
            functional = replace(functional, rate=rate)
        if isinstance(functional, Premium):
            functional = Premium(arguments=(np.zeros((1, 1)), functional.arguments[1]))
        return Formula(functional, conversion)
