"""The package as a reader installs it."""

import json
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from pestdyn.location import book_root, chapter_files


def test_the_installed_wheel_opens_the_book_without_building_again(installed):
    assert str(installed.folder) in installed.python("-c", "import pestdyn; print(pestdyn.__file__)").stdout
    command = [sys.executable, "-m", "pestdyn", "read", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=installed.folder, env=installed.environment, **pipes) as server:
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"Carlson" in direct.open(f"{address}book/01-growth.html").read()
        finally:
            server.terminate()
        assert "Building" not in server.stderr.read()


@pytest.mark.skipif(
    not (shutil.which("git") and (book_root() / ".git").exists()), reason="not a git checkout"
)
def test_installing_from_a_git_url_brings_the_chapters(empty_installation, tmp_path):
    empty_installation.install(f"git+{book_root().as_uri()}")
    empty_installation.python("-m", "pestdyn", "lab", "--copy-only", "mine")
    assert (tmp_path / "mine" / "01-growth.ipynb").exists()
    assert (tmp_path / "packages" / "pestdyn" / "_book" / "_config.yml").exists()


def test_lab_never_overwrites_a_readers_edits(cli, tmp_path):
    cli("lab", "--copy-only", tmp_path)
    edited, deleted = (tmp_path / path.name for path in chapter_files()[:2])
    edited.write_text("my notes", "utf-8")
    deleted.unlink()
    assert "Added 1 notebook" in cli("lab", "--copy-only", tmp_path)[2]
    assert edited.read_text("utf-8") == "my notes"
    assert json.loads(deleted.read_text("utf-8"))["metadata"]["pestdyn"] == {"format": 1}


def test_build_leaves_other_files_alone(cli, tmp_path):
    (tmp_path / "index.html").write_text("mine", "utf-8")
    for target, message in ((tmp_path, "holds other files"), (tmp_path / "index.html", "is a file")):
        status, _, err = cli("build", "--out", target)
        assert status == 2 and message in err
    assert (tmp_path / "index.html").read_text("utf-8") == "mine"


def test_a_notebook_of_the_first_release_still_runs(tmp_path):
    notebook = nbformat.read(Path(__file__).with_name("format-1") / "03-responses.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = [cell for cell in notebook.cells if cell.source.startswith("figures.get(")]
    assert len(shown) == 7 and all("image/png" in cell.outputs[0].data for cell in shown)
