"""A time series of counts, and what a model predicts for it at many settings at once."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pestdyn.dynamics.language.calculus import memory, without_chance
from pestdyn.dynamics.language.formulas import Array, evaluate, parse, substitute, unshifted, variables
from pestdyn.dynamics.model import Model
from pestdyn.errors import InputError, unknown
from pestdyn.inference.estimates import numbers, refuse
from pestdyn.inference.series.drivers import Driver, read_drivers
from pestdyn.inference.series.solving import begun, stepped, trajectories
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
    drivers: Mapping[str, Driver]

    @cached_property
    def grid(self) -> Array:
        """The times at which the model is solved."""
        if self.model.discrete:
            return np.arange(self.times.max() + 1)
        times = np.concatenate([[0], self.times, *(driver.times for driver in self.drivers.values())])
        return np.unique(times[(times >= 0) & (times <= self.times.max())])

    @cached_property
    def forcing(self) -> dict[str, Array]:
        """Each driver's value during each step of the grid."""
        return {
            name: each.at(self.grid[:-1], discrete=self.model.discrete) for name, each in self.drivers.items()
        }

    @cached_property
    def is_driven(self) -> Any:
        """Whether each time of the grid has its drivers at every step since the last full count."""
        reached = np.append(True, ~np.isnan(sum(self.forcing.values(), self.grid[:-1])))
        for steps in self.waves[1:] if self.drivers else ():
            reached[steps + 1] &= reached[steps]
        return reached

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

    def averaged(self) -> "tuple[Record, Any]":
        """The record with one mean for each time, and each of our rows' place among those."""
        times, places = np.unique(self.times, return_inverse=True)
        sums = [
            [np.bincount(places, weights) for weights in (np.nan_to_num(column), ~np.isnan(column))]
            for column in self.counts.T
        ]
        means = np.column_stack([total / np.where(tally, tally, np.nan) for total, tally in sums])
        return replace(self, times=times, counts=means), places

    def predict(self, values: Mapping[str, Array], *, one_step: bool, **accuracy: Any) -> Array:
        """Predictions by member, row and column. `values` has an array for each parameter and start."""
        if one_step or self.drivers:
            path = self._stepwise(values, one_step, accuracy)
        else:
            path = trajectories(self.model, values, self.grid, **accuracy)
        return observe(self.model, self.formulas, values, self.grid, path)[:, self.places]

    def _stepwise(self, values: Mapping[str, Array], one_step: bool, accuracy: dict[str, Any]) -> Array:
        path = begun(self.model, values, len(self.grid))
        for steps in self.waves if one_step else np.arange(len(self.grid) - 1)[:, None]:
            known = self.known[steps]
            before = np.where(np.isnan(known), path[:, steps], known) if one_step else path[:, steps]
            driven = {**values, **{name: each[None, steps] for name, each in self.forcing.items()}}
            path[:, steps + 1] = stepped(
                self.model, driven, before, self.grid[steps], self.grid[steps + 1], **accuracy
            )
        return path


def observe(
    model: Model, formulas: tuple[str, ...], values: Mapping[str, Array], grid: Array, path: Array
) -> Array:
    """The formulas along each member's path, by member, time and formula."""
    names = {name: values[name][:, None] for name in model.parameters} | {"t": grid}
    names |= dict(zip(memory(model.parsed), path.transpose(2, 0, 1), strict=True))
    return np.stack([evaluate(formula, names) for formula in formulas], axis=-1)


def read_record(
    model: Model, times: ArrayLike, observed: Mapping[str, ArrayLike], drivers: Mapping[str, ArrayLike]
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
    forcing = read_drivers(model, times, first, drivers)
    for name in forcing.keys() & set().union(*map(variables, formulas)):
        raise InputError(f"{name} drives the model, so it cannot be part of what was counted.")
    return Record(model, elapsed, formulas, table, forcing), times, first
