"""What the workflow has to make: the answers to all that its rules ask."""

import math
import os
from functools import cached_property
from pathlib import Path

from ccmf.base.keys import key_of
from ccmf.execution.preflight import check_before_run, previewed_cases, without_bad_scans
from ccmf.execution.task import FIELD_BYTES_PER_VOXEL, INTERPRETER_BYTES, Task
from ccmf.pipeline.flags import Flags
from ccmf.pipeline.jobs import Job
from ccmf.pipeline.pending import Pending, saved_job, unused_key
from ccmf.pipeline.plots import Plots, grouped_figures
from ccmf.pipeline.renewal import Renewal
from ccmf.store.paths import (
    RESULTS,
    current_outputs,
    outputs_of,
    preview_file,
    settings_file,
    stale_outputs,
)
from ccmf.store.reading import FORMAT
from ccmf.store.records import STORE
from ccmf.study.figure_specs.selection import rows_with_fields
from ccmf.study.reading.studies import load_studies, overlaid_paths
from ccmf.study.study import Study

# The memory of Python with pandas and matplotlib, and a table or a figure of curves.
DRAWING_BYTES = 2 * INTERPRETER_BYTES


class Plan:
    """The studies of a run. Where a job reads the Snakefile again, it has none."""

    def __init__(self, paths: list[Path], flags: Flags) -> None:
        self.paths, self.flags = paths, flags
        self.studies = {n: without_bad_scans(s, STORE) for n, s in load_studies(paths).items()}
        self.tasks, self.due, self.warnings = check_before_run(
            self.studies.values(), STORE, flags.memory
        )
        self._current = {n: current_outputs(s, RESULTS / n) for n, s in self.studies.items()}
        self.previews = {
            name: {case.microstructure_key: Task(case, s.path) for case in previewed_cases(s)}
            for name, s in self.studies.items()
        }

    @cached_property
    def pending(self) -> Pending:
        """The jobs that solve. They are made late, since --forcerun is not known at first."""
        flags = self.flags
        due = self.tasks.values() if flags.is_forced else self.due
        pending = Pending(due, self.studies, STORE, flags.cores, flags.memory, flags.is_forced)
        if not (flags.cores or flags.is_dry_run):
            pending.save()
        return pending

    def job(self, key: str) -> Job:
        return self.pending.jobs[key] if self.flags.is_main else saved_job(key)

    @cached_property
    def plots(self) -> dict[str, Plots]:
        """The jobs that draw, by their keys."""
        jobs = {}
        for name, study in self.studies.items():
            inputs = {figure.stem: self.inputs_of(name, figure.stem) for figure in study.figures}
            for figures in grouped_figures(study, inputs, self.flags.cores or 1):
                rows = rows_with_fields(study.figure(figures[0]), study.rows)
                shown = [self.tasks[row.case.key] for row in rows]
                others = self.overlaid_by(name, *figures)
                key = unused_key(STORE, "plot", [name, *figures])
                jobs[key] = Plots(study, figures, inputs[figures[0]], shown, others)
        return jobs

    def drawn_by(self, name: str, figure: str) -> Path:
        """Return the folder in which the rule `plot` leaves the figure's files."""
        jobs = self.plots.items()
        key = next(key for key, job in jobs if job.study.name == name and figure in job.figures)
        return STORE.marker_path("plot", key)

    def targets(self) -> list[Path]:
        """Return all files that the run is to make.

        They include the solves' markers, which Snakemake would not make for a table that exists.
        """
        paths = []
        for name, study in self.studies.items():
            files = [settings_file(study.key), *outputs_of(study)]
            files += map(preview_file, self.previews[name])
            paths += [*(RESULTS / name / file for file in files), *self.pending.markers_of(name)]
        return paths

    def settings_for(self, name: str, figure: str = "") -> list[Path]:
        """Return the settings' record, if they have changed for this figure or for the tables."""
        record = RESULTS / name / settings_file(self.studies[name].key)
        return [] if figure in self._current[name] else [record]

    def inputs_of(self, name: str, figure: str = "") -> list[Path]:
        """Return what a figure, or else a table, waits for. Both read the store."""
        others = self.overlaid_by(name, figure).values() if figure else ()
        paths = [*self.settings_for(name, figure), *self.pending.markers_of(name)]
        for other in others:
            paths += self.inputs_of(other.name)
        return list(dict.fromkeys(paths))

    def renewal_of(self, name: str) -> Renewal:
        study = self.studies[name]
        record = {"format": FORMAT, "study_file": os.path.relpath(study.path), **study.record()}
        record["output_keys"] = study.output_keys
        return Renewal(record, stale_outputs(study, RESULTS / name))

    def key_of_figure(self, name: str, figure: str) -> str:
        """Return a hash of the settings that the figure depends on, in other studies too."""
        others = (other.output_keys[""] for other in self.overlaid_by(name, figure).values())
        return " ".join([self.studies[name].output_keys[figure], *others])

    def place_of(self, name: str) -> str:
        """Return a hash of the study's path. The path itself would enter the report's script."""
        return key_of({"file": os.path.relpath(self.studies[name].path)})

    def overlaid_by(self, name: str, *figures: str) -> dict[str, Study]:
        """Return the studies that these figures overlay, by their paths as typed."""
        study = self.studies[name]
        paths = (overlaid_paths(study.figure(figure), study) for figure in figures)
        return {typed: self.studies[path.stem] for own in paths for typed, path in own.items()}

    def megabytes_to_draw(self, shown: list[Task]) -> int:
        sizes = (t.bytes_to_build() + FIELD_BYTES_PER_VOXEL * t.case.voxels for t in shown)
        return math.ceil((DRAWING_BYTES + max(sizes, default=0)) / 1e6)

    def threads_to_draw(self, shown: list[Task]) -> int:
        return self.pending.threads_for_memory(1e6 * self.megabytes_to_draw(shown))
