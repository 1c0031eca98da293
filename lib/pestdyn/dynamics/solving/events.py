"""When a model's events are due, and what they do. Maps and differential equations share this."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.solving.compiling import define, source
from pestdyn.dynamics.solving.solution import CEILING, Event, Notes, SolverError
from pestdyn.errors import InputError

MAX_EVENTS = 100_000
# Times that differ by less than this share are one time, so that 3*0.1 is 0.3.
SAME_TIME = 1e-12


def other_inputs(equations: Equations) -> tuple[str, ...]:
    """What an event's formulas can read besides the time, the states and the parameters."""
    return (*equations.lags, *equations.draws, *(delay.name for delay in equations.delays))


@lru_cache(maxsize=512)
def _factory(equations: Equations) -> Callable[..., Any]:
    head = f"lambda {', '.join(('t', *equations.states, *other_inputs(equations)))}"
    rules = (
        f"([{', '.join(f'lambda: {source(text)}' for text in rule.timing)}], {head}: {source(rule.timing[0])}, "
        f"[{', '.join(f'{head}: {source(text)}' for _, text in rule.assignments)}])"
        for rule in equations.rules
    )
    return define(equations.parameters, [f"_inner = [{', '.join(rules)}]"])


class Events:
    """The events of one run. `happened` lists them, and `fired` the rules that acted at the latest instant."""

    def __init__(self, equations: Equations, values: Mapping[str, float], end: float, notes: Notes) -> None:
        self.equations, self.end, self.notes = equations, end, notes
        self.happened: list[Event] = []
        self.fired: list[int] = []
        self._compiled = _factory(equations)(*(values[name] for name in equations.parameters))
        self._timing = {
            index: [part() for part in timing]
            for index, (rule, (timing, _, _)) in enumerate(zip(equations.rules, self._compiled, strict=True))
            if rule.kind != "when"
        }
        self._done = dict.fromkeys(self._timing, 0)
        self._was_true = {index: False for index in range(len(equations.rules)) if index not in self._timing}
        self._times: dict[int, list[float]] = {index: [] for index in self._was_true}
        for index, (interval, first, last) in self._timing.items():
            if not (interval > 0 and first >= 0):
                raise SolverError("blew_up")
            if (count := (min(last, end) - first) / interval) > MAX_EVENTS:
                raise InputError(
                    f"{equations.rules[index].text!r} would happen {count:.3g} times, past the limit of {MAX_EVENTS:,}."
                )

    def _due_at(self, index: int) -> float:
        interval, first, last = self._timing[index]
        time: float = first + interval * self._done[index]
        return time if time <= last * (1 + SAME_TIME) else math.inf

    @property
    def next_time(self) -> float:
        """When the next timed event is due."""
        return min(map(self._due_at, self._timing), default=math.inf)

    def conditions(self, t: float, states: Sequence[float], others: Sequence[float]) -> list[float]:
        """Each rule's condition, worked out directly. Those of timed rules mean nothing."""
        return [condition(t, *states, *others) for _, condition, _ in self._compiled]

    def resume(self, t: float, conditions: Sequence[float]) -> None:
        """Take up a run at a time whose events have already happened."""
        for index, (interval, first, _) in self._timing.items():
            self._done[index] = max(0, math.floor((t * (1 + SAME_TIME) - first) / interval) + 1)
        self._was_true = {index: bool(conditions[index]) for index in self._was_true}

    def timed(self, t: float) -> list[int]:
        """The timed rules that are due now, which are then done."""
        due = [index for index in self._timing if self._due_at(index) <= t * (1 + SAME_TIME)]
        for index in due:
            self._done[index] += 1
        return due

    def triggered(self, t: float, conditions: Sequence[float]) -> list[int]:
        """The rules whose conditions have become true since they were last looked at."""
        found = [index for index, was in self._was_true.items() if conditions[index] and not was]
        self._was_true = {index: bool(conditions[index]) for index in self._was_true}
        for index in found:
            self._times[index].append(t)
            if t == 0 and not self.happened:
                self.notes.add("already", self.equations.rules[index].text, t)
            if self._piles_up(self._times[index]):
                raise SolverError("piled_up")
        return found

    def _piles_up(self, times: list[float]) -> bool:
        if len(times) < 6:
            return False
        if times[-1] - times[-6] < 1e-7 * self.end or len(times) > MAX_EVENTS:
            return True
        if len(times) % 1000 == 0 and (self.end - times[-1]) * 999 > 2 * MAX_EVENTS * (
            times[-1] - times[-1000]
        ):
            return True
        # Gaps that shrink, as a bouncing ball's do, have a sum that the run could never pass.
        first, latest = len(times) - 1, times[-1] - times[-2]
        while (
            first > max(1, len(times) - 500)
            and times[first - 1] - times[first - 2] > times[first] - times[first - 1]
        ):
            first -= 1
        return len(times) - first > 5 and latest < 1e-4 * (times[first] - times[first - 1])

    def changed(self, index: int, t: float, states: Sequence[float], others: Sequence[float]) -> list[float]:
        """The states after a rule's assignments, each of which sees those before it."""
        after, names = list(states), self.equations.states
        for (name, _), formula in zip(
            self.equations.rules[index].assignments, self._compiled[index][2], strict=True
        ):
            value = float(formula(t, *after, *others))
            if not abs(value) < CEILING:
                raise SolverError("blew_up")
            if value < 0 and name not in self.equations.signed:
                if value < -1e-9 * after[names.index(name)]:
                    self.notes.add("stopped", name, t)
                value = 0.0
            after[names.index(name)] = value
        return after

    def apply(
        self, due: Sequence[int], t: float, states: Sequence[float], others: Sequence[float]
    ) -> list[float]:
        """Carry out some rules in the order in which they were written."""
        for index in due:
            before, states = states, self.changed(index, t, states, others)
            named = (dict(zip(self.equations.states, row, strict=True)) for row in (before, states))
            self.happened.append(Event(float(t), self.equations.rules[index].text, *named))
            self.fired.append(index)
        return list(states)

    def close(self, t: float) -> None:
        """End an instant, noting an event that acted on its own condition and failed to undo it."""
        for index in self.fired:
            rule = self.equations.rules[index]
            if self._was_true.get(index) and rule.moves_itself:
                self.notes.add("still", rule.text, t)
        self.fired = []
