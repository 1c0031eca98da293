"""Passing every passage of a page through one function: to translate it, or to list it.

A passage is a paragraph, a heading or a box's title, or in code a comment or a string that people read.
Everything else (markup, equations, the code itself) exists once, in the English source.
"""

import ast
import io
import json
import re
import tokenize
from collections.abc import Callable, Collection, Iterator

Reword = Callable[[str], str]

FIGURE_TAG, SETUP_TAG, ONLINE_TAG = "figure", "figure-setup", "online"
CODE_WIDTH = 84

_BLOCK = re.compile(
    r"(?P<verbatim>^(?P<fence>```+).*?^(?P=fence)[ \t]*$)"
    r"|(?P<maths>^\$\$.*?\$\$[^\n]*)"
    r"|(?P<opening>^:{3,}\{(?P<kind>[\w-]+)\}[ \t]*)(?P<title>[^\n]*)(?P<options>(?:\n:[\w-]+:[^\n]*)*)"
    r"|(?P<markup>^:{3,}[ \t]*$|^\([\w-]+\)=$)"
    r"|(?P<level>^#+ )(?P<heading>[^\n]+)"
    r"|(?P<paragraph>^[ \t]*\S[^\n]*(?:\n(?![ \t]*$|:::|```|\$\$)[^\n]+)*)",
    re.MULTILINE | re.DOTALL,
)
_TITLED = {"admonition", "exercise", "dropdown"}
_WORDY_KEYWORDS = {"label", "xlabel", "ylabel", "title", "hint", "time_unit", "unit", "model_answer"}
_WORDY_CALLS = {
    "print",
    "ask_number",
    "ask_choice",
    "State",
    "Parameter",
    "xlabel",
    "ylabel",
    "title",
    "set_xlabel",
    "set_ylabel",
    "set_title",
}
_FIGURE_KEYWORDS = {
    "title",
    "caption",
    "alt",
    "label",
    "note",
    "names",
    "ticks",
    "presets",
    "time_unit",
    "unit",
}
_FIGURE_ARGUMENTS = {
    "Axis": (0,),
    "text": (2,),
    "choice": (1, 2),
    "Origin": (3,),
    "State": (1, 2),
    "Parameter": (1, 2),
}
_MARKER = re.compile(r"# *(noqa|type:|fmt:|(BEGIN |END )?SOLUTION)")
_EQUATION = re.compile(r"/dt *=|\[t\+1\] *=|^\s*(at|every|when) [^:]*: *\w+ =")


def reword_markdown(text: str, reword: Reword) -> str:
    """MyST text in other words."""

    def block(match: re.Match[str]) -> str:
        if match["opening"] and match["kind"] in _TITLED:
            return match["opening"] + reword(match["title"]) + match["options"]
        if match["heading"]:
            return match["level"] + reword(match["heading"])
        has_words = match["paragraph"] or (match["maths"] and r"\text{" in match["maths"])
        return reword(match[0]) if has_words else match[0]

    return _BLOCK.sub(block, text)


def _is_wordy(literal: ast.Constant | ast.JoinedStr, for_people: bool) -> bool:
    parts = literal.values if isinstance(literal, ast.JoinedStr) else [literal]
    text = "\0".join(str(part.value) for part in parts if isinstance(part, ast.Constant))
    if _EQUATION.search(text):
        return False
    if for_people or isinstance(literal, ast.JoinedStr):
        return bool(re.search(r"[A-Za-z]{2}", text))
    return bool(re.search(r"[A-Za-z],? [A-Za-z]{2}|[A-Za-z]{2},? [A-Za-z(\d]|^[A-Z][a-z]{2}", text))


def _wordy_literals(node: ast.AST, for_people: bool = False) -> Iterator[ast.expr]:
    if isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str)):
        if _is_wordy(node, for_people):
            yield node
    elif isinstance(node, ast.keyword) and node.arg == "checks" and isinstance(node.value, ast.Dict):
        # The keys are conditions in Python; only the values are for the student.
        for message in node.value.values:
            yield from _wordy_literals(message, True)
    elif isinstance(node, ast.Dict) and for_people:
        # An exercise's options, each with its test.
        for option in filter(None, node.keys):
            yield from _wordy_literals(option, True)
    else:
        if isinstance(node, ast.keyword):
            for_people = node.arg in _WORDY_KEYWORDS
        elif isinstance(node, ast.Call):
            for_people = ast.unparse(node.func).rpartition(".")[2] in _WORDY_CALLS
        elif isinstance(node, ast.Subscript | ast.Compare):
            for_people = False
        for child in ast.iter_child_nodes(node):
            yield from _wordy_literals(
                child, for_people and not (isinstance(node, ast.IfExp) and child is node.test)
            )


def _reads_as_prose(text: str) -> bool:
    """Whether a string is a sentence or a name with a capital, as a formula or a column's name never is."""
    try:
        ast.parse(f"({text}\n)")
    except SyntaxError:
        return bool(re.search(r"\s", text)) and not re.search(r"(?m)^\s*[\w/\[\]+]+ = .*\n", text)
    return bool(re.match(r"[A-Z][a-z]{2}", text))


def _figure_literals(node: ast.AST, for_people: bool = False) -> Iterator[ast.expr]:
    """The words in a figure's declaration, which also holds formulas, colours and columns' names as strings."""
    if isinstance(node, ast.JoinedStr):
        sample = "".join(str(part.value) if isinstance(part, ast.Constant) else "x" for part in node.values)
        if (for_people or _reads_as_prose(sample)) and _is_wordy(node, True):
            yield node
    elif isinstance(node, ast.Constant):
        if (
            isinstance(node.value, str)
            and (for_people or _reads_as_prose(node.value))
            and _is_wordy(node, True)
        ):
            yield node
    elif isinstance(node, ast.Call):
        wordy = _FIGURE_ARGUMENTS.get(ast.unparse(node.func).rpartition(".")[2], ())
        yield from _figure_literals(node.func)
        for place, argument in enumerate(node.args):
            yield from _figure_literals(argument, place in wordy)
        for keyword in node.keywords:
            # The keys of a preset's own settings are controls.
            if keyword.arg == "presets" and isinstance(keyword.value, ast.Dict):
                yield from (
                    found for key in keyword.value.keys if key for found in _figure_literals(key, True)
                )
            else:
                yield from _figure_literals(keyword.value, keyword.arg in _FIGURE_KEYWORDS)
    else:
        holds_words = isinstance(node, ast.List | ast.Tuple | ast.Dict | ast.IfExp)
        for child in ast.iter_child_nodes(node):
            yield from _figure_literals(child, for_people and holds_words)


def string_literal(text: str, before: str, may_wrap: bool) -> str:
    """Python for a string that follows `before` on its line, in pieces that fit the page if it may be wrapped."""
    indent = " " * (len(before) - len(before.lstrip()))
    width = CODE_WIDTH - 3 if may_wrap else len(before + text) + 1
    pieces, room = [""], width - len(before)
    for word in re.findall(r"\s*\S+\s*", text):
        if pieces[-1] and len(pieces[-1] + word) > room:
            pieces, room = [*pieces, ""], width - len(indent)
        pieces[-1] += word
    return f"\n{indent}".join(json.dumps(piece, ensure_ascii=False) for piece in pieces)


def reword_code(source: str, reword: Reword, *, declares_figures: bool = False) -> str:
    """A code cell in other words.

    A string is handed over as it is written, quotation marks and all; a figure's plain string, as its text.
    """
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return source
    lines = source.splitlines(keepends=True)

    def offset(row: int, column: int) -> int:
        return sum(map(len, lines[: row - 1])) + column

    def from_bytes(row: int | None, column: int | None) -> int:
        assert row is not None and column is not None
        return offset(row, len(lines[row - 1].encode()[:column].decode()))

    spans, texts = [], {}
    for node in (_figure_literals if declares_figures else _wordy_literals)(tree):
        spans.append(
            (from_bytes(node.lineno, node.col_offset), from_bytes(node.end_lineno, node.end_col_offset))
        )
        if declares_figures and isinstance(node, ast.Constant):
            texts[spans[-1]] = str(node.value)
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        start = offset(*token.start)
        if (
            token.type == tokenize.COMMENT
            and not _MARKER.match(token.string)
            and not any(a < start < b for a, b in spans)
        ):
            spans.append((start, offset(*token.end)))
    pieces, position = [], 0
    for start, end in sorted(spans):
        written = source[start:end]
        if (text := texts.get((start, end))) is None:
            written = reword(written)
        elif (other := reword(text)) != text:
            before = source[:start].rpartition("\n")[2]
            # A string that begins its line, or follows only a keyword there, is inside brackets.
            written = string_literal(other, before, bool(re.fullmatch(r" +(\w+=)?", before)))
        pieces += [source[position:start], written]
        position = end
    return "".join(pieces) + source[position:]


def reword_cell(kind: str, source: str, reword: Reword, tags: Collection[str] = ()) -> str:
    """A notebook's cell in other words."""
    if kind != "code":
        return reword_markdown(source, reword)
    return reword_code(source, reword, declares_figures=FIGURE_TAG in tags or SETUP_TAG in tags)
