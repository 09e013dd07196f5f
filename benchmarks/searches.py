"""What `accuracy` takes: its time, beside the forecast and the time limit, and its memory."""

import json
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from composites import case_of
from processes import PRINT_PEAK, python
from targets.sections import SCANS
from ten_materials import TEN, overlapping
from timing import Row

import ccmf
from ccmf.accuracy.forecast import WORK_PER_SECOND
from ccmf.execution.task import Task
from ccmf.study.accuracy import Accuracy

TIME_LIMIT = 30
SEARCH = """
import json, sys, time, ccmf
started = time.process_time()
(line,) = ccmf.evaluate(json.loads(sys.argv[1])).itertuples()
print(f"{line.gamma_eff:.4f} ± {line.error:.4f}, {line.status}, {line.solves} solves")
print(time.process_time() - started)
"""
SLOW_FUNCTION = """
import time
import numpy as np

def slow(shape, seed: int = 0):
    time.sleep(4)
    return (np.random.default_rng(seed).random(shape) < 0.2).astype(int)
"""


def _search(name: str, material: dict, target: float) -> Row:
    study = json.dumps(material | {"accuracy": target})
    value, seconds, peak = python("-c", SEARCH + PRINT_PEAK, study)
    task = Task(case_of(**material, accuracy=target), Path(), accuracy=Accuracy(target=target))
    forecast = task.forecast.work / WORK_PER_SECOND
    share = int(peak) / task.of(task.forecast.largest).peak_bytes
    return (
        f"{name} to {target}",
        f"{value}; {float(seconds):.1f} s of CPU, forecast {forecast:.0f} s; "
        f"{share:.2f} of the declared memory",
    )


def ten_materials() -> Iterator[Row]:
    """Each in a new process, with the loading of its kernels."""
    yield from (_search(name, material, 0.05) for name, material in TEN.items())
    if (scan := SCANS / "glass_fibers.tif").exists():
        image = {"kind": "image", "path": str(scan), "threshold": 16050}
        glass = {"microstructure": image | {"phases": {0: "matrix", 1: "fiber"}}}
        yield _search("the glass fiber scan", glass | {"gamma": {"matrix": 1, "fiber": 10}}, 0.05)


def tighter_targets() -> Iterator[Row]:
    yield from (_search(name, TEN[name], 0.02) for name in ("round pores", "sand"))


def time_limits(names=tuple(TEN)) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        (path := Path(folder, "slow.py")).write_text(SLOW_FUNCTION)
        cell = {"kind": "python", "file": str(path), "function": "slow", "shape": [32, 32]}
        slow = {"microstructure": cell | {"phases": {0: "a", 1: "b"}}, "gamma": {"a": 1, "b": 3}}
        studies = {name: TEN[name] for name in names} | {
            "a function of 4 s a cell": slow | {"boundary": "periodic"},
            "62 % holes in 2D": overlapping(0.62, cell={"shape": [64, 64]}),
        }
        for name, study in studies.items():
            started, accuracy = time.monotonic(), {"target": 0.001, "time_limit": TIME_LIMIT}
            (line,) = ccmf.evaluate(study | {"accuracy": accuracy}).itertuples()
            yield (
                f"{name}: wall time over a time_limit of {TIME_LIMIT} s",
                f"{(time.monotonic() - started) / TIME_LIMIT:.2f}; "
                f"{line.gamma_eff:.3f} ± {line.error:.3f} from {line.solves} solves",
            )
