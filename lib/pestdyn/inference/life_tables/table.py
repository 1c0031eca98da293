"""One generation's life table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pestdyn.display import text_table
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
from pestdyn.inference.estimates import plain, with_warnings
from pestdyn.inference.life_tables.counts import (
    ROUNDING,
    checked_counts,
    checked_labels,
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
    # The stage, the cause and the number alive before it, for each cause of death in turn.
    _causes: tuple[tuple[str, str, float], ...] = ()

    @property
    def k(self) -> Array:
        """The k-value of each stage but the last: log₁₀(entering) − log₁₀(leaving)."""
        return k_values(self.entering)

    @property
    def total_k(self) -> float:
        """The generation's killing power, the sum of the k-values."""
        return float(k_values(self.entering[[0, -1]])[0])

    @property
    def survival(self) -> float:
        """The fraction of the first stage that reaches the last."""
        return float(self.entering[-1] / self.entering[0])

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about these numbers."""
        notes = gain_notes(self.stages, self.k < -ROUNDING)
        gains = self.by_cause().loc[lambda losses: losses["k"] < -ROUNDING].index if self._causes else ()
        return notes + gain_notes([": ".join(names) for names in gains], [True] * len(gains))

    def to_frame(self) -> pd.DataFrame:
        """One row for each stage but the last."""
        return _losses(self.entering, pd.Index(self.stages[:-1], name="stage"))

    def by_cause(self) -> pd.DataFrame:
        """The same columns, with a row for each cause of death. The causes are taken to act one after another."""
        if not self._causes:
            raise InputError("This life table was made without causes of death.")
        index = pd.MultiIndex.from_tuples([row[:2] for row in self._causes], names=["stage", "cause"])
        return _losses(np.array([*(row[2] for row in self._causes), self.entering[-1]]), index)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        causes = {"causes": self.by_cause().reset_index().to_dict("records")} if self._causes else {}
        whole_life = {
            "stages": records(self.to_frame()),
            "survivors": {"stage": self.stages[-1], "entering": float(self.entering[-1])},
            "survival": self.survival,
            "total_k": self.total_k,
            "notes": self.notes,
            "warnings": self.notes,
        }
        return plain(whole_life | causes)

    def summary(self) -> str:
        """The table as text."""
        rows = [[stage, *_shown(row)] for stage, row in self.to_frame().iterrows()]
        rows.append([self.stages[-1], _count(self.entering[-1]), "", "", "", ""])
        shares = [tr("dying"), tr("of those entering"), tr("of the generation"), "k"]
        total = tr(
            "Survival is {percent:.3g}%, and the k-values add up to {total:.3f}.",
            percent=100 * self.survival,
            total=self.total_k,
        )
        if self.survival > 1 + ROUNDING:
            total = tr("Survival cannot be above 100%, so these are not the numbers that entered each stage.")
        elif not self.survival:
            total = tr("None survived, so the k-values have no total.")
        lines = [text_table([tr("stage"), tr("entering"), *shares], rows), "", total]
        if self._causes:
            rows = [[*names, *_shown(row)] for names, row in self.by_cause().iterrows()]
            lines += ["", text_table([tr("stage"), tr("cause"), tr("alive before"), *shares], rows), ""]
            lines.append(tr("The causes are taken to act one after another, in this order."))
        return with_warnings(lines, list(self.notes))

    def __repr__(self) -> str:
        return self.summary()


def _losses(numbers: Array, index: pd.Index) -> pd.DataFrame:
    entering, leaving = numbers[:-1], numbers[1:]
    survival = leaving / np.where(entering > 0, entering, np.nan)
    columns = {
        "entering": entering,
        "dying": entering - leaving,
        "survival": survival,
        "apparent_mortality": 1 - survival,
        "real_mortality": (entering - leaving) / entering[0],
        "k": k_values(numbers),
    }
    return pd.DataFrame(columns, index=index)


def _shown(row: pd.Series) -> list[str]:
    forms = {"apparent_mortality": ".1%", "real_mortality": ".1%", "k": ".3f"}
    shares = (f"{row[name]:{form}}" if np.isfinite(row[name]) else "-" for name, form in forms.items())
    return [_count(row["entering"]), _count(row["dying"]), *shares]


def life_table(
    entering: Iterable[Any], *, stages: Sequence[str] | None = None, causes: Sequence[str] | None = None
) -> LifeTable:
    """The life table of one generation, from the number entering each stage in order, survivors last.

    `entering` is a dict or Series keyed by stage, or a list of numbers that `stages` names. With `causes`, each
    number is those alive before that cause of death, and a stage is named once for each of its causes.
    """
    if isinstance(entering, pd.DataFrame):
        raise InputError("A life table takes one generation. Give one row, or use key_factors for several.")
    if isinstance(entering, Mapping | pd.Series):
        stages = list(entering.keys()) if stages is None else stages
        entering = [number for _, number in entering.items()]
    numbers = listed("The numbers entering each stage", entering)
    if causes is None:
        names = stage_names(stages, len(numbers))
        return LifeTable(names, checked_counts(numbers, names, "", may_die_out=True))
    names, causes = (
        checked_labels("stage", stages, len(numbers)),
        checked_labels("cause", causes, len(numbers)),
    )
    counts = checked_counts(numbers, names, "", may_die_out=True)
    firsts = [index for index, name in enumerate(names) if not index or name != names[index - 1]]
    labels = [names[index] for index in firsts]
    if firsts[-1] < len(names) - 1:
        firsts, labels = [*firsts, len(names) - 1], [*labels, tr("survivors")]
    steps = tuple(zip(names[:-1], causes[:-1], counts[:-1].tolist(), strict=True))
    return LifeTable(stage_names(labels, len(labels)), counts[firsts], steps)


def _count(number: float) -> str:
    return whole(number) if abs(number) >= 1000 else f"{number:.4g}"
