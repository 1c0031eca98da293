"""A figure's declaration as plain data for the browser. web/js/types.js describes the result."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pestdyn.dynamics.language.formulas import unshifted, variables
from pestdyn.dynamics.solving.maps import standard_draws
from pestdyn.errors import InputError
from pestdyn.figures.declaring.axes import Axis
from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.declaring.marks import Mark
from pestdyn.figures.declaring.panels import Panel
from pestdyn.figures.declaring.scope import Formula, Scope, Source
from pestdyn.figures.declaring.sources import (
    Computed,
    Grid,
    RestPoints,
    Span,
    Stack,
    Summary,
    Sweep,
    Trajectory,
    ZeroLine,
)
from pestdyn.figures.declaring.words import pieces
from pestdyn.figures.drawing.web.javascript import function_body
from pestdyn.figures.drawing.web.model_spec import resting, stepping

MAX_RECORDINGS = 2000

Json = dict[str, Any]


def _numbers(values: Any) -> Any:
    """Numbers to seven figures, which no screen can tell from the full ones. JSON has no NaN, so that is null."""
    array = np.asarray(values, dtype=float)
    if array.ndim:
        return [_numbers(row) for row in array] if array.ndim > 1 else [_short(x) for x in array.tolist()]
    return _short(float(array))


def _short(number: float) -> float | None:
    if not math.isfinite(number):
        return None
    return int(number) if number.is_integer() and abs(number) < 1e9 else float(f"{number:.7g}")


def _formula(formula: Formula) -> Json:
    names = sorted(variables(str(formula)))
    return {"inputs": [unshifted(name) for name in names], "body": function_body([str(formula)], names)}


def _formulas(formulas: Mapping[str, Formula]) -> Json:
    return {name: _formula(formula) for name, formula in formulas.items()}


def _template(template: str) -> list[Any]:
    return [part if isinstance(part, str) else [_formula(part[0]), *part[1:]] for part in pieces(template)]


def _axis(axis: Axis) -> Json:
    return {
        "label": axis.label,
        "low": axis.low,
        "high": axis.high,
        "log": axis.log,
        "ticks": axis.tick_marks(),
    }


class Specification:
    """Translates one figure. Sources are referred to by their place in `figure.sources()`."""

    def __init__(self, figure: Declaration) -> None:
        self.figure = figure
        self.sources = figure.sources()
        self.stops = {control.name: control.stops for control in figure.controls}

    def as_json(self) -> Json:
        """Everything but the recordings."""
        figure = self.figure
        controls = [
            {key: getattr(control, key) for key in ("name", "label", "stops", "value", "options", "play")}
            for control in figure.controls
        ]
        return {
            "name": figure.name,
            "title": figure.title,
            "alt": figure.alt,
            "credit": figure.credit,
            "online": figure.online,
            "columns": figure.columns,
            "constants": figure.constants,
            "controls": controls,
            "presets": [[label, dict(settings)] for label, settings in figure.presets.items()],
            "sources": [self._source(source) | {"reads": sorted(source.reads())} for source in self.sources],
            "direct": [self.sources.index(source) for source in figure.direct_sources()],
            "facts": [[name, self._fact(fact)] for name, fact in figure.facts.items()],
            "cases": [[_formula(condition), _template(text)] for condition, text in figure.cases],
            "panels": [self._panel(panel) for panel in figure.panels],
        }

    def recordings(self) -> Iterator[tuple[str, Json]]:
        """A key and a table for every combination of each recorded source's controls."""
        for number, source in enumerate(self.sources):
            if isinstance(source, Computed) and source.arguments:
                stops = [self.stops[name] for name in source.arguments]
                count = math.prod(map(len, stops))
                if count > MAX_RECORDINGS:
                    raise InputError(
                        f"{self.figure.name} needs {count:,} recordings; the limit is {MAX_RECORDINGS:,}."
                    )
                for index, values in enumerate(itertools.product(*stops)):
                    table = source.at(dict(zip(source.arguments, values, strict=True)))
                    yield f"{self.figure.name}/{number}-{index}", {k: _numbers(v) for k, v in table.items()}

    def _fact(self, fact: Formula | Summary) -> Json:
        if not isinstance(fact, Summary):
            return _formula(fact)
        formulas = _formulas({"of": fact.of, "where": fact.where})
        return {"source": self.sources.index(fact.source), "statistic": fact.statistic, **formulas}

    def _possible(self, formula: Formula) -> list[float]:
        """Every value that the controls, and any span of seeds, can give a formula."""
        scope = Scope(self.figure.defaults, self.figure.constants)
        swept = [source.over for source in self.sources if isinstance(source, Stack | Sweep)]
        names = sorted(variables(str(formula)))
        options = []
        for name in names:
            spans = [span for span in swept if isinstance(span, Span) and span.name == name]
            in_spans = [value for span in spans for value in span.table(scope)[name]]
            if any(span.reads() for span in spans) or not (in_spans or name in self.stops):
                raise InputError(
                    f"A noisy run's seed and length may depend only on controls and fixed spans: {name}."
                )
            options.append({*self.stops.get(name, ()), *in_spans})
        combinations = (dict(zip(names, values, strict=True)) for values in itertools.product(*options))
        return [scope.with_settings(settings).number(formula) for settings in combinations]

    def _draws(self, run: Trajectory) -> Json:
        """The very draws that Python uses, for each seed that can come up."""
        if not run.model.parsed.draws:
            return {}
        steps = int(max(self._possible(run.until)))
        seeds = sorted(set(map(round, self._possible(run.seed))))
        return {str(seed): standard_draws(run.model.parsed, steps, seed).ravel().tolist() for seed in seeds}

    def _source(self, source: Source) -> Json:
        index = self.sources.index
        match source:
            case Span():
                ends = _formulas({"low": source.low, "high": source.high})
                return {
                    "kind": "span",
                    "name": source.name,
                    "points": source.points,
                    "log": source.log,
                    **ends,
                }
            case Grid():
                return {"kind": "grid", "centres": [[k, v.tolist()] for k, v in source.centres.items()]}
            case Trajectory():
                return {
                    "kind": "trajectory",
                    "model": stepping(source.model),
                    "values": _formulas(source.values),
                    "start": _formulas(source.start),
                    **_formulas({"until": source.until, "seed": source.seed}),
                    **{key: getattr(source, key) for key in ("points", "since", "notes")},
                    "draws": self._draws(source),
                }
            case RestPoints():
                model = resting(source.model)
                return {"kind": "rest", "model": model, "values": _formulas(source.values)}
            case Sweep():
                summaries = {name: self._fact(summary) for name, summary in source.summaries.items()}
                return {"kind": "sweep", "over": index(source.over), "summaries": summaries}
            case Stack():
                return {"kind": "stack", "over": index(source.over), "source": index(source.source)}
            case ZeroLine():
                formula = _formula(source.formula)
                return {
                    "kind": "zero",
                    "source": index(source.source),
                    "names": source.names,
                    "formula": formula,
                }
            case Computed() if source.arguments:
                return {"kind": "recorded", "arguments": source.arguments}
            case Computed():
                return {"kind": "fixed", "table": {k: _numbers(v) for k, v in source.at({}).items()}}
        raise InputError(f"The browser cannot compute a {type(source).__name__}; wrap it in Computed.")

    def _mark(self, mark: Mark) -> Json:
        channels = {
            name: _formula(channel) if isinstance(channel, str) else {"numbers": _numbers(channel)}
            for name, channel in mark.channels.items()
        }
        return {
            **{key: getattr(mark, key) for key in ("kind", "label", "colour", "opacity")},
            **mark.options,
            "template": _template(mark.options.get("template", "")),
            "channels": channels,
            "source": self.sources.index(mark.source) if mark.source else None,
            "where": _formula(mark.where or "1"),
            "reads": sorted(mark.reads()),
        }

    def _panel(self, panel: Panel) -> Json:
        can_drag = panel.drag and all(name in self.stops for name in panel.drag)
        return {
            **{key: getattr(panel, key) for key in ("title", "note", "aspect", "bare")},
            "x": _axis(panel.x),
            "y": _axis(panel.y),
            "drag": panel.drag if can_drag else None,
            "marks": [self._mark(mark) for mark in panel.marks],
        }
