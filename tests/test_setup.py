"""What is installed, and what is loaded, before anything is seen."""

import runpy
import subprocess
import sys

import pytest

from pestdyn.location import book_root

needed_by = runpy.run_path(str(book_root() / "run.py"))["needed_by"]


def test_each_command_installs_only_what_it_needs():
    reading = needed_by(["read", "--lang", "es"])
    assert {"jupyter-book", "numpy"} <= reading
    assert not {"jupyterlab", "playwright", "pytest", "mypy", "otter-grader"} & reading
    assert needed_by(["lab"]) - reading == {"jupyterlab", "otter-grader"}
    assert "playwright" in needed_by(["build", "--out", "site", "--pdf"]) - needed_by(["build"])
    assert "otter-grader" in needed_by(["grade", "course/growth"])
    assert needed_by(["test"]) > reading | {"jupyterlab", "playwright", "pytest", "otter-grader"}


@pytest.mark.parametrize(
    "platform", ["x86_64-apple-darwin", "aarch64-apple-darwin", "x86_64-pc-windows-msvc"]
)
@pytest.mark.parametrize("python", ["3.11", "3.13"])
def test_the_pins_have_wheels_elsewhere(platform, python, package_index, tmp_path):
    install = [
        sys.executable,
        "-m",
        "uv",
        "pip",
        "install",
        "--dry-run",
        "--only-binary=:all:",
        "--target",
        tmp_path,
    ]
    there = ["--python", sys.executable, "--python-platform", platform, "--python-version", python]
    done = subprocess.run(
        [*install, *there, "-r", book_root() / "requirements.txt"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("command", ["--help", "--version", "fit series --help"])
def test_help_loads_no_numerical_package(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "pestdyn", *command.split()], capture_output=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}
    assert done.returncode == 0 and "pestdyn.errors" in loaded
    assert not {"numpy", "scipy", "pandas", "matplotlib", "sympy"} & loaded
