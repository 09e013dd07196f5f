"""What the workflow has to make: the answers to all that its rules ask."""

import json
import math
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ccmf.base.files import write_json
from ccmf.base.keys import key_of
from ccmf.base.memory import UNLIMITED, MemoryLimit
from ccmf.execution.preflight import (
    check_images,
    check_labels,
    first_tasks,
    image_cases,
    previewed_cases,
    require_fit,
)
from ccmf.execution.repair import describe_unusable, set_aside, unusable_files
from ccmf.execution.task import FIELD_BYTES_PER_VOXEL, Task, tasks_of
from ccmf.images.reader import ImageFiles
from ccmf.pipeline.batching import PendingSearches, PendingSolves
from ccmf.pipeline.snakemake_internals import SHARE_FOR_JOBS
from ccmf.reporting.status import last_studies
from ccmf.store.paths import (
    RESULTS,
    current_outputs,
    outputs_of,
    preview_file,
    settings_file,
    values_file,
)
from ccmf.store.records import STORE
from ccmf.study.figure_specs.selection import rows_with_fields
from ccmf.study.reading.config import study_paths
from ccmf.study.reading.studies import load_studies, overlaid_paths
from ccmf.study.row import Row
from ccmf.study.study import Study

# The solves of one step of a search seldom keep more cores busy.
CLUSTER_THREADS = 4


class Plan:
    """The studies of a configuration, with their cases by key.

    Making it writes nothing. A job on a cluster makes it again, without `is_main`: it checks
    nothing and reads no image.
    """

    def __init__(
        self,
        paths: list[Path],
        is_main: bool = True,
        memory_limit: MemoryLimit = UNLIMITED,
        forced: Callable[[], bool] = lambda: False,
        local_cores: int | None = None,
    ) -> None:
        self.paths, self._is_main, self._forced = paths, is_main, forced
        self.warnings: list[str] = []
        self.studies = load_studies(paths, ImageFiles() if is_main else ImageFiles(_read_note))
        if is_main:
            for study in self.studies.values():
                check_labels(study)
                self.warnings += check_images(study, STORE, memory_limit)
        self.solves = tasks_of(self.studies.values())
        self._unusable = unusable_files(self.solves.values(), STORE) if is_main else []
        self.warnings += describe_unusable(self._unusable)
        self.pending = PendingSolves(self.solves, STORE, forced, local_cores, self._unusable)
        self.searches = PendingSearches(self.studies.values(), STORE, forced, bool(local_cores))
        self._cores, self._memory = local_cores, memory_limit.size
        if is_main:
            require_fit(self.pending.missing.values(), memory_limit)
            for study in self.studies.values():
                due = (
                    p
                    for p in [r for r in study.rows if r.accuracy]
                    if p.key in self.searches.unsettled
                )
                require_fit(first_tasks(due, study), memory_limit)
        self._current = {n: current_outputs(s, RESULTS / n) for n, s in self.studies.items()}
        self._microstructure_file = cache(_microstructure_file)
        self.images = {
            name: {case.microstructure_key: Task(case, s.path) for case in previewed_cases(s)}
            for name, s in self.studies.items()
        }
        self.microstructures = {key: t for own in self.images.values() for key, t in own.items()}
        self.microstructures |= {t.case.microstructure_key: t for t in self.solves.values()}

    @property
    def points(self) -> list[Row]:
        return [*self.searches.points.values()]

    def prepare_store(self) -> None:
        """Set aside what is unusable, and leave notes that spare the jobs reading the images."""
        set_aside(self._unusable)
        images = {i.source.key: i.source for s in self.studies.values() for _, i in image_cases(s)}
        for key, image in images.items():
            if _read_note(key) != (note := image.note):
                with suppress(OSError):  # a job without a note reads the image
                    write_json(STORE.image_note_path(key), note)

    def targets(self) -> list[Path]:
        paths = []
        for name, study in self.studies.items():
            paths += [self.settings_of(name)]
            paths += [RESULTS / name / file for file in outputs_of(study)]
            paths += [RESULTS / name / preview_file(key) for key in self.images[name]]
        return paths

    def repairs(self) -> list[Path]:
        """Solves that were set aside. Snakemake would not make them for a table that exists."""
        aside = STORE.keys_set_aside() | {path.stem for path in self._unusable}
        tasks = self.pending.missing.items() if aside else ()
        keys = (key for key, _ in tasks if key in aside)
        return self.pending.outputs_for(keys) + self.searches.outputs_for(self.points)

    def cases_solved_by(self, outputs: set[Path]) -> list[Row]:
        """By the jobs that make these files."""
        tasks = self.solves if self._forced() else self.pending.missing
        cases = (
            Row(None, t.case)
            for key, t in tasks.items()
            if outputs & {*self.pending.outputs_for([key])}
        )
        points = (p for p in self.points if outputs & {*self.searches.outputs_for([p])})
        return [*points, *cases]

    def task_to_solve(self, key: str) -> Task:
        # A job on a cluster is not told of --forcerun, so there the table alone compares cells.
        return self.pending.task(key) if self._is_main else self.solves[key]

    def settings_of(self, study: str) -> Path:
        return RESULTS / study / settings_file(self.studies[study].key)

    def settings_for(self, study: str, figure: str = "") -> list[Path]:
        """The settings' record, if they have changed for this figure, or else for the tables."""
        return [] if figure in self._current[study] else [self.settings_of(study)]

    def values_of(self, study: str) -> Path:
        return RESULTS / study / values_file(self.studies[study])

    def place_of(self, study: str) -> str:
        """A hash, since a rule's parameters are pasted into the report's script."""
        return key_of({"file": os.path.relpath(self.studies[study].path)})

    def solves_of(self, study: str) -> list[Path]:
        solves = self.pending.outputs_for(task.case.key for task in self._tasks_of(study))
        return solves + self.searches.outputs_for(
            [r for r in self.studies[study].rows if r.accuracy]
        )

    def _tasks_of(self, study: str) -> list[Task]:
        keys = (row.case.key for row in self.studies[study].rows)
        return [self.solves[key] for key in keys if key in self.solves]

    def missing_fields_of(self, study: str) -> list[Path]:
        """The table waits for these, since their solves replace the stored ones."""
        paths = (STORE.fields_path(t.case.key) for t in self._tasks_of(study) if t.keeps_fields)
        return [path for path in paths if not path.exists()]

    def overlaid_by(self, name: str, figure: str) -> dict[str, Study]:
        paths = overlaid_paths(self.studies[name].figure(figure), self.studies[name])
        return {typed: self.studies[path.stem] for typed, path in paths.items()}

    def data_of(self, name: str, figure: str) -> list[Path]:
        """What a figure is drawn from."""
        study = self.studies[name]
        studies = [study, *self.overlaid_by(name, figure).values()]
        paths = [self.values_of(other.name) for other in studies]
        if study.figure(figure).reads_solves:
            paths += self.solves_of(name)
        shown = rows_with_fields(study.figure(figure), study.rows)
        return paths + [STORE.fields_path(row.case.key) for row in shown]

    def megabytes_to_draw(self, name: str, figure: str) -> int:
        rows = rows_with_fields(self.studies[name].figure(figure), self.studies[name].rows)
        voxels = max((row.case.voxels for row in rows), default=0)
        cells = (row.case.microstructure_key for row in rows if row.case.scheme.has_graph)
        for_cell = max(map(self.megabytes_to_build, cells), default=0)
        return 1000 + for_cell + math.ceil(FIELD_BYTES_PER_VOXEL * voxels / 1e6)

    def microstructure_of(
        self, solve: str, output: Callable[[str], Path] = STORE.solve_path
    ) -> list[Path]:
        file, is_stored = self._microstructure_file(self.solves[solve].case.microstructure_key)
        # Snakemake would repeat a stored solve whenever a deleted input of it is made again.
        return [] if not (is_stored or self._forced()) and output(solve).exists() else [file]

    def microstructure_of_batch(self, key: str) -> list[Path]:
        batch = self.pending.batch(key)
        first = batch.tasks[0].case.key
        return [] if batch.builds_microstructures else self.microstructure_of(first)

    def per_solve(self, amount: Callable[[str], int]) -> int | Callable[[Any], int]:
        """A resource of the rule `solve`. Snakemake plans much faster with a plain number."""
        amounts = {key: amount(key) for key in self.solves}
        distinct = set(amounts.values())
        return (
            max(distinct, default=1)
            if len(distinct) <= 1
            else lambda wildcards: amounts[wildcards.key]
        )

    def threads_to_search(self) -> int:
        return self._cores or CLUSTER_THREADS

    def megabytes_to_search(self, key: str) -> int:
        """A local search has all cores, so it may as well have all the memory."""
        most = SHARE_FOR_JOBS * self._memory / 1e6
        if self._cores and math.isfinite(most):
            return int(most)
        return int(min(self.searches.job(key).megabytes(self.threads_to_search()), most))

    def megabytes_to_build(self, microstructure: str) -> int:
        return math.ceil(self.microstructures[microstructure].bytes_to_build() / 1e6)

    def megabytes_to_solve(self, solve: str) -> int:
        return math.ceil(self.solves[solve].peak_bytes / 1e6)


def studies_to_run(config: dict[str, Any], is_report: bool) -> list[Path]:
    """It reads config/config.yaml more forgivingly than 'configfile:' would."""
    return last_studies(STORE) if is_report and not config else study_paths(config)


def _read_note(key: str) -> dict[str, Any]:
    try:
        return dict(json.loads(STORE.image_note_path(key).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _microstructure_file(key: str) -> tuple[Path, bool]:
    """One to stand for both, since every input slows down planning; and whether both exist."""
    labels, record = STORE.labels_path(key), STORE.microstructure_path(key)
    return (record, record.exists()) if labels.exists() else (labels, False)
