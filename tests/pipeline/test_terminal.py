"""A run in a pseudo-terminal, one of whose jobs is killed."""

import contextlib
import os
import pty
import re
import subprocess
import sys
import termios

import pytest
from support import write_study

# Seed 1 is killed, as the kernel does it when memory runs out.
DOOMED = """
import os, signal, sys
import numpy as np

def doomed(shape, seed: int):
    if seed == 1:
        os.kill(os.getpid(), signal.SIGKILL)
    print("a line of the job", file=sys.stderr)
    return np.eye(4, dtype=int)
"""
CELL = {"kind": "python", "file": "doomed.py", "function": "doomed", "shape": [4, 4]}
STUDY = {
    "microstructure": CELL | {"phases": {0: "a", 1: "b"}},
    "boundary": "periodic",
    "gamma": {"a": 1, "b": 2},
    "sweep": {"microstructure.seed": [0, 1]},
}

pytestmark = pytest.mark.xdist_group("terminal")


@pytest.fixture(scope="module")
def output(project):
    (project.folder / "doomed.py").write_text(DOOMED)
    write_study(project.folder, STUDY)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [sys.executable, "-m", "snakemake", "-c2", "--config", "studies=study.yaml"]
    with subprocess.Popen(command, cwd=project.folder, stdout=terminal, stderr=terminal) as run:
        os.close(terminal)
        written = b""
        with contextlib.suppress(OSError):  # how Linux tells the end
            while part := os.read(screen, 4096):
                written += part
    os.close(screen)
    assert run.returncode == 1
    return written.decode()


def lines_left_on_the_screen(output):
    lines = []
    for written in output.split("\r\n"):
        line = ""
        for part in written.split("\r"):
            line = part + line[len(part) :]
        lines.append(line.rstrip())
    return [line for line in lines if line]


def test_the_progress_is_one_line_that_leaves_no_trace(output):
    assert re.search(r"\r\|.{10}\| \d\d:\d\d study: \d of 2 cases solved", output)
    lines = lines_left_on_the_screen(output)
    assert not [line for line in lines if "|" in line]
    assert any(line.endswith("a line of the job") for line in lines)


def test_it_ends_with_the_killed_job(output):
    lines = lines_left_on_the_screen(output)
    assert lines[-4:-2] == [
        "The run failed.",
        "study.yaml: 1 of 2 cases are not solved.",
    ]
    assert re.match("Error: a job ended without a message.*memory", lines[-1])
