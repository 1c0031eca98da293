"""A run: solving for it, and what can be read from it."""

import os
from dataclasses import dataclass, replace
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from pestdyn.display import html_table, text_table
from pestdyn.dynamics.language.formulas import Array, evaluate
from pestdyn.dynamics.language.switches import is_smooth
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.losses import find_losses
from pestdyn.dynamics.solving.periods import Period, period_of
from pestdyn.dynamics.solving.solution import Event, Note, Solution
from pestdyn.dynamics.solving.solve import solve_equations
from pestdyn.errors import InputError, finite_number, unknown
from pestdyn.files import write_atomically
from pestdyn.language import tr, whole

if TYPE_CHECKING:
    import pandas as pd

_REFINEMENT, _FINEST = 16, 1_000_000


@dataclass(frozen=True, repr=False, eq=False)
class Run:
    """Densities through time. `run.t` holds the times, `run["N"]` one state, `run.array` all of them.

    `events` lists what happened when. A row at an event's own time shows the state after it.
    """

    model: Any  # a Model, or a StageModel
    t: Array
    array: Array
    events: tuple[Event, ...] = ()
    remarks: tuple[Note, ...] = ()

    def __getitem__(self, state: str) -> Array:
        if state == "t":
            return self.t
        if state not in self.model.states:
            raise unknown("state", state, self.model.states)
        return self.array[:, list(self.model.states).index(state)]

    def columns(self) -> dict[str, Array]:
        """The time, and then each state."""
        return {name: self[name] for name in ("t", *self.model.states)}

    @property
    def final(self) -> dict[str, float]:
        """The densities at the end."""
        return dict(zip(self.model.states, self.array[-1].tolist(), strict=True))

    def since(self, time: float) -> "Run":
        """The part from `time` on, for leaving out a transient."""
        kept = self.t >= finite_number("The time", time)
        if not kept.any():
            raise InputError(f"The run ends at t = {self.t[-1]:g}, before t = {time:g}.")
        events = tuple(event for event in self.events if event.time >= time)
        return replace(self, t=self.t[kept], array=self.array[kept], events=events)

    def period(self, state: str | None = None) -> Period:
        """The time after which the second half of the run repeats; NaN if there are not two peaks to compare.

        If it does not repeat, this is the mean gap between peaks, and says so when it is shown. Without a
        `state`, it is that of the first state that cycles.
        """
        if state is None:
            periods = (self.period(name) for name in self.model.states)
            return next((period for period in periods if not np.isnan(period)), Period(np.nan))
        model = self.model
        late = self.since((self.t[0] + self.t[-1]) / 2)
        if late[state].ndim > 1:
            raise InputError("A period belongs to one run, but this model has several sets of values.")
        if isinstance(model, Model) and _misses_swings(late, state) and len(self.t) < _FINEST / _REFINEMENT:
            # One interval more, so that the new rows cannot keep step with the same cycle.
            points = _REFINEMENT * len(self.t) + 1
            return solve(model, np.linspace(self.t[0], self.t[-1], points)).period(state)
        jumps = isinstance(model, Model) and not model.discrete and not is_smooth(model.parsed)
        return period_of(late.t, late[state], discrete=model.discrete, jumps=jumps)

    def every_note(self) -> list[Note]:
        """The solver's remarks, and the populations that were lost or nearly."""
        every = self.columns()
        columns = {name: every[name] for name, state in self.model.states.items() if not state.signed}
        return [*self.remarks, *find_losses(self.t, columns, self.model.start)]

    @property
    def notes(self) -> list[str]:
        """A sentence for whatever the library changed or cannot vouch for, and for each population that was lost."""
        return list(map(str, self.every_note()))

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table with a column for t and for each state."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The run as CSV text, which is also saved if a path is given."""
        rows = (
            ",".join(f"{x:.15g}" for x in row) for row in np.column_stack([*self.columns().values()]).tolist()
        )
        text = "\n".join([",".join(self.columns()), *rows, ""])
        if path is not None:
            write_atomically(path, text)
        return text

    def _table(self) -> tuple[list[str], list[list[str]]]:
        header = ["t", *self.model.states]

        def rows(part: slice) -> list[list[str]]:
            return [
                [whole(x) if 1e4 <= x < 1e12 else f"{x:.5g}" for x in row]
                for row in np.column_stack([self.t[part], self.array[part]])
            ]

        if len(self.t) <= 12:
            return header, rows(slice(None))
        return header, [*rows(slice(4)), ["…"] * len(header), *rows(slice(-3, None))]

    def _footnotes(self) -> list[str]:
        count = [tr("Events: {count}, listed in .events.", count=len(self.events))] if self.events else []
        return count + self.notes

    def __repr__(self) -> str:
        return "\n".join([text_table(*self._table()), *self._footnotes()])

    def _repr_html_(self) -> str:
        return html_table(*self._table()) + "".join(f"<p>{escape(note)}</p>" for note in self._footnotes())


def _misses_swings(run: Run, state: str) -> bool:
    """Whether the rows may be too far apart: the rates at them fail to explain the changes between them."""
    if run.model.discrete or len(run.t) < 4:
        return False
    if not is_smooth(run.model.parsed):
        return len(run.t) < max(4000, 100 * len(run.events))
    densities = run[state]
    rates = np.where(densities != 0, evaluate(run.model.formula(state), run.model.values | run.columns()), 0)
    unexplained = np.diff(densities) - np.diff(run.t) * (rates[:-1] + rates[1:]) / 2
    return bool(np.abs(unexplained).mean() > 0.02 * np.ptp(densities) + 1e-6 * abs(densities).max())


class RunError(ArithmeticError):
    """A run blew up or could not be followed. `partial` holds it as far as it went."""

    def __init__(self, reason: str, partial: Run) -> None:
        super().__init__(reason, partial)
        self.reason, self.partial = reason, partial

    def __str__(self) -> str:
        return str(Note(self.reason, "", float(self.partial.t[-1])))


class MistakenRunError(RunError, InputError):
    """A run that could not go on because its equations ask for something impossible."""


def as_run(model: Model, times: Array, solution: Solution) -> Run:
    """A solver's result as a run, or its failure as an error."""
    run = Run(
        model,
        times[: len(solution.rows)],
        solution.rows[:, : len(model.states)],
        solution.events,
        solution.notes,
    )
    if solution.failure:
        raise (MistakenRunError if solution.failure in ("piled_up", "uncountable") else RunError)(
            solution.failure, run
        )
    return run


def solve(model: Model, report: Array, seed: int = 0) -> Run:
    """The run at some times that have been checked."""
    return as_run(model, *solve_equations(model.parsed, model.values, model.start, report, seed))
