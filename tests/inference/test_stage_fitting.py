import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pestdyn import InputError, Parameter, models
from pestdyn.dynamics.solving.stages import Stage, StageModel
from pestdyn.inference.series import fit_series
from pestdyn.models.staged import briggs, red_scale

COHORT = StageModel(
    "A cohort that matures and dies",
    lambda n, p, t: ({"adults": p.death}, {}),
    stages={"young": Stage(50, "young", "T", {"adults": 1}), "adults": Stage(0, "adults")},
    parameters={"T": Parameter(2, "development time", above=0), "death": Parameter(0.2, "death rate")},
    step=0.2,
)


def test_a_duration_and_an_uncounted_stage_are_recovered_from_a_closed_form():
    # The young are of all ages, so 900/T mature in each unit of time until T.
    t, lasts, death = np.linspace(0, 8, 15), 3.3, 0.4
    adults = 900 / lasts / death * -np.expm1(-death * np.minimum(t, lasts))
    adults *= np.exp(-death * np.maximum(t - lasts, 0))
    counts = adults * np.exp(0.02 * np.random.default_rng(0).standard_normal(15))
    fit = fit_series(COHORT, t, {"adults": counts}, scale="sqrt", fixed=["adults"])
    # The errors are a share of the count, which the square root does not even out.
    (warning,) = fit.warnings
    assert "larger at some densities" in warning
    for name, true in {"T": lasts, "death": death, "young": 900}.items():
        low, high = fit.intervals[name]
        assert 0.9 * true < low < (fit.parameters | fit.start)[name] < high < 1.1 * true
    assert "young was not counted" in fit.summary()
    run = fit.model.simulate(until=8)
    assert fit.curve(run.t, "young") == pytest.approx(run["young"])
    (low,), (high,) = fit.bootstrap(30).band([5])
    assert low < fit.curve([5])[0] < high


def test_red_scale_is_fitted_to_its_totals_in_other_units():
    coarse = replace(red_scale, step=30).with_start(
        **{s: 1000 * red_scale.start[s] for s in red_scale.stages}
    )
    run = coarse.with_values(search=3e-6, crawlers=28).simulate(until=600)
    observed = {name: run[name] for name in ("scale", "aphytis")}
    fit = fit_series(coarse, run.t, observed, free=["search", "crawlers"], fixed=list(coarse.stages))
    assert fit.parameters == pytest.approx(coarse.values | {"search": 3e-6, "crawlers": 28}, rel=1e-4)


def test_briggs_is_simulated_and_fitted_in_days_from_the_command_line(cli, tmp_path):
    table = pd.read_csv(io.StringIO(cli("simulate", "briggs", "--set", "a=0.7", "--until", 0.8)[1]))
    table.assign(t=table.t * 10)[::4].to_csv(path := tmp_path / "counts.csv", index=False)
    held = {name: value * 10 for name, value in briggs.values.items() if name[0] == "T"}
    held |= {name: value / 10 for name, value in briggs.values.items() if name[0] == "d"}
    fixes = [word for name, x in (held | briggs.start).items() for word in ("--fix", f"{name}={x}")]
    options = ["--model", "briggs", "--time", "t", "--column", "A=A", "P=P", "--free", "a", "--json"]
    status, out, _ = cli("fit", "series", path, *options, *fixes)
    assert (status, json.loads(out)["model"]) == (0, "briggs")
    assert json.loads(out)["parameters"]["a"] == pytest.approx(0.07, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"method": "one-step"}, "whole history"),
        ({"model": briggs.with_values(a=[1, 2])}, "one set of values"),
        ({"model": briggs.with_values(TE=0.01)}, "longer than the shortest stage"),
        ({"times": [0, 1, 2, 3, 500]}, "5,000 steps of 0.02"),
        ({"observed": {"a": [1, 2, 3, 4, 5]}}, "involves no state"),
        ({"fixed": {"TE": 0}}, "above 0"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        fit_series(**{"model": briggs, "times": range(5), "observed": {"A": [1, 2, 3, 4, 5]}} | changes)


def test_tools_for_equations_point_the_way(cli):
    assert "developing female Aphytis" in cli("models", "red_scale")[1]
    assert "at_equilibrium" in cli("analyse", "briggs")[2]
    with pytest.raises(InputError, match=r"pestdyn\.models\.staged"):
        models.get("briggs")


def test_the_command_line_gives_the_rows_asked_for(cli):
    table = pd.read_csv(io.StringIO(cli("simulate", "briggs", "--until", 2, "--points", 3)[1]))
    assert table.t.tolist() == [0, 1, 2]
    assert table.P.to_numpy() == pytest.approx(briggs.simulate(until=2)["P"][::50])
