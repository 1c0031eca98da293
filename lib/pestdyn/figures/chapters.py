"""Finding the figures that the chapters declare.

A cell tagged `figure` ends in one `Figure(...)`, and needs only its chapter's cell tagged `figure-setup`.
"""

import ast
import json
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from pestdyn.errors import unknown
from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.language import speaking, tr
from pestdyn.location import chapter_files
from pestdyn.passages import FIGURE_TAG, SETUP_TAG, reword_code

# True while the book's own cell runs, whose figure has nothing to be compared with.
is_the_books = ContextVar("is_the_books", default=False)


@dataclass(frozen=True)
class FigureCell:
    """A figure's code, and what can be told without running it."""

    name: str
    descriptions: tuple[str, ...]
    chapter: int
    number: str
    setup: str
    source: str


def literal_arguments(source: str) -> dict[str, str]:
    """The name, and the title, alt and other plain strings, of the figure that a cell ends in."""
    match ast.parse(source).body[-1]:
        case ast.Expr(value=ast.Call(args=[ast.Constant(value=name)], keywords=keywords)):
            strings = {str(k.arg): str(k.value.value) for k in keywords if isinstance(k.value, ast.Constant)}
            return strings | {"name": str(name)}
    raise ValueError(f'A cell tagged {FIGURE_TAG} must end in Figure("its-name", ...):\n{source}')


@cache
def _cells_of(path: Path, _changed: int) -> list[FigureCell]:
    cells = json.loads(path.read_bytes())["cells"]

    def tagged(tag: str) -> list[str]:
        return ["".join(cell["source"]) for cell in cells if tag in cell["metadata"].get("tags", ())]

    setup = "\n".join(tagged(SETUP_TAG))
    return [
        FigureCell(
            given["name"],
            tuple(given[key] for key in ("alt", "caption") if key in given),
            int(path.name[:2]),
            f"{int(path.name[:2])}.{place}",
            setup,
            source,
        )
        for place, source in enumerate(tagged(FIGURE_TAG), 1)
        for given in [literal_arguments(source)]
    ]


def figure_cells() -> dict[str, FigureCell]:
    """Every figure's cell by name, in the book's order."""
    found: dict[str, FigureCell] = {}
    for path in chapter_files():
        for cell in _cells_of(path, path.stat().st_mtime_ns):
            if found.setdefault(cell.name, cell) is not cell:
                raise ValueError(f"Two figures are named {cell.name}.")
    return found


def figure_cell(name: str) -> FigureCell:
    """The cell that declares this figure."""
    if name not in (cells := figure_cells()):
        raise unknown("figure", name, cells)
    return cells[name]


def run_cell(source: str, variables: dict[str, Any]) -> Any:
    """Run code as a notebook would, and give the value of its last line."""
    tree = ast.parse(source)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<cell>", "exec"), variables)
    return (
        eval(compile(ast.Expression(last.value), "<cell>", "eval"), variables)
        if isinstance(last, ast.Expr)
        else None
    )


def _translated(source: str, language: str) -> str:
    return source if language == "en" else reword_code(source, tr, declares_figures=True)


@lru_cache(maxsize=64)
def _set_up(setup: str, language: str) -> dict[str, Any]:
    variables = {"__name__": "__main__"}
    run_cell(_translated(setup, language), variables)
    return variables


@lru_cache(maxsize=512)
def declared(cell: FigureCell, language: str) -> Declaration:
    """The figure that a cell declares, as the edition in this language has it."""
    token = is_the_books.set(True)
    try:
        with speaking(language):
            figure = run_cell(_translated(cell.source, language), dict(_set_up(cell.setup, language)))
            return replace(figure, chapter=cell.chapter, number=cell.number)
    finally:
        is_the_books.reset(token)
