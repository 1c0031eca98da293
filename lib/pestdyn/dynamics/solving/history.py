"""The past of a run with delays, and the times at which its breaks come round again."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable, Mapping

from pestdyn.dynamics.language.equations import Equations
from pestdyn.dynamics.language.formulas import evaluate
from pestdyn.dynamics.solving.events import SAME_TIME
from pestdyn.dynamics.solving.solution import SolverError
from pestdyn.dynamics.solving.steppers import Curve, Row

# Each delay smooths a break once more. After this many, the steps' own error control copes.
ECHOES = 5


class History:
    """Before the start, every state has its starting value."""

    def __init__(self, equations: Equations, values: Mapping[str, float], start: Row) -> None:
        self._delays = [
            (equations.states.index(d.state), float(evaluate(d.lag, values))) for d in equations.delays
        ]
        self._lags = {lag for _, lag in self._delays}
        if not all(lag > 0 for lag in self._lags):
            raise SolverError("blew_up")
        self.shortest = min(self._lags, default=math.inf)
        self._start = start
        self._times: list[float] = []
        self._curves: list[Curve] = []
        self._echoes: list[tuple[float, int]] = []
        self._within = 0.0, math.inf
        self.densities: Callable[[Row], Row] = list

    @property
    def next_echo(self) -> float:
        """When a delayed value will next jump or bend."""
        return self._echoes[0][0] if self._echoes else math.inf

    def add(self, t: float, curve: Curve) -> None:
        """Keep a step, which begins at `t` and holds until the next does."""
        if self._delays:
            self._times.append(t)
            self._curves.append(curve)

    def leave(self, t: float, *, is_break: bool) -> None:
        """Go on from an instant, looking at the later side of any jump."""
        order = 0 if is_break else ECHOES
        while self.next_echo <= t * (1 + SAME_TIME):
            order = min(order, heapq.heappop(self._echoes)[1])
        for lag in self._lags if order < ECHOES else ():
            heapq.heappush(self._echoes, (t + lag, order + 1))
        self._within = t, self.next_echo

    def at(self, t: float) -> Row:
        """The value of each delay at a time."""
        found = []
        for row, lag in self._delays:
            margin = 4 * SAME_TIME * (t + lag)
            inside = max(min(t, self._within[1] - margin), self._within[0] + margin)
            step = bisect_right(self._times, inside - lag) - 1
            found.append(self._start[row] if step < 0 else self.densities(self._curves[step](t - lag))[row])
        return found
