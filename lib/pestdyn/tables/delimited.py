"""From text to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

from pestdyn.errors import InputError
from pestdyn.tables.bulk import Bulk, set_aside
from pestdyn.tables.cells import Row, filled, is_figure, is_word, tidy
from pestdyn.tables.headers import TOP, names_found
from pestdyn.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, check_size

# In order of preference. A table of one column is split at a character that no line holds.
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " ", "none": "\0"}
_SAMPLE_WIDTH = 50_000
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)


def _lines(text: str) -> list[str]:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    check_size("rows", text.count("\n"), MAX_ROWS)
    # The fence round a table that was copied from Markdown is no part of it.
    text = re.sub("(?m)^```.*", "", text) if "```" in text else text
    lines = (text := text.rstrip("\x1a") + "\n").splitlines(keepends=True)
    # That is quick, but also cuts at a few rare characters that do not end a row.
    return lines if len(lines) == text.count("\n") else [line + "\n" for line in text[:-1].split("\n")]


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    # Dates, labels and counts repeat, so sharing them saves both time and memory.
    tidied = lru_cache(maxsize=4096)(tidy)
    number = used = cells = 0
    try:
        for record in reader:
            if reader.line_num > used + 1:
                # A stray quotation mark would swallow the rows below it.
                list(csv.reader(lines[used : reader.line_num], reader.dialect, strict=True))
            number, used, cells = number + 1, reader.line_num, cells + len(record)
            check_size("cells", cells, MAX_CELLS)
            row: Row = number, list(map(tidied, record))
            if any(row[1]):
                yield row
    except csv.Error:
        raise InputError(
            f"Row {number + 1} has a quotation mark that is never closed, or a cell that is far too long."
        ) from None


def _is_list_of_names(lines: list[str], rows: list[Row]) -> bool:
    """Whether commas only punctuate a single column, as in "Surname, Name"."""
    spaced = all(line.count(",") == line.count(", ") for line in lines)
    return spaced and len(rows[0][1]) == 1 and not any(is_figure(cell) for _, cells in rows for cell in cells)


def _merit(lines: list[str], separator: str, expected: Sequence[str]) -> tuple[int, float]:
    """How many of the expected names a separator finds, and how many rows it cuts to one width."""
    rows: list[Row] = []
    # The sample may end inside a quoted cell. The rows before a failure are kept.
    with suppress(InputError):
        rows.extend(_rows(lines, separator))
    # A header that a separator does not cut is no evidence for it.
    headers = [cells for _, cells in rows[:TOP] if len(cells) > 1 or separator == "\0"]
    if separator == " ":
        # "Student 1" is somebody in a list, not the header of two columns.
        headers = [cells for cells in headers if not any(map(is_figure, cells))]
    found = max((names_found(cells, expected) for cells in headers), default=0)
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    if not widths:
        return found, 0.9 if separator == "\0" else 0
    width, agreeing = widths.most_common(1)[0]
    if separator == " ":
        # Names and sentences have spaces too, so spaces need rows with numbers in them, or two expected names.
        numeric = sum(len(cells) == width and any(map(is_figure, cells)) for _, cells in rows)
        tabular = numeric >= agreeing / 2 and agreeing > sum(len(cells) == 1 for _, cells in rows)
        return (found, 0.95) if tabular or (found > 1 and widths.total() > len(rows) / 2) else (0, 0)
    if separator == "," and _is_list_of_names(lines, rows):
        return found, 0
    headed = any(len(cells) >= width and any(map(is_word, filled(cells))) for _, cells in rows)
    return found, agreeing if headed or all(len(cells) > 1 for _, cells in rows) else 0


def split(text: str, separator: str | None, expected: Sequence[str]) -> tuple[list[Row], Bulk | None, str]:
    """The rows that are not blank, any that were set aside in bulk, and the character that separates their cells."""
    lines = _lines(text)
    mark = SEPARATORS[separator] if separator else None
    if declared := _DECLARED.fullmatch(lines[0]):
        lines[0], mark = "\n", mark or declared[1]
    if mark is None:
        sample = [line[:_SAMPLE_WIDTH] for line in lines[: 4 * TOP]]
        present = [x for x in SEPARATORS.values() if x in " \0" or any(x in line for line in sample)]
        mark = max(present, key=lambda candidate: _merit(sample, candidate, expected))
    if divided := set_aside(lines, mark):
        numbers, bulk = divided
        rows = [(numbers[place - 1], cells) for place, cells in _rows([lines[n - 1] for n in numbers], mark)]
    else:
        rows, bulk = list(_rows(lines, mark)), None
    check_size("columns", max((len(cells) for _, cells in rows), default=0), MAX_COLUMNS)
    return rows, bulk, mark
