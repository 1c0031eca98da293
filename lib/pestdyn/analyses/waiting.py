"""A sign of life from work that takes more than a moment."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pestdyn.language import tr

# Set to 0 where the same output is wanted from a slow machine as from a quick one.
PROGRESS_VARIABLE = "PESTDYN_PROGRESS"
PATIENCE = 2.0
_listeners: list[Callable[[str], object]] = []


def _to_standard_error(message: str) -> None:
    if sys.stderr is not None and os.environ.get(PROGRESS_VARIABLE) != "0":
        print(message, file=sys.stderr, flush=True)


@contextmanager
def showing_progress(show: Callable[[str], object] = _to_standard_error) -> Iterator[None]:
    """Say how long the work has taken, after two seconds and then now and again. Only the outermost use speaks."""
    done, began = threading.Event(), time.monotonic()

    def tick() -> None:
        pause = PATIENCE
        while not done.wait(pause):
            show(tr("Still working, after {seconds:.0f} seconds…", seconds=time.monotonic() - began))
            pause = min(2 * pause, 10)

    ticker = threading.Thread(target=tick if not _listeners else None, daemon=True)
    _listeners.append(show)
    ticker.start()
    try:
        yield
    finally:
        done.set()
        ticker.join()
        _listeners.pop()
