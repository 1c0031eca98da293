"""What a figure's formulas can read: the settings, and the tables that sources give."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from pestdyn.dynamics.language.formulas import Array, evaluate, unshifted, variables
from pestdyn.dynamics.solving.solution import Note

Formula = str | float


class Table(dict[str, Any]):
    """Columns by name. `notes` holds what a reader should know of a run, and `frames` each row's map."""

    notes: tuple[Note, ...] = ()
    frames: Sequence[Mapping[str, Any]] = ()


def names_read(*formulas: Formula | None) -> set[str]:
    """The names that some formulas read, ignoring any shift in time."""
    return {
        unshifted(name)[0] for formula in formulas if isinstance(formula, str) for name in variables(formula)
    }


class Source(ABC):
    """Something that yields a table."""

    @abstractmethod
    def table(self, scope: "Scope") -> Table:
        """The columns at the scope's settings."""

    def reads(self) -> set[str]:
        """The settings that the table can depend on."""
        return set().union(*(part.reads() for part in self.parts()))

    def parts(self) -> list["Source"]:
        """The sources that this one is built on."""
        return []


class Reader(Protocol):
    """A source or a mark."""

    def reads(self) -> set[str]:
        """The settings that it can depend on."""


@dataclass(frozen=True)
class Scope:
    """The values that formulas can read: the settings, and behind them the figure's model's own."""

    settings: dict[str, float]
    defaults: Mapping[str, float]
    latest: dict[Any, Any] = field(default_factory=dict)

    def with_settings(self, changes: Mapping[str, float]) -> "Scope":
        """A scope for one row of a sweep."""
        return replace(self, settings={**self.settings, **changes}, latest={})

    def remembered(self, owner: Reader, compute: Callable[[], Any]) -> Any:
        """`compute()`, unless nothing that its owner reads has changed since the last time."""
        names, previous, result = self.latest.get(owner) or (sorted(owner.reads()), None, None)
        current = [self.settings.get(name) for name in names]
        if current != previous:
            result = compute()
            self.latest[owner] = names, current, result
        return result

    def table(self, source: Source) -> Table:
        """A source's columns."""
        return self.remembered(source, lambda: source.table(self))

    def column(self, formula: str, table: Mapping[str, Any]) -> Array:
        """A formula over a table's rows, in which N[t-1] is the row before."""
        values = {**self.defaults, **self.settings, **table}
        for name in variables(formula):
            base, steps = unshifted(name)
            if steps and base in table:
                padded = np.pad(table[base], abs(steps), constant_values=np.nan)
                values[name] = padded[abs(steps) + steps :][: len(table[base])]
        return evaluate(formula, values)

    def number(self, formula: Formula) -> float:
        """The value of a number, or of a formula of the settings."""
        return float(self.column(formula, {}) if isinstance(formula, str) else formula)
