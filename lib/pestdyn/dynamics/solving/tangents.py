"""The matrices that carry a small disturbance along a run with switches and events.

A disturbed run meets a threshold a little earlier or later, and so spends that time under the other rates. The
matrix of an instant allows for this (it is known as the saltation matrix).
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.solving.crossings import Crossing
from pestdyn.dynamics.solving.piecewise import Course
from pestdyn.dynamics.solving.steppers import Curve, Field, Row

_GAUSS = 0.5 - math.sqrt(3) / 6, 0.5 + math.sqrt(3) / 6
_NUDGE, _RAREST = 1e-5, -300.0


def _slopes(function: Callable[[Array], Row], at: Array, nudges: Array) -> Array:
    columns = [np.subtract(function(at + step), function(at - step)) for step in np.diag(nudges)]
    return np.transpose(columns) / (2 * nudges)


def _without_rounding(matrix: Array) -> Array:
    np.fill_diagonal(matrix, np.where(np.abs(matrix.diagonal()) < 1e-8, 0, matrix.diagonal()))
    return matrix


class Tangents:
    """Follows a `Course`, in the states' own units. `is_late` says which matrices come after the time `cut`."""

    def __init__(self, cut: float, end: float) -> None:
        self._cut, self._longest = cut, end / 2000
        self.is_late: list[bool] = []
        # Each matrix is the exponential of its generator, followed by its jump.
        self._generators: list[Array] = []
        self._jumps: list[Array | None] = []

    def _add(self, time: float, generator: Array, jump: Array | None) -> None:
        self.is_late.append(time > self._cut * (1 + 1e-12))
        self._generators.append(generator)
        self._jumps.append(jump)

    def matrices(self) -> list[Array]:
        """In the order in which they act."""
        from scipy.linalg import expm

        flows = expm(np.array(self._generators))
        return [flow if jump is None else jump @ flow for flow, jump in zip(flows, self._jumps, strict=True)]

    @staticmethod
    def _place(course: Course, y: Row) -> tuple[Array, Array, Array]:
        """Which coordinates are logarithms, the coordinates with no population quite absent, and each one's unit."""
        logged = np.array(course.system.locked.logged)
        at = np.where(logged, np.maximum(y, _RAREST), y)
        return logged, at, np.where(logged, np.exp(at * logged), 1)

    def _jacobian(self, course: Course, field: Field, t: float, y: Row) -> Array:
        logged, at, units = self._place(course, y)
        nudges = _NUDGE * np.where(logged, 1, np.abs(at) + 1e-3)
        slopes = _slopes(lambda point: field(t, point.tolist()), at, nudges)
        return np.asarray(
            slopes * units[:, None] / units + np.diag(np.where(logged, field(t, at.tolist()), 0))
        )

    def _projection(self, course: Course, t: float, y: Row) -> Array | None:
        """A threshold that the run slides on, or a stop at zero, pushes a disturbance back on to itself."""
        modes, units = course.modes, self._place(course, y)[2]
        held = [
            s.about
            for s, mode in zip(modes.switches, modes.now, strict=True)
            if s.effect == "stop" and mode < 0
        ]
        projection = (
            np.diag([float(state not in held) for state in course.equations.states]) if held else None
        )
        for slide in modes.slides:
            (behind, _), (ahead, _) = modes.sides(
                slide, [s for s in modes.slides if s is not slide], t, y, modes.now
            )
            push, normal = (
                np.subtract(ahead, behind) * units,
                modes.normal(slide.lead, t, y, modes.now)[:-1] / units,
            )
            own = _without_rounding(np.eye(len(y)) - np.outer(push, normal) / (normal @ push))
            projection = own if projection is None else own @ projection
        return projection

    def flow(self, course: Course, end: float, curve: Curve) -> None:
        """A smooth step, by the fourth-order Magnus rule."""
        field, pieces = course.modes.field(), max(2, math.ceil((end - course.t) / self._longest))
        edges = sorted({*np.linspace(course.t, end, pieces + 1).tolist(), min(max(self._cut, course.t), end)})
        for a, b in pairwise(edges):
            first, second = (
                (b - a) * self._jacobian(course, field, t, curve(t))
                for t in (a + x * (b - a) for x in _GAUSS)
            )
            generator = (first + second) / 2 + math.sqrt(3) / 12 * (second @ first - first @ second)
            self._add(b, generator, self._projection(course, b, curve(b)))

    def _rates(self, course: Course) -> Array:
        return np.asarray(course.modes.field()(course.t, course.y) * self._place(course, course.y)[2])

    def arrive(self, course: Course, crossing: Crossing | None) -> None:
        """Note the way in: the state, its rates, and how a disturbance would put off the instant."""
        modes, self._before = course.modes, np.array(course.system.densities(course.y))
        self._rates_before, self._delay = self._rates(course), np.zeros(len(course.y))
        if (
            crossing
            and crossing.index < len(modes.switches)
            and modes.switches[crossing.index].effect in ("jump", "stop")
        ):
            *across, in_time = modes.normal(crossing.index, course.t, course.y, modes.now)
            normal = across / self._place(course, course.y)[2]
            if drift := normal @ self._rates_before + in_time:
                self._delay = -normal / drift

    def leave(self, course: Course) -> None:
        """The matrix of the instant."""

        def after(point: Array) -> Row:
            *states, t = point.tolist()
            for index in course.events.fired:
                states = course.events.changed(index, t, states, [])
            return states

        at, size = np.append(self._before, course.t), len(self._before)
        slopes = (
            _slopes(after, at, _NUDGE * (np.abs(at) + 1e-100))
            if course.events.fired
            else np.eye(size, size + 1)
        )
        missed = slopes @ np.append(self._rates_before, 1) - self._rates(course)
        self._add(
            course.t,
            np.zeros((size, size)),
            _without_rounding(slopes[:, :-1] + np.outer(missed, self._delay)),
        )
