"""Numbers written with a decimal point or a decimal comma, with or without thousands separators."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import filterfalse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pestdyn.tables.cells import Cell

DECIMALS = ("point", "comma")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<gap>[{thousands} '’])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_GRAMMARS = {
    "point": (_grammar(".", ","), str.maketrans("", "", ", '’")),
    "comma": (_grammar(",", "."), str.maketrans(",", ".", ". '’")),
}
# The commonest kind of cell, which cannot be thousands and so needs no second reading.
_POINTED = re.compile(r"-?\d{1,20}\.(?!\d{3}$)\d{1,20}", re.ASCII)
_PLAIN = re.compile(rf"{_POINTED.pattern}|\d{{1,20}}", re.ASCII)
_GAPS: dict[Cell, Cell] = dict.fromkeys(("", "NA"), "nan")
_MINUS_SIGNS = str.maketrans("−–", "--")


def readings(text: str) -> dict[str, float]:
    """The finite number that some text is under each decimal mark that can read it."""
    if _POINTED.fullmatch(text):
        return {"point": float(text)}
    if not text.isascii():
        # Full-width digits are digits, but a raised one is a footnote or a power.
        text = "".join(unicodedata.normalize("NFKC", c) if c >= "\uff00" else c for c in text)
        text = text.translate(_MINUS_SIGNS)
    found = {
        decimal: float(text.translate(plain))
        for decimal, (grammar, plain) in _GRAMMARS.items()
        if grammar.fullmatch(text)
    }
    return {decimal: number for decimal, number in found.items() if math.isfinite(number)}


def plain_numbers(cells: Iterable[Cell]) -> dict[Cell, float]:
    """The values of those cells, such as 12 and 0.25, that have one reading and no comma. Most cells do."""
    return {cell: float(cell) for cell in cells if isinstance(cell, str) and _PLAIN.fullmatch(cell)}


def all_plain(cells: Sequence[Cell]) -> NDArray[np.float64] | None:
    """A column as numbers with a decimal point, at once, if it holds only digits, points, minus signs and gaps."""
    with suppress(TypeError, ValueError):
        texts: Sequence[Any] = cells
        if not "".join(texts).replace("NA", "").encode("ascii").translate(None, b"0123456789.-"):
            texts = list(map(_GAPS.get, cells, cells)) if "" in cells or "NA" in cells else cells
            numbers = np.fromiter(map(float, texts), float, len(texts))
            return None if np.isinf(numbers).any() else numbers
    return None


def evident_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that are the only way to read some cell."""
    punctuated = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
    others = list(filterfalse(_POINTED.fullmatch, punctuated))
    marks = {next(iter(found)) for found in map(readings, others) if len(found) == 1}
    return marks | {"point"} if len(others) < len(punctuated) else marks


def mark_if_grouped(doubtful: list[str], *, whole: bool) -> str | None:
    """The decimal mark of a column with both bare whole numbers and some like 1,250, if those must be thousands.

    They must be if the column can hold no fractions, or if one ends in a zero: a program that writes 12 without
    decimals would write 1,25.
    """
    marks = {"point" if "," in text else "comma" for text in doubtful}
    grouped = whole or any(text.endswith("0") for text in doubtful)
    return marks.pop() if grouped and len(marks) == 1 else None


def number_or_name(text: str) -> float | str:
    """An option that is a number, a fraction such as 40/24, or a column's name."""
    above, slash, below = text.partition("/")
    try:
        return float(above) / (float(below) if slash else 1)
    except (ValueError, ZeroDivisionError):
        return text
