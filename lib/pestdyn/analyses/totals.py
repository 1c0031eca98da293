"""Totals and subtotals that stand among a table's rows, and would be taken for observations."""

import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.cells import is_figure, is_word
from pestdyn.tables.summaries import names_a_summary, names_an_error
from pestdyn.tables.wording import quoted, rows_named

_SAYS_TOTAL = re.compile(r"\b((sub)?total(e?s)?|suma?)\b", re.IGNORECASE)
_ROUNDING = 1e-3


def _called_totals(table: Table, analysed: Collection[str]) -> dict[int, str]:
    """The rows that have the word, with their labels. One that recurs in an analysed column is a series."""
    found: dict[int, str] = {}
    for column in table.columns:
        tally = Counter(texts := table.text(column))
        labels = {x for x in filter(_SAYS_TOTAL.search, tally) if tally[x] == 1 or column not in analysed}
        found |= {index: text for index, text in enumerate(texts if labels else ()) if text in labels}
    return found


def _add_up(table: Table, analysed: Collection[str], rows: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Which rows are the sum of two or more above: all of them, or those since the last such row."""
    summed, plausible = np.zeros(len(rows), dtype=bool), np.ones(len(rows), dtype=bool)
    above = rows - np.arange(len(rows))
    for column in analysed:
        with suppress(InputError):
            values = np.nan_to_num(table.numbers(column))
            claimed, previous, values[rows] = values[rows], values[rows - 1], 0
            so_far = np.cumsum(values)[rows]
            sums = (above > 1) & np.isclose(claimed, so_far, _ROUNDING, 0)
            sums |= (np.diff(above, prepend=0) > 1) & np.isclose(
                claimed, np.diff(so_far, prepend=0), _ROUNDING, 0
            )
            summed |= sums & (claimed != 0)
            # A subtotal may repeat its group's year, or leave it blank.
            plausible &= sums | (claimed == 0) | (claimed == previous)
    return summed & plausible


def _outsized(table: Table, analysed: Collection[str], rows: NDArray[np.int64]) -> set[int]:
    """Those of some rows that hold more than twice as much as any other row does."""
    found: set[int] = set()
    for column in analysed:
        with suppress(InputError):
            values = np.nan_to_num(table.numbers(column))
            found.update(rows[values[rows] > 2 * np.delete(np.abs(values), rows).max(initial=0)].tolist())
    return found if len(rows) < len(table) else set()


def without_totals(table: Table, analysed: Collection[str]) -> Table:
    """The table without the rows whose label says "total", if every row with that label does add up."""
    if not (called := _called_totals(table, analysed)):
        return table
    rows = np.array(sorted(called))
    treatments = {called[row] for row in rows[~_add_up(table, analysed, rows)]}
    totals = {row for row, label in called.items() if label not in treatments}

    def named(indices: set[int]) -> str:
        return rows_named([table.rows[index] for index in sorted(indices)])

    if doubtful := _outsized(table, analysed, rows) - totals:
        warning = tr(
            "Warning: kept, though they look like totals that do not add up: {rows}.", rows=named(doubtful)
        )
        table = table.take(range(len(table)), warning)
    note = tr("Left out, as totals of the rows above them: {rows}.", rows=named(totals)) if totals else ""
    return table.take((index for index in range(len(table)) if index not in totals), note)


def without_last_total(table: Table, labels: Collection[str], measured: Collection[str]) -> Table:
    """The table without a last row that adds up the others, whatever it is called."""
    with suppress(InputError):
        values = np.nan_to_num([table.numbers(column) for column in measured if column in table])
        is_unnamed = any(table.cells(column)[-1] == "" for column in labels if column in table)
        is_evident = len(table) > 3 and len(values) > (0 if is_unnamed else 2) and values[:, -1].all()
        if is_evident and np.allclose(values[:, :-1].sum(axis=1), values[:, -1], _ROUNDING):
            note = tr("Left out, as totals of the rows above them: {rows}.", rows=rows_named(table.rows[-1:]))
            return table.take(range(len(table) - 1), note)
    return table


def without_statistics(table: Table, analysed: Collection[str]) -> Table:
    """The table without rows that say "Mean" or "SE" where the others have a replicate's number."""
    for column in (column for column in table.columns if column not in analysed):
        cells = table.cells(column)
        named = {
            cell for cell in set(cells) if is_word(cell) and (names_a_summary(cell) or names_an_error(cell))
        }
        if named and sum(map(is_figure, cells)) > len(cells) / 3:
            rows = rows_named([row for row, cell in zip(table.rows, cells, strict=True) if cell in named])
            note = tr("Left out, as summaries of other rows: {rows}.", rows=rows)
            table = table.take((index for index, cell in enumerate(cells) if cell not in named), note)
        elif any(map(names_an_error, named)) and (
            means := [cell for cell in named if not names_an_error(cell)]
        ):
            raise InputError(
                f"The column {quoted(column)} marks some rows as means and some as their errors. "
                f"Keep the means with --where {quoted(f'{column}={means[0]}')}."
            )
    return table
