"""One step at a time through smooth equations, each with a curve that gives the state anywhere within it."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from pestdyn.dynamics.solving.solution import SolverError

Row = list[float]
Field = Callable[[float, Row], Row]
Curve = Callable[[float], Row]

# The usual estimate of a step's error can dip by luck, and says nothing of the times within the step. So the last
# term of the interpolating polynomial is held to the tolerance too, at this share of its coefficient.
LAST_TERM = 1e-3
# A state that is not a logarithm is followed to the tolerance until it is a faint share of its own peak. The first
# share follows a rare stage through a deep trough. The second takes over if rounding makes that impossible.
FAINTEST, FAINT = 1e-40, 1e-6
# Until a state has left zero, errors below this do not count.
NEGLIGIBLE = 1e-20
MAX_FORCED = 500


@cache
def _attempt(logged: tuple[bool, ...]) -> Callable[..., Any]:
    """Dormand and Prince's step of order 8, with SciPy's coefficients, written out for so many states."""
    from scipy.integrate import DOP853

    each = range(len(logged))

    def row(template: str) -> str:
        return "".join(template.replace("#", str(i)) + ", " for i in each)

    def total(weights: Sequence[float]) -> str:
        return " + ".join(f"{float(weight)!r}*k{stage}_#" for stage, weight in enumerate(weights) if weight)

    def stage(number: int, node: float, weights: Sequence[float]) -> str:
        return f"{row(f'k{number}_#')} = f(t + {float(node)!r}*h, [{row(f'y# + h*({total(weights)})')}])"

    lines = [f"{row('y#')} = y", f"{row('k0_#')} = slope"]
    lines += [stage(number, DOP853.C[number], DOP853.A[number]) for number in range(1, 12)]
    lines += [f"{row('a#')} = {row(f'h*({total(DOP853.B)})')}", f"after = [{row('y# + a#')}]"]
    lines += [f"{row('k12_#')} = slope = f(t + h, after)"]
    lines += [
        stage(13 + n, *extra) for n, extra in enumerate(zip(DOP853.C_EXTRA, DOP853.A_EXTRA, strict=True))
    ]
    lines += [f"{row('b#')} = {row('h*k0_# - a#')}", f"{row('c#')} = {row('a# - b# - h*k12_#')}"]
    lines += [
        f"{row(f'{name}#')} = {row(f'h*({total(term)})')}"
        for name, term in zip("degj", DOP853.D, strict=True)
    ]
    scales = ("1.0" if logged[i] else f"max(abs(y{i}), abs(after[{i}]), floors[{i}])" for i in each)
    lines += [
        f"{row('s#')} = {', '.join(scales)},",
        f"fifth, third = hypot({row(f'({total(DOP853.E5)})/s#')}), hypot({row(f'({total(DOP853.E3)})/s#')})",
        f"error = h*fifth*(fifth/(hypot(fifth, 0.1*third) or 1.0)) + {LAST_TERM}*hypot({row('j#/s#')})",
        "def curve(time):",
        "    x = (time - t)/h",
        "    z = 1 - x",
        f"    return [{row('y# + x*(a# + z*(b# + x*(c# + z*(d# + x*(e# + z*(g# + x*j#))))))')}]",
        "return after, slope, curve, error",
    ]
    namespace: dict[str, Any] = {"hypot": math.hypot}
    exec("\n    ".join(["def attempt(f, t, y, slope, h, floors):", *lines]), namespace)
    return namespace["attempt"]


class Stepper:
    """Explicit steps, or LSODA's once `is_stiff` is set. `length` is that of the next step to try."""

    def __init__(self, logged: tuple[bool, ...], tolerance: float, span: float) -> None:
        self.is_stiff, self.faint, self.length = False, FAINTEST, 0.731e-6 * span
        self._attempt, self._logged = _attempt(logged), logged
        self._tolerance, self._span = tolerance, span
        self._peaks, self._floors, self._forced = [0.0] * len(logged), [1.0] * len(logged), 0
        self._implicit: Any = None

    def restart(self, field: Field, t: float, y: Row) -> None:
        """Forget the past, which the equations or the state have just broken with."""
        self._field, self._t, self._y, self._slope, self._implicit = field, t, y, field(t, y), None

    @property
    def scales(self) -> Row:
        """What the last step's errors were measured against, for states that are not logarithms."""
        return list(map(max, self._floors, map(abs, self._y), map(abs, self._before)))

    def step(self, goal: float, longest: float) -> tuple[float, Row, Curve]:
        """Move towards a time, and land on it exactly if it is near."""
        t, y = self._t, self._y
        self._before = y
        if not all(self._logged):
            self._peaks = list(map(max, self._peaks, map(abs, y)))
            self._floors = [self.faint * peak if peak > NEGLIGIBLE else NEGLIGIBLE for peak in self._peaks]
        shortest = 1e-14 * max(t, 1e-3 * self._span)
        if self.is_stiff and goal - t > 1e3 * shortest:
            return self._implicit_step(goal, longest)
        while True:
            h = min(max(self.length, shortest), longest, goal - t)
            after, slope, curve, error = self._attempt(self._field, t, y, self._slope, h, self._floors)
            error /= self._tolerance
            proposal = h * (min(5.0, max(0.1, 0.8 * (error + 1e-30) ** -0.125)) if error < math.inf else 0.1)
            # A step cut short to land on a time says nothing against the longer one.
            self.length = max(self.length, proposal) if error <= 1 and h < self.length else proposal
            if error <= 1:
                break
            if h <= shortest:
                # No step is accurate relative to a state that is just leaving zero, however short it is.
                self._forced += 1
                self.faint = FAINT if self._forced > MAX_FORCED / 2 else self.faint
                if self._forced > MAX_FORCED or not error < math.inf:
                    raise SolverError("blew_up")
                break
        self._forced *= h <= 1e3 * shortest
        self._t, self._y, self._slope = goal if h == goal - t else t + h, after, slope
        self._implicit = None
        return self._t, after, curve

    def _implicit_step(self, goal: float, longest: float) -> tuple[float, Row, Curve]:
        from scipy.integrate import LSODA

        if self._implicit is None or self._implicit.t_bound != goal:
            field, tolerance = self._field, max(self._tolerance, 1e-12)
            self._implicit = LSODA(
                lambda t, y: field(t, y.tolist()),
                self._t,
                self._y,
                goal,
                max_step=longest,
                rtol=np.where(self._logged, max(tolerance / 100, 1e-13), tolerance),
                atol=tolerance * np.where(self._logged, 1, np.maximum(self._floors, 1e-30) * 1e3),
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self._implicit.step()
        if self._implicit.status == "failed" or not np.isfinite(self._implicit.y).all():
            raise SolverError("gave_up" if np.isfinite(self._implicit.y).all() else "blew_up")
        dense, self.length = self._implicit.dense_output(), self._implicit.t - self._t
        self._t, self._y = self._implicit.t, self._implicit.y.tolist()
        self._slope = self._field(self._t, self._y)
        return self._t, self._y, lambda time: dense(time).tolist()
