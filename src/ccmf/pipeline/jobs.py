"""The jobs that evaluate a run's rows: a few large ones, or on a cluster many side by side."""

import math
import os
import platform
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from ccmf.execution.evaluate import curves_of
from ccmf.execution.task import Task
from ccmf.geometry.scheme import Scheme
from ccmf.reporting.progress import count_of

# A case is small up to this `Case.work`, which takes about as long as starting a process.
SMALL_WORK = 64**3
# On a cluster, a batch takes at most this much work and this many cases.
BATCH_WORK, MAX_BATCH_SIZE = 2**21, 64
MIN_CASES_TO_BATCH = 8
# The solves of one step of a search seldom keep more cores busy.
CLUSTER_THREADS = 4
# The memory of the job's own process while its workers solve.
COORDINATOR_BYTES = 200_000_000


@dataclass(frozen=True)
class Job:
    """Rows that one call of `evaluate` takes. The rule `microstructure` only builds their cell."""

    rule: str
    tasks: list[Task] = field(repr=False)
    cells: list[str]
    """The markers of the jobs that build its cells."""
    threads: int
    memory_limit: float
    """The most bytes that it may declare."""
    is_local: bool
    repeats: bool
    """Whether it makes stored solves again."""
    run_process: tuple[str, int] = field(default_factory=lambda: (platform.node(), os.getpid()))
    """The machine and the number of Snakemake's process, which the job must not outlive."""

    @property
    def summary(self) -> str:
        return f"{self.tasks[0].source}, {count_of(task.row for task in self.tasks)}"

    def megabytes(self, threads: int) -> int:
        """Return enough for the largest likely solve, or for a first solve on every thread."""
        if self.rule == "microstructure":
            return math.ceil(self.tasks[0].bytes_to_build() / 1e6)
        if self.is_local and self.tasks[0].accuracy:  # a search has all cores, and so runs alone
            return math.ceil(self.memory_limit / 1e6)
        first = [task.of(case) for task in self.tasks for case in task.forecast.first]
        at_once = sorted((task.peak_bytes for task in first), reverse=True)
        at_once = at_once[: max(threads // min(task.threads for task in first), 1)]
        largest = max(task.of(task.forecast.largest).peak_bytes for task in self.tasks)
        needed = max(sum(at_once), largest) + COORDINATOR_BYTES * (threads > 1)
        return math.ceil(min(needed, self.memory_limit) / 1e6)


def groups_of(tasks: Collection[Task], is_local: bool) -> Iterator[tuple[str, list[Task]]]:
    """Yield the rule and the tasks of each job."""
    has_batches = sum(map(_is_small, tasks)) >= MIN_CASES_TO_BATCH
    chain_lengths = Counter(task.chain for task in tasks)
    by_rule: dict[str, list[Task]] = defaultdict(list)
    for task in tasks:
        if task.accuracy:
            rule = "estimate"
        elif _is_small(task):
            rule = "solve_batch" if has_batches else "solve"
        else:
            rule = "solve_chain" if is_local and chain_lengths[task.chain] > 1 else "solve"
        by_rule[rule].append(task)
    for rule, own in by_rule.items():
        yield from ((rule, part) for part in ([own] if is_local else _for_cluster(own)))


def threads_for(tasks: list[Task], cores: int | None) -> int:
    """Return the cores that these tasks can keep busy. On a cluster, `cores` is None."""
    if any(task.accuracy for task in tasks):
        return cores or CLUSTER_THREADS
    threads = [task.threads for task in tasks]
    repaid = int(sum(task.case.work for task in tasks) / SMALL_WORK) if cores else 1
    return max(min(repaid, sum(threads)), *threads)


def _for_cluster(tasks: list[Task]) -> Iterator[list[Task]]:
    """Yield the tasks of each job: a curve of points, a large case, or a batch of small cases."""
    yield from curves_of(task for task in tasks if task.accuracy)
    yield from ([task] for task in tasks if not (task.accuracy or _is_small(task)))
    yield from _batches(task for curve in curves_of(filter(_is_small, tasks)) for task in curve)


def _batches(tasks: Iterable[Task]) -> list[list[Task]]:
    batches, load = list[list[Task]](), math.inf
    for task in tasks:
        share = max(task.case.work / BATCH_WORK, 1 / MAX_BATCH_SIZE)
        if load + share > 1:
            batches.append([])
            load = 0
        batches[-1].append(task)
        load += share
    return batches


def _is_small(task: Task) -> bool:
    is_cheap = not (task.accuracy or task.case.scheme is Scheme.COMPARISON)
    return is_cheap and task.case.work <= SMALL_WORK
