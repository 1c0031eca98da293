"""Running the notebooks on every core, while Sphinx reads the pages one at a time."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import single_nb_execution
from sphinx.application import Sphinx

from pestdyn.site.builder import PROGRESS
from pestdyn.site.figure_code import for_the_page


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_cached(cache: Any, notebook: Any) -> bool:
    try:
        cache.match_cache_notebook(notebook)
    except KeyError:
        return False
    return True


class Runner:
    """Fills Jupyter Book's cache ahead of it. A notebook that fails here is left for Jupyter Book to report."""

    def __init__(self) -> None:
        self._running: dict[str, Future[Any]] = {}

    def start(self, app: Sphinx, environment: Any, pages: list[str]) -> None:
        """Begin to run every notebook that is about to be read, unless its results are known."""
        cache = get_cache(app.config.nb_execution_cache_path)
        paths = {page: Path(environment.doc2path(page)) for page in pages}
        notebooks = {
            page: nbformat.reads(for_the_page(path.read_text("utf-8")), as_version=4)
            for page, path in paths.items()
            if path.suffix == ".ipynb"
        }
        waiting = {page: notebook for page, notebook in notebooks.items() if not _is_cached(cache, notebook)}
        finished = count(1)

        def run(page: str) -> Any:
            with TemporaryDirectory() as folder:
                result = single_nb_execution(waiting[page], folder, app.config.nb_execution_timeout, False)
            print(f"\n{PROGRESS}ran {Path(page).name} ({next(finished)} of {len(waiting)})", flush=True)
            return None if result.err else waiting[page]

        # Small matrices gain nothing from threads, and the other cores are taken.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        pool = ThreadPoolExecutor(_cores())
        self._running = {page: pool.submit(run, page) for page in waiting}
        pool.shutdown(wait=False)

    def collect(self, app: Sphinx, page: str, source: list[str]) -> None:
        """Wait for the page that is being read, and give Sphinx the text that was run."""
        if (path := Path(app.env.doc2path(page))).suffix == ".ipynb":
            source[0] = for_the_page(source[0])
        if (run := self._running.pop(page, None)) and not run.exception() and (notebook := run.result()):
            cache = get_cache(app.config.nb_execution_cache_path)
            cache.cache_notebook_bundle(
                CacheBundleIn(notebook, str(path)), check_validity=False, overwrite=True
            )
