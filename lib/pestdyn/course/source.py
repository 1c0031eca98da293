"""A solved notebook: finding it, and running it for one student."""

import io
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

from pestdyn.course.authoring import Question, Variant, Written, recording
from pestdyn.errors import FULL_PACKAGE, InputError, unknown
from pestdyn.files import write_atomically
from pestdyn.language import speaking, tr
from pestdyn.passages import reword_cell

MAX_NOTEBOOK_BYTES = 30_000_000
_BUNDLED = Path(__file__).parent / "assignments"


@dataclass(frozen=True)
class Cell:
    """A notebook cell, reduced to what matters here."""

    kind: str
    source: str
    id: str = ""


def read_notebook(content: bytes) -> tuple[list[Cell], dict[str, Any]]:
    """A notebook's cells and metadata. Anything that Jupyter could open is accepted, valid or not."""
    if len(content) > MAX_NOTEBOOK_BYTES:
        raise InputError(tr("it is past the limit of {size} MB", size=MAX_NOTEBOOK_BYTES // 10**6))
    try:
        notebook = json.loads(content)
        cells = [
            Cell(
                cell["cell_type"],
                "".join(cell.get("source", "")).replace("\r\n", "\n"),
                str(cell.get("id", "")),
            )
            for cell in notebook["cells"]
        ]
        return cells, dict(notebook.get("metadata", {}))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(tr("it is damaged, or is not a Jupyter notebook")) from None


def bundled() -> dict[str, Path]:
    """The book's own assignments, in teaching order. A file's leading number is not part of its name."""
    if not _BUNDLED.is_dir():
        raise InputError(f"The book's solved assignments are not installed. {FULL_PACKAGE}")
    return {path.stem.partition("-")[2]: path for path in sorted(_BUNDLED.glob("*.ipynb"))}


def assignment_names() -> list[str]:
    """The names of the book's assignments."""
    return list(bundled())


def locate(assignment: str | os.PathLike[str]) -> tuple[str, Path]:
    """The name and file of one of the book's assignments, or of an instructor's own notebook."""
    path = Path(assignment)
    if path.suffix.lower() == ".ipynb":
        return path.stem, path
    if str(assignment) not in bundled():
        raise unknown("assignment", str(assignment), bundled())
    return str(assignment), bundled()[str(assignment)]


def title_of(name: str) -> str:
    """The heading of one of the book's assignments."""
    cells, _ = read_notebook(locate(name)[1].read_bytes())
    return cells[0].source.partition("\n")[0].lstrip("# ")


def copy_assignment(name: str, path: str | os.PathLike[str], *, language: str = "en") -> None:
    """Save one of the book's solved notebooks, as a start for your own."""
    if Path(path).exists():
        raise InputError(f"{path} already exists.")
    notebook = json.loads(locate(name)[1].read_bytes())
    with speaking(language):
        for cell in notebook["cells"]:
            cell["source"] = reword_cell(cell["cell_type"], "".join(cell["source"]), tr).splitlines(True)
    write_atomically(path, json.dumps(notebook, indent=1, ensure_ascii=False) + "\n")


@dataclass(frozen=True)
class Solved:
    """A solved notebook run for one student: what each cell declared, and the variables at the end."""

    variant: Variant
    declared: list[list[dict[str, Any] | Question | Written]]
    variables: dict[str, Any]


@contextmanager
def _unseen() -> Iterator[None]:
    """Hide what a notebook prints and plots."""
    import matplotlib.pyplot as plt

    already_open = set(plt.get_fignums())
    with redirect_stdout(io.StringIO()), mock.patch.object(plt, "show"), plt.ioff():
        try:
            yield
        finally:
            for number in set(plt.get_fignums()) - already_open:
                plt.close(number)


def solve(cells: list[Cell], seed: int) -> Solved:
    """Run an instructor's cells in this process, without showing anything."""
    variables: dict[str, Any] = {"__name__": "__main__", "display": lambda *_: None}
    declared = []
    with recording(seed) as variant, _unseen():
        for number, cell in enumerate(cells, 1):
            before = len(variant.events)
            lines = [line for line in cell.source.splitlines() if not line.startswith(("%", "!"))]
            try:
                exec("\n".join(lines) if cell.kind == "code" else "", variables)
            except Exception as error:
                raise InputError(
                    f"Cell {number} of the solved notebook fails: {type(error).__name__}: {error}"
                ) from error
            declared.append(variant.events[before:])
    return Solved(variant, declared, variables)
