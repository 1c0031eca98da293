"""The largest Lyapunov exponent: how fast a small disturbance grows along a run."""

import math
import warnings
from collections.abc import Iterable

import numpy as np

from pestdyn.dynamics.language.calculus import array_function, jacobian, memory, updates
from pestdyn.dynamics.language.derivatives import derivative
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import Array, evaluate
from pestdyn.dynamics.language.switches import is_smooth, lock
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.maps import iterate, standard_draws
from pestdyn.dynamics.solving.piecewise import follow
from pestdyn.dynamics.solving.run import Run, as_run
from pestdyn.dynamics.solving.simulation import MAX_SEED, MAX_TIME, report_times, simulate
from pestdyn.dynamics.solving.stages import MAX_STEPS, StageModel
from pestdyn.dynamics.solving.tangents import Tangents
from pestdyn.errors import InputError, whole_number

LEFT_OUT = 0.2
MAX_GRID = 200_000


def _told(run: Run) -> Run:
    """A bare number has nowhere to keep the run's remarks, so they become warnings."""
    for note in run.remarks:
        if note.kind in ("stopped", "grazed", "instant"):
            warnings.warn(str(note), RuntimeWarning, stacklevel=4)
    return run


def _logs(matrices: Iterable[Array], size: int) -> Array:
    """The log of the factor by which each matrix in turn stretches a disturbance."""
    disturbance = first = np.sqrt(np.arange(1.0, size + 1) / (size * (size + 1) / 2))
    logs = []
    for matrix in matrices:
        disturbance = matrix @ disturbance
        length = float(np.sqrt(disturbance @ disturbance))
        logs.append(np.log(length))
        # A start on the very top of a map's hump wipes out the disturbance, but says nothing of the long run.
        disturbance = disturbance / length if length else first
    return np.array(logs)


def _late_mean(logs: Array) -> float:
    return float(np.mean(logs[round(LEFT_OUT * len(logs)) :]))


def _kept(equations: Equations, rules: Array) -> Array:
    """A density that its rule would take below zero stops there, and forgets any disturbance."""
    return np.asarray(
        (rules >= 0) | [name.partition("__")[0] in equations.signed for name in memory(equations)]
    )


def _of_a_map(model: Model, until: float, seed: int) -> float:
    equations, entries = model.parsed, memory(model.parsed)
    if equations.has_counts:
        raise InputError(
            "Whole insects cannot differ by a tiny amount, so this model has no Lyapunov exponent."
        )
    steps = whole_number("until", until, 10, MAX_TIME)
    draws = standard_draws(equations, steps, seed)
    solution = iterate(equations, model.values, model.start, draws)
    _told(as_run(model, np.arange(steps + 1.0), solution))
    names = ("t", *entries, *equations.draws, *model.values)
    rules, slopes = (array_function(of(equations), names) for of in (updates, jacobian))
    at = (np.arange(float(steps)), *solution.rows[:-1].T, *draws[:steps].T, *model.values.values())
    matrices = np.where(
        _kept(equations, rules(*at))[:, :, None], slopes(*at).reshape(steps, len(entries), -1), 0
    )
    assignments = {rule.text: rule.assignments for rule in equations.rules}
    for event in (event for event in solution.events if event.time):
        t = round(event.time)
        values = (
            dict(zip(names, [t, *solution.rows[t], *draws[t], *model.values.values()], strict=True))
            | event.before
        )
        for state, formula in assignments[event.rule]:
            row = np.array([evaluate(derivative(formula, name), values) for name in entries])
            values[state] = after = float(evaluate(formula, values))
            matrices[t - 1, entries.index(state)] = (
                row @ matrices[t - 1] * (after >= 0 or state in equations.signed)
            )
    return _late_mean(_logs(matrices, len(entries)))


def _of_smooth_equations(model: Model, until: float) -> float | None:
    """None if a state is stopped at zero, where they are not smooth after all."""
    from scipy.linalg import expm

    run = simulate(model, until=until, points=int(min(max(40 * until, 2000), MAX_GRID)) * 2 + 1)
    if run.remarks:
        return None
    size, step = len(model.states), float(run.t[2])
    slopes = array_function(jacobian(model.parsed), ("t", *model.states, *model.values))
    matrices = step * slopes(run.t, *run.array.T, *model.values.values()).reshape(-1, size, size)
    # A ratio of two populations that are both too rare to hold as numbers has no slope.
    if not np.isfinite(matrices).all():
        return None
    before, middle, after = matrices[:-1:2], matrices[1::2], matrices[2::2]
    # The fourth-order Magnus step, which stays stable for stiff equations.
    carried = expm((before + 4 * middle + after) / 6 - (before @ after - after @ before) / 12)
    return _late_mean(_logs(carried, size)) / step


def _across_switches(model: Model, until: float) -> float:
    tangents, times = Tangents(LEFT_OUT * until, until), np.array([0, until])
    _told(as_run(model, times, follow(model.parsed, model.values, model.start, times, follower=tangents)))
    logs = _logs(tangents.matrices(), len(model.states))
    return float(logs[np.array(tangents.is_late)].sum() / ((1 - LEFT_OUT) * until))


def _with_delays(model: Model, until: float) -> float:
    """The disturbance obeys linear equations with the same delays, which the trapezium rule steps along the run."""
    equations, size = model.parsed, len(model.states)
    lags = np.array([evaluate(delay.lag, model.values) for delay in equations.delays])
    steps = math.ceil(max(until * 100 / lags.min(), 20 * until, 4000))
    if equations.rules or any(switch.effect == "jump" for switch in lock(equations).switches):
        raise InputError(
            "lyapunov cannot follow a disturbance through both a delay and an event or a condition."
        )
    if until * 20 / lags.min() > MAX_GRID:
        raise InputError(
            f"With a delay of {lags.min():g}, until is limited to {MAX_GRID * lags.min() / 20:g}."
        )
    run = _told(simulate(model, until=until, points=(steps := min(steps, MAX_GRID)) + 1))
    h, values = float(run.t[1]), model.values | {name: run[name] for name in ("t", *model.states)}
    values |= {
        d.name: np.interp(run.t - lag, run.t, run[d.state])
        for d, lag in zip(equations.delays, lags, strict=True)
    }
    inputs = [*model.states, *(delay.name for delay in equations.delays)]
    slopes = tuple(derivative(equations.formulas[state], name) for state in model.states for name in inputs)
    halves = (
        h
        / 2
        * array_function(slopes, ("t", *inputs, *model.values))(
            *(values[name] for name in ("t", *inputs, *model.values))
        ).reshape(-1, size, len(inputs))
    )
    backward = np.linalg.inv(np.eye(size) - halves[:, :, :size])
    whole, part = np.divmod(lags / h, 1)
    back, rows = whole.astype(int), [list(model.states).index(delay.state) for delay in equations.delays]
    depth = back.max() + 2
    path, logs = np.tile(np.sqrt(np.arange(1.0, size + 1)), (depth + steps, 1)), np.zeros(steps)

    def past(at: int) -> Array:
        return np.asarray((1 - part) * path[at - back, rows] + part * path[at - back - 1, rows])

    for k in range(steps):
        at = depth + k
        known = (
            path[at - 1]
            + halves[k] @ np.append(path[at - 1], past(at - 1))
            + halves[k + 1, :, size:] @ past(at)
        )
        path[at] = backward[k + 1] @ known
        if k % 20 == 19 or k in (round(LEFT_OUT * steps) - 1, steps - 1):
            recent = path[k + 1 : at + 1]
            logs[k] = np.log(length := np.linalg.norm(recent))
            recent /= length
    return _late_mean(logs) / h


def _of_stages(model: StageModel, until: float) -> float:
    """Two runs, the second of which is drawn back towards the first after each step."""
    if model.batch_shape():
        raise InputError("A Lyapunov exponent belongs to one run, but this model has several sets of values.")
    steps, logs, gap = (
        whole_number("The number of steps", math.ceil(until / model.step), 10, MAX_STEPS),
        [],
        [1.0],
    )

    def draw_back(*parts: Array) -> None:
        apart, size = (math.hypot(*(np.linalg.norm(x @ pick) for x in parts)) for pick in ([-1, 1], [1, 0]))
        logs.append(np.log(apart / gap[0]))
        gap[0] = 1e-7 * size
        for pair in parts:
            pair[..., 1] = pair[..., 0] + (pair[..., 1] - pair[..., 0]) * (gap[0] / apart if apart else 0)

    pairs = {name: [model.start[name], model.start[name] * (1 + 1e-7)] for name in model.stages}
    model.with_start(**pairs).integrate(steps, until / steps, draw_back)
    return _late_mean(np.array(logs[:steps])) * steps / until


def lyapunov(model: Model | StageModel, *, until: float = 2000, seed: int = 0) -> float:
    """The largest Lyapunov exponent: the rate at which two nearly equal starts drift apart.

    Positive means chaos, zero a lasting cycle of differential equations, negative a return to the same
    path. The first fifth of the run is left out.
    """
    seed, until = (
        whole_number("The seed", seed, 0, MAX_SEED),
        float(report_times(model, until, None, None)[-1]),
    )
    with np.errstate(all="ignore"):
        if isinstance(model, StageModel):
            exponent = _of_stages(model, until)
        elif model.discrete:
            exponent = _of_a_map(model, until, seed)
        elif model.parsed.delays:
            exponent = _with_delays(model, until)
        else:
            smooth = _of_smooth_equations(model, until) if is_smooth(model.parsed) else None
            exponent = _across_switches(model, until) if smooth is None else smooth
    if math.isnan(exponent):
        raise InputError("The equations have no slope somewhere on this run, so it has no Lyapunov exponent.")
    return exponent
