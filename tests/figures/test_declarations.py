import numpy as np
import pytest
from pytest import approx

from pestdyn import InputError, Model, Parameter, State, figures, models, simulate
from pestdyn.figures import kit
from pestdyn.figures.declaring.words import format_number

AXIS = kit.Axis("x", 0, 10)


def declared(*marks, **options):
    return kit.Figure("test", title="Test", alt="", panels=[kit.Panel(AXIS, AXIS, marks)], **options)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((296186.8,), "296,000"),
        ((0.012345,), "0.0123"),
        ((-2.5, 0, "f"), "−3"),
        ((-0.001, 1, "f"), "0.0"),
        ((0.256, 0, "%"), "26%"),
        ((1.5e-7,), "1.5×10⁻⁷"),
        ((1e12,), "10¹²"),
        ((0,), "0"),
    ],
)
def test_numbers_in_words(arguments, text):
    assert format_number(*arguments) == text


def test_a_slider_takes_its_label_and_value_from_the_model():
    figure = declared(
        model=models.logistic, controls=[kit.slider("K", 30, 200, 20)], presets={"P": {"K": 33}}
    )
    (control,) = figure.controls
    assert (control.label, control.value) == ("Carrying capacity, K (individuals)", 100)
    assert control.stops == (30, 33, 50, 70, 90, 100, 110, 130, 150, 170, 190, 200)


def test_a_stack_and_a_lag():
    runs = kit.Stack(kit.Span(lam=(2, 3), points=2), kit.Trajectory(models.geometric, until=2))
    (drawn,) = declared(kit.line("t", "N[t+1]/N", source=runs)).scene().panels[0]
    assert drawn.channels["y"] == approx([2, 2, np.nan, np.nan, 3, 3, np.nan, np.nan], nan_ok=True)


def test_the_zero_line_of_a_sweep_is_the_stability_boundary():
    growth = kit.Summary(kit.RestPoints(models.rosenzweig_macarthur), "first", "growth", where="P > 0")
    grid = kit.Grid(K=kit.Axis("", 8, 20), C=kit.Axis("", 0.4, 0.7), points=8)
    boundary = kit.ZeroLine(kit.Sweep(grid, growth=growth), "growth")
    x, y = declared(kit.line("K", "C", source=boundary)).scene().panels[0][0].channels.values()
    assert (x * y)[:-1] == approx(2 / 0.6 + 1 / 0.4, rel=0.01)


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: kit.slider("r", 3, 1), "impossible"),
        (lambda: kit.slider("r", 0, 1, log=True), "above zero"),
        (lambda: kit.slider("r", 0, 1, 1e-9), "stops"),
        (lambda: kit.Axis("x", 1, 1), "impossible"),
        (lambda: kit.line(0, 0, colour="pests"), "Did you mean 'pest'"),
        (lambda: declared(controls=[kit.slider("q", 0, 1)]), "needs a label"),
        (lambda: figures.explore(models.logistic, K=(0, 10)), "above 0"),
        (lambda: figures.explore(models.logistic, k=(1, 10)), "Did you mean 'K'"),
        (lambda: figures.get("yeast-logistics"), "Did you mean 'yeast-logistic'"),
        (lambda: figures.get("yeast-logistic").scene(r=float("nan")), "finite"),
        (lambda: figures.plot(simulate(models.ricker, until=5)).save("plot.gif"), "image format"),
    ],
)
def test_mistakes(declare, message):
    with pytest.raises(InputError, match=message):
        declare()


def test_a_parameter_named_like_a_start_is_refused():
    states, parameters = {"S": State(1, "nutrient")}, {"S_0": Parameter(10, "inflow")}
    with pytest.raises(InputError, match="S_0 is where S starts"):
        figures.explore(Model("chemostat", "dS/dt = S_0 - 2*S", states=states, parameters=parameters))


def test_a_power_of_a_named_formula_is_that_of_all_of_it():
    assert declared(formulas={"f": "1 + 2"}, facts={"g": "2*f^2"}).scene().values["g"] == 18


def test_named_formulas_serve_in_marks_sources_facts_and_words():
    figure = declared(
        kit.line("N", "share", source=kit.Span(N=(1, "half*2"), points=2), where="share > 0"),
        kit.text(0, 0, "{eaten(half):.1f}"),
        formulas={"half": "1/(C*Th)", "eaten(N)": "C*N/(1 + C*Th*N)", "share": "eaten/N"},
        facts={"C": 0.5, "Th": 0.1, "most": kit.Summary(kit.Span(N=(0, 60)), "max", "eaten")},
        words=[("eaten(1) > 1", "Greedy."), "{most} of {eaten(1e9)}."],
    )
    scene = figure.scene()
    assert scene.panels[0][0].channels["y"] == approx([0.5 / 1.05, 0.5 / 3])
    assert (scene.panels[0][1].text, scene.words) == ("5.0", "7.5 of 10.")


@pytest.mark.parametrize(
    ("formulas", "message"),
    [
        ({"N": "2*N"}, "needs a name"),
        ({"r": "2"}, "needs a name"),
        ({"two words": "1"}, "Name a formula"),
        ({"f(x)": "x", "g": "f(1, 2)"}, "takes 1 argument"),
        ({"f": "(N"}, "brackets"),
    ],
)
def test_mistakes_in_named_formulas(formulas, message):
    with pytest.raises(InputError, match=message):
        declared(formulas=formulas, model=models.logistic)
