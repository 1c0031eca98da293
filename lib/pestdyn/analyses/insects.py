"""Life tables kept with a row for each insect, as the numbers entering each stage."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pestdyn.analyses.causes import alive_before, generations_of
from pestdyn.analyses.pooling import pooling_notes
from pestdyn.analyses.selection import noted, refuse
from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.tables import Table, dates
from pestdyn.tables.cells import fold, is_figure, is_missing
from pestdyn.tables.wording import listed, quoted

_INSECT = re.compile(r"id$|ind|insect|specimen|ejemplar|sex")
_ONE_INSECT = re.compile(r"indiv|insect|specimen|ejemplar")
_NO = re.compile(
    r"0|†|d(ied|ead)?|m|m(uer|or)t[oae]?|murio|tot|n(o|ao|ein|on)?|f(alse|also|alsch)|нет|lost|fail(ed)?"
)
_YES = re.compile(r"[✓✔√]|ok|y(es)?|s(i|im)?|ja|oui|да|true|verdadero|wahr|alive|viv[oa]|lebend")


def _reached(table: Table, stages: Sequence[str]) -> Any:
    """Whether each insect has a time, a date or a tick in each stage."""
    texts = [list(map(fold, table.text(stage))) for stage in stages]
    # Among times an x marks a death, and by itself it is a tick.
    is_tick = not any(is_figure(text) for column in texts for text in set(column))
    reached = np.zeros((len(table), len(stages)), dtype=bool)
    for place, (stage, column) in enumerate(zip(stages, texts, strict=True)):
        is_over = [is_missing(x) or bool(_NO.fullmatch(x)) or (x == "x" and not is_tick) for x in column]
        is_known = [
            is_figure(x) or x == "x" or bool(_YES.fullmatch(x)) or dates.is_date(raw)
            for x, raw in zip(column, table.text(stage), strict=True)
        ]
        problem = (
            "is neither a time nor a sign of life or death. Leave it blank if this stage was not reached."
        )
        refuse(table, stage, ~np.logical_or(is_over, is_known), problem)
        reached[:, place] = np.logical_not(is_over)
    return reached


def are_insects(table: Table, stages: Sequence[str], generation: str | None) -> bool:
    """Whether rows hold each insect's time in each stage, since they cannot be the numbers that enter them."""
    if (
        len(table) < 3
        or len(stages) < 2
        or (generation and len(generations_of(table, generation)) > len(table) / 2)
    ):
        return False
    is_named = any(
        _ONE_INSECT.match(fold(x)) and len(set(table.text(x))) == len(table) for x in table.columns
    )
    if any(map(table.holds_dates, stages)):
        return True
    has_names = any(_INSECT.match(fold(column)) for column in table.columns)
    try:
        values = np.column_stack([table.numbers(stage) for stage in stages])
    except InputError:
        return has_names
    if (is_named and np.nanmax(values) < 100) or np.isin(values[~np.isnan(values)], (0, 1)).all():
        return True
    rises = np.compress(_reached(table, stages[:2]).all(axis=1), (np.diff(values) > 0).any(axis=1))
    could_be_reversed = (np.diff(values) > 0).all()
    return bool(
        rises.sum() > 0.6 * len(rises) and np.nanmax(values) < 1000 and (has_names or not could_be_reversed)
    )


def from_durations(table: Table, stages: Sequence[str], generation: str | None) -> tuple[Table, pd.DataFrame]:
    """An insect entered each stage up to the last for which it has a record."""
    names = [table.column(stage) for stage in stages]
    recorded = _reached(table, names)
    entered = np.maximum.accumulate(recorded[:, ::-1], axis=1)[:, ::-1]
    entered[:, 0] = True
    counts = {name: entered[rows].sum(axis=0) for name, rows in generations_of(table, generation).items()}
    note = tr(
        "Each row is taken to be one insect, which entered the first stage and every stage up to its last record. "
        "If only completed stages are recorded, each loss belongs one stage later."
    )
    others = [column for column in table.columns if _INSECT.match(fold(column))]
    notes = pooling_notes(table, [""] * len(table), [*names, generation, *others])
    return noted(table, note, *notes), pd.DataFrame(counts, index=names, dtype=float).T


def from_last_stages(
    table: Table, stage: str, order: Sequence[str], cause: str | None, generation: str | None
) -> tuple[Table, pd.DataFrame]:
    """Each row is an insect, with the stage in which it died. Those in the last stage survived."""
    known = {fold(name): name for name in order}
    labels = [known.get(fold(text), "") for text in table.text(stage)]
    refuse(
        table,
        stage,
        np.array(labels) == "",
        f"is not among the stages {listed([quoted(name) for name in order])}.",
    )
    causes = table.labels(cause) if cause else [""] * len(table)
    fates = [
        (name, "" if name == order[-1] else why or tr("unknown"))
        for name, why in zip(labels, causes, strict=True)
    ]
    if len(set(fates)) == len(fates):
        raise InputError(
            "No two rows are alike, so they seem not to be insects. Give 'deaths', the column of numbers."
        )
    steps = [
        step
        for name in order[:-1]
        for step in dict.fromkeys([x for x in fates if x[0] == name] or [(name, tr("unknown"))])
    ]
    deaths = {
        name: Counter(fates[row] for row in rows) for name, rows in generations_of(table, generation).items()
    }
    entering = alive_before(deaths, steps, (order[-1], ""))
    notes = pooling_notes(table, [""] * len(table), [stage, cause, generation])
    table = noted(
        table, tr("Each row is taken to be one insect, with the last stage that it reached."), *notes
    )
    return table, entering if cause else entering.droplevel(1, axis=1)
