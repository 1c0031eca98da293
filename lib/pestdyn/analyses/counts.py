"""A file of counts over time: fitted with a model, or tested for density dependence."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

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
from pestdyn.inference import density, series
from pestdyn.inference.series.fitting import TIME_LIMIT
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.summaries import names_an_error
from pestdyn.tables.wording import quoted, rows_named

if TYPE_CHECKING:
    from pestdyn.figures.declaring.panels import Panel


_CODES = (-99.9, -999, -999.9, -9999, 999.9)


def _side_by_side(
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
            times, observed = _side_by_side(table, time, columns, logged, pace, chosen.discrete, others)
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


def _while_present(times: Times, counts: Array) -> tuple[Times, Array]:
    """Without the zeros that run from the start or to the end. A population that is absent has no growth."""
    present = times.values[counts > 0]
    ends = times.values < present.min(initial=np.inf), times.values > present.max(initial=-np.inf)
    absent = np.any([end & (len(set(times.values[end])) > 1) for end in ends], axis=0)
    if absent.all() or not absent.any():
        return times, counts
    rows = rows_named([times.table.rows[index] for index in np.flatnonzero(absent)])
    note = tr(
        "Left out, as zeros before the insect came or after it went: {rows}. To keep them, set 'add'.",
        rows=rows,
    )
    return Times(times.table.take(np.flatnonzero(~absent), note), times.values[~absent], times.label), counts[
        ~absent
    ]


def _one_count_each(times: Times, counts: Array) -> tuple[Array, Array, Array | None, list[str]]:
    """The distinct times in order, the mean count at each, its variance if that can be known, and what that took."""
    distinct, places, tally = np.unique(times.values, return_inverse=True, return_counts=True)
    means, notes = np.bincount(places, counts) / tally, []
    # Whole insects vary at least as much as Poisson's law says, and a density may show that it is their mean.
    traps = next(
        (
            k
            for k in (1, 2, 3, 4, 6, 8, 12)
            if np.allclose(counts * k, np.round(counts * k), 0, 0.005 * (k - 1) + 1e-9)
        ),
        0,
    )
    variances = means / tally / traps if traps else None
    if (np.diff(times.values) < 0).any():
        notes.append(tr("The rows were put in order of time."))
    if (tally > 1).any():
        shared = int((tally > 1).sum())
        notes.append(tr("Rows that share a time were averaged, at {count} of the times.", count=shared))
        floor = means[places] / traps if traps else 0
        excess = ((counts - means[places]) ** 2 - floor * (1 - 1 / tally[places])) / (
            means[places] ** 2 + 1e-300
        )
        relative = max(excess.sum() / (len(counts) - len(distinct)), 0)
        # A high count raises the mean that it is measured against.
        relative /= max(1 - relative / tally.mean(), 0.5)
        variances = relative * means**2 / tally + (0 if variances is None else variances)
    return distinct, means, variances, notes


@showing_progress()
def density_tests(
    data: Data,
    *,
    time: str,
    count: str,
    add: float | None = None,
    simulations: int = 10_000,
    seed: int = 0,
    logged: str | int | None = None,
    step: Step = None,
    where: Filter = None,
    group: str | None = None,
    se: str | None = None,
    **reading: Any,
) -> Analysis:
    """Test a file of counts, one for each generation, for density dependence.

    `add` is a constant to add to every count. By default it is half the smallest positive count if there are
    zeros, and nothing otherwise. `se` is the column of the counts' standard errors.
    """

    def analyse(table: Table) -> tuple[Table, Findings]:
        times, observed = _side_by_side(table, time, {"N": count}, logged, step, whole=True)
        times, counts = _while_present(times, observed["N"]) if add is None else (times, observed["N"])
        when, counts, variances, notes = _one_count_each(times, counts)
        if column := se or next((x for x in table.columns if names_an_error(x.split()[-1])), None):
            known = abundances(times.table, column, None) / (1 if logged is None else np.nan)
            if len(when) == len(times.values) and not np.isnan(known).any():
                variances = known[np.argsort(times.values)] ** 2
                notes.append(tr("The errors in counting are those in {column}.", column=table.column(column)))
            elif se:
                raise InputError(
                    f"{quoted(se)} must have one standard error for each time, of counts that are not logged."
                )
        empty = np.isin(times.values, when[counts == 0])
        constant = add or 0.0
        if empty.all():
            raise InputError("Every count is zero, so there is nothing to test.")
        if add == 0:
            refuse(
                times.table, count, empty, "has no logarithm. Set 'add' above zero, or leave the cell blank."
            )
        elif add is None and empty.any():
            constant = float(counts[counts > 0].min() / 2)
            note = tr(
                "Zero has no logarithm ({rows}), so half the smallest positive count was added. "
                "Set 'add' to choose another constant.",
                rows=rows_named([times.table.rows[index] for index in np.flatnonzero(empty)]),
            )
            notes.append(note)
        # A zero could as well have been a one, so it is given the error of the smallest positive count.
        rarest = np.where(counts > 0, counts, np.inf).argmin()
        errors = (
            None
            if variances is None
            else (np.sqrt(variances) / (counts + constant))[np.where(counts > 0, range(len(when)), rarest)]
        )
        if errors is not None:
            # A large error in a count is larger still in its logarithm, as for a gamma distribution.
            errors = np.sqrt(special.polygamma(1, 1 / np.clip(errors, 1e-6, 1) ** 2))
        try:
            report = density.all_tests(
                counts, when, add=constant, replicates=simulations, seed=seed, errors=errors
            )
        except InputError as error:
            if "evenly spaced" not in str(error):
                raise
            raise InputError(f"{error} To round them to a regular schedule, set 'step'.") from None
        name, shifted = table.column(count), counts + constant
        # Growth is from one census to the next, and never across a gap.
        adjacent = np.diff(when) < 1.5 * np.diff(when).min()
        growth = np.append(np.where(adjacent, np.diff(np.log(shifted)), np.nan), np.nan)
        rows = [["time", "count", "growth"], *zip(when, counts, growth, strict=True)]

        def panels() -> list["Panel"]:
            from pestdyn.analyses.plots import density_panels

            return density_panels(report, when, shifted, growth, times.label, name)

        return noted(times.table, *notes), Findings(
            report, [report.summary()], report.to_dict(), rows, panels
        )

    whole = opened(data, [group], [count, se], where, reading, across=time, is_time=True)
    return Analysis(tr("Density dependence"), *by_group(whole, group, analyse))
