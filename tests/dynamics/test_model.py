import subprocess
import sys

import pytest

from pestdyn import InputError, Model, Parameter, State, language, models


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ("dN/dt = r*N*(1 - N/k)", "Unknown name 'k'. Did you mean 'K'"),
        ("dN/dt = 0,5*N", "decimals with a point"),
        ("dN/dt = r N", "write products with"),
        ("dN/dt = r*N(1 - N/K)", r"is a \* missing"),
        ("dN/dt = r*N.real", "only numbers"),
        ("dN/dt = open(N)", "Unknown function"),
        ("N'' = r*N", "begin it with"),
        ("dM/dt = r", "Unknown state 'M'"),
        ("dN/dt = r\ndN/dt = K", "needs one equation"),
        ("dN/dt = noise(r)", "needs a map"),
        ("N[t+1] = N[t+1]", "not known yet"),
        ("N[t+1] = N[t-500]", "past the limit"),
        ("r = 2\ndN/dt = r", "defined twice"),
        ("pi = 2\ndN/dt = r", "reserved"),
        ("", "Write either"),
    ],
)
def test_a_mistake_in_the_equations_is_named(equations, message, own_model):
    with pytest.raises(InputError, match=message):
        own_model(equations, {"N": 1}, r=1, K=1)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"k": 1}, "Did you mean 'K'"),
        ({"r": -1}, "at least 0"),
        ({"K": 0}, "above 0"),
        ({"r": float("nan")}, "finite"),
        ({"r": float("inf")}, "finite"),
        ({"r": "1"}, "must be a number"),
    ],
)
def test_a_bad_value_is_named(values, message):
    with pytest.raises(InputError, match=message):
        models.logistic.with_values(**values)


def test_an_impossible_range_and_an_undescribed_name():
    with pytest.raises(InputError, match="impossible"):
        Model("m", "dN/dt = r", states={"N": State(1, "")}, parameters={"r": Parameter(1, "", at_most=-1)})
    with pytest.raises(InputError, match=r"Describe N as State\(1,"):
        Model("m", "dN/dt = 1", states={"N": 1})


def test_an_unknown_model_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'lotka-volterra'"):
        models.get("lotka-voltera")
    with pytest.raises(AttributeError, match="Did you mean 'lotka_volterra'"):
        _ = models.lotka_voltera


def test_changing_a_value_leaves_the_original_alone():
    assert (models.logistic.with_values(K=7).values["K"], models.logistic.values["K"]) == (7, 100)


@pytest.mark.parametrize(
    ("equations", "latex"),
    [
        ("dN/dt = lam*N*(1 - N/Th)", r"\frac{dN}{dt} &= \lambda N \left(1 - \frac{N}{T_{h}}\right)"),
        ("dN/dt = -lam*N - (Th - N)", r"\frac{dN}{dt} &= -\lambda N - \left(T_{h} - N\right)"),
        ("dN/dt = (N/Th)**lam*2", r"\frac{dN}{dt} &= \left(\frac{N}{T_{h}}\right)^{\lambda} \cdot 2"),
        ("N[t+1] = N[t]*exp(-lam*N[t-1])", r"N_{t+1} &= N_{t} e^{-\lambda N_{t-1}}"),
    ],
)
def test_equations_are_shown_as_written(equations, latex, own_model):
    assert own_model(equations, {"N": 1}, lam=1, Th=1).latex == rf"\begin{{aligned}} {latex} \end{{aligned}}"


def test_the_words_in_equations_follow_the_language(own_model, monkeypatch):
    spanish = {"if": "si", "otherwise": "si no", "and": "y", "or": "o", "stung": "picados"}
    spanish |= {"S_mate": "S_pareja", "eps": "no", "rate": "tasa", "left": "lo que queda"}
    monkeypatch.setattr(language, "translations", lambda code: spanish if code == "es" else {})
    equations = """
        eps = rate
        S_mate = eps if N > 1 and N < 2 or N > 3 else 0
        stung = S_mate
        left = stung
        dN/dt = left
    """
    model = own_model(equations, {"N": 1}, rate=1)
    english = model.latex
    with language.speaking("es"):
        assert model.latex.split(r" \\[4pt] ") == [
            r"\begin{aligned} \varepsilon &= \mathrm{rate}",
            r"S_{pareja} &= \begin{cases} \varepsilon & \text{si } N > 1\text{ y }N < 2\text{ o }N > 3"
            r" \\ 0 & \text{si no} \end{cases}",
            r"\mathrm{picados} &= S_{pareja}",
            r"\mathrm{left} &= \mathrm{picados}",
            r"\frac{dN}{dt} &= \mathrm{left} \end{aligned}",
        ]
    assert model.latex == english
    assert all(word in english for word in ("if ", "otherwise", " and ", " or ", "stung", "S_{mate}"))


def test_a_models_words_stay_text():
    html = Model("<b>", "dN/dt = 1", states={"N": State(1, "<script>")})._repr_html_()
    assert "<script>" not in html and "<b>" not in html


def test_importing_the_library_loads_nothing_heavy():
    program = "import sys, pestdyn; pestdyn.models.names(); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert not loaded & {"matplotlib", "ipywidgets", "pandas", "sympy", "statsmodels"}


@pytest.mark.parametrize(
    ("rate", "advice"),
    [
        ("lambda*N", "write lam"),
        ("NN", r"write N\*N"),
        ("√N", "Replace '√'"),
        ("1 if N > 2", "a if N > 20 else b"),
        ("N(1 - N)", r"Write N\*"),
    ],
)
def test_a_usual_slip_gets_its_own_advice(own_model, rate, advice):
    with pytest.raises(InputError, match=advice):
        own_model(f"dN/dt = {rate}", {"N": 1})


def test_other_equations_keep_add_and_drop_quantities():
    model = models.lotka_volterra
    assert model.with_equations(f"# the same\n{model.equations}").title == model.title
    changed = model.with_equations("dN/dt = r*N - h*N*Q\ndQ/dt = N - Q", h=0.25, Q=3)
    assert (changed.start, changed.title) == ({"N": 5, "Q": 3}, "")
    assert changed.parameters["r"] == model.parameters["r"]
    assert changed.equilibria().coexisting()[0].state == pytest.approx({"N": 4, "Q": 4})
    with pytest.raises(InputError, match="above 0"):
        models.logistic.with_equations("dN/dt = r*N/K", K=0)
