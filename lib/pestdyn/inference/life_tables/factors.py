"""Key-factor analysis: which stage's losses drive the changes between generations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pestdyn.display import text_table
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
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
from pestdyn.language import tr

_FEWEST_GENERATIONS = 3
_FEW_GENERATIONS = 10
_RIVAL_P = 0.04


@dataclass(frozen=True, eq=False, repr=False)
class KeyFactors:
    """Life tables compared across generations. `entering` has a row for each generation."""

    stages: tuple[str, ...]
    generations: tuple[str, ...]
    entering: Array

    @property
    def k(self) -> pd.DataFrame:
        """The k-value of each stage but the last, in each generation."""
        index = pd.Index(self.generations, name="generation")
        return pd.DataFrame(k_values(self.entering), index=index, columns=self.stages[:-1])

    @property
    def key_factor(self) -> str:
        """The stage whose k-value carries the largest share of the variation in the total."""
        return str(self.to_frame()["share"].idxmax())

    def _rivals(self) -> list[str]:
        """The stages whose share is not clearly below the largest."""
        from scipy.stats import linregress

        k = self.k
        total, ahead = k.sum(axis=1), k[self.key_factor]
        others = (name for name in k if name != self.key_factor)
        return [name for name in others if not linregress(total, ahead - k[name]).pvalue < _RIVAL_P]

    @property
    def notes(self) -> tuple[str, ...]:
        """Cautions about these numbers."""
        notes = [*gain_notes(self.stages, (k_values(self.entering) < -ROUNDING).any(axis=0))]
        if len(self.generations) < _FEW_GENERATIONS:
            notes.append(
                tr(
                    "With only {count} generations, one odd year can decide the ranking.",
                    count=len(self.generations),
                )
            )
        notes.append(
            tr("Counting errors alone make density slopes positive, so a slope is no proof of regulation.")
        )
        return tuple(notes)

    def to_frame(self) -> pd.DataFrame:
        """For each stage but the last: its mean k, its share of the variation, and its slope on log₁₀ density."""
        k, log_density = k_values(self.entering), np.log10(self.entering[:, :-1])
        columns = {
            "mean_k": k.mean(axis=0),
            "share": [_slope(k.sum(axis=1), column) for column in k.T],
            "density_slope": [_slope(x, column) for x, column in zip(log_density.T, k.T, strict=True)],
        }
        return pd.DataFrame(columns, index=pd.Index(self.stages[:-1], name="stage"))

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON. A slope that cannot be estimated is None."""
        k = self.k
        return {
            "key_factor": self.key_factor,
            "rivals": self._rivals(),
            "generations": list(self.generations),
            "stages": [{**row, "k": k[row["stage"]].tolist()} for row in records(self.to_frame())],
            "total_k": k.sum(axis=1).tolist(),
            "notes": list(self.notes),
        }

    def summary(self) -> str:
        """The analysis as text."""
        rows = [
            [stage, *("-" if np.isnan(x) else f"{x:z.2f}" for x in row)]
            for stage, row in self.to_frame().iterrows()
        ]
        table = text_table([tr("stage"), tr("mean k"), tr("share of variation"), tr("density slope")], rows)
        verdict = tr(
            "The key factor over {count} generations is: {stage}.",
            count=len(self.generations),
            stage=self.key_factor,
        )
        if rivals := self._rivals():
            verdict = tr(
                "There is no clear key factor. The largest share is that of {stage}, but {count} generations "
                "cannot tell it from that of {rivals}.",
                stage=self.key_factor,
                count=len(self.generations),
                rivals=", ".join(rivals),
            )
        return "\n".join([table, "", verdict, *self.notes])

    def __repr__(self) -> str:
        return self.summary()


def key_factors(
    entering: Iterable[Any],
    *,
    stages: Sequence[str] | None = None,
    generations: Sequence[object] | None = None,
) -> KeyFactors:
    """Find which stage's losses drive the changes in total mortality, by regressing each k on their sum.

    `entering` has a row for each generation and a column for each stage in order, survivors last. It is a
    DataFrame, a dict of columns, or a list of rows; `stages` and `generations` replace its labels.
    """
    if isinstance(entering, Mapping):
        columns = {name: listed(f"The numbers entering {name!r}", x) for name, x in entering.items()}
        if len({len(column) for column in columns.values()}) > 1:
            raise InputError("Every stage needs one number for each generation, but their lengths differ.")
        entering = pd.DataFrame(columns, dtype=object).rename(index=lambda row: row + 1)
    if isinstance(entering, pd.DataFrame):
        stages = list(entering.columns) if stages is None else stages
        generations = list(entering.index) if generations is None else generations
        entering = entering.to_numpy(dtype=object)
    rows = [listed("Each generation", row) for row in listed("The generations", entering)]
    if len(rows) < _FEWEST_GENERATIONS:
        raise InputError(f"Key factors need at least {_FEWEST_GENERATIONS} generations, not {len(rows)}.")
    if len({len(row) for row in rows}) > 1:
        raise InputError("Every generation needs one number for each stage, but their lengths differ.")
    names = stage_names(stages, len(rows[0]))
    labels = checked_labels(
        "generation", range(1, len(rows) + 1) if generations is None else generations, len(rows)
    )
    numbers = np.array(
        [
            checked_counts(row, names, f" in generation {label}")
            for row, label in zip(rows, labels, strict=True)
        ]
    )
    if np.ptp(k_values(numbers).sum(axis=1)) < ROUNDING:
        raise InputError(
            "Total mortality is the same in every generation, so there is no key factor to find."
        )
    return KeyFactors(names, labels, numbers)


def _slope(x: Array, y: Array) -> float:
    if np.ptp(x) < ROUNDING:
        return np.nan
    centred = x - x.mean()
    return float(centred @ (y - y.mean()) / (centred @ centred))
