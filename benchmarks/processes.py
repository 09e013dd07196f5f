"""What takes a process of its own to measure: peak memory, and the time to start."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import inputs
import numpy as np
import psutil
from timing import Row, side_by_side

from ccmf.solver.memory import bytes_needed

# The peak of `getrusage` starts from the parent's memory. That in /proc does not.
PRINT_PEAK = """
status = dict(line.split(":", 1) for line in open("/proc/self/status"))
print(1024 * int(status["VmHWM"].split()[0]))
"""
SOLVE = """
import sys, numpy, ccmf
solution = ccmf.solve(numpy.load(sys.argv[1]), threads=2, boundary=sys.argv[2])
print(f"{solution.status}, {solution.iterations} iterations")
"""
BARE_START = """
import numba, pyfftw, scipy
@numba.njit(cache=True)
def double(x):
    return 2 * x
double(1.0)
"""


def python(*arguments: object) -> list[str]:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, text=True).splitlines()


def solve_alone(gamma: np.ndarray, boundary: str) -> tuple[str, float]:
    """How the solve ended, and its peak over that of an idle import, in bytes a voxel."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "gamma.npy")
        # A small solve first, so that the compiler's memory is not counted.
        for cell in (gamma[::8, ::8, ::8], gamma):
            np.save(path, cell)
            outcome, peak = python("-c", SOLVE + PRINT_PEAK, path, boundary)
    [idle] = python("-c", "import ccmf" + PRINT_PEAK)
    return outcome, (int(peak) - int(idle)) / gamma.size


def peak_memory() -> Iterator[Row]:
    for boundary in ("periodic", "mirror"):
        _, per_voxel = solve_alone(inputs.pores(256, 256, 256), boundary)
        yield f"256³, {boundary}: peak bytes a voxel, with a float32 gamma", f"{per_voxel:.1f}"


def largest_cell() -> Iterator[Row]:
    shape = (512, 512, 512)
    if bytes_needed(shape, (1, 0, 0), "periodic", 1e-3) > psutil.virtual_memory().available:
        yield "512³ pores", "too large for this machine"
        return
    outcome, per_voxel = solve_alone(inputs.pores(*shape), "periodic")
    yield "512³ pores", f"{outcome}, {per_voxel:.1f} bytes a voxel"


def start_up() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        cell, script = Path(folder, "gamma.npy"), Path(folder, "bare.py")
        np.save(cell, inputs.two_phases(inputs.spheres([32] * 3, 20, 0.25).build().labels, 0))
        script.write_text(BARE_START)
        jobs = {
            "bare": partial(python, script),
            "ccmf": partial(python, "-c", SOLVE, cell, "periodic"),
        }
        seconds = side_by_side(jobs, rounds=9)
    yield "new process: seconds to import ccmf and solve 32³", f"{seconds['ccmf']:.2f}"
    yield "the same, over imports and one cached kernel", f"{seconds['ccmf'] / seconds['bare']:.2f}"
