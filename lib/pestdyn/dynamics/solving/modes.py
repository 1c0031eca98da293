"""Which side of each switch a run is on, and the thresholds along which it slides.

A run slides where the rates on both sides of a threshold push towards it. It then moves by the one mixture of
the two that keeps it there (Filippov's rule), which is what switching ever faster would give.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pestdyn.dynamics.language.formulas import variables
from pestdyn.dynamics.solving.locked import System
from pestdyn.dynamics.solving.steppers import Field, Row

# How near an edge is on it, as a share of a value's terms: for one of the time alone, and one of the states.
ON_EDGE = 1e-14, 1e-12


@dataclass(frozen=True)
class Slide:
    """`lead` and any other switches on the same threshold, each with its edge and the way that it was crossed."""

    lead: int
    edges: Mapping[int, tuple[float, int]]


def _drift(normal: Row, rates: Row) -> float:
    return sum(slope * rate for slope, rate in zip(normal, [*rates, 1.0], strict=True) if slope)


def _is_parallel(first: Row, second: Row) -> bool:
    product = sum(a * b for a, b in zip(first, second, strict=True))
    return abs(product) > (1 - 1e-12) * math.hypot(*first) * math.hypot(*second)


class Modes:
    """`now` holds the modes. At an instant, call `arrive`, `settle` after each change of state, and `find_slides`."""

    def __init__(self, system: System, tolerance: float) -> None:
        self.system, self.switches = system, system.locked.switches
        self.now: Row = [math.nan] * len(self.switches)
        self.slides: list[Slide] = []
        # The switches that are being crossed at this instant, and those of them whose edge is already behind.
        self.edges: dict[int, tuple[float, int]] = {}
        self._passed: set[int] = set()
        self._arrived_with, self._horizon = list(self.now), 0.0
        self._near = [ON_EDGE[moved] for moved in system.locked.by_state]
        self._slack = [100 * tolerance if moved else ON_EDGE[0] for moved in system.locked.by_state]
        self._stops = {
            k: system.equations.states.index(s.about)
            for k, s in enumerate(self.switches)
            if s.effect == "stop"
        }
        self._delayed = {delay.name for delay in system.equations.delays}

    def _side(self, index: int, edge: float, direction: int) -> float:
        return edge - (direction < 0) if self.switches[index].stepped else direction

    def _of_value(self, index: int, value: float) -> float:
        if not math.isfinite(value):
            return math.nan
        return float(math.floor(value)) if self.switches[index].stepped else (value > 0) - (value < 0)

    def _edge(self, index: int, value: float) -> float:
        return float(round(value)) if self.switches[index].stepped and math.isfinite(value) else 0.0

    def normal(self, index: int, t: float, y: Row, modes: Row) -> Row:
        """The slopes of a switch's value along each coordinate, and then in time."""
        return self.system.slopes(t, y, modes)[index * (len(y) + 1) : (index + 1) * (len(y) + 1)]

    def _beside(self, slide: Slide, way: int, t: float, y: Row, modes: Row) -> Row:
        """The modes just ahead of a threshold (`way` 1) or just behind it (-1)."""
        modes = list(modes)
        for index, inner in enumerate(self.system.locked.inner):
            if index in slide.edges:
                edge, direction = slide.edges[index]
                modes[index] = self._side(index, edge, way * direction)
            elif index not in self._stops and not inner.isdisjoint(slide.edges):
                modes[index] = self._of_value(index, self.system.values(t, y, modes)[index])
        return modes

    def sides(
        self, slide: Slide, others: Sequence[Slide], t: float, y: Row, modes: Row
    ) -> list[tuple[Row, float]]:
        """Behind a threshold and then ahead of it: the rates, and how fast they move in the way it was crossed."""
        normal, direction = self.normal(slide.lead, t, y, modes), slide.edges[slide.lead][1]
        both = (self._mixed(others, t, y, self._beside(slide, way, t, y, modes)) for way in (-1, 1))
        return [(rates, direction * _drift(normal, rates)) for rates in both]

    def _mixed(self, slides: Sequence[Slide], t: float, y: Row, modes: Row) -> Row:
        if not slides:
            return self.system.rates(t, y, modes)
        (behind, push), (ahead, pull) = self.sides(slides[-1], slides[:-1], t, y, modes)
        share = push / (push - pull) if push != pull else 0.5
        return [a + share * (b - a) for a, b in zip(behind, ahead, strict=True)]

    def field(self) -> Field:
        """The rates until the next switch."""
        rates, modes, slides = self.system.rates, list(self.now), list(self.slides)
        return (
            (lambda t, y: self._mixed(slides, t, y, modes)) if slides else (lambda t, y: rates(t, y, modes))
        )

    def watched(self, t: float, y: Row) -> Row:
        """Each switch's value, and then each slide's two pushes."""
        values = self.system.values(t, y, self.now)
        for slide in self.slides:
            others = [other for other in self.slides if other is not slide]
            values += [push for _, push in self.sides(slide, others, t, y, self.now)]
        return values

    def slack(self, t: float, y: Row, scales: Row) -> Row:
        """How far the watched values may be wrong, in a step whose errors are relative to `scales`."""
        slack = [
            share * size for share, size in zip(self._slack, self.system.sizes(t, y, self.now), strict=True)
        ]
        for index, row in self._stops.items():
            slack[index] = self._slack[index] * scales[row] if self.now[index] > 0 else slack[index]
        pushes = self.watched(t, y)[len(slack) :] if self.slides else []
        return slack + [1e-9 * abs(pushes[i] - pushes[i ^ 1]) for i in range(len(pushes))]

    def bands(self) -> list[tuple[float, float]]:
        """Where the watched values must stay."""
        sliding = {index for slide in self.slides for index in slide.edges}
        bands = []
        for index, (switch, mode) in enumerate(zip(self.switches, self.now, strict=True)):
            if index not in self._stops and not sliding.isdisjoint({index, *self.system.locked.inner[index]}):
                bands.append((-math.inf, math.inf))
            elif math.isnan(mode):
                bands.append((math.inf, -math.inf))
            elif switch.stepped:
                bands.append((mode, mode + 1))
            else:
                bands.append((-math.inf if mode < 0 else 0.0, math.inf if mode > 0 else 0.0))
        return bands + [(0.0, math.inf), (-math.inf, 0.0)] * len(self.slides)

    def _heading(self, index: int, t: float, y: Row, size: float) -> int:
        """The way in which a value is moving, or 0 if it hardly is."""
        drift = _drift(self.normal(index, t, y, self.now), self.field()(t, y))
        return (drift > 0) - (drift < 0) if abs(drift) * self._horizon > self._slack[index] * size else 0

    def begin(self, horizon: float) -> None:
        """Get ready for the first instant."""
        self._horizon = horizon

    def arrive(self, t: float, y: Row, crossed: Mapping[int, int], horizon: float) -> None:
        """Note the switches that are reached now, with the rates that reached them. `horizon` is a step's length."""
        values, sizes = self.system.values(t, y, self.now), self.system.sizes(t, y, self.now)
        self._arrived_with, self._horizon = values, horizon
        self.edges = {index: edge for slide in self.slides for index, edge in slide.edges.items()}
        self._passed = set(self.edges)
        for index, value in enumerate(values):
            edge = self._edge(index, value)
            if index in crossed and (
                index in self._stops or abs(value - edge) <= 1e-6 * sizes[index] + 1e-9 * horizon
            ):
                self.edges[index] = edge, crossed[index]
            elif index in crossed:
                self._arrived_with[index] = math.nan  # it leapt, as 1/x does
            elif (
                index not in (*self._passed, *self._stops)
                and abs(value - edge) <= self._near[index] * sizes[index]
            ):
                direction = self._heading(index, t, y, sizes[index])
                if direction and self.now[index] != self._side(index, edge, direction):
                    self.edges[index] = edge, direction
        self.slides = []

    def _classify(self, t: float, y: Row) -> dict[int, tuple[float, float]]:
        """Set each mode from its value. Gives the edge and size of any that has landed on an edge."""
        landed: dict[int, tuple[float, float]] = {}
        values: Row = []
        for index in range(len(self.switches)):
            if index in self._stops:
                continue
            if not values or self.system.locked.inner[index]:
                values, sizes = self.system.values(t, y, self.now), self.system.sizes(t, y, self.now)
            value, near, before = values[index], self._near[index] * sizes[index], self._arrived_with[index]
            if not abs(value - before) <= near:
                self.edges.pop(index, None)
                self._passed.discard(index)
                self._arrived_with[index], self.now[index] = value, self._of_value(index, value)
                if abs(value - (edge := self._edge(index, value))) <= near:
                    self.now[index], landed[index] = edge, (edge, sizes[index])
            elif index in self.edges:
                self.now[index] = self._side(index, *self.edges[index])
        return landed

    def _hold(self, t: float, y: Row) -> None:
        """Hold at zero each state that is there and would fall."""
        for index, row in self._stops.items():
            pushed = self.edges.pop(index, (0.0, 0))[1]
            y[row] = 0.0 if pushed < 0 else max(y[row], 0.0)
            self.now[index] = -1
            is_held = y[row] == 0 and (
                pushed < 0 if pushed else self.system.values(t, y, self.now)[index] < 0
            )
            self.now[index] = -1 if is_held else 1

    def stop_at_zero(self, y: Row, crossed: Mapping[int, int]) -> None:
        """Put exactly on zero a state that has just reached it."""
        for index, row in self._stops.items():
            y[row] = 0.0 if crossed.get(index, 0) < 0 else y[row]

    def settle(self, t: float, y: Row) -> Row:
        """Bring the modes into line with the state. Gives those of the instant itself, on the edges."""
        for _ in range(len(self.switches) + 1):
            landed = self._classify(t, y)
            pushed = {index: self.edges[index] for index in self._stops if index in self.edges}
            self._hold(t, y)
            self.edges |= {index: edge for index, edge in pushed.items() if y[self._stops[index]] == 0}
            headings = {index: self._heading(index, t, y, size) for index, (_, size) in landed.items()}
            self.edges |= {index: (landed[index][0], way) for index, way in headings.items() if way}
            if not any(headings.values()):
                break
        on_edges = {
            k: edge for k, (edge, _) in self.edges.items() if k not in self._passed and k not in self._stops
        }
        self._passed |= on_edges.keys()
        return [on_edges.get(index, mode) for index, mode in enumerate(self.now)]

    def reopen(self) -> None:
        """Count the edges as reached afresh, since a state has been put back on one."""
        self._passed.clear()

    def find_slides(self, t: float, y: Row) -> bool:
        """Begin to slide on each threshold that pushes back, or turn back from it. Says whether a mode changed."""
        before, waiting = list(self.now), {k: edge for k, edge in self.edges.items() if k not in self._stops}
        for lead in list(waiting):
            switch = self.switches[lead]
            can_slide = switch.effect == "jump" and self.system.locked.by_state[lead]
            if lead not in waiting or not can_slide or self._delayed & variables(switch.value):
                continue
            normal = self.normal(lead, t, y, self.now)
            if not waiting[lead][1] * _drift(normal, self.field()(t, y)) < 0:
                continue
            same = [
                index
                for index in waiting
                if index == lead or _is_parallel(normal, self.normal(index, t, y, self.now))
            ]
            slide = Slide(lead, {index: waiting.pop(index) for index in same})
            if self.sides(slide, self.slides, t, y, self.now)[0][1] > 0:
                self.slides.append(slide)
            else:
                self.now = self._beside(slide, -1, t, y, self.now)
        return self.now != before
