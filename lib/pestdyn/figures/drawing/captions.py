"""The HTML under a figure, the same in a notebook and on the site."""

from html import escape

from pestdyn.display import html_table
from pestdyn.dynamics.language.notation import plain_symbol
from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.declaring.spatial import Cells
from pestdyn.figures.declaring.words import format_number
from pestdyn.language import tr


def caption_html(figure: Declaration) -> str:
    """The title, the caption and the credit."""
    stop = "" if figure.title.endswith(("?", ".")) else "."
    credit = f'<span class="pestdyn-credit">{escape(figure.credit)}</span>'
    return f"<strong>{escape(figure.heading)}{stop}</strong> {escape(figure.caption)} {credit}"


def equations_html(figure: Declaration) -> str:
    """A fold with the model's equations and a table of its symbols; or with a grid's rules; else empty."""
    grids = [source for source in figure.sources() if isinstance(source, Cells)]
    if figure.model is None and grids:
        rules = escape(grids[0].rules.strip())
        return (
            f"<details><summary>{escape(tr('The rules for each cell'))}</summary><pre>{rules}</pre></details>"
        )
    if figure.model is None:
        return ""
    rows = [
        [plain_symbol(name), tr(state.meaning), "", tr(state.unit)]
        for name, state in figure.model.states.items()
    ]
    for name, parameter in figure.model.parameters.items():
        varies = name in figure.defaults or name in figure.facts
        value = tr("varies") if varies else format_number(parameter.value, 5)
        rows.append([plain_symbol(name), tr(parameter.meaning), value, tr(parameter.unit)])
    table = html_table([tr("symbol"), tr("meaning"), tr("value"), tr("unit")], rows)
    if hasattr(figure.model, "latex"):  # a stage model's rates are a Python function
        table = rf'<div class="math notranslate nohighlight">\[{escape(figure.model.latex)}\]</div>{table}'
    return f"<details><summary>{escape(tr('Equations and parameters'))}</summary>{table}</details>"
