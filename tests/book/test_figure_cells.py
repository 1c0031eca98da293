"""The cells in which the chapters declare their figures, as a reader gets them and changes them."""

import ast
import builtins
import json
import re
import symtable
from collections import Counter
from functools import cache

import numpy as np
import pytest

from pestdyn import figures
from pestdyn.figures.chapters import figure_cells, run_cell
from pestdyn.figures.declaring.sources import ModelSource
from pestdyn.location import chapter_files
from pestdyn.site.figure_code import spelt_out

CELLS = figure_cells()
EQUATION = re.compile(r"(?m)^(\s*(?:d\w+/dt|\w+\[t\+1\]) = )(.*)$")


def named(cell):
    return f"ch{cell.chapter:02d}-{cell.name}"


every_chapter = pytest.mark.parametrize("path", chapter_files(), ids=lambda path: f"ch{path.stem}")
every_cell = pytest.mark.parametrize("cell", CELLS.values(), ids=named)


@cache
def set_up(setup):
    variables = {"__name__": "__main__"}
    run_cell(setup, variables)
    return variables


def as_run(cell, source):
    return run_cell(source, dict(set_up(cell.setup)))


def names_of(source):
    """What a cell assigns, what it reads at once, and what its functions read whenever they are called."""

    def read_within(table, is_function):
        is_function |= table.get_name() not in ("top", "listcomp", "setcomp", "dictcomp", "genexpr")
        for symbol in table.get_symbols():
            if symbol.is_global() and symbol.is_referenced():
                yield symbol.get_name(), is_function
        for child in table.get_children():
            yield from read_within(child, is_function)

    top = symtable.symtable(source, "<cell>", "exec")
    assigned = {s.get_name() for s in top.get_symbols() if s.is_assigned() and not s.is_imported()}
    read = list(read_within(top, False))
    return assigned, {name for name, _ in read}, {name for name, later in read if later}


def code_cells(path):
    """The source of each code cell that a reader gets, and whether it belongs to the figures."""
    cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
    cells = [cell for cell in cells if "online" not in cell["metadata"].get("tags", [])]
    return [("".join(c["source"]), "figure" in str(c["metadata"].get("tags"))) for c in cells]


@every_chapter
def test_no_other_cell_changes_what_a_figures_function_reads(path):
    cells = code_cells(path)
    times_assigned = Counter(name for source, _ in cells for name in names_of(source)[0])
    read_later = {name for source, is_figures in cells if is_figures for name in names_of(source)[2]}
    assert {name for name in read_later if times_assigned[name] > 1} == set()


@every_chapter
def test_running_a_figure_again_changes_nothing_that_the_lesson_reads(path):
    cells = code_cells(path)
    by_figures = {name for source, is_figures in cells if is_figures for name in names_of(source)[0]}
    lessons = [names_of(source) for source, is_figures in cells if not is_figures]
    carried = {name for assigned, read, _ in lessons for name in read - assigned}
    assert by_figures & (carried | set(vars(builtins))) == set()


@every_chapter
def test_a_solution_needs_only_the_lesson_and_the_lesson_no_solution(path):
    lesson, solution = set(vars(builtins)), None
    for cell in json.loads(path.read_bytes())["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            for mark in re.findall(r"\{solution-(start|end)\}", source):
                solution = set() if mark == "start" else None
        elif "figure" not in str(cell["metadata"].get("tags")):
            top = symtable.symtable(source, "<cell>", "exec")
            (lesson if solution is None else solution).update(
                s.get_name() for s in top.get_symbols() if s.is_local()
            )
            assert names_of(source)[1] - lesson - (solution or set()) == set()


@every_chapter
def test_no_formula_is_pasted_together(path):
    for source in (source for source, is_figures in code_cells(path) if is_figures):
        assert ".replace(" not in source
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.JoinedStr):
                text = "".join(part.value if isinstance(part, ast.Constant) else "x" for part in node.values)
                try:
                    is_formula = not isinstance(ast.parse(text, mode="eval").body, ast.Name)
                except SyntaxError:
                    is_formula = "{" in text
                assert not is_formula, ast.unparse(node)


@every_cell
def test_a_cell_begins_with_its_model_and_shows_its_equations(cell):
    figure, source = figures.get(cell.name), spelt_out(cell.source)
    assert not re.search(r"\bmodels\.\w+(?! import)\b", cell.setup)
    assert not re.search(r"\bmodels\.\w+\b(?!\.with_equations)", source)
    if figure.model or any(isinstance(part, ModelSource) for part in figure.sources()):
        assert EQUATION.search(ast.get_source_segment(source, ast.parse(source).body[0]))


@every_cell
def test_a_readers_untouched_cell_is_the_books_figure(cell):
    mine, books = as_run(cell, spelt_out(cell.source)), figures.get(cell.name)
    for field in ("title", "caption", "credit", "cases", "presets"):
        assert getattr(mine, field) == getattr(books, field)


def numbers(scene):
    return np.concatenate([np.ravel(c) for marks in scene.panels for m in marks for c in m.channels.values()])


@pytest.mark.parametrize(
    "cell", [c for c in CELLS.values() if EQUATION.search(spelt_out(c.source))], ids=named
)
def test_changed_equations_change_the_picture_and_silence_the_old_words(cell):
    books = figures.get(cell.name)
    mine = as_run(cell, EQUATION.sub(r"\g<1>0.9*(\2)", spelt_out(cell.source)))
    before, after = books.scene(), mine.scene()
    assert after.words.startswith("Your own version.")
    assert books.caption not in mine.caption and mine.alt != books.alt and mine.credit == ""
    assert not np.array_equal(numbers(before), numbers(after), equal_nan=True)
