"""Sources with a place as well as a time. Each gives a row for each time, and a `Frame` picks one time's map."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pestdyn.dynamics.solving.diffusion import spread
from pestdyn.dynamics.solving.grids import grid_rules
from pestdyn.dynamics.solving.simulation import MAX_SEED
from pestdyn.errors import InputError, finite_number, unknown, whole_number
from pestdyn.figures.declaring.scope import Formula, Scope, Source, Table, names_read
from pestdyn.figures.declaring.sources import ModelSource

# The setting that holds a reader's taps.
TAPS = "taps"
MAX_TAPS = 60
MAX_CELL_STEPS = 2_000_000


class Tap(NamedTuple):
    """Kinds count from 0, and rows and columns from 1 in the north-west corner."""

    kind: int
    time: int
    row: int
    column: int


@dataclass(frozen=True)
class Taps:
    """What a tap on a map can add to a cell's states, by its label, at the time that the control `when` shows."""

    kinds: Mapping[str, Mapping[str, float]]
    when: str


@dataclass(frozen=True, eq=False)
class Cells(Source):
    """Rules run on a grid from t = 0 to `until`. Its columns are t, and the sum over the cells of each of `totals`.

    A name in the rules, or a state's start, is taken from `values`, else from a setting, else from `usual`. Those
    may be grids, north first. In `values`, a state's start may read `chance`, which is uniform from 0 to 1.
    The rules may read t, `row` and `column`. A grid that takes `taps` has plain numbers for its size and `until`.
    """

    rules: str
    _: KW_ONLY
    rows: Formula
    columns: Formula
    until: Formula
    totals: Mapping[str, str]
    values: Mapping[str, Formula] = field(default_factory=dict)
    usual: Mapping[str, Any] = field(default_factory=dict)
    layers: Sequence[str] = ()
    radius: int = 1
    seed: Formula = 0
    taps: Taps | None = None
    # Raises if the rules make no sense with these values.
    check: Callable[[Mapping[str, Any]], None] | None = None

    def __post_init__(self) -> None:
        rules = grid_rules(self.text)
        for name in self.values.keys() - rules.inputs:
            raise unknown("name", name, rules.inputs)
        for state, amount in (
            item for kind in (self.taps.kinds if self.taps else {}).values() for item in kind.items()
        ):
            if state not in rules.states:
                raise unknown("state", state, rules.states)
            if finite_number(f"What a tap adds to {state}", amount) < 0:
                raise InputError(f"A tap can only add to {state}, and {amount:g} is below 0.")

    @property
    def text(self) -> str:
        """The rules, and then the totals as shorthands."""
        return "\n".join([self.rules, *(f"sum_{name} = {formula}" for name, formula in self.totals.items())])

    def reads(self) -> set[str]:
        rules = grid_rules(self.text)
        own = names_read(self.rows, self.columns, self.until, self.seed, *self.values.values())
        return own | set(rules.inputs) - {*self.values, *rules.states} | ({TAPS} if self.taps else set())

    def _first(self, scope: Scope, shape: tuple[int, int]) -> dict[str, Any]:
        rules = grid_rules(self.text)
        seed = whole_number("The seed", round(scope.number(self.seed)), 0, MAX_SEED)
        chance = dict(
            zip(rules.states, np.random.default_rng(seed).random((len(rules.states), *shape)), strict=True)
        )
        first = {name: np.asarray(x, float) if np.ndim(x) else x for name, x in self.usual.items()}
        first |= dict(zip(("row", "column"), np.indices(shape) + 1.0, strict=True))
        first |= {name: x for name, x in scope.settings.items() if name not in rules.states}
        for name, formula in self.values.items():
            first[name] = scope.column(str(formula), {"chance": chance[name]} if name in chance else {})[()]
        if self.check:
            self.check(first)
        return first | {state: np.full(shape, first.get(state, 0), float) for state in rules.states}

    def table(self, scope: Scope) -> Table:
        rows, columns, until = (
            whole_number(name, scope.number(getattr(self, name)), 1, MAX_CELL_STEPS)
            for name in ("rows", "columns", "until")
        )
        if rows * columns * until > MAX_CELL_STEPS:
            raise InputError(f"Cells × steps is past a figure's limit of {MAX_CELL_STEPS:,}.")
        rules = grid_rules(self.text, (*self.layers, *(f"sum_{name}" for name in self.totals)))
        now, tapped, frames = self._first(scope, (rows, columns)), np.zeros((rows, columns)), []
        taps: Any = scope.settings.get(TAPS, ()) if self.taps else ()
        sums = np.empty((len(self.totals), until + 1))
        for t in range(until + 1):
            for kind, _, row, column in (tap for tap in taps if tap.time == t):
                assert self.taps
                cell = np.zeros((rows, columns))
                cell[row - 1, column - 1] = 1
                now |= {
                    state: now[state] + x * cell for state, x in [*self.taps.kinds.values()][kind].items()
                }
                tapped = np.where(cell, kind + 1, tapped)
            after = rules.step(now | {"t": t}, (rows, columns), radius=self.radius)
            sums[:, t] = [after.pop(f"sum_{name}").sum() for name in self.totals]
            shown = {name: now[name] for name in rules.states} | {name: after[name] for name in self.layers}
            frames.append({name: grid[::-1] for name, grid in (shown | {"tapped": tapped}).items()})
            now |= after
        table = Table(t=np.arange(until + 1.0), **dict(zip(self.totals, sums, strict=True)))
        x, y = np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
        table.frames = [frame | {"x": x, "y": y} for frame in frames]
        return table


def checked_taps(cells: Cells | None, taps: Sequence[Sequence[float]]) -> tuple[Tap, ...]:
    """Taps that can all be made on this grid."""
    if not (cells and cells.taps):
        raise InputError("This figure has no map that takes taps.")
    lows, highs = (
        (0, 0, 1, 1),
        (len(cells.taps.kinds) - 1, *map(int, (cells.until, cells.rows, cells.columns))),
    )
    if len(taps) > MAX_TAPS or any(np.shape(tap) != (4,) for tap in taps):
        raise InputError(f"Give up to {MAX_TAPS} taps, each as (kind, t, row, column).")
    names = [f"A tap's {name}" for name in Tap._fields]
    return tuple(Tap(*map(whole_number, names, tap, lows, highs)) for tap in taps)


@dataclass(frozen=True, eq=False, kw_only=True)
class Spread(ModelSource):
    """A model with diffusion, as `models.space.spread` runs it, with formulas for its numbers.

    Its columns are t, and the `front` at which the first state crosses `level`. A frame has x and the states.
    """

    D: Mapping[str, Formula]
    release: Mapping[str, Formula]
    radius: Formula
    extent: Formula
    until: Formula
    start: Mapping[str, Formula] = field(default_factory=dict)
    level: Formula = 0
    rings: int = 400
    points: int = 61

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in {*self.D, *self.release, *self.start} - set(self.model.states):
            raise unknown("state", name, self.model.states)

    def reads(self) -> set[str]:
        by_state = (*self.D.values(), *self.release.values(), *self.start.values())
        return super().reads() | names_read(self.radius, self.extent, self.until, self.level, *by_state)

    def table(self, scope: Scope) -> Table:
        D, release, start = (
            {state: scope.number(formula) for state, formula in given.items()}
            for given in (self.D, self.release, self.start)
        )
        model = self.configured(scope).with_start(**start)
        radius, extent, until = map(scope.number, (self.radius, self.extent, self.until))
        run = spread(
            model,
            D=D,
            release=release,
            radius=radius,
            extent=extent,
            until=until,
            rings=self.rings,
            points=self.points,
        )
        table = Table(t=run.t, front=run.front(next(iter(model.states)), scope.number(self.level)))
        table.frames = [
            {**model.values, "x": run.distance, **{state: run[state][row] for state in model.states}}
            for row in range(self.points)
        ]
        return table


@dataclass(frozen=True, eq=False)
class Frame(Source):
    """The map or profile of a `Cells` or a `Spread`, at the reported time that is nearest to `at`.

    A grid's frame has the states and `layers`, each cell's middle x and y, and `tapped`: 1 + its last tap's kind.
    """

    source: Cells | Spread
    at: Formula

    def table(self, scope: Scope) -> Table:
        run, at = scope.table(self.source), scope.number(self.at)
        if not 0 <= at <= run["t"][-1] * (1 + 1e-9):
            raise InputError(f"The run goes from 0 to {run['t'][-1]:g}, so it has no frame at {at:g}.")
        return Table(run.frames[int(np.abs(run["t"] - at).argmin())])

    def reads(self) -> set[str]:
        return self.source.reads() | names_read(self.at)

    def parts(self) -> list[Source]:
        return [self.source]
