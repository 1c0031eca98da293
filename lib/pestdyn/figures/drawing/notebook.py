"""A figure in a notebook that will be saved: a widget while there is a kernel, and a still picture when there is not.

A widget's state is not saved with its notebook, so an ordinary output is kept up to date beside it. The widget
carries the style that hides that output, which therefore appears whenever the widget cannot.
"""

import base64
import uuid
from collections.abc import Mapping
from html import escape
from typing import Any

import ipywidgets as widgets
from IPython.display import display, update_display

from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.drawing.captions import caption_html, equations_html
from pestdyn.figures.drawing.widget import FigureWidget, paragraph
from pestdyn.language import tr

_VIEW = "application/vnd.jupyter.widget-view+json"
# JupyterLab puts "model not found" in place of a widget that has no kernel.
_LOST_WIDGET = ".jp-OutputArea:has(.pestdyn-caption) .jp-OutputArea-output.lm-Panel:not(:has(*))"


def widget_view(widget: Any, otherwise: str = "") -> dict[str, Any]:
    """The output that shows a widget, with some text for viewers that cannot."""
    return {
        _VIEW: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id},
        "text/plain": otherwise,
    }


def _settings(figure: Declaration, settings: Mapping[str, float]) -> str:
    shown = (f"{c.label}: {c.readouts[c.stops.index(settings[c.name])]}" for c in figure.controls)
    text = f"{'; '.join(shown)}. {tr('Run this cell in Jupyter to get the controls.')}"
    return paragraph(f"<small>{escape(text)}</small>") if figure.controls else ""


def still(widget: FigureWidget, marker: str = "") -> dict[str, Any]:
    """What the widget is showing, as an ordinary output. `marker` is a class for its HTML."""
    figure, image = widget.figure, base64.b64encode(widget.image.value).decode("ascii")
    html = (
        f'<div class="tex2jax_ignore mathjax_ignore {marker}" style="max-width: 820px">'
        f'<img src="data:image/png;base64,{image}" alt="{escape(figure.alt)}" style="width: 100%">'
        f"{paragraph(escape(widget.sentence))}{_settings(figure, widget.settings)}</div>"
    )
    return {
        "text/html": html,
        "image/png": image,
        "text/plain": f"[{figure.title}] {widget.sentence}".strip(),
    }


def _caption(figure: Declaration) -> dict[str, Any]:
    fold = equations_html(figure)
    html = (
        f'<div class="pestdyn-caption" style="max-width: 820px">{paragraph(caption_html(figure))}{fold}</div>'
    )
    return {"text/html": f"{html}<style>{_LOST_WIDGET} {{ display: none }}</style>", "text/plain": ""}


def show(figure: Declaration) -> None:
    """Display the figure in the running cell."""
    widget, marker = FigureWidget(figure), f"pestdyn-still-{uuid.uuid4().hex}"
    display(still(widget, marker), raw=True, display_id=marker)
    if figure.controls:
        widget.on_redraw = lambda: update_display(still(widget, marker), raw=True, display_id=marker)
        hider = widgets.HTML(f"<style>.{marker} {{ display: none }}</style>", layout={"display": "none"})
        widget.box.children = (*widget.box.children, hider)
        display(widget_view(widget.box), raw=True)
    display(_caption(figure), raw=True)
