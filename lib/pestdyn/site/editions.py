"""The book's source in another language, generated from the English pages and the message catalogue."""

import re
from pathlib import Path
from typing import Any

import nbformat
import yaml

from pestdyn.files import write_atomically
from pestdyn.language import speaking, tr
from pestdyn.passages import Reword, reword_cell, reword_markdown

_WORDY_SETTINGS = {"title", "author", "extra_footer", "search_bar_text", "text", "caption"}


def reworded_notebook(path: Path, reword: Reword) -> Any:
    """A notebook in other words. Its stored outputs stay as they were."""
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        cell.source = reword_cell(cell.cell_type, cell.source, reword, cell.metadata.get("tags", ()))
    return notebook


def _reworded_settings(settings: Any, reword: Reword, language: str) -> Any:
    if isinstance(settings, list):
        return [_reworded_settings(item, reword, language) for item in settings]
    if not isinstance(settings, dict):
        return settings
    changed = {
        key: reword(value) if key in _WORDY_SETTINGS else _reworded_settings(value, reword, language)
        for key, value in settings.items()
    }
    return changed | ({"language": language} if "language" in settings else {})


def source_files(root: Path) -> list[Path]:
    """Every file that Jupyter Book reads."""
    pages = [
        path for path in sorted((root / "book").iterdir()) if path.is_file() and not path.name.startswith(".")
    ]
    return [root / "_config.yml", root / "_toc.yml", *pages]


def reworded_file(path: Path, reword: Reword, language: str) -> bytes:
    """One of the source files in other words."""
    if path.suffix == ".ipynb":
        text = nbformat.writes(reworded_notebook(path, reword))
    elif path.suffix == ".md":
        text = reword_markdown(path.read_text("utf-8"), reword)
    elif path.suffix == ".yml":
        settings = _reworded_settings(yaml.safe_load(path.read_bytes()), reword, language)
        text = yaml.safe_dump(settings, allow_unicode=True, sort_keys=False)
    elif path.suffix == ".bib":
        text = re.sub(
            r"\b(note|howpublished|year)=\{([^{}]*)\}",
            lambda m: f"{m[1]}={{{reword(m[2])}}}",
            path.read_text("utf-8"),
        )
    else:
        return path.read_bytes()
    return text.encode("utf-8")


def write_edition(root: Path, target: Path, language: str) -> None:
    """Bring `target` up to date as a book of its own. Unchanged files are not touched, so Sphinx skips them."""
    wanted = {target / path.relative_to(root): path for path in source_files(root)}
    with speaking(language):
        for copy, path in wanted.items():
            content = reworded_file(path, tr, language)
            if not copy.exists() or copy.read_bytes() != content:
                write_atomically(copy, content)
    for stale in set(source_files(target)) - set(wanted):
        stale.unlink()
