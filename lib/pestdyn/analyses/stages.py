"""A file of the numbers entering each stage, as a life table and, over three generations or more, key factors."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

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
    stacking_notes,
    value_notes,
    without_missing,
)
from pestdyn.errors import InputError
from pestdyn.inference import life_tables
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
    notes += stacking_notes(table, generations, [*names, *filter(None, [generation])])
    return noted(table, *notes), entries, names


def _stages_in_order(table: Table, stage: str, generation: str | None) -> list[str]:
    """The order of the fullest generation, since a study may begin part of the way through one."""
    labels = table.labels(stage)
    generations = positions(table.labels(generation) if generation else [""] * len(table))
    fullest = max((dict.fromkeys(labels[i] for i in rows) for rows in generations.values()), key=len)
    return list(fullest | dict.fromkeys(labels))


def _from_rows(
    table: Table, stage: str, count: str, order: Sequence[str], generation: str | None, logged: Any
) -> tuple[Table, pd.DataFrame, list[str]]:
    """A row for each stage of each generation."""
    table = labelled(table, stage)
    label_of = dict(zip(table.rows, table.labels(stage), strict=True))
    names = [label_of[table.where(stage, name).rows[0]] for name in order]
    names = names or _stages_in_order(table, stage, generation)
    wanted = set(names)
    if others := [row for row, label in label_of.items() if label not in wanted]:
        note = tr("Left out, as stages that were not asked for: {rows}.", rows=rows_named(others))
        table = table.take((index for index, row in enumerate(table.rows) if label_of[row] in wanted), note)
    if generation is None:
        values = abundances(table, count, logged)
        refuse(table, count, np.isnan(values), "is missing, and a life table needs every stage.")
    else:
        table = without_missing(table, count, np.isnan(abundances(table, count, logged)))
    stages = [label_of[row] for row in table.rows]
    generations = table.labels(generation) if generation else ["1"] * len(table)
    used = [stage, count, *filter(None, [generation])]
    notes = value_notes(table, count, logged) + stacking_notes(
        table, zip(generations, stages, strict=True), used
    )
    return noted(table, *notes), _entries(table, count, stages, generations, logged), names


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
    for zero in entries[used & (cells.transform("mean") == 0).to_numpy()].itertuples(index=False):
        place = table.place(zero.index, zero.column)
        raise InputError(
            f"{place}: 0 has no logarithm, so no k-value. Pool samples, or leave out that stage."
        )
    if len(complete) < len(means):
        rows = rows_named([table.rows[index] for index in np.unique(entries["index"][~used])])
        note = tr("Left out, as generations that lack a stage: {rows}.", rows=rows)
        table = table.take(np.unique(entries["index"][used]), note)
    return table, complete


def _findings(entering: pd.DataFrame) -> Findings:
    average = life_tables.life_table(entering.mean())
    sections, record = [average.summary()], average.to_dict()
    if len(entering) > 1:
        sections.insert(0, tr("The life table of the mean of {count} generations", count=len(entering)))
    factors = life_tables.key_factors(entering) if len(entering) >= _FEWEST_FOR_KEY_FACTORS else None
    if factors:
        sections.append(factors.summary())
        record["key_factors"] = factors.to_dict()
    rows: list[list[object]] = [["generation", "stage", "entering", "k"]]
    for generation, numbers in zip(entering.index, entering.to_numpy(), strict=True):
        k = [*-np.diff(np.log10(numbers)), None]
        rows += [[generation, *row] for row in zip(entering.columns, numbers, k, strict=True)]

    def panels() -> list["Panel"]:
        from pestdyn.analyses.plots import life_table_panels

        return life_table_panels(average, factors)

    return Findings(factors or average, sections, record, rows, panels)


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
    **reading: Any,
) -> Analysis:
    """Mortalities and k-values from the numbers entering each stage, survivors last.

    If each stage has a column, list them in order as `stages`. If each has a row, name the columns `stage` and
    `count`; the order is then that of the file, unless `stages` gives another.
    """
    order = [stages] if isinstance(stages, str) else list(stages)
    if (stage is None) != (count is None) or not (stage or order):
        raise InputError(
            "Give the columns 'stage' and 'count' if each stage has a row, or list 'stages' if each has a column."
        )

    def analyse(table: Table) -> tuple[Table, Findings]:
        if generation is not None:
            table = _with_generations(table, generation)
        if stage is None or count is None:
            table, entries, names = _from_columns(table, order, generation, logged)
        else:
            table, entries, names = _from_rows(table, stage, count, order, generation, logged)
        table, entering = _by_generation(table, entries, names)
        return table, _findings(entering)

    whole = opened(data, [generation, group, *((stage, count) if stage else order)], where, reading)
    return Analysis(tr("Life table"), *by_group(whole, group, analyse))
