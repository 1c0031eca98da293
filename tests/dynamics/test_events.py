"""Events, delays and whole insects."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from pestdyn import InputError, RunError, bifurcation, figures, lyapunov, simulate, sweep
from pestdyn.dynamics.language import chance
from pestdyn.inference.series import fit_series

SPRAYED = "dN/dt = 0.5*N*(1 - N/100)\nwhen N > ET: N = (1 - kill)*N"
HUTCHINSON = "dN/dt = r*N*(1 - N(t - tau)/K)"


def test_a_threshold_spray(own_model):
    model = own_model(SPRAYED, {"N": 5}, ET=20, kill=0.8)
    run = simulate(model, until=180)
    assert [e.time for e in run.events] == approx(
        2 * math.log(4.75) + 2 * math.log(6) * np.arange(50), rel=1e-9
    )
    assert (run.events[0].before, run.events[0].after) == (approx({"N": 20}), approx({"N": 4}))
    assert run.period() == approx(2 * math.log(6), rel=1e-4)
    assert sorted(set(bifurcation(model, "ET", [20], until=100)["N"].round(6))) == [4, 20]
    assert [len(run.events) for _, run in sweep(model, {"ET": [20, 200]}, until=180)] == [50, 0]
    assert figures.plot(run).scene().panels[0][0].channels["y"].max() == approx(20)
    assert lyapunov(model, until=1000 * math.log(6)) == approx(0, abs=1e-6)


def test_timed_events_and_the_rows_at_them(own_model):
    text = "dP/dt = -P\ndC/dt = 0\nat 0, T: C = C + 100\nevery 0.1 from 0.1 until 0.3: P = P + 1; C += P"
    run = simulate(own_model(text, {"P": 0, "C": 0}, T=0.5), until=0.5, points=6)
    wasps = np.cumsum(np.exp([0, -0.1, -0.2]))
    assert run["P"] == approx([0, *wasps, *(wasps[-1] * np.exp([-0.1, -0.2]))], rel=1e-9)
    assert run["C"][[0, 3, 5]] == approx([100, 100 + wasps.sum(), 200 + wasps.sum()])
    assert [event.time for event in run.events] == approx([0, 0.1, 0.2, 0.3, 0.5])
    assert len(run.since(0.25).events) == 2


@pytest.mark.parametrize("dose", [2, 5])
def test_repeated_releases_remove_the_pest_above_a_known_dose(own_model, dose):
    text = "dN/dt = N*(0.1 - 0.05*P)\ndP/dt = -0.25*P\nevery 7: P = P + dose"
    model = own_model(text, {"N": 10, "P": 0}, dose=dose)
    assert lyapunov(model, until=350) == approx(0.1 - 0.05 * dose / 0.25 / 7, abs=1e-6)


def test_events_in_a_map(own_model):
    model = own_model("N[t+1] = 2*N\nat 2: N = N + 1\nwhen N > 10: N = N/4", {"N": 1})
    assert simulate(model, until=7)["N"].tolist() == [1, 2, 5, 10, 5, 10, 5, 10]
    halved = own_model("N[t+1] = 2*N\nevery 2: N = N/2", {"N": 1})
    assert lyapunov(halved, until=100) == approx(math.log(2) / 2)


def test_a_condition_that_holds_from_the_start_or_stays_true_is_noted(own_model):
    run = simulate(own_model(SPRAYED, {"N": 50}, ET=20, kill=0.1), until=10)
    assert run["N"][0] == 45 and len(run.events) == 1
    assert "holds from the start" in run.notes[0] and "leaves its condition true" in run.notes[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dN/dt = 1\nwhen N > 20: N = 20", "pile up"),
        ("dN/dt = 1\nwhen N > 20: N = N - 1e-5", "pile up"),
        ("dN/dt = 1\nwhen N > 9: N = 0\nwhen N < 1: N = 10", "pile up"),
        ("N[t+1] = N\nwhen N > 2: N = 0\nwhen N < 1: N = 10", "pile up"),
        ("dN/dt = 1\nevery 1e-9: N = 0", "past the limit"),
        ("dN/dt = 1\nevery 0: N = 0", "interval must be above zero"),
        ("dN/dt = 1\nat -r: N = 0", "before 0"),
        ("N[t+1] = N\nat 2.5: N = 0", "whole numbers"),
        ("dN/dt = 1\nat 2,5: N = 0", "decimal"),
        ("dN/dt = 1\nat N: N = 0", "write 'when'"),
        ("dN/dt = 1\nwhen 30: N = 0", "write 'at'"),
        ("dN/dt = 1\nat 3: r = 0", "only a state"),
        ("dN/dt = 1\nat 3 N = 0", "on one line"),
        ("dN/dt = -N(t - 0*r)", "above zero"),
        ("dN/dt = -N(t + r)", "above zero"),
        ("dN/dt = -N(t - N)", "fixed time"),
        ("N[t+1] = N(t - r)", "whole number"),
        ("dN/dt = poisson(N)", "needs a map"),
        ("N[t+1] = binomial(N/2, 0.5)", "whole number"),
        ("N[t+1] = binomial(N, 2*r)", "from 0 to 1"),
        (
            "a0 = N\n" + "".join(f"a{i + 1} = a{i}*a{i} + a{i}\n" for i in range(18)) + "dN/dt = a18",
            "past the limit",
        ),
        ("dN/dt = " + "N % (" * 30 + "N" + ")" * 30, "past the limit"),
    ],
)
def test_what_cannot_be_done_is_refused(own_model, text, message):
    with pytest.raises(InputError, match=message):
        simulate(own_model(text, {"N": 5}, r=1), until=100)


def test_a_bouncing_ball_is_followed_up_to_its_last_bounce(own_model):
    ball = own_model("dx/dt = v\ndv/dt = -10\nwhen x < 20: v = -0.8*v", {"x": 25, "v": 0}, "xv")
    with pytest.raises(RunError, match="pile up") as caught:
        simulate(ball, until=50)
    assert caught.value.partial.events[-1].time == approx(9, abs=0.01)


def test_the_method_of_steps(own_model):
    run = simulate(own_model("dy/dt = -y(t - 1)", {"y": 1}, "y"), times=[2, 3])
    assert run["y"] == approx([-1 / 2, -1 / 6], abs=1e-10)


def test_a_jump_comes_round_again_through_a_delayed_shorthand(own_model):
    text = "laid = 2*A\ndA/dt = 0\ndL/dt = laid(t - 1.5) - laid[t - 2]\nat 1: A = 3"
    run = simulate(own_model(text, {"A": 1, "L": 0}), until=4, points=9)
    assert run["L"] == approx(4 * np.clip(run.t - 2.5, 0, 0.5), abs=1e-10)


def test_hutchinsons_equation_loses_stability_at_a_quarter_turn(own_model):
    model = own_model(HUTCHINSON, {"N": 10.001}, r=0.5, tau=math.pi, K=10)
    assert simulate(model, until=400).period() == approx(4 * math.pi, rel=1e-6)
    for tau, stability in ((3, "stable"), (math.pi, "neutral"), (3.3, "unstable")):
        point = model.with_values(tau=tau).equilibria()[1]
        assert point.stability == stability
        assert point.eigenvalues[0] == approx(special.lambertw(-0.5 * tau) / tau, abs=1e-8)
    damped = model.with_values(tau=2)
    assert lyapunov(damped, until=400) == approx(special.lambertw(-1).real / 2, rel=0.02)
    assert "too long" in model.with_values(tau=1e5).equilibria()[1].description


@pytest.mark.parametrize(("n", "p"), [(1, 0.3), (12, 0.97), (5000, 0.4), (2e5, 0.3), (1e12, 2e-12)])
def test_counts_have_their_distributions(n, p):
    draws = stats.norm.ppf(np.linspace(0.0013, 0.9987, 300))
    for counts, exact in (
        ([chance.binomial(n, p, z) for z in draws], stats.binom(n, p)),
        ([chance.poisson(n * p, z) for z in draws], stats.poisson(n * p)),
    ):
        assert np.mean(counts != exact.ppf(stats.norm.cdf(draws))) < 0.01


def test_a_branching_process_dies_out_as_often_as_it_should(own_model):
    runs = sweep(own_model("N[t+1] = poisson(1.5*N)", {"N": 1}), {"seed": range(2000)}, until=14).array
    assert (runs % 1 == 0).all()
    assert (runs[:, -1, 0] == 0).mean() == approx(
        -special.lambertw(-1.5 * math.exp(-1.5)).real / 1.5, abs=0.025
    )


@pytest.mark.parametrize(
    ("text", "truth", "method"),
    [
        ("dN/dt = r*N*(1 - N/100)\nevery 8 from 6: N = k*N", {"r": 0.4, "k": 0.3}, "trajectory"),
        ("dN/dt = r*N*(1 - N/100)\nevery 8 from 6: N = k*N", {"r": 0.4, "k": 0.3}, "one-step"),
        ("N[t+1] = N*exp(r*(1 - N/100))\nat 12: N = k*N", {"r": 0.4, "k": 0.3}, "one-step"),
        ("dN/dt = r*N*(1 - N(t - k)/100)", {"r": 0.4, "k": 2.5}, "trajectory"),
        ("dN/dt = -r*N - k", {"r": 0.2, "k": 3}, "trajectory"),
    ],
)
def test_fitting_recovers_the_values(own_model, text, truth, method):
    model, t = own_model(text, {"N": 5}, "N" if "-r*N" in text else "", r=1, k=1), np.arange(0, 25, 2)
    counts = simulate(model.with_values(**truth), times=t)["N"] * (1 + 1e-4 * np.cos(5 * t))
    assert fit_series(model, t, {"N": counts}, method=method).parameters == approx(truth, rel=0.01)


def test_a_fit_says_whose_clock_the_events_keep(own_model):
    t = np.arange(5, 15)
    fit = fit_series(own_model("N[t+1] = r*N\nat 3: N = N/2", {"N": 1}, r=1), t, {"N": 1.3**t})
    assert "timed from the first count, at 5" in fit.warnings[0]


def test_the_new_forms_are_typeset(own_model):
    text = f"{HUTCHINSON}\nat 30: N = N/2\nevery 7 from 3: N = N + K; N = 2*N\nwhen 1 < N % 7 < K: N = 0"
    assert own_model(text, {"N": 5}, r=1, tau=1, K=9).latex.split(r" \\[4pt] ") == [
        r"\begin{aligned} \frac{dN}{dt} &= r N \left(1 - \frac{N\left(t - \tau\right)}{K}\right)",
        r"&\text{at } t = 30\colon \quad N \leftarrow \frac{N}{2}",
        r"&\text{every } 7 \text{ from } 3\colon \quad N \leftarrow N + K;\; N \leftarrow 2 N",
        r"&\text{when } 1 < N \bmod 7 < K\colon \quad N \leftarrow 0 \end{aligned}",
    ]
    assert r"\sim \operatorname{Poisson}" in own_model("N[t+1] = poisson(N)", {"N": 1}).latex
