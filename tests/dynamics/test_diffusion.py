"""Diffusion from a point, against exact results."""

import numpy as np
import pytest
from pytest import approx

from pestdyn import InputError, models, simulate
from pestdyn.dynamics.solving.diffusion import spread

SETTINGS = {"D": {"N": 2}, "release": {"N": 1}, "radius": 0.3, "extent": 40, "until": 10, "rings": 160}


def test_a_release_spreads_as_a_growing_bell_with_mean_square_distance_4Dt():
    run = spread(models.exponential.with_values(r=0.2).with_start(N=0), **SETTINGS)
    bell = 0.3**2 / 80 * np.exp(0.2 * 10 - run.distance**2 / 80)
    assert run["N"][-1] == approx(bell, abs=0.003 * bell.max())
    assert np.average(run.distance**2, weights=run["N"][-1] * run.distance) == approx(80, rel=0.003)
    assert run.front("N", bell.max() / np.e)[-1] == approx(np.sqrt(80), rel=0.003)
    assert np.isnan(run.front("N", 5)).all()


def test_nobody_leaves_the_disc():
    run = spread(models.exponential.with_values(r=0).with_start(N=0), **SETTINGS | {"extent": 3, "rings": 10})
    assert run["N"][-1] == approx(np.full(10, 0.01), rel=1e-4)


def test_without_movement_each_place_follows_the_model():
    run = spread(models.logistic, **SETTINGS | {"D": {}})
    assert run["N"][:, -1] == approx(simulate(models.logistic, until=10, points=61)["N"], rel=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"D": {"X": 1}}, "Unknown state"),
        ({"release": {"X": 1}}, "Unknown state"),
        ({"D": {"N": -1}}, "at least 0"),
        ({"extent": 0}, "above 0"),
        ({"rings": 10**6}, "past the limit"),
        ({"D": {"N": 1e9}}, "too many steps"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        spread(models.logistic, **SETTINGS | change)


def test_a_map_is_refused():
    with pytest.raises(InputError, match="is a map"):
        spread(models.ricker, **SETTINGS)


def test_rings_wider_than_the_front_are_warned_of():
    model = models.logistic.with_values(r=1, K=1).with_start(N=0)
    with pytest.warns(UserWarning, match="too fast"):
        spread(model, D={"N": 4}, release={"N": 1}, radius=20, extent=2000, until=10)
