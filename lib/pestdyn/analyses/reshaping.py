"""From a table as it was kept to one row for each observation. Each change leaves a note."""

import difflib
import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.tables import Table, dates
from pestdyn.tables.cells import Cell, as_text, fold, is_figure, is_missing, is_word
from pestdyn.tables.headers import heading_value
from pestdyn.tables.limits import MAX_CELLS, check_size
from pestdyn.tables.summaries import names_a_summary
from pestdyn.tables.wording import listed, quoted

_DITTO = {"", '"', "''", "“", "”", "„", "〃", "»", "ditto", "idem", "ídem", "id."}
_WITH_ERROR = re.compile(r"(\S+?) ?(?:±|\+/-) ?([\d.,]+) ?[a-zA-Z*]{0,4}")
_DEGREES = re.compile(r" ?[°º] ?[CF]?$")


def carried_down(cells: list[Cell]) -> list[Cell] | None:
    """A column with its blanks filled from above, if each label is written only at the head of its group."""
    is_blank = [isinstance(cell, str) and cell.casefold() in _DITTO for cell in cells]
    written = [cell for cell, blank in zip(cells, is_blank, strict=True) if not blank]
    if is_blank[0] or len(written) == len(cells):
        return None
    # A year that is written twice running, or is blank only now and then, is simply missing.
    neighbours = (i for i in range(1, len(cells)) if not is_blank[i])
    is_repeated = any(cells[i] == cells[i - 1] for i in neighbours)
    is_rare = len(written) > 0.7 * len(cells) or len(cells) - len(written) < 2
    if "" in cells and (is_repeated or (is_rare and not is_word(cells[0]))):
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


def under_subheadings(table: Table) -> Table:
    """The table with each label that has a row to itself carried down, so that it outlasts that row."""
    for column in table.columns:
        cells = table.cells(column)
        is_alone = cells[0] != "" and all(table.cells(x)[0] == "" for x in table.columns if x != column)
        if is_alone and len(table.columns) > 2 and is_word(cells[0]) and (carried := carried_down(cells)):
            return table.with_columns({column: carried})
    return table


def bare_numbers(table: Table, names: Sequence[str]) -> Table:
    """Cells such as "25 °C" and "3.4 ± 0.3 a" as plain numbers. What follows ± becomes a column."""
    for column in dict.fromkeys(table.column(name) for name in names if name in table):
        texts = table.text(column)
        if any(map(_DEGREES.search, set(texts))):
            table = table.with_columns({column: [_DEGREES.sub("", text) for text in texts]})
        elif any(map(_WITH_ERROR.fullmatch, set(texts))):
            pairs = [
                found.groups() if (found := _WITH_ERROR.fullmatch(text)) else (text, "") for text in texts
            ]
            values, errors = zip(*pairs, strict=True)
            note = tr("In {column}, what follows ± is the column “{column} SE”.", column=column)
            table = table.with_columns({column: values, f"{column} SE": errors}, note)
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


def times_across(table: Table) -> list[str]:
    """The columns whose headings are dates or numbers, if there are several."""
    found = [column for column in table.columns if heading_value(column)]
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


def _is_like_a_label(name: str, labels: Sequence[str]) -> bool:
    stems = [fold(label).rstrip("0123456789") for label in (name, *labels)]
    return names_a_summary(name) or bool(difflib.get_close_matches(stems[0], stems[1:], cutoff=0.75))


def _refuse_odd_headings(table: Table, columns: list[str]) -> None:
    """A column of numbers among the times, or beside them, would be lost if its own time were mistyped."""
    first, last = (table.columns.index(columns[end]) for end in (0, -1))
    for place, column in enumerate(table.columns):
        is_garbled = is_missing(column) or re.search(r"^column \(|\d|^#", column)
        is_among = first < place < last or (is_garbled and place and place in (first - 1, last + 1))
        if is_among and column not in columns and not names_a_summary(column) and "+" not in column:
            cells = [cell for cell in table.cells(column) if not is_missing(cell)]
            if cells and all(map(is_figure, cells)):
                raise InputError(
                    f"The heading {quoted(column)} is among dates or numbers, but is not one. Correct it, or move "
                    "its column to the far left."
                )


def _turned(
    table: Table, across: str, missing: list[str], optional: Sequence[str], columns: list[str]
) -> Table:
    """A table with times across the top. The `missing` names are labels of rows, or one name for every cell.

    The `optional` names are used if they are labels too.
    """
    others = [column for column in table.columns if column not in columns]
    headings = [heading_value(column) or "" for column in columns]
    _refuse_odd_headings(table, columns)
    names = (
        list(missing)
        if _rows_called(table, missing, others)
        else [x.strip() for y in missing for x in y.split("+")]
    )
    for name in optional:
        is_new = fold(name) not in map(fold, (*names, across))
        names += [name] if is_new and _rows_called(table, [*names, name], others) else []
    if not (called := _rows_called(table, names, others)):
        labels = list(
            dict.fromkeys(text for column in others for text in table.text(column) if is_word(text))
        )
        if len(names) > 1 or _is_like_a_label(names[0], labels):
            raise InputError(
                f"The headings run across the top, and no rows are called {' and '.join(map(quoted, names))}. "
                f"Choose from: {listed([quoted(label) for label in labels], 30)}. Or say 'count', for every row."
            )
        return _stacked(table, {names[0]: columns}, across, headings)
    column, rows = called
    if len(set(map(len, rows))) > 1:
        raise InputError(
            f"{listed([quoted(name) for name in names])} must have equally many rows, in one order."
        )
    note = tr("Used the rows where {column} is {values}.", column=column, values=listed(names))
    stacks = {name: [f"{name}: {heading}" for heading in columns] for name in names}
    beside = {
        new: table.take(own).cells(old)
        for name, own in zip(names, rows, strict=True)
        for new, old in zip(stacks[name], columns, strict=True)
    }
    table = table.take(rows[0]).with_columns(beside, note, without=[*columns, column])
    return summed(_stacked(table, stacks, across, headings, columns), missing)


def long_form(
    table: Table, across: str | None, keys: Sequence[str], values: Sequence[str], optional: Sequence[str] = ()
) -> Table:
    """One row for each observation. `across` is the column that the headings may stand for."""
    table = summed(table, [*keys, *values])
    is_wanting = across is not None and across not in table and not parts_of(table, across)
    if stacks := {name: parts for name in values if (parts := parts_of(table, name))}:
        if len(set(map(len, stacks.values()))) > 1:
            raise InputError(f"{listed([quoted(name) for name in stacks])} must name equally many columns.")
        columns = next(iter(stacks.values()))
        if across and is_wanting:
            headings = [heading_value(name) or re.sub(r"^\D+(?=\d+$)", "", name) for name in columns]
            return _stacked(table, stacks, across, headings)
        unknown = (key for key in keys if key not in table and not parts_of(table, key))
        return _stacked(table, stacks, next(unknown, tr("replicate column")), columns)
    missing = [name for name in dict.fromkeys(values) if name not in table]
    if across and missing and not _holds_times(table, across) and (columns := times_across(table)):
        name = table.column(across) if across in table else across
        return _turned(table, name, missing, [x for x in (*keys, *optional) if x not in table], columns)
    if across and is_wanting and values and not missing:
        # Daily records may run on under one heading.
        first, *rest = table.columns[table.columns.index(table.column(values[0])) :]
        if len(rest := list(takewhile(lambda column: column.startswith("column ("), rest))) > 1:
            return _stacked(
                table, {first: [first, *rest]}, across, [str(k + 1) for k in range(len(rest) + 1)]
            )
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
