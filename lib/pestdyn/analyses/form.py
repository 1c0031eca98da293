"""The upload form's widgets."""

import json
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import ipywidgets as widgets

from pestdyn import models
from pestdyn.analyses.counts import density_tests, fit_series
from pestdyn.analyses.feeding import fit_response
from pestdyn.analyses.result import Analysis
from pestdyn.analyses.samples import download_link
from pestdyn.analyses.selection import BASES
from pestdyn.analyses.stages import life_table
from pestdyn.analyses.timing import DAYS
from pestdyn.errors import InputError
from pestdyn.figures.drawing.image import Picture
from pestdyn.inference.responses.trials import LIKELIHOODS, RESPONSES
from pestdyn.inference.series.result import METHODS, SCALES
from pestdyn.language import tr
from pestdyn.tables import Table, read_table
from pestdyn.tables.dates import ORDERS
from pestdyn.tables.delimited import SEPARATORS
from pestdyn.tables.numerals import DECIMALS

_READING = ("sheet", "encoding", "separator", "decimal", "dates")
_COLUMNS = ("offered", "eaten", "time", "count", "stage", "generation", "group", "filter")
_SHARED = ("group", "filter", "value")
_FIELDS = {
    "response": ("offered", "eaten", "response", "duration", "likelihood", "compare", "bootstrap", *_SHARED),
    "density": ("time", "count", "logged", "step", "add", *_SHARED),
    "series": ("model", "time", "states", "method", "scale", "logged", "step", "bootstrap", *_SHARED),
    "life-table": ("stage", "count", "stages", "generation", "logged", *_SHARED),
}
_MOST_VALUES = 200
_RESAMPLES = 999
_ROOMY: dict[str, Any] = {"style": {"description_width": "13em"}, "layout": {"width": "min(100%, 38em)"}}


def _optional(choices: Iterable[str]) -> list[tuple[str, str | None]]:
    return [("–", None), *((choice, choice) for choice in choices)]


def _menu(label: str, options: Any = (("–", None),), **more: Any) -> Any:
    return widgets.Dropdown(description=label, options=options, **_ROOMY, **more)


def _entry(label: str, value: str = "") -> Any:
    return widgets.Text(value, description=label, continuous_update=False, **_ROOMY)


def _number_or_text(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return text.strip() or None


def _files(value: Any) -> dict[str, Any]:
    """The contents of uploaded files by name. Colab's ipywidgets 7 gives a dict of them, and 8 a tuple."""
    if isinstance(value, dict):
        return {name: sent["content"] for name, sent in value.items()}
    # Before its first upload, version 7 has only a placeholder.
    return {sent["name"]: sent["content"] for sent in value} if isinstance(value, tuple | list) else {}


def _block(text: str) -> str:
    style = "line-height: 1.35; overflow-x: auto; white-space: pre"
    return f'<pre class="tex2jax_ignore mathjax_ignore" style="{style}">{escape(text)}</pre>'


def _inputs() -> dict[str, Any]:
    tasks = [
        (tr("Fit a functional response"), "response"),
        (tr("Test for density dependence"), "density"),
        (tr("Fit a model to counts"), "series"),
        (tr("Make a life table"), "life-table"),
    ]
    return {
        "task": _menu(tr("Analysis"), tasks),
        "offered": _menu(tr("Prey offered")),
        "eaten": _menu(tr("Prey eaten")),
        "response": _menu(
            tr("Curve"), [(tr(curve.title), name) for name, curve in RESPONSES.items()], value="holling2"
        ),
        "duration": _entry(tr("Duration, or its column"), "1"),
        "likelihood": _menu(tr("Likelihood"), LIKELIHOODS),
        "compare": widgets.Checkbox(description=tr("Compare the types"), **_ROOMY),
        "model": _menu(tr("Model"), models.names(), value="logistic"),
        "time": _menu(tr("Time or date")),
        "states": widgets.VBox(),
        "stage": _menu(tr("Names of stages")),
        "count": _menu(tr("Count")),
        "stages": widgets.SelectMultiple(description=tr("Or a column for each stage"), **_ROOMY),
        "generation": _menu(tr("Generation")),
        "method": _menu(tr("Method"), [(tr(text), name) for name, text in METHODS.items()]),
        "scale": _menu(tr("Scale"), list(SCALES)),
        "logged": _menu(tr("Already logarithms, to base"), _optional(BASES)),
        "step": widgets.Combobox(description=tr("Step of time"), options=list(DAYS), **_ROOMY),
        "add": _entry(tr("Add to every count")),
        "bootstrap": widgets.Checkbox(description=tr("Bootstrap"), **_ROOMY),
        "group": _menu(tr("Group by")),
        "filter": _menu(tr("Only rows where")),
        "value": _menu(tr("has the value")),
        "sheet": _entry(tr("Sheet")),
        "encoding": _entry(tr("Encoding")),
        "separator": _menu(tr("Separator"), _optional(SEPARATORS)),
        "decimal": _menu(tr("Decimal mark"), _optional(DECIMALS)),
        "dates": _menu(tr("Order of dates"), _optional(ORDERS)),
    }


class Form:
    """`file`, `inputs` and `button` are what a reader works; `preview`, `report`, `image` and `links` what they see."""

    def __init__(self) -> None:
        self.table: Table | None = None
        self.analysis: Analysis | None = None
        self.states: dict[str, Any] = {}
        self.inputs = _inputs()
        self.file = widgets.FileUpload(
            accept=".csv,.tsv,.txt,.xlsx", description=tr("Choose a file"), layout={"width": "auto"}
        )
        self.button = widgets.Button(description=tr("Analyse"), button_style="primary", disabled=True)
        self.preview, self.report, self.links = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.image = widgets.Image(format="png", layout={"width": "100%", "display": "none"})
        self._fields = widgets.VBox()
        reading = widgets.Accordion(
            [widgets.VBox([self.inputs[name] for name in _READING])], selected_index=None
        )
        reading.set_title(0, tr("How to read the file"))
        parts = [
            widgets.HBox([self.file]),
            reading,
            self.preview,
            self.inputs["task"],
            self._fields,
            self.button,
        ]
        self.box = widgets.VBox([*parts, self.report, self.image, self.links], layout={"max_width": "900px"})

        self.file.observe(self._take_file, "value")
        for name in _READING:
            self.inputs[name].observe(lambda _: self._guarded(self._read, self.preview), "value")
        self.inputs["task"].observe(lambda _: self._show_fields(), "value")
        self.inputs["model"].observe(lambda _: self._offer_states(), "value")
        self.inputs["filter"].observe(lambda _: self._offer_values(), "value")
        self.button.on_click(lambda _: self._guarded(self._analyse, self.report))
        self._show_fields()
        self._offer_states()

    def _guarded(self, work: Callable[[], None], display: Any) -> None:
        """Clear the last result and do some work. An error in a callback would otherwise go unseen."""
        self.analysis, self.report.value, self.links.value, self.image.layout.display = None, "", "", "none"
        display.value = escape(tr("Working…"))
        try:
            work()
        except Exception as error:
            message = str(error) if isinstance(error, InputError) else repr(error)
            display.value = f'<p role="alert" class="tex2jax_ignore mathjax_ignore">{escape(message)}</p>'
            if not isinstance(error, InputError):
                raise

    def _take_file(self, change: Any) -> None:
        """Read a file. How to read the last one holds only for a corrected copy of it."""
        if list(_files(change.old)) != list(_files(change.new)):
            for name in _READING:
                self.inputs[name].value = "" if isinstance(self.inputs[name], widgets.Text) else None
        self._guarded(self._read, self.preview)

    def _show_fields(self) -> None:
        self._fields.children = [self.inputs[name] for name in _FIELDS[self.inputs["task"].value]]

    def _offer_columns(self, menu: Any, usual: str) -> None:
        """Keep a choice that the new file also has, or else pick the column that a template would use."""
        table, before = self.table, menu.value
        menu.options = _optional(table.columns if table else ())
        if table:
            # A template's optional columns may be left blank, or hold one label.
            named = (c for c in table.columns if c.casefold() == usual and len(set(table.labels(c))) > 1)
            menu.value = before if before in table.columns else next(named, None)

    def _usual_column(self, state: str) -> str:
        return "count" if len(self.states) == 1 else state.casefold()

    def _offer_states(self) -> None:
        states = models.get(self.inputs["model"].value).states
        self.states = {name: _menu(f"{name}: {tr(state.meaning)}") for name, state in states.items()}
        for name, menu in self.states.items():
            self._offer_columns(menu, self._usual_column(name))
        self.inputs["states"].children = list(self.states.values())

    def _offer_values(self) -> None:
        column = self.inputs["filter"].value
        values = (
            dict.fromkeys(self.table.labels(column)) if self.table and column in self.table.columns else ()
        )
        self.inputs["value"].options = _optional([value for value in values if value][:_MOST_VALUES])
        self.inputs["value"].value = None

    def _read(self) -> None:
        self.table, self.button.disabled = None, True
        if not self.file.value:
            self.preview.value = ""
            return
        file_name, content = _files(self.file.value).popitem()
        options: dict[str, Any] = {name: self.inputs[name].value or None for name in _READING}
        self.table = read_table(content, name=file_name, **options)
        for name in _COLUMNS:
            self._offer_columns(self.inputs[name], name)
        for name, menu in self.states.items():
            self._offer_columns(menu, self._usual_column(name))
        self.inputs["stages"].options = self.table.columns
        self._offer_values()
        self.preview.value, self.button.disabled = _block(repr(self.table)), False

    def _required(self, *names: str) -> dict[str, str]:
        for name in names:
            if self.inputs[name].value is None:
                raise InputError(tr("Make a choice for “{field}”.", field=self.inputs[name].description))
        return {name: self.inputs[name].value for name in names}

    def _result(self, table: Table) -> Analysis:
        given = {name: getattr(widget, "value", None) for name, widget in self.inputs.items()}
        where = {str(given["filter"]): self._required("value")["value"]} if given["filter"] else None
        options: dict[str, Any] = {"where": where, "group": given["group"]}
        resamples, step = _RESAMPLES if given["bootstrap"] else 0, _number_or_text(str(given["step"]))
        if given["task"] == "response":
            options |= self._required("offered", "eaten", "likelihood", "compare")
            duration = _number_or_text(str(given["duration"]))
            options |= {"model": given["response"], "duration": 1 if duration is None else duration}
            return fit_response(table, bootstrap=resamples, **options)
        options["logged"] = given["logged"]
        if given["task"] == "density":
            options |= self._required("time", "count")
            return density_tests(table, step=step, add=_number_or_text(str(given["add"])), **options)
        if given["task"] == "series":
            options |= self._required("model", "time", "method", "scale")
            columns = {name: menu.value for name, menu in self.states.items() if menu.value}
            if not columns:
                raise InputError(tr("Choose the column of at least one of the model's populations."))
            return fit_series(table, columns=columns, step=step, bootstrap=resamples, **options)
        stages = [column for column in table.columns if column in self.inputs["stages"].value]
        options |= {"stages": stages} if stages else self._required("stage", "count")
        return life_table(table, generation=given["generation"], **options)

    def _analyse(self) -> None:
        if self.table is None:
            raise InputError(tr("Choose a file first."))
        self.analysis = analysis = self._result(self.table)
        self.report.value = _block(analysis.summary())
        files = {
            "summary.txt": analysis.summary().encode("utf-8-sig"),
            "result.json": json.dumps(analysis.to_dict(), indent=2).encode(),
            "numbers.csv": analysis.to_csv().encode("utf-8-sig"),
        }
        try:
            figure = analysis.figure
        except InputError as error:
            self.report.value += _block(str(error))
        else:
            files["plot.png"] = self.image.value = Picture(figure, titled=True).export(figure.scene(), "png")
            self.image.layout.display = None
        self.links.value = " · ".join(download_link(name, content) for name, content in files.items())
