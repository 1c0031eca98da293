"""A file of counts, one for each generation, tested for density dependence."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from pestdyn.analyses.counts import side_by_side
from pestdyn.analyses.result import Analysis, Findings
from pestdyn.analyses.selection import (
    Data,
    Filter,
    abundances,
    by_group,
    noted,
    opened,
    refuse,
)
from pestdyn.analyses.timing import Step, Times
from pestdyn.analyses.waiting import showing_progress
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
from pestdyn.inference import density
from pestdyn.inference.grouping import Grouping
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.summaries import names_an_error
from pestdyn.tables.wording import quoted, rows_named

if TYPE_CHECKING:
    from pestdyn.figures.declaring.panels import Panel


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
    censuses, notes = Grouping(times.values), []
    distinct, places, tally, means = censuses.keys, censuses.places, censuses.sizes, censuses.means(counts)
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
        times, observed = side_by_side(table, time, {"N": count}, logged, step, whole=True)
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
