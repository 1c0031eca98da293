"""What is left of one of the book's figures under a reader's equations, which some of its marks may not suit."""

from collections.abc import Sequence
from dataclasses import replace

from pestdyn.dynamics.model import Model
from pestdyn.errors import InputError
from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.declaring.marks import Mark
from pestdyn.figures.declaring.panels import Panel
from pestdyn.figures.declaring.scene import draw
from pestdyn.figures.declaring.scope import Formula, Scope, names_read
from pestdyn.figures.declaring.sources import Span, Summary
from pestdyn.figures.declaring.words import template_variables
from pestdyn.language import tr

Facts = dict[str, Formula | Summary]


def drawable(
    figure: Declaration, original: Declaration, facts: Facts
) -> tuple[list[Panel], Facts, list[str]]:
    """The panels and facts that still hold, and a sentence on each kind of mark that does not."""
    scope, reasons, sound = Scope(figure.defaults, figure.constants), dict[str, str](), Facts()
    kinds = [[model.discrete for model in each.models()[:1]] for each in (figure, original)]
    for name, fact in facts.items():
        try:
            scope.settings[name] = fact.number(scope) if isinstance(fact, Summary) else scope.number(fact)
            sound[name] = fact
        except InputError as error:
            reasons.setdefault("fact", str(error))

    def holds(mark: Mark) -> bool:
        # The book's curve of a rate would show a map's next generation under the same label.
        is_a_formulas_curve = mark.source is None or (type(mark.source) is Span)
        if mark.derived or (kinds[0] != kinds[1] and is_a_formulas_curve and mark.reads()):
            reasons["derived"] = tr(
                "Marks with derived=True hold only for the book's equations, and are left out too."
            )
            return False
        try:
            draw(mark, scope)
        except InputError as error:
            reason = reasons.get("fact", error) if mark.reads() & (facts.keys() - sound.keys()) else error
            reasons.setdefault(
                "mark", tr("Some marks cannot be drawn for these equations: {reason}", reason=reason)
            )
            return False
        return True

    panels = [replace(panel, marks=list(filter(holds, panel.marks))) for panel in figure.panels]
    return panels, sound, [text for kind, text in reasons.items() if kind != "fact"]


def left_out(figure: Declaration, original: Declaration, panels: Sequence[Panel]) -> list[str]:
    """A sentence on any new state that is not drawn, and on any slider that has lost its parameter."""

    def used(each: Declaration) -> set[str]:
        return names_read(
            *(text for m in each.models() if isinstance(m, Model) for text in m.parsed.every_formula)
        )

    states = [{state for model in each.models() for state in model.states} for each in (figure, original)]
    drawn = names_read(
        *(c for p in panels for mark in p.marks for c in mark.channels.values() if isinstance(c, str))
    )
    notices = []
    if hidden := sorted(states[0] - states[1] - drawn):
        notices.append(tr("Not drawn: {names}.", names=", ".join(hidden)))
    if idle := sorted(figure.defaults.keys() & (used(original) - used(figure))):
        notices.append(tr("No longer in the equations: {names}.", names=", ".join(idle)))
    return notices


def still_needed(facts: Facts, panels: Sequence[Panel], words: Sequence[tuple[str, str]]) -> Facts:
    """Without the facts that only the book's words read."""
    read = {name for panel in panels for mark in panel.marks for name in mark.reads()}
    read |= {name for when, text in words for name in names_read(when) | template_variables(text)}
    for name, fact in reversed(facts.items()):
        if name in read and isinstance(fact, Summary):
            read |= fact.source.reads() | names_read(fact.of, fact.where)
        elif name in read and isinstance(fact, str):
            read |= names_read(fact)
    return {name: fact for name, fact in facts.items() if name in read}
