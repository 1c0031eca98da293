import os
import subprocess
import sys
import threading

import pytest
from filelock import FileLock

from pestdyn.language import LANGUAGES
from pestdyn.location import book_root
from pestdyn.site.browser import find_chromium
from pestdyn.site.location import subfolder
from pestdyn.site.server import loopback_server

collect_ignore = ["format-1"]


class Installation:
    """The package installed in a folder of its own, borrowing only its dependencies from this Python."""

    def __init__(self, folder):
        self.folder = folder
        self.environment = {
            **os.environ,
            "PYTHONPATH": str(folder / "packages"),
            "XDG_CACHE_HOME": str(folder),
            "GITHUB_REPOSITORY": "example/book",
        }

    def python(self, *arguments):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stderr
        return done

    def install(self, requirement):
        options = ["--no-deps", "--no-build-isolation", "--no-index", "--target", self.folder / "packages"]
        self.python("-m", "pip", "install", *options, requirement)


@pytest.fixture
def empty_installation(tmp_path):
    return Installation(tmp_path)


@pytest.fixture(scope="session")
def installed(tmp_path_factory, worker_id):
    """The wheel, installed away from the checkout, with the site that it built. Test workers share one."""
    base = tmp_path_factory.getbasetemp()
    installation = Installation((base if worker_id == "master" else base.parent) / "installed")
    folder = installation.folder
    folder.mkdir(exist_ok=True)
    with FileLock(folder / "lock"):
        if not (folder / "dist").exists():
            installation.python("-m", "build", "--no-isolation", "--outdir", folder / "dist", book_root())
            installation.install(next(folder.glob("dist/*.whl")))
            with_pdf = ["--pdf"] if find_chromium() else []
            installation.python("-m", "pestdyn", "build", "--out", folder / "public" / "course", *with_pdf)
    assert (folder / "public" / "course" / "index.html").exists(), "the site did not build"
    return installation


@pytest.fixture(scope="session")
def whole_site(installed):
    return installed.folder / "public" / "course"


@pytest.fixture(scope="session")
def whole_site_url(whole_site):
    """The site, served under a sub-path."""
    with loopback_server({"/": whole_site.parent}) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{whole_site.name}/"
        server.shutdown()


@pytest.fixture(params=LANGUAGES)
def language(request):
    return request.param


@pytest.fixture
def site(whole_site, language):
    return whole_site / subfolder(language)


@pytest.fixture
def site_url(whole_site_url, language):
    return whole_site_url + subfolder(language)
