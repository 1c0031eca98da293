"""Widgets for a reader's model. web/test_agreement.py drives those of the book's figures."""

import pytest

from pestdyn import figures, models
from pestdyn.figures.drawing.widget import FigureWidget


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
