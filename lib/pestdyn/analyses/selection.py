"""Choosing the rows and numbers to analyse. A rule that changes anything leaves a note on the table."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pestdyn.analyses.calendars import dated
from pestdyn.analyses.reshaping import bare_numbers, filled_down, long_form, summed, under_subheadings
from pestdyn.analyses.result import Findings, separately
from pestdyn.analyses.totals import without_last_total, without_statistics, without_totals
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, unknown
from pestdyn.language import tr
from pestdyn.tables import Table, read_table
from pestdyn.tables.reading import Source
from pestdyn.tables.summaries import names_a_summary
from pestdyn.tables.wording import option, quoted, rows_named

Data: TypeAlias = Source | Table | pd.DataFrame
Filter = Mapping[str, object] | None

BASES = {"10": 10.0, "e": np.e, "2": 2.0}
MAX_GROUPS = 50
MAX_VALUE = 1e100
_ONE_GROUP = re.compile(r"\d{1,3}[.,]\d{3}")
_NAMED_AS_LOGS = re.compile(r"(?<![a-z])(?<!per )(log|ln)(?![a-z]{2})", re.IGNORECASE)


def noted(table: Table, *notes: str) -> Table:
    """The same rows, with more notes."""
    return replace(table, notes=(*table.notes, *notes))


def _read(data: Data, names: Iterable[str | None], reading: Mapping[str, Any]) -> Table:
    """The data as a table, whose header is likely to have these names."""
    if isinstance(data, Table):
        if reading:
            raise InputError(
                f"The table is already read, so give {', '.join(reading)} to read_table instead."
            )
        return data
    expected = [
        x for name in filter(None, names) for x in dict.fromkeys([str(name), *re.split("[,:+]", str(name))])
    ]
    if isinstance(data, pd.DataFrame):
        content = data.to_csv(index=any(data.index.names)).encode()
        return read_table(content, expect=expected, **{"separator": "comma", "header": 1, **reading})
    return read_table(data, expect=expected, **reading)


def opened(
    data: Data,
    keys: Iterable[str | None],
    values: Iterable[str | None],
    where: Filter,
    reading: Mapping[str, Any],
    *,
    across: str | None = None,
    is_time: bool = False,
    carried: str | None = None,
    optional: Iterable[str] = (),
) -> Table:
    """The rows that pass the filter, one for each observation.

    `keys` name the columns that label a row, and `values` those that were measured. `across` is the key that may
    run across the top, and `is_time` whether it may hold dates. `carried` describes a row, and is never filled in.
    `optional` names are taken from the rows of a table whose times run across the top, if it has them.
    """
    if where is not None and not isinstance(where, Mapping):
        raise InputError(f'where pairs a column with a value, as in {{"site": "north"}}, not {where!r}.')
    labels = [str(name) for name in (across, *keys, *(where or ())) if name is not None]
    measured, across = (
        [str(name) for name in values if name is not None],
        None if across is None else str(across),
    )
    filters = dict(where or {})
    table = _read(
        data, labels + measured + [str(x) for x in filters.values() if names_a_summary(str(x))], reading
    )
    table = filled_down(without_last_total(under_subheadings(table), labels, measured), labels)
    for column in [column for column in filters if str(column) in table]:
        table = table.where(column, filters.pop(column))
    table = long_form(summed(table, [carried] if carried else []), across, labels, measured, list(optional))
    for column, value in filters.items():
        table = table.where(column, value)
    table = bare_numbers(table, labels + measured)
    analysed = [table.column(name) for name in labels + measured if name in table]
    table = without_statistics(without_totals(table, analysed), analysed)
    if across and is_time:
        table = dated(table, across, [table.column(name) for name in labels if name in table])
    for name in (*labels, *measured):
        if name not in (where or ()):
            table.column(name)
    return table


def refuse(table: Table, column: str, wrong: Any, problem: str) -> None:
    """Name the first cell that breaks a rule."""
    if wrong.any():
        index = int(wrong.argmax())
        text = table.text(column)[index]
        raise InputError(f"{table.place(index, column)}: {quoted(text) if text else 'the value'} {problem}")


def without_missing(table: Table, column: str, missing: Any) -> Table:
    """The rows that have a value in a column."""
    if np.all(missing):
        raise InputError(f"The column {quoted(table.column(column))} has no values in the rows to analyse.")
    if not np.any(missing):
        return table
    rows = rows_named([table.rows[index] for index in np.flatnonzero(missing)])
    note = tr("Left out, with no value for {column}: {rows}.", column=table.column(column), rows=rows)
    return table.take(np.flatnonzero(~np.asarray(missing)), note)


def complete(table: Table, *columns: str | None) -> Table:
    """The rows that have a number in each of some columns."""
    for column in filter(None, columns):
        table = without_missing(table, column, np.isnan(table.numbers(column)))
    return table


def labelled(table: Table, column: str) -> Table:
    """The rows that have a label in a column, with a note of spellings that are taken as one."""
    table = without_missing(table, column, [not label for label in table.labels(column)])
    pairs = dict.fromkeys(zip(table.text(column), table.labels(column), strict=True))
    merged = [
        tr("{text} is taken to be {label}.", text=quoted(text), label=quoted(label))
        for text, label in pairs
        if text != label
    ]
    return noted(table, *merged[:MAX_GROUPS])


def positions(labels: Iterable[Any]) -> dict[Any, list[int]]:
    """Where each label is, in order of first appearance."""
    found: dict[Any, list[int]] = {}
    for index, label in enumerate(labels):
        found.setdefault(label, []).append(index)
    return found


def groups_of(table: Table, column: str) -> dict[str, Table]:
    """The rows of each label in a column."""
    members = positions(table.labels(column))
    if len(members) > MAX_GROUPS:
        raise InputError(
            f"The column {quoted(table.column(column))} has {len(members):,} groups, past the limit of {MAX_GROUPS}."
        )
    return {label: table.take(indices) for label, indices in members.items()}


def by_group(
    table: Table, group: str | None, analyse: Callable[[Table], tuple[Table, Findings]]
) -> tuple[Table, Findings]:
    """An analysis of all the rows, or of each group by itself."""
    if group is None:
        return analyse(table)
    table = labelled(table, group)
    return separately(groups_of(table, group), analyse, table, group)


def abundances(table: Table, column: str, logged: str | int | None) -> Array:
    """A column of counts or densities, turned back from logarithms if `logged` gives their base."""
    values = table.numbers(column)
    if logged is None:
        hint = f"If the column holds logarithms, say so with --logged e or {option('logged', '10')}."
        refuse(table, column, values < 0, f"is negative, which a count cannot be. {hint}")
        refuse(table, column, values > MAX_VALUE, f"is past the limit of {MAX_VALUE:g}.")
        return values
    if str(logged) not in BASES:
        raise unknown("base of logarithms", logged, BASES)
    base = BASES[str(logged)]
    too_large = np.abs(values) > np.log(MAX_VALUE) / np.log(base)
    refuse(table, column, too_large, "is too large to be the logarithm of a count.")
    return base**values


def thousands_notes(table: Table, column: str, *, whole: bool = False) -> list[str]:
    """That a number such as 1.250, which could have been a fraction, was read as thousands."""
    for text, number in zip(table.text(column), table.numbers(column, whole=whole), strict=True):
        if number >= 1000 and _ONE_GROUP.fullmatch(text):
            note = tr(
                "In {column}, {text} is read as {number:.0f}. If that is wrong, set 'decimal'.",
                column=table.column(column),
                text=quoted(text),
                number=number,
            )
            return [note]
    return []


def value_notes(table: Table, column: str, logged: str | int | None) -> list[str]:
    """How a column's numbers were read, and whether they were logarithms or are named as if they were."""
    column, notes = table.column(column), thousands_notes(table, column)
    if logged is not None:
        notes.append(
            tr("{column} was turned back from logarithms to base {base}.", column=column, base=logged)
        )
    elif _NAMED_AS_LOGS.search(column):
        notes.append(
            tr("Warning: {column} was read as counts. If it holds logarithms, set 'logged'.", column=column)
        )
    return notes
