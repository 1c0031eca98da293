"""Where the book's source is."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_PACKAGED_BOOK = PACKAGE / "_book"


def book_root() -> Path:
    """The folder that holds `_config.yml`: inside the package once installed, or else the checkout."""
    return _PACKAGED_BOOK if _PACKAGED_BOOK.is_dir() else PACKAGE.parents[1]


def chapter_files(root: Path | None = None) -> list[Path]:
    """The numbered notebooks, in order."""
    return sorted(((root or book_root()) / "book").glob("[0-9][0-9]-*.ipynb"))
