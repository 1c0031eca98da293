"""A fertility schedule or a rearing sheet, as R₀, the generation time and r."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pestdyn.analyses.pooling import pooling_notes
from pestdyn.analyses.result import Analysis, Findings
from pestdyn.analyses.selection import (
    Data,
    Filter,
    abundances,
    by_group,
    complete,
    labelled,
    noted,
    opened,
    refuse,
)
from pestdyn.analyses.waiting import showing_progress
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, finite_number
from pestdyn.inference import life_tables
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.cells import fold
from pestdyn.tables.wording import rows_named

if TYPE_CHECKING:
    from pestdyn.figures.declaring.panels import Panel


def _schedule(
    table: Table, ages: Array, survival: str, offspring: str, share: float, are_totals: bool
) -> tuple[Table, life_tables.Fertility]:
    births, alive = abundances(table, offspring, None), abundances(table, survival, None)
    refuse(table, survival, np.isnan(alive) & (births > 0), "is missing at an age that has offspring.")
    if np.isnan(alive).any():
        table, ages = complete(table, survival), ages[~np.isnan(alive)]
        births, alive = abundances(table, offspring, None), abundances(table, survival, None)
    order, notes = np.argsort(ages, kind="stable"), []
    repeated = np.zeros(len(ages), dtype=bool)
    repeated[order[1:]] = np.diff(ages[order]) == 0
    refuse(
        table,
        survival,
        repeated,
        "is a second value for its age. Set 'group' or 'where' to take one schedule.",
    )
    laying = ages[births > 0]
    if (
        gaps := np.isnan(births) & (ages > laying.min(initial=np.inf)) & (ages < laying.max(initial=0))
    ).any():
        rows = rows_named([table.rows[index] for index in np.flatnonzero(gaps)])
        notes.append(tr("Warning: blanks among the offspring were taken as none: {rows}.", rows=rows))
    if are_totals:
        refuse(table, offspring, (alive == 0) & (births > 0), "is offspring when none are alive.")
        births = births / np.where(alive > 0, alive, 1)
    elif (alive.max() > 1 and not (np.nan_to_num(births) % 1).any()) or "total" in fold(
        table.column(offspring)
    ):
        notes.append(
            tr(
                "Warning: the offspring were taken as each survivor's. If they are the cohort's, set 'totals'."
            )
        )
    if (first := alive[order[0]]) > 1:
        # Under 100 at a later age, a column that says so holds percentages.
        is_percent = first <= 100 and any(
            sign in table.column(survival).casefold() for sign in ("%", "perc", "porc")
        )
        alive = alive / (100 if is_percent else first)
        notes.append(
            tr(
                "{column} was divided by {first:g}.",
                column=table.column(survival),
                first=100 if is_percent else first,
            )
        )
    if alive[order[0]] == 1 and ages.min() > 1 and np.nan_to_num(births[order[:3]]).any():
        notes.append(
            tr(
                "Warning: all are alive at age {age:g}, so any deaths before it are not counted.",
                age=ages.min(),
            )
        )
    if (np.diff(np.sort(laying)) > 1.5).any():
        notes.append(
            tr("The offspring in a row are taken to be all those of its interval, and not a daily rate.")
        )
    return noted(table, *notes), life_tables.fertility(ages, alive, share * np.nan_to_num(births))


def _doubts_of_sheet(table: Table, names: list[str], ages: Array, births: Array, share: float) -> list[str]:
    records = pd.DataFrame({"name": names, "age": ages, "born": births, "row": table.rows}).sort_values("age")
    own, warnings = records.groupby("name")["born"], []
    if (gaps := records["born"].isna() & own.ffill().notna() & own.bfill().notna()).any():
        rows = rows_named(sorted(records["row"][gaps]))
        warnings.append(tr("Warning: blanks among the offspring were taken as none: {rows}.", rows=rows))
    if (own.diff() > 0).sum() > 2 * own.ngroups and not (own.diff() < 0).any():
        warnings.append(
            tr(
                "Warning: no insect's offspring ever fall. If they are running totals, give each day's instead."
            )
        )
    sexes = [set(map(fold, table.labels(x))) for x in table.columns if fold(x).startswith("sex")]
    if share < 1 and any(found & {"m", "male", "macho", "♂"} for found in sexes):
        warnings.append(
            tr("Warning: the cohort has males, so 'daughters' allows for the sexes a second time.")
        )
    return warnings


def _sheet(
    table: Table,
    ages: Array,
    age: str,
    offspring: str,
    individual: str | None,
    share: float,
    options: dict[str, Any],
) -> tuple[Table, life_tables.Fertility]:
    names, births = (
        table.labels(individual) if individual else list(map(str, table.rows)),
        abundances(table, offspring, None),
    )
    refuse(
        table,
        offspring,
        np.isnan(ages) & (births > 0),
        "is offspring, but their age or the time of development is missing.",
    )
    if individual is None and len(set(table.rows)) == len(table):
        if len(set(table.text(age))) == len(table):
            raise InputError(
                "Give 'survival' for a schedule, or 'individual' for a sheet with rows for each insect."
            )
        table = noted(
            table,
            tr("Warning: each row was taken as one insect. If an insect has several, set 'individual'."),
        )
    repeated = pd.DataFrame({"name": names, "age": ages}).duplicated().to_numpy()
    refuse(
        table,
        offspring,
        repeated & (births > 0),
        "is a second record of one insect at one age. Set 'group' or 'where' if names are used again.",
    )
    kept, n = ~np.isnan(ages + births), len(set(names))
    if not kept.any():
        raise InputError("No row has both an age and a number of offspring.")
    mothers = len({name for name, born in zip(names, births, strict=True) if born > 0})
    notes = [
        tr(
            "The cohort is {count} insects, of which {mothers} have offspring.",
            count=options["cohort"] or n,
            mothers=mothers,
        )
    ]
    notes += _doubts_of_sheet(table, names, ages, births, share)
    if options["cohort"] is None and mothers == n:
        notes.append(
            tr(
                "Warning: every insect has offspring. If others died young, or were males, set 'cohort' to the "
                "number of eggs at the start."
            )
        )
    if options["cohort"] is not None and options["cohort"] < n:
        raise InputError(f"The cohort cannot be {options['cohort']}, since the sheet has {n} insects.")
    options = options | {"cohort": n if options["cohort"] is None else options["cohort"]}
    fit = life_tables.rearing(np.array(names)[kept], ages[kept], share * births[kept], **options)
    return noted(table, *notes), fit


@showing_progress()
def fertility(
    data: Data,
    *,
    age: str,
    offspring: str,
    survival: str | None = None,
    individual: str | None = None,
    development: float | str | None = None,
    cohort: int | None = None,
    daughters: float = 1.0,
    totals: bool = False,
    bootstrap: int = 1999,
    seed: int = 0,
    level: float = 0.95,
    where: Filter = None,
    group: str | None = None,
    **reading: Any,
) -> Analysis:
    """R₀, T, r and λ: from a schedule if it has a column of `survival`, and otherwise from a rearing sheet.

    A sheet has a row for each `individual` and age, or a row for each insect with the ages across the top.
    `development`, a number or a column, is added to ages that count from the adult's emergence. `cohort` is the
    number of eggs at the start, if some have no row. The offspring are multiplied by the share of `daughters`.
    With `totals`, a schedule's offspring are those of all its survivors, and `survival` is their number.
    """
    if not 0 < finite_number("The share of daughters", daughters) <= 1:
        raise InputError(f"The share of daughters must be above 0 and at most 1, not {daughters:g}.")
    if survival and (individual or cohort):
        raise InputError(
            "'survival' is for a schedule, and 'individual' and 'cohort' are for a rearing sheet."
        )
    before = development if isinstance(development, str) else None

    def analyse(table: Table) -> tuple[Table, Findings]:
        who = individual or (
            tr("replicate column") if tr("replicate column") in table and not survival else None
        )
        if table.holds_dates(age):
            raise InputError(
                f"{table.place(0, age)} holds a date. Give each age as a number, counted from the egg."
            )
        table = (
            complete(table, age, before) if survival else labelled(table, individual) if individual else table
        )
        ages = abundances(table, age, None)
        if development is not None:
            waits = (
                abundances(table, before, None) if before else finite_number("The development", development)
            )
            if before and who:
                waits = (
                    pd.Series(waits)
                    .groupby(table.labels(who))
                    .transform("first")
                    .where(np.isnan(waits), waits)
                )
            ages = ages + np.asarray(waits)
        if daughters < 1:
            table = noted(
                table, tr("The offspring were multiplied by {share:g}, to count daughters.", share=daughters)
            )
        elif survival:
            table = noted(
                table, tr("The offspring are taken to be daughters. If they include sons, set 'daughters'.")
            )
        else:
            table = noted(
                table,
                tr("The cohort and its offspring are taken to be both of females, or both of either sex."),
            )
        if survival:
            table, result = _schedule(table, ages, survival, offspring, daughters, totals)
            table = noted(table, *pooling_notes(table, range(len(table)), [age, offspring, survival, before]))
        else:
            options = {"cohort": cohort, "resamples": bootstrap, "seed": seed, "level": level}
            table, result = _sheet(table, ages, age, offspring, who, daughters, options)
            vital = [
                name
                for name in table.columns
                if name.casefold().startswith(("sex", "alive", "viv", "stage", "esta"))
            ]
            table = noted(
                table,
                *pooling_notes(
                    table,
                    table.text(age),
                    [age, offspring, individual, before, *vital, *_names_of_rows(table)],
                ),
            )
        laying = result.ages[result.offspring > 0]
        is_sudden = result.survival[result.offspring > 0][0] > 0.99 or laying.max() > 10 * laying.min()
        if development is None and laying.min() <= 4 and len(laying) > 3 and is_sudden:
            table = noted(
                table,
                tr(
                    "Warning: offspring come at age {age:g}. If ages count from the adult's emergence, r is far too "
                    "high: set 'development'.",
                    age=laying.min(),
                ),
            )
        columns = (result.ages, result.survival, result.offspring, result.survival * result.offspring)
        rows = [["age", "survival", "offspring", "net"], *zip(*columns, strict=True)]

        def panels() -> list["Panel"]:
            from pestdyn.analyses.plots import fertility_panels

            return fertility_panels(result)

        return table, Findings(result, [result.summary()], result.to_dict(), rows, panels)

    whole = opened(
        data, [individual, group], [offspring, survival], where, reading, across=age, carried=before
    )
    return Analysis(tr("Rate of increase"), *by_group(whole, group, analyse))


def _names_of_rows(table: Table) -> list[str]:
    """In a sheet with the ages across the top, the columns that name or describe single insects."""
    if len(set(table.rows)) == len(table):
        return []
    insects = table.take({row: index for index, row in enumerate(table.rows)}.values())
    return [name for name in table.columns if len(set(insects.text(name))) > len(insects) / 3]
