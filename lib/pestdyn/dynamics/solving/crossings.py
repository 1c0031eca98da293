"""Finding the first time within a step at which any watched value leaves its band."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from pestdyn.dynamics.solving.steppers import Row

MAX_DEPTH = 20
MAX_SAMPLES = 4000
# A value is followed well enough if its third differences are at most this share of its room.
SMOOTH_ENOUGH = 0.05


@dataclass(frozen=True)
class Crossing:
    """Just after the value `index` left its band: upwards if `direction` is 1, and downwards if it is -1."""

    time: float
    index: int
    direction: int


def _root(excess: Callable[[float], float], a: float, b: float, low: float, high: float) -> float:
    """The earliest time with an excess above zero, by false position (Illinois) with halving to fall back on."""
    moved = 0
    for attempt in range(200):
        if b - a <= (grain := 2 * math.ulp(b)) * 2:
            break
        guess = a + (b - a) * low / (low - high) if low != high else math.nan
        time = min(max(guess, a + grain), b - grain) if a <= guess <= b and attempt % 6 < 5 else (a + b) / 2
        if (value := excess(time)) > 0:
            b, high, low, moved = time, value, low / 2 if moved > 0 else low, 1
        else:
            a, low, high, moved = time, value, high / 2 if moved < 0 else high, -1
    return b


class Search:
    """One step's search. A value counts as out only once it is past its band by its `slack`, which is rounding.

    Afterwards `roughness` is above 1 if a shorter step would have suited the values, and `grazed` holds any that
    touched an edge too briefly to tell whether they crossed it.
    """

    def __init__(
        self,
        values: Callable[[float], Row],
        slack: Callable[[float], Row],
        bands: Sequence[tuple[float, float]],
        by_state: Collection[int],
    ) -> None:
        self._by_state, self._sharp = by_state, set[int]()
        self._values, self._slack, self._bands = values, slack, bands
        self.roughness, self._samples = 0.0, 0
        self.grazed: dict[int, float] = {}

    def first(self, a: float, b: float, start: Row, end: Row, depth: int = 0) -> Crossing | None:
        """The first crossing from `a` to `b`, given the values there."""
        times = [a, a + (b - a) / 4, (a + b) / 2, b - (b - a) / 4, b]
        rows = [start, *map(self._values, times[1:4]), end]
        self._samples += 3
        doubtful: set[int] = set()
        outside: list[list[int]] = [[], [], [], []]
        slacks: Row = []
        for index, (column, (low, high)) in enumerate(zip(zip(*rows, strict=True), self._bands, strict=True)):
            p, q, r, s, u = column
            bends = p - 2 * q + r, q - 2 * r + s, r - 2 * s + u
            bend, twist = max(map(abs, bends)), max(abs(bends[1] - bends[0]), abs(bends[2] - bends[1]))
            least, most = min(column), max(column)
            room = min(least - low, high - most)
            rough = twist / (SMOOTH_ENOUGH * (abs(room) + most - least) + 1e-300)
            if room > bend and rough < 0.01:
                continue
            slacks = slacks or self._slack(times[2])
            # The solver's error could carry a state that creeps up to an edge across it, but not one that sweeps by.
            if (
                not depth
                and index in self._by_state
                and min(most - least, p - low, high - p) > 100 * slacks[index]
            ):
                self._sharp.add(index)
            slack = slacks[index] * (1e-4 if index in self._sharp else 1)
            if twist > slack:
                self.roughness = max(self.roughness, rough * (depth == 0))
            for part in range(4):
                here, there = column[part], column[part + 1]
                nearest = min(here - low, there - low, high - here, high - there)
                may_dip = nearest < bend / 2 and abs(there - here) < bend
                if (may_dip and bend > slack) or (rough > 1 and twist > slack):
                    doubtful.add(part)
                elif may_dip and depth > 2 and 0 < part < 3 and abs(nearest) <= slack:
                    self.grazed[index] = times[part]
                if max(low - there, there - high) > slack or (low > high and there == there):
                    outside[part].append(index)
        for part in range(4):
            span = times[part], times[part + 1], rows[part], rows[part + 1]
            if part in doubtful and depth < MAX_DEPTH and self._samples < MAX_SAMPLES:
                if found := self.first(*span, depth + 1):
                    return found
            elif outside[part]:
                return min((self._located(index, *span) for index in outside[part]), key=lambda c: c.time)
        return None

    def _located(self, index: int, a: float, b: float, start: Row, end: Row) -> Crossing:
        low, high = self._bands[index]
        direction, edge = (1, high) if end[index] > high else (-1, low)
        first, last = direction * (start[index] - edge), direction * (end[index] - edge)
        if first > 0:
            return Crossing(a, index, direction)
        time = _root(lambda t: direction * (self._values(t)[index] - edge), a, b, first, last)
        return Crossing(time, index, direction)
