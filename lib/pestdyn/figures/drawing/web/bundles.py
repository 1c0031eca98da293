"""The modules in js/ as plain scripts, since browsers refuse modules on a page opened from a folder."""

import ast
import json
import re
from pathlib import Path
from typing import Any

from pestdyn.dynamics.solving.solution import NOTES
from pestdyn.figures.declaring.style import COLOURS, DASH_OF_COLOUR, DASHES, STATE_COLOURS
from pestdyn.language import thousands_separator, tr

SCRIPTS = Path(__file__).parent / "js"
STYLE_SHEET = Path(__file__).parent / "figures.css"
WORKBENCH_STYLE_SHEET = Path(__file__).parent / "workbench.css"
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|class|const) (\w+))", re.MULTILINE)
_MESSAGE = re.compile(r"""\btr\(\s*("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')""")


def script_safe(data: Any) -> str:
    """JSON that cannot end the script element around it."""
    text = json.dumps(
        data, separators=(",", ":"), allow_nan=False, ensure_ascii=False, default=lambda x: x.item()
    )
    return text.replace("<", "\\u003c")


def messages_in(script: str) -> list[str]:
    """The strings that some JavaScript hands to `tr`."""
    return [ast.literal_eval(literal) for literal in _MESSAGE.findall(script)]


def bundle(entry: Path, **shared: str) -> str:
    """A module after all that it imports, each in a scope of its own, with messages in the current language."""
    names: dict[Path, str] = {}
    modules: list[str] = []

    def include(path: Path) -> str:
        if (path := path.resolve()) not in names:
            names[path], text = f"module{len(names)}", path.read_text(encoding="utf-8")
            exported = ", ".join(name for _, name in _EXPORT.findall(text))
            text = _IMPORT.sub(
                lambda m: f"const {m[1]} = {include(path.parent / m[2])};", _EXPORT.sub(r"\1", text)
            )
            modules.append(f"const {names[path]} = (() => {{\n{text}return {{ {exported} }};\n}})();")
        return names[path]

    include(entry)
    messages = [*messages_in("".join(modules)), *NOTES.values()]
    known = {
        "colours": COLOURS,
        "stateColours": STATE_COLOURS,
        "dashes": DASHES,
        "dashOfColour": DASH_OF_COLOUR,
        "notes": NOTES,
        "thousands": thousands_separator(),
        "translations": {message: tr(message) for message in messages if tr(message) != message},
    }
    head = f'(() => {{\n"use strict";\nconst SHARED = {script_safe(known | shared)};'
    return "\n".join([head, *modules, "})();", ""])


def runtime() -> str:
    """The script of every page, for its figures and exercises."""
    return bundle(SCRIPTS / "main.js")


def workbench_script() -> str:
    """The workbench's script, which carries its workers' own."""
    return bundle(SCRIPTS / "workbench" / "main.js", worker=bundle(SCRIPTS / "workbench" / "worker.js"))
