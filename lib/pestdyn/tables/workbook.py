"""From a workbook to rows of cells.

openpyxl reads .xlsx a row at a time, so a size past the limits is refused early. Calamine reads the other kinds.
"""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime, time
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.tables.cells import Cell, Row, filled, matches, tidy
from pestdyn.tables.headers import TOP, names_found
from pestdyn.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES, check_size
from pestdyn.tables.wording import listed, option, quoted

_ZIP = b"PK\x03\x04"
WORKBOOK_STARTS = (_ZIP, b"\xd0\xcf\x11\xe0")


class _Sheet(NamedTuple):
    title: str
    is_visible: bool
    values: Callable[[], Iterable[Sequence[object]]]


def _xlsx_sheets(content: bytes) -> list[_Sheet]:
    from openpyxl import load_workbook

    def values(sheet: Any) -> Any:
        # Some programs record a sheet's size wrongly, and rows past it would be lost.
        sheet.reset_dimensions()
        return sheet.iter_rows(values_only=True)

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    return [_Sheet(s.title, s.sheet_state == "visible", partial(values, s)) for s in book.worksheets]


def _other_sheets(content: bytes) -> list[_Sheet]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum, load_workbook

    def values(name: str) -> Any:
        sheet = book.get_sheet_by_name(name)
        check_size("cells", sheet.total_height * sheet.total_width, MAX_CELLS)
        return sheet.to_python(skip_empty_area=False)

    book = load_workbook(io.BytesIO(content))
    return [
        _Sheet(about.name, about.visible == SheetVisibleEnum.Visible, partial(values, about.name))
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet
    ]


def _sheets(content: bytes) -> list[_Sheet]:
    if not content.startswith(_ZIP):
        return _other_sheets(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(
            "bytes when unpacked", sum(part.file_size for part in archive.infolist()), MAX_UNPACKED_BYTES
        )
        is_other = {"content.xml", "xl/workbook.bin"} & set(archive.namelist())
    return _other_sheets(content) if is_other else _xlsx_sheets(content)


def _cell(value: object) -> Cell:
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else tidy(str(value))


def _rows(sheet: _Sheet) -> Iterator[Row]:
    seen = 0
    for number, values in enumerate(sheet.values(), 1):
        seen += len(values) or 1
        check_size("cells", seen, MAX_CELLS)
        cells = [_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            check_size("rows", number, MAX_ROWS)
            check_size("columns", len(cells), MAX_COLUMNS)
            yield number, cells


def _merit(sheet: _Sheet, expected: Sequence[str]) -> tuple[int, int]:
    """How many of the expected names a sheet has, and whether it holds nothing, a few notes or a table."""
    top = [cells for _, cells in islice(_rows(sheet), TOP)]
    found = max((names_found(cells, expected) for cells in top), default=0)
    return found, bool(top) + (sum(len(filled(cells)) > 1 for cells in top) > 1)


def _choose(sheets: list[_Sheet], wanted: str | None, expected: Sequence[str]) -> _Sheet:
    titles = [tidy(sheet.title) for sheet in sheets]
    if wanted is not None:
        if len(found := matches(wanted, titles)) != 1:
            raise InputError(f"There is no sheet {quoted(wanted)}. The sheets are: {listed(titles, 40)}.")
        return sheets[found[0]]
    visible = [sheet for sheet in sheets if sheet.is_visible] or sheets
    merits = [_merit(sheet, expected) for sheet in visible]
    best = [sheet for sheet, merit in zip(visible, merits, strict=True) if merit == max(merits)]
    if len(best) > 1 and any(max(merits)):
        raise InputError(
            f"The table could be on any of these sheets: {listed([quoted(sheet.title) for sheet in best], 40)}. "
            f"Choose one with {option('sheet', 'NAME')}."
        )
    return best[0]


def read_sheet(content: bytes, wanted: str | None, expected: Sequence[str]) -> tuple[list[Row], list[str]]:
    """One sheet's rows that are not blank, and a note of which sheet it was if there are others."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would not save again.
            warnings.simplefilter("ignore")
            sheet = _choose(sheets := _sheets(content), wanted, expected)
            rows = list(_rows(sheet))
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook can fail in the zip, XML or cell code, each with errors of its own.
        raise InputError(
            "The file is damaged, has a password, or is not a workbook. Save it as .xlsx or CSV."
        ) from error
    note = tr("The table is from the sheet {sheet}.", sheet=quoted(sheet.title))
    return rows, [note] if len(sheets) > 1 else []
