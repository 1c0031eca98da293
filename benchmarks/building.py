"""A cold build, a rebuild after one chapter is edited, one after the library changes, and a chapter's weight."""

import gzip
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from playwright.sync_api import sync_playwright
from timing import report

from pestdyn.location import book_root
from pestdyn.site.browser import launch_chromium


def seconds_to_build(copy: Path) -> float:
    command = [sys.executable, "-m", "pestdyn", "build", "--lang", "en", "--out", "site"]
    started = time.perf_counter()
    subprocess.run(command, cwd=copy, env=os.environ | {"PYTHONPATH": str(copy / "lib")}, check=True)
    return time.perf_counter() - started


def edit(path: Path, old: str, new: str) -> None:
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


def first_load_megabytes(pages: list[Path]) -> float:
    """The most that any of the pages asks for, each file gzipped."""
    sizes = []
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        for path in pages:
            page, asked = browser.new_page(), set()
            page.on("request", lambda request, asked=asked: asked.add(urlsplit(request.url).path))
            page.goto(path.as_uri(), wait_until="networkidle")
            sizes.append(sum(len(gzip.compress(Path(url2pathname(file)).read_bytes(), 6)) for file in asked))
            page.close()
    return max(sizes) / 1e6


def main(copy: Path) -> None:
    for name in ("lib", "book"):
        shutil.copytree(book_root() / name, copy / name)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(book_root() / name, copy)
    pages = copy / "site" / "book"
    cold = seconds_to_build(copy)
    report(
        "Heaviest chapter's first load, MB", first_load_megabytes([*pages.glob("[0-9]*.html")]), at_most=1.5
    )

    # A change to the code, so that the chapter has to run again.
    edit(copy / "book" / "06-predator-prey.ipynb", "from pestdyn", "print('Edited' + '!'); from pestdyn")
    edited = seconds_to_build(copy)
    assert "Edited!" in (pages / "06-predator-prey.html").read_text("utf-8")
    print(f"Cold build {cold:.0f} s; after editing one chapter {edited:.0f} s")
    report("Rebuild, relative to a cold build", edited / cold, at_most=0.2)

    edit(
        copy / "lib" / "pestdyn" / "figures" / "declaring" / "declaration.py",
        "Our own figure.",
        "A changed library.",
    )
    seconds_to_build(copy)
    assert not any("Our own figure." in page.read_text("utf-8") for page in pages.glob("[0-9]*.html"))
    assert "A changed library." in (pages / "01-growth.html").read_text("utf-8")
    print("A change to the library reached every chapter")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
