"""A figure's code as readers get it, with its equations in view so that they can be changed."""

import json
import re
import textwrap

from pestdyn import models
from pestdyn.language import tr
from pestdyn.models import responses
from pestdyn.passages import FIGURE_TAG, SETUP_TAG


def _with_equations(match: re.Match[str]) -> str:
    equations = textwrap.indent(textwrap.dedent(models.get(match["model"]).equations).strip(), "    ")
    return f'{match[0]}.with_equations("""\n{equations}\n""")'


def spelt_out(source: str) -> str:
    """A cell in which `model = models.logistic` and `responses.TYPE_II` show the library's own text."""
    source = re.sub(
        r"(?m)^\w+ = models\.(?P<model>\w+)\b(?!\(|\.(?!with_values|with_start))", _with_equations, source
    )
    return re.sub(r"\bresponses\.([A-Z_]+)\b", lambda match: f'"{getattr(responses, match[1])}"', source)


def for_the_page(notebook: str) -> str:
    """A source notebook's text, with its figures' code spelt out and folded."""
    prompts = {
        FIGURE_TAG: tr("Show this figure's code"),
        SETUP_TAG: tr("Show the tools for this chapter's figures"),
    }
    content = json.loads(notebook)
    for cell in content["cells"]:
        for tag in prompts.keys() & cell["metadata"].get("tags", ()):
            cell["source"] = spelt_out("".join(cell["source"]))
            cell["metadata"]["tags"].append("hide-input")
            cell["metadata"]["mystnb"] = {"code_prompt_show": prompts[tag]}
    return json.dumps(content)
