"""A file of daily temperatures, added up as degree-days."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pestdyn.analyses.calendars import NO_YEAR, part_named, shown_date
from pestdyn.analyses.pooling import pooling_notes
from pestdyn.analyses.result import Analysis, Findings
from pestdyn.analyses.selection import (
    Data,
    Filter,
    by_group,
    noted,
    opened,
    refuse,
    without_missing,
)
from pestdyn.analyses.waiting import showing_progress
from pestdyn.analyses.warmth import HOURS, temperatures_in
from pestdyn.display import text_table
from pestdyn.errors import InputError, finite_number
from pestdyn.inference import development
from pestdyn.inference.development.heat import METHODS
from pestdyn.inference.estimates import plain
from pestdyn.language import tr
from pestdyn.tables import Table, dates
from pestdyn.tables.cells import fold
from pestdyn.tables.wording import listed, quoted

if TYPE_CHECKING:
    from pestdyn.figures.declaring.panels import Panel

_LONGEST_GAP = 7
MAX_DAYS = 100_000


def _first_day(start: object, days: Any, *, are_dates: bool) -> float:
    """The day on which the sum begins, on the same count as `days`."""
    if not are_dates:
        try:
            return float(str(start))
        except ValueError:
            raise InputError(
                f"The days are numbered, so the start must be a number, not {quoted(start)}."
            ) from None
    text, first = str(start), np.datetime64(int(days.min()), "D").item()
    has_year = not dates.lacks_year(text)
    found = set(dates.readings(text if has_year else dates.in_year(text)).values())
    if len(found) != 1:
        raise InputError(
            f"The start, {quoted(start)}, is not one clear date. Write it like 2024-03-31, or 31-Mar."
        )
    day = found.pop().date()
    if not has_year or first.year < NO_YEAR:
        day = first.replace(day=1, month=day.month) + pd.Timedelta(days=day.day - 1)
        day = day.replace(year=day.year + 1) if day < first else day
    return float(np.datetime64(day, "D").astype(int))


def _hour_columns(table: Table) -> list[str]:
    return [column for column in table.columns if HOURS.search(fold(column))]


def _daily(table: Table, date: str, low: str, high: str, start: object) -> tuple[Table, pd.DataFrame, bool]:
    """Each day's extremes, by day number and with short gaps filled, and whether the days are dates."""
    are_dates = table.holds_dates(date)
    table = without_missing(
        table, date, np.isnat(table.dates(date)) if are_dates else np.isnan(table.numbers(date))
    )
    moments = (
        (table.dates(date) - np.datetime64(0, "s")) / np.timedelta64(1, "D")
        if are_dates
        else table.numbers(date)
    )
    if not are_dates:
        if part_named(table.column(date)) in ("year", "month", "week"):
            raise InputError(
                f"Degree-days need a row for every day, and {quoted(table.column(date))} numbers longer periods."
            )
        problem = "is before the day above it. Give whole dates, or Month,Day or Year,DOY, or set 'group' or 'where'."
        refuse(table, date, np.diff(moments, prepend=-np.inf) < 0, problem)
    table = noted(table, *pooling_notes(table, range(len(table)), [date, low, high, *_hour_columns(table)]))
    if start is not None:
        first = _first_day(start, np.floor(moments), are_dates=are_dates)
        if not np.floor(moments.min()) <= first <= moments.max():
            raise InputError(f"The start, {quoted(start)}, is outside the days of the file.")
        note = tr("Left out, as before the start: {count} rows.", count=int((moments < first).sum()))
        table, moments = (
            table.take(np.flatnonzero(moments >= first), note * bool(moments.min() < first)),
            moments[moments >= first],
        )
    readings = pd.DataFrame({"min": temperatures_in(table, low), "max": temperatures_in(table, high)})
    refuse(table, low, (readings["min"] > readings["max"]).to_numpy(), "is above that day's maximum.")
    problem = "is there twice. If the rows are from several places or years, set 'group' or 'where'."
    refuse(
        table,
        date,
        pd.MultiIndex.from_arrays([moments, *map(table.text, _hour_columns(table))]).duplicated(),
        problem,
    )
    days = readings.groupby(np.floor(moments).astype(int)).agg({"min": "min", "max": "max"})
    if len(days) < len(table):
        table = noted(
            table,
            tr("Each day's minimum and maximum are those of its readings, unless many of those are missing."),
        )
        tally = readings["min"].groupby(np.floor(moments).astype(int)).count()
        days.loc[tally < 0.7 * tally.median()] = np.nan
    elif (readings["min"] == readings["max"]).all():
        table = noted(table, tr("Warning: each day has one temperature, which is taken to be its mean."))
    if np.ptp(days.index) > MAX_DAYS:
        raise InputError(f"The days span more than the limit of {MAX_DAYS:,}.")
    known = days.dropna()
    if known.empty:
        raise InputError("No day has both a minimum and a maximum.")
    edges = np.r_[(first if start is not None else days.index[0]) - 1, known.index, days.index[-1] + 1]
    if (gaps := np.diff(edges) - 1).max() > _LONGEST_GAP:
        raise InputError(
            f"{gaps.max():.0f} days are missing from {_named(int(edges[gaps.argmax()]) + 1, are_dates)}, and at most "
            f"{_LONGEST_GAP} in a row can be filled. For separate seasons, set 'group', 'where' or 'start'."
        )
    days = known.reindex(range(int(edges[0]) + 1, int(edges[-1])))
    days["filled"] = days["min"].isna()
    if days["filled"].any():
        names = listed([_named(day, are_dates) for day in days.index[days["filled"]]], 6)
        table = noted(
            table,
            tr(
                "Warning: days without temperatures were filled in from their neighbours: {days}.", days=names
            ),
        )
    days[["min", "max"]] = days[["min", "max"]].interpolate(limit_direction="both")
    return table, days, are_dates


def _named(day: int, is_date: bool) -> str:
    return shown_date(np.datetime64(day, "D")) if is_date else str(day)


def _heat_summary(days: pd.DataFrame, record: dict[str, Any]) -> str:
    blanks = {
        "total": record["total"],
        "base": record["base"],
        "first": days.index[0],
        "last": days.index[-1],
    }
    lines = [
        tr("{total:.1f} degree-days above {base:g}, from {first} to {last}", **blanks),
        tr(METHODS[record["method"]]),
    ]
    if record["upper"] is not None:
        lines.append(tr("Heat above {upper:g} adds nothing.", upper=record["upper"]))
    for target in record["targets"]:
        reached = tr("{degree_days:g} degree-days are reached on {date}.", **target)
        lines.append(
            reached if target["date"] else tr("{degree_days:g} degree-days are not reached.", **target)
        )
    stride = -(-len(days) // 31)
    shown = days.iloc[(len(days) - 1) % stride :: stride]
    rows = [
        [day, *(f"{row[name]:.1f}" for name in ("min", "max", "degree_days", "cumulative"))]
        for day, row in shown.iterrows()
    ]
    table = text_table([tr("day"), tr("minimum"), tr("maximum"), tr("degree-days"), tr("so far")], rows)
    return "\n".join(
        [
            *lines,
            "",
            table,
            *[tr("One day in {stride} is shown. The saved numbers have them all.", stride=stride)]
            * (stride > 1),
        ]
    )


@showing_progress()
def degree_days(
    data: Data,
    *,
    date: str,
    min: str,
    max: str,
    base: float,
    upper: float | None = None,
    method: str = "sine",
    start: object = None,
    targets: Any = (),
    where: Filter = None,
    group: str | None = None,
    **reading: Any,
) -> Analysis:
    """Degree-days above `base`, from the columns of each `date` and its lowest and highest temperature.

    The sum begins on the day `start`. `targets` are sums whose dates are wanted. `.result` has a row for each day.
    """
    wanted = [finite_number("A target", target) for target in np.atleast_1d(targets).tolist()]

    def analyse(table: Table) -> tuple[Table, Findings]:
        table, days, are_dates = _daily(table, date, min, max, start)
        days["degree_days"] = development.degree_days(
            days["min"], days["max"], base, upper=upper, method=method
        )
        days["cumulative"] = days["degree_days"].cumsum()
        days.index = pd.Index([_named(day, are_dates) for day in days.index], name="date")
        hottest, notes = days["max"].max(), []
        if (hottest > 55 and base < 25) or (hottest < 50 and base > 30):
            notes.append(
                tr(
                    "Warning: the hottest day is {hottest:g} and the base is {base:g}. Are both in °C, or both in °F?",
                    hottest=hottest,
                    base=base,
                )
            )
        if len(days) > 400:
            notes.append(
                tr(
                    "Warning: the sum runs on for more than a year. For one season, set 'start', 'group' or 'where'."
                )
            )
        reached = [
            {"degree_days": x, "date": next(iter(days.index[days["cumulative"] >= x]), None)} for x in wanted
        ]
        record = {"total": days["cumulative"].iloc[-1], "base": base, "upper": upper, "method": method}
        record = plain(record | {"targets": reached, "days": days.reset_index().to_dict("records")})
        rows = [["date", *days.columns], *days.astype(float).itertuples()]

        def panels() -> list["Panel"]:
            from pestdyn.analyses.plots import heat_panels

            return heat_panels(days, base, wanted)

        return noted(table, *notes), Findings(days, [_heat_summary(days, record)], record, rows, panels)

    whole = opened(data, [group], [min, max], where, reading, across=date, is_time=True)
    return Analysis(tr("Degree-days"), *by_group(whole, group, analyse))
