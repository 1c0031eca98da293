"""A figure as it is declared, checked and completed from its models."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from pestdyn.dynamics.model import Model
from pestdyn.errors import InputError, unknown
from pestdyn.figures.declaring.controls import Control, start_name
from pestdyn.figures.declaring.origin import Origin
from pestdyn.figures.declaring.panels import Panel
from pestdyn.figures.declaring.scope import Formula, Source
from pestdyn.figures.declaring.shorthands import Shorthands
from pestdyn.figures.declaring.sources import Computed, ModelSource, Summary
from pestdyn.figures.declaring.spatial import Cells
from pestdyn.language import tr


@dataclass(frozen=True, eq=False, repr=False)
class Declaration:
    """Panels, the controls that change them, and a line of words on what is happening.

    `model` lends its parameters to every formula, and its equations to the figure's foot. `formulas` names
    formulas, and `facts` names numbers, for later formulas to read. `words` is a sentence, or a list of (condition,
    sentence) pairs that may end in a plain sentence; the first that holds is shown. `alt` describes the picture
    for someone who cannot see it. `former` gives the settings that the values 0, 1, ... of a control that is gone
    now stand for, so that old links and calls still work.
    """

    name: str
    _: KW_ONLY
    title: str
    panels: Sequence[Panel]
    alt: str
    caption: str = ""
    origin: Origin | None = None
    model: Model | None = None
    formulas: Mapping[str, str] = field(default_factory=dict)
    controls: Sequence[Control] = ()
    presets: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    facts: Mapping[str, Formula | Summary] = field(default_factory=dict)
    words: str | Sequence[tuple[str, str] | str] = ()
    columns: int = 2
    chapter: int | None = None
    number: str = ""
    former: Mapping[str, Sequence[Mapping[str, float]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", self.name):
            raise InputError(f"A figure's name is lower-case words joined by hyphens, not {self.name!r}.")
        names = [control.name for control in self.controls]
        if self.formulas:
            self._write_out(Shorthands(self.formulas, taken=[*names, *self.facts, *self.constants]))
        named = [
            name for source in self.sources() if isinstance(source, Computed) for name in source.arguments
        ]
        named += [self.tapped.taps.when] if self.tapped and self.tapped.taps else []
        for name in (*named, *(name for preset in self.presets.values() for name in preset)):
            if name not in names:
                raise unknown("control", name, names)
        models = self.models()
        completed = [
            control.completed(models, (p[control.name] for p in self.presets.values() if control.name in p))
            for control in self.controls
        ]
        self._set(controls=completed, columns=min(self.columns, len(self.panels)))

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _write_out(self, shorthands: Shorthands) -> None:
        self._set(
            panels=[
                replace(panel, marks=list(map(shorthands.in_mark, panel.marks))) for panel in self.panels
            ],
            facts=shorthands.within(self.facts),
            words=[(shorthands.within(when), shorthands.in_sentence(text)) for when, text in self.cases],
        )

    def direct_sources(self) -> list[Source]:
        """The sources that marks and facts name."""
        of_marks = [mark.source for panel in self.panels for mark in panel.marks if mark.source]
        of_facts = [fact.source for fact in self.facts.values() if isinstance(fact, Summary)]
        return list(dict.fromkeys(of_marks + of_facts))

    def sources(self) -> list[Source]:
        """Every source, including those inside others."""

        def walk(sources: Iterable[Source]) -> list[Source]:
            return [found for source in sources for found in (*walk(source.parts()), source)]

        return list(dict.fromkeys(walk(self.direct_sources())))

    def models(self) -> list[Model]:
        """Its own model, and then those of its sources."""
        of_sources = [source.model for source in self.sources() if isinstance(source, ModelSource)]
        return [self.model, *of_sources] if self.model else of_sources

    @property
    def tapped(self) -> Cells | None:
        """The grid that takes a reader's taps."""
        return next((source for source in self.sources() if isinstance(source, Cells) and source.taps), None)

    @property
    def constants(self) -> dict[str, float]:
        """The model's own values, which formulas read when no control sets them."""
        if self.model is None:
            return {}
        return self.model.values | {start_name(state): x for state, x in self.model.start.items()}

    @property
    def defaults(self) -> dict[str, float]:
        """Where each control starts."""
        return {control.name: control.value or 0.0 for control in self.controls}

    @property
    def cases(self) -> list[tuple[str, str]]:
        """`words` as (condition, sentence) pairs."""
        words = [self.words] if isinstance(self.words, str) else self.words
        return [("1", case) if isinstance(case, str) else case for case in words]

    @property
    def online(self) -> str:
        """How the figure behaves on the site: "live", "recorded" or "static"."""
        if any(isinstance(source, Computed) and source.arguments for source in self.sources()):
            return "recorded"
        return "live" if self.controls else "static"

    @property
    def heading(self) -> str:
        """The title, after the figure's number if it is one of the book's."""
        return (
            tr("Figure {number}. {title}", number=self.number, title=self.title)
            if self.number
            else self.title
        )

    @property
    def credit(self) -> str:
        """The caption's last sentence, which says where the figure comes from."""
        return str(self.origin) if self.origin else tr("Our own figure.") if self.chapter else ""
