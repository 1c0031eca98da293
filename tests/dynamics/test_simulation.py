import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

from pestdyn import InputError, RunError, models, simulate

UNIT_LOTKA_VOLTERRA = models.lotka_volterra.with_values(r=1, C=1, g=1, d=1)


@pytest.mark.parametrize("points", [2, 1001])
def test_lotka_volterra_keeps_its_invariant(points):
    run = simulate(UNIT_LOTKA_VOLTERRA, start={"N": 20, "P": 1}, until=200, points=points)
    invariant = (run.array - np.log(run.array)).sum(axis=1)
    assert np.abs(invariant - invariant[0]).max() < 1e-6


@given(st.lists(st.floats(0.05, 20), min_size=8, max_size=8))
def test_no_density_is_negative(numbers):
    *values, prey, predators = numbers
    model = models.rosenzweig_macarthur
    model = model.with_values(**dict(zip(model.values, values, strict=True)))
    assert (simulate(model, start={"N": prey, "P": predators}, until=20).array >= 0).all()


@pytest.mark.parametrize("name", models.names())
def test_every_model_runs_even_if_it_starts_empty(name):
    model = models.get(name)
    assert (simulate(model, until=10).array >= 0).all()
    empty = model.with_start(**dict.fromkeys(model.states, 0))
    assert (simulate(empty, until=10).array >= 0).all()


def test_a_map_stays_at_zero_where_its_growth_per_head_is_undefined(own_model):
    assert not simulate(models.gompertz, start={"N": 0}, until=10).array.any()
    pair = own_model("N[t+1] = 2*N[t]\nP[t+1] = P[t]*exp(1 - N[t]/P[t])", {"N": 1, "P": 0})
    assert simulate(pair, until=3).array.tolist() == [[1, 0], [2, 0], [4, 0], [8, 0]]


def test_an_absent_predator_stays_absent_while_the_prey_grows():
    run = simulate(UNIT_LOTKA_VOLTERRA, start={"N": 1, "P": 0}, until=100)
    assert not run["P"].any()
    assert run["N"] == approx(np.exp(run.t), rel=1e-8)


def test_a_stage_leaves_zero_only_if_something_flows_in(own_model):
    model = own_model("dE/dt = -E\ndL/dt = E - 2*L", {"E": 1, "L": 0})
    run = simulate(model, until=60)
    assert run["L"] == approx(np.exp(-run.t) - np.exp(-2 * run.t), rel=1e-7, abs=0)
    assert not simulate(model, start={"E": 0}, until=60).array.any()


def test_a_steady_harvest_stops_at_zero(own_model):
    run = simulate(own_model("dN/dt = N - 2", {"N": 1}), until=3)
    assert run["N"] == approx(np.maximum(0, 2 - np.exp(run.t)), abs=1e-8)
    assert "below zero at about t = 0.6931, and is stopped" in run.notes[0]
    assert run.notes[1:] == ["N dies out at about t = 0.696."]


def test_a_short_pulse_is_not_stepped_over(own_model):
    run = simulate(own_model("dN/dt = -N*(1 if t > 50 and t < 51 else 0)", {"N": 1}), until=100, points=2)
    assert run.final["N"] == approx(np.exp(-1), rel=1e-6)


def test_stiff_settings_finish_and_agree_with_radau():
    model = models.rosenzweig_macarthur.with_values(r=1e6)

    def rates(t, y):
        eaten = 0.5 * y[0] / (1 + 0.2 * y[0]) * y[1]
        return [1e6 * y[0] * (1 - y[0] / 8) - eaten, 0.5 * eaten - 0.5 * y[1]]

    expected = solve_ivp(rates, (0, 30), [5, 2], method="Radau", rtol=1e-9, atol=1e-12).y[:, -1]
    assert simulate(model, until=30).array[-1] == approx(expected, rel=1e-6)


def test_lags_and_noise_follow_a_plain_loop(own_model):
    model = own_model("N[t+1] = N[t]*exp(r*(1 - N[t-2]/10) + noise(s))", {"N": 3}, r=0.4, s=0.2)
    sizes = [3, 3, 3]
    for draw in np.random.default_rng(7).standard_normal(30):
        sizes.append(sizes[-1] * np.exp(0.4 * (1 - sizes[-3] / 10) + 0.2 * draw))
    assert simulate(model, until=30, seed=7)["N"] == approx(sizes[2:], rel=1e-12)
    assert simulate(model, until=10, seed=7)["N"] == approx(sizes[2:13], rel=1e-12)


def test_chosen_times():
    assert simulate(models.exponential, times=[1, 4])["N"] == approx(10 * np.exp([0.5, 2]))
    assert simulate(models.geometric, times=[1, 4])["N"].tolist() == [20, 160]


def test_a_blow_up_says_when_and_keeps_the_run_so_far(own_model):
    with pytest.raises(RunError, match=r"blows up after t = 0\.99") as caught:
        simulate(own_model("dN/dt = N**2", {"N": 1}), until=2)
    partial = pickle.loads(pickle.dumps(caught.value)).partial
    assert partial["N"] == approx(1 / (1 - partial.t), rel=1e-6)


def test_an_undefined_power_is_not_a_complex_number(own_model):
    with pytest.raises(RunError, match="undefined"):
        simulate(own_model("N[t+1] = N[t]*exp((1 - N[t]/10)**0.5)", {"N": 20}), until=5)


def test_a_near_extinction_is_noted():
    run = simulate(UNIT_LOTKA_VOLTERRA, start={"N": 30, "P": 1}, until=30)
    assert "a real population would die out" in run.notes[0]


def test_exports(tmp_path):
    run = simulate(models.lotka_volterra, until=5, points=6)
    run.to_csv(tmp_path / "run.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "run.csv"), run.to_frame(), check_dtype=False)
    assert run.to_frame().to_numpy() == approx(np.column_stack([range(6), run.array]))


def test_period():
    small = simulate(models.lotka_volterra, start={"N": 2.001, "P": 2}, until=100)
    assert small.period() == approx(2 * np.pi / np.sqrt(0.5), rel=1e-4)
    assert simulate(models.ricker.with_values(r=2.3), until=200).period() == approx(2)
    assert np.isnan(simulate(models.logistic, until=100).period())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "how long"),
        ({"until": -1}, "must end after"),
        ({"until": float("nan")}, "finite"),
        ({"until": 1e12}, "past the limit"),
        ({"until": 1, "points": 10**9}, "past the limit"),
        ({"until": 1, "points": 1}, "at least 2"),
        ({"until": 1, "seed": -1}, "seed"),
        ({"times": [2, 1]}, "must increase"),
        ({"until": 1, "start": {"n": 1}}, "Did you mean 'N'"),
        ({"until": 1, "start": {"N": -1}}, "negative"),
        ({"until": 1, "start": {"N": float("inf")}}, "finite"),
        ({"until": 1, "start": {"N": "5"}}, "must be a number"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(models.logistic, **arguments)


def test_a_map_needs_whole_generations():
    with pytest.raises(InputError, match="whole number"):
        simulate(models.ricker, until=2.5)


def test_an_inflow_that_begins_late(own_model):
    assert simulate(own_model("dS/dt = max(t - 45, 0)", {"S": 0}), until=55).final["S"] == approx(50)


def test_every_short_spray_of_a_long_run_happens(own_model):
    model = own_model(
        "day = t - 365*floor(t/365)\ndN/dt = -N*(1 if day > 200 and day < 201 else 0)", {"N": 1}
    )
    assert simulate(model, until=3650).final["N"] == approx(np.exp(-10), rel=1e-6)


@pytest.mark.parametrize(("young", "lost"), [(6, 0), (1, 3)])
def test_an_age_class_that_fills_again_has_not_died_out(own_model, young, lost):
    ages = own_model("A[t+1] = f*C\nB[t+1] = A/2\nC[t+1] = B/3", {"A": 10, "B": 0, "C": 0}, f=young)
    assert [" dies out" in note for note in simulate(ages, until=200).notes] == [True] * lost
