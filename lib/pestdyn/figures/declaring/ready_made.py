"""The panels and marks that most figures need, put together from the basic ones."""

import ast
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pestdyn.dynamics.language.calculus import at_rest, balance
from pestdyn.dynamics.language.derivatives import derivative
from pestdyn.dynamics.language.formulas import Array, parse, substitute
from pestdyn.dynamics.model import Model
from pestdyn.errors import InputError
from pestdyn.figures.declaring.axes import Axis
from pestdyn.figures.declaring.controls import start_name
from pestdyn.figures.declaring.marks import Mark, arrows, dots, line
from pestdyn.figures.declaring.panels import Panel
from pestdyn.figures.declaring.scope import Formula, Source
from pestdyn.figures.declaring.sources import (
    Grid,
    RestPoints,
    Span,
    Stack,
    Summary,
    Sweep,
    Trajectory,
    ZeroLine,
)
from pestdyn.figures.declaring.style import STATE_COLOURS
from pestdyn.language import tr

_GUIDE: dict[str, Any] = {"colour": "muted", "dash": "dotted", "width": 1.4}


def level(y: Formula, across: Axis, **style: Any) -> Mark:
    """A horizontal guide line."""
    return line([across.low, across.high], y, **(_GUIDE | style))


def upright(x: Formula, across: Axis, **style: Any) -> Mark:
    """A vertical guide line."""
    return line(x, [across.low, across.high], **(_GUIDE | style))


def ellipse(x: float, y: float, width: float, height: float, tilt: float = 0) -> tuple[Array, Array]:
    """The outline of an ellipse, tilted by so many degrees, for `shape` or `line`."""
    angle = np.linspace(0, 2 * np.pi, 41)
    outline = (width * np.cos(angle) + 1j * height * np.sin(angle)) / 2 * np.exp(1j * np.radians(tilt))
    return x + outline.real, y + outline.imag


def drawing(width: float, height: float, marks: Sequence[Mark], **options: Any) -> Panel:
    """A panel without axes, in which a unit across is as long as a unit up."""
    return Panel(Axis("", 0, width), Axis("", 0, height), marks, bare=True, aspect=height / width, **options)


def state_colours(model: Model) -> dict[str, str]:
    """The first state is the pest and the second its enemy, unless a figure says otherwise."""
    return {state: STATE_COLOURS[index % len(STATE_COLOURS)] for index, state in enumerate(model.states)}


def time_label(model: Model) -> str:
    """The label of a model's time axis."""
    return tr("Time") if model.time_unit == "time units" else tr("Time ({unit})", unit=tr(model.time_unit))


def _time_axis(run: Trajectory) -> Axis:
    if isinstance(run.until, str):
        raise InputError("A run whose length is a formula needs its time axis given as x.")
    return Axis(time_label(run.model), run.since, run.until)


def time_series(
    run: Trajectory,
    y: Axis,
    *,
    x: Axis | None = None,
    states: Mapping[str, str] | None = None,
    extra: Sequence[Mark] = (),
    **options: Any,
) -> Panel:
    """Densities against time. `states` picks which are shown and their colours; `extra` marks go beneath."""
    marks = list(extra)
    is_short = run.model.discrete and not isinstance(run.until, str) and run.until - run.since <= 60
    shown = states or state_colours(run.model)
    for state, colour in shown.items():
        label = tr(run.model.states[state].meaning) if len(shown) > 1 else ""
        width = 1.6 if run.model.discrete else 2.2
        marks.append(line("t", state, source=run, colour=colour, label=label, width=width))
        if is_short:
            marker = "circle" if colour == "pest" else "triangle"
            marks.append(dots("t", state, source=run, colour=colour, size=4.5, marker=marker))
    return Panel(x or _time_axis(run), y, marks, **options)


def equilibrium_dots(source: Source, x: str, y: str, *, size: float = 9, neutral: bool = False) -> list[Mark]:
    """Filled dots for stable equilibria and open ones for unstable. `neutral` adds the half-filled to the legend."""
    labels = {"stable": tr("stable"), "unstable": tr("unstable"), "neutral": tr("neutral") if neutral else ""}
    return [
        dots(x, y, source=source, where=f"{kind} == 1", marker=marker, size=size, label=labels[kind])
        for kind, marker in (("unstable", "open"), ("neutral", "half"), ("stable", "circle"))
    ]


def _for_run(formula: str, run: Trajectory) -> str:
    """A formula of the run's model at rest, with the run's own values written in."""
    values = {name: parse(str(value)) for name, value in run.values.items()}
    return ast.unparse(substitute(parse(at_rest(formula)), values))


def _direction_field(run: Trajectory, axes: dict[str, Any]) -> Mark:
    """Arrows of equal length on the page."""
    model, speeds = run.model, {}
    for state, axis in axes.items():
        if axis.log:
            speeds[state] = (
                f"({_for_run(balance(model.parsed, state), run)}) / {np.log(axis.high / axis.low)}"
            )
        else:
            change = f"{_for_run(model.formula(state), run)} - {state if model.discrete else 0}"
            speeds[state] = f"({change}) / {axis.high - axis.low}"
    length = f"sqrt({' + '.join(f'({speed})**2' for speed in speeds.values())})"
    tips = [
        f"{state} * {axis.high / axis.low}**(0.04 * {speeds[state]} / {length})"
        if axis.log
        else f"{state} + {0.04 * (axis.high - axis.low)} * {speeds[state]} / {length}"
        for state, axis in axes.items()
    ]
    (x, y), (x2, y2) = axes, tips
    return arrows(x, y, x2, y2, source=Grid(points=11, **axes), colour="muted", opacity=0.45, width=1)


def _declined(x: Axis, y: Axis, why: str, options: Mapping[str, Any]) -> Panel:
    """An empty panel, so that a reader whose equations do not suit it still gets the figure's others."""
    return Panel(x, y, [], **{**options, "note": why})


def holds_still(model: Model) -> bool:
    """Whether the present state alone decides the rates, so that isoclines and equilibria can be drawn."""
    return isinstance(model, Model) and not (model.parsed.uses_time or model.parsed.delays)


def is_simple_map(model: Model) -> bool:
    """Whether one curve gives the next generation from this one."""
    return (
        model.discrete
        and len(model.states) == 1
        and holds_still(model)
        and not (model.parsed.lags or model.parsed.rules)
    )


def phase_plane(
    run: Trajectory,
    x: Axis,
    y: Axis,
    *,
    states: Mapping[str, str] | None = None,
    extra: Sequence[Mark] = (),
    neutral: bool = False,
    **options: Any,
) -> Panel:
    """One state against another, with isoclines, equilibria and a direction field if the model has just two.

    Those follow the figure's own model and controls. With sliders for both starts, a click sets them.
    """
    model = run.model
    shown = states or state_colours(model)
    if len(shown) < 2:
        return _declined(x, y, tr("A phase plane needs two states"), options)
    across, up = list(shown)[:2]
    axes: dict[str, Any] = {across: x, up: y}
    marks = []
    if len(model.states) == 2 and holds_still(model):
        marks.append(_direction_field(run, axes))
        grid = Grid(points=120, **axes)
        for state in axes:
            curve = ZeroLine(grid, _for_run(balance(model.parsed, state), run))
            label = tr("{meaning} steady", meaning=tr(model.states[state].meaning))
            marks.append(line(across, up, source=curve, colour=shown[state], label=label))
    marks += [*extra, line(across, up, source=run, width=1.3)]
    marks.append(dots(across, up, source=run, where="t == 0", marker="square", size=7, label=tr("start")))
    if holds_still(model):
        marks += equilibrium_dots(RestPoints(model, values=run.values), across, up, neutral=neutral)
    return Panel(x, y, marks, drag=(start_name(across), start_name(up)), **options)


def cobweb(run: Trajectory, x: Axis, y: Axis, *, extra: Sequence[Mark] = (), **options: Any) -> Panel:
    """Next generation against this one, for a map of one state, with the run's path between curve and diagonal."""
    if not is_simple_map(run.model):
        return _declined(x, y, tr("Only for one N[t+1] that depends on N[t] alone"), options)
    (state,) = run.model.states
    curve = _for_run(run.model.formula(state), run)
    marks = [
        line([x.low, x.high], [x.low, x.high], label=tr("no change"), **_GUIDE),
        line(state, curve, source=_span_of(state, x), colour="pest", label=tr("the rule")),
        *extra,
        line(state, state, source=run, steps=True, width=1, label=tr("the run")),
        *equilibrium_dots(RestPoints(run.model, values=run.values), state, state),
    ]
    return Panel(x, y, marks, **options)


def _span_of(name: str, axis: Axis, points: int = 201) -> Span:
    """A span that covers an axis, for a variable whose name is not known in advance."""
    variable: dict[str, Any] = {name: axis}
    return Span(points=points, **variable)


def bifurcation_diagram(
    run: Trajectory,
    parameter: str,
    x: Axis,
    y: Axis,
    *,
    points: int = 0,
    extra: Sequence[Mark] = (),
    **options: Any,
) -> Panel:
    """The first state's long-run densities against a parameter, with a guide at its current value.

    Give the run a `since` past its transient. A map shows every generation, and differential equations the
    highest and lowest density.
    """
    state = next(iter(run.model.states))
    if run.model.discrete:
        visits = Stack(_span_of(parameter, x, points or 301), run)
        marks = [dots(parameter, state, source=visits, colour="pest", size=1.3, opacity=0.6)]
    else:
        over = _span_of(parameter, x, points or 61)
        extremes = Sweep(over, lowest=Summary(run, "min", state), highest=Summary(run, "max", state))
        marks = [
            line(
                parameter, "highest", source=extremes, colour="pest", label=tr("highest and lowest density")
            ),
            line(parameter, "lowest", source=extremes, colour="pest"),
        ]
    return Panel(x, y, [*marks, *extra, upright(parameter, y, colour="ink")], **options)


def lyapunov_curve(
    run: Trajectory, parameter: str, x: Axis, y: Axis, *, points: int = 301, **options: Any
) -> Panel:
    """The Lyapunov exponent of a map of one state, without lags or noise, against a parameter."""
    if not is_simple_map(run.model) or run.model.parsed.draws:
        return _declined(x, y, tr("Only for one N[t+1] that depends on N[t] alone"), options)
    (state,) = run.model.states
    stretch = f"log(max(abs({derivative(run.model.formula(state), state)}), 1e-9))"
    exponents = Sweep(_span_of(parameter, x, points), exponent=Summary(run, "mean", stretch))
    curve = line(parameter, "exponent", source=exponents, width=1.3)
    return Panel(
        x, y, [level(0, x, dash="solid", width=1), curve, upright(parameter, y, colour="ink")], **options
    )
