"""Build a few pages without the rest of the book, and photograph them.

python tools/preview.py OUT book/01-growth.ipynb ... [--phone] [--dark] [--lang es]

OUT gets the site, each page in screenfuls with its folds open, and each live figure. Links to pages that were
left out are reported as warnings.
"""

import argparse
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from pestdyn.files import write_atomically
from pestdyn.location import book_root
from pestdyn.site.browser import launch_chromium
from pestdyn.site.builder import BuildError, run_jupyter_book
from pestdyn.site.editions import write_edition

SCREENFUL = 1900


def build_pages(out: Path, pages: list[Path], language: str) -> Path:
    """Build a book of just these pages."""
    root = out / "source"
    write_edition(book_root(), root, language)
    write_atomically(root / "book" / "preview.md", "# Preview\n")
    names = dict.fromkeys([*(page.stem for page in pages), "workbench", "references"])
    chapters = "".join(f"- file: book/{name}\n" for name in names)
    write_atomically(root / "_toc.yml", f"format: jb-book\nroot: book/preview\nchapters:\n{chapters}")
    try:
        run_jupyter_book(root, out, language, lambda message: None)
    except BuildError as error:
        print("Links to pages that were left out are expected here:", *str(error).splitlines()[1:], sep="\n")
    return out / "_build" / "html"


def photograph(page: Page, address: str, prefix: Path) -> None:
    """Save one page's pictures."""
    page.goto(address)
    page.evaluate("async () => { await pestdyn.ready; await window.MathJax?.startup?.promise; }")
    page.add_style_tag(
        content=".bd-header-article, .bd-header, #pst-back-to-top, #pst-skip-link { display: none !important }"
        ".pestdyn-controls { position: static !important }"
    )
    for figure in page.locator("figure.pestdyn-figure:visible").all():
        figure.screenshot(path=f"{prefix}-{figure.get_attribute('id')}.png")
    page.evaluate(
        "document.querySelectorAll('.toggle-hidden').forEach(box => box.classList.remove('toggle-hidden'))"
    )
    page.wait_for_timeout(500)
    width, height = page.evaluate("[innerWidth, document.documentElement.scrollHeight]")
    for top in range(0, height, SCREENFUL):
        clip = {"x": 0, "y": top, "width": width, "height": SCREENFUL}
        page.screenshot(path=f"{prefix}-page{top // SCREENFUL + 1:02d}.png", full_page=True, clip=clip)  # type: ignore[arg-type]


def main() -> None:
    """Build and photograph."""
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("pages", type=Path, nargs="+")
    parser.add_argument("--phone", action="store_true")
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--lang", default="en")
    options = parser.parse_args()
    out = options.out.resolve()
    site = build_pages(out, options.pages, options.lang)
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(
            viewport={"width": 375 if options.phone else 900, "height": 900},
            color_scheme="dark" if options.dark else "light",
        )
        page.on("pageerror", lambda error: print("Error in the page:", error))
        for source in options.pages:
            suffix = "-phone" * options.phone + "-dark" * options.dark
            photograph(page, (site / "book" / f"{source.stem}.html").as_uri(), out / f"{source.stem}{suffix}")
    print(*sorted(path.name for path in out.glob("*.png")))


if __name__ == "__main__":
    main()
