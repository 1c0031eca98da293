"""A file of times of development at several temperatures."""

import re
from typing import TYPE_CHECKING, Any

from pestdyn.analyses.pooling import pooling_notes
from pestdyn.analyses.result import Analysis, Findings
from pestdyn.analyses.selection import (
    Data,
    Filter,
    by_group,
    complete,
    noted,
    opened,
    refuse,
)
from pestdyn.analyses.waiting import showing_progress
from pestdyn.inference import development
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.cells import fold

if TYPE_CHECKING:
    from pestdyn.figures.declaring.panels import Panel

# Wide enough for Celsius or Fahrenheit, but not for a code such as -99 or for tenths of a degree.
_COLDEST, _HOTTEST = -70, 140
HOURS = re.compile(r"hour|hora|stunde|\(h\)|^hrs?$")


def temperatures_in(table: Table, column: str) -> Any:
    values = table.numbers(column)
    problem = (
        "is no temperature in °C or °F. Leave a missing one blank, and divide tenths of a degree by ten."
    )
    refuse(table, column, (values < _COLDEST) | (values > _HOTTEST) | (values == 99.9), problem)
    return values


@showing_progress()
def fit_development(
    data: Data,
    *,
    temperature: str,
    days: str,
    up_to: float | None = None,
    level: float = 0.95,
    where: Filter = None,
    group: str | None = None,
    **reading: Any,
) -> Analysis:
    """A threshold and a sum of degree-days, and a curve with an upper limit, from `days` taken at each `temperature`.

    A row is one insect, or a mean. The line leaves out temperatures above `up_to`, or those that bend away from it.
    """

    def analyse(table: Table) -> tuple[Table, Findings]:
        refuse(
            table,
            days,
            table.numbers(days) <= 0,
            "is no time of development. Leave it blank if none survived.",
        )
        table = complete(table, temperature, days)
        warmth, taken = temperatures_in(table, temperature), table.numbers(days)
        notes = pooling_notes(table, warmth.tolist(), [temperature, days])
        if HOURS.search(fold(table.column(days))):
            notes.append(
                tr(
                    "Warning: if {column} is in hours, so are the degree-days. Divide them by 24.",
                    column=table.column(days),
                )
            )
        if len(set(warmth)) < len(warmth):
            notes.append(tr("Rows that share a temperature share its cabinet, so their rates were averaged."))
        fit = development.fit_development(warmth, taken, up_to=up_to, level=level)
        curve = fit.rate(fit.temperatures, curved=True) if fit.curve else [None] * len(fit.rates)
        columns = (fit.temperatures, fit.rates, fit.on_line.astype(int), fit.rate(fit.temperatures), curve)
        rows = [["temperature", "rate", "on_line", "line", "curve"], *zip(*columns, strict=True)]

        def panels() -> list["Panel"]:
            from pestdyn.analyses.plots import development_panels

            return development_panels(fit, warmth, taken)

        return noted(table, *notes), Findings(fit, [fit.summary()], fit.to_dict(), rows, panels)

    whole = opened(data, [group], [days], where, reading, across=temperature)
    return Analysis(tr("Development and temperature"), *by_group(whole, group, analyse))
