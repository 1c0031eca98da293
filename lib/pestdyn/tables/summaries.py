"""Rows of totals, means and the like at the foot of a table. Their words can also be names or treatments."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import groupby

from pestdyn.tables.cells import Cell, as_text, filled, fold, is_figure

_TOTAL = re.compile(
    r"(grand)?(totals?|totale?s?|sum|suma|summe|soma|somme|gesamt|всего|итого|сумма)(general|geral)?:?"
)
_AVERAGE = re.compile(
    r"(mean|average|avg|medi(an?|ana)|promedio|mittel(wert)?|moyenne|среднее|st(d|andard)?\.?(dev|err)\w*\.?|desv\S*):?"
)
# Too short or too common to mark a row by themselves.
_STATISTIC = re.compile(r"(n|count|s\.?[de]\.?|sem|var(iance|ianza)?|m(in|ax)(\.|imum|imo)?):?")


def names_a_summary(cell: Cell) -> bool:
    """Whether a cell is a word such as "Total" or "Mean"."""
    return any(pattern.fullmatch(fold(as_text(cell))) for pattern in (_TOTAL, _AVERAGE))


def names_an_error(cell: Cell) -> bool:
    """Whether a cell is a word such as "SE"."""
    return bool(re.fullmatch(r"s\.?[de]\.?|sem|ee|st(d|andard)?\.?(dev|err)\w*\.?", fold(as_text(cell))))


def _label(cells: list[Cell], first_number: int) -> tuple[str, bool]:
    """A row's only word, or the word in place of its first number, and whether it is the latter."""
    words = [cell for cell in filled(cells) if not is_figure(cell)]
    misplaced = first_number < len(cells) and cells[first_number] in words
    return fold(as_text(cells[first_number] if misplaced else words[0] if len(words) == 1 else "")), misplaced


def summary_rows(foot: Mapping[int, list[Cell]], first_number: int, apart_from: int) -> set[int]:
    """Which of a table's last rows are summaries. Those from `apart_from` on have a blank row above them."""
    labels = {index: _label(cells, first_number) for index, cells in foot.items()}
    tally = Counter(label for label, _ in labels.values())

    def could_be(index: int) -> bool:
        label, misplaced = labels[index]
        # A label that recurs among labels is a treatment.
        return (misplaced or tally[label] == 1) and bool(
            names_a_summary(label) or _STATISTIC.fullmatch(label)
        )

    found: set[int] = set()
    for run in (list(indices) for possible, indices in groupby(foot, could_be) if possible):
        for index in run:
            label, misplaced = labels[index]
            is_sure = misplaced or index >= apart_from or len(run) > 1 or _TOTAL.fullmatch(label)
            if names_a_summary(label) and is_sure:
                found.update(later for later in run if later >= index)
    return found
