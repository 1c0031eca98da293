"""A run: solving for it, and what can be read from it."""

import os
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from pestdyn.display import html_table, text_table
from pestdyn.dynamics.language.formulas import Array, evaluate
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.solvers import integrate, iterate, standard_draws
from pestdyn.errors import InputError, finite_number, unknown
from pestdyn.files import write_atomically
from pestdyn.language import tr, translatable, whole

if TYPE_CHECKING:
    import pandas as pd

VANISHED = 1e-9
_REFINEMENT, _FINEST = 16, 1_000_000
NOTES = {
    "died": translatable("{state} dies out at about t = {time}."),
    "dipped": translatable(
        "{state} falls below a billionth of its starting density at about t = {time}; "
        "a real population would die out."
    ),
    "blew_up": translatable(
        "The run blows up after t = {time}: a density grows without bound, or an equation is undefined."
    ),
    "gave_up": translatable(
        "The run stops at t = {time}: the populations change too sharply, or for too long, to follow."
    ),
}


def mean_period(times: Array, densities: Array) -> float:
    """The mean time between upward crossings of the middle of a series; NaN if it does not oscillate."""
    if len(densities) < 4:
        return np.nan
    lower, upper = np.quantile(densities, [0.25, 0.75])
    if upper - lower <= 1e-6 * abs(upper):
        return np.nan
    height = densities - (lower + upper) / 2
    before = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    if len(before) < 2:
        return np.nan
    fraction = height[before] / (height[before] - height[before + 1])
    crossings = times[before] + fraction * (times[before + 1] - times[before])
    return float((crossings[-1] - crossings[0]) / (len(crossings) - 1))


@dataclass(frozen=True, repr=False, eq=False)
class Run:
    """Densities through time. `run.t` holds the times, `run["N"]` one state, `run.array` all of them."""

    model: Model
    t: Array
    array: Array

    def __getitem__(self, state: str) -> Array:
        if state == "t":
            return self.t
        if state not in self.model.states:
            raise unknown("state", state, self.model.states)
        return self.array[:, list(self.model.states).index(state)]

    @property
    def final(self) -> dict[str, float]:
        """The densities at the end."""
        return dict(zip(self.model.states, self.array[-1].tolist(), strict=True))

    def since(self, time: float) -> "Run":
        """The part from `time` on, for leaving out a transient."""
        kept = self.t >= finite_number("The time", time)
        if not kept.any():
            raise InputError(f"The run ends at t = {self.t[-1]:g}, before t = {time:g}.")
        return Run(self.model, self.t[kept], self.array[kept])

    def period(self, state: str | None = None) -> float:
        """The mean length of a cycle in the second half of the run; NaN if there are not two to compare."""
        late = self.since((self.t[0] + self.t[-1]) / 2)
        state = state or next(iter(self.model.states))
        if _misses_swings(late, state) and len(self.t) < _FINEST / _REFINEMENT:
            # One interval more, so that the new rows cannot keep step with the same cycle.
            points = _REFINEMENT * len(self.t) + 1
            return solve(self.model, np.linspace(self.t[0], self.t[-1], points)).period(state)
        return mean_period(late.t, late[state])

    def losses(self) -> list[tuple[str, str, float]]:
        """What happened ("died" or "dipped"), to which state, and when."""
        losses = []
        for state, start in self.model.start.items():
            times, densities = self.t, self[state]
            # A class that empties and is filled again from another has not been lost.
            if np.count_nonzero(np.diff(densities > 0, prepend=False)) > 2:
                times, densities = times[densities > 0], densities[densities > 0]
            vanished = densities < VANISHED * (start or np.maximum.accumulate(densities))
            if vanished.any():
                losses.append(("died" if vanished[-1] else "dipped", state, float(times[vanished.argmax()])))
        return losses

    @property
    def notes(self) -> list[str]:
        """A sentence for each population that died out, or came so close that a real one would have."""
        return [tr(NOTES[kind], state=state, time=f"{time:.4g}") for kind, state, time in self.losses()]

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table with a column for t and for each state."""
        import pandas as pd

        return pd.DataFrame({name: self[name] for name in ("t", *self.model.states)})

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The run as CSV text, which is also saved if a path is given."""
        rows = (",".join(f"{x:.15g}" for x in row) for row in np.column_stack([self.t, self.array]).tolist())
        text = "\n".join([",".join(["t", *self.model.states]), *rows, ""])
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

    def __repr__(self) -> str:
        return "\n".join([text_table(*self._table()), *self.notes])

    def _repr_html_(self) -> str:
        return html_table(*self._table()) + "".join(f"<p>{escape(note)}</p>" for note in self.notes)


def _misses_swings(run: Run, state: str) -> bool:
    """Whether the rates at the rows fail to explain the changes between them."""
    if run.model.discrete or len(run.t) < 4:
        return False
    columns = {name: run[name] for name in ("t", *run.model.states)}
    densities = run[state]
    rates = np.where(densities > 0, evaluate(run.model.formula(state), run.model.values | columns), 0)
    unexplained = np.diff(densities) - np.diff(run.t) * (rates[:-1] + rates[1:]) / 2
    return bool(np.abs(unexplained).mean() > 0.02 * np.ptp(densities) + 1e-6 * densities.max())


class RunError(ArithmeticError):
    """A run blew up or could not be followed. `partial` holds it as far as it went."""

    def __init__(self, reason: str, partial: Run) -> None:
        super().__init__(reason, partial)
        self.reason, self.partial = reason, partial

    def __str__(self) -> str:
        return tr(NOTES[self.reason], time=f"{self.partial.t[-1]:.4g}")


def solve(model: Model, report: Array, seed: int = 0) -> Run:
    """The run at some times that have been checked."""
    equations = model.parsed
    if model.discrete:
        rows, failure = iterate(
            equations, model.values, model.start, standard_draws(equations, int(report[-1]), seed)
        )
        solved = np.arange(float(len(rows)))
    else:
        solved = report if report[0] == 0 else np.append(0, report)
        rows, failure = integrate(equations, model.values, model.start, solved)
    solved, rows = solved[: len(rows)], rows[:, : len(model.states)]
    if failure:
        raise RunError(failure, Run(model, solved, rows))
    return Run(model, report, rows if len(rows) == len(report) else rows[np.searchsorted(solved, report)])
