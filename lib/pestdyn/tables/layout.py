"""Finding the table among a file's rows: its header, its data, and what only surrounds them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pestdyn.errors import InputError
from pestdyn.language import tr, translatable
from pestdyn.tables import headers
from pestdyn.tables.bulk import Bulk
from pestdyn.tables.cells import Cell, Row, as_text, filled, is_figure, is_word
from pestdyn.tables.headers import TOP
from pestdyn.tables.limits import MAX_CELLS, check_size
from pestdyn.tables.summaries import names_a_summary, summary_rows
from pestdyn.tables.wording import column_letter, option, quoted, rows_named

_LEFT_OUT = {
    "title": translatable("Left out as a title: {rows} ({text})."),
    "units": translatable("Left out as units: {rows} ({text})."),
    "header": translatable("Left out as a repeat of the header: {rows}."),
    "comment": translatable("Left out as comments: {rows} ({text})."),
    "foot": translatable("Left out as notes or totals: {rows} ({text})."),
}
_REMARK = re.compile(
    r"[#*](?!\w*[/!\d])|(notes?|notas?|source|fuente|obs|observaciones)\b.{0,3}:", re.IGNORECASE
)
_CODE = re.compile(r"(?=\S*\d)[^\s=:]{1,20}")


class Layout(NamedTuple):
    """The data's row numbers and columns, other names for those, and a note of every other row."""

    title: str
    rows: tuple[int, ...]
    columns: dict[str, list[Cell]]
    aliases: dict[str, str]
    notes: list[str]


def _is_footer(cells: list[Cell], numeric: set[int], *, apart: bool) -> bool:
    """Whether a row at the foot of a table is a note. `apart` is whether a blank row is above it."""
    index, first = next((index, as_text(cell)) for index, cell in enumerate(cells) if cell != "")
    if not is_word(first):
        return False
    misplaced, alone, words = index in numeric, len(filled(cells)) == 1, first.split()
    if any(is_figure(cell) for place, cell in enumerate(cells) if place in numeric):
        return first.startswith("# ") or bool(_REMARK.match(first) and (apart or misplaced))
    if _REMARK.match(first):
        return True
    # A code or a slip, such as "s17" or "2003b", marks a row of data even among plain numbers.
    if any(_CODE.fullmatch(as_text(cell)) for place, cell in enumerate(cells) if place in numeric):
        return False
    # A person's name can be as long as a sentence, but its last word has a capital.
    sentence = alone and len(words) > 6 and (first.endswith(".") or not words[-1].istitle())
    return bool(sentence or (numeric and apart) or (misplaced and alone))


def _end_of_data(rows: list[Row], numeric: set[int]) -> int:
    end = len(rows)
    # The last blank row marks off a possible block of notes.
    block = next((i for i in range(end - 1, max(end - TOP, 0), -1) if rows[i][0] > rows[i - 1][0] + 1), end)
    foot = {index: rows[index][1] for index in range(max(end - TOP, 0), end)}
    summaries = summary_rows(foot, min(numeric), block) if numeric else set()
    while end > 1 and (end - 1 in summaries or _is_footer(rows[end - 1][1], numeric, apart=end > block)):
        end -= 1
    return end


def _line(row: Row) -> str:
    return " ".join(map(as_text, filled(row[1])))


def _left_out(kind: str, rows: Sequence[Row]) -> list[str]:
    numbers = [number for number, _ in rows]
    return [tr(_LEFT_OUT[kind], rows=rows_named(numbers), text=quoted(_line(rows[0])))] if rows else []


def _refuse_overflow(header: Row, rows: list[Row], *, headed: bool) -> None:
    width = len(header[1])
    for number, cells in rows:
        if len(cells) > width and filled(cells[width:]):
            first = f"the header in row {header[0]}" if headed else f"row {header[0]}"
            raise InputError(
                f"Row {number} has {len(cells)} cells, but {first} has {width}. Name every "
                "column, and put quotation marks round any value that holds the separator, such as a decimal "
                f"comma. If the separator is wrong, give it, as in {option('separator', 'semicolon')}."
            )


def _data(body: list[Row], heading: list[Row], expected: Sequence[str]) -> tuple[list[Row], list[str]]:
    """The rows below the header that are data, and notes of the others."""
    numeric, notes = headers.numeric_columns(body), []
    if len(body) > 1 and headers.is_units(body[0][1], headers.numeric_columns(body[1 : TOP + 1])):
        notes += _left_out("units", [body.pop(0)])
    end = _end_of_data(body, numeric)
    # A row of totals is data if it was asked for by name.
    asked = [
        name
        for name in expected
        if names_a_summary(name) and not headers.names_found(heading[-1][1] if heading else [], [name])
    ]
    end += bool(body[end:] and headers.names_found(body[end][1], asked))
    named = [cells for _, cells in heading]
    data: list[Row] = []
    repeats: list[Row] = []
    comments: list[Row] = []
    for row in body[:end]:
        first = row[1][0]
        is_comment = isinstance(first, str) and first.startswith("# ")
        (repeats if row[1] in named else comments if is_comment else data).append(row)
    notes += _left_out("header", repeats) + _left_out("comment", comments) + _left_out("foot", body[end:])
    return data, notes


def _named(heading: list[Row], width: int) -> tuple[list[str], dict[str, str], list[str]]:
    """The columns' names, other names for them, and a note unless the header is one row."""
    if len(heading) == 1:
        return headers.column_names(heading[0][1], width), {}, []
    if not heading:
        letters = [column_letter(place) for place in range(width)]
        note = tr(
            "The table has no header, so its columns are called A, B, C or 1, 2, 3. If that is wrong, set 'header'."
        )
        return letters, {str(place): letter for place, letter in enumerate(letters, 1)}, [note]
    names = headers.column_names(headers.joined(heading[0][1], heading[1][1]), width)
    aliases = {
        alias: name
        for _, cells in heading
        for alias, name in zip(headers.column_names(cells, width), names, strict=True)
    }
    note = tr("The header is {rows}.", rows=rows_named([number for number, _ in heading]))
    return names, aliases, [note]


def _merged(data: list[Row], bulk: Bulk | None, width: int) -> tuple[tuple[int, ...], list[list[Cell]]]:
    """All the row numbers in order, and the columns."""
    numbers = np.array([number for number, _ in data])
    cells = np.array([row + [""] * (width - len(row)) for _, row in data], dtype=object)
    if bulk:
        rest = np.pad(
            bulk.cells[:, :width], [(0, 0), (0, max(width - bulk.cells.shape[1], 0))], constant_values=""
        )
        order = np.argsort(numbers := np.concatenate([numbers, bulk.numbers]), kind="stable")
        numbers, cells = numbers[order], np.concatenate([cells, rest])[order]
    return tuple(numbers.tolist()), cells.T.tolist()


def arrange(
    rows: list[Row], bulk: Bulk | None, expected: Sequence[str], header: int | None, *, delimited: bool
) -> Layout:
    """The table among some rows. `header` is its number of header rows, if that is known."""
    if not rows:
        raise InputError("The file is empty.")
    index, headed = headers.first_row(rows, expected)
    places = [index] if (headed if header is None else header) else []
    if places and header != 1 and (other := headers.second_row(rows, index, certain=header == 2)) is not None:
        places = sorted([index, other])
    titles, heading = rows[: min(places, default=index)], [rows[place] for place in places]
    data, left_out = _data(rows[places[-1] + 1 if places else index :], heading, expected)
    if not data:
        raise InputError(f"There are no data below the header in row {rows[index][0]}.")
    widest, width = (
        max(heading or data[:1], key=lambda row: len(row[1])),
        max(len(cells) for _, cells in data),
    )
    if delimited and width > len(widest[1]):
        _refuse_overflow(widest, data, headed=bool(heading))
    width = max(width, len(widest[1]))
    check_size("cells", width * len(data), MAX_CELLS)
    names, aliases, notes = _named(heading, width)
    numbers, cells = _merged(data, bulk, width)
    columns = {
        name: column
        for place, (name, column) in enumerate(zip(names, cells, strict=True))
        if any(filled(row[place : place + 1]) for _, row in heading) or filled(column)
    }
    aliases = {alias: name for alias, name in aliases.items() if name in columns}
    notes = _left_out("title", titles) + notes + left_out
    return Layout(" ".join(map(_line, titles)), numbers, columns, aliases, notes)
