"""The one way in for a table, whatever it was saved as."""

import os
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from pestdyn.errors import InputError, unknown
from pestdyn.tables.cells import tidy
from pestdyn.tables.dates import ORDERS
from pestdyn.tables.decoding import decode
from pestdyn.tables.delimited import SEPARATORS, split
from pestdyn.tables.headers import HEADER_ROWS
from pestdyn.tables.layout import arrange
from pestdyn.tables.limits import MAX_BYTES, check_size
from pestdyn.tables.numerals import DECIMALS
from pestdyn.tables.table import Table
from pestdyn.tables.workbook import WORKBOOK_STARTS, read_sheet

Source = str | os.PathLike[str] | bytes | bytearray | memoryview
_PIECE = 2**16


def _content(source: Source) -> tuple[bytes, str]:
    """The bytes, up to just past the limit, and what to call them."""
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source[: MAX_BYTES + 1]), "the table"
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A table is read from a file's name or its bytes, not from a {type(source).__name__}."
        )
    path = Path(source).expanduser()
    try:
        with path.open("rb") as file:
            # One read of the whole limit would reserve that much memory for the smallest file.
            pieces = islice(iter(lambda: file.read(_PIECE), b""), MAX_BYTES // _PIECE + 1)
            return b"".join(pieces), os.fsencode(path.name).decode("utf-8", "replace")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def read_table(
    source: Source,
    *,
    expect: Iterable[str] = (),
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    header: int | str | None = None,
) -> Table:
    """Read a CSV, TSV, text, .xlsx, .xls or .ods file, from its path or its bytes.

    `expect` lists names that the header may have, which helps to find it and its sheet. `name` is what messages
    call the table. The other options are needed only when a message asks for one.
    """
    for kind, value, known in (
        ("separator", separator, SEPARATORS),
        ("decimal mark", decimal, DECIMALS),
        ("order of dates", dates, ORDERS),
        ("number of header rows", header if header is None else str(header), HEADER_ROWS),
    ):
        if value is not None and value not in known:
            raise unknown(kind, value, known)
    expected = [expect] if isinstance(expect, str) else [str(column) for column in expect]
    # A number may be a column's position, and is no sign of a header.
    expected = [column for column in expected if not (column.isdigit() and len(column) < 4)]
    content, file_name = _content(source)
    check_size("bytes", len(content), MAX_BYTES)
    if content.startswith(WORKBOOK_STARTS):
        (rows, notes), bulk, mark = (
            read_sheet(content, None if sheet is None else str(sheet), expected),
            None,
            "",
        )
    elif sheet is not None:
        raise InputError("The file is text, so it has no sheets to choose from.")
    else:
        text, notes = decode(content, encoding, expected)
        rows, bulk, mark = split(text, separator, expected)
    layout = arrange(rows, bulk, expected, header if header is None else int(header), delimited=bool(mark))
    return Table(
        tidy(name or file_name),
        layout.title,
        layout.rows,
        (*notes, *layout.notes),
        layout.columns,
        range(len(layout.rows)),
        mark,
        decimal,
        dates,
        Path(source).expanduser().absolute() if isinstance(source, str | os.PathLike) else None,
        layout.aliases,
    )
