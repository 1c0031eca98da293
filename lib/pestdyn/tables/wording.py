"""Pieces of the messages about a table."""

from collections.abc import Sequence

from pestdyn.language import tr


def option(name: str, value: str) -> str:
    """How to give an option, both in a command and in Python."""
    return f'--{name} {value} ({name}="{value}" in Python)'


def quoted(text: object) -> str:
    """A cell in quotation marks, cut short if it is long."""
    whole = str(text)
    return repr(whole if len(whole) <= 60 else whole[:57] + "...")


def listed(items: Sequence[object], most: int = 12) -> str:
    """The first few items, and how many more there are."""
    first = ", ".join(map(str, items[:most]))
    return tr("{first} and {rest} more", first=first, rest=len(items) - most) if len(items) > most else first


def rows_named(numbers: Sequence[int]) -> str:
    """Such as "row 4" or "rows 4, 9"."""
    numbers = list(dict.fromkeys(numbers))
    return tr("row {row}", row=numbers[0]) if len(numbers) == 1 else tr("rows {rows}", rows=listed(numbers))


def column_letter(index: int) -> str:
    """A spreadsheet's name for the column at this index."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
