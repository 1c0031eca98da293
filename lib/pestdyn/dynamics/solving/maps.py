"""Stepping a map from one generation to the next."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from pestdyn.dynamics.language.calculus import memory, next_generation, without_chance
from pestdyn.dynamics.language.chance import CountError
from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import Array, unshifted
from pestdyn.dynamics.solving.compiling import UNDEFINED, define, source
from pestdyn.dynamics.solving.events import Events
from pestdyn.dynamics.solving.solution import CEILING, Notes, Solution, SolverError
from pestdyn.errors import InputError


@lru_cache(maxsize=512)
def _step_factory(equations: Equations) -> Callable[..., Any]:
    # The step reports its own negative numbers, which is quicker than looking through every row for them.
    following = "".join(
        f"(_report(_x) or _x if (_x := {source(update)}) < 0.0 else _x), "
        for update in next_generation(equations)
    )
    arguments = ", ".join(("t", *memory(equations), *equations.draws))
    return define(("_report", *equations.parameters), [f"def _inner({arguments}): return ({following})"])


def standard_draws(equations: Equations, steps: int, seed: int) -> Array:
    """The standard normal draws of a map, a row a generation. A longer run extends a shorter one."""
    # Events at the last generation need a row too.
    shape = steps + bool(equations.rules), len(equations.draws)
    return np.random.default_rng(seed).standard_normal(shape) if equations.draws else np.empty(shape)


def _stopped(
    equations: Equations, before: Sequence[float], raw: Sequence[float], t: int, notes: Notes
) -> list[float]:
    row = list(raw)
    for index, name in enumerate(equations.states):
        if row[index] < 0 and name not in equations.signed:
            # What is left of 1 - 0.9 - 0.1 is not worth a note.
            if row[index] < -1e-12 * sum(map(abs, before)):
                notes.add("stopped", name, t)
            row[index] = 0.0
    return row


def _after_events(events: Events, t: int, row: Sequence[float], draw: list[float]) -> list[float]:
    equations, size = events.equations, len(events.equations.states)
    others = [*(row[memory(equations).index(lag)] for lag in equations.lags), *draw]
    states = events.apply(events.timed(t), t, row[:size], others)
    while due := events.triggered(t, events.conditions(t, states, others)):
        states = events.apply(due, t, states, others)
    events.close(t)
    return [*states, *row[size:]]


def iterate(
    equations: Equations,
    values: Mapping[str, float],
    start: Mapping[str, float],
    draws: Array,
    resumed_at: int | None = None,
) -> Solution:
    """Step a map through `standard_draws`. Generations before the first equal the first, unless `start` has them."""
    negatives: list[float] = []
    step = _step_factory(equations)(negatives.append, *(values[name] for name in equations.parameters))
    row: Sequence[float] = [start.get(name, start[unshifted(name)[0]]) for name in memory(equations)]
    first, every_draw = resumed_at or 0, draws.tolist() if draws.size else [[]] * len(draws)
    last = first + len(draws) - bool(equations.rules)
    rows, notes, failure, events = [row], Notes(), None, None
    try:
        if equations.rules:
            events = Events(equations, values, last, notes)
            if resumed_at is None:
                rows[0] = row = _after_events(events, 0, row, every_draw[0])
            else:
                others = [*(row[memory(equations).index(lag)] for lag in equations.lags), *every_draw[0]]
                events.resume(first, events.conditions(first, row[: len(equations.states)], others))
        for time, draw in zip(range(first, last), every_draw, strict=False):
            row = step(time, *row, *draw)
            if negatives:
                negatives.clear()
                row = _stopped(equations, rows[-1], row, time + 1, notes)
            if not -CEILING < sum(row) < CEILING:
                raise SolverError("blew_up")
            if events:
                row = _after_events(events, time + 1, row, every_draw[time + 1 - first])
            rows.append(row)
    except SolverError as error:
        failure = str(error)
    except UNDEFINED as error:
        if isinstance(error, InputError):
            raise
        failure = "uncountable" if isinstance(error, CountError) else "blew_up"
    array = np.fromiter(chain.from_iterable(rows), float).reshape(len(rows), -1)
    return Solution(array, failure, tuple(events.happened) if events else (), tuple(notes.values()))


@lru_cache(maxsize=512)
def on_average(equations: Equations) -> Equations:
    """The same map without chance."""
    rules = [
        replace(
            rule,
            timing=tuple(map(without_chance, rule.timing)),
            assignments=tuple((name, without_chance(text)) for name, text in rule.assignments),
        )
        for rule in equations.rules
    ]
    formulas = {name: without_chance(text) for name, text in equations.formulas.items()}
    return replace(equations, formulas=formulas, rules=tuple(rules), draws=())
