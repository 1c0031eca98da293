"""A model's paths at many settings at once, by the quickest way that its equations allow."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import exprel

from pestdyn.dynamics.language.calculus import array_function, memory, next_generation
from pestdyn.dynamics.language.derivatives import derivative
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import Array, evaluate, unshifted, variables
from pestdyn.dynamics.language.switches import growth_formulas
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.maps import on_average
from pestdyn.dynamics.solving.solution import CEILING
from pestdyn.dynamics.solving.solve import needs_care, one_by_one
from pestdyn.dynamics.solving.stacked import integrate_stack
from pestdyn.inference.series.stages import Staged

Values = Mapping[str, Array]


@lru_cache(maxsize=64)
def _straight_line(equations: Equations) -> tuple[str, str] | None:
    """The growth per head and its slope, if a lone state's falls in a straight line, as the logistic's does."""
    (is_per_head, rate), *others = growth_formulas(equations)
    if others or not is_per_head or equations.uses_time:
        return None
    slope = derivative(rate, equations.states[0])
    return None if equations.states[0] in variables(slope) else (rate, slope)


def _flow(equations: Equations, values: Values, times: Array, **options: Any) -> Array:
    """As `integrate_stack`, but in closed form where there is one, since a steep logistic is stiff."""
    if not (line := _straight_line(equations)):
        return integrate_stack(equations, values, times, **options)
    (state,), t = equations.states, np.reshape(options.get("pace", 1.0), (-1, 1)) * times
    growth, slope = (np.reshape(evaluate(formula, {**values, state: 0}), (-1, 1)) for formula in line)
    with np.errstate(all="ignore"):
        start = values[state][:, None]
        inverse = np.exp(-growth * t) / start - np.where(slope == 0, 0, slope * t * exprel(-growth * t))
        path = np.where(start > 0, np.where(inverse > 1 / CEILING, 1 / inverse, np.nan), start)
    return path[..., None]


def begun(model: Model, values: Values, length: int) -> Array:
    """Paths that hold the start at every time."""
    first = np.stack([values[unshifted(name)[0]] for name in memory(model.parsed)], axis=-1)
    return np.repeat(first[:, None], length, axis=1)


@lru_cache(maxsize=64)
def _map_of(parsed: Equations) -> tuple[Any, Array]:
    """The next generation as a function, and the lowest value of each entry of the memory."""
    equations = on_average(parsed)
    step = array_function(next_generation(equations), (*memory(equations), "t", *equations.parameters))
    return step, np.array(
        [-np.inf if unshifted(name)[0] in equations.signed else 0 for name in memory(equations)]
    )


def stepped(model: Model, values: Values, before: Array, start: Array, end: Array, **accuracy: Any) -> Array:
    """The memory after some separate steps, by member and step. A parameter may have a value for each step."""
    own = {name: np.broadcast_to(values[name].T, before.shape[1::-1]).T for name in model.parameters}
    if needs_care(model.parsed):
        paths = [
            one_by_one(
                model.parsed,
                {name: x[:, k] for name, x in own.items()},
                before[:, k],
                span,
                resumed=True,
                **accuracy,
            )
            for k, span in enumerate(np.column_stack([start, end]))
        ]
        return np.stack(paths, axis=1)[:, :, 1]
    if model.discrete:
        step, lowest = _map_of(model.parsed)
        with np.errstate(all="ignore"):
            after = step(*before.transpose(2, 0, 1), start, *(own[name] for name in model.parsed.parameters))
        return np.where(abs(after) < CEILING, np.maximum(after, lowest), np.nan)
    stack = {name: each.ravel() for name, each in own.items()}
    stack |= dict(zip(model.states, before.reshape(-1, len(model.states)).T, strict=True))
    origin, pace = (np.tile(x, len(before)) for x in (start, end - start))
    return _flow(model.parsed, stack, np.array([0.0, 1]), origin=origin, pace=pace, **accuracy)[:, 1].reshape(
        before.shape
    )


def trajectories(model: Model, values: Values, grid: Array, **accuracy: Any) -> Array:
    """The model's memory by member and time, without noise. For a map, `grid` is every generation."""
    if isinstance(model, Staged):
        return model.paths(values, grid, rough=accuracy.get("tolerance", 0) > 1e-6)
    if needs_care(model.parsed) and len(grid) > 1:
        return one_by_one(model.parsed, values, begun(model, values, 1)[:, 0], grid, **accuracy)
    path = begun(model, values, len(grid))
    if not model.discrete:
        return _flow(model.parsed, values, grid, **accuracy) if len(grid) > 1 else path
    (step, lowest), constants = _map_of(model.parsed), [values[name] for name in model.parsed.parameters]
    with np.errstate(all="ignore"):
        for t in range(len(grid) - 1):
            np.maximum(step(*path[:, t].T, grid[t], *constants), lowest, out=path[:, t + 1])
    return np.where(np.logical_and.accumulate(abs(path) < CEILING, axis=1), path, np.nan)
