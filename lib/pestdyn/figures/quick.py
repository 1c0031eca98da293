"""Figures made on the spot, for any run or model."""

import hashlib
import re

import numpy as np

from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.run import Run, RunError
from pestdyn.dynamics.solving.simulation import simulate
from pestdyn.errors import InputError, interval, unknown
from pestdyn.figures.declaring.axes import Axis
from pestdyn.figures.declaring.controls import slider, start_name
from pestdyn.figures.declaring.marks import line
from pestdyn.figures.declaring.panels import Panel
from pestdyn.figures.declaring.ready_made import cobweb, phase_plane, state_colours, time_label, time_series
from pestdyn.figures.declaring.scope import Formula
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
    label = (
        meaning[:1].upper() + meaning[1:] + (f" ({units.pop()})" if len(units) == 1 and all(units) else "")
    )
    top = float(densities.max()) or 1.0
    if not log:
        return Axis(label, 0, top * room)
    bottom = max(float(densities.min(where=densities > 0, initial=top)), top * 1e-12)
    return Axis(label, bottom / room**8, top * room**8, log=True)


def plot(run: Run, *, log: bool = False) -> Figure:
    """A run's densities against time."""
    if not isinstance(run, Run):
        raise InputError("plot needs a run, such as simulate(model, until=50).")
    if not 2 <= len(run.t) <= MAX_PLOTTED_POINTS:
        raise InputError(f"plot takes 2 to {MAX_PLOTTED_POINTS:,} rows, and this run has {len(run.t):,}.")
    model = run.model
    marks = [
        line(run.t, run[state], colour=colour, label=tr(model.states[state].meaning), width=1.8)
        for state, colour in state_colours(model).items()
    ]
    x = Axis(time_label(model), run.t[0], run.t[-1])
    y = _density_axis(model, list(model.states), run.array, log=log, room=1.08)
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


def explore(
    model: Model, /, *, until: float = 50, log: bool = False, **ranges: tuple[float, float]
) -> Figure:
    """Sliders for any model: its run, and beside it a phase plane or a cobweb where one makes sense.

    Name the parameters to vary, as in `explore(model, r=(0, 3))`; by default each goes up to twice its value.
    """
    try:
        usual = simulate(model, until=until)
    except RunError as error:
        usual = error.partial
    controls = []
    for name, ends in (ranges or _usual_ranges(model)).items():
        if name not in model.parameters:
            raise unknown("parameter", name, model.parameters)
        low, high = interval(name, ends)
        controls.append(slider(name, low, high, value=min(max(model.values[name], low), high)))

    states, equations = list(model.states), model.parsed
    run = Trajectory(model, until=until)
    axes = [_density_axis(model, [state], usual[state], log=log, room=1.5) for state in states]
    panels = [time_series(run, _density_axis(model, states, usual.array, log=log, room=1.5))]
    if len(states) == 2 and not equations.uses_time:
        panels.append(phase_plane(run, axes[0], axes[1]))
    elif len(states) == 1 and model.discrete and not (equations.lags or equations.uses_time or log):
        panels.append(cobweb(run, axes[0], Axis(tr("A generation later"), axes[0].low, axes[0].high)))
    if len(states) <= 2:
        for state, axis in zip(states, axes, strict=True):
            value = max(model.start[state], axis.low)
            controls.append(
                slider(start_name(state), axis.low, float(f"{axis.high:.2g}"), value=value, log=log)
            )

    facts: dict[str, Formula | Summary] = {f"final_{state}": Summary(run, "last", state) for state in states}
    return Figure(
        _name(model, until, log, ranges),
        title=tr(model.title) or model.name,
        alt=tr("A simulation of the model {name}, with sliders for its parameters.", name=model.name),
        model=model,
        panels=panels,
        controls=controls,
        facts=facts,
        words=tr(
            "At the end, {values}.", values=", ".join(f"{state} = {{final_{state}}}" for state in states)
        ),
    )


def _usual_ranges(model: Model) -> dict[str, tuple[float, float]]:
    ranges = {}
    for name, parameter in model.parameters.items():
        reach = abs(parameter.value) or 1.0
        floor = (
            parameter.at_least if parameter.above is None else (49 * parameter.above + parameter.value) / 50
        )
        ranges[name] = (max(parameter.value - reach, floor), min(parameter.value + reach, parameter.at_most))
    return {name: (low, high) for name, (low, high) in ranges.items() if low < high}
