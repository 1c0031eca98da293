"""The upload form, worked as a reader works it."""

import base64
import json
import re
from datetime import UTC, datetime

import ipywidgets
import pytest
from pytest import approx

from pestdyn import analyses
from pestdyn.analyses.form import Form
from pestdyn.figures.figure import ASSETS_VARIABLE


@pytest.fixture
def form():
    return Form()


def send(form, name, content=None):
    content = analyses.example(name).read_bytes() if content is None else content
    sent = {"name": name, "type": "", "size": len(content), "last_modified": datetime(2024, 1, 1, tzinfo=UTC)}
    form.file.value = ({**sent, "content": memoryview(content)},)


def analyse(form, **choices):
    for name, value in choices.items():
        form.inputs[name].value = value
    form.button.click()
    return form.analysis


def linked(html):
    links = re.findall(r'download="([^"]+)" href="data:[^,]+,([^"]*)"', html)
    return {name: base64.b64decode(content) for name, content in links}


def test_a_feeding_trial_gives_a_summary_a_plot_and_files(form):
    assert form.button.disabled
    send(form, "feeding-trial.csv")
    assert "72 rows" in form.preview.value and not form.button.disabled
    analysis = analyse(form, response="rogers2", filter="predator", value="adult", duration="24")
    direct = analyses.fit_response(
        analyses.example("feeding-trial.csv"),
        offered="offered",
        eaten="eaten",
        model="rogers2",
        duration=24,
        where={"predator": "adult"},
    )
    files = linked(form.links.value)
    assert json.loads(files["result.json"]) == analysis.to_dict() == direct.to_dict()
    assert files["summary.txt"].decode("utf-8-sig") == direct.summary()
    assert files["numbers.csv"].decode("utf-8-sig") == direct.to_csv()
    assert files["plot.png"] == bytes(form.image.value) and files["plot.png"].startswith(b"\x89PNG")
    assert "handling time" in form.report.value and form.image.layout.display is None


def test_one_form_takes_file_after_file(form):
    send(form, "moth-counts.csv")
    found = analyse(form, task="density", time="year", count="pupae", filter="site", value="valley")
    assert found.result.tests["pollard"].p < 0.05
    send(form, "aphid-colony.csv")
    assert form.analysis is None and form.links.value == "" and form.inputs["filter"].value is None
    form.states["N"].value = "Áfidos"
    found = analyse(form, task="series", time="Fecha", scale="log")
    assert found.result.parameters == approx({"r": 0.3, "K": 600}, rel=0.05)
    send(form, "stage-counts.csv")
    found = analyse(form, task="life-table", stages=("adults", "eggs", "larvae"), generation="year")
    assert list(found.result.stages) == ["eggs", "larvae", "adults"]


@pytest.mark.parametrize(
    ("name", "task", "numbers"),
    [
        ("template-feeding.csv", "response", [3, 5, 8, 11, 14, 15]),
        ("template-counts.csv", "density", [12, 30, 22, 61, 18, 40]),
        ("template-counts.csv", "series", [5, 14, 33, 62, 84, 95]),
        ("template-stages.csv", "life-table", [1000, 200, 50, 10]),
    ],
)
def test_a_filled_template_needs_no_choice_of_columns(form, name, task, numbers):
    header, *rows = analyses.example(name).read_text("utf-8").splitlines()
    send(
        form, name, "\n".join([header, *(f"{row}{n}" for row, n in zip(rows, numbers, strict=True))]).encode()
    )
    assert analyse(form, task=task).to_dict()["data"]["rows"] == len(numbers)


def test_a_message_is_shown_and_its_option_settles_it(form):
    content = b"stage;count\neggs;1.234\nadults;1\n"
    send(form, "mine.csv", content)
    assert analyse(form, task="life-table") is None
    assert 'role="alert"' in form.report.value and "Row 2" in form.report.value
    assert analyse(form, decimal="comma").result.survival == approx(1 / 1234)
    send(form, "another.csv", content)
    assert form.inputs["decimal"].value is None


def test_mistakes_leave_no_old_result_behind(form):
    send(form, "stage-counts.csv")
    assert analyse(form) is None and "Prey offered" in form.report.value
    send(form, "empty.csv", b"")
    assert "empty" in form.preview.value and form.button.disabled and form.report.value == ""


def test_names_are_not_markup(form):
    send(form, "<i>.csv", b"stage,count,<u>\n<b>eggs</b>,10,1\nadults,1,x\n")
    analyse(form, task="life-table")
    shown = form.preview.value + form.report.value
    assert "&lt;b&gt;eggs" in form.report.value
    analyse(form, count="<u>")
    assert "&lt;u&gt;" in form.report.value and not re.search("<[biu]>", shown + form.report.value)


def test_a_notebook_gets_the_form_and_the_site_gets_directions(monkeypatch, tmp_path):
    upload = analyses.upload()
    assert "application/vnd.jupyter.widget-view+json" in upload._repr_mimebundle_()
    send(upload._form, "stage-counts.csv")
    assert analyse(upload._form, task="life-table", stages=("eggs", "adults")) is upload.analysis is not None
    monkeypatch.setenv(ASSETS_VARIABLE, str(tmp_path))
    monkeypatch.setattr(ipywidgets.Widget, "open", lambda _: pytest.fail("the site must hold no widgets"))
    assert "how-to-use.html#run-the-chapters" in analyses.upload()._repr_mimebundle_()["text/html"]


def test_the_links_hold_every_example(tmp_path):
    copies = {path.name: path.read_bytes() for path in analyses.copy_examples(tmp_path)}
    assert len(copies) == 16 and linked(analyses.downloads()._repr_html_()) == copies


@pytest.mark.parametrize(
    ("name", "choices", "expected"),
    [
        ("arena-means.csv", {"response": "rogers2"}, "hinder each other"),
        ("fertility-schedule.csv", {"task": "fertility"}, "at 11 ages"),
        ("causes-of-death.csv", {"task": "life-table"}, "egg parasitoid"),
        ("development-times.csv", {"task": "development", "up_to": "24,5"}, "at 4 temperatures"),
        (
            "spring-weather.csv",
            {"task": "degree-days", "base": "10", "targets": "200"},
            "reached on 2024-05-12",
        ),
        (
            "rearing-sheet.csv",
            {"task": "fertility", "age": "time", "offspring": "count", "development": "development"},
            "over 40 insects",
        ),
    ],
)
def test_every_analysis_is_in_the_form(form, name, choices, expected):
    form.path.value = str(analyses.example(name))
    assert expected in analyse(form, **choices).summary() and "plot.png" in linked(form.links.value)


def test_a_scarce_enemy_is_weighted_and_has_its_own_panels(form):
    send(form, "pest-and-enemy.csv")
    form.inputs["model"].value = "lotka-volterra"
    form.states["N"].value, form.states["P"].value = "mites", "predators"
    found = analyse(form, task="series", time="week")
    assert found.result.parameters == approx({"r": 0.5, "C": 0.05, "g": 0.01, "d": 0.4}, rel=0.15)
    assert [panel.y.label for panel in found.figure.panels[::2]] == ["mites", "predators"]


def test_your_own_equations_take_a_driver(form):
    send(form, "rainy-years.csv")
    form.inputs["equations"].value = "T[t+1] = T*exp(c*rain - b*T)"
    form.states["T"].value = "thrips"
    found = analyse(form, task="series", time="year", method="one-step", scale="log")
    assert found.result.parameters == approx({"c": 0.6, "b": 0.004}, rel=0.1)
    form.inputs["equations"].value = "T[t+1] = ("
    assert 'role="alert"' in form.report.value
