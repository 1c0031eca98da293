"""Dates in figures, or with Roman numerals or English or Spanish names for the months."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

from pestdyn.tables.cells import fold

ORDERS = ("day-first", "month-first")
_MONTH_NAMES = (
    *(
        "january enero",
        "february febrero",
        "march marzo",
        "april abril",
        "may mayo",
        "june junio",
        "july julio",
    ),
    *("august agosto", "september septiembre setiembre", "october octubre", "november noviembre"),
    "december diciembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
}
ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_MONTHS |= {numeral.lower(): number for number, numeral in enumerate(ROMAN, 1)}
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday lunes martes miercoles jueves viernes"
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", "sabado", "domingo", *_WEEKDAYS.split()}
_CLOCK = re.compile(r"[ T,]+(\d\d?):(\d\d)(?::(\d\d))?(?: ?([ap])\.? ?m\.?)?$", re.IGNORECASE)
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_RUN_TOGETHER = re.compile(r"(1[89]|20)\d{6}|\d{3,4}(1[89]|20)\d\d")
_DOTTED = re.compile(r"\d\d?\.\d\d?\.?")
_PARTS = re.compile(r"[0-9]+|[^\W\d_]+|[^\s,./-]")


def full_year(text: str) -> int:
    """A year from its two or four digits."""
    if len(text) not in (2, 4):
        raise ValueError(text)
    # Two digits stand for 1950 to 2049.
    return int(text) if len(text) == 4 else int(text) + (2000 if int(text) < 50 else 1900)


def _orders(parts: list[str]) -> dict[str, list[str]]:
    """The year, month and day under each order."""
    named = [part for part in parts if part in _MONTHS]
    figures = [part for part in parts if part not in _MONTHS]
    if len(named) == 1 and figures:
        month = str(_MONTHS[named[0]])
        if len(figures) == 1 and len(figures[0]) == 4:
            return {order: [figures[0], month, "1"] for order in ORDERS}
        year, *day = figures if len(figures[0]) == 4 else figures[::-1]
        return {order: [year, month, *day] for order in ORDERS}
    if len(parts) in (2, 3) and len(parts[0]) == 4:
        return {order: [*parts, "1"][:3] for order in ORDERS}
    if len(parts) == 2 and len(parts[1]) == 4:
        return {order: [parts[1], parts[0], "1"] for order in ORDERS}
    if len(parts) == 3:
        return {"day-first": parts[::-1], "month-first": [parts[2], parts[0], parts[1]]}
    return {}


def readings(text: str) -> dict[str, datetime]:
    """The date that some text is under each order of day and month that can read it."""
    if "-" not in text and _RUN_TOGETHER.fullmatch(text):
        year_last = text.zfill(8)
        found = readings(f"{text[:4]} {text[4:6]} {text[6:]}") if re.match("1[89]|20", year_last) else {}
        return found or readings(f"{year_last[:2]} {year_last[2:4]} {year_last[4:]}")
    if _ISO.match(text):
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(text)
            return dict.fromkeys(
                ORDERS, moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
            )
    hour = minute = second = 0
    if clock := _CLOCK.search(text):
        text, (hour, minute, second) = text[: clock.start()], (int(x or 0) for x in clock.groups()[:3])
        if clock[4]:
            hour = hour % 12 + (12 if clock[4].lower() == "p" else 0)
    found = {}
    parts = [part for part in map(fold, _PARTS.findall(text)) if part not in _FILLERS]
    for order, fields in _orders(parts).items():
        with suppress(ValueError, OverflowError):
            year, month, day = fields
            found[order] = datetime(full_year(year), int(month), int(day), hour, minute, second)
    return found


def is_plain(cell: object) -> bool:
    """Whether a cell is written like 2024-03-31, as NumPy can read it."""
    return isinstance(cell, str) and _ISO.fullmatch(cell) is not None and cell >= "0001"


def in_year(text: str, year: int = 2000) -> str:
    """A day and month, or a month's name alone, as a whole date. The default is a leap year."""
    return f"{text} {year}"


def lacks_year(text: str) -> bool:
    """Whether some text is a day and a month, or a month's name."""
    is_bare = text.isdigit() or (text.upper() in ROMAN and len(text) == 1)
    return not is_bare and not readings(text) and bool(readings(in_year(text)))


def is_date(text: str) -> bool:
    """Whether some text is a date, with or without its year."""
    return bool(readings(text)) or lacks_year(text)


def _falls(values: Sequence[Any]) -> int:
    return sum(later < earlier for earlier, later in pairwise(values))


def are_disguised(texts: Sequence[str]) -> bool:
    """Whether some times that pass for numbers are really dates, such as 20240506, or 06.05 for 6 May."""
    if all(_RUN_TOGETHER.fullmatch(text) and readings(text) for text in texts):
        return True
    if not all(map(_DOTTED.fullmatch, texts)):
        return False
    found = [readings(in_year(text)) for text in texts]
    orders = [[each[order] for each in found] for order in ORDERS if all(order in each for each in found)]
    if not orders or any(text[0] == "0" or text[-1] == "." for text in texts):
        return bool(orders)
    # By chance, few fractions would be as small as a day or a month.
    endings = {text.partition(".")[2] for text in texts}
    are_small = len(endings) > 3 and all(len(ending) == 2 for ending in endings)
    return are_small or min(map(_falls, orders)) < _falls([float(text) for text in texts])
