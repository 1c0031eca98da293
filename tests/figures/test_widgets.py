"""Every figure's notebook controls, driven as a reader would."""

import re

import numpy as np
import pytest

from pestdyn import figures, models
from pestdyn.figures.declaring.scene import compute_scene
from pestdyn.figures.drawing.artists import positions
from pestdyn.figures.drawing.widget import FigureWidget


def is_visible(panel, drawn):
    if drawn.mark.kind == "heat":
        return np.isfinite(drawn.channels["value"]).any()
    at = positions(panel, drawn)
    return ((np.abs(at["x"] - 0.5) < 0.501) & (np.abs(at["y"] - 0.5) < 0.501)).any()


def assert_sound(widget):
    figure, settings = widget.figure, {name: chooser.value for name, chooser in widget.inputs.items()}
    scene = compute_scene(figure, settings, widget._latest)
    for number, (panel, marks) in enumerate(zip(figure.panels, scene.panels, strict=True)):
        with_data = [drawn for drawn in marks if drawn.mark.source] or marks
        assert any(is_visible(panel, drawn) for drawn in with_data), f"panel {number} is empty at {settings}"
    assert "could not be drawn" not in widget.words.value
    assert scene.words or not figure.controls, f"no words at {settings}"
    assert not re.search(r"(^|\s)–([\s.,%]|$)|[{}]", scene.words), f"a number is missing: {scene.words}"


@pytest.mark.parametrize("name", figures.names())
def test_every_control_to_both_ends(name):
    widget = FigureWidget(figures.get(name))
    assert_sound(widget)
    usual = bytes(widget.image.value)
    for control in widget.figure.controls:
        pictures = {usual}
        for end in (control.stops[0], control.stops[-1]):
            widget.inputs[control.name].value = end
            assert_sound(widget)
            pictures.add(bytes(widget.image.value))
        assert len(pictures) > 1, f"{control.name} does not change the plot"
        widget.buttons["Reset"].click()
        assert bytes(widget.image.value) == usual
    for label, settings in widget.figure.presets.items():
        widget.buttons[label].click()
        assert {key: widget.inputs[key].value for key in settings} == settings
        assert_sound(widget)


def test_the_widget_carries_on_after_a_blow_up():
    widget = FigureWidget(figures.explore(models.exponential, r=(-50, 50)))
    usual = widget.words.value
    widget.inputs["r"].value = 50
    assert "blows up" in widget.words.value
    widget.inputs["r"].value = -50
    assert "dies out" in widget.words.value
    widget.buttons["Reset"].click()
    assert widget.words.value == usual


@pytest.mark.parametrize("name", models.names())
def test_any_model_can_be_explored(name):
    widget = FigureWidget(figures.explore(models.get(name), until=10))
    assert "At the end" in widget.words.value
