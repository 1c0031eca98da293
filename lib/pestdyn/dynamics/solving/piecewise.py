"""Differential equations with switches, events or delays: smooth stretches, joined at instants that are found."""

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import Array, evaluate
from pestdyn.dynamics.language.switches import unresolvable
from pestdyn.dynamics.solving.compiling import UNDEFINED
from pestdyn.dynamics.solving.crossings import Crossing, Search
from pestdyn.dynamics.solving.events import SAME_TIME, Events
from pestdyn.dynamics.solving.history import History
from pestdyn.dynamics.solving.locked import System
from pestdyn.dynamics.solving.modes import Modes
from pestdyn.dynamics.solving.solution import CEILING, Notes, Solution, SolverError
from pestdyn.dynamics.solving.steppers import FAINT, Curve, Row, Stepper
from pestdyn.errors import InputError

TOLERANCE = 1e-11
MAX_STEPS = 400_000
# Progress is judged this often: explicit steps give way to stiff ones, and a hopeless run ends early.
REVIEW = 2000
MAX_STALLS = 300


class Follower(Protocol):
    """Something that is carried along with a run."""

    def flow(self, course: "Course", end: float, curve: Curve) -> None:
        """The run is about to move along a curve."""

    def arrive(self, course: "Course", crossing: Crossing | None) -> None:
        """It has reached an instant."""

    def leave(self, course: "Course") -> None:
        """Everything that happens at the instant has happened."""


class Course:
    """One run, which is at the time `t` and the coordinates `y`."""

    def __init__(
        self, equations: Equations, values: Mapping[str, float], start: Row, times: Array, tolerance: float
    ) -> None:
        self.equations, self.times, self.notes = equations, times.tolist(), Notes()
        self.t, self.end = self.times[0], self.times[-1]
        self.history = History(equations, values, start)
        self.system = System(equations, values, self.history.at)
        self.history.densities = self.system.densities
        self.events = Events(equations, values, self.end, self.notes)
        self.modes = Modes(self.system, tolerance)
        self.stepper = Stepper(self.system.locked.logged, tolerance, self.end - self.t)
        self.y, self.rows = self.system.coordinates(start), list[Row]()
        self.follower: Follower | None = None
        # The states as they were given or assigned, which a logarithm would round.
        self._exact: Row | None = start
        self._longest = min(self.history.shortest, self.end / 100 if equations.uses_time else math.inf)
        kinds = zip(self.modes.switches, self.system.locked.by_state, strict=True)
        self._by_state = {
            k for k, (switch, by_state) in enumerate(kinds) if by_state and switch.effect != "stop"
        }
        self._was_across, self._max_steps = False, MAX_STEPS
        self._steps, self._instants, self._stalls, self._reviewed = 0, 0, 0, (self.t, 0)
        for about, margin in unresolvable(equations):
            if 0 < abs(float(evaluate(margin, values))) < 1e-11 * self.end:
                self.notes.add("grazed", about, self.t)

    def run(self, *, resumed: bool, max_steps: int) -> None:
        """Fill `rows`. A run that is `resumed` has had the events of its first time."""
        self._max_steps = max_steps
        self.modes.begin((self.end - self.t) / 1000)
        self.history.leave(self.t, is_break=True)
        if resumed:
            self.modes.settle(self.t, self.y)
            self.events.resume(self.t, self.system.conditions(self.t, self.y, self.modes.now))
        self._instant(None)
        while len(self.rows) < len(self.times):
            began, crossing = self.t, self._stretch()
            self._stalls = self._stalls + 1 if self.t - began < 1e-10 * self.end else 0
            if self._stalls > MAX_STALLS:
                raise SolverError("piled_up")
            crossed = {crossing.index: crossing.direction} if crossing else {}
            self.modes.stop_at_zero(self.y, crossed)
            if self.follower:
                self.follower.arrive(self, crossing)
            self.modes.arrive(self.t, self.y, crossed, min(self.stepper.length, self.end))
            self.history.leave(
                self.t, is_break=bool(crossing) or self.events.next_time <= self.t * (1 + SAME_TIME)
            )
            self._instant(crossing)

    def _fire(self, due: list[int]) -> bool:
        if due:
            before = self._exact or self.system.densities(self.y)
            self._exact = self.events.apply(due, self.t, before, self.history.at(self.t))
            parts = zip(self.y, self.system.coordinates(self._exact), before, self._exact, strict=True)
            self.y = [old if was == now else new for old, new, was, now in parts]
            if any(self.equations.rules[index].pins_itself for index in due):
                self.modes.reopen()
        return bool(due)

    def _triggered(self, modes: Row) -> bool:
        return self._fire(self.events.triggered(self.t, self.system.conditions(self.t, self.y, modes)))

    def _instant(self, crossing: Crossing | None) -> None:
        modes, t = self.modes, self.t
        self._instants += 1
        self._fire(self.events.timed(t))
        while True:
            on_edges = modes.settle(t, self.y)
            if self.equations.rules and (self._triggered(on_edges) or self._triggered(modes.now)):
                continue
            if not (modes.find_slides(t, self.y) and self._triggered(modes.now)):
                break
            modes.slides = []
        for slide in modes.slides:
            self.notes.add("slid", modes.switches[slide.lead].about, t)
        if crossing and crossing.index in self.system.locked.equalities and self._was_across:
            self.notes.add("instant", modes.switches[crossing.index].about, t)
        if self.follower and t > self.times[0]:
            self.follower.leave(self)
        self.events.close(t)
        while len(self.rows) < len(self.times) and self.times[len(self.rows)] <= t * (1 + SAME_TIME):
            self.rows.append(self._exact or self.system.densities(self.y))
        self._exact = None

    def _stretch(self) -> Crossing | None:
        """Step to the next time that is known to matter, or to a switch that comes before it."""
        modes, stepper, field = self.modes, self.stepper, self.modes.field()
        stop = goal = min(self.events.next_time, self.history.next_echo, self.end)
        bands, before = modes.bands(), modes.watched(self.t, self.y)
        stepper.restart(field, self.t, self.y)
        while self.t < stop:
            self._review()
            end, y, curve = stepper.step(goal, self._longest)
            after, crossing = modes.watched(end, y), None
            if bands:
                crossing = self._search(end, curve, bands, before, after)
            if crossing and self._is_passed_landmark(crossing, end):
                goal = crossing.time
                stepper.restart(field, self.t, self.y)
                continue
            self._move(*((crossing.time, curve(crossing.time)) if crossing else (end, y)), curve)
            if crossing:
                self._was_across = crossing.index < len(modes.now) and modes.now[crossing.index] != 0
                return crossing
            before, goal = after, stop if self.t >= goal else goal
        return None

    def _search(
        self, end: float, curve: Curve, bands: list[tuple[float, float]], before: Row, after: Row
    ) -> Crossing | None:
        modes = self.modes

        def slack(t: float) -> Row:
            return modes.slack(t, curve(t), self.stepper.scales)

        search = Search(lambda t: modes.watched(t, curve(t)), slack, bands, self._by_state)
        crossing = search.first(self.t, end, before, after)
        if search.roughness > 0.01:
            suited = (end - self.t) * max(0.2, 0.8 * search.roughness ** (-1 / 3))
            self.stepper.length = min(self.stepper.length, suited)
        reached = crossing.time if crossing else end
        for index, switch in enumerate(modes.switches):
            if switch.effect == "jump" and search.grazed.get(index, math.inf) < reached:
                self.notes.add("grazed", switch.about, search.grazed[index])
            elif switch.effect == "stop" and modes.now[index] < 0 and reached > self.t:
                middle = (self.t + reached) / 2
                if modes.watched(middle, curve(middle))[index] < -slack(middle)[index]:
                    self.notes.add("stopped", switch.about, self.t)
        return crossing

    def _is_passed_landmark(self, crossing: Crossing, end: float) -> bool:
        """Whether a step must be taken again so as to end there, and so feel whatever pulse is there."""
        switches, share = self.modes.switches, (crossing.time - self.t) / (end - self.t)
        return (
            crossing.index < len(switches)
            and switches[crossing.index].effect == "landmark"
            and 1e-6 < share < 0.999
        )

    def _move(self, end: float, y: Row, curve: Curve) -> None:
        densities, times, rows = self.system.densities, self.times, self.rows
        self.history.add(self.t, curve)
        if self.follower:
            self.follower.flow(self, end, curve)
        while times[len(rows)] < end * (1 - SAME_TIME):
            if not sum(map(abs, row := densities(curve(times[len(rows)])))) < CEILING:
                raise SolverError("blew_up")
            rows.append(row)
        if not sum(map(abs, densities(y))) < CEILING:
            raise SolverError("blew_up")
        self.t, self.y = end, list(y)

    def _review(self) -> None:
        self._steps += 1
        if self._steps > self._max_steps:
            raise SolverError("gave_up")
        if self._steps % REVIEW:
            return
        (since, instants), self._reviewed = self._reviewed, (self.t, self._instants)
        needed = REVIEW * (self.end - self.t) / (self.t - since + 1e-300)
        is_switching = self._instants - instants > REVIEW / 10
        is_held_short = self.t - since > 0.5 * REVIEW * self._longest
        if needed > 5 * REVIEW and self.stepper.faint < FAINT and not all(self.system.locked.logged):
            self.stepper.faint = FAINT
        elif needed > 5 * REVIEW and not (self.stepper.is_stiff or is_switching or is_held_short):
            self.stepper.is_stiff = True
        elif needed > (3 if is_held_short else 50) * self._max_steps:
            raise SolverError("piled_up" if is_switching else "gave_up")


def follow(
    equations: Equations,
    values: Mapping[str, float],
    start: Mapping[str, float],
    times: Array,
    *,
    resumed: bool = False,
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
    follower: Follower | None = None,
) -> Solution:
    """The states at some times, from `start` at the first of them."""
    first = [float(start[state]) for state in equations.states]
    try:
        course = Course(equations, values, first, times, tolerance)
    except SolverError as error:
        return Solution(np.array([first]), str(error))
    course.follower, failure = follower, None
    try:
        course.run(resumed=resumed, max_steps=max_steps)
    except SolverError as error:
        failure = str(error)
    except UNDEFINED as error:
        if isinstance(error, InputError):
            raise
        failure = "blew_up"
    rows = np.array(course.rows or [first], dtype=float)
    return Solution(rows, failure, tuple(course.events.happened), tuple(course.notes.values()))
