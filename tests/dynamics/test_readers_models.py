"""Notations, equilibria and periods of models from other courses; and properties of generated ones."""

import math
import re
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

from pestdyn import (
    Model,
    Parameter,
    Stage,
    StageModel,
    State,
    bifurcation,
    figures,
    lyapunov,
    models,
    simulate,
    sweep,
)
from pestdyn.analyses.own_model import chosen_model
from pestdyn.dynamics.language.derivatives import derivative
from pestdyn.dynamics.language.formulas import FUNCTIONS, evaluate


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("dN/dt = +r*N*[1 - N]", {"r": 2}),
        ("dN/dt = β*N - β*N^2", {"β": 2}),
        ("dN/dt = β*N*(1 − N)", {"beta": 2}),
        ("N'(t) = omega*N(t)*(1 - N)", {"omega": 2}),
        ("dN/dt = ln(exp(2))·N × (1 - N) + 0*(t % 7)", {}),
    ],
)
def test_ordinary_notations(own_model, text, values):
    assert simulate(own_model(text, {"N": 0.5}, **values), until=1).final["N"] == approx(
        1 / (1 + math.exp(-2))
    )


def test_a_later_line_reads_the_next_generation(own_model):
    model = own_model("H[t+1] = 2*H*exp(-P)\nP[t+1] = H - H[t+1]/2", {"H": 1, "P": 1})
    assert simulate(model, until=1).final == approx({"H": 2 / math.e, "P": 1 - 1 / math.e})
    assert "H_{t+1}}{2}" in model.latex


def test_bare_equations_may_have_events_and_delays():
    model = chosen_model("dN/dt = r*N(t - tau); dC/dt = 0; when N > ET: N = N/2; C = C + cost")
    assert (list(model.states), list(model.parameters)) == (["N", "C"], ["r", "tau", "ET", "cost"])


@pytest.mark.parametrize(
    "formula", [*(f"{f}(x*x)" for f, (n, *_) in FUNCTIONS.items() if n == 1), "x**x/max(x, 1)"]
)
def test_derivatives_match_differences(formula):
    x = np.array([0.3, 1.2])
    difference = (evaluate(formula, {"x": x + 1e-6}) - evaluate(formula, {"x": x - 1e-6})) / 2e-6
    assert evaluate(derivative(formula, "x"), {"x": x}) + 0 * x == approx(difference, rel=1e-6)


def places(model):
    return [list(point.state.values()) for point in model.equilibria()]


@pytest.mark.parametrize("start", [5, 50, 1e13])
def test_equilibria_are_checked_and_ignore_the_start(own_model, start):
    text = "dN/dt = 0.5*N*(1 - N/100) - 0.05*N*P\ndP/dt = 0.2*max(N - 30, 0) - 0.3*P"
    assert places(own_model(text, {"N": start, "P": 0})) == [[0, 0], approx([900 / 23, 140 / 23])]
    assert places(own_model("dN/dt = N*(1 - N)", {"N": start})) == [[0], approx([1])]


def test_a_rare_recessive_allele_is_not_a_line_of_equilibria(own_model):
    model = own_model("q = 1 - p\np[t+1] = (p**2 + 0.2*p*q)/(p**2 + 0.4*p*q + 0.2*q**2)", {"p": 0.1})
    assert places(model) == [[0], approx([1])] and model.equilibria().note == ""


@pytest.mark.parametrize(
    ("text", "growth"),
    [
        ("N[t+1] = max(0, 2.5*N*(1 - N/100))", math.log(2.5)),
        ("N[t+1] = N*exp(0.5*(1 - N/100)) if N > 0 else 0", 0.5),
        ("dN/dt = 0.5*N*(1 - N/100) - min(N, 0.1*N/(1 + N))", 0.4),
        ("dN/dt = N*(1 - N/100) - (5 if N > 0 else 0)", math.nan),
        ("dN/dt = 0.3*min(N, F) - 0.1*N\ndF/dt = 0.3*min(N, F) - 0.4*F", math.nan),
    ],
)
def test_a_guard_at_zero_does_not_decide_stability(own_model, text, growth):
    empty = own_model(text, {name: 1 for name in "NF" if name in text}).equilibria()[0]
    assert empty.growth == approx(growth, nan_ok=True) and (empty.stability == "unknown") == math.isnan(
        growth
    )


def test_a_capacity_far_above_a_threshold_is_found(own_model):
    assert places(own_model("dN/dt = N*(N/A - 1)*(1 - N/K)", {"N": 1}, A=2, K=1e14)) == [
        [0],
        approx([2]),
        approx([1e14]),
    ]


def test_a_cycle_is_found_behind_a_state_that_settles(own_model):
    model = own_model("dR/dt = 1 - R\ndN/dt = r*N*(1 - N(t - 1))", {"R": 1, "N": 0.5}, r=2)
    turns = bifurcation(model, "r", [2], until=200)["N"]
    assert (turns.min(), turns.max()) == approx((0.0685, 2.902), rel=1e-3)
    run = simulate(model, until=200)
    assert run.period() == run.period("N") > 4


def test_rounding_loses_no_insect(own_model):
    assert simulate(own_model("N[t+1] = floor(N*0.29) + ceil(N*0.07)", {"N": 100}), until=1).final == {
        "N": 36
    }


def test_equilibria_of_signed_states(own_model):
    points = own_model("dx/dt = v\ndv/dt = x - x**3 - v", {"x": 0, "v": 0}, "xv").equilibria()
    assert [point.state for point in points] == [approx({"x": x, "v": 0}) for x in (-1, 0, 1)]
    assert [point.stability for point in points.coexisting()] == ["stable", "unstable", "stable"]


def test_equilibria_say_what_they_leave_out(own_model):
    note = own_model("dN/dt = N - (2*N if N > 20 else 0)\nat 3: N = 1", {"N": 1}).equilibria().note
    assert "Events are left out" in note and "held there" in note


@pytest.mark.parametrize(("r", "period"), [(2.3, 2), (2.6, 4), (2.67, 8), (3.12, 3)])
def test_a_period_is_the_whole_pattern(r, period):
    assert simulate(models.ricker.with_values(r=r), until=500).period() == period


@pytest.mark.parametrize("until", [1500, 3650])
def test_a_year_with_two_peaks(own_model, until):
    model = own_model("dN/dt = 0.1*(100 + 40*sin(4*pi*t/365) + 15*sin(2*pi*t/365) - N)", {"N": 100})
    assert simulate(model, until=until).period() == approx(365, rel=1e-6)


def test_a_mean_gap_is_named_as_such():
    assert "only the mean gap" in str(simulate(models.ricker.with_values(r=3), until=500).period())


@pytest.mark.parametrize("until", [50, 60, 200])
def test_a_predator_that_will_return_has_not_died_out(until):
    notes = " ".join(simulate(models.lotka_volterra, start={"N": 100}, until=until).notes)
    assert "P falls below" in notes and "as low as" in notes and "dies out" not in notes


def test_explore_keeps_the_run_in_view(own_model):
    figure = figures.explore(models.logistic, K=(50, 1000))
    assert figure.panels[0].y.high > 1000 and "above the plot" not in figure.scene(K=1000).words
    assert "above the plot" in figures.explore(models.exponential).scene(r=1).words
    assert (
        "N = 13" in figures.explore(own_model("N[t+1] = floor(r*N)", {"N": 4}, r=1.5), until=3).scene().words
    )


def test_blowflies_as_stages_agree_with_their_delay_equation(own_model):
    def rates(x, p, t):
        return {"A": p.d}, {"J": p.b * x.A * np.exp(-x.A / 600)}

    stages = {"J": Stage(0, "young", "tau", {"A": 1}), "A": Stage(100, "adults")}
    values = {name: Parameter(value, name) for name, value in {"b": 8, "d": 0.27, "tau": 14.8}.items()}
    flies = StageModel("Blowflies", rates, stages=stages, parameters=values, step=0.2)
    twin = own_model("dA/dt = b*A(t - 14.8)*exp(-A(t - 14.8)/600) - 0.27*A", {"A": 100}, b=8)
    assert flies.at_equilibrium().start["A"] == approx(600 * math.log(8 / 0.27))
    run = simulate(flies, until=1000)
    assert run.period("A") == approx(simulate(twin, until=1000).period(), rel=1e-3)
    assert "step is too long" in flies.simulate(until=200, step=2).notes[0]
    assert flies.simulate(until=200, step=0.05).notes == []
    assert len(figures.plot(run).scene().panels[0]) == 2
    assert lyapunov(flies.with_values(b=1), until=600) == approx(
        twin.with_values(b=1).equilibria()[1].growth, rel=0.05
    )
    (_, first), (_, second) = sweep(flies, {"b": [1, 8]}, until=1000)
    assert (first.final["A"], second.final["A"]) == approx(
        (600 * math.log(1 / 0.27), run.final["A"]), rel=1e-3
    )
    assert "A = 786" in figures.explore(flies, until=1000, b=(1, 8)).scene(b=1).words


rate = st.integers(2, 30).map(lambda tenths: tenths / 10)


@st.composite
def food_chains(draw):
    """The rate of each of two or three species, each eating the one before."""
    names, rates = "NPQ"[: draw(st.integers(2, 3))], {}
    rates["N"] = draw(st.sampled_from(["{}*N*(1 - N/9)", "{}*N*(N/2 - 1)*(1 - N/9)", "{} - N/3"])).format(
        draw(rate)
    )
    for prey, enemy in pairwise(names):
        response = draw(
            st.sampled_from(["{a}*X", "{a}*X/(1 + X)", "{a}*X**2/(4 + X**2)", "{a}*max(X - 1.07, 0)"])
        )
        eaten = f"{response.format(a=draw(rate)).replace('X', prey)}*{enemy}"
        rates[prey] += f" - {eaten}"
        rates[enemy] = f"0.53*{eaten} - {draw(rate)}/7*{enemy}" + draw(
            st.sampled_from(["", f" - 0.1*{enemy}**2", " + 0.1"])
        )
    return rates


def written(rates):
    return "\n".join(f"d{name}/dt = {text}" for name, text in rates.items())


@given(food_chains(), st.lists(st.integers(-5, 8), min_size=3, max_size=3))
def test_equilibria_have_zero_rates_in_any_order_and_units(own_model, rates, powers):
    points = own_model(written(rates), dict.fromkeys(rates, 1)).equilibria()
    for point in points:
        assert [eval(text, dict(point.state)) for text in rates.values()] == approx(
            [0] * len(rates), abs=1e-8
        )
    units = {name: 10.0**power for name, power in zip(rates, powers, strict=False)}
    scaled = {
        name: f"{units[name]}*({re.sub('[NPQ]', lambda m: f'({m[0]}/{units[m[0]]})', rates[name])})"
        for name in reversed(rates)
    }
    others = own_model(written(scaled), dict.fromkeys(scaled, 3)).equilibria()
    assert len(others) == len(points)
    for point in points:
        (twin,) = (
            p for p in others if {n: p.state[n] / units[n] for n in rates} == approx(point.state, rel=1e-6)
        )
        assert (twin.growth, twin.stability) == (approx(point.growth, abs=1e-6), point.stability)


@given(food_chains(), rate, rate)
def test_runs_agree_with_restarting_solve_ivp(own_model, rates, gap, threshold):
    threshold += 3.03
    text = f"{written(rates)}\nevery {gap + 1} from 0.55: P = P + 0.3\nwhen N > {threshold}: N = 0.4*N"
    compiled = [compile(text, "", "eval") for text in rates.values()]

    def slopes(t, y):
        return [eval(code, dict(zip(rates, y, strict=True))) for code in compiled]

    def spray(t, y):
        return y[0] - threshold

    spray.terminal, spray.direction = True, 1
    t, y, times = 0, np.array([3, 0.2, 0.1][: len(rates)]), []
    starts = dict(zip(rates, y.tolist(), strict=True))
    for stop in [*np.arange(0.55, 6, gap + 1), 6]:
        while t < stop:
            leg = solve_ivp(
                slopes, (t, stop), y, "DOP853", events=spray, rtol=1e-11, atol=1e-13, max_step=0.1
            )
            t, y = leg.t[-1], leg.y[:, -1].copy()
            y[0] *= 0.4 if leg.status else 1
            times.append(t)
        y[1] += 0.3 * (stop < 6)
    for order in (1, -1):
        run = simulate(own_model(text, dict(list(starts.items())[::order])), until=6)
        assert [event.time for event in run.events] == approx(times[:-1], rel=1e-6)
        assert run.array[-1, ::order] == approx(y, rel=1e-6, abs=1e-10)


def test_a_steep_sigmoid_does_not_blow_up():
    model = Model("switch", "dN/dt = 1/(1 + exp(-200*(t - 5)))", states={"N": State(0, "N")})
    assert simulate(model, until=10).final["N"] == pytest.approx(5)


def test_a_draw_that_is_read_twice_is_one_draw():
    model = Model("coin", "x[t+1] = sign(noise(1))", states={"x": State(1, "x", signed=True)})
    assert set(simulate(model, until=200)["x"]) == {-1, 1}
