import math
import runpy
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

from pestdyn import InputError, forest, models, simulate, sweep
from pestdyn.forest import Scenario, Stand
from pestdyn.forest.outcome import simulate_together

cell_by_cell = runpy.run_path(str(Path(__file__).with_name("cell_by_cell.py")))["run"]
USUAL = forest.default_scenario()


def scenario(stand_map, pests, stands=None, **values):
    return Scenario(stand_map, stands or {"1": Stand(10)}, pests, {**USUAL.values, **values})


def patchy(seed, shape=(7, 9), **values):
    random = np.random.default_rng(seed)
    stand_map = random.integers(0, 4, shape)
    pests = random.uniform(0, 300, shape) * (random.random(shape) < 0.2) * (stand_map > 0)
    stands = {"old": Stand(20, [4, 9]), "young": Stand(1), "given": Stand(foliage=random.uniform(0, 900, 31))}
    return scenario(stand_map, pests, stands, **{"periods": 14, "mature_foliage": 9000, **values})


VARIANTS = [
    {},
    {"dose": 0, "recovery": 0},
    {"radius": 2, "consumption": 2.5},
    {"radius": 20, "first_release": 6},
    {"placement": "front", "threshold": 0.02},
    {"budget": 70, "threshold": 0.05},
    {"budget": 7, "placement": "front", "radius": 2},
    {"extinct_below": 1, "leaving_max": 1},
]


def assert_agrees(case):
    maps = forest.simulate(case).maps
    plain = np.reshape(cell_by_cell(case), (-1, 4, *case.stand_map.shape))
    for index, name in enumerate(["pest", "parasitoid", "capacity", "released"]):
        np.testing.assert_allclose(maps[name], plain[:, index], rtol=1e-7, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("values", VARIANTS, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_a_plain_version(seed, values):
    assert_agrees(patchy(seed, **values))


@pytest.mark.parametrize("budget", [math.inf, 130])
def test_the_default_scenario_agrees_with_the_plain_version(budget):
    assert_agrees(USUAL.with_values(budget=budget))


@pytest.mark.parametrize("radius", [1, 3])
def test_moving_neither_makes_nor_loses_insects(radius):
    case = patchy(1, radius=radius, leaving_min=0.4, leaving_max=1)
    outcome, v = forest.simulate(case), case.values
    N, P, K = (outcome.maps[name][:-1] for name in ("pest", "parasitoid", "capacity"))
    bred = (K > 0) * N * np.exp(v["r"] * (1 - N / np.where(K > 0, K, 1)) - v["a"] * P)
    emerged = N * (1 - np.exp(-v["a"] * P))
    assert outcome.released.any()
    np.testing.assert_allclose(outcome.pest[1:], bred.sum((1, 2)))
    np.testing.assert_allclose((outcome.parasitoid - outcome.released)[1:], emerged.sum((1, 2)), atol=1e-9)
    assert not any(grid[:, case.stand_map == 0].any() for grid in outcome.maps.values())


@pytest.mark.parametrize("K", [120, 200])
def test_one_cell_without_defoliation_is_the_beddington_map(K):
    cell = scenario([[1]], [[25]], {"1": Stand(foliage=[K] * 41)}, periods=40, recovery=1, threshold=0)
    model = models.beddington.with_values(r=1.2, K=K, a=0.02, c=1)
    untreated = simulate(model, start={"N": 25, "P": 0}, until=40)
    np.testing.assert_allclose(forest.simulate(cell.without_release()).pest, untreated["N"])
    # A threshold that only the crowded start reaches gives one release, after which the map is left alone.
    once = Scenario([[1]], cell.stands, [[2 * K]], {**cell.values, "threshold": 1.9})
    outcome = forest.simulate(once)
    run = simulate(model, start={"N": outcome.pest[1], "P": 20}, until=39)
    assert outcome.released.sum() == 20
    np.testing.assert_allclose(np.transpose([outcome.pest, outcome.parasitoid])[1:], run.array)


@pytest.mark.parametrize("values", [{}, {"radius": 2}, {"placement": "front"}, {"budget": 50}], ids=str)
def test_a_symmetric_forest_spreads_symmetrically(values):
    outcome = forest.simulate(scenario(np.ones((30, 30)), USUAL.pests, **values))
    assert outcome.released.any() and outcome.invaded.max() > 100
    for grid in outcome.maps.values():
        assert (grid == grid[:, ::-1]).all() and (grid == grid[:, :, ::-1]).all()
        np.testing.assert_allclose(grid, grid.swapaxes(1, 2), rtol=1e-7, atol=1e-9)


EXTREMES = {
    "r": [1e-12, 1.2, 10], "a": [0, 0.02, 1000], "recovery": [0, 0.5, 1], "consumption": [1e-12, 1, 1e12],
    "mature_foliage": [0, 50, 1e12], "leaving_min": [0, 0.1], "leaving_max": [0.1, 0.7, 1],
    "packed": [0.2000001, 0.3, 1e12], "parasitoid_leaving": [0, 0.3, 1], "threshold": [0, 0.15],
    "dose": [0, 1e-300, 20, 1e12], "budget": [0, 33, 1e12, math.inf], "placement": ["infested", "front"],
}  # fmt: skip


@pytest.mark.filterwarnings("error")
def test_nothing_is_ever_negative_or_nan():
    random = np.random.default_rng(0)
    for seed in range(150):
        values = {name: options[random.integers(len(options))] for name, options in EXTREMES.items()}
        outcome = forest.simulate(patchy(seed, periods=30, **values))
        assert all(
            np.isfinite(grid).all() and not np.signbit(grid).any() for grid in outcome.maps.values()
        ), values
        assert outcome.released.max() <= values["budget"] * (1 + 1e-12)


def test_a_release_comes_in_the_period_after_the_threshold_is_reached():
    stands = {"1": Stand(foliage=[1000] * 3)}
    for pests, released in ((149.9, [0, 0, 20]), (150, [0, 20, 20])):
        assert forest.simulate(scenario([[1]], [[pests]], stands, periods=2)).released.tolist() == released


def test_a_budget_goes_to_the_most_crowded_cells_and_equals_share():
    row = scenario(
        [[1] * 5], [[500, 300, 300, 200, 10]], {"1": Stand(foliage=[1000] * 2)}, periods=1, budget=30
    )
    assert forest.simulate(row).maps["released"][1].tolist() == [[20, 5, 5, 0, 0]]


def test_a_harvest_wipes_the_slate_and_the_stand_grows_again():
    cell = scenario([[1]], [[5000]], {"1": Stand(20, [2])}, dose=0, mature_foliage=1e4, tree_growth=0.1)
    capacity = forest.simulate(cell).maps["capacity"][:, 0, 0]
    assert capacity[3] == 1 and capacity[4:6].max() <= 1
    empty = Scenario([[1]], cell.stands, [[0]], cell.values)
    expected = [1, 1, 1, 1e4 * (1 - math.exp(-0.3)) ** 3]
    np.testing.assert_allclose(forest.simulate(empty).maps["capacity"][3:7, 0, 0], expected)


def test_scenarios_run_together_as_they_do_alone():
    cases = [patchy(0, **values) for values in VARIANTS if "radius" not in values]
    cases += [cases[0].with_stand("old", age=5, harvests=[2]), cases[0].with_values(r=2, packed=0.3)]
    for case, outcome in zip(cases, simulate_together(cases), strict=True):
        assert outcome.to_dict() == forest.simulate(case, history=False).to_dict()


def test_a_scenario_can_be_swept_in_any_executor():
    settings = {"dose": [0, 20], "radius": [1, 2]}
    here = sweep(USUAL, settings).to_frame()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert sweep(USUAL, settings, executor=pool).to_frame().equals(here)
    assert here["final pest"][0] == forest.simulate(USUAL.without_release()).pest[-1]
    with pytest.warns(RuntimeWarning, match="dose must be between"):
        assert list(sweep(USUAL, {"dose": [20, -1, 5]}).failures) == [1]


def test_memory_stays_under_250_bytes_a_cell_without_history():
    tracemalloc.start()
    try:
        case = scenario(np.ones((300, 300), np.int8), np.tile(USUAL.pests, (10, 10)), periods=8, budget=500)
        assert forest.simulate(case, history=False).released.any()
        assert tracemalloc.get_traced_memory()[1] < 250 * 300**2
    finally:
        tracemalloc.stop()


HUGE = np.broadcast_to(np.int8(1), (50_000, 50_000))
MISTAKES = {
    "Did you mean 'dose'": lambda: USUAL.with_values(doze=1),
    "recovery must be between 0 and 1": lambda: USUAL.with_values(recovery=80),
    "consumption must be above zero": lambda: USUAL.with_values(consumption=0),
    "radius must be a whole number": lambda: USUAL.with_values(radius=1.5),
    "cannot be above leaving_max": lambda: USUAL.with_values(leaving_min=0.9, leaving_max=0.1),
    "must be below packed": lambda: USUAL.with_values(packed=0.2),
    "Unknown placement": lambda: USUAL.with_values(placement="edge"),
    "Unknown stand '9'": lambda: USUAL.with_stand("9", age=1),
    "Did you mean 'harvests'": lambda: USUAL.with_stand("1", harvest=[1]),
    "harvests must be a list": lambda: USUAL.with_stand("1", harvests=8),
    "periods 0 to 18 need 19": lambda: USUAL.with_stand("1", foliage=[1] * 18),
    "Unknown stand 2 at row 1, column 2": lambda: scenario([[1, 2]], [[0, 0]]),
    "not all the same length": lambda: scenario([[1, 1], [1]], [[0]]),
    "where the map has no trees": lambda: scenario([[1, 0]], [[0, 5]]),
    "pests at row 1, column 1 must be": lambda: scenario([[1]], [[math.nan]]),
    "past the limit of 4,000,000 cells": lambda: scenario(HUGE, HUGE),
    "Cells × periods × radius": lambda: scenario(HUGE[:200, :200], HUGE[:200, :200], periods=1000, radius=99),
    "Use history=False": lambda: forest.simulate(scenario(HUGE[:200, :200], HUGE[:200, :200], periods=1000)),
    "needs a scenario": lambda: forest.simulate("scenario.toml"),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises(InputError, match=message):
        MISTAKES[message]()


def test_scenarios_are_equal_when_their_contents_are():
    usual = forest.default_scenario()
    again = usual.with_values(dose=1).with_values(dose=usual.values["dose"])
    doubled = forest.Scenario(usual.stand_map, usual.stands, 2 * usual.pests, usual.values)
    assert len({usual, again}) == 1
    assert len({usual, doubled, usual.with_values(dose=1), usual.with_stand("1", harvests=[8])}) == 4
