"""A file of feeding trials, fitted with a functional response."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pestdyn.analyses.pooling import clustering_notes, sorting_columns
from pestdyn.analyses.reshaping import filled_down
from pestdyn.analyses.result import Analysis, Findings
from pestdyn.analyses.selection import (
    Data,
    Filter,
    complete,
    groups_of,
    labelled,
    noted,
    opened,
    positions,
    refuse,
    thousands_notes,
    without_missing,
)
from pestdyn.analyses.waiting import showing_progress
from pestdyn.errors import InputError
from pestdyn.inference import responses
from pestdyn.inference.responses.trials import MAX_PREY, RESPONSES
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.cells import fold
from pestdyn.tables.wording import quoted, rows_named

if TYPE_CHECKING:
    from pestdyn.figures.declaring.panels import Panel

# A number for every row, or the name of a column.
Setting = float | str
_USUAL_NAMES = {
    "se": re.compile(r"(.*\.)?(s\.?e\.?m?|ee|st(d|andard)?\.?err(or)?|errorestandar)|.*_sem?|sem?_.*"),
    "sd": re.compile(r"(.*\.)?(s\.?d\.?|st(d|andard)?\.?dev(iation)?|desv.*)|.*_sd|sd_.*"),
    "replicates": re.compile(r"n|n?reps|replicates|replicas|repeticiones|trials"),
}
_PREDATORS = re.compile(r"pred|parasit|wasp|female|consumer|enem|avispa|hembra")
_CLEAR_AICC = 4


def _columns_of_means(table: Table, eaten: str, used: list[str]) -> dict[str, str]:
    """The columns that go with means, if what was eaten is not whole numbers or has standard errors beside it."""
    found: dict[str, str] = {}
    # Those to the right of the means come first.
    place = table.columns.index(table.column(eaten))
    for column in (x for x in (*table.columns[place:], *table.columns[:place]) if x not in used):
        for role, pattern in _USUAL_NAMES.items():
            if any(pattern.fullmatch(name) for name in (fold(column), column.casefold().split()[-1])):
                found.setdefault(role, column)
    if "se" in found:
        found.pop("sd", None)
    has_errors = "replicates" in found and len(found) > 1
    return found if has_errors or (table.numbers(eaten) % 1 > 0).any() else {}


def _trials(table: Table, offered: str, eaten: str, settings: dict[str, Setting], *, capped: bool) -> Table:
    """The rows that are complete trials, or means of them."""
    if table.column(offered) == table.column(eaten):
        raise InputError(
            f"The prey offered and eaten cannot both be the column {quoted(table.column(eaten))}."
        )
    are_single = "replicates" not in settings
    if are_single:
        problem = (
            "is not a whole number. If these are means, give 'replicates', the trials behind each, and 'se'."
        )
        refuse(table, eaten, table.numbers(eaten) % 1 > 0, problem)
    for column, whole in ((offered, True), (eaten, are_single)):
        counts = table.numbers(column, whole=whole)
        refuse(table, column, counts < 0, "is negative, which a count cannot be.")
        refuse(table, column, counts > MAX_PREY, f"is past the limit of {MAX_PREY:,.0f}.")
        table = without_missing(table, column, np.isnan(counts))
        table = noted(table, *thousands_notes(table, column, whole=whole))
    for role, name in settings.items():
        if isinstance(name, str) and role in ("se", "sd"):
            refuse(table, name, table.numbers(name) < 0, "is negative, which a measure of scatter cannot be.")
        elif isinstance(name, str):
            values = table.numbers(name, whole=role != "duration")
            refuse(
                table,
                name,
                values < 0 if role == "predators" else values <= 0,
                f"cannot be the {role}, which must be above zero.",
            )
            table = complete(table, name)
    given, taken = table.numbers(offered, whole=True), table.numbers(eaten, whole=are_single)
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
    if isinstance(name := settings["predators"], str) and not (hunted := table.numbers(name) > 0).all():
        rows = rows_named([table.rows[index] for index in np.flatnonzero(~hunted)])
        note = tr(
            "Left out, as controls with no predator: {rows}. Their losses are not subtracted.", rows=rows
        )
        table = table.take(np.flatnonzero(hunted), note)
    return table


def _pooling_notes(table: Table, offered: str, used: list[Any], *, has_predators: bool) -> list[str]:
    columns = sorting_columns(table, table.numbers(offered, whole=True).tolist(), used)
    notes = []
    for column in [] if has_predators else table.columns:
        counts = set(table.text(column))
        is_count = (
            all(text.isdigit() for text in counts)
            and counts != {"1"}
            and column not in map(table.column, filter(None, used))
        )
        if is_count and _PREDATORS.search(fold(column)) and (column in columns or len(counts) == 1):
            notes.append(
                tr(
                    "Warning: each arena was taken to hold one predator. If {column} counts them, set 'predators'.",
                    column=column,
                )
            )
    if columns:
        notes.append(
            tr(
                "Warning: trials that differ in {column} were pooled. To tell them apart, set 'group', 'where', "
                "'predators' or 'duration'.",
                column=", ".join(columns[:4]),
            )
        )
    return notes


def _checks(
    fit: responses.ResponseFit, means: dict[str, Any], compare: bool, resamples: int, seed: int
) -> tuple[dict[str, Any], list[str]]:
    """What goes with a fit, by its name in the JSON, and why anything could not be done."""
    checks: dict[str, Any] = {}
    notes = []
    if resamples:
        checks["bootstrap"] = fit.bootstrap(resamples, seed=seed)
    family = "holling" if RESPONSES[fit.model].replaced else "rogers"
    same: dict[str, Any] = {
        "duration": fit.duration,
        "predators": fit.predators,
        "likelihood": fit.likelihood,
        "level": fit.level,
    }
    if compare:
        rivals = [fit.model, *(family + shape for shape in ("1", "2", "3", "-flexible"))]
        checks["comparison"] = responses.compare_models(fit.offered, fit.eaten, rivals, **same, **means)
    if np.ptp(fit.duration) or np.ptp(fit.predators) or (fit.eaten > fit.offered).any():
        note = tr(
            "The test of shape needs one duration and one number of predators, with no more eaten than offered."
        )
        return checks, [note]
    try:
        shape = responses.juliano_test(
            fit.offered, fit.eaten, overdispersed=fit.likelihood == "beta-binomial", level=fit.level, **means
        )
    except InputError as reason:
        return checks, [str(reason)]
    with suppress(InputError):
        delta = responses.compare_models(
            fit.offered, fit.eaten, [family + "2", family + "3"], **same, **means
        ).delta
        if shape.shape in ("II", "III") and delta[f"{family}{len(shape.shape)}"] > _CLEAR_AICC:
            shape = replace(shape, shape="disputed")
        if fit.model in delta and delta[fit.model] > _CLEAR_AICC:
            warning = tr(
                "Warning: {better} fits these trials clearly better than {model}, whose estimates may mislead.",
                better=next(iter(delta)),
                model=fit.model,
            )
            notes.append(warning)
    return checks | {"shape": shape}, notes


def _interference(
    fit: responses.ResponseFit, means: dict[str, Any], fixed: Mapping[str, float] | None
) -> list[str]:
    """What the interval of m says, and the simpler fit if it says that there may be none."""
    low, high = fit.intervals.get("m", (np.nan, np.nan))
    if low > 0 or high < 0:
        return [
            tr("The predators hinder each other.") if low > 0 else tr("The predators do better together.")
        ]
    if np.isnan(low):
        return []
    same: dict[str, Any] = {
        "duration": fit.duration,
        "predators": fit.predators,
        "likelihood": fit.likelihood,
    }
    alone = responses.fit_response(
        fit.offered, fit.eaten, fit.model, fixed={**(fixed or {}), "m": 0}, **same, **means
    )
    values = ", ".join(f"{name} {alone.parameters[name]:.3g}" for name in alone.intervals)
    return [tr("There is no clear evidence of interference. With m fixed at 0: {values}.", values=values)]


@showing_progress()
def fit_response(
    data: Data,
    *,
    offered: str,
    eaten: str,
    model: str = "holling2",
    duration: Setting = 1.0,
    likelihood: str = "binomial",
    fixed: Mapping[str, float] | None = None,
    compare: bool = False,
    bootstrap: int = 0,
    seed: int = 0,
    level: float = 0.95,
    where: Filter = None,
    group: str | None = None,
    predators: Setting | None = None,
    replicates: Setting | None = None,
    se: str | None = None,
    sd: str | None = None,
    **reading: Any,
) -> Analysis:
    """Fit a functional response to a file with one row for each trial, or for each mean, and test its shape.

    `offered` and `eaten` name columns. `duration`, `predators` and the `replicates` behind a mean are numbers or
    columns, and `se` or `sd` is the column of the means' scatter. `compare` ranks the types by AICc, `bootstrap`
    is a number of resamples, and `group` tests whether a column's groups differ.
    """
    if se and sd:
        raise InputError("Give the standard errors or the standard deviations, and not both.")
    given = {
        "duration": duration,
        "predators": 1 if predators is None else predators,
        "replicates": replicates,
        "se": se,
        "sd": sd,
    }
    settings: dict[str, Any] = {role: value for role, value in given.items() if value is not None}
    keys = [x for role, x in settings.items() if isinstance(x, str) and role not in ("se", "sd")]
    table = opened(
        data, [*keys, group], [eaten, se, sd], where, reading, across=offered, optional=("se", "sd", "n")
    )
    used = [table.column(name) for name in (offered, eaten, *keys, group, se, sd) if name]
    found = _columns_of_means(table, eaten, used)
    found = {role: x for role, x in found.items() if role == "replicates" or not (se or sd)}
    if found := {role: column for role, column in found.items() if role not in settings}:
        options = ", ".join(f"{role} = {column}" for role, column in found.items())
        table, settings = (
            noted(table, tr("The rows are taken to be means, with {options}.", options=options)),
            settings | found,
        )
    table = filled_down(table, [found["replicates"]] if "replicates" in found else [])
    table = _trials(table, offered, eaten, settings, capped=likelihood != "poisson")
    table = table if group is None else labelled(table, group)
    table = noted(
        table, *_pooling_notes(table, offered, [*used, *found.values()], has_predators=predators is not None)
    )

    def values_in(rows: Table, *roles: str) -> dict[str, Any]:
        own = {role: rows.numbers(x) if isinstance(x, str) else x for role, x in settings.items()}
        own |= {"se": own["sd"] / np.sqrt(own.get("replicates", 1))} if "sd" in own else {}
        return {role: own[role] for role in roles if role in own}

    trials = table.numbers(offered, whole=True), table.numbers(eaten, whole="replicates" not in settings)
    same = values_in(table, "duration", "predators", "replicates", "se")
    same |= {"likelihood": likelihood, "fixed": fixed, "level": level}
    result: Any
    if group is None:
        result = responses.fit_response(*trials, model, **same)
        fits, members = {"": result}, {"": table}
    else:
        members = groups_of(table, group)
        if len(members) < 2:
            raise InputError(
                f"The column {quoted(table.column(group))} has one group, so none can be compared."
            )
        result = responses.compare_groups(*trials, table.labels(group), model, **same)
        fits = result.fits

    residuals = np.empty(len(table))
    for name, rows_of in positions(table.labels(group) if group else [""] * len(table)).items():
        residuals[rows_of] = fits[name].residuals
    table = noted(table, *(clustered := clustering_notes(table, residuals, [*used, *found.values()], group)))
    if clustered and group and result.p < 1 - level:
        result = replace(result, p=np.nan, differences=[row | {"p": np.nan} for row in result.differences])
    if compare and fixed:
        table = noted(
            table, tr("The comparison of types estimates every parameter, even those that you fixed.")
        )
    sections, record, bands = [result.summary()], result.to_dict(), {}
    rows: list[list[object]] = [
        ["group", "row", "offered", "eaten", "duration", "fitted", "residual", "predators"]
    ]
    for name, fit in fits.items():
        means = values_in(members[name], "replicates", "se")
        checks, notes = _checks(fit, means, compare, bootstrap, seed)
        table = noted(table, *(f"{name}: {note}" if name else note for note in notes))
        own = _interference(fit, means, fixed) + [check.summary() for check in checks.values()]
        sections += [f"== {name} =="] * bool(name and own) + own
        (record["groups"][name] if name else record).update({key: x.to_dict() for key, x in checks.items()})
        bands[name] = checks.get("bootstrap")
        columns = (
            members[name].rows,
            fit.offered,
            fit.eaten,
            fit.duration,
            fit.fitted,
            fit.residuals,
            fit.predators,
        )
        rows += [[name, *row] for row in zip(*columns, strict=True)]

    def panels() -> list["Panel"]:
        from pestdyn.analyses.plots import response_panels

        return response_panels(fits, bands)

    rows = [row[not group : None if predators else -1] for row in rows]
    return Analysis(tr("Functional response"), table, Findings(result, sections, record, rows, panels))
