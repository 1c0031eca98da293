"""Just enough reading of MyST to find a page's colon-fenced directives."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import nbformat

from pestdyn.language import tr, translatable

NEEDS = {
    "paper": translatable("Needs paper and a calculator."),
    "workbench": translatable('Needs <a href="workbench.html">the workbench</a>.'),
    "python": translatable("Needs Python."),
}
_DIRECTIVE = re.compile(
    r"^(?P<fence>:{3,})\{(?P<kind>[\w-]+)\}[ \t]*(?P<argument>.*)\n"
    r"(?P<options>(?::[\w-]+:.*\n)*)(?P<body>(?:.*\n)*?)(?P=fence)[ \t]*$",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Directive:
    """A block such as `:::{admonition} Title`, with its `:option: value` lines."""

    kind: str
    argument: str
    options: dict[str, str]
    body: str


def split_directives(text: str) -> Iterator[str | Directive]:
    """A page as its outermost directives and the text between them."""
    position = 0
    for match in _DIRECTIVE.finditer(text):
        yield text[position : match.start()]
        options = dict(re.findall(r"^:([\w-]+):[ \t]*(.*)$", match["options"], re.MULTILINE))
        yield Directive(match["kind"], match["argument"].strip(), options, match["body"].strip("\n"))
        position = match.end()
    yield text[position:]


def needs(classes: Iterable[str]) -> str:
    """What an exercise of these classes needs, in words."""
    return next((tr(NEEDS[name]) for name in classes if name in NEEDS), "")


def prose(notebook: Path) -> str:
    """A notebook's Markdown cells as one text."""
    cells = nbformat.read(notebook, as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def title(notebook: Path) -> str:
    """A notebook's first heading."""
    heading = re.search(r"^# (.+)$", prose(notebook), re.MULTILINE)
    return heading[1] if heading else notebook.stem


def corrections(notebook: Path) -> list[Directive]:
    """The boxes in which a chapter corrects its source."""
    blocks = [block for block in split_directives(prose(notebook)) if isinstance(block, Directive)]
    return [block for block in blocks if "correction" in block.options.get("class", "").split()]
