"""Parts of pages that are generated from the library and the chapters, so that they cannot go stale."""

import re
from html import escape
from pathlib import Path
from typing import Any, ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.util.docutils import SphinxDirective

from pestdyn import figures, models
from pestdyn.figures.declaring.origin import SOURCES
from pestdyn.figures.drawing.web.embed import ASSETS_TOKEN
from pestdyn.language import tr, translatable
from pestdyn.location import chapter_files
from pestdyn.site.myst import corrections, title
from pestdyn.site.workbench import Workbench

_ONLINE = {
    "live": translatable("live"),
    "recorded": translatable("recorded"),
    "static": translatable("static"),
}


class _Generated(SphinxDirective):
    """A directive that stands for some MyST text."""

    def markdown(self) -> str:
        raise NotImplementedError

    def chapters(self) -> dict[int, Path]:
        """The chapters in this build, by number. The page is read again when one of them changes."""
        paths = [p for p in chapter_files(Path(self.env.srcdir)) if f"book/{p.stem}" in self.env.found_docs]
        self.env.note_reread()
        return {int(path.name[:2]): path for path in paths}

    def run(self) -> list[nodes.Node]:
        holder = nodes.Element()
        self.state.nested_parse(self.markdown().splitlines(), 0, holder)
        return holder.children


class Equations(_Generated):
    """`{equations} model-name`: a model's equations, numbered if given a label."""

    required_arguments = 1
    option_spec: ClassVar[dict[str, Any]] = {"label": directives.unchanged}

    def markdown(self) -> str:
        label = f" ({self.options['label']})" if "label" in self.options else ""
        return f"$$\n{models.get(self.arguments[0]).latex}\n$${label}"


class Gallery(_Generated):
    """`{figure-gallery} E`: the figures after one source, in its order; without a source, our own."""

    optional_arguments = 1

    def markdown(self) -> str:
        source, chapters = self.arguments[0] if self.arguments else None, self.chapters()
        if source and source not in SOURCES:
            raise self.error(f"Unknown source {source}.")
        chosen = [f for f in map(figures.get, figures.names()) if (f.origin and f.origin.source) == source]
        chosen.sort(
            key=lambda f: [int(part) for part in re.findall(r"\d+", f.origin.number if f.origin else "")]
        )
        cards = []
        for figure in chosen:
            if figure.chapter in chapters:
                facts = [tr(_ONLINE[figure.online])]
                if figure.origin:
                    facts[:0] = (
                        tr("the source's {number}", number=figure.origin.number),
                        tr(figure.origin.status),
                    )
                cards.append(
                    f'<li><a href="{chapters[figure.chapter].stem}.html#figure-{figure.name}">'
                    f'<img loading="lazy" src="{ASSETS_TOKEN}{figure.name}.svg" alt="{escape(figure.alt)}">'
                    f"<span>{escape(figure.heading)}</span></a><small>{' · '.join(facts)}</small></li>"
                )
        return f'<ul class="pestdyn-gallery">{"".join(cards)}</ul>'


class Corrections(_Generated):
    """`{correction-list}`: every chapter's correction boxes, each linked to its place."""

    def markdown(self) -> str:
        boxes = [
            f":::::{{admonition}} {box.argument}\n:class: correction\n\n{box.body}\n\n"
            f"{{ref}}`{tr('Chapter {number}', number=number)}: {title(path)} <{box.options['name']}>`.\n:::::"
            for number, path in self.chapters().items()
            for box in corrections(path)
        ]
        return "\n\n".join(boxes)


DIRECTIVES = {
    "equations": Equations,
    "figure-gallery": Gallery,
    "correction-list": Corrections,
    "workbench": Workbench,
}
