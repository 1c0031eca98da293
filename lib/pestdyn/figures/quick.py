"""Figures made on the spot, for any run or model."""

import hashlib
import itertools
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.run import Run, RunError
from pestdyn.dynamics.solving.simulation import simulate
from pestdyn.dynamics.solving.stages import StageModel
from pestdyn.errors import InputError, interval, unknown
from pestdyn.figures.declaring.axes import Axis
from pestdyn.figures.declaring.controls import slider, start_name
from pestdyn.figures.declaring.marks import line
from pestdyn.figures.declaring.panels import Panel
from pestdyn.figures.declaring.ready_made import (
    cobweb,
    is_simple_map,
    phase_plane,
    state_colours,
    time_label,
    time_series,
)
from pestdyn.figures.declaring.scope import Formula, names_read
from pestdyn.figures.declaring.sources import Summary, Trajectory
from pestdyn.figures.figure import Figure
from pestdyn.language import tr

MAX_PLOTTED_POINTS = 200_000


def _name(model: Model, *particulars: object) -> str:
    digest = hashlib.sha256(repr((model, particulars)).encode()).hexdigest()[:8]
    return "-".join([*re.findall("[a-z0-9]+", model.name.lower()), digest])


def _density_axis(model: Model, states: list[str], densities: np.ndarray, *, log: bool, room: float) -> Axis:
    meaning = tr(model.states[states[0]].meaning) if len(states) == 1 else tr("density")
    units = {tr(model.states[state].unit) for state in states}
    label = (meaning if meaning in states else meaning[:1].upper() + meaning[1:]) + (
        f" ({units.pop()})" if len(units) == 1 and all(units) else ""
    )
    top = float(densities.max(initial=0)) or 1.0
    if not log:
        return Axis(label, float(densities.min(initial=0)) * room, top * room)
    if any(model.states[state].signed for state in states):
        raise InputError("A logarithmic axis cannot show a signed state. Leave out log=True.")
    bottom = max(float(densities.min(where=densities > 0, initial=top)), top * 1e-12)
    return Axis(label, bottom / room**8, top * room**8, log=True)


def _with_events(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """The rows, with the top and the bottom of each event's jump."""
    columns = run.columns()
    sides = [[event.time, *side.values()] for event in run.events for side in (event.before, event.after)]
    table = np.vstack([*sides, np.column_stack([columns[name] for name in ("t", *run.model.states)])])
    table = table[np.argsort(np.round(table[:, 0] / run.t[-1], 11), kind="stable")]
    return table[:, 0], table[:, 1:]


def plot(run: Run, *, log: bool = False) -> Figure:
    """A run's densities against time."""
    if not isinstance(run, Run):
        raise InputError("plot needs a run, such as simulate(model, until=50).")
    if not 2 <= len(run.t) <= MAX_PLOTTED_POINTS:
        raise InputError(f"plot takes 2 to {MAX_PLOTTED_POINTS:,} rows, and this run has {len(run.t):,}.")
    model, (t, rows) = run.model, _with_events(run)
    marks = [
        line(
            t,
            rows[:, list(model.states).index(state)],
            colour=colour,
            label=tr(model.states[state].meaning),
            width=1.8,
        )
        for state, colour in state_colours(model).items()
    ]
    x = Axis(time_label(model), run.t[0], run.t[-1])
    y = _density_axis(model, list(model.states), rows, log=log, room=1.08)
    return Figure(
        _name(model, run.t.tobytes(), run.array.tobytes(), log),
        title=tr(model.title) or model.name,
        alt=tr(
            "A simulation through time of: {states}.",
            states=", ".join(tr(s.meaning) for s in model.states.values()),
        ),
        panels=[Panel(x, y, marks)],
        words=" ".join(run.notes),
    )


def _densities(model: Any, until: float) -> np.ndarray:
    try:
        return _with_events(simulate(model, until=until))[1]
    except RunError as error:
        return error.partial.array


def _reach(model: Any, until: float, ranges: Mapping[str, tuple[float, float]]) -> np.ndarray:
    """The densities of the runs at the sliders' ends: every corner if they are few, or else one at a time."""
    if len(ranges) <= 3:
        settings = [dict(zip(ranges, ends, strict=True)) for ends in itertools.product(*ranges.values())]
    else:
        settings = (
            [{name: end} for name, ends in ranges.items() for end in ends] if isinstance(model, Model) else []
        )
    found = []
    for setting in settings:
        with suppress(RunError, InputError):  # which the figure reports if the reader goes there
            found.append(simulate(model.with_values(**setting), until=until).array)
    return np.vstack([np.empty((0, len(model.states))), *found])


def explore(
    model: Model | StageModel, /, *, until: float = 50, log: bool = False, **ranges: tuple[float, float]
) -> Figure:
    """Sliders for any model: its run, and beside it a phase plane or a cobweb where one makes sense.

    Name the parameters to vary, as in `explore(model, r=(0, 3))`; by default each goes up to twice its value.
    """
    shown: Any = model
    usual, states = _densities(model, until), list(model.states)
    sliding = {name: interval(name, ends) for name, ends in (ranges or _usual_ranges(model)).items()}
    controls = []
    for name, (low, high) in sliding.items():
        if name not in model.parameters:
            raise unknown("parameter", name, model.parameters)
        whole = model.discrete and name in _times_of(model)
        value = min(max(model.values[name], low), high)
        controls.append(
            slider(name, *((math.ceil(low), math.floor(high), 1) if whole else (low, high)), value=value)
        )

    # The axes hold the runs at the sliders' ends, unless that would flatten the usual one.
    size = np.where((size := np.abs(usual).max(axis=0)) > 0, size, np.inf)
    reach = _reach(model, until, sliding)
    if (
        ranges
        and (np.abs(reach) > 100 * size).any()
        and not any(state.signed for state in model.states.values())
    ):
        log = True
    elif not log:
        reach = np.clip(reach, -(100 if ranges else 3) * size, (100 if ranges else 3) * size)
    densities = np.vstack([usual, reach if ranges or not log else reach[:0]])
    run = Trajectory(shown, until=until)
    axes = [_density_axis(shown, [s], densities[:, i], log=log, room=1.2) for i, s in enumerate(states)]
    every = _density_axis(shown, states, densities, log=log, room=1.2)
    panels = [time_series(run, every)]
    if len(states) == 2 and not (isinstance(model, Model) and model.parsed.uses_time):
        panels.append(phase_plane(run, axes[0], axes[1]))
    elif is_simple_map(shown) and not log:
        panels.append(cobweb(run, axes[0], Axis(tr("A generation later"), axes[0].low, axes[0].high)))
    for state, axis in zip(states, axes, strict=True) if len(states) <= 2 else ():
        value, top = max(model.start[state], axis.low), max(float(f"{axis.high:.2g}"), model.start[state])
        whole = isinstance(model, Model) and model.parsed.has_counts
        stops = np.unique(np.linspace(axis.low, max(top, 2), 101).round()) if whole else None
        controls.append(slider(start_name(state), axis.low, top, stops=stops, value=value, log=log))

    facts: dict[str, Formula | Summary] = {f"final_{state}": Summary(run, "last", state) for state in states}
    facts["out_of_view"] = Summary(run, "count", "t", " or ".join(f"{s} > {every.high}" for s in states))
    ending = tr("At the end, {values}.", values=", ".join(f"{state} = {{final_{state}}}" for state in states))
    return Figure(
        _name(shown, until, log, ranges),
        title=tr(model.title) or model.name,
        alt=tr("A simulation of the model {name}, with sliders for its parameters.", name=model.name),
        model=shown,
        panels=panels,
        controls=controls,
        facts=facts,
        words=[("out_of_view > 0", f"{ending} {tr('Part of the run is above the plot.')}"), ending],
    )


def _times_of(model: Model | StageModel) -> set[str]:
    """The parameters that are the lengths of delays and stages, or the times of events."""
    if isinstance(model, StageModel):
        return set(model.duration_names)
    timing = [text for rule in model.parsed.rules if rule.kind != "when" for text in rule.timing]
    return names_read(*timing, *(delay.lag for delay in model.parsed.delays))


def _usual_ranges(model: Model | StageModel) -> dict[str, tuple[float, float]]:
    ranges = {}
    for name, parameter in model.parameters.items():
        value = model.values[name]
        reach = abs(value) or 1.0
        floor = parameter.at_least if parameter.above is None else (49 * parameter.above + value) / 50
        if name in _times_of(model):
            floor = max(floor, value / 4)
        ranges[name] = (max(value - reach, floor), min(value + reach, parameter.at_most))
    return {name: (low, high) for name, (low, high) in ranges.items() if low < high}
