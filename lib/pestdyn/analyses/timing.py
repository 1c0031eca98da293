"""A column of times or dates, as numbers that a model or a test can use."""

import re
from dataclasses import dataclass

import numpy as np

from pestdyn.analyses.calendars import shown_date
from pestdyn.analyses.selection import noted, refuse, without_missing
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError, finite_number, unknown
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.cells import is_missing
from pestdyn.tables.wording import option, quoted

DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
# How far from its place in a regular schedule a date may be, in intervals, unless the step is given.
_LEEWAY = 0.25
_SEASON = re.compile(r"([0-9]{4}) ?[/–-] ?([0-9]{2}|[0-9]{4})")
Step = float | str | None


@dataclass(frozen=True, eq=False)
class Times:
    """The rows that have a time, those times, and a label for their axis."""

    table: Table
    values: Array
    label: str


def _length(step: float | str) -> float:
    if isinstance(step, str):
        if step not in DAYS:
            raise unknown("step", step, [*DAYS, "or a number"])
        return DAYS[step]
    if finite_number("The step", step) <= 0:
        raise InputError(f"The step must be above zero, not {step:g}.")
    return float(step)


def _usual_interval(table: Table, column: str, days: Array) -> float:
    """The days from one census to the next, if they keep to a schedule."""
    gaps = np.diff(np.unique(days))
    usual = float(np.quantile(gaps, 0.5, method="lower")) if len(gaps) else 1.0
    periods = [length for length in DAYS.values() if abs(usual / length - 1) < 0.15]
    # The order matters: 28 days is a schedule of its own before it is a rough month.
    candidates = [usual] if not (days % usual).any() else [*periods, usual]
    # A census that takes a few days fits a daily schedule too, but with a long wait after each burst.
    in_bursts = usual <= 3 and (gaps > 10 * usual).sum() >= max(2, len(gaps) / 8)
    for length in () if in_bursts else candidates:
        if np.abs(days / length - np.round(days / length)).max() <= _LEEWAY:
            return length
    raise InputError(
        f"The dates in the column {quoted(table.column(column))} are not evenly spaced. Give the time from one "
        f"generation or census to the next, in days or as week, month or year: {option('step', '14')}."
    )


def _from_dates(table: Table, column: str, step: Step, whole: bool) -> Times:
    table = without_missing(table, column, np.isnat(table.dates(column)))
    moments = table.dates(column)
    first = shown_date(moments.min())
    if whole and step in ("year", "month"):
        periods = moments.astype("datetime64[Y]" if step == "year" else "datetime64[M]").astype(float)
        if step == "year":
            return Times(
                noted(table, tr("Each date stands for its calendar year.")), periods + 1970, tr("Year")
            )
        table = noted(table, tr("Each date stands for its calendar month."))
        return Times(
            table,
            periods - periods.min(),
            tr("Months from {date}", date=first[:7] if "-" in first else first),
        )
    days = (moments - moments.min()) / np.timedelta64(1, "D")
    length = _length(step) if step is not None else _usual_interval(table, column, days) if whole else 1.0
    if length == 1:
        label, note = tr("Days from {date}", date=first), tr("Time is in days from {date}.", date=first)
    else:
        label = tr("Steps of {days:.5g} days from {date}", days=length, date=first)
        note = tr("Time is in steps of {days:.5g} days from {date}.", days=length, date=first)
    return _in_steps(noted(table, note), days / length, label, whole)


def _in_steps(table: Table, steps: Array, label: str, whole: bool) -> Times:
    if whole and (shift := np.abs(steps - np.round(steps)).max()) > 0.005:
        table = noted(table, tr("Times were moved to the nearest step, by {shift:.2f} at most.", shift=shift))
    return Times(table, np.floor(steps + 0.5) if whole else steps, label)


def _are_seasons(texts: list[str]) -> bool:
    """Whether labels such as 2001/02 span two years, though one alone could be a year and a month."""
    spans = [_SEASON.fullmatch(text) for text in set(texts) if not is_missing(text)]
    return len(spans) > 1 and all(span and str(int(span[1]) + 1).endswith(span[2]) for span in spans)


def _from_seasons(table: Table, column: str, step: Step) -> Times:
    if step not in (None, "year", 1):
        raise InputError(f"The column {quoted(table.column(column))} holds seasons, so the step is a year.")
    table = without_missing(table, column, [is_missing(text) for text in table.text(column)])
    years = np.array([float(text[:4]) for text in table.text(column)])
    return Times(noted(table, tr("Each season stands for the year in which it begins.")), years, tr("Year"))


def times_of(table: Table, column: str, step: Step, *, whole: bool) -> Times:
    """The times in units of `step`. With `whole`, dates and steps are rounded to whole censuses."""
    if _are_seasons(table.text(column)):
        return _from_seasons(table, column, step)
    if table.holds_dates(column):
        return _from_dates(table, column, step, whole)
    table = without_missing(table, column, np.isnan(table.numbers(column)))
    values, name = table.numbers(column), table.column(column)
    if step is None:
        return Times(table, values, name)
    length = _length(step)
    if isinstance(step, str):
        raise InputError(
            f"The column {quoted(name)} holds no dates, so give the step as a number in its units."
        )
    blanks = {"step": length, "column": name, "first": values.min()}
    table = noted(table, tr("Time is in steps of {step:g} from {column} {first:g}.", **blanks))
    label = tr("Steps of {step:g} from {column} {first:g}", **blanks)
    return _in_steps(table, (values - values.min()) / length, label, whole)


def generation_notes(times: Times, column: str) -> list[str]:
    """Check that times suit a map, and warn if it must take several steps between any two of them."""
    elapsed = times.values - times.values[0]
    problem = (
        "is not a whole number of generations from the first time. Give their length as the option 'step'."
    )
    refuse(times.table, column, np.abs(elapsed - np.round(elapsed)) > 1e-6, problem)
    gaps = np.diff(np.unique(times.values))
    if len(gaps) and gaps.min() > 1.5:
        warning = tr(
            "Warning: the counts are taken to be {gap:g} or more generations apart. If they are not, set 'step'.",
            gap=gaps.min(),
        )
        return [warning]
    return []
