"""Conditions, steps and bends in differential equations, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import special

from pestdyn import InputError, bifurcation, lyapunov, simulate, sweep
from pestdyn.inference.series import fit_series

WEEKLY = "dN/dt = 0.1*N - (k*N if t - 7*floor(t/7) < w else 0)"
CAPPED = "dN/dt = 0.5*N*(1 - N/100) - (h*N if N > 20 else 0)"


def test_a_spray_timed_by_degree_days(own_model):
    spray = "dD/dt = 10\ndN/dt = 0.05*N*(1 - N/1e4) - (2*N if D > 300 and D < 310 else 0)"
    size = 100
    for r, days in ((0.05, 30), (-1.95, 1), (0.05, 69)):
        size = 1 / (5e-6 / r + (1 / size - 5e-6 / r) * math.exp(-r * days))
    assert size == approx(1632.6, abs=0.05)
    assert simulate(own_model(spray, {"D": 0, "N": 100}), until=100).final["N"] == approx(size, rel=1e-8)


@pytest.mark.parametrize(
    ("rate", "until", "gain"),
    [
        ("100*(floor(t/7) - floor((t - 0.1)/7))", 363, 520),
        ("1e6 if t % 7 < 1e-6 else 0", 699, 100),
        ("1 if 50 < t < 50.001 else 0", 1000, 0.001),
        ("max(0, 1 - abs(t - 50.3)/0.01)", 1000, 0.01),
        ("min(1, max(0, 1e3*(t - 50))) - min(1, max(0, 1e3*(t - 50.002)))", 1000, 0.002),
        ("(t - 50.3)**2 < 1e-8", 1000, 2e-4),
        ("1 if sin(t) > 0.999999 else 0", 200 * math.pi, 200 * math.acos(0.999999)),
        ("exp(-((t - 50.3)/0.001)**2)", 1000, 0.001 * math.sqrt(math.pi)),
        ("sqrt(max(sin(t), 0))", 10 * math.pi, 5 * special.beta(0.75, 0.5)),
        ("sqrt(t - 30) if t > 30 else 0", 39, 18),
        ("1 if floor(t) == 10 else 0", 1000, 1),
    ],
)
@pytest.mark.parametrize("clock", ["t", "D"])
def test_a_pulse_is_found_on_the_time_or_on_a_state(own_model, rate, until, gain, clock):
    text = rate.replace("(t", f"({clock}").replace(" t ", f" {clock} ")
    run = simulate(own_model(f"dD/dt = 1\ndP/dt = {text}", {"D": 0, "P": 1}), until=until, points=2)
    assert run.final["P"] - 1 == approx(gain, rel=1e-6) and run.notes == []


def test_every_analysis_feels_a_short_pulse(own_model):
    model = own_model(WEEKLY, {"N": 100}, k=1000, w=0.001)
    assert simulate(model, until=699.5).final["N"] == approx(100 * math.exp(69.95 - 100), rel=1e-6)
    finals = sweep(model, {"k": [0, 500]}, until=69).array[:, -1, 0]
    assert finals == approx(100 * np.exp([6.9, 1.9]), rel=1e-6)
    assert lyapunov(model.with_values(k=80, w=0.01), until=70) == approx(-0.1 / 7, rel=1e-6)
    turns = bifurcation(model, "k", [700], until=700)["N"]
    assert (turns.min(), turns.max()) == approx((100 * math.exp(-0.7), 100), rel=0.01)
    t = np.arange(0.5, 30, 2) - 0.5
    counts = 100 * np.exp(0.1 * t - 0.4 * np.ceil(t / 7))
    assert fit_series(model, t, {"N": counts}, free=["k"], fixed=["N"], scale="log").parameters[
        "k"
    ] == approx(400, rel=1e-4)


def test_a_pulse_too_short_to_find_is_noted(own_model):
    assert "too short" in simulate(own_model(WEEKLY, {"N": 1}, k=1e15, w=1e-15), until=70).notes[0]
    assert "too short" in simulate(own_model("dN/dt = 1 if sin(t) >= 1 else 0", {"N": 1}), until=9).notes[0]


def test_an_instant_is_pointed_to_an_event(own_model):
    with pytest.raises(InputError, match="at 10:"):
        own_model("dN/dt = -(0.9*N if t == 10 else 0)", {"N": 1})
    assert "begins with 'when'" in simulate(own_model("dN/dt = 1 - 9*(N == 3)", {"N": 1}), until=5).notes[0]


def test_a_run_slides_along_a_threshold(own_model):
    run = simulate(own_model(CAPPED, {"N": 5}, h=1), until=50)
    assert run["N"] == approx(np.minimum(20, 100 / (1 + 19 * np.exp(-run.t / 2))), rel=1e-8)
    assert "From t = 3.116" in run.notes[0]


def test_a_slide_ends_when_the_control_weakens(own_model):
    run = simulate(own_model("dN/dt = N - ((5 - t)*N if N > 20 else 0)", {"N": 20}), until=6)
    assert run["N"] == approx(20 * np.exp(np.maximum(run.t - 4, 0) ** 2 / 2), rel=1e-7)


def test_two_slides_and_what_they_cost(own_model):
    text = """
        dN/dt = N - (3*N if N > 20 else 0)
        dP/dt = 0.3*P - (P if P/10 >= 1 else 0)
        dC/dt = (1 if 20 < N else 0) + (10 if P > 10 else 0)
    """
    final = simulate(own_model(text, {"N": 20, "P": 10, "C": 0}), until=10).final
    assert final == approx({"N": 20, "P": 10, "C": 10 * (1 / 3 + 3)}, rel=1e-8)


def test_a_slide_forgets_a_disturbance_across_it_but_not_along_it(own_model):
    model = own_model(f"{CAPPED}\ndP/dt = N - 0.3*P", {"N": 5, "P": 1}, h=1)
    assert lyapunov(model, until=100) == approx(-0.3, rel=1e-6)


def test_a_threshold_that_is_only_approached_is_never_crossed(own_model):
    model = own_model("dN/dt = 3*N*(1 - N/100)\nwhen N > 100: N = 1\nevery 10: N = N", {"N": 5})
    assert {event.rule for event in simulate(model, until=500).events} == {"every 10: N = N"}


def test_stiff_equations_with_a_bend(own_model):
    model = own_model("dN/dt = 1e6*N*(1 - N/8) - N*P\ndP/dt = min(N, 5)*P - P**2", {"N": 5, "P": 1})
    assert simulate(model, until=30).final == approx({"N": 8 - 4e-5, "P": 5}, rel=1e-8)


def test_a_state_stopped_at_zero_is_noted_and_a_signed_one_is_not_stopped(own_model):
    text, starts = "dN/dt = 0.5*N*(1 - N/100) - 0.1*N\ndV/dt = 0.1*N - 5", {"N": 1, "V": 0}
    assert "V would fall below zero" in simulate(own_model(text, starts), until=30).notes[0]
    signed, exact = own_model(text, starts, "V"), 20 * math.log((math.exp(12) + 79) / 80) - 150
    assert simulate(signed, until=30).final["V"] == approx(exact, rel=1e-8)
    assert sweep(signed, {"V": [0, -1]}, until=30).array[:, -1, 1] == approx([exact, exact - 1], abs=1e-3)
    swept = sweep(own_model(text, starts), {"V": [0, 100]}, until=30)
    assert "Runs with notes: 1" in repr(swept) and swept.to_frame()["notes"].notna().tolist() == [True, False]


def test_weather_in_a_map_needs_a_signed_state(own_model):
    text, starts = "e[t+1] = 0.7*e + noise(0.2)\nN[t+1] = N*exp(0.5*(1 - N/100) + e)", {"e": 0, "N": 100}
    assert "signed=True" in simulate(own_model(text, starts), until=100).notes[0]
    run = simulate(own_model(text, starts, "e"), until=50_000)
    assert run["N"].mean() == approx(100, rel=0.02) and run.notes == []
    with pytest.warns(RuntimeWarning, match="stopped at zero"):
        lyapunov(own_model(text, starts), until=100)


def test_a_ratio_of_two_vanishing_populations_does_not_blow_up(own_model):
    text = "dN/dt = N*(1 - N/10) - 3*N*P/(P + 1.5*N)\ndP/dt = 1.5*N*P/(P + 1.5*N) - 0.4*P"
    notes = simulate(own_model(text, {"N": 5, "P": 1}), until=2000).notes
    assert [note.partition(" at")[0] for note in notes] == ["N dies out", "P dies out"]
