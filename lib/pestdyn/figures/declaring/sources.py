"""Where a figure's numbers come from. Each source gives a table of named columns for the current settings.

Every source here except `Computed` has a twin in drawing/web/js/figure/sources.js, which is what makes a figure live.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from pestdyn.dynamics.analysis.isoclines import zero_lines
from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.periods import mean_period
from pestdyn.dynamics.solving.run import RunError
from pestdyn.dynamics.solving.simulation import simulate
from pestdyn.dynamics.solving.solution import Note
from pestdyn.errors import InputError, unknown
from pestdyn.figures.declaring.axes import Axis
from pestdyn.figures.declaring.controls import start_name
from pestdyn.figures.declaring.scope import Formula, Scope, Source, Table, names_read


class Span(Source):
    """Evenly spaced values of one variable: `Span(N=(0, "K"))`, or `Span(N=axis)` to cover an axis."""

    def __init__(
        self, *, points: int = 201, log: bool = False, **variable: Axis | tuple[Formula, Formula]
    ) -> None:
        if len(variable) != 1:
            raise InputError("A Span has one variable, as in Span(N=(0, 10)).")
        ((self.name, ends),) = variable.items()
        self.low, self.high = (ends.low, ends.high) if isinstance(ends, Axis) else ends
        self.log = ends.log if isinstance(ends, Axis) else log
        self.points = points

    def table(self, scope: Scope) -> Table:
        spaced: Any = np.geomspace if self.log else np.linspace
        return Table({self.name: spaced(scope.number(self.low), scope.number(self.high), self.points)})

    def reads(self) -> set[str]:
        return names_read(self.low, self.high)


class Grid(Source):
    """The centres of a lattice of cells that covers two axes: `Grid(N=x_axis, P=y_axis)`."""

    def __init__(self, *, points: int = 100, **axes: Axis) -> None:
        if len(axes) != 2:
            raise InputError("A Grid has two variables, as in Grid(N=x_axis, P=y_axis).")
        self.axes, self.points = axes, points
        self.centres = {name: axis.at((np.arange(points) + 0.5) / points) for name, axis in axes.items()}

    def table(self, scope: Scope) -> Table:
        return Table(zip(self.centres, np.meshgrid(*self.centres.values()), strict=True))


@dataclass(frozen=True, eq=False)
class ModelSource(Source):
    """A source that follows the settings named like its model's parameters, except those in `values`."""

    model: Model
    _: KW_ONLY
    values: Mapping[str, Formula] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in self.values:
            if name not in self.model.parameters:
                raise unknown("parameter", name, self.model.parameters)

    def configured(self, scope: Scope) -> Model:
        """The model with the current parameter values."""
        followed = {name: scope.settings[name] for name in self.model.parameters if name in scope.settings}
        return self.model.with_values(**followed | {name: scope.number(f) for name, f in self.values.items()})

    def reads(self) -> set[str]:
        return set(self.model.parameters) - set(self.values) | names_read(*self.values.values())


@dataclass(frozen=True, eq=False, kw_only=True)
class Trajectory(ModelSource):
    """A simulation. Its columns are t, the states and the parameters.

    It starts at `start`, else at the settings `N_0`, `P_0`, else where the model does. Rows before `since` are
    left out. With `notes`, the figure's words say when a population dies out or the run blows up.
    """

    until: Formula
    start: Mapping[str, Formula] = field(default_factory=dict)
    points: int = 601
    since: float = 0
    seed: Formula = 0
    notes: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for state in self.model.states:
            if (name := start_name(state)) in self.model.parameters:
                raise InputError(
                    f"In a figure, {name} is where {state} starts. Rename the parameter, as {state}0."
                )

    def first_densities(self, scope: Scope) -> dict[str, float]:
        """Where the run starts."""
        usual = {
            state: scope.settings.get(start_name(state), x)
            for state, x in self.model.start.items()
            if state in self.model.states
        }
        return usual | {state: scope.number(formula) for state, formula in self.start.items()}

    def table(self, scope: Scope) -> Table:
        model = self.configured(scope).with_start(**self.first_densities(scope))
        until = scope.number(self.until)
        times = np.arange(until + 1) if model.discrete else np.linspace(0, until, self.points)
        stopped = []
        try:
            points = None if model.discrete else self.points
            run = simulate(model, until=until, points=points, seed=round(scope.number(self.seed)))
        except RunError as error:
            run = error.partial
            stopped.append(Note(error.reason, "", float(run.t[-1])))
        rows = np.full((len(times), len(model.states)), np.nan)
        rows[: len(run.t)] = run.array
        kept = times >= self.since
        table = Table(model.values, t=times[kept], **dict(zip(model.states, rows[kept].T, strict=True)))
        table.notes = (*run.every_note(), *stopped) if self.notes else ()
        return table

    def reads(self) -> set[str]:
        starts = {start_name(state) for state in self.model.states if state not in self.start}
        return super().reads() | starts | names_read(self.until, self.seed, *self.start.values())


class RestPoints(ModelSource):
    """A model's equilibria, in order of density.

    Columns: the states; `stable`, `unstable` and `neutral` (1 or 0); `growth`, the rate at which a small
    disturbance grows; and `turn`, the radians by which it circles in a unit of time (0 if it does not).
    """

    def table(self, scope: Scope) -> Table:
        model = self.configured(scope)
        points = model.equilibria()
        leading = np.array(
            [point.eigenvalues[0] if point.eigenvalues else 0 for point in points], dtype=complex
        )
        columns = {state: [point.state[state] for point in points] for state in model.states}
        for word in ("stable", "unstable", "neutral"):
            columns[word] = [point.stability == word for point in points]
        table = Table({name: np.array(column, dtype=float) for name, column in columns.items()})
        table["growth"] = np.array([point.growth for point in points])
        table["turn"] = np.abs(np.angle(leading) if model.discrete else leading.imag)
        return Table(model.values | table)


_STATISTICS: dict[str, Callable[[Array], Any]] = {
    "min": np.min,
    "max": np.max,
    "mean": np.mean,
    "median": np.median,
    "sd": lambda x: np.std(x, ddof=1) if len(x) > 1 else np.nan,
    "sum": np.sum,
    "count": len,
    "first": lambda x: x[0],
    "last": lambda x: x[-1],
}


@dataclass(frozen=True, eq=False)
class Summary:
    """One number from a source: the min, max, mean, median, sd, sum, count, first, last or period of a formula.

    Only finite values on the rows that meet `where` count. With none, the result is NaN (0 for sum and count).
    """

    source: Source
    statistic: str
    of: str
    where: str = "1"

    def __post_init__(self) -> None:
        if self.statistic not in (*_STATISTICS, "period"):
            raise unknown("statistic", self.statistic, [*_STATISTICS, "period"])

    def number(self, scope: Scope) -> float:
        """The value at the scope's settings."""
        table = scope.table(self.source)
        values, wanted = np.broadcast_arrays(scope.column(self.of, table), scope.column(self.where, table))
        kept = np.isfinite(values) & (wanted != 0)
        if self.statistic == "period":
            return mean_period(table["t"][kept], values[kept])
        if not kept.any() and self.statistic not in ("sum", "count"):
            return np.nan
        return float(_STATISTICS[self.statistic](values[kept]))


def _each_row(over: Source, scope: Scope) -> Iterator[tuple[dict[str, float], Scope]]:
    table = scope.table(over)
    for values in zip(*map(np.ravel, table.values()), strict=True):
        row = dict(zip(table, map(float, values), strict=True))
        yield row, scope.with_settings(row)


def _swept(over: Span | Grid) -> set[str]:
    return {over.name} if isinstance(over, Span) else set(over.centres)


class Sweep(Source):
    """Summaries worked out afresh for each row of a span or grid: `Sweep(Span(r=(0, 3)), top=Summary(...))`."""

    def __init__(self, over: Span | Grid, /, **summaries: Summary) -> None:
        self.over, self.summaries = over, summaries

    def table(self, scope: Scope) -> Table:
        table = Table(scope.table(self.over))
        shape = next(iter(table.values())).shape
        rows = [
            [s.number(inner) for s in self.summaries.values()] for _, inner in _each_row(self.over, scope)
        ]
        table.update(zip(self.summaries, np.transpose(rows).reshape(-1, *shape), strict=True))
        return table

    def reads(self) -> set[str]:
        inner = (s.source.reads() | names_read(s.of, s.where) for s in self.summaries.values())
        return set().union(*inner) - _swept(self.over) | self.over.reads()

    def parts(self) -> list[Source]:
        return [self.over, *(summary.source for summary in self.summaries.values())]


@dataclass(frozen=True, eq=False)
class Stack(Source):
    """A source's rows for every value in a span, one block after another with a gap between them."""

    over: Span
    source: Source

    def table(self, scope: Scope) -> Table:
        blocks: dict[str, list[Array]] = {}
        for row, inner in _each_row(self.over, scope):
            block = {**inner.table(self.source), **row}
            length = max(np.size(column) * (np.ndim(column) > 0) for column in block.values())
            for name, column in block.items():
                blocks.setdefault(name, []).append(np.append(np.broadcast_to(column, length), np.nan))
        return Table({name: np.concatenate(columns) for name, columns in blocks.items()})

    def reads(self) -> set[str]:
        return self.source.reads() - _swept(self.over) | self.over.reads()

    def parts(self) -> list[Source]:
        return [self.over, self.source]


@dataclass(frozen=True, eq=False)
class ZeroLine(Source):
    """The curves on which a formula is zero, over a grid or a sweep of one. Its columns are the grid's."""

    source: Grid | Sweep
    formula: str

    @property
    def names(self) -> list[str]:
        """The horizontal variable, then the vertical one."""
        grid = self.source.over if isinstance(self.source, Sweep) else self.source
        if not isinstance(grid, Grid):
            raise InputError("A ZeroLine needs a Grid, or a Sweep over one.")
        return list(grid.centres)

    def table(self, scope: Scope) -> Table:
        grid = scope.table(self.source)
        x, y = self.names
        curves = zero_lines(grid[x], grid[y], scope.column(self.formula, grid))
        points = np.concatenate([np.empty((0, 2)), *(np.vstack([c, [np.nan, np.nan]]) for c in curves)])
        return Table({x: points[:, 0], y: points[:, 1]})

    def reads(self) -> set[str]:
        return self.source.reads() | names_read(self.formula) - set(self.names)

    def parts(self) -> list[Source]:
        return [self.source]


@dataclass(frozen=True, eq=False)
class Computed(Source):
    """Columns from a Python function, whose arguments are named after controls.

    A browser cannot call it, so the site records its result for every combination of those controls. Columns
    may be single numbers, lists of any length, or lattices with the bottom row first.
    """

    function: Callable[..., Mapping[str, Any]]

    @property
    def arguments(self) -> list[str]:
        """The controls that the function takes."""
        return list(inspect.signature(self.function).parameters)

    def at(self, settings: Mapping[str, float]) -> Table:
        """The columns for these settings."""
        columns = self.function(**{name: settings[name] for name in self.arguments})
        return Table({name: np.asarray(column, dtype=float) for name, column in columns.items()})

    def table(self, scope: Scope) -> Table:
        return self.at(scope.settings)

    def reads(self) -> set[str]:
        return set(self.arguments)
