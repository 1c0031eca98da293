"""A file of feeding trials, fitted with a functional response."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from pestdyn.analyses.result import Analysis, Findings
from pestdyn.analyses.selection import (
    Data,
    Filter,
    groups_of,
    labelled,
    noted,
    opened,
    refuse,
    thousands_notes,
    without_missing,
)
from pestdyn.errors import InputError
from pestdyn.inference import responses
from pestdyn.inference.responses.trials import MAX_PREY, RESPONSES
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.wording import quoted, rows_named

if TYPE_CHECKING:
    from pestdyn.figures.declaring.panels import Panel


def _trials(table: Table, offered: str, eaten: str, duration: float | str, *, capped: bool) -> Table:
    """The rows that are complete trials."""
    if table.column(offered) == table.column(eaten):
        raise InputError(
            f"The prey offered and eaten cannot both be the column {quoted(table.column(eaten))}."
        )
    for column in (offered, eaten):
        counts = table.numbers(column, whole=True)
        refuse(table, column, counts < 0, "is negative, which a count cannot be.")
        refuse(table, column, counts > MAX_PREY, f"is past the limit of {MAX_PREY:,.0f}.")
        table = without_missing(table, column, np.isnan(counts))
        table = noted(table, *thousands_notes(table, column, whole=True))
    if isinstance(duration, str):
        refuse(
            table, duration, table.numbers(duration) <= 0, "cannot be a duration, which must be above zero."
        )
        table = without_missing(table, duration, np.isnan(table.numbers(duration)))
    given, taken = table.numbers(offered, whole=True), table.numbers(eaten, whole=True)
    excess = (taken > given) & (capped | (given == 0))
    problem = (
        f"is more eaten than the {given[excess.argmax()]:g} offered. "
        "If eaten prey were replaced, fit a holling model with the poisson likelihood."
    )
    refuse(table, eaten, excess, problem)
    if not given.any():
        raise InputError("No prey was offered in any trial, so there is no response to fit.")
    if not given.all():
        rows = rows_named([table.rows[index] for index in np.flatnonzero(given == 0)])
        table = table.take(np.flatnonzero(given), tr("Left out, with no prey offered: {rows}.", rows=rows))
    return table


def _checks(
    fit: responses.ResponseFit, compare: bool, resamples: int, seed: int
) -> tuple[dict[str, Any], list[str]]:
    """What goes with a fit, by its name in the JSON, and why anything could not be done."""
    checks: dict[str, Any] = {}
    notes = []
    if resamples:
        checks["bootstrap"] = fit.bootstrap(resamples, seed=seed)
    if compare:
        family = "holling" if RESPONSES[fit.model].replaced else "rogers"
        rivals = [fit.model, *(family + shape for shape in ("1", "2", "3", "-flexible"))]
        checks["comparison"] = responses.compare_models(
            fit.offered, fit.eaten, rivals, duration=fit.duration, likelihood=fit.likelihood, level=fit.level
        )
    if np.ptp(fit.duration) or (fit.eaten > fit.offered).any():
        notes.append(tr("The test of shape needs trials of one duration, with no more eaten than offered."))
        return checks, notes
    try:
        checks["shape"] = responses.juliano_test(
            fit.offered, fit.eaten, overdispersed=fit.likelihood == "beta-binomial", level=fit.level
        )
    except InputError as reason:
        notes.append(str(reason))
    return checks, notes


def fit_response(
    data: Data,
    *,
    offered: str,
    eaten: str,
    model: str = "holling2",
    duration: float | str = 1.0,
    likelihood: str = "binomial",
    fixed: Mapping[str, float] | None = None,
    compare: bool = False,
    bootstrap: int = 0,
    seed: int = 0,
    level: float = 0.95,
    where: Filter = None,
    group: str | None = None,
    **reading: Any,
) -> Analysis:
    """Fit a functional response to a file with one row for each trial, and test its shape.

    `offered` and `eaten` name columns, and `duration` is a number or a column. `compare` ranks the types by AICc,
    `bootstrap` is a number of resamples, and `group` tests whether a column's groups differ.
    """
    timed = duration if isinstance(duration, str) else None
    table = opened(data, [offered, eaten, timed, group], where, reading)
    table = _trials(table, offered, eaten, duration, capped=likelihood != "poisson")
    table = table if group is None else labelled(table, group)
    trials = table.numbers(offered, whole=True), table.numbers(eaten, whole=True)
    options: dict[str, Any] = {"likelihood": likelihood, "fixed": fixed, "level": level}
    options["duration"] = duration if timed is None else table.numbers(timed)
    result: Any
    if group is None:
        result = responses.fit_response(*trials, model, **options)
        fits, members = {"": result}, {"": table}
    else:
        members = groups_of(table, group)
        if len(members) < 2:
            raise InputError(
                f"The column {quoted(table.column(group))} has one group, so none can be compared."
            )
        result = responses.compare_groups(*trials, table.labels(group), model, **options)
        fits = result.fits

    if compare and fixed:
        table = noted(
            table, tr("The comparison of types estimates every parameter, even those that you fixed.")
        )
    sections, record, bands = [result.summary()], result.to_dict(), {}
    rows: list[list[object]] = [["group", "row", "offered", "eaten", "duration", "fitted", "residual"]]
    for name, fit in fits.items():
        checks, notes = _checks(fit, compare, bootstrap, seed)
        table = noted(table, *(f"{name}: {note}" if name else note for note in notes))
        sections += [f"== {name} =="] * bool(name and checks) + [check.summary() for check in checks.values()]
        (record["groups"][name] if name else record).update({key: x.to_dict() for key, x in checks.items()})
        bands[name] = checks.get("bootstrap")
        columns = (members[name].rows, fit.offered, fit.eaten, fit.duration, fit.fitted, fit.residuals)
        rows += [[name, *row] for row in zip(*columns, strict=True)]

    def panels() -> list["Panel"]:
        from pestdyn.analyses.plots import response_panels

        return response_panels(fits, bands)

    rows = rows if group else [row[1:] for row in rows]
    return Analysis(tr("Functional response"), table, Findings(result, sections, record, rows, panels))
