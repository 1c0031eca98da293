"""Finding a table's header, which may be one row, two or none, and naming its columns."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise, zip_longest
from statistics import median_high

from pestdyn.tables import dates, numerals
from pestdyn.tables.cells import Cell, Row, as_text, filled, fold, is_figure, is_missing, is_word, matches
from pestdyn.tables.wording import column_letter

# The header must be among this many rows at the top.
TOP = 100
HEADER_ROWS = ("0", "1", "2")
_LETTER_ADDED = re.compile(r" \([A-Z]{1,3}\)$")
_NUMBERED = re.compile(
    r"(?:x|d|w|wk|day|week|year|age|dia|semana|sem|ano|edad|gen)?\.?(\d[\d.,/-]*?)(?!(?:st|nd|rd|th))°?[^\W\d]{0,8}"
)
_UNITS = re.compile(
    r"[(\[].*[)\]]|-|%|#|°c|n|no\.?|nº|units?|counts?|number|individuals|individuos|[mck]?[mgl]2?|ha|s|min|h|d"
    r"|hours?|horas?|days?|días?|weeks?|years?|años?|(per|por) .+|[dmy/-]{6,}",
    re.IGNORECASE,
)


def heading_value(heading: str) -> str | None:
    """The date or number in a heading such as "06-May", "Week 3", "25 °C" or "5 prey"."""
    text = _LETTER_ADDED.sub("", heading)
    if numerals.readings(text) or dates.is_date(text):
        return text
    found = _NUMBERED.fullmatch(fold(text))
    return found[1] if found else None


def names_found(cells: Sequence[Cell], expected: Sequence[str]) -> int:
    """How many of the expected names are in a row."""
    names = [as_text(cell) for cell in filled(cells)] if expected else []
    return sum(bool(matches(name, names)) for name in expected)


def numeric_columns(rows: list[Row]) -> set[int]:
    """The places at which the first rows hold mostly numbers or dates."""
    votes: Counter[int] = Counter()
    for _, cells in rows[:TOP]:
        for index, cell in enumerate(cells):
            votes[index] += 0 if is_missing(cell) else 1 if is_figure(cell) else -1
    return {index for index, vote in votes.items() if vote > 0}


def is_units(cells: list[Cell], numeric: set[int]) -> bool:
    """Whether a row gives the units of the columns."""
    words = {index: as_text(cell) for index, cell in enumerate(cells) if cell != ""}
    return bool(numeric & words.keys()) and all(map(_UNITS.fullmatch, words.values()))


def _is_names(cells: Sequence[Cell]) -> bool:
    return not any(map(is_figure, cells)) and any(map(is_word, cells))


def _number(cell: Cell) -> float | None:
    return cell if isinstance(cell, float) else next(iter(numerals.readings(as_text(cell)).values()), None)


def _is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or (_number(cell) is None and dates.is_date(as_text(cell)))


def _are_months(cells: list[Cell]) -> bool:
    return len(filled(cells[1:])) > 1 and all(is_word(cell) and _is_date(cell) for cell in filled(cells[1:]))


def _runs_across(rows: list[Row], index: int) -> bool:
    """Whether a row holds dates, years or other rising numbers that head the columns below."""
    cells, below = rows[index][1], rows[index + 1][1] if index + 1 < len(rows) else []
    if sum(map(_is_date, cells)) >= sum(map(_is_date, below)) + 2:
        return True
    texts = [as_text(cell) for cell in cells if _number(cell) is not None]
    if len(texts) > 2 and dates.are_disguised(texts):
        return True
    if index and _are_months(rows[index - 1][1]):
        return True
    values = (heading_value(cell) or "" if isinstance(cell, str) else cell for cell in cells)
    numbers = [number for number in map(_number, values) if number is not None]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    if not steps or min(steps) <= 0:
        return False
    are_years, has_corner = 1800 < numbers[0] < numbers[-1] < 2100, _number(cells[0]) is None
    return are_years or (has_corner and len(steps) > 1) or (len(steps) > 2 and len(set(steps)) == 1)


def _is_data(rows: list[Row], index: int) -> bool:
    numeric = numeric_columns(rows[index + 1 : index + TOP])
    over_numbers = [cell for place, cell in enumerate(rows[index][1]) if place in numeric]
    is_like_the_rest = any(map(is_figure, over_numbers)) and not any(map(is_word, over_numbers))
    return (is_like_the_rest or not any(map(is_word, rows[index][1]))) and not _runs_across(rows, index)


def first_row(rows: list[Row], expected: Sequence[str]) -> tuple[int, bool]:
    """Where the table begins, below any titles, and whether that row is a header."""
    top = [filled(cells) for _, cells in rows[: 4 * TOP]]
    usual = median_high([len(cells) for cells in top if len(cells) > 1] or [1])
    # A header may leave a column or two unnamed, such as the row numbers that R and pandas write.
    wide = [index for index, cells in enumerate(top[:TOP]) if len(cells) >= max(0.6 * usual, min(usual, 2))]
    found = [names_found(cells, expected) for cells in top[:TOP]]
    if max(found):
        best = [index for index, count in enumerate(found) if count == max(found)]
        index = next((index for index in best if len(top[index]) > 1), best[0])
        # With times across the top, the names that were asked for are those of rows.
        higher = (above for above in wide if above < index and not _is_names(top[index]))
        return next((above for above in higher if _runs_across(rows, above)), index), True
    for place, index in enumerate(wide):
        cells, below = top[index], [top[later] for later in wide[place + 1 : place + 3]]
        apart = bool(below) and rows[index + 1][0] > rows[index][0] + 1
        headed_below = len(below) == 2 and _is_names(below[0]) and any(map(is_figure, below[1]))
        weak = bool(below) and len(set(cells)) < min(usual, len(set(below[0])))
        if not (as_text(cells[0]).endswith(":") or (headed_below and (apart or weak))):
            return index, not _is_data(rows, index)
    return 0, not _is_data(rows, 0)


def _goes_on_below(rows: list[Row], index: int) -> bool:
    if index + 2 >= len(rows) or rows[index + 1][0] > rows[index][0] + 1:
        return False
    upper, lower, numeric = rows[index][1], rows[index + 1][1], numeric_columns(rows[index + 2 : index + TOP])
    has_gaps = any(place >= len(upper) or upper[place] == "" for place in numeric if place)
    if has_gaps and lower[0] == "" and _runs_across(rows, index + 1):
        return True
    words = sum(is_word(cell) for place, cell in enumerate(lower) if place in numeric)
    is_short = has_gaps or len(set(filled(upper))) < len(filled(upper))
    return _is_names(lower) and words >= 2 - has_gaps and (is_short or not is_units(lower, numeric))


def _begins_above(rows: list[Row], index: int) -> bool:
    if not index or rows[index - 1][0] < rows[index][0] - 1:
        return False
    upper, lower = rows[index - 1][1], rows[index][1]
    is_short = len(set(filled(lower))) < len(filled(lower))
    is_short |= _are_months(upper)
    is_short |= any(above != "" and below == "" for above, below in zip(upper, lower, strict=False))
    return bool(filled(upper[1:])) and (is_short or sum(map(_is_date, lower)) > 2 > sum(map(is_word, upper)))


def second_row(rows: list[Row], index: int, *, certain: bool) -> int | None:
    """The row next to the header that is also part of it."""
    if _goes_on_below(rows, index) and not (certain and _begins_above(rows, index)):
        return index + 1
    if _begins_above(rows, index):
        return index - 1
    return None if not certain or len(rows) < 2 else index - 1 if index else 1


def joined(upper: list[Cell], lower: list[Cell]) -> list[Cell]:
    """Two rows as one. A name in the upper row spans the blanks to its right."""
    names: list[Cell] = []
    span: Cell = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        span = above if above != "" or below == "" else span
        names.append(" ".join(dict.fromkeys(map(as_text, filled([span, below])))))
        span = "" if below == "" else span
    return names


def column_names(header: list[Cell], width: int) -> list[str]:
    """A repeated or blank name gets its column's letter."""
    names = [as_text(cell) for cell in header] + [""] * (width - len(header))
    repeats = Counter(names)
    return [
        name if name and repeats[name] == 1 else f"{name or 'column'} ({column_letter(index)})"
        for index, name in enumerate(names)
    ]
