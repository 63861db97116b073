"""A small table of results that prints well in a terminal and in a notebook."""

import html
import math
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from skgpd._findings.finding import Finding
from skgpd._fits.interface import Fit, Request
from skgpd._fits.stationary import StationaryFit
from skgpd._posterior.quantities.quantity import interval_labels
from skgpd._posterior.quantities.tables import as_frame, period_name
from skgpd._storage import stored
from skgpd._typing import Array

# Programs read these keys of the facts, which a reader would misunderstand.
_LABELS = {"drift": "along the tail"}
_RANKED = ", reached so often that results come from the record's ranks, and not from the model"


def level_label(name: str, level: float) -> str:
    """Return what a table calls one "quantile" or one "return_level"."""
    return f"{level:g}-year level" if name == "return_level" else f"{level:.10g} quantile"


def warning_notes(findings: Sequence[Finding]) -> list[str]:
    """Return what a summary says of a fit's findings, for a reader who never saw the warnings."""
    return [f"Warning ({each.code}): {each.message}" for each in findings]


def format_row(values: Sequence[float]) -> list[str]:
    """Format numbers to four digits, or to more if they differ only in later ones."""
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    size, spread = max(map(abs, finite)), max(finite) - min(finite)
    digits = 4 if spread == 0 else min(max(4, math.ceil(math.log10(size / spread)) + 2), 15)
    # The least number that rounds to one with no decimals.
    whole = 10 ** (digits - 1) - 0.05
    return [
        f"{value:,.0f}" if whole <= abs(value) < 1e10 else f"{value:#.{digits}g}"
        for value in values
    ]


@stored("summary")
class Summary:
    """The main results of a fit, which print as a table.

    Attributes
    ----------
    title : str
        What was fitted.
    facts : dict of str to str
        The settings and counts that the results rest on. ``"trend"`` is about time, and
        ``"drift"``, which prints as "along the tail", is about the shape from level to level.
    table : dict of str to dict of str to float
        The results, by row and then by column.
    notes : list of str
        What a reader should know besides, ending with whatever the fit warned of.
    """

    # What the return periods in the table are, if it has any.
    _period = ""

    def __init__(
        self,
        title: str,
        facts: Mapping[str, str],
        table: Mapping[str, Mapping[str, float]],
        notes: Sequence[str] = (),
    ):
        self.title, self.facts, self.notes = title, dict(facts), list(notes)
        self.table = {
            name: {column: float(value) for column, value in row.items()}
            for name, row in table.items()
        }

    def _lines(self) -> dict[str, str]:
        lines = {_LABELS.get(name, name): fact for name, fact in self.facts.items()}
        return lines | ({"return period": self._period} if self._period else {})

    def to_frame(self) -> Any:
        """Return `table` as a pandas frame, with the facts and the notes in its ``attrs``.

        Returns
        -------
        pandas.DataFrame
        """
        (_, *columns), rows = self._cells()[0], self.table.values()
        numbers = {column: [row.get(column, math.nan) for row in rows] for column in columns}
        frame = as_frame(numbers, {"result": list(self.table)})
        frame.attrs = {**self._lines(), "notes": list(self.notes)}
        return frame

    def _cells(self) -> list[list[str]]:
        columns = list(dict.fromkeys(column for row in self.table.values() for column in row))
        cells = [["", *columns]]
        for name, row in self.table.items():
            texts = dict(zip(row, format_row(list(row.values())), strict=True))
            cells.append([name, *(texts.get(column, "") for column in columns)])
        return cells

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        label = max([widths[0], *map(len, self._lines())])
        lines = [
            self.title,
            *(f"{name:<{label}}   {fact}" for name, fact in self._lines().items()),
            "",
        ]
        for name, *row in cells:
            numbers = (text.rjust(width) for text, width in zip(row, widths[1:], strict=True))
            lines.append("   ".join([name.ljust(label), *numbers]).rstrip())
        return "\n\n".join(["\n".join(lines), *(textwrap.fill(note, 80) for note in self.notes)])

    def _repr_html_(self) -> str:
        def line(name: str, texts: Sequence[str], tag: str = "td") -> str:
            cells = "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)
            return f'<tr><th style="text-align: left">{html.escape(name)}</th>{cells}</tr>'

        (_, *columns), *rows = self._cells()
        facts = "".join(line(name, [fact]) for name, fact in self._lines().items())
        results = "".join(line(name, texts) for name, *texts in rows)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return (
            f"<div><p><strong>{html.escape(self.title)}</strong></p><table>{facts}</table>"
            f"<table><thead>{line('', columns, 'th')}</thead><tbody>{results}</tbody></table>"
            f"{notes}</div>"
        )


def with_period(summary: Summary, fit: Fit, name: str) -> Summary:
    """Return a summary that says what its return periods are, if its levels have any."""
    summary._period = period_name(fit.is_of_maxima) if name == "return_level" else ""
    return summary


def summarise_fit(
    title: str, settings: dict[str, str], fit: StationaryFit, request: Request, coverage: float
) -> Summary:
    """Return a stationary fit's parameters and levels, with any intervals."""
    ends, notes = interval_labels(coverage), []

    def row(estimate: Array | float, name: str, *level: Array) -> dict[str, float]:
        interval = fit.interval(name, *level, coverage=coverage) if fit.interval_kind else ()
        return {"estimate": float(estimate), **dict(zip(ends, interval, strict=False))}

    table = {name: row(fit.parameter(name), name) for name in fit.parameter_names}
    for level in map(np.array, request.levels.flat):
        label = level_label(request.name, float(level))
        try:
            table[label] = row(fit.estimate(request._replace(levels=level)), request.name, level)
        except ValueError as error:
            notes.append(f"No {label}: {error}")
    facts = settings | fit.facts()
    if (limit := fit.limit) is not None:
        is_yearly = fit.exceedances.years is not None
        facts["bound"] = f"{limit:.7g}" + _RANKED * (fit.ranks is not None)
        arguments = np.array(limit), *[np.array(1.0)] * is_yearly
        label = f"{'annual ' * is_yearly}chance of reaching {limit:.7g}"
        with suppress(ValueError):  # Deductibles may hide it, as the levels' notes then say.
            chance = fit.quantity("exceedance_probability", *arguments).median()
            table[label] = row(chance, "exceedance_probability", *arguments)
    return with_period(Summary(title, facts, table, notes), fit, request.name)
