"""The public surface may grow, but never shrink. api.txt holds what is promised, and docs/api.md explains it."""

import argparse
import inspect
import json
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from pestdyn import figures, models
from pestdyn.cli import _parser
from pestdyn.dynamics.analysis.equilibria import Equilibria, Equilibrium
from pestdyn.dynamics.solving.diffusion import Profiles
from pestdyn.dynamics.solving.periods import Period
from pestdyn.dynamics.solving.solution import Event
from pestdyn.dynamics.solving.stages import StageRun
from pestdyn.dynamics.solving.sweeps import Sweep
from pestdyn.figures.declaring.scene import Scene
from pestdyn.inference.estimates import Bootstrap
from pestdyn.models import staged

ROOT = Path(__file__).parents[1]
LIBRARY = ROOT / "lib" / "pestdyn"
PUBLIC = [
    "pestdyn",
    *(f"pestdyn.{name}" for name in ("analyses", "course", "data", "forest", "site", "tables")),
    *(f"pestdyn.figures{name}" for name in ("", ".insects", ".kit", ".maps")),
    *(
        f"pestdyn.inference.{name}"
        for name in ("density", "development", "goodness", "life_tables", "responses", "series")
    ),
    *(f"pestdyn.models{name}" for name in ("", ".responses", ".space", ".staged")),
]
# Public calls return these, so their members are promised although their names are not.
RESULTS = [Bootstrap, Equilibria, Equilibrium, Event, Period, Profiles, Scene, StageRun, Sweep]


def parameters(function):
    """The names of the parameters, with * before those that can only be given by keyword."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    positional = [p.name for p in given if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    keywords = [p.name for p in given if p.kind == p.KEYWORD_ONLY]
    keywords += ["..." for p in given if p.kind == p.VAR_KEYWORD]
    return [*positional, "*", *keywords] if keywords else positional


def members(label, kind):
    names = {name for base in kind.__mro__ for name in (*vars(base), *inspect.get_annotations(base))}
    yield f"{label}.", sorted(name for name in names if not name.startswith("_"))
    for name, method in inspect.getmembers(kind, inspect.isfunction):
        yield f"{label}.{name}()", parameters(method)


def commands(parser):
    actions = parser._actions
    yield parser.prog, [flag for action in actions for flag in action.option_strings]
    for action in actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from commands(command)


def surface():
    """What the library offers today, as the entries of api.txt."""
    for path in PUBLIC:
        module = import_module(path)
        yield f"module {path}", module.__all__
        for name in module.__all__:
            thing, label = getattr(module, name), f"{path}.{name}".removeprefix("pestdyn.")
            is_class = inspect.isclass(thing)
            if inspect.isfunction(inspect.unwrap(thing.__init__ if is_class else thing)):
                yield f"{label}()", parameters(thing)
            if is_class:
                yield from members(label, thing)
    for kind in RESULTS:
        yield from members(kind.__name__, kind)
    every_model = {name: models.get(name) for name in models.names()}
    for name, model in (every_model | {name: getattr(staged, name) for name in staged.__all__}).items():
        yield f"model {name}", [*model.start, *model.values]
    yield "figures", figures.names()
    yield from commands(_parser())


def promises():
    text = re.sub(r"#.*\n|\n(?= )", "", (ROOT / "tests" / "api.txt").read_text("utf-8"))
    return [(key, words.split()) for key, words in (line.split(":") for line in text.splitlines() if line)]


def test_nothing_promised_has_gone():
    today, broken = dict(surface()), []
    for key, words in promises():
        if key not in today:
            broken.append(f"{key} has gone")
            continue
        broken += [f"{key} has lost {word}" for word in words if word not in [*today[key], "*"]]
        positional = words[: [*words, "*"].index("*")]
        if key.endswith("()") and today[key][: len(positional)] != positional:
            broken.append(f"{key} no longer begins with {positional}")
    assert promises()
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize("path", PUBLIC)
def test_each_public_name_is_documented(path):
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    section = page.split(f"## `{path}`\n")[1].split("\n## ")[0]
    assert set(import_module(path).__all__) - set(re.findall(r"`(\w+)`", section)) == set()


def test_the_book_and_the_docs_import_only_public_names():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("book/*.md")]
    texts = {path.name: path.read_text("utf-8") for path in pages}
    for path in (*ROOT.glob("book/*.ipynb"), *LIBRARY.glob("course/assignments/*.ipynb")):
        cells = json.loads(path.read_text("utf-8"))["cells"]
        texts[path.name] = "\n".join("".join(cell["source"]) for cell in cells)
    allowed = {*PUBLIC, *(f"{path}.{name}" for path in PUBLIC for name in import_module(path).__all__)}
    # These make the site's forms, in cells that no reader's notebook has.
    allowed |= {f"pestdyn.site.exercises.{name}" for name in ("ask_choice", "ask_number", "workbench")}
    imported = {
        (page, f"{module}.{name}")
        for page, text in texts.items()
        for module, names in re.findall(r"from (pestdyn[\w.]*) import (\([^)]*\)|[\w, ]+)", text)
        for name in re.findall(r"(\w+)(?: as \w+)?", names)
    }
    assert imported and {(page, name) for page, name in imported if name not in allowed} == set()


def test_importing_the_package_loads_no_heavy_library():
    heavy = {"ipywidgets", "matplotlib", "pandas", "sympy"}
    script = "import sys; from pestdyn import *; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "pestdyn" in loaded.split() and heavy & set(loaded.split()) == set()
