"""A run in which a solve is killed, as the kernel does it when memory runs out."""

import re

import pytest
from support import write_study

DOOMED = """
import os, signal, sys, time
import numpy as np

def doomed(shape, seed: int):
    if seed == 1:
        time.sleep(4)
        os.kill(os.getpid(), signal.SIGKILL)
    print("a line of the job", file=sys.stderr)
    return np.zeros(shape, int)
"""
CELL = {"kind": "python", "file": "doomed.py", "function": "doomed", "shape": [64, 64]}
STUDY = {
    "microstructure": CELL | {"phases": {0: "a", 1: "b"}, "subvoxels": 1},
    "boundary": "periodic",
    "gamma": {"a": 1, "b": 2},
    "sweep": {"microstructure.seed": [0, 1]},
}


# A strict tol counts as much work, so those cases get a worker each.
@pytest.mark.parametrize(("tol", "killed"), [(1e-3, "a job"), (1e-8, "a solve")])
def test_the_run_shows_its_progress_and_ends_with_what_was_killed(project, tol, killed):
    (project.folder / "doomed.py").write_text(DOOMED)
    output = project.run(write_study(project.folder, STUDY | {"solver": {"tol": tol}}), status=1)
    assert re.search(r"(?m)^study: \d of 2 cases solved", output)
    assert re.search(r"The run failed.\n.*study.yaml: 1 of 2 cases are not solved.", output)
    assert re.match(f"Error: {killed} ended without a message.*memory", output.splitlines()[-1])
