"""The solves that are still to do, and the jobs that they are shared out among.

Stored solves stay out of the job graph. Snakemake deletes the output of a job whose end it did
not see, so it would throw away what was finished just before or after a kill.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from ccmf.base.errors import InputError
from ccmf.base.keys import key_of
from ccmf.execution.batch import BATCH_WORK, Batch, chains_of
from ccmf.execution.searches import Searches, curves_of
from ccmf.execution.task import Task
from ccmf.geometry.scheme import Scheme
from ccmf.store.records import Store
from ccmf.study.row import Row
from ccmf.study.study import Study

# In units of `Case.work`. A job's start-up costs about as much as the largest small case.
SMALL_WORK = 64**3
MAX_BATCH_SIZE = 64
# With fewer small cases than this in all, each gets a job, which shows more of what happens.
MIN_CASES_TO_BATCH = 8
CHANGED = "a study has changed since the run began. Start the run again."


class PendingSolves:
    def __init__(
        self,
        tasks: dict[str, Task],
        store: Store,
        forced: Callable[[], bool],
        local_cores: int | None = None,
        unusable: Collection[Path] = (),
    ) -> None:
        """A cluster has no `local_cores`. It solves large cases side by side, and not in chains."""
        self._tasks, self._store, self._forced, self._cores = tasks, store, forced, local_cores
        listed = store.listed_keys() - {path.stem for path in unusable if path.suffix == ".json"}
        self.missing: dict[str, Task] = {}
        self._siblings: dict[str, str] = {}
        for key, task in tasks.items():
            if key in listed:
                self._siblings[task.case.microstructure_key] = key
            if key not in listed or (task.starts_cold and not task.is_done(store)):
                self.missing[key] = task

    def task(self, key: str) -> Task:
        """With a stored solve of its cell, unless all are to be solved again."""
        task = self._tasks[key]
        sibling = self._siblings.get(task.case.microstructure_key)
        return replace(task, sibling=sibling) if sibling and not self._forced() else task

    def outputs_for(self, keys: Iterable[str]) -> list[Path]:
        """The files that jobs must make, for these cases to be solved."""
        if self._forced():
            return [self._store.solve_path(key) for key in dict.fromkeys(keys)]
        missing = (key for key in keys if key in self.missing)
        paths = (self._markers.get(key) or self._store.solve_path(key) for key in missing)
        return list(dict.fromkeys(paths))

    def batch(self, key: str) -> Batch:
        """What is left of it."""
        if key in self._tasks:
            return Batch((self.task(key),), False)
        whole = self._batches.get(key) or self._chains.get(key)
        if whole is None:
            raise InputError(CHANGED)
        left = tuple(self.task(t.case.key) for t in whole.tasks if t.case.key in self.missing)
        return Batch(left or whole.tasks[:1], whole.builds_microstructures)

    @cached_property
    def _batches(self) -> dict[str, Batch]:
        """They do not depend on the store, so a job on a cluster finds the same ones."""
        batches = _by_key(_make_batches(self._tasks.values(), self._cores or 1))
        return batches if sum(len(b.tasks) for b in batches.values()) >= MIN_CASES_TO_BATCH else {}

    @cached_property
    def _chains(self) -> dict[str, Batch]:
        """Those of the missing cases that are in no batch.

        A case whose record is to be replaced is a chain of its own, under its own key: the rule
        `solve` would take the record for done.
        """
        batched = {task.case.key for batch in self._batches.values() for task in batch.tasks}
        left = {key: task for key, task in self.missing.items() if key not in batched}
        alone = {key: self.batch(key) for key in left if self._store.solve_path(key).exists()}
        tasks = (task for key, task in left.items() if not (key in alone or task.keeps_fields))
        parts = split_for(self._cores, chains_of(tasks)) if self._cores else ()
        return alone | _by_key(Batch(tuple(part), False) for part in parts if len(part) > 1)

    @cached_property
    def _markers(self) -> dict[str, Path]:
        """The output of each missing case's batch or chain."""
        markers: dict[str, Path] = {}
        store = self._store
        for jobs, path_of in ((self._batches, store.batch_path), (self._chains, store.chain_path)):
            for key, job in jobs.items():
                if cases := [task.case.key for task in job.tasks if task.case.key in self.missing]:
                    markers |= dict.fromkeys(cases, _new_marker(path_of, key))
        return markers


class PendingSearches:
    """A local run has a job for each study, whose points share all cores; a cluster, each curve."""

    def __init__(
        self, studies: Iterable[Study], store: Store, forced: Callable[[], bool], is_local: bool
    ) -> None:
        self._store, self._forced, self._is_local = store, forced, is_local
        self.points: dict[str, Row] = {}
        self._own: dict[Path, list[Row]] = {}
        for study in studies:
            own = {
                p.key: p for p in [r for r in study.rows if r.accuracy] if p.key not in self.points
            }
            self.points |= own
            self._own[study.path] = [*own.values()]

    @cached_property
    def unsettled(self) -> set[str]:
        """Those that are not stored, or that stopped for lack of memory, which may have grown."""
        store = self._store
        return {
            key
            for key, point in self.points.items()
            if not store.has_value(point) or store.read_estimate(point).limit == "memory"
        }

    def missing(self) -> list[Row]:
        return [p for key, p in self.points.items() if self._forced() or key in self.unsettled]

    def outputs_for(self, points: Iterable[Row]) -> list[Path]:
        due = (point.key for point in points if self._forced() or point.key in self.unsettled)
        return list(dict.fromkeys(self._markers[key] for key in due))

    def job(self, key: str) -> Searches:
        """What is left of it."""
        if key not in self._jobs:
            raise InputError(CHANGED)
        whole, due = self._jobs[key], {point.key for point in self.missing()}
        left = tuple(point for point in whole.points if point.key in due)
        return Searches(left or whole.points, whole.source, self._forced())

    @cached_property
    def _jobs(self) -> dict[str, Searches]:
        jobs = (
            Searches(tuple(points), path)
            for path, own in self._own.items()
            for points in ([own] if self._is_local else curves_of(own))
        )
        return {job.key: job for job in jobs if job.points}

    @cached_property
    def _markers(self) -> dict[str, Path]:
        markers = {key: _new_marker(self._store.search_path, key) for key in self._jobs}
        return {point.key: markers[key] for key, job in self._jobs.items() for point in job.points}


def _new_marker(path_of: Callable[[str, str], Path], key: str) -> Path:
    """One that a failed run left behind must not pass for this run's."""
    paths = (path_of(key, str(run)) for run in itertools.count())
    return next(path for path in paths if not path.exists())


def _by_key(batches: Iterable[Batch]) -> dict[str, Batch]:
    return {key_of({"cases": [task.case.key for task in b.tasks]}): b for b in batches}


def _make_batches(tasks: Iterable[Task], cores: int) -> Iterator[Batch]:
    families: dict[str, list[Task]] = defaultdict(list)
    for chain in chains_of(tasks):
        families[chain[0].case.microstructure_key] += chain
    whole_families = []
    for family in families.values():
        small = [task for task in family if _is_small(task)]
        if len(small) == len(family) and _load(small) <= 1:
            whole_families.append(small)
        else:
            yield from (Batch(part, False) for part in _fill([task] for task in small))
    # One batch would leave the other cores idle, but each must repay its start.
    work = sum(task.case.work for family in whole_families for task in family)
    count = max(min(cores, int(work / SMALL_WORK)), 1)
    for first in range(count):
        yield from (Batch(part, True) for part in _fill(whole_families[first::count]))


def _fill(groups: Iterable[list[Task]]) -> Iterator[tuple[Task, ...]]:
    batch: list[Task] = []
    load = 0.0
    for group in groups:
        if batch and load + _load(group) > 1:
            yield tuple(batch)
            batch, load = [], 0
        batch += group
        load += _load(group)
    if batch:
        yield tuple(batch)


def _load(tasks: list[Task]) -> float:
    """The share of a batch that they take."""
    return sum(max(task.case.work / BATCH_WORK, 1 / MAX_BATCH_SIZE) for task in tasks)


def _is_small(task: Task) -> bool:
    is_plain = not (task.keeps_fields or task.case.scheme is Scheme.COMPARISON)
    return task.case.work <= SMALL_WORK and is_plain


def split_for(cores: int, chains: list[list[Task]]) -> Iterator[list[Task]]:
    """Cut up each chain that is more work than its threads' share of all."""
    works = [sum(task.case.work for task in chain) for chain in chains]
    per_core = sum(works) / cores
    for chain, work in zip(chains, works, strict=True):
        count = min(math.ceil(round(work / per_core / chain[0].threads, 6)) or 1, len(chain))
        cuts = (len(chain) * part // count for part in range(count + 1))
        yield from (chain[start:stop] for start, stop in pairwise(cuts))
