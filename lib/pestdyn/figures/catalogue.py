"""The book's figures by name, from the chapters that declare them."""

from typing import cast

from pestdyn.figures.chapters import declared, figure_cell, figure_cells
from pestdyn.figures.figure import Figure
from pestdyn.language import current_language


def names() -> list[str]:
    """The name of every figure, chapter by chapter."""
    return list(figure_cells())


def get(name: str) -> Figure:
    """The figure with this name. In a notebook it shows itself, with its controls."""
    return cast(Figure, declared(figure_cell(name), current_language()))
