"""Timing on a machine whose speed drifts."""

import statistics
import time
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

Name = TypeVar("Name", bound=Hashable)
# What was measured, and the figure.
Row = tuple[str, str]


def side_by_side(
    jobs: Mapping[Name, Callable[[], object]],
    rounds: int,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[Name, float]:
    """Median seconds of each job. They take turns, after one round that is not counted."""
    seconds: dict[Name, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds + 1):
        for name, job in jobs.items():
            started = clock()
            job()
            seconds[name].append(clock() - started)
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}


def cpu_seconds(job: Callable[[], Any], rounds: int = 2) -> tuple[float, Any]:
    """The least CPU time of a job, whose first round loads its kernels, and its result."""
    seconds = []
    for _ in range(rounds):
        started, result = time.process_time(), job()
        seconds.append(time.process_time() - started)
    return min(seconds), result
