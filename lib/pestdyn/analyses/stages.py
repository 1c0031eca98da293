"""A file of the numbers entering each stage, as a life table and, over three generations or more, key factors."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pestdyn.analyses.causes import Columns, from_causes
from pestdyn.analyses.insects import are_insects, from_durations, from_last_stages
from pestdyn.analyses.pooling import pooling_notes
from pestdyn.analyses.result import Analysis, Findings
from pestdyn.analyses.selection import (
    Data,
    Filter,
    abundances,
    by_group,
    labelled,
    noted,
    opened,
    positions,
    refuse,
    value_notes,
    without_missing,
)
from pestdyn.analyses.waiting import showing_progress
from pestdyn.errors import InputError
from pestdyn.inference import life_tables
from pestdyn.inference.life_tables.counts import k_values
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.cells import is_figure
from pestdyn.tables.summaries import names_a_summary
from pestdyn.tables.wording import listed, quoted, rows_named

if TYPE_CHECKING:
    from pestdyn.figures.declaring.panels import Panel

MAX_STAGES = 50
MAX_GENERATIONS = 10_000
_FEWEST_FOR_KEY_FACTORS = 3


def _entries(
    table: Table, column: str, stages: Sequence[str], generations: list[str], logged: Any
) -> pd.DataFrame:
    values = abundances(table, column, logged)
    entries = {"generation": generations, "stage": stages, "value": values, "index": range(len(table))}
    return pd.DataFrame(entries).assign(column=column)


def _from_columns(
    table: Table, stages: Sequence[str], generation: str | None, logged: Any
) -> tuple[Table, pd.DataFrame, list[str]]:
    """A row for each generation, and a column for each stage."""
    names = [table.column(stage) for stage in stages]
    generations = table.labels(generation) if generation else [str(i + 1) for i in range(len(table))]
    entries = pd.concat([_entries(table, name, [name] * len(table), generations, logged) for name in names])
    notes = [note for name in names for note in value_notes(table, name, logged)]
    notes += pooling_notes(table, generations if generation else [""] * len(table), [*names, generation])
    return noted(table, *notes), entries, names


def _stages_in_order(table: Table, stage: str, generation: str | None) -> list[str]:
    """The order of the fullest generation, since a study may begin part of the way through one."""
    labels = table.labels(stage)
    generations = positions(table.labels(generation) if generation else [""] * len(table))
    fullest = max((dict.fromkeys(labels[i] for i in rows) for rows in generations.values()), key=len)
    return list(fullest | dict.fromkeys(labels))


def _of_stages(
    table: Table, stage: str, order: Sequence[str], generation: str | None
) -> tuple[Table, list[str]]:
    """The rows of the stages that were asked for, and those stages in order."""
    table = labelled(table, stage)
    labels = table.labels(stage)
    label_of = dict(zip(table.text(stage), labels, strict=True))
    names = [label_of[table.where(stage, name).text(stage)[0]] for name in order]
    names = names or _stages_in_order(table, stage, generation)
    wanted = set(names)
    if others := [row for row, label in zip(table.rows, labels, strict=True) if label not in wanted]:
        note = tr("Left out, as stages that were not asked for: {rows}.", rows=rows_named(others))
        table = table.take((index for index, label in enumerate(labels) if label in wanted), note)
    return table, names


def _from_rows(
    table: Table, stage: str, count: str, generation: str | None, logged: Any
) -> tuple[Table, pd.DataFrame]:
    """A row for each stage of each generation."""
    missing = np.isnan(abundances(table, count, logged))
    if generation is None:
        refuse(table, count, missing, "is missing, and a life table needs every stage.")
    table = without_missing(table, count, missing)
    stages, generations = table.labels(stage), table.labels(generation) if generation else ["1"] * len(table)
    notes = value_notes(table, count, logged)
    notes += pooling_notes(table, zip(generations, stages, strict=True), [stage, count, generation])
    return noted(table, *notes), _entries(table, count, stages, generations, logged)


def _with_generations(table: Table, column: str) -> Table:
    """The rows that name a generation. Among years, "Mean" is not one; among seasons, "Sum" may be."""
    table = labelled(table, column)
    labels = table.labels(column)
    if sum(map(is_figure, labels)) > len(labels) / 2:
        summaries = np.array([names_a_summary(label) for label in labels])
        refuse(table, column, summaries, "is not a generation. Delete the row.")
    return table


def _by_generation(table: Table, entries: pd.DataFrame, stages: list[str]) -> tuple[Table, pd.DataFrame]:
    """The mean number entering each stage, in the generations that have them all."""
    if len(set(stages)) < len(stages):
        raise InputError(f"A stage is given twice among: {listed(stages)}.")
    if len(stages) > MAX_STAGES or entries["generation"].nunique() > MAX_GENERATIONS:
        raise InputError(
            f"A life table has a limit of {MAX_STAGES} stages and {MAX_GENERATIONS:,} generations."
        )
    cells = entries.groupby(["generation", "stage"], sort=False)["value"]
    if (cells.count() > 1).any():
        table = noted(table, tr("Rows that share a stage and a generation were averaged."))
    means = cells.mean().unstack().reindex(index=entries["generation"].unique(), columns=stages)
    if (numbers := pd.to_numeric(means.index, errors="coerce")).notna().all():
        means = means.iloc[np.argsort(numbers, kind="stable")]
    complete = means.dropna()
    if complete.empty:
        raise InputError(
            f"No generation has a number for every stage: {listed([quoted(s) for s in stages])}."
        )
    used = entries["generation"].isin(complete.index).to_numpy()
    is_revived = complete.eq(0).cummax(axis=1) & complete.gt(0)
    for name in complete.index[is_revived.any(axis=1) & (len(complete) == 1)]:
        zero = next(
            entries[(entries["generation"] == name) & (entries["value"] == 0)].itertuples(index=False)
        )
        raise InputError(
            f"{table.place(zero.index, zero.column)}: 0 has no logarithm, and a later stage has survivors. "
            "Pool samples, or leave out that stage."
        )
    if len(complete) < len(means):
        rows = rows_named([table.rows[index] for index in np.unique(entries["index"][~used])])
        note = tr("Left out, as generations that lack a stage: {rows}.", rows=rows)
        table = table.take(np.unique(entries["index"][used]), note)
    return table, complete


def _key_factors(entering: pd.DataFrame) -> tuple[life_tables.KeyFactors | None, list[str]]:
    """The key factors among the generations that have a k-value for every stage."""
    is_whole, notes = (entering > 0).all(axis=1), []
    if len(entering) < _FEWEST_FOR_KEY_FACTORS:
        return None, []
    if not is_whole.all():
        note = tr(
            "Left out of the key factors, since a zero has no k-value: {generations}. The mean table has them all. "
            "The worst generations are thus missing, which may hide the key factor.",
            generations=listed(list(entering.index[~is_whole])),
        )
        notes.append(note)
    try:
        return life_tables.key_factors(entering[is_whole]), notes
    except InputError as reason:
        return None, [*notes, str(reason)]


def _findings(table: Table, entering: pd.DataFrame) -> tuple[Table, Findings]:
    """`entering` has a row for each generation, and a column for each stage, or for each stage and cause."""
    stages, causes = list(entering.columns), None
    if entering.columns.nlevels > 1:
        stages, causes = (list(entering.columns.get_level_values(level)) for level in (0, 1))
        entering = entering.set_axis([": ".join(filter(None, names)) for names in entering.columns], axis=1)
    average = life_tables.life_table(entering.mean().tolist(), stages=stages, causes=causes)
    sections, record = [average.summary()], average.to_dict()
    if len(entering) > 1:
        sections.insert(0, tr("The life table of the mean of {count} generations", count=len(entering)))
    factors, notes = _key_factors(entering) if average.survival <= 1 else (None, [])
    if factors:
        sections.append(factors.summary())
        record["key_factors"] = factors.to_dict()
    rows: list[list[object]] = [["generation", "stage", "entering", "k"]]
    for generation, numbers in zip(entering.index, entering.to_numpy(), strict=True):
        k = [*(x if np.isfinite(x) else None for x in k_values(numbers)), None]
        rows += [[generation, *row] for row in zip(entering.columns, numbers, k, strict=True)]

    def panels() -> list["Panel"]:
        from pestdyn.analyses.plots import life_table_panels

        return life_table_panels(average, factors, by_cause=causes is not None)

    return noted(table, *notes), Findings(factors or average, sections, record, rows, panels)


@showing_progress()
def life_table(
    data: Data,
    *,
    stages: Sequence[str] = (),
    stage: str | None = None,
    count: str | None = None,
    generation: str | None = None,
    logged: str | int | None = None,
    where: Filter = None,
    group: str | None = None,
    cause: str | None = None,
    deaths: str | None = None,
    individuals: bool | None = None,
    **reading: Any,
) -> Analysis:
    """Mortalities and k-values from the numbers entering each stage, survivors last.

    If each stage has a column, list them in order as `stages`. If each has a row, name the columns `stage` and
    `count`; the order is then that of the file, unless `stages` gives another. With a row for each `cause` of death,
    `count` holds those alive before it, or `deaths` those that it killed. With `individuals`, a row is one insect:
    its time in each of `stages`, or the last `stage` that it reached.
    """
    order = [stages] if isinstance(stages, str) else list(stages)
    if (count or cause or deaths) and not stage:
        raise InputError(
            "'count', 'cause' and 'deaths' need 'stage', the column that names each row's stage."
        )
    if not (order or (stage and (count or deaths))):
        raise InputError(
            "Give the columns 'stage' and 'count' if each stage has a row, or list 'stages' if each has a column. "
            "If each row is one insect, give 'stage' and list the 'stages' in order."
        )

    # A column of deaths for each cause is stacked, and its heading is then the cause.
    by_heading = [cause := "cause"] if deaths and not cause and re.search("[,:]", deaths) else []

    def analyse(table: Table) -> tuple[Table, Findings]:
        if generation is not None:
            table = _with_generations(table, generation)
        if stage is None:
            if individuals or (
                individuals is None and logged is None and are_insects(table, order, generation)
            ):
                return _findings(*from_durations(table, order, generation))
            table, entries, names = _from_columns(table, order, generation, logged)
        elif count is None and deaths is None:
            return _findings(*from_last_stages(labelled(table, stage), stage, order, cause, generation))
        else:
            table, names = _of_stages(table, stage, order, generation)
            if by_cause := from_causes(
                table, Columns(stage, count, cause, deaths, generation), names, logged
            ):
                return _findings(*by_cause)
            table, entries = _from_rows(table, stage, count or "", generation, logged)
        return _findings(*_by_generation(table, entries, names))

    whole = opened(
        data,
        [group, stage, *by_heading],
        [count, deaths] if stage else order,
        where,
        reading,
        across=generation,
    )
    return Analysis(tr("Life table"), *by_group(whole, group, analyse))
