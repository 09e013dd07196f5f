"""The work of the rules that solve several cases in one process."""

import itertools
import math
import traceback
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TextIO

from ccmf.execution.jobs import build_microstructure, solve_case
from ccmf.execution.logs import STOPPED, job_log
from ccmf.execution.task import Task
from ccmf.store.records import Store

if TYPE_CHECKING:
    from ccmf.solver.hierarchy import ChainState

# The most that one batch takes, in units of `Case.work`.
BATCH_WORK = 2**21


@dataclass(frozen=True)
class Batch:
    """Cases that one process solves in turn."""

    tasks: tuple[Task, ...] = field(repr=False)
    # If not, they all have one microstructure, which other jobs need too.
    builds_microstructures: bool

    def megabytes(self) -> int:
        return math.ceil(max(task.peak_bytes for task in self.tasks) / 1e6)


def chains_of(tasks: Iterable[Task]) -> list[list[Task]]:
    """Each in the order of falling crack energies, which takes the fewest iterations."""
    chains: dict[Hashable, list[Task]] = defaultdict(list)
    for task in tasks:
        chains[task.chain].append(task)
    return [
        sorted(chain, key=lambda task: [*task.case.material.energies.values()], reverse=True)
        for chain in chains.values()
    ]


def solve_batch(batch: Batch, store: Store, log: TextIO | None, threads: int = 1) -> None:
    """Each solve is stored as it ends. A case that fails stops only the tables that need it."""
    for _, chain in itertools.groupby(batch.tasks, lambda task: task.chain):
        state: ChainState = {}
        for task in chain:
            if not task.is_done(store):
                left = _try_case(task, store, batch.builds_microstructures, threads, state)
                if log:
                    outcome = "FAILED" if left is None else "solved"
                    print(f"case {task.case.key}: {outcome}", file=log)
                state = left or {}


def _try_case(
    task: Task, store: Store, may_build: bool, threads: int, state: "ChainState"
) -> "ChainState | None":
    """The state that the solve leaves, or None if it fails."""
    key = task.case.microstructure_key
    try:
        with job_log(store.log_path(f"solve-{task.case.key}")) as log:
            files = (store.labels_path(key), store.microstructure_path(key))
            if may_build and not all(file.exists() for file in files):
                build_microstructure(task, store, log)
            return solve_case(task, store, threads, log, state)
    except SystemExit as end:
        if end.code == STOPPED:
            raise
    except Exception:
        traceback.print_exc()
    return None
