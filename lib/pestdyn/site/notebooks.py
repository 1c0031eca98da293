"""The chapters as plain notebooks, which read well in any Jupyter front end.

The source notebooks use MyST for boxes, citations and equation numbers, which Jupyter would show as code.
"""

import os
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import nbformat
from pybtex.database import parse_file

from pestdyn import models
from pestdyn.errors import InputError
from pestdyn.files import write_atomically
from pestdyn.language import current_language, speaking, tr
from pestdyn.location import book_root, chapter_files
from pestdyn.passages import Reword
from pestdyn.site.editions import reworded_notebook
from pestdyn.site.location import subfolder
from pestdyn.site.myst import Directive, split_directives

NOTEBOOK_FORMAT = 1
_LABELLED_MATHS = re.compile(r"\$\$[ \t]*\(([\w-]+)\)")


def _authors_and_years(folder: Path) -> dict[str, tuple[str, str]]:
    cited = {}
    for path in sorted(folder.glob("*.bib")):
        for key, entry in parse_file(str(path), encoding="utf-8").entries.items():
            people = [" ".join(p.prelast_names + p.last_names) for p in entry.persons.get("author", [])]
            names = tr(" and ").join(people) if len(people) < 3 else f"{people[0]} et al."
            cited[key] = re.sub("[{}]", "", names), tr(entry.fields.get("year", "undated"))
    return cited


def _folded(heading: str, body: str) -> str:
    return f"<details><summary>{heading}</summary>\n\n{body}\n\n</details>"


class _PlainProse:
    """Rewrites one chapter's Markdown cells, in order."""

    def __init__(self, path: Path, whole_text: str) -> None:
        self.cited = _authors_and_years(path.parent)
        self.chapter = f"{int(path.name[:2])}." if path.name[:2].isdigit() else ""
        labels = re.findall(
            r"(?:\$\$[ \t]*\(|\{equations\}.*\n:label: *|\{math\}.*\n:label: *)([\w-]+)", whole_text
        )
        self.equations = {label: f"{self.chapter}{number}" for number, label in enumerate(labels, 1)}
        labels = re.findall(r"\{exercise\}.*\n:label: *([\w-]+)", whole_text)
        self.exercises = {
            label: tr("Exercise {number}", number=f"{self.chapter}{number}")
            for number, label in enumerate(labels, 1)
        }
        self.in_solution = False

    def cell(self, text: str) -> str:
        return "\n\n".join(filter(None, self._blocks(text)))

    def _blocks(self, text: str) -> Iterator[str]:
        for block in split_directives(text):
            if isinstance(block, Directive):
                yield self._directive(block)
            elif self.in_solution and block.strip():
                yield _folded(tr("Solution"), self._inline(block))
            else:
                yield self._inline(block)

    def _directive(self, block: Directive) -> str:
        label = block.options.get("label", "")
        if block.kind in ("solution-start", "solution-end"):
            self.in_solution = block.kind == "solution-start"
            return ""
        if block.kind in ("equations", "math"):
            maths = models.get(block.argument).latex if block.kind == "equations" else block.body
            return self._inline(f"$$\n{maths}\n$$" + (f" ({label})" if label else ""))
        heading, body = self._inline(block.argument) or block.kind.capitalize(), self.cell(block.body)
        if block.kind == "exercise":
            return f"### {self.exercises[label]}: {heading}\n\n{body}"
        if "dropdown" in (block.kind, *block.options.get("class", "").split()):
            return _folded(heading, body)
        return textwrap.indent(f"**{heading}**\n\n{body}", "> ", lambda _: True)

    def _inline(self, text: str) -> str:
        text = re.sub(r"^\([\w-]+\)=\n", "", text.strip("\n"), flags=re.MULTILINE)
        text = _LABELLED_MATHS.sub(lambda match: f"\\tag{{{self.equations[match[1]]}}}\n$$", text)
        # Pages that exist only on the site cannot be linked to.
        text = re.sub(r"\[([^\]]+)\]\([\w-]+\.md(?:#[\w-]+)?\)", r"\1", text)
        return re.sub(r"\{([a-z:]+)\}`([^`]+)`", lambda match: self._role(*match.groups()), text)

    def _role(self, role: str, target: str) -> str:
        if role.startswith("cite"):
            works = [self.cited[key.strip()] for key in target.split(",")]
            if role == "cite:p":
                return f"({'; '.join(f'{names}, {year}' for names, year in works)})"
            return "; ".join(f"{names} ({year})" for names, year in works)
        if role == "eq":
            return f"({self.equations.get(target, 'in another chapter')})"
        return self.exercises.get(target) or target.partition(" <")[0]


def _requirement() -> str:
    """What pip should be given. The library is installed from its source, which a published site can name."""
    if repository := os.environ.get("GITHUB_REPOSITORY"):
        return f"git+https://github.com/{repository}"
    return tr("<the folder or wheel of Pests and Their Enemies>")


def _first_cell() -> str:
    how = tr("Choose Run > Run All Cells to compute the figures and wake their sliders.")
    missing = tr("This notebook needs the book's library, pestdyn. Install it, then restart the kernel:")
    return (
        f"# {how}\ntry:\n    from pestdyn import use_language\nexcept ImportError:\n    raise SystemExit(\n"
        f'        {missing!r}\n        "\\n    %pip install {_requirement()}"\n    ) from None\n\n'
        f'use_language("{current_language()}")'
    )


def plain_notebook(path: Path, reword: Reword = str) -> str:
    """A source notebook as the text of one that needs nothing but Jupyter and the library."""
    source = reworded_notebook(path, reword)
    prose = _PlainProse(path, "\n".join(cell.source for cell in source.cells if cell.cell_type == "markdown"))
    cells = [nbformat.v4.new_code_cell(_first_cell(), id="check-library")]
    for cell in source.cells:
        if cell.cell_type == "code":
            folded = prose.in_solution or {"hide-input", "hide-cell"} & set(cell.metadata.get("tags", ()))
            view = {"jupyter": {"source_hidden": True}} if folded else {}
            cells.append(nbformat.v4.new_code_cell(cell.source, id=cell.id, metadata=view))
        elif text := prose.cell(cell.source):
            cells.append(nbformat.v4.new_markdown_cell(text, id=cell.id))
    metadata = {"kernelspec": source.metadata.kernelspec, "pestdyn": {"format": NOTEBOOK_FORMAT}}
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata=metadata)) + "\n"


def copy_chapters(folder: str | os.PathLike[str], *, language: str = "en") -> list[Path]:
    """Put the chapters in a folder (Spanish under `es`) and return the new ones. No existing file is touched."""
    target = Path(folder)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file; the chapters need a folder.")
    added = []
    for path in [book_root() / "book" / "how-to-use.ipynb", *chapter_files()]:
        if not os.path.lexists(copy := target / subfolder(language) / path.name):
            with speaking(language):
                write_atomically(copy, plain_notebook(path, tr))
            added.append(copy)
    return added
