"""A time series of counts, and what a model predicts for it at many settings at once."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pestdyn.dynamics.language.calculus import array_function, memory, next_generation, without_chance
from pestdyn.dynamics.language.formulas import Array, evaluate, parse, substitute, unshifted, variables
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.maps import on_average
from pestdyn.dynamics.solving.solution import CEILING
from pestdyn.dynamics.solving.solve import needs_care, one_by_one
from pestdyn.dynamics.solving.stacked import integrate_stack
from pestdyn.errors import InputError, unknown
from pestdyn.inference.estimates import numbers, refuse
from pestdyn.inference.series.stages import Staged

MAX_TIMES = 200_000


def observation_formula(model: Model, text: str) -> str:
    """What was counted, in terms of the model's states and parameters alone."""
    equations = model.parsed
    shorthands = {
        name: parse(formula) for name, formula in equations.formulas.items() if name not in model.states
    }
    known = [*model.states, *shorthands, *model.parameters, "t"]
    for name in variables(str(text)) - {*known, *memory(equations)}:
        raise unknown("state or parameter", name, known)
    formula = without_chance(ast.unparse(substitute(parse(text), shorthands)))
    if any("__ago" in name for name in variables(formula)):
        raise InputError(f"{text!r} looks back through a delay. Fit counts of the states as they are.")
    if not variables(formula) & set(memory(equations)):
        raise InputError(f"{text!r} involves no state. The states are {', '.join(model.states)}.")
    return formula


@dataclass(frozen=True, eq=False)
class Record:
    """`counts` has a column for each of `formulas`, and NaN where nothing was counted. Time starts at 0."""

    model: Model
    times: Array
    formulas: tuple[str, ...]
    counts: Array

    @cached_property
    def grid(self) -> Array:
        """The times at which the model is solved."""
        return np.arange(self.times.max() + 1) if self.model.discrete else np.unique(np.append(0, self.times))

    @cached_property
    def places(self) -> Any:
        """Each row's place in the grid."""
        return np.searchsorted(self.grid, self.times)

    @cached_property
    def known(self) -> Array:
        """The mean count of each entry of the model's memory at each time of the grid, or NaN."""
        entries = memory(self.model.parsed)
        known = np.full((len(self.grid), len(entries)), np.nan)
        for column, (state, steps) in enumerate(map(unshifted, entries)):
            if state in self.formulas:
                counts = self.counts[:, self.formulas.index(state)]
                seen = ~np.isnan(counts)
                total, tally = (
                    np.bincount(self.places[seen], weights, len(known)) for weights in (counts[seen], None)
                )
                known[:, column] = (total / np.where(tally, tally, np.nan))[
                    np.maximum(np.arange(len(known)) + steps, 0)
                ]
        return known

    @property
    def history(self) -> int:
        """How many times of the grid pass before the first that can be predicted from those before it."""
        return 1 - min(unshifted(name)[1] for name in memory(self.model.parsed))

    @cached_property
    def waves(self) -> list[Any]:
        """Steps of the grid, grouped so that each group needs only the counts and the groups before it."""
        steps = np.arange(len(self.grid) - 1)
        depth = steps - np.maximum.accumulate(np.where(np.isnan(self.known[:-1]).any(axis=1), 0, steps))
        order = np.argsort(depth, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(depth[order])) + 1)

    def part(self, rows: Any) -> "Record":
        """The same record with only these rows."""
        return replace(self, times=self.times[rows], counts=self.counts[rows])

    def predict(self, values: Mapping[str, Array], *, one_step: bool, **accuracy: Any) -> Array:
        """Predictions by member, row and column. `values` has an array for each parameter and start."""
        path = (
            self._stepwise(values, accuracy)
            if one_step
            else trajectories(self.model, values, self.grid, **accuracy)
        )
        return observe(self.model, self.formulas, values, self.grid, path)[:, self.places]

    def _stepwise(self, values: Mapping[str, Array], accuracy: dict[str, Any]) -> Array:
        model, path = self.model, _begun(self.model, values, len(self.grid))
        for steps in self.waves:
            before = np.where(np.isnan(self.known[steps]), path[:, steps], self.known[steps])
            if needs_care(model.parsed):
                for step, starts in zip(steps, before.swapaxes(0, 1), strict=True):
                    span = self.grid[step : step + 2]
                    path[:, step + 1] = one_by_one(
                        model.parsed, values, starts, span, resumed=True, **accuracy
                    )[:, 1]
                continue
            if model.discrete:
                path[:, steps + 1] = _generation(model, values, self.grid[steps], before)
                continue
            stack = {name: np.repeat(values[name], len(steps)) for name in model.parameters}
            stack |= dict(zip(model.states, before.reshape(-1, len(model.states)).T, strict=True))
            origin, pace = (np.tile(x[steps], len(path)) for x in (self.grid, np.diff(self.grid)))
            after = integrate_stack(
                model.parsed, stack, np.array([0.0, 1]), origin=origin, pace=pace, **accuracy
            )
            path[:, steps + 1] = after[:, 1].reshape(before.shape)
        return path


def _begun(model: Model, values: Mapping[str, Array], length: int) -> Array:
    first = np.stack([values[unshifted(name)[0]] for name in memory(model.parsed)], axis=-1)
    return np.repeat(first[:, None], length, axis=1)


def _generation(model: Model, values: Mapping[str, Array], t: Array, before: Array) -> Array:
    equations = on_average(model.parsed)
    step = array_function(next_generation(equations), (*memory(equations), "t", *equations.parameters))
    constants = [values[name][:, None] for name in equations.parameters]
    lowest = [-np.inf if unshifted(name)[0] in equations.signed else 0 for name in memory(equations)]
    with np.errstate(all="ignore"):
        after = step(*before.transpose(2, 0, 1), t, *constants)
    return np.where(abs(after) < CEILING, np.maximum(after, lowest), np.nan)


def trajectories(model: Model, values: Mapping[str, Array], grid: Array, **accuracy: Any) -> Array:
    """The model's memory by member and time, without noise. For a map, `grid` is every generation."""
    if isinstance(model, Staged):
        return model.paths(values, grid, rough=accuracy.get("tolerance", 0) > 1e-6)
    if needs_care(model.parsed) and len(grid) > 1:
        return one_by_one(model.parsed, values, _begun(model, values, 1)[:, 0], grid, **accuracy)
    if not model.discrete and len(grid) > 1:
        return integrate_stack(model.parsed, values, grid, **accuracy)
    path = _begun(model, values, len(grid))
    for t in range(len(grid) - 1):
        path[:, t + 1 : t + 2] = _generation(model, values, grid[t : t + 1], path[:, t : t + 1])
    return path


def observe(
    model: Model, formulas: tuple[str, ...], values: Mapping[str, Array], grid: Array, path: Array
) -> Array:
    """The formulas along each member's path, by member, time and formula."""
    names = {name: values[name][:, None] for name in model.parameters} | {"t": grid}
    names |= dict(zip(memory(model.parsed), path.transpose(2, 0, 1), strict=True))
    return np.stack([evaluate(formula, names) for formula in formulas], axis=-1)


def read_record(
    model: Model, times: ArrayLike, observed: Mapping[str, ArrayLike]
) -> tuple[Record, Array, float]:
    """The checked record, the times as given, and the first time with a count."""
    if not isinstance(model, Model):
        raise InputError(f"fit_series needs a model, such as models.logistic, not {model!r}.")
    if not hasattr(observed, "items") or not (columns := dict(observed.items())):
        raise InputError(f'Say what was counted, as in {{"{next(iter(model.states))}": counts}}.')
    if np.asarray(times).dtype.kind in "mM":
        raise InputError("The times must be numbers. Turn dates into days since the first.")
    times = numbers("The times", times)
    refuse(np.isnan(times), "A time cannot be missing", times)
    formulas, counts = tuple(observation_formula(model, name) for name in columns), []
    for (name, values), formula in zip(columns.items(), formulas, strict=True):
        counts.append(column := numbers(f"The values of {name}", values))
        if len(column) != len(times):
            raise InputError(f"There are {len(times)} times, but {len(column)} values of {name}.")
        if np.isnan(column).all() or not np.nan_to_num(column).any():
            raise InputError(f"Every value of {name} is missing or zero, so there is nothing to fit.")
        if formula in model.states and not model.states[formula].signed:
            refuse(
                column < 0,
                f"{name} cannot be negative (if the values are logarithms, convert them back)",
                column,
            )
    table = np.column_stack(counts)
    seen = ~np.isnan(table).all(axis=1)
    first = float(times[seen].min())
    # Rows without a count play no part, so their times must not stretch the grid.
    elapsed = np.where(seen, times - first, 0)
    if not elapsed.any():
        raise InputError("Every count has the same time, so there is no change to fit.")
    if model.discrete:
        rule = f"{model.name} steps in whole generations, so the times must be whole numbers apart"
        refuse(np.abs(elapsed - np.round(elapsed)) > 1e-6, rule, times)
        elapsed = np.round(elapsed)
    if (length := elapsed.max() if model.discrete else len(np.unique(elapsed))) > MAX_TIMES:
        raise InputError(
            f"The series covers {length:,.0f} times or generations, past the limit of {MAX_TIMES:,}."
        )
    if isinstance(model, Staged):
        model.check_span(elapsed.max())
    return Record(model, elapsed, formulas, table), times, first
