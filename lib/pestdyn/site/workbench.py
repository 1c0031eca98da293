"""The workbench's place on its page, with the book's models to start from."""

from html import escape
from typing import Any

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from pestdyn import figures, models
from pestdyn.dynamics.model import Model
from pestdyn.figures.drawing.web.bundles import script_safe
from pestdyn.figures.drawing.web.embed import ASSETS_TOKEN
from pestdyn.figures.drawing.web.workbench import described, openings
from pestdyn.language import tr

SCRIPT_NAME = "pestdyn-workbench.js"
FIRST_MODEL = "logistic-prey"


def library() -> dict[str, dict[str, Any]]:
    """Each model by title, run for as long as the first figure that has it."""
    views: dict[str, dict[str, Any]] = {}
    for name in figures.names():
        for model, source, log in openings(figures.get(name)):
            if isinstance(until := getattr(source, "until", None), int | float) and until > 2:
                views.setdefault(model.equations, {"until": until, "log": log})
    every: list[Model] = sorted(map(models.get, models.names()), key=lambda model: tr(model.title).lower())
    return {model.name: described(model) | views.get(model.equations, {}) for model in every}


def workbench_html(library: dict[str, dict[str, Any]]) -> str:
    """The element that the script fills. MathJax leaves it alone, since it shows readers' own text."""
    data = script_safe({"first": FIRST_MODEL, "models": library})
    absence = escape(
        tr("The workbench appears here on the book's website, in a browser that runs JavaScript.")
    )
    return (
        '<div class="pestdyn-figure pestdyn-workbench tex2jax_ignore mathjax_ignore">'
        f'<p>{absence}</p><script type="application/json">{data}</script></div>'
    )


class Workbench(SphinxDirective):
    """`{workbench}`: the workbench itself."""

    def run(self) -> list[nodes.Node]:
        """Its HTML, and its script."""
        self.env.note_reread()
        script = f'<script defer src="{ASSETS_TOKEN}../{SCRIPT_NAME}"></script>'
        return [nodes.raw("", workbench_html(library()) + script, format="html")]
