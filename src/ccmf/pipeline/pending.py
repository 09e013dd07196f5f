"""The rows that have no value yet, and the jobs that they are shared out among.

Stored solves stay out of the job graph. Snakemake deletes the output of a job whose end it did
not see, so it would throw away what was finished just before or after a kill.
"""

import itertools
import pickle
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path

from ccmf.base.files import atomic_write
from ccmf.base.keys import key_of
from ccmf.base.memory import MemoryLimit
from ccmf.execution.solving import has_cell
from ccmf.execution.task import Task
from ccmf.pipeline.jobs import Job, groups_of, threads_for
from ccmf.store.records import Store
from ccmf.study.study import Study

# The rest of a machine's memory is for Snakemake and the system.
SHARE_FOR_JOBS = 0.9
# A job on a cluster finds itself here, so that it reads neither the studies nor their images.
SAVED_JOBS = Path(".snakemake/ccmf")


class Pending:
    """The jobs that evaluate the rows which are due, by their keys."""

    def __init__(
        self,
        due: Collection[Task],
        studies: Mapping[str, Study],
        store: Store,
        cores: int | None,
        memory: MemoryLimit,
        repeats: bool = False,
    ) -> None:
        """Share out the tasks that are `due`. On a cluster, `cores` is None."""
        self._store, self._cores, self._repeats = store, cores, repeats
        self._memory = memory.size * (SHARE_FOR_JOBS if cores else 1)
        self.jobs: dict[str, Job] = {}
        self._markers: dict[str, list[Path]] = defaultdict(list)
        # A row that fails must stop only the studies that have it.
        by_studies: dict[tuple[str, ...], list[Task]] = defaultdict(list)
        for task in due:
            asking = (name for name, study in studies.items() if task.row.key in study.needed_rows)
            by_studies[tuple(asking)].append(task)
        groups = [
            (names, "solve" if repeats else rule, tasks)
            for names, own in by_studies.items()
            for rule, tasks in groups_of(own, bool(cores))
        ]
        job_counts = Counter(key for *_, tasks in groups for key in _cells_of(tasks))
        built: dict[str, str] = {}
        for names, rule, tasks in groups:
            for key, task in (cells := _cells_of(tasks)).items():
                # On a cluster, the many cores of the rule `solve` would wait for its cell.
                has_own_job = job_counts[key] > 1 or (rule == "solve" and not cores)
                if has_own_job and key not in built and not has_cell(key, store):
                    built[key] = str(self._add("microstructure", [task], []))
            marker = self._add(rule, tasks, sorted(built[key] for key in cells if key in built))
            for name in names:
                self._markers[name].append(marker)

    def markers_of(self, study: str) -> list[Path]:
        """Return the outputs of the jobs that the study waits for."""
        return self._markers[study]

    def threads_for_memory(self, needed: float) -> int:
        """Return all cores for a local job that needs more than one core's share of the memory."""
        return self._cores if self._cores and needed * self._cores > self._memory else 1

    def save(self) -> None:
        for key, job in self.jobs.items():
            with atomic_write(SAVED_JOBS / f"{key}.pickle") as file:
                pickle.dump(job, file)

    def _add(self, rule: str, tasks: list[Task], cells: list[str]) -> Path:
        """Add a job that waits for these cells, and return its marker."""
        if rule == "microstructure":
            threads = self.threads_for_memory(tasks[0].bytes_to_build())
        else:
            peak = max(task.peak_bytes for task in tasks)
            threads = max(threads_for(tasks, self._cores), self.threads_for_memory(peak))
        key = unused_key(self._store, rule, [task.row.key for task in tasks])
        is_local = bool(self._cores)
        self.jobs[key] = Job(rule, tasks, cells, threads, self._memory, is_local, self._repeats)
        return self._store.marker_path(rule, key)


def unused_key(store: Store, rule: str, names: list[str]) -> str:
    """Return a key for a job. What a failed run has left behind must not pass for its output."""
    keys = (key_of({"rule": rule, "names": names, "run": run}) for run in itertools.count())
    return next(key for key in keys if not store.marker_path(rule, key).exists())


def saved_job(key: str) -> Job:
    return pickle.loads((SAVED_JOBS / f"{key}.pickle").read_bytes())


def _cells_of(tasks: list[Task]) -> dict[str, Task]:
    """Return one of the tasks for each single cell among them, by the cell's key."""
    return {task.case.microstructure_key: task for task in tasks if not task.accuracy}
