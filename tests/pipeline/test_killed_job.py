"""A run in which a solve is killed, as the kernel does it when memory runs out."""

import re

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


def test_the_run_shows_its_progress_and_ends_with_what_was_killed(project):
    (project.folder / "doomed.py").write_text(DOOMED)
    write_study(project.folder, STUDY, "job")
    # A strict tol counts as much work, so those cases get a worker each.
    strict = {"solver": {"tol": 1e-8}, "microstructure.shape": [64, 65]}
    write_study(project.folder, STUDY | {"scenarios": {"strict": strict}}, "solve")
    output = project.run("[job.yaml, solve.yaml]", "--cores", "3", status=1)
    failure = output.partition("The run failed.\n")[2]
    for name in ("job", "solve"):
        assert re.search(rf"(?m)^{name}: \d of 2 cases solved", output)
        assert f"{name}.yaml: 1 of 2 cases are not solved." in failure
    of_solve, of_job = failure.splitlines()[-2:]
    assert re.match("Error: a solve ended without a message.*memory", of_solve)
    assert re.match("Error: a job ended without a message.*memory", of_job)
