"""Life tables kept by cause of death, or with a row for each insect, as the numbers entering each step."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pestdyn.analyses.pooling import pooling_notes
from pestdyn.analyses.selection import abundances, noted, positions, refuse
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.tables import Table, dates
from pestdyn.tables.cells import fold, is_figure, is_missing, is_word
from pestdyn.tables.summaries import names_a_summary
from pestdyn.tables.wording import listed, quoted, rows_named

_CAUSE = re.compile(r"caus|factor|dxf|mortali|agent|fate|destino")
_INSECT = re.compile(r"id$|ind|insect|specimen|ejemplar|sex")
_ONE_INSECT = re.compile(r"indiv|insect|specimen|ejemplar")
_NO = re.compile(
    r"0|†|d(ied|ead)?|m|m(uer|or)t[oae]?|murio|tot|n(o|ao|ein|on)?|f(alse|also|alsch)|нет|lost|fail(ed)?"
)
_YES = re.compile(r"[✓✔√]|ok|y(es)?|s(i|im)?|ja|oui|да|true|verdadero|wahr|alive|viv[oa]|lebend")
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


def _generations(table: Table, generation: str | None) -> dict[str, list[int]]:
    return positions(table.labels(generation) if generation else ["1"] * len(table))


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
        or (generation and len(_generations(table, generation)) > len(table) / 2)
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
    counts = {name: entered[rows].sum(axis=0) for name, rows in _generations(table, generation).items()}
    note = tr(
        "Each row is taken to be one insect, which entered the first stage and every stage up to its last record. "
        "If only completed stages are recorded, each loss belongs one stage later."
    )
    others = [column for column in table.columns if _INSECT.match(fold(column))]
    notes = pooling_notes(table, [""] * len(table), [*names, generation, *others])
    return noted(table, note, *notes), pd.DataFrame(counts, index=names, dtype=float).T


def _alive_before(deaths: dict[str, Counter[Step]], steps: Sequence[Step], last: Step) -> pd.DataFrame:
    """From the deaths at each step, and the survivors at the last."""
    dying = pd.DataFrame(
        {name: [own[step] for step in (*steps, last)] for name, own in deaths.items()}, dtype=float
    )
    return dying[::-1].cumsum()[::-1].T.set_axis(pd.MultiIndex.from_tuples([*steps, last]), axis=1)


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
        name: Counter(fates[row] for row in rows) for name, rows in _generations(table, generation).items()
    }
    entering = _alive_before(deaths, steps, (order[-1], ""))
    notes = pooling_notes(table, [""] * len(table), [stage, cause, generation])
    table = noted(
        table, tr("Each row is taken to be one insect, with the last stage that it reached."), *notes
    )
    return table, entering if cause else entering.droplevel(1, axis=1)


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
        for rows in (*positions(keys).values(), *_generations(table, columns.generation).values()):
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
    for name in _generations(table, columns.generation):
        if lacking := [stage for stage in stages if (name, stage) not in rows]:
            raise InputError(f"The generation {quoted(name)} has no row for the stage {quoted(lacking[0])}.")
        losses[name] = _losses(table, columns, {stage: rows[name, stage] for stage in stages}, causes, logged)
    steps = sorted(
        {step: 0 for own in losses.values() for step in own if step[1]}, key=lambda x: stages.index(x[0])
    )
    for stage in (stage for stage in stages[:-1] if all(step[0] != stage for step in steps)):
        steps = sorted([*steps, (stage, tr("unknown"))], key=lambda step: stages.index(step[0]))
    return table, _alive_before(losses, steps, (stages[-1], ""))
