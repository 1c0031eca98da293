"""A figure's code as readers get it, with its equations in view so that they can be changed."""

import re
import textwrap

from pestdyn import models
from pestdyn.models import responses


def _with_equations(match: re.Match[str]) -> str:
    equations = textwrap.indent(textwrap.dedent(models.get(match["model"]).equations).strip(), "    ")
    return f'{match[0]}.with_equations("""\n{equations}\n""")'


def spelt_out(source: str) -> str:
    """A cell in which `model = models.logistic` and `responses.TYPE_II` show the library's own text."""
    source = re.sub(
        r"(?m)^\w+ = models\.(?P<model>\w+)\b(?!\(|\.(?!with_values|with_start))", _with_equations, source
    )
    return re.sub(r"\bresponses\.([A-Z_]+)\b", lambda match: f'"{getattr(responses, match[1])}"', source)
