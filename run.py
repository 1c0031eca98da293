"""Set up a private environment in .venv, then open the book or run its tests. It needs only Python.

python run.py read    open the book (any other pestdyn command works here too)
python run.py lab     open the chapters in JupyterLab
python run.py test    run the tests; further arguments go to pytest
python run.py setup   only set up, with everything that any command needs
"""

import hashlib
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Large packages that reading does without, and the word in a command that calls for them.
ON_DEMAND = {
    "lab": {"jupyterlab", "otter-grader"},
    "--pdf": {"playwright", "pypdf"},
    "assign": {"otter-grader"},
    "grade": {"otter-grader"},
}


def needed_by(arguments: list[str]) -> set[str]:
    """The names of the packages that a command needs."""
    import tomllib  # which an older Python lacks

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    testing = arguments[0] in ("setup", "test")
    listed = project["dependencies"] + (project["optional-dependencies"]["dev"] if testing else [])
    names = {re.split("[<>=]", requirement)[0] for requirement in listed}
    if testing:
        return names
    wanted = [ON_DEMAND.get(word, set()) for word in arguments]
    return names.difference(*ON_DEMAND.values()).union(*wanted, {"hatchling", "editables"})


def _python(*arguments: str) -> None:
    subprocess.run([str(PYTHON), *arguments], cwd=ROOT, stdout=sys.stderr, check=True)


def _pip_has_its_own_index() -> bool:
    settings = subprocess.run([str(PYTHON), "-m", "pip", "config", "list"], capture_output=True, check=False)
    return bool(re.search(rb"\.(index-url|no-index|proxy)=", settings.stdout))


def install(names: set[str]) -> None:
    """Install some packages at their pinned versions, and the library."""
    pinned = ["--constraint", "requirements.txt"]
    steps = [[*pinned, *sorted(names)], ["--no-deps", "--no-build-isolation", "--editable", "."]]
    pip = ["-m", "pip", "install", "--disable-pip-version-check", "--no-compile"]
    # uv uses every core, but knows nothing of a mirror that pip has been given.
    if not _pip_has_its_own_index():
        try:
            _python(*pip, "--quiet", "--only-binary=uv", *pinned, "uv")
            for step in steps:
                _python("-m", "uv", "pip", "install", "--python", str(PYTHON), *step)
        except subprocess.CalledProcessError:
            print("The quick installer failed, so pip takes over.", file=sys.stderr)
        else:
            return
    for step in steps:
        _python(*pip, *step)


def set_up(names: set[str]) -> None:
    """Install whatever is missing or out of date."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    digest, stamp = hashlib.sha256(pins + bytes(ROOT)).hexdigest(), ENVIRONMENT / "installed-from"
    exists = PYTHON.exists() and stamp.exists()
    installed = set(stamp.read_text("utf-8").split()) if exists else set()
    if {digest, *names} <= installed:
        return
    print(f"Installing what this command needs in {ENVIRONMENT}, once.", file=sys.stderr)
    if not exists:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    install(names)
    stamp.write_text(" ".join(sorted({digest, *names, *(installed if digest in installed else ())})), "utf-8")


def main(arguments: list[str]) -> int:
    """Run one command in the environment."""
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is where an older Python arrives)
        sys.exit("The book needs Python 3.11 or later.")
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0
    # Modules are compiled on first use, not when installed. Each chapter's Python would otherwise do it again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    try:
        set_up(needed_by(arguments))
    except subprocess.CalledProcessError:
        sys.exit("Setting up failed; the message above says why. Running this command again resumes it.")
    if arguments[0] == "setup":
        return 0
    if arguments[0] == "test":
        pytest = [str(PYTHON), "-m", "pytest", "--nbval", "--numprocesses=2", "--dist=loadgroup"]
        return subprocess.call([*pytest, *arguments[1:]], cwd=ROOT)
    return subprocess.call([str(PYTHON), "-m", "pestdyn", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
