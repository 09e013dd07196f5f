"""The work of the rule `estimate`: the searches of several points, side by side on its cores."""

import math
import threading
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

from ccmf.accuracy.forecast import forecast_of
from ccmf.accuracy.search import Search
from ccmf.base.errors import InputError, naming
from ccmf.base.keys import key_of
from ccmf.execution.batch import BATCH_WORK, Batch, chains_of, solve_batch
from ccmf.execution.logs import STOPPED, alert, job_log, signature
from ccmf.execution.repair import set_aside, unusable_files
from ccmf.execution.task import Task
from ccmf.execution.workers import Worker
from ccmf.reporting.status import failure_of
from ccmf.store.reading import sound_record
from ccmf.store.records import Store
from ccmf.study.case import Case
from ccmf.study.row import Row

KILLED = "a solve ended without a message, as when it is killed for lack of memory."


@dataclass(frozen=True)
class Searches:
    """Points that one job estimates, and a study file that asks for them, for messages."""

    points: tuple[Row, ...] = field(repr=False)
    source: Path = field(repr=False)
    is_forced: bool = False

    @property
    def key(self) -> str:
        return key_of({"points": [point.key for point in self.points]})

    def megabytes(self, threads: int) -> int:
        """Enough for the largest solve that is likely, or for the first ones on every thread."""
        first = max(
            Task(c, self.source).peak_bytes for p in self.points for c in forecast_of(p).first
        )
        largest = max(Task(forecast_of(p).largest, self.source).peak_bytes for p in self.points)
        return math.ceil(max(threads * first, largest) / 1e6)


def curves_of(points: Iterable[Row]) -> list[tuple[Row, ...]]:
    """The points of a curve differ only in their energies, and so can share their graphs."""
    curves: dict[Hashable, list[Row]] = defaultdict(list)
    for point in points:
        curves[Task(forecast_of(point).first[0], Path()).chain].append(point)
    return [*map(tuple, curves.values())]


def estimate_points(job: Searches, store: Store, cores: int, megabytes: float) -> None:
    """Each estimate is stored as it ends. A point that fails stops only the tables that need it."""
    curves = sorted(
        curves_of(job.points), key=lambda curve: -sum(forecast_of(p).work for p in curve)
    )
    with _Solvers(store, cores, 1e6 * megabytes) as solvers, ThreadPoolExecutor(2 * cores) as pool:
        try:
            list(pool.map(lambda curve: _follow(curve, job, store, solvers), curves))
        finally:
            solvers.is_stopping = True


def _follow(curve: tuple[Row, ...], job: Searches, store: Store, solvers: "_Solvers") -> None:
    """Its searches go in step, so that every run makes the same chains of their solves."""
    with ExitStack() as logs:
        searches: dict[str, tuple[Row, Search, TextIO]] = {}
        for point in curve:
            log = logs.enter_context(job_log(store.log_path(f"solve-{point.key}")))
            print(signature(), file=log)
            with _ending_only(point, searches, log), naming(job.source):
                searches[point.key] = point, Search(point.case, point.accuracy, solvers.fits), log
        solved: set[str] = set()
        while searches:
            wanted = {c.key: c for _, search, _ in searches.values() for c in search.wanted}
            cases = [case for key, case in wanted.items() if key not in solved]
            missing = [case for case in cases if job.is_forced or not _result(case, store)]
            solvers.solve([Task(case, job.source) for case in missing])
            solved |= wanted.keys()
            for point, search, log in [*searches.values()]:
                with _ending_only(point, searches, log):
                    search.tell({case.key: _required(case, store) for case in search.wanted})
                    found = search.estimate
                    assert found
                    values = f"{found.gamma_eff:.4g} ± {found.error:.2g}"
                    print(f"{len(found.solves)} solves: [{values}]", file=log)
                    if not search.wanted:
                        store.write_estimate(point, found)
                        del searches[point.key]


@contextmanager
def _ending_only(point: Row, searches: dict[str, Any], log: TextIO) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        alert(f"Error: {error}", log)
        searches.pop(point.key, None)


def _result(case: Case, store: Store) -> dict[str, Any] | None:
    record = sound_record(store.solve_path(case.key))
    return record["result"] if record else None


def _required(case: Case, store: Store) -> dict[str, Any]:
    if result := _result(case, store):
        return result
    raise InputError(failure_of(case, store) or KILLED)


class _Solvers:
    """A worker for each core. The chains that they solve at once share the job's memory."""

    def __init__(self, store: Store, cores: int, memory: float) -> None:
        self._store, self._cores, self._memory = store, cores, memory
        self._free, self._change = memory, threading.Condition()
        self._pool, self._idle = ThreadPoolExecutor(cores), list[Worker]()
        self.is_stopping = False

    def __enter__(self) -> "_Solvers":
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()
        for worker in self._idle:
            worker.close()

    def fits(self, case: Case) -> bool:
        return Task(case, Path()).peak_bytes <= self._memory

    def solve(self, tasks: list[Task]) -> None:
        chains = (part for chain in chains_of(tasks) for part in _short_parts(chain))
        list(self._pool.map(self._solve, sorted(chains, key=lambda chain: -chain[0].case.work)))
        if self.is_stopping:
            raise KeyboardInterrupt

    def _solve(self, chain: list[Task]) -> None:
        # Random cells are many, and on one thread each their values do not depend on the cores.
        is_random = chain[0].case.family().is_random
        threads = 1 if is_random else min(chain[0].threads, self._cores)
        needed = max(task.peak_bytes for task in chain)
        with self._change:
            self._change.wait_for(lambda: needed <= self._free)
            if self.is_stopping:
                return
            self._free -= needed
            worker = self._idle.pop() if self._idle else Worker()
        status = worker.run(_solve_chain, chain, self._store, threads)
        with self._change:
            self.is_stopping |= status in (STOPPED, 128 - STOPPED)
            self._free += needed
            self._idle += [worker] if worker.is_alive else []
            self._change.notify_all()


def _short_parts(chain: list[Task]) -> Iterator[list[Task]]:
    length = max(int(BATCH_WORK / chain[0].case.work), 1)
    return (chain[start : start + length] for start in range(0, len(chain), length))


def _solve_chain(chain: list[Task], store: Store, threads: int) -> None:
    """It is stored only as a whole, so that after a stop each solve has the same start again."""
    set_aside(unusable_files(chain, store))
    for task in chain:
        store.solve_path(task.case.key).unlink(missing_ok=True)
    with store.holding_solves() as holding:
        solve_batch(Batch(tuple(chain), True), holding, None, threads)
