"""Choosing cells in a notebook, whose pictures cannot be tapped."""

from collections.abc import Callable
from html import escape

import ipywidgets as widgets

from pestdyn.figures.declaring.spatial import MAX_TAPS, Tap, Taps
from pestdyn.language import tr


class Tapper:
    """Boxes for a row and a column. `taps` holds what has been added."""

    def __init__(
        self, taps: Taps, size: tuple[int, int], time: Callable[[], float], on_change: Callable[[], None]
    ) -> None:
        self.taps: tuple[Tap, ...] = ()
        self._labels, self._time, self._on_change = list(taps.kinds), time, on_change
        self.kind = widgets.Dropdown(options=self._labels, layout={"width": "auto"})
        self.row, self.column = (
            widgets.BoundedIntText(1, min=1, max=most, description=label, layout={"width": "11em"})
            for label, most in zip((tr("Row"), tr("Column")), size, strict=True)
        )
        self.adder, self.undoer = (
            widgets.Button(description=label, layout={"width": "auto"})
            for label in (tr("Add there"), tr("Undo"))
        )
        self.adder.on_click(lambda _: self._add())
        self.undoer.on_click(lambda _: self.hold(self.taps[:-1]))
        self._list = widgets.HTML()
        choices = [self.kind, self.row, self.column, self.adder, self.undoer]
        self.box = widgets.VBox([widgets.HBox(choices, layout={"flex_flow": "row wrap"}), self._list])

    @property
    def sentence(self) -> str:
        """The taps in words."""
        each = (
            tr(
                "{what} at t = {time}, row {row}, column {column}",
                what=self._labels[tap.kind],
                **tap._asdict(),
            )
            for tap in self.taps
        )
        return tr("Added: {taps}.", taps="; ".join(each)) if self.taps else ""

    def hold(self, taps: tuple[Tap, ...]) -> None:
        """Replace the taps."""
        self.taps = taps
        self._list.value = escape(self.sentence)
        self._on_change()

    def _add(self) -> None:
        if len(self.taps) >= MAX_TAPS:
            self._list.value = escape(
                tr("The limit is {most} taps. Undo one, or reset the figure.", most=MAX_TAPS)
            )
        else:
            self.hold(
                (*self.taps, Tap(self.kind.index, round(self._time()), self.row.value, self.column.value))
            )
