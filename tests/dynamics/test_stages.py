"""Stage-structured models, against exact results."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import fsolve

from pestdyn import InputError, Parameter
from pestdyn.dynamics.solving.periods import mean_period
from pestdyn.dynamics.solving.stages import Stage, StageModel
from pestdyn.models.staged import briggs, red_scale

P_STAR, E_STAR = (np.log(33) - 0.1) / 0.5, 8 * np.exp(0.04)

belt = StageModel(
    "A steady inflow",
    lambda n, p, t: ({"young": p.death}, {"young": 1}),
    stages={"young": Stage(0, "young", "T", {"old": 0.5}), "old": Stage(0, "old")},
    parameters={"T": Parameter(1, "duration", above=0), "death": Parameter(0.7, "death rate")},
    step=0.02,
)


def test_a_stage_delays_and_thins_whether_or_not_the_step_divides_it():
    durations = np.array([1, 1.013, 1.57])
    run = belt.with_values(T=durations).simulate(until=3)
    t = run.t[:, None]
    assert run["young"][-1] == approx((1 - np.exp(-0.7 * durations)) / 0.7, rel=1e-4)
    assert run["old"] == approx(0.5 * np.exp(-0.7 * durations) * np.maximum(t - durations, 0), abs=2e-3)
    assert not run["old"][run.t < 0.97].any()


def test_briggs_exact_equilibria():
    start = briggs.at_equilibrium().start
    assert (start["P"], start["E"], start["Q"]) == approx((P_STAR, E_STAR, 0), rel=1e-9)
    larval = briggs.with_start(P=0, J=0, Q=3, JQ=10, L=4).at_equilibrium().start
    assert (larval["Q"], larval["L"], larval["P"]) == approx((P_STAR / 2, E_STAR / 2, 0), rel=1e-9)


def test_runs_converge_on_the_exact_equilibrium_as_the_square_of_the_step():
    runs = [briggs.simulate(until=60, step=step) for step in (0.05, 0.025, 0.0125)]
    errors = np.array([[run["P"][-1] / P_STAR - 1, run["E"][-1] / E_STAR - 1] for run in runs])
    assert errors[:-1] / errors[1:] == approx(np.full((2, 2), 4), abs=0.7)
    assert np.abs(errors[-1]).max() < 0.01


def test_swings_grow_as_the_characteristic_equation_says():
    dA, hazard = 1, 0.1 + P_STAR

    def characteristic(parts):
        s = complex(*parts)

        def over_eggs(rate):
            return (1 - np.exp(-0.5 * rate)) / rate

        # Relative changes in adults and in eggs that go with a unit change in parasitoids.
        adults = -dA * P_STAR * np.exp(-0.5 * s) * over_eggs(s) / (s + dA - dA * np.exp(-s))
        kept = over_eggs(hazard + s) / over_eggs(hazard)
        eggs = adults * kept - P_STAR * (1 - kept) / s
        miss = s + 8 - 8 * (1 + eggs) * np.exp(-0.4 * s)
        return miss.real, miss.imag

    growth, turn = fsolve(characteristic, [0.05, 1.2])
    model = briggs.with_values(dA=dA).at_equilibrium()
    run = model.with_start(P=[P_STAR, P_STAR * 1.0001]).simulate(until=17, step=0.01)
    t, swing = run.t[300:], np.diff(run["P"][300:])[:, 0]
    peaks = np.flatnonzero((swing[1:-1] > swing[:-2]) & (swing[1:-1] > swing[2:])) + 1
    assert np.polyfit(t[peaks], np.log(swing[peaks]), 1)[0] == approx(growth, rel=0.05)
    assert mean_period(t, swing * np.exp(-growth * t)) == approx(2 * np.pi / turn, rel=0.01)


def test_the_outbreak_converges_as_the_step_shrinks():
    outbreak = red_scale.at_equilibrium().with_values(added=6)
    coarse, fine, finest = (outbreak.simulate(until=2000, step=10 / n)["scale"][::n] for n in (1, 2, 8))
    assert coarse == approx(finest, rel=0.02)
    assert np.abs(fine - finest).max() < np.abs(coarse - finest).max() / 3


def test_sets_run_together_as_they_do_apart():
    together = red_scale.with_values(wasp_delay=[180, 333]).with_start(wasps=[1, 5]).simulate(until=900)
    apart = red_scale.with_values(wasp_delay=333).with_start(wasps=5).simulate(until=900)
    assert together["scale"][:, 1] == approx(apart.to_frame()["scale"].to_numpy(), rel=1e-12)


def test_one_at_a_time_changes_one_at_a_time():
    labels, varied = belt.one_at_a_time(0.1)
    assert labels == ["T -10%", "T +10%", "death -10%", "death +10%"]
    assert varied.values["T"] == approx([0.9, 1.1, 1, 1])
    assert varied.values["death"] == approx([0.7, 0.7, 0.63, 0.77])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: replace(belt, rates=lambda n, p, t: ({}, {"yuong": 1})).simulate(until=1), "mean 'young'"),
        (lambda: replace(belt, totals={"all": ["young", "odl"]}), "Unknown stage"),
        (lambda: replace(belt, stages={**belt.stages, "young": Stage(0, "", "", {"old": 1})}), "a duration"),
        (lambda: replace(belt, stages={**belt.stages, "young": Stage(0, "", "T", {"old": 2})}), "at most 1"),
        (lambda: briggs.with_values(Te=1), "Did you mean 'TE'"),
        (lambda: briggs.with_values(TE=[1, 0]), "above 0"),
        (lambda: briggs.with_values(TE="long"), "must be a number"),
        (lambda: briggs.with_values(TE=[]), "at least one"),
        (lambda: briggs.with_start(P=-1), "at least 0"),
        (lambda: briggs.with_values(TE=[1, 2]).with_start(P=[1, 2, 3]), "equally long"),
        (lambda: briggs.simulate(until=-1), "above 0"),
        (lambda: briggs.simulate(until=1e9), "past the limit"),
        (lambda: briggs.simulate(until=10, step=1), "shortest stage"),
        (lambda: briggs.with_values(TE=1e9).simulate(until=1), "too large"),
        (lambda: briggs.with_values(rho=0.5).at_equilibrium(), "No equilibrium"),
        (lambda: briggs.with_values(rho=1e200, a=0).simulate(until=5), "too large to follow"),
        (lambda: briggs.simulate(until=1)["X"], "Unknown stage"),
        (lambda: briggs.with_values(a=[1, 2]).simulate(until=1).to_frame(), "several sets"),
        (lambda: briggs.with_values(a=[1, 2]).one_at_a_time(), "one set"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()
