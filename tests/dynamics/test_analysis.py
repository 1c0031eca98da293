import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from pytest import approx

from pestdyn import InputError, bifurcation, lyapunov, models, simulate


@given(st.floats(-8, 12), st.floats(0.1, 3))
@example(-8, 3)
def test_an_equilibrium_is_found_whatever_the_units(power, r):
    for model in (models.logistic, models.ricker):
        points = model.with_values(K=10**power, r=r).equilibria()
        assert [point.state["N"] for point in points] == approx([0, 10**power], rel=1e-9, abs=0)


@given(st.floats(1, 100), st.floats(0.1, 2), st.floats(0.05, 0.9))
def test_predator_and_prey_against_the_closed_form(K, C, Th):
    prey = 0.5 / (C * (0.5 - 0.5 * Th))
    assume(min(abs(K - prey), abs(K - 2 * prey - 1 / (C * Th))) > 1e-3)
    points = models.rosenzweig_macarthur.with_values(K=K, C=C, Th=Th).equilibria()
    assert len(points) == (3 if prey < K else 2)
    for point in points.coexisting():
        assert point.state == approx({"N": prey, "P": (1 - prey / K) * (1 + C * Th * prey) / C})
        assert point.stability == ("stable" if 2 * prey + 1 / (C * Th) > K else "unstable")


@pytest.mark.parametrize(("r", "k"), [(0.5, 10), (0.3841, 10), (0.64, 5.35), (0.2, 10), (0.52, 300)])
def test_close_equilibria_are_all_found(r, k, own_model):
    points = own_model("dN/dt = r*N*(1 - N/k) - N**2/(1 + N**2)", {"N": 1}, r=r, k=k).equilibria()
    roots = np.roots([-r / k, r, -r / k - 1, r])
    assert [point.state["N"] for point in points] == approx([0, *sorted(roots[np.isreal(roots)].real)])


def test_stability_in_words():
    assert [p.description for p in models.lotka_volterra.equilibria()] == [
        "unstable saddle",
        "neutral centre",
    ]
    assert models.rosenzweig_macarthur.with_values(K=20).equilibria()[1].description == "unstable focus"
    assert models.ricker.equilibria()[1].description == "stable, overshooting"


@pytest.mark.parametrize(
    ("real", "pair", "turn", "description"),
    [
        (-0.01, -0.5, 1, "stable focus"),
        (-0.01, -0.5, 0, "stable node"),
        (0.5, 0.1, 1, "unstable focus"),
        (0.5, -0.1, 1, "unstable saddle"),
        (-0.5, 0.1, 1, "unstable focus"),
    ],
)
def test_three_species_with_waves_are_never_a_node(real, pair, turn, description, own_model):
    # At (1, 1, 1) the eigenvalues are real and pair ± turn*i.
    equations = f"""
        dX/dt = {real}*(X - 1)
        dY/dt = {pair}*(Y - 1) - w*(Z - 1)
        dZ/dt = {pair}*(Z - 1) + w*(Y - 1)
    """
    (point,) = own_model(equations, {"X": 2, "Y": 2, "Z": 2}, w=turn).equilibria().coexisting()
    assert point.description == description


def test_a_lag_adds_an_eigenvalue(own_model):
    model = own_model("N[t+1] = N[t]*exp(r*(1 - N[t-1]/10) + noise(0.1))", {"N": 3}, r=0.7)
    assert model.equilibria()[1].eigenvalues == approx(tuple(np.roots([1, -1, 0.7])))


def test_undefined_slopes_on_the_way_do_not_stop_the_search():
    # Hosts that only replace themselves are at rest at any density, if there are no parasitoids.
    points = models.beddington.with_values(r=0).equilibria()
    assert [point.state for point in points] == [{"N": 0, "P": 0}] and "line" in points.note


def test_a_line_of_equilibria_is_mentioned():
    points = models.competition.with_values(alpha12=1, alpha21=1).equilibria()
    assert "whole line" in points.note and not points.coexisting()


def test_changing_rules_have_no_equilibria(own_model):
    with pytest.raises(InputError, match="change with time"):
        own_model("dN/dt = N*sin(t)", {"N": 1}).equilibria()


def test_isoclines_against_the_closed_form():
    curves = models.rosenzweig_macarthur.isoclines(N=(0, 8), P=(0, 4))
    ((prey, predators),) = (curve.T for curve in curves["N"])
    assert predators == approx(2 * (1 - prey / 8) * (1 + 0.2 * prey), abs=1e-4)
    assert curves["P"][0][:, 0] == approx(10 / 3, abs=1e-4)
    with pytest.raises(InputError, match="impossible"):
        models.rosenzweig_macarthur.isoclines(N=(8, 0), P=(0, 4))


def test_lyapunov_exponents(own_model):
    assert lyapunov(models.discrete_logistic.with_values(r=3), until=20_000) == approx(np.log(2), abs=0.01)
    assert lyapunov(models.ricker.with_values(r=1.5)) == approx(np.log(0.5))
    assert lyapunov(models.logistic, until=100) == approx(-0.5, abs=1e-3)
    assert lyapunov(models.rosenzweig_macarthur.with_values(K=14), until=1000) == approx(0, abs=3e-3)
    shifted_lorenz = (
        "dX/dt = 10*(Y - X)\ndY/dt = (X - 50)*(28 - Z) - (Y - 50)\ndZ/dt = (X - 50)*(Y - 50) - 8/3*Z"
    )
    assert lyapunov(own_model(shifted_lorenz, {"X": 51, "Y": 51, "Z": 20}), until=400) == approx(
        0.906, abs=0.06
    )


def test_bifurcation_diagrams():
    visited = bifurcation(models.discrete_logistic, "r", [2.2])["N"].round(6).unique()
    assert sorted(visited) == approx([100 * (4.2 + sign * np.sqrt(2.2**2 - 4)) / 4.4 for sign in (-1, 1)])
    table = bifurcation(models.rosenzweig_macarthur, "K", [8, 14])
    cycle = simulate(models.rosenzweig_macarthur.with_values(K=14), until=1000, points=50_001).since(800)["N"]
    assert table.query("K == 8")["N"].tolist() == approx([10 / 3])
    assert table.query("K == 14")["N"].agg(["min", "max"]).tolist() == approx(
        [cycle.min(), cycle.max()], rel=1e-3
    )
    assert bifurcation(models.geometric, "lam", [3])["N"].isna().all()
    with pytest.raises(InputError, match="past the limit"):
        bifurcation(models.ricker, "r", np.ones(10**6))


def test_a_case_chosen_by_equality_has_its_own_eigenvalue(own_model):
    model = own_model("dN/dt = N*(2 if k == 1 else 3)*(1 - N)", {"N": 0.5}, k=1)
    assert [m.equilibria()[1].eigenvalues[0] for m in (model, model.with_values(k=2))] == approx([-2, -3])


def test_a_case_that_is_never_reached_may_be_undefined(own_model):
    model = own_model("N[t+1] = N*(exp(1 - N/K) if N > 0 else 0)", {"N": 1}, K=5)
    assert model.equilibria()[-1].state == approx({"N": 5})


@pytest.mark.parametrize("until", [700, 1000])
def test_a_period_shorter_than_the_rows_is_still_found(own_model, until):
    forced = own_model("dN/dt = 2*N*(1 - N/(100 + 50*sin(2*pi*t)))", {"N": 30})
    assert simulate(forced, until=until).period() == approx(1, rel=1e-4)


def test_a_start_on_the_top_of_the_hump_does_not_hide_chaos(own_model):
    exponents = [lyapunov(own_model("x[t+1] = 3.9*x*(1 - x)", {"x": x}), until=20_000) for x in (0.5, 0.3)]
    assert exponents[0] == approx(exponents[1], abs=0.03) and exponents[0] > 0.4


@pytest.mark.parametrize("equation", ["dN/dt = N*(1 - N/100) - 30", "N[t+1] = N + N*(1 - N/100) - 30"])
def test_a_population_harvested_to_nothing_is_not_chaotic(own_model, equation):
    with pytest.warns(RuntimeWarning, match="stopped at zero"):
        assert lyapunov(own_model(equation, {"N": 80}), until=200) == -np.inf


@pytest.mark.parametrize(("r", "K"), [(1, 100), (0.02, 7e6), (35, 0.3)])
def test_the_maximum_sustainable_yield_is_neutral(own_model, r, K):
    def words(share):
        model = own_model("dN/dt = r*N*(1 - N/K) - H", {"N": 0.8 * K}, r=r, K=K, H=share * r * K / 4)
        return [point.stability for point in model.equilibria()]

    assert (words(1), words(1 - 1e-6)) == (["neutral"], ["unstable", "stable"])


@pytest.mark.parametrize(
    "equations",
    [
        "dS/dt = -0.003*S*I + 0.1*I\ndI/dt = 0.003*S*I - 0.1*I",
        "dS/dt = -0.003*S*I + 0.05*R\ndI/dt = 0.003*S*I - 0.1*I\ndR/dt = 0.1*I - 0.05*R",
    ],
)
def test_points_on_a_line_of_endemic_states_are_not_listed(own_model, equations):
    points = own_model(equations, {name: 9 for name in "SIR" if f"d{name}" in equations}).equilibria()
    assert points.coexisting() == () and "line" in points.note


def test_many_separate_equilibria_are_not_taken_for_a_line(own_model):
    points = own_model("dN/dt = N*(1 - N)*(2 - N)*(3 - N)*(4 - N)", {"N": 2.5}).equilibria()
    assert [point.state["N"] for point in points] == approx([0, 1, 2, 3, 4]) and not points.note
