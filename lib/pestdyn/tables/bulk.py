"""The middle of a long text file, which pandas splits many times faster than Python can a row at a time."""

import io
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pestdyn.tables.cells import tidy
from pestdyn.tables.headers import TOP
from pestdyn.tables.limits import MAX_CELLS

FEWEST_LINES = 3000


class Bulk(NamedTuple):
    """Rows that can only be data: their numbers, and their cells by row and column."""

    numbers: NDArray[np.intp]
    cells: NDArray[Any]


def _is_tidy(text: str, separator: str) -> bool:
    flat = text.replace("\n", ",").replace(separator, ",")
    if "'" in flat or (" " in flat and any(sign in flat for sign in ("  ", " ,", '" ', ' "'))):
        return False
    return flat.isprintable() and unicodedata.is_normalized("NFC", flat)


def set_aside(lines: list[str], separator: str) -> tuple[list[int], Bulk] | None:
    """The numbers of the rows that need a closer look, and the rest. None if the file is short or irregular."""
    if len(lines) < FEWEST_LINES or separator in " \0" or not separator.isascii():
        return None
    import pandas as pd

    text, width = "".join(lines), 1 + max(line.count(separator) for line in lines[: 4 * TOP])
    if width * len(lines) > MAX_CELLS:
        return None
    plain = {
        "header": None,
        "dtype": object,
        "na_filter": False,
        "skip_blank_lines": False,
        "low_memory": False,
    }
    try:
        content = io.BytesIO((separator * (width - 1) + "\n" + text).encode())
        cells = pd.read_csv(content, sep=separator, skipinitialspace=True, **plain).to_numpy()[1:]
    except ValueError:
        return None
    if len(cells) != len(lines):
        return None
    if not _is_tidy(text, separator):
        cells = np.frompyfunc(lru_cache(maxsize=4096)(tidy), 1, 1)(cells)
    is_filled = cells != ""
    rows = np.flatnonzero(is_filled.any(axis=1))
    # Titles and totals are at the ends. Elsewhere there may be a header again, a comment or a stray column.
    is_odd = np.ones(len(rows), dtype=bool)
    for column in cells.T[:3]:
        is_odd[is_odd] = np.fromiter(map(set(column[rows[:TOP]]).__contains__, column[rows[is_odd]]), bool)
    if "#" in text:
        is_odd |= [first.startswith("#") for first in cells[rows, 0]]
    is_odd[: 4 * TOP] = is_odd[-2 * TOP :] = True
    is_odd[is_filled[rows].argmax(axis=0) if len(rows) else []] = True
    return (rows[is_odd] + 1).tolist(), Bulk(rows[~is_odd] + 1, cells[rows[~is_odd]])
