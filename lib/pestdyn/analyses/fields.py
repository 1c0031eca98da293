"""The upload form's fields, and the analysis that their values ask for."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import ipywidgets as widgets

from pestdyn import models
from pestdyn.analyses.breeding import fertility
from pestdyn.analyses.counts import fit_series
from pestdyn.analyses.feeding import fit_response
from pestdyn.analyses.regulation import density_tests
from pestdyn.analyses.result import Analysis
from pestdyn.analyses.selection import BASES
from pestdyn.analyses.stages import life_table
from pestdyn.analyses.timing import DAYS
from pestdyn.analyses.warmth import fit_development
from pestdyn.analyses.weather import degree_days
from pestdyn.errors import InputError
from pestdyn.inference.responses.trials import LIKELIHOODS, RESPONSES
from pestdyn.inference.series.result import METHODS, SCALES
from pestdyn.language import tr, translatable
from pestdyn.tables import Table
from pestdyn.tables.dates import ORDERS
from pestdyn.tables.delimited import SEPARATORS
from pestdyn.tables.headers import HEADER_ROWS
from pestdyn.tables.numerals import DECIMALS, number_or_name


class Task(NamedTuple):
    """An analysis, with the fields that it needs and those that it may have."""

    title: str
    analyse: Callable[..., Analysis]
    required: str
    optional: str

    @property
    def fields(self) -> list[str]:
        return f"{self.required} {self.optional} group filter value".split()


TASKS = {
    "response": Task(
        translatable("Fit a functional response"),
        fit_response,
        "offered eaten response",
        "duration predators replicates se likelihood compare bootstrap",
    ),
    "density": Task(
        translatable("Test for density dependence"), density_tests, "time count", "se logged step add"
    ),
    "series": Task(
        translatable("Fit a model to counts"),
        fit_series,
        "model time",
        "equations states method scale weights logged step bootstrap",
    ),
    "life-table": Task(
        translatable("Make a life table"), life_table, "", "stage count cause deaths stages generation logged"
    ),
    "fertility": Task(
        translatable("Find R0 and the rate of increase"),
        fertility,
        "age offspring",
        "survival totals individual development cohort daughters",
    ),
    "development": Task(
        translatable("Fit development to temperature"), fit_development, "temperature days", "up_to"
    ),
    "degree-days": Task(
        translatable("Add up degree-days"), degree_days, "date min max base", "upper start targets"
    ),
}
READING = ("sheet", "encoding", "separator", "decimal", "dates", "header")
COLUMNS = {
    "offered": translatable("Prey offered"),
    "eaten": translatable("Prey eaten"),
    "predators": translatable("Predators in the arena"),
    "replicates": translatable("Trials behind a mean"),
    "se": translatable("Standard error of a mean"),
    "time": translatable("Time or date"),
    "count": translatable("Count"),
    "stage": translatable("Names of stages"),
    "cause": translatable("Cause of death"),
    "deaths": translatable("Killed by that cause"),
    "generation": translatable("Generation"),
    "age": translatable("Age"),
    "offspring": translatable("Offspring"),
    "survival": translatable("Survival, in a schedule"),
    "individual": translatable("Or the insect, in a sheet"),
    "temperature": translatable("Temperature"),
    "days": translatable("Days to develop"),
    "date": translatable("Date"),
    "min": translatable("Minimum"),
    "max": translatable("Maximum"),
    "group": translatable("Group by"),
    "filter": translatable("Only rows where"),
}
_TYPED = {
    "duration": translatable("Duration, or its column"),
    "equations": translatable("Or your own equations"),
    "add": translatable("Add to every count"),
    "development": translatable("Days before age 0, or their column"),
    "cohort": translatable("Eggs at the start"),
    "daughters": translatable("Share of daughters"),
    "up_to": translatable("Hottest for the line"),
    "base": translatable("Base temperature"),
    "upper": translatable("Upper limit"),
    "start": translatable("First day"),
    "targets": translatable("Degree-days needed"),
    "sheet": translatable("Sheet"),
    "encoding": translatable("Encoding"),
}
_RESAMPLES = 999
ROOMY: dict[str, Any] = {"style": {"description_width": "17em"}, "layout": {"width": "min(100%, 42em)"}}


def optional(choices: Iterable[str]) -> list[tuple[str, str | None]]:
    """A menu's entries, after one that chooses nothing."""
    return [("–", None), *((choice, choice) for choice in choices)]


def menu(label: str, options: Any = (("–", None),), **more: Any) -> Any:
    """A labelled menu."""
    return widgets.Dropdown(description=label, options=options, **ROOMY, **more)


def new_inputs() -> dict[str, Any]:
    """Every field, by name."""
    curves = [(tr(curve.title), name) for name, curve in RESPONSES.items()]
    return {
        "task": menu(tr("Analysis"), [(tr(task.title), name) for name, task in TASKS.items()]),
        **{name: menu(tr(label)) for name, label in COLUMNS.items()},
        **{
            name: widgets.Text(
                "1" * (name == "duration"), description=tr(label), continuous_update=False, **ROOMY
            )
            for name, label in _TYPED.items()
        },
        "response": menu(tr("Curve"), curves, value="holling2"),
        "likelihood": menu(tr("Likelihood"), LIKELIHOODS),
        "compare": widgets.Checkbox(description=tr("Compare the types"), **ROOMY),
        "totals": widgets.Checkbox(description=tr("Offspring of the whole cohort"), **ROOMY),
        "model": menu(tr("Model"), models.names(), value="logistic"),
        "states": widgets.VBox(),
        "stages": widgets.SelectMultiple(description=tr("Or a column for each stage"), **ROOMY),
        "method": menu(tr("Method"), [("–", None), *((tr(text), name) for name, text in METHODS.items())]),
        "scale": menu(tr("Scale"), optional(SCALES)),
        "weights": menu(
            tr("Weights of the series"), [("–", None), (tr("equal"), "equal"), (tr("by the mean"), "mean")]
        ),
        "logged": menu(tr("Already logarithms, to base"), optional(BASES)),
        "step": widgets.Combobox(description=tr("Step of time"), options=list(DAYS), **ROOMY),
        "bootstrap": widgets.Checkbox(description=tr("Bootstrap"), **ROOMY),
        "value": menu(tr("has the value")),
        "separator": menu(tr("Separator"), optional(SEPARATORS)),
        "decimal": menu(tr("Decimal mark"), optional(DECIMALS)),
        "dates": menu(tr("Order of dates"), optional(ORDERS)),
        "header": menu(tr("Rows in the header"), optional(HEADER_ROWS)),
    }


def _value(name: str, field: Any) -> Any:
    if name == "stages":
        return [column for column in field.options if column in field.value]
    if name == "bootstrap":
        return _RESAMPLES * field.value
    if not isinstance(field, widgets.Text):
        return getattr(field, "value", None)
    if name in ("equations", "start") or not field.value.strip():
        return field.value.strip() or None
    number = number_or_name(field.value.replace(",", "."))
    return field.value.strip() if isinstance(number, str) else number


def analysed(table: Table, inputs: Mapping[str, Any], columns: Mapping[str, str]) -> Analysis:
    """The analysis that the fields ask for. `columns` pairs a model's states with their columns."""
    task = TASKS[inputs["task"].value]
    options = {name: value for name in task.fields if (value := _value(name, inputs[name])) is not None}
    required = task.required.split() + ["value"] * ("filter" in options)
    if task.analyse is life_table and not options["stages"]:
        required += ["stage"] + ["count"] * ("deaths" not in options)
    for name in (name for name in required if name not in options):
        raise InputError(tr("Make a choice for “{field}”.", field=inputs[name].description))
    value = options.pop("value", None)
    options["where"] = {options.pop("filter"): value} if "filter" in options else None
    if "response" in options or "equations" in options:
        options["model"] = options.pop("response", None) or options.pop("equations")
    if task.analyse is fit_series:
        if not columns:
            raise InputError(tr("Choose the column of at least one of the model's populations."))
        options["columns"] = columns
    if options.get("stages"):
        options = {
            name: x for name, x in options.items() if name not in ("stage", "count", "cause", "deaths")
        }
    return task.analyse(table, **options)
