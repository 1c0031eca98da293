"""The notebook renderer: a picture that is swapped in place as ipywidgets controls move."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import ipywidgets as widgets

from pestdyn.errors import InputError
from pestdyn.figures.declaring.controls import Control
from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.declaring.scene import compute_scene
from pestdyn.figures.declaring.spatial import TAPS
from pestdyn.figures.drawing.image import Picture
from pestdyn.figures.drawing.tapping import Tapper
from pestdyn.language import tr


def paragraph(html: str) -> str:
    """Some HTML, spaced as a figure's text is."""
    return f'<p style="line-height: 1.45; margin: 0.3em 0">{html}</p>'


class FigureWidget:
    """A figure with its controls. `inputs`, `buttons`, `image` and `words` are the parts that a reader sees.

    `on_redraw` is called after each change, when `settings` and `sentence` say what the picture shows.
    """

    def __init__(self, figure: Declaration) -> None:
        self.figure, self.settings, self.sentence = figure, figure.defaults, ""
        self.on_redraw: Callable[[], None] = lambda: None
        self._picture = Picture(figure)
        self._latest: dict[Any, Any] = {}
        self._holding = False
        # No tooltip for the alt text: JupyterLab cannot draw an Image that has one.
        self.image = widgets.Image(format="png", layout={"width": "100%"})
        self.words = widgets.HTML(layout={"min_height": "3.2em" if figure.controls else "0"})
        self.inputs = {control.name: self._input(control) for control in figure.controls}
        presets = {**figure.presets, tr("Reset"): {}} if figure.controls else {}
        self.buttons = {label: self._button(label, settings) for label, settings in presets.items()}

        self.tapper = None
        if (cells := figure.tapped) and cells.taps:
            clock, size = self.inputs[cells.taps.when], (int(cells.rows), int(cells.columns))
            self.tapper = Tapper(cells.taps, size, lambda: clock.value, self._redraw)

        grid = {"grid_template_columns": "repeat(auto-fill, minmax(290px, 1fr))", "grid_gap": "0 16px"}
        parts = [
            self.image,
            self.words,
            widgets.GridBox([self._labelled(control) for control in figure.controls], layout=grid),
            *([self.tapper.box] if self.tapper else []),
            widgets.HBox(list(self.buttons.values()), layout={"flex_flow": "row wrap"}),
        ]
        self.box = widgets.VBox(parts, layout={"max_width": "820px"})
        self._redraw()

    def _input(self, control: Control) -> Any:
        kind = widgets.Dropdown if control.options else widgets.SelectionSlider
        options = list(zip(control.readouts, control.stops, strict=True))
        chooser = kind(options=options, value=control.value, layout={"width": "97%"})
        chooser.observe(lambda _: self._redraw(), "value")
        return chooser

    def _labelled(self, control: Control) -> Any:
        chooser = self.inputs[control.name]
        parts = [widgets.Label(control.label), chooser]
        if control.play:
            player = widgets.Play(value=chooser.index, max=len(control.stops) - 1, interval=350)
            widgets.link((player, "value"), (chooser, "index"))
            parts.append(player)
        return widgets.VBox(parts)

    def _button(self, label: str, settings: Mapping[str, float]) -> Any:
        button = widgets.Button(description=label, layout={"width": "auto"})
        button.on_click(lambda _: self._apply(settings))
        return button

    def _apply(self, settings: Mapping[str, float]) -> None:
        self._holding = True
        try:
            for name, value in {**self.figure.defaults, **settings}.items():
                self.inputs[name].value = value
            if self.tapper:
                self.tapper.hold(())
        finally:
            self._holding = False
        self._redraw()

    def _redraw(self) -> None:
        if self._holding:
            return
        settings = {name: chooser.value for name, chooser in self.inputs.items()}
        taps = {TAPS: self.tapper.taps} if self.tapper else {}
        try:
            scene = compute_scene(self.figure, settings | taps, self._latest)
        except InputError as error:
            # A declaration that cannot be drawn at all is a mistake in its cell, and is raised there.
            if not self.image.value:
                raise
            self.words.value = paragraph(escape(tr("The figure could not be drawn: {reason}", reason=error)))
            return
        self.settings = settings
        self.sentence = f"{scene.words} {self.tapper.sentence}".strip() if self.tapper else scene.words
        self.image.value = self._picture.frame(scene)
        self.words.value = paragraph(escape(scene.words))
        self.on_redraw()
