"""The first release's source, out of the git history."""

import shutil
import subprocess
from os import pathsep
from pathlib import Path

FIRST_RELEASE = "bee9df1"
ROOT = Path(__file__).parents[1]
PACKAGES = ("schemas", "solver", "service")
NO_HISTORY = (
    f"It needs git, and the commit {FIRST_RELEASE} in this clone's history. "
    "In a shallow clone, run `git fetch --unshallow`."
)


def has_first_release() -> bool:
    command = ["git", "cat-file", "-e", f"{FIRST_RELEASE}^{{commit}}"]
    return bool(shutil.which("git")) and subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 0


def unpack_first_release(folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, *PACKAGES], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def python_path(source: Path) -> dict[str, str]:
    """The variable that makes a process run the release whose source is in this folder."""
    return {"PYTHONPATH": pathsep.join(str(source / package) for package in PACKAGES)}
