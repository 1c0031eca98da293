"""Sentences with computed numbers in them: "The pest settles at {K/2:.1f}."."""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from pestdyn.dynamics.language.formulas import evaluate, variables
from pestdyn.language import thousands_separator

_FIELD = re.compile(r"\{([^{}:]+)(?::\.(\d)([fg%]))?\}")

Field = tuple[str, int, str]


def format_number(value: float, digits: int = 3, style: str = "g") -> str:
    """`digits` significant figures (g), decimals (f) or decimals of a percentage (%)."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    # The nudge settles exact ties the same way in Python and in the browser.
    size = abs(value) * (100 if style == "%" else 1) * (1 + 1e-9)
    if style != "g":
        text = f"{size:,.{digits}f}" + ("%" if style == "%" else "")
    elif size and not 1e-4 <= size < 1e9:
        mantissa, power = f"{size:.{digits - 1}e}".split("e")
        text = times_ten(f"{float(mantissa):g}", int(power))
    else:
        text = f"{float(f'{size:.{digits}g}'):,.10f}".rstrip("0").rstrip(".")
    text = text.replace(",", thousands_separator())
    return f"−{text}" if value < 0 and re.search("[1-9]", text) else text


def times_ten(mantissa: str, power: int) -> str:
    """Scientific notation as plain text."""
    raised = "10" + str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return raised if mantissa == "1" else f"{mantissa}×{raised}"


@lru_cache(maxsize=1024)
def pieces(template: str) -> tuple[str | Field, ...]:
    """A template cut into plain text and (formula, digits, style) fields."""
    parts: list[str | Field] = []
    position = 0
    for match in _FIELD.finditer(template):
        parts += [template[position : match.start()], (match[1], int(match[2] or 3), match[3] or "g")]
        position = match.end()
    return (*parts, template[position:])


def with_fields(template: str, change: Callable[[str], str]) -> str:
    """The template with each field's formula changed."""
    return _FIELD.sub(lambda field: "{" + change(field[1]) + field[0][1 + len(field[1]) :], template)


def template_variables(template: str) -> set[str]:
    """The variables that a template's fields read."""
    return {name for part in pieces(template) if not isinstance(part, str) for name in variables(part[0])}


def fill(template: str, values: Mapping[str, Any]) -> str:
    """The template with its fields computed."""
    return "".join(
        part if isinstance(part, str) else format_number(float(evaluate(part[0], values)), *part[1:])
        for part in pieces(template)
    )
