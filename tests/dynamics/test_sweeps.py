import itertools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest

from pestdyn import InputError, Model, Parameter, State, models, simulate, sweep
from pestdyn.dynamics.solving import sweeps
from pestdyn.dynamics.solving.stacked import integrate_stack

EXPLOSIVE = Model(
    "explosive", "dN/dt = r*N**2", states={"N": State(1, "pests")}, parameters={"r": Parameter(1, "rate")}
)
STAGES = Model(
    "stages",
    "dL/dt = 2*A - m*L\ndA/dt = m*L - A*A",
    states={"L": State(0, "larvae"), "A": State(1, "adults")},
    parameters={"m": Parameter(1, "maturation")},
)


def test_a_dictionary_gives_every_combination_and_rows_are_taken_as_they_are():
    grid = sweep(pow, {"base": [2, 3], "exp": np.array([1, 2]), "mod": 5})
    assert grid.results == [2, 4, 3, 4]
    assert grid.settings[1] == {"base": 2, "exp": 2, "mod": 5}
    assert (
        sweep(pow, grid.settings).results == sweep(pow, pd.DataFrame(grid.settings)).results == grid.results
    )
    assert grid.to_frame(lambda x: {"twice": 2 * x})["twice"].tolist() == [4, 8, 6, 8]


def test_stacked_runs_follow_the_logistic_closed_form():
    swept = sweep(models.logistic, {"r": np.linspace(0, 3, 30), "N": [0, 1e-6, 10, 500]}, times=[0.5, 3, 20])
    for settings, run in swept:
        start, growth = settings["N"], np.exp(settings["r"] * run.t)
        assert run["N"] == pytest.approx(100 * start * growth / (100 + start * (growth - 1)), rel=1e-6, abs=0)
        assert run.model.values["r"] == settings["r"]
    assert swept.to_frame()["final N"].tolist() == swept.array[:, -1, 0].tolist()


def test_the_hardest_member_is_as_accurate_in_a_crowd_as_alone():
    hard = {"N": 20.0, "P": 1.0, "C": 1.0, "g": 1.0, "d": 1.0}
    crowd = sweep(models.lotka_volterra, [hard] + [{"N": 2.0, "P": 2.0}] * 300, until=100, points=50)
    alone = sweep(models.lotka_volterra, [hard], until=100, points=50)
    exact = simulate(crowd.results[0].model, until=100, points=50)
    assert crowd.array[0] == pytest.approx(alone.array[0], rel=1e-7, abs=0)
    assert crowd.array[0] == pytest.approx(exact.array, rel=1e-4, abs=0)


def test_the_times_within_a_long_step_are_as_accurate_as_its_ends():
    growth = np.linspace(0.2, 3, 2000)[:, None]
    swept = sweep(models.logistic, {"r": growth.ravel()}, until=50, points=201)
    exact = 100 / (1 + 9 * np.exp(-growth * np.linspace(0, 50, 201)))
    assert abs(swept.array[:, :, 0] / exact - 1).max() < 3e-6


def test_inflows_are_stacked_and_a_stiff_member_is_handed_to_the_stiff_solver():
    columns = {"m": np.array([1, 1e7]), "L": np.zeros(2), "A": np.ones(2)}
    assert np.isnan(integrate_stack(STAGES.parsed, columns, np.array([0, 10.0]))[:, 1, 0]).tolist() == [0, 1]
    for _, run in sweep(STAGES, {"m": [1, 1e7]}, until=10, points=21):
        assert run.array == pytest.approx(simulate(run.model, until=10, points=21).array, rel=1e-6)


def test_a_noisy_map_matches_simulate():
    noisy = Model("noisy", "N[t+1] = N[t]*exp(1 - N[t-1] + noise(0.1))", states={"N": State(1, "pests")})
    for _, run in sweep(noisy, {"N": [0.5, 2]}, until=20, seed=3):
        assert np.array_equal(run.array, simulate(run.model, until=20, seed=3).array)


def test_one_failed_run_is_reported_and_the_rest_are_kept():
    with pytest.warns(RuntimeWarning, match="Failed: 1"):
        swept = sweep(EXPLOSIVE, {"r": [0.1, 2, 0.5]}, until=1, points=5)
    assert list(swept.failures) == [1]
    assert swept.results[1] is None
    assert swept.array[[0, 2], -1, 0] == pytest.approx([1 / 0.9, 2])
    assert swept.to_frame()["failure"].notna().tolist() == [False, True, False]


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request, tmp_path):
    if request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    elif request.param == "processes":
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        distributed = pytest.importorskip("distributed")
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
        with (
            distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster,
            distributed.Client(cluster) as client,
        ):
            yield client.get_executor()


@pytest.mark.filterwarnings("ignore:Runs in the sweep")
def test_every_executor_gives_identical_results(executor, monkeypatch):
    monkeypatch.setattr(sweeps, "STACKED_BATCH", 7)
    run = partial(sweep, models.rosenzweig_macarthur, {"K": np.linspace(2, 20, 20)}, until=30, points=11)
    assert np.array_equal(run(executor=executor).array, run().array)
    call = partial(sweep, pow, {"base": [2, 0, 4], "exp": -1})
    here, there = call(), call(executor=executor)
    assert here.results == there.results == [0.5, None, 0.25]
    assert here.failures == there.failures
    assert "ZeroDivisionError" in there.failures[1]


def test_the_bar_is_silent_away_from_a_terminal_unless_asked_for(capsys, monkeypatch):
    sweep(dict, {"x": [1, 2]})
    assert capsys.readouterr() == ("", "")
    sweep(dict, {"x": [1, 2]}, progress=True)
    assert "2/2" in capsys.readouterr().err
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    sweep(dict, {"x": [1, 2]})
    assert "2/2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"k": [1]}, "Did you mean 'K'"),
        ({"K": [1, 0]}, "above 0"),
        ({"N": [-1]}, "negative"),
        ({"r": [1.0, np.nan]}, "finite"),
        ({"r": ["1"]}, "must be a number"),
        ({"r": []}, "at least 1"),
        ([1, 2], "Give the settings"),
        ({"r": range(2000), "K": range(2000)}, "past the limit"),
        ({"r": itertools.count()}, "past the limit"),
        ({"r": range(400), "K": range(1, 400)}, "densities to keep"),
    ],
)
def test_bad_settings_are_refused_before_anything_runs(settings, message):
    with pytest.raises(InputError, match=message):
        sweep(models.logistic, settings, until=1)
