"""Cutting a model's text into equations and events, as they were written."""

import ast
import re
import unicodedata
from dataclasses import dataclass

from pestdyn.dynamics.language.formulas import read
from pestdyn.errors import InputError

MAX_STATEMENTS = 500
_NAME = r"([^\W\d_]\w*)"
_NOW = r"(?:\(t\)|\[t\])?"
_LEFT_SIDES = {
    "rate": re.compile(rf"d{_NAME}{_NOW}/dt|{_NAME}['′]{_NOW}"),
    "next": re.compile(rf"{_NAME}[\[(]t\+1[\])]"),
    "shorthand": re.compile(rf"{_NAME}{_NOW}"),
}
_EVENT = re.compile(r"(at|every|when)\b(?!\s*=)\s*([^:]*)(?::(.*))?", re.DOTALL)
_REPEATS = re.compile(r"(.+?)(?:\bfrom\b(.+?))?(?:\b(?:to|until)\b(.+))?", re.DOTALL)


@dataclass(frozen=True)
class Line:
    """One equation, or one of an event's assignments."""

    kind: str
    name: str
    right: ast.expr


@dataclass(frozen=True)
class EventLine:
    """`timing` holds the times of "at", the condition of "when", or the interval, first and last time of "every"."""

    kind: str
    timing: tuple[ast.expr | None, ...]
    assignments: tuple[Line, ...]
    text: str


def _equation(statement: str) -> Line:
    left, equals, right = statement.partition("=")
    for kind, form in _LEFT_SIDES.items():
        if equals and (match := form.fullmatch(unicodedata.normalize("NFKC", "".join(left.split())))):
            return Line(kind, next(filter(None, match.groups())), read(right))
    raise InputError(
        f"Cannot read {statement!r}: begin it with 'dN/dt =', 'N[t+1] =', 'name =', 'at', 'every' or 'when'."
    )


def _assignment(text: str, statement: str) -> Line:
    spelt_out = re.sub(r"(?s)^\s*(\w+)\s*([-+*/])=(.*)", r"\1 = \1 \2 (\3)", text)
    left, equals, right = spelt_out.partition("=")
    if not (equals and (match := _LEFT_SIDES["shorthand"].fullmatch(left.strip()))):
        raise InputError(f"In {statement!r}, give a state its new value after the colon, as in N = 0.2*N.")
    return Line("assignment", unicodedata.normalize("NFKC", match[1]), read(right))


def _event(statement: str, kind: str, head: str, body: str | None) -> EventLine:
    if not head.strip() or not (body or "").strip("; "):
        raise InputError(f"Cannot read {statement!r}. Write an event on one line, as in 'at 30: N = 0.2*N'.")
    parts: list[str | None] = [head]
    if kind == "at":
        parts = list(re.split(r",(?![^(]*\))", re.sub(r"^t\s*==?", "", head)))
        if not all(part and part.strip() for part in parts):
            raise InputError(f"In {statement!r}, a time is missing.")
        if re.search(r"\d,\d", head) and not re.search(r"\(|,.*,", head):
            raise InputError(f"In {statement!r}, write a decimal with a point, or put a space after a comma.")
    elif kind == "every" and (match := _REPEATS.fullmatch(head)):
        parts = list(match.groups())
    assignments = (_assignment(part, statement) for part in str(body).split(";") if part.strip())
    return EventLine(
        kind, tuple(read(part) if part else None for part in parts), tuple(assignments), statement
    )


def _split(statement: str) -> list[str]:
    """Semicolons part equations too, as a command line needs. An event keeps the assignments that follow it."""
    parts: list[str] = []
    for part in filter(None, map(str.strip, statement.split(";"))):
        is_assignment = re.match(rf"{_NAME}{_NOW}\s*[-+*/]?=", part)
        if parts and is_assignment and _EVENT.fullmatch(parts[-1]):
            parts[-1] += f"; {part}"
        else:
            parts.append(part)
    return parts


def read_statements(text: str) -> list[Line | EventLine]:
    """Each line of the text. One continues while a bracket is open, or after an event's colon or semicolon."""
    if not isinstance(text, str):
        raise InputError(f"The equations must be text, not {text!r}.")
    statements: list[str] = []
    for row in text.splitlines():
        row, last = row.partition("#")[0].strip(), statements[-1] if statements else ""
        is_open = sum(map(last.count, "([")) > sum(map(last.count, ")]"))
        if is_open or (last.endswith((":", ";")) and _EVENT.fullmatch(last) and "/dt" not in row):
            statements[-1] += f" {row}"
        elif row:
            statements.append(row)
        if len(statements) > MAX_STATEMENTS or len(last) > 100_000:
            raise InputError(
                f"The equations are past the limit of {MAX_STATEMENTS} lines, or a bracket is open."
            )
    parts = [part for statement in statements for part in _split(statement)]
    return [
        _event(part, *event.groups()) if (event := _EVENT.fullmatch(part)) else _equation(part)
        for part in parts
    ]
