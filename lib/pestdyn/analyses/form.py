"""The upload form's widgets."""

import json
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from pestdyn.analyses.calendars import date_columns
from pestdyn.analyses.fields import COLUMNS, READING, ROOMY, TASKS, analysed, menu, new_inputs, optional
from pestdyn.analyses.own_model import chosen_model
from pestdyn.analyses.reshaping import choices
from pestdyn.analyses.result import Analysis
from pestdyn.analyses.samples import download_link
from pestdyn.analyses.waiting import showing_progress
from pestdyn.dynamics.model import Model
from pestdyn.errors import InputError
from pestdyn.figures.drawing.image import Picture
from pestdyn.language import tr
from pestdyn.tables import Table, read_table

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods")
_MOST_VALUES = 200
_MOST_UPLOADED = 10_000_000


def _files(value: Any) -> dict[str, Any]:
    """The contents of uploaded files by name. Colab's ipywidgets 7 gives a dict of them, and 8 a tuple."""
    if isinstance(value, dict):
        return {name: sent["content"] for name, sent in value.items()}
    # Before its first upload, version 7 has only a placeholder.
    return {sent["name"]: sent["content"] for sent in value} if isinstance(value, tuple | list) else {}


def _block(text: str) -> str:
    style = "line-height: 1.35; overflow-x: auto; white-space: pre"
    return f'<pre class="tex2jax_ignore mathjax_ignore" style="{style}">{escape(text)}</pre>'


def _size_notice() -> str:
    """The limit, and an alarm that the page itself shows. HTML in a widget runs no script, but does load images."""
    script = Path(__file__).with_name("size_guard.js").read_text("utf-8")
    alarm = tr(
        "That file is over 10 MB, and was not sent. Put it beside this notebook, and give its name below."
    )
    return (
        f"<span>{escape(tr('Up to 10 MB.'))}</span> "
        f'<strong role="alert" hidden data-most-bytes="{_MOST_UPLOADED}">'
        f"{escape(alarm)}</strong>"
        f'<img hidden alt="" src="data:," onerror="{escape(script)}">'
    )


class Form:
    """A reader works `file`, `path`, `inputs` and `button`, and sees `preview`, `report`, `image` and `links`."""

    def __init__(self) -> None:
        self.table: Table | None = None
        self.analysis: Analysis | None = None
        self._saved, self._names = "", list[str]()
        self.states: dict[str, Any] = {}
        self.inputs = new_inputs()
        self.file = widgets.FileUpload(
            accept=",".join(_SUFFIXES), description=tr("Choose a file"), layout={"width": "auto"}
        )
        nearby = sorted(path.name for path in Path().glob("*.*") if path.suffix.lower() in _SUFFIXES)
        self.path = widgets.Combobox(
            description=tr("Or a file beside the notebook"),
            options=nearby[:_MOST_VALUES],
            continuous_update=False,
            **ROOMY,
        )
        self.button = widgets.Button(description=tr("Analyse"), button_style="primary", disabled=True)
        self.preview, self.report, self.links = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.image = widgets.Image(format="png", layout={"width": "100%", "display": "none"})
        self._fields = widgets.VBox()
        reading = widgets.Accordion(
            [widgets.VBox([self.inputs[name] for name in READING])], selected_index=None
        )
        reading.set_title(0, tr("How to read the file"))
        parts = [
            widgets.VBox([widgets.HBox([self.file]), widgets.HTML(_size_notice())]).add_class(
                "pestdyn-upload"
            ),
            self.path,
            reading,
            self.preview,
            self.inputs["task"],
            self._fields,
            self.button,
        ]
        self.box = widgets.VBox([*parts, self.report, self.image, self.links], layout={"max_width": "900px"})

        self.file.observe(self._take_file, "value")
        self.path.observe(lambda _: self._guarded(self._read, self.preview), "value")
        self.inputs["equations"].observe(lambda _: self._guarded(self._offer_states, self.report), "value")
        for name in READING:
            self.inputs[name].observe(lambda _: self._guarded(self._read, self.preview), "value")
        self.inputs["task"].observe(lambda _: self._show_fields(), "value")
        self.inputs["model"].observe(lambda _: self._guarded(self._offer_states, self.report), "value")
        self.inputs["filter"].observe(lambda _: self._offer_values(), "value")
        self.button.on_click(lambda _: self._guarded(self._analyse, self.report))
        self._show_fields()
        self._offer_states()

    def _guarded(self, work: Callable[[], None], display: Any) -> None:
        """Clear the last result and do some work. An error in a callback would otherwise go unseen."""
        self.analysis, self.report.value, self.links.value, self.image.layout.display = None, "", "", "none"
        display.value = working = escape(tr("Working…"))
        try:
            with showing_progress(lambda message: setattr(self.links, "value", escape(message))):
                work()
            display.value = "" if display.value == working else display.value
        except Exception as error:
            message = str(error) if isinstance(error, InputError) else repr(error)
            display.value = f'<p role="alert" class="tex2jax_ignore mathjax_ignore">{escape(message)}</p>'
            if not isinstance(error, InputError):
                raise
        finally:
            self.links.value = self._saved if self.analysis else ""

    def _take_file(self, change: Any) -> None:
        """Read a file. How to read the last one holds only for a corrected copy of it."""
        self.path.value = ""
        if list(_files(change.old)) != list(_files(change.new)):
            for name in READING:
                self.inputs[name].value = "" if isinstance(self.inputs[name], widgets.Text) else None
        self._guarded(self._read, self.preview)

    def _show_fields(self) -> None:
        self._fields.children = [self.inputs[name] for name in TASKS[self.inputs["task"].value].fields]

    def _offer_columns(self, field: Any, usual: str) -> None:
        """Keep a choice that the new file also has, or else pick the column that a template would use."""
        table, before = self.table, field.value
        field.options = optional(self._names)
        if table:
            # A template's optional columns may be left blank, or hold one label.
            named = (c for c in table.columns if c.casefold() == usual and len(set(table.labels(c))) > 1)
            field.value = before if before in self._names else next(named, None)

    def _usual_column(self, state: str) -> str:
        return "count" if len(self.states) == 1 else state.casefold()

    def _offer_states(self) -> None:
        model = chosen_model(self.inputs["equations"].value.strip() or self.inputs["model"].value)
        states = model.states if isinstance(model, Model) else model.stages
        self.states = {name: menu(f"{name}: {tr(state.meaning)}") for name, state in states.items()}
        for name, field in self.states.items():
            self._offer_columns(field, self._usual_column(name))
        self.inputs["states"].children = list(self.states.values())

    def _offer_values(self) -> None:
        column = self.inputs["filter"].value
        values = (
            dict.fromkeys(self.table.labels(column)) if self.table and column in self.table.columns else ()
        )
        self.inputs["value"].options = optional([value for value in values if value][:_MOST_VALUES])
        self.inputs["value"].value = None

    def _read(self) -> None:
        self.table, self.button.disabled = None, True
        if not (self.path.value or _files(self.file.value)):
            self.preview.value = ""
            return
        file_name, source = (None, self.path.value) if self.path.value else _files(self.file.value).popitem()
        options: dict[str, Any] = {name: self.inputs[name].value or None for name in READING}
        self.table = read_table(source, name=file_name, **options)
        self._names = [*choices(self.table), *filter(None, [",".join(date_columns(self.table))])]
        for name in COLUMNS:
            self._offer_columns(self.inputs[name], name)
        for name, field in self.states.items():
            self._offer_columns(field, self._usual_column(name))
        self.inputs["stages"].options = self.table.columns
        self._offer_values()
        self.preview.value, self.button.disabled = _block(repr(self.table)), False

    def _analyse(self) -> None:
        if self.table is None:
            raise InputError(tr("Choose a file first."))
        columns = {name: field.value for name, field in self.states.items() if field.value}
        self.analysis = analysis = analysed(self.table, self.inputs, columns)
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
        self._saved = " · ".join(download_link(name, content) for name, content in files.items())
