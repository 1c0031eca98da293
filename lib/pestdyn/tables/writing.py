"""Writing CSV that a spreadsheet opens without running any of it."""

import csv
import io
import math
import os
from collections.abc import Iterable
from numbers import Integral, Real

from pestdyn.files import write_atomically
from pestdyn.tables.cells import FORMULA_STARTS


def _field(value: object) -> object:
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        number = float(value)
        return (
            ""
            if math.isnan(number)
            else int(number)
            if number.is_integer() and abs(number) < 1e15
            else number
        )
    text = "" if value is None else str(value)
    return "'" + text if text.lstrip().startswith(FORMULA_STARTS) or text.startswith(("\t", "\r")) else text


def csv_text(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """A table as CSV. Text is quoted, and gets a leading apostrophe if a spreadsheet would take it for a formula."""
    buffer = io.StringIO()
    # Quoting all text keeps a semicolon from starting a new cell where that is the usual separator.
    writer = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_field, header))
    writer.writerows(map(_field, row) for row in rows)
    return buffer.getvalue()


def write_csv(
    path: str | os.PathLike[str], header: Iterable[object], rows: Iterable[Iterable[object]]
) -> None:
    """Save CSV in which text stays text, as UTF-8 with the mark that Excel needs in order to show accents."""
    write_atomically(path, "\ufeff" + csv_text(header, rows))
