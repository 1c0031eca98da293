"""Dates that are spread over several columns, run together, or lack their year."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from pestdyn.analyses.reshaping import carried_down, filled_down, parts_of
from pestdyn.errors import InputError
from pestdyn.language import tr
from pestdyn.tables import Table, dates
from pestdyn.tables.cells import Cell, as_text, fold, is_missing
from pestdyn.tables.wording import quoted

# Dates without a year are put in years below this, which no real date has.
NO_YEAR = 100
_PARTS = {
    "year": re.compile(r"(year|yr|ano|anio|jahr|annee|год|yyyy|y)s?$"),
    "month": re.compile(r"(month|mon|mes|monat|mois|месяц|mo|mm|m)s?$"),
    "week": re.compile(r"(iso)?(week|wk|semana|sem|woche)"),
    "ordinal": re.compile(r"doy|julian|dayofyear|yday|diajuliano|diadelano"),
    "day": re.compile(r"(day|dia|tag|jour|день|dy|dd|d|date|fecha)s?$"),
}
_PLANS = (("year", "month", "day"), ("year", "month"), ("year", "ordinal"), ("year", "week"))
_SIX_DIGITS = ("%Y%m", "%y%m%d", "%d%m%y", "%m%d%y")


def part_named(column: str) -> str | None:
    """Which part of a date a column's name suggests."""
    return next((part for part, pattern in _PARTS.items() if pattern.match(fold(column))), None)


def date_columns(table: Table) -> list[str]:
    """The columns that would make a date together, if there are any."""
    found = {part_named(column): column for column in reversed(table.columns)}
    return next(([found[part] for part in plan] for plan in _PLANS if found.keys() >= set(plan)), [])


def _put_together(parts: dict[str, str]) -> Cell:
    if "year" not in parts:
        month = parts["month"]
        return f"{int(parts['day'])} {dates.ROMAN[range(1, 13).index(int(month))] if month.isdigit() else month}."
    year, day = int(parts["year"]), parts.get("day", "")
    if "month" in parts:
        month = parts["month"]
        named = month if month.isdigit() else dates.readings(f"1 {month} 2000")["day-first"].month
        return datetime(year if year > NO_YEAR else dates.full_year(f"{year:02}"), int(named), int(day or 1))
    if "week" in parts:
        return datetime.fromisocalendar(year, 1, 1) + timedelta(weeks=range(1, 54).index(int(parts["week"])))
    if (day := parts.get("ordinal", day)).isdigit():
        return datetime(year, 1, 1) + timedelta(range(1, 367).index(int(day)))
    return day if dates.readings(day) else dates.in_year(day, year)


def _joined(table: Table, name: str, columns: list[str], keep: Collection[str]) -> Table:
    table, parts = filled_down(table, columns), [part_named(column) or "" for column in columns]
    if "1" in table and len(columns) in (2, 3):
        parts = ["year", "month", "day"][: len(columns)]
    if len(set(parts)) < len(parts) or set(parts) not in map(
        set, (*_PLANS, ("year", "day"), ("month", "day"))
    ):
        raise InputError(
            f"No date can be made from {', '.join(map(quoted, columns))}. Call the columns year, month, week or day. "
            "Broods or generations need one column that numbers them from first to last."
        )
    cells: list[Cell] = []
    for row, texts in zip(table.rows, zip(*map(table.text, columns), strict=True), strict=True):
        try:
            cells.append(
                "" if any(map(is_missing, texts)) else _put_together(dict(zip(parts, texts, strict=True)))
            )
        except (ValueError, KeyError, OverflowError):
            raise InputError(f"Row {row}: {quoted(', '.join(texts))} is not a {', '.join(parts)}.") from None
    note = tr("The dates are made from {columns}.", columns=", ".join(columns))
    return table.with_columns({name: cells}, note, without=set(columns) - set(keep))


def _six_digits(table: Table, column: str, texts: list[str]) -> dict[str, datetime]:
    """Times such as 193204, 240506 or the week 202418, if one way to read them all keeps them best in order."""
    ways = {}
    for form in _SIX_DIGITS if all(re.fullmatch(r"\d{6}", text) for text in texts) else ():
        with suppress(ValueError):
            read = [datetime.strptime(text, form) for text in texts]
            if form != "%Y%m" or all(1800 < date.year < 2100 for date in read):
                ways[tuple(read)] = (
                    sum(later < earlier for earlier, later in pairwise(read)),
                    np.ptp(np.array(read)),
                )
    are_weeks = all(re.fullmatch(r"(19|20)\d\d(?!00)([0-4]\d|5[0-3])", text) for text in texts)
    if are_weeks and (not ways or re.search("week|wk|sem|woche", fold(column))):
        return {
            text: datetime.fromisocalendar(int(text[:4]), 1, 1) + timedelta(weeks=int(text[4:]) - 1)
            for text in texts
        }
    best = [way for way, merit in ways.items() if merit[0] == min(ways.values())[0]]
    if len(best) > 1:
        raise InputError(
            f"{table.place(0, column)}: {quoted(texts[0])} could be more than one date. Write it like 2024-03-31."
        )
    return dict(zip(texts, best[0], strict=True)) if best else {}


def _one_season(table: Table, column: str, texts: list[str]) -> Table:
    """Days and months, taken to lie within one year of each other."""
    leap = table.with_columns({column: [text if is_missing(text) else dates.in_year(text) for text in texts]})
    moments = leap.dates(column)
    known = np.flatnonzero(~np.isnat(moments))
    days = (moments[known] - np.datetime64("2000-01-01")) // np.timedelta64(1, "D")
    distinct = np.unique(days)
    after_the_longest_gap = distinct[np.diff(distinct, prepend=distinct[-1] - 366).argmax()]
    start = min((after_the_longest_gap, days[0]), key=lambda day: (np.diff((days - day) % 366) < 0).sum())
    steps = np.diff((days - start) % 366)
    returns = known[1:][steps < 0] if (steps > 0).any() else []
    labels = (
        carried_down(table.cells(name)) or table.cells(name) for name in table.columns if name != column
    )
    restarts = ({i for i in range(1, len(cells)) if cells[i] != cells[i - 1]} for cells in labels)
    if len(returns) and not any(set(returns) <= rows and len(rows) <= len(table) / 2 for rows in restarts):
        raise InputError(
            f"{table.place(returns[0], column)}: {quoted(texts[returns[0]])} has no year, and comes before the date "
            "above it. Add a column called year, or write the dates like 2024-03-31."
        )
    # Year 4 is a leap year, and is used only if 29 February is among the dates.
    first_year = 4 - (start > 59) if 59 in distinct else 1
    cells: list[Cell] = [""] * len(table)
    for index, day in zip(known, days, strict=True):
        cells[index] = moments[index].item().replace(year=first_year + int(day < start))
    note = tr("The dates in {column} have no year, so they are taken as one season.", column=column)
    return table.with_columns({column: cells}, note)


def _with_lost_zeros(cells: Sequence[Cell]) -> list[str]:
    """A spreadsheet that takes 10.10 for a number shows it as 10.1."""
    texts = list(map(as_text, cells))
    is_padded = any(re.fullmatch(r"\d+\.0\d", text) for text in texts)
    return [text + "0" if is_padded and re.fullmatch(r"\d\d?\.[1-3]", text) else text for text in texts]


def _numbered(table: Table, column: str, keep: Collection[str]) -> Table:
    """Small whole numbers, which may be years of two digits, or days that begin again each month."""
    values, part = table.numbers(column), part_named(column)
    falls = np.flatnonzero(np.diff(values) < 0)
    if part == "year" and np.nanmax(values) < NO_YEAR and len(falls):
        years = values + np.where(values < 50, 2000, 1900)
        if (np.diff(years) < 0).sum() < len(falls) and np.nanmax(years) - np.nanmin(years) < 70:
            note = tr("The years in {column} run on into the next century.", column=column)
            return table.with_columns(
                {column: ["" if np.isnan(year) else year for year in years.tolist()]}, note
            )
    larger = [x for x in table.columns if part_named(x) in ("year", "month") and x not in (column, *keep)]
    if (
        part
        and len(falls)
        and (turning := [x for x in larger if table.cells(x)[falls[0]] != table.cells(x)[falls[0] + 1]])
    ):
        warning = tr(
            "Warning: {column} begins again when {larger} changes. To make dates of them, give the time as "
            "{columns}.",
            column=column,
            larger=", ".join(turning),
            columns=",".join(date_columns(table) if column in date_columns(table) else [*turning, column]),
        )
        return table.with_columns({}, warning)
    return table


def dated(table: Table, name: str, keep: Collection[str]) -> Table:
    """The table with whole dates in its column of times, if that holds dates in any form.

    Columns that it is made from are dropped, unless they are among those to `keep`.
    """
    if columns := parts_of(table, name) or parts_of(table, name, "+"):
        table = _joined(table, name, columns, keep)
    column = table.column(name)
    cells = table.cells(column)
    texts = _with_lost_zeros(cells)
    present = [text for text in dict.fromkeys(texts) if not is_missing(text)]
    if not present or any(isinstance(cell, datetime) for cell in cells[:25]):
        return table
    if all(re.fullmatch(r"\d{1,3}", text) for text in present):
        return _numbered(table, column, keep)
    is_disguised = dates.are_disguised(present)
    note = tr("The numbers in {column}, such as {text}, are read as dates.", column=column, text=present[0])
    if is_disguised and present[0].isdigit():
        moments = table.dates(column).tolist()
        return table.with_columns({column: [moment or "" for moment in moments]}, note)
    if read := _six_digits(table, column, present):
        return table.with_columns({column: [read.get(text, "") for text in texts]}, note)
    are_numbers = all(re.fullmatch(r"[-+\d.,e]+", text) and "-" not in text[1:] for text in present[:25])
    if not is_disguised and (
        are_numbers or sum(map(dates.lacks_year, present[:25])) <= len(present[:25]) / 2
    ):
        return table
    table = table.with_columns({column: texts}, note * is_disguised)
    years = [other for other in table.columns if part_named(other) == "year" and other != column]
    if not years:
        return _one_season(table, column, texts)
    table = filled_down(table, years[:1])
    whole = [
        x if is_missing(x) else f"{x} {year}" for x, year in zip(texts, table.text(years[0]), strict=True)
    ]
    return table.with_columns(
        {column: whole}, tr("The dates are made from {columns}.", columns=f"{years[0]}, {column}")
    )


def shown_date(moment: np.datetime64) -> str:
    """A day, as 2024-05-06, or as 6.V if its year is unknown."""
    day = moment.astype("datetime64[D]").item()
    return f"{day.day}.{dates.ROMAN[day.month - 1]}" if day.year < NO_YEAR else day.isoformat()
