"""One generation's life table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pestdyn.display import text_table
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
from pestdyn.inference.life_tables.counts import (
    ROUNDING,
    checked_counts,
    gain_notes,
    k_values,
    listed,
    records,
    stage_names,
)
from pestdyn.language import tr, whole


@dataclass(frozen=True, eq=False, repr=False)
class LifeTable:
    """The fate of one generation. The last stage holds the survivors, so it has no losses of its own."""

    stages: tuple[str, ...]
    entering: Array

    @property
    def k(self) -> Array:
        """The k-value of each stage but the last: log₁₀(entering) − log₁₀(leaving)."""
        return k_values(self.entering)

    @property
    def total_k(self) -> float:
        """The generation's killing power, the sum of the k-values."""
        return float(self.k.sum())

    @property
    def survival(self) -> float:
        """The fraction of the first stage that reaches the last."""
        return float(self.entering[-1] / self.entering[0])

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about these numbers."""
        return gain_notes(self.stages, self.k < -ROUNDING)

    def to_frame(self) -> pd.DataFrame:
        """One row for each stage but the last."""
        entering, leaving = self.entering[:-1], self.entering[1:]
        columns = {
            "entering": entering,
            "dying": entering - leaving,
            "survival": leaving / entering,
            "apparent_mortality": 1 - leaving / entering,
            "real_mortality": (entering - leaving) / entering[0],
            "k": self.k,
        }
        return pd.DataFrame(columns, index=pd.Index(self.stages[:-1], name="stage"))

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return {
            "stages": records(self.to_frame()),
            "survivors": {"stage": self.stages[-1], "entering": float(self.entering[-1])},
            "survival": self.survival,
            "total_k": self.total_k,
            "notes": list(self.notes),
        }

    def summary(self) -> str:
        """The table as text."""
        rows = [
            [
                stage,
                _count(row["entering"]),
                _count(row["dying"]),
                f"{row['apparent_mortality']:.1%}",
                f"{row['real_mortality']:.1%}",
                f"{row['k']:.3f}",
            ]
            for stage, row in self.to_frame().iterrows()
        ]
        rows.append([self.stages[-1], _count(self.entering[-1]), "", "", "", ""])
        header = [
            tr("stage"),
            tr("entering"),
            tr("dying"),
            tr("of those entering"),
            tr("of the generation"),
            "k",
        ]
        table = text_table(header, rows)
        total = tr(
            "Survival is {percent:.3g}%, and the k-values add up to {total:.3f}.",
            percent=100 * self.survival,
            total=self.total_k,
        )
        return "\n".join([table, "", total, *self.notes])

    def __repr__(self) -> str:
        return self.summary()


def life_table(entering: Iterable[Any], *, stages: Sequence[str] | None = None) -> LifeTable:
    """The life table of one generation, from the number entering each stage in order, survivors last.

    `entering` is a dict or Series keyed by stage, or a list of numbers that `stages` names.
    """
    if isinstance(entering, pd.DataFrame):
        raise InputError("A life table takes one generation. Give one row, or use key_factors for several.")
    if isinstance(entering, Mapping | pd.Series):
        stages = list(entering.keys()) if stages is None else stages
        entering = [number for _, number in entering.items()]
    numbers = listed("The numbers entering each stage", entering)
    names = stage_names(stages, len(numbers))
    return LifeTable(names, checked_counts(numbers, names, ""))


def _count(number: float) -> str:
    return whole(number) if abs(number) >= 1000 else f"{number:.4g}"
