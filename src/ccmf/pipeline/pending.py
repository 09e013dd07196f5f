"""The rows that have no value yet, and the jobs that they are shared out among.

Stored solves stay out of the job graph. Snakemake deletes the output of a job whose end it did
not see, so it would throw away what was finished just before or after a kill.
"""

import itertools
import os
import pickle
import platform
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from ccmf.base.files import atomic_write
from ccmf.base.keys import key_of
from ccmf.base.memory import MemoryLimit
from ccmf.execution.solving import has_cell
from ccmf.execution.task import Task
from ccmf.pipeline.jobs import Job, groups_of, threads_for
from ccmf.store.records import Store

# The rest of a machine's memory is for Snakemake and the system.
SHARE_FOR_JOBS = 0.9
# A job on a cluster finds itself here, so that it reads neither the studies nor their images.
SAVED_JOBS = Path(".snakemake/ccmf")


class Pending:
    def __init__(
        self,
        due: Collection[Task],
        of_study: Mapping[str, Collection[str]],
        store: Store,
        cores: int | None,
        memory: MemoryLimit,
        repeats: bool = False,
    ) -> None:
        """`of_study` has the keys of each study's tasks. A cluster has no `cores`."""
        self._store, self._cores, self._repeats = store, cores, repeats
        self._memory = memory.size * (SHARE_FOR_JOBS if cores else 1)
        self.jobs: dict[str, Job] = {}
        self._markers: dict[str, list[Path]] = defaultdict(list)
        # A row that fails must stop only the studies that have it.
        by_studies: dict[tuple[str, ...], list[Task]] = defaultdict(list)
        for task in due:
            by_studies[*(name for name, keys in of_study.items() if task.row.key in keys)].append(
                task
            )
        groups = [
            (studies, "solve" if repeats else rule, tasks)
            for studies, own in by_studies.items()
            for rule, tasks in groups_of(own, bool(cores))
        ]
        shared = dict(self._cells_to_build([(rule, tasks) for _, rule, tasks in groups]))
        for studies, rule, tasks in groups:
            cells = sorted({shared[key] for key in _cells_of(tasks) if key in shared})
            marker = self._add(replace(self._job(rule, tasks), cells=cells))
            for name in studies:
                self._markers[name].append(marker)

    def markers_of(self, study: str) -> list[Path]:
        """Return the outputs of the jobs that the study waits for."""
        return self._markers[study]

    def threads_for_memory(self, needed: float) -> int:
        """A local job that needs more than one core's share of the memory runs alone."""
        return self._cores if self._cores and needed * self._cores > self._memory else 1

    def save(self) -> None:
        for key, job in self.jobs.items():
            with atomic_write(SAVED_JOBS / f"{key}.pickle") as file:
                pickle.dump(job, file)

    def _job(self, rule: str, tasks: list[Task]) -> Job:
        peak = max(task.peak_bytes for task in tasks)
        threads = max(threads_for(tasks, self._cores), self.threads_for_memory(peak))
        # A local search has all cores, so it may as well have all the memory.
        takes_all = bool(self._cores) and any(task.accuracy for task in tasks)
        run_process = platform.node(), os.getpid()
        return Job(rule, tasks, threads, self._memory, takes_all, self._repeats, [], run_process)

    def _cells_to_build(self, groups: list[tuple[str, list[Task]]]) -> Iterator[tuple[str, str]]:
        """Yield the new cells that get a job of their own, with its marker.

        These are the cells of several jobs, and on a cluster those of the rule `solve`, whose many
        cores would wait for them.
        """
        cells = [_cells_of(tasks) for _, tasks in groups]
        counts = Counter(key for own in cells for key in own)
        if not self._cores:
            counts.update(k for rule, tasks in groups if rule == "solve" for k in _cells_of(tasks))
        for key, task in {key: task for own in cells for key, task in own.items()}.items():
            if counts[key] > 1 and not has_cell(key, self._store):
                threads = self.threads_for_memory(task.bytes_to_build())
                job = replace(self._job("microstructure", [task]), threads=threads)
                yield key, str(self._add(job))

    def _add(self, job: Job) -> Path:
        """Return its marker."""
        key = unused_key(self._store, job.rule, [task.row.key for task in job.tasks])
        self.jobs[key] = job
        return self._store.marker_path(job.rule, key)


def unused_key(store: Store, rule: str, names: list[str]) -> str:
    """Return a key for a job. What a failed run has left behind must not pass for its output."""
    keys = (key_of({"rule": rule, "names": names, "run": run}) for run in itertools.count())
    return next(key for key in keys if not store.marker_path(rule, key).exists())


def saved_job(key: str) -> Job:
    return pickle.loads((SAVED_JOBS / f"{key}.pickle").read_bytes())


def _cells_of(tasks: list[Task]) -> dict[str, Task]:
    return {task.case.microstructure_key: task for task in tasks if not task.accuracy}
