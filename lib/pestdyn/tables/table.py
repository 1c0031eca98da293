"""A table that has been read: its columns as text, numbers or dates."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import filterfalse, islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pestdyn.display import text_table
from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.tables import dates, numerals
from pestdyn.tables.cells import Cell, as_text, fold, is_missing, matches
from pestdyn.tables.wording import listed, option, quoted

if TYPE_CHECKING:
    import pandas as pd

_EPOCH, _SECOND = datetime(1970, 1, 1), timedelta(seconds=1)


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Named columns. `rows` numbers each row as a spreadsheet does, and `notes` says what was left out.

    A column's name may be given without its case, accents, spaces or bracketed unit.
    """

    name: str
    title: str
    rows: tuple[int, ...]
    notes: tuple[str, ...]
    # The whole file stays at hand, so that a part of it is read by the same conventions.
    _cells: Mapping[str, Sequence[Cell]]
    _kept: Sequence[int]
    _separator: str
    _decimal: str | None
    _order: str | None
    path: Path | None
    _aliases: Mapping[str, str] = field(default_factory=dict)
    # For a column gathered from several, the one that each cell came from.
    _origins: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns' names. A repeated or blank one has its spreadsheet letter added."""
        return tuple(self._cells)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return bool(self._candidates(name))

    def _candidates(self, name: str) -> list[str]:
        found, aliases = matches(name, self.columns), list(self._aliases)
        named = [self.columns[index] for index in found]
        return named or list(dict.fromkeys(self._aliases[aliases[index]] for index in matches(name, aliases)))

    def column(self, name: str, *alternatives: str) -> str:
        """The file's own spelling of a name, or of the first of some alternatives that it has."""
        for wanted in map(str, (name, *alternatives)):
            found = self._candidates(wanted)
            if len(found) > 1:
                raise InputError(
                    f"{quoted(wanted)} could be {' or '.join(map(quoted, found))}. Give one in full."
                )
            if found:
                return found[0]
        present = listed([quoted(column) for column in self.columns], 40)
        hint = (
            ""
            if present.isascii()
            else f" If they look garbled, give the encoding, as in {option('encoding', 'cp1251')}."
        )
        if str(name).isdigit():
            hint = f" If it has no header, give {option('header', '0')}."
        if self._aliases.get("1") == "A":
            hint = f" It seems to have no header. If it has one, give {option('header', '1')}."
        raise InputError(
            f"There is no column {quoted(name)} in {self.name}. Its columns are: {present}.{hint}"
        )

    def place(self, index: int, column: str) -> str:
        """Where a cell is in the file, to begin a message."""
        origins = self._origins.get(column := self.column(column))
        return f"Row {self.rows[index]}, column {quoted(origins[self._kept[index]] if origins else column)}"

    def cells(self, column: str) -> list[Cell]:
        """A column as it was read."""
        cells = self._cells[self.column(column)]
        return list(cells) if isinstance(self._kept, range) else [cells[index] for index in self._kept]

    def with_columns(
        self,
        columns: Mapping[str, Sequence[Cell]],
        note: str = "",
        *,
        without: Iterable[str] = (),
        origins: Mapping[str, Sequence[str]] | None = None,
    ) -> "Table":
        """The same rows, with some columns added, replaced or taken away."""
        gone = set(without)
        kept = {name: self.cells(name) for name in self.columns if name not in gone}
        known = {name: [each[index] for index in self._kept] for name, each in self._origins.items()}
        return replace(
            self,
            notes=(*self.notes, note) if note else self.notes,
            _cells={**kept, **columns},
            _kept=range(len(self)),
            _aliases={alias: name for alias, name in self._aliases.items() if name not in gone},
            _origins={**known, **(origins or {})},
        )

    def text(self, column: str) -> list[str]:
        """A column as text, with "" for a blank."""
        return [cell if type(cell) is str else as_text(cell) for cell in self.cells(column)]

    def _decimal_mark(self, column: str, doubtful: list[str], whole: bool) -> str | None:
        """The mark by which to read numbers such as 1,234, if the file settles it."""
        own = self._cells[self.column(column)]
        marks = numerals.evident_marks(own)
        if not marks and self._separator in (",", " ") and not any("," in text for text in doubtful):
            return "point"
        if not marks:
            marks = numerals.evident_marks(cell for cells in self._cells.values() for cell in cells)
            if any(isinstance(cell, str) and cell.isdigit() for cell in own):
                marks |= {mark for mark in [numerals.mark_if_grouped(doubtful, whole=whole)] if mark}
        return marks.pop() if len(marks) == 1 else None

    def numbers(self, column: str, *, whole: bool = False) -> NDArray[np.float64]:
        """A column as numbers, with NaN where one is missing. With `whole`, a fraction is refused."""
        cells = self.cells(column)
        is_pointed = self._decimal == "point" or (not self._decimal and self._separator in (",", " "))
        numbers = numerals.all_plain(cells) if is_pointed and isinstance(self._kept, range) else None
        if numbers is None:
            numbers = self._one_by_one(column, cells, whole)
        if whole and (fractional := numbers % 1 > 0).any():
            index = int(fractional.argmax())
            raise InputError(f"{self.place(index, column)}: {quoted(cells[index])} is not a whole number.")
        return numbers

    def _one_by_one(self, column: str, cells: list[Cell], whole: bool) -> NDArray[np.float64]:
        distinct = dict.fromkeys(cells)
        values = {} if self._decimal == "comma" else numerals.plain_numbers(distinct)
        doubtful: dict[str, dict[str, float]] = {}
        for cell in filterfalse(values.__contains__, distinct):
            if isinstance(cell, float) or is_missing(cell):
                values[cell] = cell if isinstance(cell, float) else np.nan
                continue
            text = as_text(cell)
            found = numerals.readings(text)
            if self._decimal:
                found = {mark: number for mark, number in found.items() if mark == self._decimal}
            if not found:
                kind = f"a number with a decimal {self._decimal}" if self._decimal else "a number"
                raise InputError(
                    f"{self.place(cells.index(cell), column)}: {quoted(text)} is not {kind}. "
                    "Correct it to one plain number, or a date like 2024-03-31. Leave it blank only if it is missing."
                )
            values[cell] = next(iter(found.values()))
            if len(set(found.values())) > 1:
                doubtful[text] = found
        if doubtful:
            mark = self._decimal_mark(column, list(doubtful), whole)
            if mark is None:
                text, found = next(iter(doubtful.items()))
                raise InputError(
                    f"{self.place(cells.index(text), column)}: {quoted(text)} is {found['point']:g} with a decimal "
                    f"point, but {found['comma']:g} with a decimal comma. "
                    f"Say which with --decimal point or {option('decimal', 'comma')}."
                )
            values.update({text: found[mark] for text, found in doubtful.items()})
        return np.fromiter(map(values.__getitem__, cells), float, len(cells))

    def holds_dates(self, column: str) -> bool:
        """Whether the first values of a column are mostly dates."""
        sample = list(islice(filterfalse(is_missing, self.cells(column)), 25))
        dated = sum(
            isinstance(cell, datetime)
            or (isinstance(cell, str) and not numerals.readings(cell) and bool(dates.readings(cell)))
            for cell in sample
        )
        return dated > len(sample) / 2

    def dates(self, column: str) -> NDArray[np.datetime64]:
        """A column as dates, with NaT where one is missing."""
        cells, every = self.cells(column), self._cells[self.column(column)]
        distinct = dict.fromkeys(cells)
        if all(map(dates.is_plain, distinct)):
            with suppress(ValueError):
                return np.array(cells, dtype="datetime64[s]")
        read = {
            cell: dict.fromkeys(dates.ORDERS, cell)
            if isinstance(cell, datetime)
            else dates.readings(as_text(cell))
            for cell in (distinct if isinstance(self._kept, range) else dict.fromkeys(every))
            if not is_missing(cell)
        }
        evident = {next(iter(found)) for found in read.values() if len(found) == 1}
        order = self._order or ("month-first" if evident == {"month-first"} else "day-first")
        values: dict[Cell, datetime] = {}
        for cell in filter(read.__contains__, distinct):
            found, problem = read[cell], ""
            if order not in found:
                kind = "has no year" if dates.lacks_year(as_text(cell)) else "is not a date"
                problem = f"is not a {order} date." if found else f"{kind}. Write it like 2024-03-31."
            elif not (self._order or evident) and len(set(found.values())) > 1:
                problem = (
                    "could have the day or the month first. "
                    f"Say which with --dates month-first or {option('dates', 'day-first')}."
                )
            if problem:
                raise InputError(
                    f"{self.place(cells.index(cell), column)}: {quoted(as_text(cell))} {problem}"
                )
            values[cell] = found[order]
        # Each date is converted once, and the last place is for missing ones.
        places = dict.fromkeys(distinct, -1) | {cell: place for place, cell in enumerate(values)}
        moments = np.array(
            [*((value - _EPOCH) // _SECOND for value in values.values()), None], "datetime64[s]"
        )
        return moments[np.fromiter(map(places.__getitem__, cells), int, len(cells))]

    def take(self, indices: Iterable[int], note: str = "") -> "Table":
        """The rows at some positions, with a note of why."""
        chosen = list(indices)
        return replace(
            self,
            rows=tuple(self.rows[index] for index in chosen),
            notes=(*self.notes, note) if note else self.notes,
            _kept=tuple(self._kept[index] for index in chosen),
        )

    def labels(self, column: str) -> list[str]:
        """A column of categories, with "" for a missing one. Spellings that match as names do take the first."""
        texts = self.text(column)
        spellings: dict[str, str] = {}
        label = {
            text: ""
            if is_missing(text) and text.casefold() != "none"
            else spellings.setdefault(fold(text), text)
            for text in dict.fromkeys(texts)
        }
        return [label[text] for text in texts]

    def where(self, column: str, value: object) -> "Table":
        """The rows in which a column has some value."""
        column, texts, wanted = self.column(column), self.text(column), str(value)
        present = list(dict.fromkeys(texts))
        number = numerals.readings(wanted).get("point")
        same = {
            text
            for text in present
            if fold(text) == fold(wanted) or (number is not None and number == self._plain_number(text))
        }
        if not same:
            choices = listed([quoted(text) for text in present], 20)
            raise InputError(
                f"No row has {quoted(wanted)} in the column {quoted(column)}. It holds: {choices}."
            )
        chosen = [index for index, text in enumerate(texts) if text in same]
        note = tr(
            "Kept the {kept} of {total} rows where {column} is {value}.",
            kept=len(chosen),
            total=len(self),
            column=column,
            value=texts[chosen[0]],
        )
        return self.take(chosen, note)

    def _plain_number(self, text: str) -> float | None:
        found = set(numerals.readings(text).values())
        return found.pop() if len(found) == 1 else None

    def to_frame(self) -> "pd.DataFrame":
        """A DataFrame indexed by row number. A column that is not wholly numbers or dates stays text."""
        import pandas as pd

        def typed(column: str) -> object:
            try:
                return self.dates(column) if self.holds_dates(column) else self.numbers(column)
            except InputError:
                return self.text(column)

        return pd.DataFrame(
            {name: typed(name) for name in self.columns}, index=pd.Index(self.rows, name="row")
        )

    def __repr__(self) -> str:
        first = self.take(range(min(len(self), 5)))
        cells = zip(map(str, first.rows), *map(first.text, self.columns), strict=True)
        shown = text_table([tr("row"), *self.columns], [list(row) for row in cells])
        return "\n".join([tr("{name}: {count} rows", name=self.name, count=len(self)), shown, *self.notes])
