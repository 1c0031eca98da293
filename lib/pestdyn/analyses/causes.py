"""Life tables kept by cause of death, as the numbers alive before each."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pestdyn.analyses.selection import abundances, noted, positions, refuse
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.cells import fold, is_word
from pestdyn.tables.summaries import names_a_summary
from pestdyn.tables.wording import quoted, rows_named

_CAUSE = re.compile(r"caus|factor|dxf|mortali|agent|fate|destino")
# Published tables are rounded, so their deaths may miss the difference between stages by this share of a stage.
_ROUNDING = 0.005

Step = tuple[str, str]


class Columns(NamedTuple):
    """The columns of a table with a row for each stage, or for each cause within it."""

    stage: str
    alive: str | None
    cause: str | None
    deaths: str | None
    generation: str | None


def generations_of(table: Table, generation: str | None) -> dict[str, list[int]]:
    return positions(table.labels(generation) if generation else ["1"] * len(table))


def alive_before(deaths: dict[str, Counter[Step]], steps: Sequence[Step], last: Step) -> pd.DataFrame:
    """From the deaths at each step, and the survivors at the last."""
    dying = pd.DataFrame(
        {name: [own[step] for step in (*steps, last)] for name, own in deaths.items()}, dtype=float
    )
    return dying[::-1].cumsum()[::-1].T.set_axis(pd.MultiIndex.from_tuples([*steps, last]), axis=1)


def _cause_column(table: Table, columns: Columns, keys: list[tuple[str, str]], counts: Array) -> str | None:
    """The column that tells apart the rows of one stage, if they are causes of death and not replicates."""
    used = {table.column(name) for name in columns if name}
    wordy = [x for x in table.columns if x not in used and any(map(is_word, table.cells(x)))]
    if named := [column for column in wordy if _CAUSE.search(fold(column))]:
        return named[0]
    sizes = [len(list(rows)) for _, rows in groupby(keys)]
    is_same = np.array([one[0] == other[0] for one, other in pairwise(keys)])
    if sizes[-1] > 1 or len(sizes) > len(set(keys)) or (np.diff(counts) > 0)[is_same].any():
        return None
    # Replicates have the same labels at every stage, and as many rows.
    varied = [column for column in wordy if len(set(table.labels(column))) > max(sizes)]
    return varied[0] if varied else "" if len(set(sizes)) > 1 and not wordy else None


def _deaths_column(table: Table, columns: Columns, keys: list[tuple[str, str]], counts: Array) -> str:
    """The column whose numbers add up to each stage's loss."""
    stages = list(positions(keys).items())
    for column in (column for column in table.columns if column != table.column(columns.alive or "")):
        with suppress(InputError):
            values = np.nan_to_num(table.numbers(column))
            misses = [
                abs(counts[rows[0]] - counts[later[0]] - values[rows].sum()) / counts[rows[0]]
                for (key, rows), (following, later) in pairwise(stages)
                if key[0] == following[0]
            ]
            if misses and max(misses) < _ROUNDING:
                return column
    raise InputError(
        f"The causes in one stage share one number in {quoted(columns.alive)}. Give 'deaths', the column of the "
        "numbers that each cause killed."
    )


def _losses(
    table: Table, columns: Columns, rows: dict[str, list[int]], causes: list[str], logged: Any
) -> Counter[Step]:
    """One generation's deaths by stage and cause. The survivors are under the last stage, with no cause."""
    counts = abundances(table, columns.alive, logged) if columns.alive else np.full(len(table), np.nan)
    flat, losses = [(name, row) for name, own in rows.items() for row in own], Counter[Step]()
    last = list(rows)[-1]
    if columns.deaths is None:
        alive = counts[[row for _, row in flat]]
        refuse(
            table,
            columns.alive or "",
            np.isnan(counts) & np.isin(range(len(table)), [row for _, row in flat]),
            "is missing, and a life table needs every stage.",
        )
        for (name, row), lost in zip(flat[:-1], -np.diff(alive), strict=True):
            losses[name, causes[row] or tr("unknown")] += lost
        losses[last, ""] = alive[-1]
        return losses
    dead, firsts = np.nan_to_num(abundances(table, columns.deaths, logged)), [own[0] for own in rows.values()]
    left = counts[firsts[0]] if columns.alive else dead[[row for _, row in flat]].sum()
    for (name, own), following in zip(rows.items(), [*firsts[1:], None], strict=True):
        refuse(
            table,
            columns.alive or columns.deaths,
            (np.arange(len(table)) == own[0]) & np.isnan(left),
            "is missing, and a life table needs its first stage.",
        )
        entered = left
        for row in own if following is not None or (columns.alive and dead[own].sum() < left) else ():
            if dead[row] or (causes[row] and following is not None):
                losses[name, causes[row] or tr("unknown")] += dead[row]
                left -= dead[row]
        rest = 0 if following is None else np.nan_to_num(left - counts[following])
        if min(rest, left) < -_ROUNDING * entered:
            raise InputError(
                f"{table.place(own[0], columns.deaths)}: more die in {quoted(name)} than the stages' numbers allow."
            )
        if rest > _ROUNDING * entered:
            losses[name, tr("unknown")] += rest
        elif rest:
            losses[next(reversed(losses))] += rest
        left -= rest
    losses[last, ""] = max(left, 0)
    return losses


def _subtotals(table: Table, columns: Columns, cause: str | None, keys: list[Step], logged: Any) -> list[int]:
    """The rows that are called totals, or that have no cause and add up the deaths of a stage or a generation."""
    causes = table.labels(cause) if cause else [""] * len(table)
    found = {index for index, text in enumerate(causes) if names_a_summary(text)}
    if cause and columns.deaths:
        dead = np.nan_to_num(abundances(table, columns.deaths, logged))
        for rows in (*positions(keys).values(), *generations_of(table, columns.generation).values()):
            caused = [row for row in rows if causes[row] and row not in found]
            total = dead[caused].sum()
            found |= {
                row
                for row in rows
                if not causes[row] and total and abs(dead[row] - total) < _ROUNDING * total
            }
    return sorted(found)


def from_causes(
    table: Table, columns: Columns, stages: list[str], logged: Any
) -> tuple[Table, pd.DataFrame] | None:
    """The numbers alive before each cause in each generation, or None if the rows are not causes."""

    def keyed(table: Table) -> tuple[list[tuple[str, str]], Array]:
        generations = table.labels(columns.generation) if columns.generation else ["1"] * len(table)
        counts = abundances(table, columns.alive or columns.deaths or "", logged)
        return list(zip(generations, table.labels(columns.stage), strict=True)), counts

    keys, counts = keyed(table)
    cause = columns.cause and table.column(columns.cause)
    if cause is None and len(set(keys)) < len(keys):
        cause = _cause_column(table, columns, keys, counts)
        if cause is not None:
            table = noted(table, tr("The rows of one stage are taken to be its causes of death, in order."))
    if cause is None and columns.deaths is None:
        return None
    if totals := _subtotals(table, columns, cause, keys, logged):
        rows_left = rows_named([table.rows[index] for index in totals])
        note = tr("Left out, as summaries of other rows: {rows}.", rows=rows_left)
        if columns.alive:
            # A stage's first row may hold both its subtotal and the number that entered it.
            firsts = {key: rows[0] for key, rows in positions(keys).items()}
            cells = table.cells(columns.alive)
            filled = [
                cells[firsts[key]] if cell == "" and columns.deaths else cell
                for key, cell in zip(keys, cells, strict=True)
            ]
            table = table.with_columns({table.column(columns.alive): filled})
        table = table.take((index for index in range(len(table)) if index not in totals), note)
        keys, counts = keyed(table)
        stages = [stage for stage in stages if stage in {key[1] for key in keys}]
    shared = [counts[rows] for rows in positions(keys).values() if len(rows) > 1]
    if (
        columns.deaths is None
        and shared
        and all(((own[1:] == own[0]) | np.isnan(own[1:])).all() for own in shared)
    ):
        columns = columns._replace(deaths=_deaths_column(table, columns, keys, counts))
        table = noted(table, tr("The deaths are those in {column}.", column=columns.deaths))
    causes = table.labels(cause) if cause else [str(row) if cause == "" else "" for row in table.rows]
    if cause and (twice := [x for x, n in Counter(zip(keys, causes, strict=True)).items() if n > 1]):
        raise InputError(
            f"The cause {quoted(twice[0][1])} appears twice in the stage {quoted(twice[0][0][1])}. If the rows are "
            "from several tables, set 'generation', 'group' or 'where'."
        )
    losses, rows = {}, positions(keys)
    for name in generations_of(table, columns.generation):
        if lacking := [stage for stage in stages if (name, stage) not in rows]:
            raise InputError(f"The generation {quoted(name)} has no row for the stage {quoted(lacking[0])}.")
        losses[name] = _losses(table, columns, {stage: rows[name, stage] for stage in stages}, causes, logged)
    steps = sorted(
        {step: 0 for own in losses.values() for step in own if step[1]}, key=lambda x: stages.index(x[0])
    )
    for stage in (stage for stage in stages[:-1] if all(step[0] != stage for step in steps)):
        steps = sorted([*steps, (stage, tr("unknown"))], key=lambda step: stages.index(step[0]))
    return table, alive_before(losses, steps, (stages[-1], ""))
