"""From a table as it was kept to one row for each observation. Each change leaves a note."""

import difflib
import re
from collections.abc import Sequence

import numpy as np

from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.tables import Table, dates, numerals
from pestdyn.tables.cells import Cell, as_text, fold, is_figure, is_missing, is_word
from pestdyn.tables.limits import MAX_CELLS, check_size
from pestdyn.tables.summaries import names_a_summary
from pestdyn.tables.wording import listed, quoted

_DITTO = {"", '"', "''", "“", "”", "„", "〃", "»", "ditto", "idem", "ídem", "id."}
_TIME_HEADING = re.compile(
    r"(?:x|d|w|wk|day|week|year|age|dia|semana|sem|ano|edad|gen)?\.?(\d[\d.,/-]*?)(?:°?c|d)?"
)
_LETTER_ADDED = re.compile(r" \([A-Z]{1,3}\)$")


def carried_down(cells: list[Cell], *, certain: bool = False) -> list[Cell] | None:
    """A column with its blanks filled from above, if each label is written only at the head of its group."""
    is_blank = [isinstance(cell, str) and cell.casefold() in _DITTO for cell in cells]
    written = [cell for cell, blank in zip(cells, is_blank, strict=True) if not blank]
    if is_blank[0] or len(written) == len(cells):
        return None
    # A year that is written twice running, or is blank only now and then, is simply missing.
    neighbours = (i for i in range(1, len(cells)) if not is_blank[i])
    is_repeated = any(cells[i] == cells[i - 1] for i in neighbours)
    is_rare = len(written) > 0.7 * len(cells) or len(cells) - len(written) < 2
    if not certain and "" in cells and (is_repeated or (is_rare and not is_word(cells[0]))):
        return None
    heads = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(cells))))
    return [cells[head] for head in heads]


def filled_down(table: Table, columns: Sequence[str]) -> Table:
    """The table with the labels in some columns carried down."""
    for column in dict.fromkeys(table.column(name) for name in columns if name in table):
        if cells := carried_down(table.cells(column)):
            note = tr("Blanks in {column} take the value above them.", column=column)
            table = table.with_columns({column: cells}, note)
    return table


def parts_of(table: Table, name: str, sign: str = ",") -> list[str]:
    """The columns that a name such as "T1,T2" or "T1:T6" stands for. None, if it is a column itself or not a list."""
    if name in table:
        return []
    found: list[str] = []
    for part in (part.strip() for part in name.split(sign)):
        first, _, last = (end.strip() for end in part.partition(":"))
        if part in table:
            found.append(table.column(part))
        elif first in table and last in table:
            start, end = sorted(table.columns.index(table.column(end)) for end in (first, last))
            found += table.columns[start : end + 1]
        else:
            return []
    if len(set(found)) < len(found):
        raise InputError(f"{quoted(name)} names a column twice.")
    return found


def summed(table: Table, names: Sequence[str]) -> Table:
    """A column for each name such as "larvae+adults". It is missing wherever a part is."""
    for name in names:
        if "+" in name and (parts := parts_of(table, name, "+")):
            totals = np.sum([table.numbers(part) for part in parts], axis=0).tolist()
            cells: list[Cell] = ["" if np.isnan(total) else total for total in totals]
            table = table.with_columns(
                {name: cells}, without=set(parts) - {table.column(n) for n in names if n in table}
            )
    return table


def _as_time(heading: str) -> str | None:
    """The date or number in a heading such as "06-May", "Week 3" or "25 °C"."""
    text = _LETTER_ADDED.sub("", heading)
    if numerals.readings(text) or dates.is_date(text):
        return text
    found = _TIME_HEADING.fullmatch(fold(text))
    return found[1] if found else None


def times_across(table: Table) -> list[str]:
    """The columns whose headings are dates or numbers, if there are several."""
    found = [column for column in table.columns if _as_time(column)]
    return found if len(found) > 1 else []


def _holds_times(table: Table, column: str) -> bool:
    return column in table and any(
        is_figure(x) or dates.is_date(as_text(x)) for x in table.cells(column)[:50]
    )


def _stacked(
    table: Table,
    stacks: dict[str, list[str]],
    heading: str,
    headings: Sequence[Cell],
    shown: Sequence[str] = (),
) -> Table:
    """A row for each row and place in the stacks, which hold equally many columns, called `shown` in the file."""
    size, gone = len(headings), {column for columns in stacks.values() for column in columns}
    check_size("cells", len(table) * size * (len(table.columns) - len(gone) + len(stacks) + 1), MAX_CELLS)
    columns = {
        name: [cell for row in zip(*map(table.cells, parts), strict=True) for cell in row]
        for name, parts in stacks.items()
    }
    first = shown or next(iter(stacks.values()))
    note = tr("Each cell from {first} to {last} is read as a row of its own.", first=first[0], last=first[-1])
    longer = table.with_columns({}, without=gone | {c for c in table.columns if names_a_summary(c)})
    return longer.take(np.repeat(range(len(table)), size)).with_columns(
        {heading: [*headings] * len(table), **columns},
        note,
        origins={name: [*(shown or parts)] * len(table) for name, parts in stacks.items()},
    )


def _rows_called(
    table: Table, names: Sequence[str], others: Sequence[str]
) -> tuple[str, list[list[int]]] | None:
    """A column in which all these names are labels, and the rows of each."""
    for column in others:
        cells = carried_down(table.cells(column)) or table.cells(column)
        labels = [fold(as_text(cell)) for cell in cells]
        rows = [[index for index, label in enumerate(labels) if label == fold(name)] for name in names]
        if all(rows):
            return column, rows
    return None


def _turned(table: Table, across: str, missing: list[str], columns: list[str]) -> Table:
    """A table with times across the top. The `missing` names are labels of rows, or one name for every cell."""
    others = [column for column in table.columns if column not in columns]
    headings = [_as_time(column) or "" for column in columns]
    if not (called := _rows_called(table, missing, others)):
        labels = list(
            dict.fromkeys(text for column in others for text in table.text(column) if is_word(text))
        )
        if len(missing) > 1 or difflib.get_close_matches(
            fold(missing[0]), list(map(fold, labels)), cutoff=0.75
        ):
            raise InputError(
                f"The times run across the top, and no rows are called {' and '.join(map(quoted, missing))}. "
                f"Choose from: {listed([quoted(label) for label in labels], 30)}. Or say 'count', for every row."
            )
        return _stacked(table, {missing[0]: columns}, across, headings)
    column, rows = called
    if len(set(map(len, rows))) > 1:
        raise InputError(
            f"{listed([quoted(name) for name in missing])} must have equally many rows, in one order."
        )
    note = tr("Used the rows where {column} is {values}.", column=column, values=listed(missing))
    stacks = {name: [f"{name}: {heading}" for heading in columns] for name in missing}
    beside = {
        new: table.take(own).cells(old)
        for name, own in zip(missing, rows, strict=True)
        for new, old in zip(stacks[name], columns, strict=True)
    }
    table = table.take(rows[0]).with_columns(beside, note, without=[*columns, column])
    return _stacked(table, stacks, across, headings, columns)


def long_form(table: Table, across: str | None, keys: Sequence[str], values: Sequence[str]) -> Table:
    """One row for each observation. `across` is the column that the headings may stand for."""
    table = summed(table, [*keys, *values])
    if stacks := {name: parts for name in values if (parts := parts_of(table, name))}:
        if len(set(map(len, stacks.values()))) > 1:
            raise InputError(f"{listed([quoted(name) for name in stacks])} must name equally many columns.")
        columns = next(iter(stacks.values()))
        if across and across not in table and not parts_of(table, across):
            headings = [_as_time(name) or re.sub(r"^\D+(?=\d+$)", "", name) for name in columns]
            return _stacked(table, stacks, across, headings)
        unknown = (key for key in keys if key not in table and not parts_of(table, key))
        return _stacked(table, stacks, next(unknown, tr("replicate column")), columns)
    missing = [name for name in dict.fromkeys(values) if name not in table]
    if across and missing and not _holds_times(table, across) and (columns := times_across(table)):
        return _turned(table, table.column(across) if across in table else across, missing, columns)
    return table


def choices(table: Table) -> list[str]:
    """Every name that an analysis would take as a column: the table's own, and those that reshaping gives."""
    names, runs = list(table.columns), dict[str, list[str]]()
    if across := times_across(table):
        labels = (text for column in names if column not in across for text in table.text(column)[:200])
        return list(
            dict.fromkeys(
                [*(x for x in names if x not in across), "time", "count", *filter(is_word, labels), *across]
            )
        )
    for name in names:
        if re.search(r"\d$", name) and not any(
            map(is_word, filter(lambda x: not is_missing(x), table.cells(name)[:20]))
        ):
            runs.setdefault(name.rstrip("0123456789"), []).append(name)
    return names + [",".join(run) for run in runs.values() if len(run) > 1]
