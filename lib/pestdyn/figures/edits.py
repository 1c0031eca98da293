"""A reader's changed copy of one of the book's figures, without the words that were true only of the book's."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pestdyn.figures.chapters import FigureCell, declared, figure_cells, is_the_books
from pestdyn.figures.declaring.controls import Control, start_name
from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.declaring.sources import Summary, Trajectory
from pestdyn.figures.declaring.words import format_number
from pestdyn.figures.fingerprints import Fingerprints
from pestdyn.figures.pruning import Facts, drawable, left_out, still_needed
from pestdyn.language import LANGUAGES, current_language, tr


def _copied_cell(figure: Declaration) -> FigureCell | None:
    """The book's cell with this figure's name or, if it was renamed, its caption or its description."""
    cells, own = figure_cells(), {figure.alt, figure.caption}
    described = (cell for cell in cells.values() if own & {*cell.descriptions, *map(tr, cell.descriptions)})
    return cells.get(figure.name) or next(described, None)


def _model_values(figure: Declaration) -> dict[str, float]:
    values: dict[str, float] = {}
    for model in reversed(figure.models()):
        values |= model.values | {start_name(state): x for state, x in model.start.items()}
    return values


def _following_the_model(figure: Declaration, original: Declaration) -> list[Control]:
    """A slider that the book starts away from its model's value would otherwise hide a change to that value."""
    mine, books, controls = _model_values(figure), _model_values(original), []
    for control in figure.controls:
        name = control.name
        is_hidden = name in mine and mine[name] != books.get(name, mine[name]) and not control.options
        if is_hidden and control.value == original.defaults.get(name):
            control = replace(control, value=mine[name], stops=tuple(sorted({*control.stops, mine[name]})))
        controls.append(control)
    return controls


def beside_the_book(figure: Declaration) -> dict[str, Any]:
    """The fields to change in a figure, so that it claims no more than is known of it."""
    if is_the_books.get() or not (cell := _copied_cell(figure)):
        return {}
    editions = []
    for language in dict.fromkeys([current_language(), *LANGUAGES]):
        editions.append(original := declared(cell, language))
        mine, books = (
            Fingerprints(each, {*figure.defaults, *original.defaults}) for each in (figure, original)
        )
        # What a reader adds takes nothing from the book's words.
        if books.everything <= mine.everything:
            chapter, number = (cell.chapter, cell.number) if figure.name == cell.name else (None, "")
            return {"chapter": chapter, "number": number, "controls": _following_the_model(figure, original)}
        if original.alt == figure.alt:
            break
    return _without_claims(figure, editions, has_new_equations=not books.equations <= mine.equations)


def _wording(sentence: str) -> str:
    return re.sub(r":\.\d[fg%]\}", "}", sentence)


def _without_claims(
    figure: Declaration, editions: Sequence[Declaration], *, has_new_equations: bool
) -> dict[str, Any]:
    def is_borrowed(name: str) -> bool:
        return any(getattr(figure, name) == getattr(edition, name) for edition in editions)

    borrowed = {_wording(text) for edition in editions for _, text in edition.cases}
    own = [_wording(text) not in borrowed for _, text in figure.cases]
    if all(own) and not any(getattr(figure, k) and is_borrowed(k) for k in ("alt", "caption", "origin")):
        return {}
    ends, sentence = _ending(figure)
    words = [
        (when, text if is_own else sentence) for (when, text), is_own in zip(figure.cases, own, strict=True)
    ]
    words = words if any(own) else [("1", sentence)]
    notices = [
        tr(
            "You have changed this figure, so the book's remarks on it are left out. Its labels, and the chapter's "
            "text, still describe the book's version. Any caption or words that you write yourself are shown."
        )
    ]
    panels, facts = figure.panels, {**figure.facts, **ends}
    if has_new_equations:
        panels, facts, reasons = drawable(figure, editions[-1], facts)
        notices += [*reasons, *left_out(figure, editions[-1], panels)]
    labels = {label for edition in editions for label in edition.presets}
    return {
        "title": tr("Your version of “{title}”", title=figure.title)
        if is_borrowed("title")
        else figure.title,
        "caption": " ".join(notices if is_borrowed("caption") else [figure.caption, *notices]),
        "alt": tr("Your own version of one of the book's figures.") if is_borrowed("alt") else figure.alt,
        "origin": None if is_borrowed("origin") else figure.origin,
        "chapter": None,
        "number": "",
        "former": {},
        "controls": _following_the_model(figure, editions[-1]),
        "presets": {
            _in_numbers(settings) if label in labels else label: settings
            for label, settings in figure.presets.items()
            if settings or label not in labels
        },
        "panels": panels,
        "words": words,
        "facts": still_needed(facts, panels, words),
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
