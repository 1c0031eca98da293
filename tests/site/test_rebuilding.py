"""Building again in a checkout that has been used."""

from pestdyn.files import write_atomically
from pestdyn.location import book_root
from pestdyn.site.builder import run_jupyter_book
from pestdyn.site.editions import write_edition


def test_files_outside_the_book_neither_break_a_build_nor_start_it_over(tmp_path):
    write_edition(book_root(), tmp_path, "en")
    write_atomically(tmp_path / "book" / "only.md", "# The only page\n")
    write_atomically(tmp_path / "_toc.yml", "format: jb-book\nroot: book/only\n")
    run_jupyter_book(tmp_path, tmp_path, "en", print)
    for stray in (".pytest_cache/README.md", "notes.md", "site/_sources/page.md"):
        write_atomically(tmp_path / stray, "# Not a page\n")
    run_jupyter_book(tmp_path, tmp_path, "en", print)
    assert "0 added, 0 changed, 0 removed" in (tmp_path / "_build" / "build.log").read_text("utf-8")
