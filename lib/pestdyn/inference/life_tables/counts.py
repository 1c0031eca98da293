"""The numbers that enter each stage of a life cycle: checking them, and their k-values."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, finite_number
from pestdyn.language import tr

# Logarithms that differ by less than this differ only by rounding.
ROUNDING = 1e-9


def listed(what: str, values: object) -> list[Any]:
    if isinstance(values, str | bytes | Mapping | set) or not np.iterable(values):
        raise InputError(f"{what} must be a list, not {values!r}.")
    return list(values)


def checked_labels(kind: str, given: object, count: int) -> tuple[str, ...]:
    labels = tuple(map(str, listed(f"The {kind} names", given)))
    if len(labels) != count:
        raise InputError(f"There are {len(labels)} {kind} names for {count} {kind}s.")
    return labels


def stage_names(stages: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if count < 2:
        raise InputError(f"A life table needs at least 2 stages, the last being the survivors, not {count}.")
    names = checked_labels(
        "stage", [f"stage {i + 1}" for i in range(count)] if stages is None else stages, count
    )
    index = pd.Index(names)
    if index.has_duplicates:
        raise InputError(f"The stage {index[index.duplicated()][0]!r} appears twice. Give each its own name.")
    return names


def checked_counts(
    numbers: Sequence[object], stages: Sequence[str], place: str, *, may_die_out: bool = False
) -> Array:
    for index, (stage, value) in enumerate(zip(stages, numbers, strict=True)):
        what = f"The number entering {stage!r}{place}"
        if value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value)):
            raise InputError(f"{what} is missing.")
        number = finite_number(what, value)
        if number < 0:
            raise InputError(f"{what} is {number:g}, but a count cannot be negative.")
        if number == 0 and not (may_die_out and index and not any(numbers[index:])):
            raise InputError(f"{what} is 0, which has no logarithm. Pool samples, or leave out that stage.")
    return np.array(numbers, dtype=float)


def k_values(entering: Array) -> Array:
    """Infinite for a stage that nobody survives, and NaN for one that nobody enters."""
    with np.errstate(all="ignore"):
        return -np.diff(np.log10(entering)) + 0.0


def gain_notes(stages: Sequence[str], gained: Any) -> tuple[str, ...]:
    return tuple(
        tr(
            "More insects leave '{stage}' than enter it, giving a negative k. "
            "Check for immigration, counting error or stages out of order.",
            stage=stages[int(i)],
        )
        for i in np.flatnonzero(gained)
    )


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {"stage": stage, **{name: float(x) if np.isfinite(x) else None for name, x in row.items()}}
        for stage, row in frame.iterrows()
    ]
