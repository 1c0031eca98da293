"""The drawings of insects."""

import numpy as np
import pytest
from pytest import approx

from pestdyn import InputError
from pestdyn.figures.insects import life_cycle_scene, sketch


def points(marks):
    drawn = np.concatenate([mark.channels["x"] + 1j * mark.channels["y"] for mark in marks])
    return drawn[np.isfinite(drawn)]


@pytest.mark.parametrize(
    "name", ["aphid", "parasitised-aphid", "mummy", "empty-mummy", "wasp", "ladybird", "leaf"]
)
def test_a_sketch_is_moved_enlarged_and_turned(name):
    plain = points(sketch(name, 0, 0, size=10))
    assert 18 < np.ptp(plain.real) < 30
    assert points(sketch(name, 5, 7, size=20, turn=90)) == approx(5 + 7j + 2j * plain, abs=0.03)


@pytest.mark.parametrize("stage", ["eggs", "larvae", "pupae", "adult"])
def test_a_scene_fits_its_drawing(stage):
    drawn = points(life_cycle_scene(stage))
    assert np.all((drawn.real > 0) & (drawn.real < 10) & (drawn.imag > 0) & (drawn.imag < 6.2))


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        (lambda: sketch("ladybug", 0, 0, size=1), "Did you mean 'ladybird'"),
        (lambda: sketch("wasp", 0, 0, size=0), "size must be above 0"),
        (lambda: sketch("wasp", "N", 0, size=1), "x must be a number"),
        (lambda: life_cycle_scene("larva"), "Did you mean 'larvae'"),
    ],
)
def test_mistakes_are_explained(mistake, said):
    with pytest.raises(InputError, match=said):
        mistake()
