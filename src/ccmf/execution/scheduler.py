"""Sharing out solves among cores and memory, in chains that start from each other."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import pairwise
from typing import NamedTuple

from ccmf.execution.logs import KILLED, case_log
from ccmf.execution.solving import Ending, Setup, Solver, has_cell
from ccmf.execution.task import Task
from ccmf.execution.workers import Worker
from ccmf.store.records import Store

# How often a chain looks whether another has built its cell.
POLL_SECONDS = 0.2


class Chain(NamedTuple):
    """Cases of one cell that one process solves in turn."""

    tasks: list[Task]
    threads: int
    bytes: int


def chains_of(tasks: Iterable[Task]) -> list[list[Task]]:
    """Group tasks into chains, in the order of falling energies, which saves most iterations."""
    chains: dict[Hashable, list[Task]] = defaultdict(list)
    for task in tasks:
        chains[task.chain].append(task)
    return [
        sorted(chain, key=lambda task: [*task.case.material.energies.values()], reverse=True)
        for chain in chains.values()
    ]


def split_chain(chain: list[Task], work_per_core: float) -> Iterator[list[Task]]:
    """Cut up a chain that is more work than its threads' share of all."""
    share = sum(task.case.work for task in chain) / work_per_core / chain[0].threads
    count = min(math.ceil(round(share, 6)) or 1, len(chain))
    cuts = (len(chain) * part // count for part in range(count + 1))
    return (chain[start:stop] for start, stop in pairwise(cuts))


class Scheduler:
    """A queue of solves, which run in worker processes or, if one at a time, in this one."""

    def __init__(self, store: Store, setup: Setup, rows: Collection[Task]) -> None:
        self._store, self._setup, self._solver = store, setup, Solver(store, setup)
        has_several = len(rows) > 1 or any(task.accuracy for task in rows)
        self._width = setup.cores if setup.has_workers and has_several else 1
        self._work_per_core = sum(task.forecast.work for task in rows) / self._width
        self._queue: list[Chain] = []
        self._running: dict[Future, Chain] = {}
        self._pool = ThreadPoolExecutor(self._width)
        self._workers = [Worker(self._solver) for _ in range(self._width)]
        # The worker that was busy last is taken first, since a process starts at its first call.
        self._idle = [*self._workers]

    def close(self) -> None:
        """Stop the workers, after their running solves have saved a checkpoint."""
        for worker in self._workers:
            worker.stop()
        self._pool.shutdown()
        for worker in self._workers:
            worker.close()

    @property
    def has_room(self) -> bool:
        return len(self._queue) < self._width

    def add(self, tasks: Iterable[Task]) -> None:
        # Long solves go first, to end with the rest. Before a deadline, short ones tell more.
        for chain in sorted(
            chains_of(tasks), key=lambda own: own[0].case.work * (1 if own[0].deadline else -1)
        ):
            for part in split_chain(chain, self._work_per_core):
                cores = self._setup.cores
                threads = cores if self._setup.listener else min(part[0].threads, cores)
                self._queue.append(Chain(part, threads, max(task.peak_bytes for task in part)))

    def finished(self) -> list[tuple[Task, Ending]]:
        """Start the chains that fit, and return the solves of those that end soon."""
        if self._width == 1:
            return self._solve(self._queue.pop(0)) if self._queue else []
        place = 0
        # None overtakes a chain that does not fit yet, which could else wait for ever.
        while place < len(self._queue) and self._fits(chain := self._queue[place]):
            if self._awaits_its_cell(chain):
                place += 1
            else:
                self._running[self._pool.submit(self._solve, chain)] = self._queue.pop(place)
        ended = wait(self._running, POLL_SECONDS, FIRST_COMPLETED).done
        for future in ended:
            del self._running[future]
        return [solve for future in ended for solve in future.result()]

    def _fits(self, chain: Chain) -> bool:
        chains = [chain, *self._running.values()]
        return not self._running or (
            sum(own.threads for own in chains) <= self._setup.cores
            and sum(own.bytes for own in chains) <= self._setup.memory
        )

    def _awaits_its_cell(self, chain: Chain) -> bool:
        """Return whether a running chain is still building this chain's cell.

        A cell is built only once, since a user's function need not give the same one twice.
        """
        key = chain.tasks[0].case.microstructure_key
        builders = (own.tasks[0].case.microstructure_key for own in self._running.values())
        return key in builders and not has_cell(key, self._store)

    def _solve(self, chain: Chain) -> list[tuple[Task, Ending]]:
        steps = [(task, chain.threads, task is not chain.tasks[-1]) for task in chain.tasks]
        if self._width == 1:
            return [(step[0], self._solver(*step)) for step in steps]
        worker, endings = self._idle.pop(), []
        for step in steps:
            if (ending := worker.call(*step)) is None:
                ending = Ending(f"a solve {KILLED}", [])
                with case_log(self._store.log_path(f"solve-{step[0].case.key}"), True) as log:
                    print(f"Error: {ending.error}", file=log)
            endings.append((step[0], ending))
        self._idle.append(worker)
        return endings
