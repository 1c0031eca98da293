"""Columns that tell apart rows which an analysis treats alike."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from itertools import groupby

import numpy as np
from scipy import special

from pestdyn.analyses.calendars import date_columns, part_named
from pestdyn.analyses.reshaping import carried_down
from pestdyn.dynamics.language.formulas import Array
from pestdyn.errors import InputError
from pestdyn.inference.grouping import Grouping
from pestdyn.language import tr
from pestdyn.tables import Table
from pestdyn.tables.cells import as_text, fold, is_figure, is_missing

_REPLICATES = re.compile(r"rep\.?$|rep\d|replic|repetic|sample|muestra|dish|placa|arena")
_REMARKS = re.compile(r"observ|recorder|collector|not[ae]|comment|comentari|remark|weather")
_ONE_ANIMAL = re.compile(r"id$|indiv")
_CLUSTERED_P = 0.03
_MOST_LEVELS = 12
_SAMPLE = 5000


def _names_replicates(column: str) -> bool:
    return bool(_REPLICATES.match(fold(column))) or column == tr("replicate column")


def _follows_from(table: Table, column: str, used: Iterable[str]) -> bool:
    """Whether a column is a sum or difference of those analysed, as the prey left alive are."""
    known = [np.ones(len(table))]
    for name in used:
        with suppress(InputError):
            known.append(np.nan_to_num(table.numbers(name)))
    with suppress(InputError):
        design, values = np.column_stack(known), np.nan_to_num(table.numbers(column))
        return len(values) > len(known) + 1 and np.allclose(
            design @ np.linalg.lstsq(design, values)[0], values
        )
    return False


def _sorts_rows(labels: Sequence[str], keys: Sequence[Hashable], *, are_figures: bool) -> bool:
    """Whether some labels look like sites or treatments, and not like measurements, remarks or the keys again."""
    sizes, pairs, distinct = Counter(labels), len(set(zip(keys, labels, strict=True))), len(set(keys))
    most = max(len(labels) / 2, 0 if are_figures or pairs == distinct else 6)
    if not 1 < len(sizes) <= most or pairs == distinct == len(sizes):
        return False
    is_even = min(sizes.values()) >= max(2, max(sizes.values()) / 5)
    if pairs > distinct:
        is_crossed = pairs >= 0.8 * len(sizes) * distinct
        return not are_figures or is_crossed or (is_even and len(sizes) <= _MOST_LEVELS)
    # No key is shared, so only blocks of rows, or labels in turn, suggest separate series.
    is_in_blocks = sum(1 for _ in groupby(labels)) == len(sizes)
    return min(sizes.values()) > 1 + are_figures and (is_in_blocks or (is_even and not are_figures))


def sorting_columns(table: Table, keys: Iterable[Hashable], used: Iterable[str | None]) -> list[str]:
    """The columns, other than those `used`, by which rows with one key or in one series differ."""
    spread = np.unique(np.linspace(0, len(table) - 1, min(len(table), 20)).astype(int))
    rows = (
        sorted({*range(min(len(table), _SAMPLE)), *spread})
        if len(table) > 20 * _SAMPLE
        else range(len(table))
    )
    sample, every = table.take(rows), list(keys)
    taken, own = {table.column(name) for name in used if name}, [every[row] for row in rows]
    found, analysed = [], [sample.text(column) for column in taken]
    for column in (column for column in table.columns if column not in taken):
        cells = carried_down(sample.cells(column)) or sample.cells(column)
        labels = [fold(as_text(cell)) for cell in cells]
        written = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
        if _names_replicates(column) or _REMARKS.match(fold(column)) or len(written) < 2:
            continue
        is_calendar = part_named(column) and len(set(zip(own, labels, strict=True))) == len(set(own))
        are_figures = all(map(is_figure, written))
        is_relabelled = are_figures and any(
            len(set(zip(x, labels, strict=True))) == len(set(x)) == len(set(labels)) for x in analysed
        )
        if not (is_calendar or is_relabelled) and _sorts_rows(labels, own, are_figures=are_figures):
            found += [] if are_figures and _follows_from(sample, column, taken) else [column]
    return found


def pooling_notes(table: Table, keys: Iterable[Hashable], used: Iterable[str | None]) -> list[str]:
    """A warning if rows are taken together though some column tells them apart."""
    if not (columns := sorting_columns(table, keys := list(keys), used)):
        return []
    if len(set(keys)) in (1, len(keys)):
        warning = tr(
            "Warning: rows that differ in {column} were taken together. To part them, set 'group' or 'where'.",
            column=", ".join(columns[:4]),
        )
        return [warning]
    warning = tr(
        "Warning: rows that differ in {column} were taken as replicates. "
        "If they are separate series, set 'group' or 'where'.",
        column=", ".join(columns[:4]),
    )
    if set(parts := date_columns(table)) & set(columns):
        warning += " " + tr("To make dates of them, give the time as {columns}.", columns=",".join(parts))
    return [warning]


def clustering_notes(
    table: Table, residuals: Array, used: Iterable[str | None], group: str | None = None
) -> list[str]:
    """A warning if the rows of one replicate miss the fit together, as when one insect or cage is used throughout."""
    taken, seen = {table.column(name) for name in used if name}, np.isfinite(residuals)
    for column in (
        x for x in table.columns if x not in taken and (_names_replicates(x) or _ONE_ANIMAL.search(fold(x)))
    ):
        labels = np.char.add(table.text(column), [f"\n{x}" for x in table.labels(group)] if group else "")
        clusters, misses = Grouping(labels[seen]), residuals[seen]
        between, within = len(clusters.keys) - 1, len(misses) - len(clusters.keys)
        if min(between, within) < 1 or not (scatter := clusters.variance(misses)) > 1e-12:
            continue
        apart = clusters.sizes @ (clusters.means(misses) - misses.mean()) ** 2 / between
        if special.fdtrc(between, within, apart / scatter) < _CLUSTERED_P:
            warning = tr(
                "Warning: rows with the same {column} miss the fit together, so they are not independent, and the "
                "intervals are too narrow. Fit each by itself with 'group', and compare those estimates.",
                column=column,
            )
            return [warning]
    return []
