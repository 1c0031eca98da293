"""The time from a fresh copy to the first page of `python run.py read`, against the first release's."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

import psutil
from timing import report

from pestdyn.location import book_root

FIRST_RELEASE = "186a159"


def seconds_to_first_page(commit: str, folder: Path) -> float:
    """With no environment, no downloaded package and no font cache."""
    archive = folder / "source.zip"
    subprocess.run(["git", "archive", "--output", str(archive), commit], cwd=book_root(), check=True)
    shutil.unpack_archive(archive, folder / "book")
    caches = {name: str(folder / name) for name in ("PIP_CACHE_DIR", "UV_CACHE_DIR", "MPLCONFIGDIR")}
    command = [sys.executable, "run.py", "read", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    started = time.perf_counter()
    with psutil.Popen(command, cwd=folder / "book", env=os.environ | caches, **pipes) as reading:
        try:
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"Pests" in direct.open(f"{reading.stdout.readline().strip()}book/index.html").read()
            return time.perf_counter() - started
        finally:
            for process in [*reading.children(recursive=True), reading]:
                process.kill()


if __name__ == "__main__":
    times = []
    for commit in (FIRST_RELEASE, "HEAD"):
        with tempfile.TemporaryDirectory() as scratch:
            times.append(seconds_to_first_page(commit, Path(scratch)))
        print(f"{commit}: {times[-1]:.0f} s", flush=True)
    report("Time to the first page, relative to the first release", times[1] / times[0], at_most=0.6)
