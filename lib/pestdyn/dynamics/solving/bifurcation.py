"""What a model does once its start is forgotten: its bifurcation diagram."""

import warnings
from collections.abc import Sequence, Sized
from typing import TYPE_CHECKING

import numpy as np

from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.run import Run, RunError
from pestdyn.dynamics.solving.simulation import simulate
from pestdyn.dynamics.solving.solution import Note
from pestdyn.dynamics.solving.stages import StageModel
from pestdyn.errors import InputError, finite_number

if TYPE_CHECKING:
    import pandas as pd

MAX_TOTAL_TIME = 20_000_000
_SAMPLES = 20_001


def _turning_points(run: Run) -> Array:
    """The rows at the peaks and troughs of the first state that has any, or else the last row."""
    # An event's own peak and trough fall between the rows.
    sides = [
        (e.time, order, *side.values()) for e in run.events for order, side in enumerate((e.before, e.after))
    ]
    table = np.vstack([np.column_stack([run.t, np.full(len(run.t), 2), run.array]), *sides])
    rows = table[np.lexsort((table[:, 1], np.round(table[:, 0] / run.t[-1], 11))), 2:]
    for column in range(rows.shape[1]):
        moving = rows[np.append(np.diff(rows[:, column]) != 0, True)]
        slope = np.sign(np.diff(moving[:, column]))
        turns = np.flatnonzero(slope[:-1] * slope[1:] < 0) + 1
        if len(turns) and np.ptp(rows[:, column]) > 1e-6 * np.abs(rows[:, column]).max():
            return moving[turns]
    return rows[-1:]


def bifurcation(
    model: Model | StageModel,
    parameter: str,
    values: Sequence[float] | Array,
    *,
    until: float = 1000,
    seed: int = 0,
) -> "pd.DataFrame":
    """The densities that a model keeps visiting, for each value of one parameter.

    The table has a column for the parameter and one for each state. It holds the last fifth of each run:
    every generation of a map, or else the peaks and troughs of the first state that has any. A value
    whose run blows up gets one row of NaN.
    """
    import pandas as pd

    if not (isinstance(values, Sized) and len(values)):
        raise InputError(f"Give a list with at least one value of {parameter}.")
    if len(values) * max(finite_number("until", until), 1000) > MAX_TOTAL_TIME:
        raise InputError(
            f"{len(values):,} runs until t = {until:g} are past the limit of {MAX_TOTAL_TIME:,} in all."
        )
    variants = [model.with_values(**{parameter: value}) for value in values]
    blocks, told = [], dict[tuple[str, str], str]()
    for variant in variants:
        try:
            run = simulate(variant, until=until, points=None if model.discrete else _SAMPLES, seed=seed)
            late, doubts = (
                run.since(0.8 * until),
                [n for n in run.remarks if n.kind in ("stopped", "grazed", "instant")],
            )
            rows = late.array if model.discrete else _turning_points(late)
        except RunError as error:
            doubts = [] if error.reason == "blew_up" else [Note(error.reason, "", float(error.partial.t[-1]))]
            rows = np.full((1, len(model.states)), np.nan)
        for note in doubts:
            told.setdefault(note[:2], f"{parameter} = {variant.values[parameter]:g}: {note}")
        blocks.append(np.column_stack([np.full(len(rows), variant.values[parameter]), rows]))
    for message in told.values():
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return pd.DataFrame(np.concatenate(blocks), columns=[parameter, *model.states])
