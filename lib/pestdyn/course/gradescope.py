"""An assignment as an autograder for Gradescope, or for Otter's own containers."""

import contextlib
import json
import os
import shutil
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from pestdyn.course.folder import Key
from pestdyn.course.otter_tests import hidden_test, require_otter
from pestdyn.files import write_atomically

_LIBRARY = Path(__file__).resolve().parents[1]
_NEEDED = "babel contourpy filelock matplotlib numpy openpyxl pandas psutil scipy statsmodels tqdm"
_LOOK_UP = '''\
"""Finds the expected answers of whoever handed this in."""

import json
from pathlib import Path

STUDENTS = {students!r}


def expected_for(variables):
    """Gradescope says who that is. Elsewhere, the notebook's own student_id has to do."""
    metadata = Path(__file__).resolve().parents[1] / "submission_metadata.json"
    users = json.loads(metadata.read_bytes()).get("users") if metadata.exists() else None
    labels = [user.get(part) for user in users or () for part in ("email", "sid")] or [variables.get("student_id")]
    for label in labels:
        for known_as, expected in STUDENTS:
            if str(label).strip().casefold() in known_as:
                return expected
    raise LookupError("This student's e-mail address or id is not in the class list.")
'''


def export_autograder(folder: str | os.PathLike[str], path: str | os.PathLike[str]) -> None:
    """Write the zip file to upload. It holds the key, so it is not for students."""
    key = Key.load(folder)
    require_otter()
    from otter.generate import main as generate

    students = [
        (
            sorted({label.casefold() for label in (student.id, *student.identifiers())}),
            key.expected[student.id],
        )
        for student in key.students
    ]
    with tempfile.TemporaryDirectory() as name:
        staging = Path(name).resolve()
        # The library is not on a package index, so it travels beside the submission.
        left_out = shutil.ignore_patterns("__pycache__", "_book", "assignments", "site", "cli")
        shutil.copytree(_LIBRARY, staging / "pestdyn", ignore=left_out)
        write_atomically(staging / "answer_key.py", _LOOK_UP.format(students=students))
        imports = "from answer_key import expected_for\nfrom pestdyn.course.answers import agrees, plain"
        for question in key.questions:
            test = hidden_test(question, imports, f"expected_for(env)[{question.name!r}]")
            write_atomically(staging / "tests" / f"{question.name}.py", test)
        pins = [f"{package}=={version(package)}" for package in _NEEDED.split()]
        write_atomically(staging / "requirements.txt", "\n".join(pins))
        write_atomically(staging / "otter_config.json", json.dumps({"show_hidden": True}))
        with contextlib.chdir(staging):
            generate(files=["pestdyn", "answer_key.py"], python_version="{}.{}".format(*sys.version_info))
        write_atomically(path, (staging / "autograder.zip").read_bytes())
