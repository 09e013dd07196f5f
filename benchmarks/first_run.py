"""What a new user waits for: the default studies with no compiled kernels, beside release 0.1.1."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from timing import Row

from ccmf.project import make_project

OLD_COMMIT = "42a2939"
REPOSITORY = Path(__file__).parents[1]


def cold_run(folder: Path, **environment: str) -> float:
    """The seconds that Snakemake takes in a folder without results."""
    command = [sys.executable, "-m", "snakemake", "--cores", "2"]
    env = os.environ | environment | {"CCMF_CACHE_DIR": str(folder / "kernels")}
    started = time.perf_counter()
    run = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)
    if run.returncode:
        sys.exit(f"The default studies failed in {folder}:\n{run.stderr}")
    return time.perf_counter() - started


def unpack_old_release(folder: Path) -> bool:
    """False outside a clone that has its commit."""
    archive = folder.with_suffix(".zip")
    command = ["git", "-C", str(REPOSITORY), "archive", f"--output={archive}", OLD_COMMIT]
    if not shutil.which("git") or subprocess.run(command, check=False).returncode:
        return False
    shutil.unpack_archive(archive, folder)
    return True


def default_studies() -> Iterator[Row]:
    name = "default studies with a cold kernel cache"
    with tempfile.TemporaryDirectory() as temporary:
        old, new = Path(temporary, "old"), Path(temporary, "new")
        if not unpack_old_release(old):
            yield name, f"needs a git clone with the commit {OLD_COMMIT}"
            return
        make_project(new)
        ours, theirs = cold_run(new), cold_run(old, PYTHONPATH=str(old / "src"))
    yield f"{name}, over those of 0.1.1", f"{ours:.0f} s / {theirs:.0f} s = {ours / theirs:.2f}"
