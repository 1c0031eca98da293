"""What every analysis of a file gives back."""

import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pestdyn.errors import InputError, refuse_to_replace
from pestdyn.language import tr
from pestdyn.tables import Table, write_csv
from pestdyn.tables.wording import quoted
from pestdyn.tables.writing import csv_text

if TYPE_CHECKING:
    from pestdyn.figures.declaring.panels import Panel
    from pestdyn.figures.figure import Figure

MAX_PANELS = 48
# As much as the site shows without scrolling sideways.
_WIDTH = 80


@dataclass(frozen=True, eq=False)
class Findings:
    """One analysis in each of its forms. `rows` are for a spreadsheet, and the first of them is its header."""

    result: Any
    sections: Sequence[str]
    record: Mapping[str, Any]
    rows: Sequence[Sequence[object]]
    panels: Callable[[], list["Panel"]]


def _wrapped(text: str) -> str:
    """Long sentences folded. A line of a table, which has runs of spaces, is left whole."""
    lines = text.splitlines()
    return "\n".join(x if "  " in x else textwrap.fill(x, _WIDTH, break_on_hyphens=False) for x in lines)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """A result, and what was done to the file to get it. It shows itself as its summary."""

    _title: str
    _table: Table = field(repr=False)
    _findings: Findings = field(repr=False)

    @property
    def result(self) -> Any:
        """The fit, tests or life table, from `pestdyn.inference`. Separate groups give a dict of them."""
        return self._findings.result

    @property
    def notes(self) -> tuple[str, ...]:
        """Every row that was left out, and every rule that changed the numbers."""
        return self._table.notes

    def _warnings(self) -> list[str]:
        return [note for note in self.notes if tr("Warning: {warning}", warning="") in note]

    def summary(self) -> str:
        """The result as text."""
        warnings = self._warnings()
        others = [note for note in self.notes if note not in warnings]
        source = tr("Data: {count} rows of {name}.", count=len(self._table), name=self._table.name)
        return _wrapped("\n\n".join(["\n".join([*warnings, source, *others]), *self._findings.sections]))

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, ready for JSON."""
        data = {"file": self._table.name, "rows": len(self._table), "notes": list(self.notes)}
        record, mark = self._findings.record, tr("Warning: {warning}", warning="")
        warnings = [note.replace(mark, "", 1) for note in self._warnings()] + list(record.get("warnings", ()))
        return {**record, "warnings": warnings, "data": data}

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The numbers behind the figure, for a spreadsheet. With a `path` they are also saved."""
        header, *rows = self._findings.rows
        if path is not None:
            refuse_to_replace([self._table.path], [path])
            write_csv(path, header, rows)
        return csv_text(header, rows)

    @cached_property
    def figure(self) -> "Figure":
        """The data with the result drawn over them. Its `save` writes PNG, SVG or PDF."""
        from pestdyn.analyses.plots import figure_of

        panels = self._findings.panels()
        if len(panels) > MAX_PANELS:
            raise InputError(
                f"A plot of {len(panels)} panels is past the limit of {MAX_PANELS}. Plot fewer groups."
            )
        if self._table.title.casefold().startswith("simulated data"):
            panels = [replace(panel, note=tr("Simulated")) for panel in panels]
        return figure_of(self._title, self._table.name, panels)

    def __repr__(self) -> str:
        return self.summary()


def separately(
    groups: Mapping[str, Table], analyse: Callable[[Table], tuple[Table, Findings]], whole: Table, column: str
) -> tuple[Table, Findings]:
    """One analysis for each group, side by side."""
    parts: dict[str, Findings] = {}
    notes = list(whole.notes)
    used: set[tuple[str, int]] = set()
    for name, rows in groups.items():
        try:
            table, parts[name] = analyse(rows)
        except InputError as error:
            raise InputError(f"In the group {quoted(name)}: {error}") from None
        notes += [f"{name}: {note}" for note in table.notes[len(rows.notes) :]]
        used.update((name, row) for row in table.rows)

    def panels() -> list["Panel"]:
        return [
            replace(panel, title=f"{name[:20]}: {panel.title}" if panel.title else name[:40])
            for name, part in parts.items()
            for panel in part.panels()
        ]

    header = next(iter(parts.values())).rows[0]
    findings = Findings(
        {name: part.result for name, part in parts.items()},
        [text for name, part in parts.items() for text in (f"== {name} ==", *part.sections)],
        {
            "groups": {name: part.record for name, part in parts.items()},
            "warnings": [
                f"{name}: {x}" for name, part in parts.items() for x in part.record.get("warnings", ())
            ],
        },
        [["group", *header], *([name, *row] for name, part in parts.items() for row in part.rows[1:])],
        panels,
    )
    kept = whole.take(
        index for index, pair in enumerate(zip(whole.labels(column), whole.rows, strict=True)) if pair in used
    )
    return replace(kept, notes=tuple(notes)), findings
