"""Building the site with Jupyter Book."""

import os
import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from filelock import FileLock

from pestdyn.errors import InputError
from pestdyn.files import write_atomically
from pestdyn.language import LANGUAGE_VARIABLE, LANGUAGES, checked_language
from pestdyn.location import book_root
from pestdyn.site.browser import require_chromium
from pestdyn.site.editions import write_edition
from pestdyn.site.location import book_digest, subfolder, work_folder

# Set when the other editions can be reached from this one, which a bare `jupyter-book build` cannot promise.
TWINS_VARIABLE = "PESTDYN_LINK_TWINS"
# Begins a line of the build's output that is meant for the reader.
PROGRESS = "pestdyn: "

Report = Callable[[str], object]


class BuildError(RuntimeError):
    """Jupyter Book failed or warned. The message holds what it said."""


def run_jupyter_book(root: Path, work: Path, language: str, report: Report) -> None:
    """Build `root` into `work/_build/html`, with warnings as errors."""
    program = "from jupyter_book.cli.main import main; main()"
    command = [
        sys.executable,
        "-c",
        program,
        "build",
        str(root),
        "--path-output",
        str(work),
        "-W",
        "--keep-going",
    ]
    settings = {
        "PYTHONUTF8": "1",
        "PYTHONUNBUFFERED": "1",
        "NO_COLOR": "1",
        "PESTDYN_PROGRESS": "0",
        LANGUAGE_VARIABLE: language,
        TWINS_VARIABLE: "1",
    }
    log = []
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env=os.environ | settings,
    ) as process:
        for row in process.stdout or ():
            log.append(row := re.sub(r"\x1b\[[\d;]*[mK]", "", row).rstrip())
            if row.startswith(PROGRESS):
                report(f"{LANGUAGES[language]}: {row.removeprefix(PROGRESS)}")
            elif row.startswith("preparing documents"):
                report(f"{LANGUAGES[language]}: writing the pages")
    write_atomically(work / "_build" / "build.log", "\n".join(log))
    if process.returncode:
        # Sphinx would skip a page that it has read before, and with it the warning.
        (work / "_build" / ".doctrees" / "environment.pickle").unlink(missing_ok=True)
        problems = [row for row in log if re.search("WARNING:|ERROR:|Error", row)] or log[-20:]
        raise BuildError(
            "\n".join(["The book did not build.", *problems[:40], f"See {work / '_build' / 'build.log'}"])
        )


def edition_folder(language: str) -> Path:
    """Where one language's pages are once they are built."""
    return work_folder() / language / "_build" / "html"


def build_edition(language: str, report: Report) -> Path:
    """Bring one language's pages up to date, and return their folder."""
    root, work, site = book_root(), work_folder() / checked_language(language), edition_folder(language)
    stamp = work / "built-from"
    work.mkdir(parents=True, exist_ok=True)
    with FileLock(work / "lock"):
        digest = book_digest(root)
        if not ((site / "index.html").exists() and stamp.exists() and stamp.read_text("utf-8") == digest):
            report(
                f"{LANGUAGES[language]}: building. Every chapter is run the first time, which takes a minute or two."
            )
            stamp.unlink(missing_ok=True)
            if language != "en":
                write_edition(root, root := work / "source", language)
            run_jupyter_book(root, work, language, report)
            write_atomically(stamp, digest)
    return site


def build(
    out: str | os.PathLike[str],
    *,
    languages: Sequence[str] = tuple(LANGUAGES),
    pdf: bool = False,
    report: Report = lambda message: None,
) -> list[Path]:
    """Write the site into `out`, with Spanish under `out/es`. Returns each front page, then each PDF.

    `report` is called with lines of progress.
    """
    target = Path(out)
    if target.exists():
        if not target.is_dir():
            raise InputError(f"{target} is a file; the site needs a folder.")
        is_ours = any(
            (target / subfolder(language) / "_static" / "pestdyn.js").exists() for language in LANGUAGES
        )
        if any(target.iterdir()) and not is_ours:
            raise InputError(
                f"{target} holds other files. Choose a new or empty folder, or an earlier build."
            )
    if pdf:
        require_chromium()
    with ThreadPoolExecutor() as pool:
        sites = list(pool.map(lambda language: build_edition(language, report), languages))
    made = []
    for language, site in zip(languages, sites, strict=True):
        for path in site.rglob("*"):
            if path.is_file():
                write_atomically(target / subfolder(language) / path.relative_to(site), path.read_bytes())
        made.append(target / subfolder(language) / "index.html")
    if pdf:
        from pestdyn.site.pdf import write_pdfs

        for language in languages:
            report(f"{LANGUAGES[language]}: printing the PDF")
        made += write_pdfs({language: target / subfolder(language) for language in languages})
    return made
