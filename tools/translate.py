"""Keep the message catalogue in step with the English.

python tools/translate.py update    add new passages and drop old ones; a changed one is marked fuzzy
python tools/translate.py check     list the passages that are untranslated, fuzzy or damaged

Translate in lib/pestdyn/locale/es.po, with any text editor or PO editor.
"""

import ast
import io
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from pestdyn import Model, figures, models
from pestdyn.course.source import bundled
from pestdyn.dynamics.language.notation import shorthand_words
from pestdyn.figures.drawing.web.bundles import SCRIPTS, messages_in
from pestdyn.files import write_atomically
from pestdyn.language import catalogue_path, translations
from pestdyn.location import PACKAGE, book_root
from pestdyn.site.editions import reworded_file, source_files

LANGUAGE = "es"
HEADER = "# Las plagas y sus enemigos: the Spanish edition. The translation is model-written."
_NOT_WORDS = re.compile(r"\{[^{}]*\}|\$[^$]*\$")
# What must come through a translation untouched: roles, link targets, inline code, blanks and box fences.
_FIXED = re.compile(r"\{[a-z:]+\}`[^`<]*`|<[\w-]+>`|\]\([^)]*\)|`[^`]+`|(?<=\$\$) \([\w-]+\)")


def _marked(path: Path) -> list[str]:
    """The strings that a module hands to `tr` or `translatable`."""
    calls = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)]
    marked = [call.args[0] for call in calls if getattr(call.func, "id", "") in ("tr", "translatable")]
    in_order = sorted(marked, key=lambda node: node.lineno)
    return [str(node.value) for node in in_order if isinstance(node, ast.Constant)]


def _equation_words(model: object) -> list[str]:
    """The words in a model's typeset equations. A stage model shows none."""
    return shorthand_words(model.parsed) if isinstance(model, Model) else []


def _passages() -> Iterator[tuple[str, str]]:
    """Each passage with the place where it appears, in reading order."""
    found: list[str] = []

    def collect(text: str) -> str:
        found.append(text)
        return text

    def drained(place: str) -> Iterator[tuple[str, str]]:
        yield from ((text, place) for text in found)
        found.clear()

    for path in sorted(PACKAGE.rglob("*.py")):
        found += _marked(path)
        yield from drained(f"lib/pestdyn/{path.relative_to(PACKAGE).as_posix()}")
    for path in sorted(SCRIPTS.rglob("*.js")):
        found += messages_in(path.read_text("utf-8"))
        yield from drained(f"lib/pestdyn/{path.relative_to(PACKAGE).as_posix()}")
    for model in map(models.get, models.names()):
        quantities = [*model.states.values(), *model.parameters.values()]
        found += [model.title, model.time_unit, *(text for q in quantities for text in (q.meaning, q.unit))]  # type: ignore[attr-defined]
        found += _equation_words(model)
        yield from drained(f"model/{model.name}")
    for figure in map(figures.get, figures.names()):
        found += _equation_words(figure.model)
        yield from drained(f"figure/{figure.chapter:02d}/{figure.name}")
    for path in [*source_files(book_root()), *bundled().values()]:
        reworded_file(path, collect, "en")
        yield from drained(path.relative_to(book_root()).as_posix())


def english() -> Catalog:
    """Every passage that has words in it."""
    catalogue = Catalog(project="pestdyn")
    for text, place in _passages():
        if re.search(r"[A-Za-z]{2}", text if text.startswith("$$") else _NOT_WORDS.sub("", text)):
            catalogue.add(text, locations=[(place, 0)]).flags.clear()
    return catalogue


def _skeleton(text: str) -> object:
    """The parts of a passage that are not words."""
    if re.match(r"""[fr]?["']""", text):
        try:
            tree = ast.parse(f"({text}\n)", mode="eval").body
            parts = tree.values if isinstance(tree, ast.JoinedStr) else [tree]
            # Names only, since a translation may reword a string inside a field.
            return sorted(node.id for part in parts for node in ast.walk(part) if isinstance(node, ast.Name))
        except SyntaxError:
            pass
    if text.startswith("#"):
        return "comment", text.count("\n")
    prose = _FIXED.sub("", text)
    maths = [
        re.sub(r"\\text\{[^}]*\}|\{,\}|\\,|\s", "", part) for part in re.findall(r"\$+([^$]+)\$+", prose)
    ]
    blanks = re.findall(r"\{[^{}]+\}", re.sub(r"\$+[^$]+\$+", "", prose))
    return Counter(_FIXED.findall(text)), set(maths), Counter(blanks), prose.count("|")


def problems(catalogue: Catalog, translated: dict[str, str]) -> list[str]:
    """A line on each passage that needs a translator."""
    lines = []
    for message in catalogue:
        text = str(message.id)
        if text and text not in translated:
            lines.append(f"{message.locations[0][0]}: untranslated or changed: {text[:80]!r}")
        elif text and _skeleton(text) != _skeleton(translated[text]):
            lines.append(f"{message.locations[0][0]}: its maths, code, links or blanks differ: {text[:80]!r}")
    return lines + [f"no longer in the book: {text[:80]!r}" for text in translated if text not in catalogue]


def save(catalogue: Catalog) -> None:
    """Write the catalogue, without the dates that would make every update a change."""
    catalogue.header_comment, catalogue.fuzzy = HEADER, False
    buffer = io.BytesIO()
    write_po(buffer, catalogue, width=0, omit_header=True, ignore_obsolete=True, include_lineno=False)
    head = f'{HEADER}\nmsgid ""\nmsgstr ""\n"Language: {LANGUAGE}\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n\n'
    write_atomically(
        catalogue_path(LANGUAGE),
        head.encode() + re.sub(rb"#, python-[a-z-]+(, python-[a-z-]+)*\n", b"", buffer.getvalue()),
    )


def main(arguments: list[str]) -> None:
    """Carry out one of the two commands."""
    if arguments == ["update"]:
        catalogue = read_po(io.BytesIO(catalogue_path(LANGUAGE).read_bytes()))
        catalogue.update(english())
        save(catalogue)
    elif arguments != ["check"]:
        sys.exit(__doc__)
    sys.exit("\n".join(problems(english(), translations(LANGUAGE))) or None)


if __name__ == "__main__":
    main(sys.argv[1:])
