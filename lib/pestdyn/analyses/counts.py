"""A file of counts over time, fitted with a model."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pestdyn.analyses.own_model import chosen_model, driven_model
from pestdyn.analyses.pooling import clustering_notes, pooling_notes
from pestdyn.analyses.result import Analysis, Findings
from pestdyn.analyses.selection import (
    Data,
    Filter,
    abundances,
    by_group,
    labelled,
    noted,
    opened,
    refuse,
    value_notes,
    without_missing,
)
from pestdyn.analyses.timing import Step, Times, generation_notes, times_of
from pestdyn.analyses.waiting import showing_progress
from pestdyn.dynamics.language.formulas import Array
from pestdyn.dynamics.model import Model
from pestdyn.dynamics.solving.stages import StageModel
from pestdyn.errors import InputError
from pestdyn.inference import series
from pestdyn.inference.series.fitting import TIME_LIMIT
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.wording import rows_named

if TYPE_CHECKING:
    from pestdyn.figures.declaring.panels import Panel


_CODES = (-99.9, -999, -999.9, -9999, 999.9)


def side_by_side(
    table: Table,
    time: str,
    columns: Mapping[str, str],
    logged: str | int | None,
    step: Step,
    whole: bool,
    others: Iterable[str] = (),
) -> tuple[Times, dict[str, Array]]:
    """Series that each have a column. `others` are used too."""
    missing = np.isnan([abundances(table, column, logged) for column in columns.values()])
    for column, blank in zip(columns.values(), missing, strict=True):
        if blank.all():
            without_missing(table, column, blank)
    table = without_missing(table, next(iter(columns.values())), missing.all(axis=0))
    times = times_of(table, time, step, whole=whole)
    notes = [note for column in columns.values() for note in value_notes(table, column, logged)]
    notes += pooling_notes(times.table, times.values, [time, *columns.values(), *others])
    observed = {name: abundances(times.table, column, logged) for name, column in columns.items()}
    return Times(noted(times.table, *notes), times.values, times.label), observed


def _unstacked(
    table: Table,
    time: str,
    labels: Mapping[str, str],
    logged: str | int | None,
    step: Step,
    whole: bool,
    species: str,
    count: str,
    others: Iterable[str],
) -> tuple[Times, dict[str, Array]]:
    """Series that share a column of counts, and are told apart by their label in another."""
    table = labelled(table, species)
    owner = {
        text: name for name, label in labels.items() for text in table.where(species, label).text(species)
    }
    texts = table.text(species)
    if unused := [row for row, text in zip(table.rows, texts, strict=True) if text not in owner]:
        note = tr("Left out, as series that the model does not use: {rows}.", rows=rows_named(unused))
        table = table.take((index for index, text in enumerate(texts) if text in owner), note)
    table = without_missing(table, count, np.isnan(abundances(table, count, logged)))
    times = times_of(table, time, step, whole=whole)
    table, names = times.table, [owner[text] for text in times.table.text(species)]
    notes = value_notes(table, count, logged) + (generation_notes(times, time) if whole else [])
    notes += pooling_notes(table, zip(times.values, names, strict=True), [time, species, count, *others])
    table = noted(table, *notes)
    long = pd.DataFrame({"time": times.values, "name": names})
    long["replicate"], long["value"] = (
        long.groupby(["time", "name"]).cumcount(),
        abundances(table, count, logged),
    )
    wide = long.pivot(index=["time", "replicate"], columns="name", values="value").reindex(
        columns=list(labels)
    )
    observed = {name: wide[name].to_numpy() for name in labels}
    return Times(table, wide.index.get_level_values("time").to_numpy(), times.label), observed


@showing_progress()
def fit_series(
    data: Data,
    *,
    model: Model | StageModel | str,
    time: str,
    columns: Mapping[str, str],
    method: str | None = None,
    scale: str | None = None,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, float] | Iterable[str] | None = None,
    bootstrap: int = 0,
    seed: int = 0,
    level: float = 0.95,
    time_limit: float = TIME_LIMIT,
    logged: str | int | None = None,
    step: Step = None,
    species: str | None = None,
    count: str | None = None,
    drivers: Mapping[str, str] | None = None,
    weights: str | None = None,
    where: Filter = None,
    group: str | None = None,
    **reading: Any,
) -> Analysis:
    """Fit one of the book's models, or your own, to a file of counts.

    `model` is a name, a Model, or equations such as "dN/dt = r*N*(1 - N/K)" with semicolons between them.
    `columns` pairs each state that was counted with its column, as in {"N": "aphids"}. If the series are stacked,
    it pairs them with labels in the column `species`, and the numbers are in the column `count`.
    `drivers` pairs parameters with the columns that give their values. In equations, a column's name is enough.
    """
    chosen = chosen_model(model)
    if not isinstance(columns, Mapping) or not columns:
        raise InputError(
            f'Pair each state with its column, as in {{"{next(iter(chosen.start))}": "aphids"}}.'
        )
    if (species is None) != (count is None):
        raise InputError(
            "Stacked series need both 'species' and 'count'. Series in their own columns need neither."
        )
    options: dict[str, Any] = {"method": method, "scale": scale, "free": free, "fixed": fixed, "level": level}
    keys, counted = [group, species], [count] if species else list(columns.values())
    optional = [
        *(drivers.values() if isinstance(drivers, Mapping) else ()),
        *(name.partition("_lag")[0] for name in chosen.parameters),
    ]
    whole = opened(data, keys, counted, where, reading, across=time, is_time=True, optional=optional)
    chosen, driving, cautions = driven_model(model, whole, drivers or {}, fixed, free)
    others = [column for column, _ in driving.values()]

    def analyse(table: Table) -> tuple[Table, Findings]:
        forcing, pace, clock = {}, step, None
        if driving:
            # Rows without a count may hold a driver, so every row is put on one clock first.
            clock, pace = times_of(table, time, step, whole=chosen.discrete), None
            table = clock.table.with_columns({table.column(time): clock.values.tolist()})
            for column in others:
                problem = "looks like a code for a missing value. Leave it blank."
                refuse(table, column, np.isin(table.numbers(column), _CODES), problem)
            forcing = {name: (clock.values + lag, table.numbers(x)) for name, (x, lag) in driving.items()}
        if species is None or count is None:
            times, observed = side_by_side(table, time, columns, logged, pace, chosen.discrete, others)
            notes = generation_notes(times, time) if chosen.discrete else []
        else:
            times, observed = _unstacked(
                table, time, columns, logged, pace, chosen.discrete, species, count, others
            )
            notes = []
        fit = series.fit_series(
            chosen, times.values, observed, time_limit=time_limit, drivers=forcing, weights=weights, **options
        )
        if species is None and fit.method == "trajectory":
            notes += clustering_notes(
                times.table, next(iter(fit.residuals.values())), [time, *columns.values(), *others]
            )
        sections, record = [fit.summary()], fit.to_dict()
        resampled = fit.bootstrap(bootstrap, seed=seed) if bootstrap else None
        if resampled:
            sections.append(resampled.summary())
            record["bootstrap"] = resampled.to_dict()
        names = {name: label if species else table.column(label) for name, label in columns.items()}
        rows: list[list[object]] = [["series", "time", "observed", "fitted", "residual"]]
        for name, label in names.items():
            values = zip(fit.times, fit.observed[name], fit.fitted[name], fit.residuals[name], strict=True)
            rows += [[label, *row] for row in sorted(values, key=lambda row: row[0])]

        def panels() -> list["Panel"]:
            from pestdyn.analyses.plots import series_panels

            return series_panels(fit, resampled, (clock or times).label, names)

        return noted(times.table, *notes), Findings(fit, sections, record, rows, panels)

    return Analysis(tr(chosen.title or chosen.name), *by_group(noted(whole, *cautions), group, analyse))
