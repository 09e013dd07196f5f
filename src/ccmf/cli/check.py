"""The command `ccmf check`, which validates a study and lists its cases."""

from collections.abc import Collection
from pathlib import Path

import click

from ccmf.accuracy.forecast import WORK_PER_SECOND
from ccmf.accuracy.search import MAX_WORK
from ccmf.base.errors import InputError, writing
from ccmf.base.memory import MemoryLimit, format_bytes, require_memory
from ccmf.base.wording import align, describe_shape, warn
from ccmf.execution.preflight import TooLargeError, check_before_run, without_bad_scans
from ccmf.execution.task import Task, still_due, tasks_of
from ccmf.microstructures.image import ImageKind
from ccmf.reporting.notes import notes_on_settings
from ccmf.reporting.progress import count_of
from ccmf.solver.printing import describe_duration
from ccmf.store.records import Store
from ccmf.study.reading.studies import load_studies
from ccmf.study.row import Row
from ccmf.study.study import Study


def check_study(path: Path, limit: MemoryLimit, store: Store) -> Study:
    """Make the checks of a run's start. The rows are listed also if one of them cannot fit."""
    studies = [without_bad_scans(study, store) for study in load_studies([path]).values()]
    try:
        checked = check_before_run(studies, store, limit)
    except TooLargeError as error:
        tasks = tasks_of(studies)
        _list_rows(studies, tasks, still_due(tasks.values(), store))
        raise InputError(f"{error} To check it for a cluster, give --mem-mb.") from None
    _list_rows(studies, checked.tasks, checked.due)
    warn(*checked.warnings, *(note for study in studies for note in notes_on_settings(study)))
    return next(iter(studies))


def preview_cells(study: Study, path: Path) -> None:
    from ccmf.figures.canvas.style import save_figure
    from ccmf.figures.cell import plot_cells, previewed_rows  # matplotlib is slow to import

    for row in previewed_rows(study.rows):
        require_memory(Task(row.case, study.path).bytes_to_build(), "making a cell")
    kinds = study.kinds
    if path.resolve() in {kind.file.resolve() for kind in kinds if isinstance(kind, ImageKind)}:
        raise InputError(f"--preview would overwrite the image {path}. Give another name.")
    figure = plot_cells(study)
    with writing(path):
        save_figure(figure, path)


def _list_rows(studies: Collection[Study], tasks: dict[str, Task], due: list[Task]) -> None:
    click.echo("\n\n".join(_describe_study(study, tasks, due) for study in studies))


def _describe_study(study: Study, tasks: dict[str, Task], due: list[Task]) -> str:
    lines = [_describe_row(study, row, tasks[row.key]) for row in study.rows]
    missing = [tasks[task.row.key].forecast for task in due if task.row.key in study.needed_rows]
    peak = max(tasks[key].of(tasks[key].forecast.largest).peak_bytes for key in study.needed_rows)
    summary = (
        f"{study.name}: {count_of(study.rows)}, {len(missing)} still to solve; "
        f"the largest needs {format_bytes(peak)} of memory."
    )
    if study.accuracy and missing:
        seconds = sum(forecast.work for forecast in missing) / WORK_PER_SECOND
        summary += (
            f"\nThey take roughly {describe_duration(seconds)} of one core. The solves, the "
            "largest grid and the time are guesses, which the scatter of the cells can change "
            "tenfold.\nStored solves shorten the time."
        )
        if MAX_WORK in (forecast.work for forecast in missing):
            summary += " The target may take far longer; without a high time_limit it is missed."
    table = align([[*lines[0]], *([*line.values()] for line in lines)])
    return f"{table}\n\n{summary}"


def _describe_row(study: Study, row: Row, task: Task) -> dict[str, str]:
    _, largest, solves, work = task.forecast
    values = {name: row.value(name) for name in (*study.varying, "normal", "boundary")}
    cost = {"solves": str(solves), "time": describe_duration(work / WORK_PER_SECOND)}
    return {
        "point" if row.accuracy else "case": row.key,
        **{name: "-" if value is None else str(value) for name, value in values.items()},
        "voxels": describe_shape(largest.microstructure.grid()),
        "memory": format_bytes(task.of(largest).peak_bytes),
        **(cost if row.accuracy else {}),
    }
