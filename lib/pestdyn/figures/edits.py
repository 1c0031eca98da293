"""A reader's changed copy of one of the book's figures, without the words that were true only of the book's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pestdyn.figures.chapters import FigureCell, declared, figure_cells, is_the_books
from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.declaring.panels import Panel
from pestdyn.figures.declaring.scope import Formula, names_read
from pestdyn.figures.declaring.sources import Summary, Trajectory
from pestdyn.figures.declaring.words import format_number, template_variables
from pestdyn.figures.fingerprints import Fingerprints
from pestdyn.language import LANGUAGES, current_language, tr

Facts = dict[str, Formula | Summary]


def _copied_cell(figure: Declaration) -> FigureCell | None:
    """The book's cell with this figure's name or, if it was renamed, its description."""
    cells = figure_cells()
    return cells.get(figure.name) or next(
        (c for c in cells.values() if figure.alt in (c.alt, tr(c.alt))), None
    )


def beside_the_book(figure: Declaration) -> dict[str, Any]:
    """The fields to change in a figure, so that it claims no more than is known of it."""
    if is_the_books.get() or not (cell := _copied_cell(figure)):
        return {}
    mine, editions = Fingerprints(figure), []
    for language in dict.fromkeys([current_language(), *LANGUAGES]):
        editions.append(declared(cell, language))
        # What a reader adds takes nothing from the book's words.
        if Fingerprints(editions[-1]).everything <= mine.everything:
            return {"chapter": cell.chapter} if figure.name == cell.name else {}
        if editions[-1].alt == figure.alt:
            break
    return _without_claims(figure, editions, mine)


def _without_claims(
    figure: Declaration, editions: Sequence[Declaration], mine: Fingerprints
) -> dict[str, Any]:
    def is_borrowed(name: str) -> bool:
        return any(getattr(figure, name) == getattr(edition, name) for edition in editions)

    borrowed_cases = {case for edition in editions for case in edition.cases} & set(figure.cases)
    if not (
        borrowed_cases or any(getattr(figure, k) and is_borrowed(k) for k in ("alt", "caption", "origin"))
    ):
        return {}
    ends, sentence = _ending(figure)
    words = [
        (when, text) if (when, text) not in borrowed_cases else (when, sentence)
        for when, text in figure.cases
    ]
    if borrowed_cases == set(figure.cases):
        words = [("1", sentence)]
    panels = _without_derived_marks(figure, editions[-1], mine)
    notice = tr(
        "You have changed this figure, so the book's remarks on it are left out. Its labels, and the chapter's "
        "text, still describe the book's version. Any caption or words that you write yourself are shown."
    )
    if sum(len(panel.marks) for panel in panels) < sum(len(panel.marks) for panel in figure.panels):
        notice += " " + tr(
            "Marks with derived=True hold only for the book's equations, and are left out too."
        )
    labels = {label for edition in editions for label in edition.presets}
    return {
        "title": tr("Your version of “{title}”", title=figure.title)
        if is_borrowed("title")
        else figure.title,
        "caption": notice if is_borrowed("caption") else f"{figure.caption} {notice}",
        "alt": tr("Your own version of one of the book's figures.") if is_borrowed("alt") else figure.alt,
        "origin": None if is_borrowed("origin") else figure.origin,
        "chapter": None,
        "presets": {
            _in_numbers(settings) if label in labels else label: settings
            for label, settings in figure.presets.items()
            if settings or label not in labels
        },
        "panels": panels,
        "words": words,
        "facts": _still_needed({**figure.facts, **ends}, panels, words),
    }


def _in_numbers(settings: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {format_number(value, 5)}" for name, value in settings.items())


def _ending(figure: Declaration) -> tuple[Facts, str]:
    """A sentence that is true of any equations, and the facts that it needs."""
    runs = [source for source in figure.direct_sources() if isinstance(source, Trajectory)]
    if len(runs) != 1:
        return {}, tr("Your own version.")
    states = runs[0].model.states
    values = ", ".join(f"{state} = {{final_{state}}}" for state in states)
    ends: Facts = {f"final_{state}": Summary(runs[0], "last", state) for state in states}
    return ends, f"{tr('Your own version.')} {tr('At the end, {values}.', values=values)}"


def _without_derived_marks(figure: Declaration, original: Declaration, mine: Fingerprints) -> Sequence[Panel]:
    if Fingerprints(original).equations <= mine.equations:
        return figure.panels
    return [
        replace(panel, marks=[mark for mark in panel.marks if not mark.derived]) for panel in figure.panels
    ]


def _still_needed(facts: Facts, panels: Sequence[Panel], words: Sequence[tuple[str, str]]) -> Facts:
    """Without the facts that only the book's words read, which may name what the model no longer has."""
    read = {name for panel in panels for mark in panel.marks for name in mark.reads()}
    read |= {name for when, text in words for name in names_read(when) | template_variables(text)}
    for name, fact in reversed(facts.items()):
        if name in read:
            read |= (
                fact.source.reads() | names_read(fact.of, fact.where)
                if isinstance(fact, Summary)
                else names_read(fact)
            )
    return {name: fact for name, fact in facts.items() if name in read}
