"""`pestdyn read`, `lab`, `build` and `figures`."""

import subprocess
import sys
import webbrowser
from pathlib import Path

from pestdyn.cli.common import Commands, Options, add_command, print_json, say
from pestdyn.display import text_table
from pestdyn.language import LANGUAGES, speaking


def _read(options: Options) -> int:
    """Build the book if needed, and open it in the browser."""
    from pestdyn.site.builder import BuildError, build_edition, edition_folder
    from pestdyn.site.location import subfolder
    from pestdyn.site.server import loopback_server

    folders = {f"/{subfolder(language)}": edition_folder(language) for language in LANGUAGES}
    with loopback_server(folders, options.port) as server:
        try:
            build_edition(options.lang, say)
        except BuildError as error:
            say(str(error))
            return 1
        address = f"http://127.0.0.1:{server.server_port}/{subfolder(options.lang)}"
        print(address, flush=True)
        say("The book is at this address until you press Ctrl+C.")
        if not options.no_browser:
            webbrowser.open(address)
        server.serve_forever()
    return 0


def _build(options: Options) -> int:
    """Write the book as a static site, with Spanish under es/."""
    from pestdyn import site

    languages = [options.lang] if options.lang else list(LANGUAGES)
    try:
        print(*site.build(options.out, languages=languages, pdf=options.pdf, report=say), sep="\n")
    except site.BuildError as error:
        say(str(error))
        return 1
    return 0


def _lab(options: Options) -> int:
    """Open your own copy of the chapters in JupyterLab. Your edits are never overwritten."""
    from pestdyn import site
    from pestdyn.site.location import subfolder

    added = site.copy_chapters(options.folder, language=options.lang)
    folder = Path(options.folder, subfolder(options.lang)).resolve()
    say(f"Added {len(added)} notebooks to {folder}; any already there are as you left them.")
    if options.copy_only:
        return 0
    command = [sys.executable, "-m", "jupyterlab", "--ip=127.0.0.1", *(["--no-browser"] * options.no_browser)]
    return subprocess.call(command, cwd=folder)


def _figures(options: Options) -> None:
    """List the figures, or save them as SVG and PNG for slides."""
    with speaking(options.lang):
        _list_and_save(options)


def _list_and_save(options: Options) -> None:
    from tqdm import tqdm

    from pestdyn import figures

    every = [figures.get(name) for name in figures.names()]
    if options.out is not None:
        for figure in tqdm(every, desc="Drawing", unit=" figures", mininterval=1):
            for suffix in ("svg", "png"):
                figure.save(Path(options.out) / f"{figure.name}.{suffix}")
    rows = [
        {
            "source": figure.origin and figure.origin.source,
            "number": figure.origin and figure.origin.number,
            "chapter": figure.chapter,
            "status": figure.origin.status if figure.origin else "original",
            "online": figure.online,
            "name": figure.name,
            "title": figure.title,
        }
        for figure in every
    ]
    if options.json:
        print_json(rows)
    else:
        print(text_table(list(rows[0]), [[str(cell or "") for cell in row.values()] for row in rows]))


def register(commands: Commands) -> None:
    """Add the commands."""
    read, lab = add_command(commands, "read", _read), add_command(commands, "lab", _lab)
    read.add_argument("--port", type=int, default=0, help="the port to serve on (default: a free one)")
    lab.add_argument("folder", nargs="?", default="my-chapters", metavar="DIR", help="default: my-chapters")
    lab.add_argument("--copy-only", action="store_true", help="copy the chapters without starting JupyterLab")
    for parser in (read, lab):
        parser.add_argument("--no-browser", action="store_true", help="only print the address")
    build = add_command(commands, "build", _build)
    build.add_argument("--out", required=True, metavar="DIR")
    build.add_argument("--pdf", action="store_true", help="also print a PDF of each language; needs Chromium")
    build.add_argument("--lang", choices=LANGUAGES, help="build only this language")
    listing = add_command(commands, "figures", _figures)
    listing.add_argument("--out", metavar="DIR", help="save every figure here")
    listing.add_argument("--json", action="store_true", help="print JSON")
    for parser in (read, lab, listing):
        parser.add_argument("--lang", choices=LANGUAGES, default="en", help="the language (default: en)")
