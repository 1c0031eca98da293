"""Maps as text: a grid of stand names from a spreadsheet, or an ESRI ASCII raster."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, unknown
from pestdyn.forest.settings import MAX_CELLS, check_size

NO_DATA = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "-", ".", "-9999")
_PLACE = ("xllcorner", "xllcenter", "yllcorner", "yllcenter", "cellsize", "dx", "dy")
_HEADER = ("ncols", "nrows", *_PLACE, "nodata_value")

Grid = NDArray[np.int32]
Line = tuple[int, str]


def plain_name(text: str) -> str:
    """A stand's name without what a spreadsheet or keyboard adds to it: 03, 3.0 and 3e+00 are all 3."""
    name = " ".join(unicodedata.normalize("NFKC", text).replace("\u200b", "").replace("−", "-").split())
    if re.fullmatch(r"-?\d{1,40}([.,]\d{0,40})?([eE][-+]?\d{1,2})?", name):
        number = Decimal(name.replace(",", "."))
        if number == int(number):
            return str(int(number))
    return name


class _Legend(dict[str, int]):
    """The number of each stand, however a cell spells its name. Bare ground is 0."""

    def __init__(self, stands: Sequence[str], no_data: Iterable[str]) -> None:
        self.stands = stands
        self.numbers = dict.fromkeys([*NO_DATA, *map(plain_name, no_data)], 0)
        self.numbers |= {plain_name(name): number for number, name in enumerate(stands, 1)}

    def __missing__(self, cell: str) -> int:
        self[cell] = self.numbers[plain_name(cell)]
        return self[cell]

    def read(self, cells: list[str], first: int, columns: int) -> Grid:
        """The numbers of some cells, the `first` of which is so far into the grid."""
        try:
            return np.fromiter(map(self.__getitem__, cells), np.int32, len(cells))
        except KeyError:
            index = next(index for index, cell in enumerate(cells) if cell not in self)
            row, column = divmod(first + index, columns)
            error = unknown("stand", cells[index].strip()[:60], self.stands[:30])
            raise InputError(
                f"Row {row + 1}, column {column + 1}: {error} If it marks ground without trees, list it in no_data."
            ) from None


def _lines(text: str) -> Iterator[Line]:
    """The lines that hold anything. A line of tabs is a row of bare cells."""
    lines = enumerate(re.finditer(r"(.*)\n?", text), 1)
    return ((number, line[1]) for number, line in lines if line[1].strip(" \x1a"))


def _raster_header(text: str) -> dict[str, str]:
    header: dict[str, str] = {}
    for number, line in _lines(text):
        key, *rest = line.lower().split(maxsplit=2) or [""]
        if key not in _HEADER:
            break
        try:
            (value,) = (word.replace(",", ".") for word in rest)
            usable = key not in header and (math.isfinite(float(value)) or key == "nodata_value")
        except ValueError:
            usable = False
        if not usable:
            raise InputError(f"Line {number}: a raster gives {key} once, followed by one number.")
        header[key] = value
    for key in ("ncols", "nrows"):
        if not re.fullmatch(r"[1-9]\d{0,17}", plain_name(header.get(key, ""))):
            raise InputError(f"A raster's header needs {key}, a whole number above zero.")
    return header


def _read_raster(text: str, stands: Sequence[str], no_data: Sequence[str]) -> tuple[Grid, dict[str, str]]:
    header = _raster_header(text)
    rows, columns = int(plain_name(header["nrows"])), int(plain_name(header["ncols"]))
    check_size(rows, columns)
    blank = header.get("nodata_value", "")
    if plain_name(blank) in map(plain_name, stands):
        raise InputError(f"NODATA_value is {blank}, which is also the name of a stand.")
    legend = _Legend(stands, [*no_data, blank, blank.upper()])
    one_line_a_row = sum(1 for _ in _lines(text)) == len(header) + rows
    grid, filled = np.empty(rows * columns, np.int32), 0
    for number, line in islice(_lines(text), len(header), None):
        cells = line.split(maxsplit=grid.size)
        # The format lets rows wrap; but if there is a line for each row, each must be whole.
        if one_line_a_row and len(cells) != columns:
            raise InputError(
                f"The grid is ragged: line {number} has {len(cells):,} cells, but ncols is {columns:,}."
            )
        numbers = legend.read(cells, filled, columns)
        if filled + len(cells) > grid.size:
            raise InputError(
                f"Line {number} goes past the {rows:,} rows of {columns:,} that the header gives."
            )
        grid[filled : filled + len(cells)] = numbers
        filled += len(cells)
    if filled < grid.size:
        raise InputError(
            f"The raster has {filled:,} cells, but its header gives {rows:,} rows of {columns:,}."
        )
    return grid.reshape(rows, columns), {key: header[key] for key in _PLACE if key in header}


def _read_sheet(text: str, stands: Sequence[str], no_data: Sequence[str]) -> Grid:
    legend = _Legend(stands, no_data)
    if declared := re.match(r"sep=([,;|\t])\n", text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        unquoted = re.sub(r'"[^"\n]*"', "", text[:1_000_000])
        # The first row decides if it can, so that a stray mark in a later cell is reported in that cell.
        samples = (unquoted.lstrip(" \n").partition("\n")[0], unquoted)
        delimiter = next((mark for sample in samples for mark in "\t;,|" if mark in sample), "")
    if not delimiter and not any(" " in name for name in stands):
        delimiter, text = " ", "\n".join(line.strip() for _, line in _lines(text))
    height = sum(1 for _ in _lines(text))
    widest = max((line.count(delimiter) for _, line in _lines(text)), default=0) if delimiter else 0
    if widest >= MAX_CELLS:  # refused before such a row is split into cells
        check_size(height, widest + 1)
    if not height:
        raise InputError("The map is empty.")
    reader = csv.reader((line for _, line in _lines(text)), delimiter=delimiter or ",", skipinitialspace=True)
    rows: list[Grid] = []
    try:
        for cells in reader:
            check_size(height, len(cells))
            if rows and len(cells) != len(rows[0]):
                raise InputError(
                    f"The grid is ragged: row {len(rows) + 1} has {len(cells):,} cells, but row 1 has "
                    f"{len(rows[0]):,}. A map holds only stand names, with no title or headings."
                )
            rows.append(legend.read(cells, len(rows) * len(cells), len(cells)))
    except csv.Error as error:
        raise InputError(f"Row {len(rows) + 1} cannot be read: {error}.") from None
    return np.array(rows)


def read_map(text: str, stands: Sequence[str], no_data: Sequence[str] = ()) -> tuple[Grid, dict[str, str]]:
    """A grid in which the stands are numbered from 1 and bare ground is 0, and a raster's place on the ground."""
    if re.match(rf"\s*({'|'.join(_HEADER)})\s", text, re.IGNORECASE):
        return _read_raster(text.replace("\t", " "), stands, no_data)
    return _read_sheet(text, stands, no_data), {}


def raster_text(grid: Array, bare: NDArray[Any], place: Mapping[str, str]) -> str:
    """An ESRI ASCII raster. Without a `place`, its cells are 100 m wide and its corner is at the origin."""
    header = {"ncols": grid.shape[1], "nrows": grid.shape[0]}
    where = place or {"xllcorner": "0", "yllcorner": "0", "cellsize": "100"}
    text = io.StringIO()
    text.writelines(f"{key} {value}\n" for key, value in {**header, **where, "NODATA_value": -9999}.items())
    np.savetxt(text, np.where(bare, -9999, grid), fmt="%.7g")
    return text.getvalue()
