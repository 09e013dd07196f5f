"""What `ccmf check` says of a study."""

from pathlib import Path

import click

from ccmf.accuracy.forecast import WORK_PER_SECOND, forecast_of
from ccmf.accuracy.search import MAX_WORK
from ccmf.base.errors import InputError
from ccmf.base.memory import MemoryLimit, format_bytes, require_memory
from ccmf.base.wording import align, counted, describe_shape, warn
from ccmf.execution.checkpoints import checkpoint_period
from ccmf.execution.preflight import check_images, check_labels, first_tasks, require_fit
from ccmf.execution.task import Task, tasks_of
from ccmf.microstructures.image import ImageKind
from ccmf.reporting.notes import notes_on_settings
from ccmf.solver.printing import describe_duration
from ccmf.store.records import Store
from ccmf.study.reading.studies import load_studies
from ccmf.study.row import Row
from ccmf.study.study import Study


def check_study(path: Path, limit: MemoryLimit, store: Store) -> Study:
    """Make the checks of a run's start. The cases are listed also if one of them cannot fit."""
    checkpoint_period()
    studies, warnings = load_studies([path]).values(), []
    for study in studies:
        check_labels(study)
        warnings += [*check_images(study, store, limit), *notes_on_settings(study)]
    tasks = tasks_of(studies)
    due = [task for task in tasks.values() if not store.is_solved(task.case)]
    for study in studies:
        due += first_tasks(
            (p for p in [r for r in study.rows if r.accuracy] if not store.has_value(p)), study
        )
    click.echo("\n\n".join(_describe_study(study, tasks, store) for study in studies))
    warn(*warnings)
    try:
        require_fit(due, limit)
    except InputError as error:
        raise InputError(f"{error} To check it for a cluster, give --mem-mb.") from None
    return next(iter(studies))


def preview_cells(study: Study, path: Path) -> None:
    from ccmf.figures.canvas.style import save_figure
    from ccmf.figures.cell import plot_cells, previewed_rows  # matplotlib is slow to import

    for row in previewed_rows(study):
        require_memory(Task(row.case, study.path).bytes_to_build(), "making a cell")
    kinds = (row.case.microstructure for row in study.rows)
    if path.resolve() in {kind.file.resolve() for kind in kinds if isinstance(kind, ImageKind)}:
        raise InputError(f"--preview would overwrite the image {path}. Give another name.")
    figure = plot_cells(study)
    try:
        save_figure(figure, path)
    except OSError as error:
        raise InputError(f"--preview: {path} cannot be written ({error.strerror}).") from None


def _describe_study(study: Study, tasks: dict[str, Task], store: Store) -> str:
    if study.accuracy:
        return _describe_points(study, store)
    lines = [_describe_case(study, row, tasks[row.case.key]) for row in study.rows]
    keys = {row.case.key for row in study.rows}
    missing = sum(not store.is_solved(tasks[key].case) for key in keys)
    peak = max(tasks[key].peak_bytes for key in keys)
    summary = (
        f"{study.name}: {counted(len(lines), 'case')}, {missing} still to solve; "
        f"the largest needs {format_bytes(peak)} of memory."
    )
    table = align([[*lines[0]], *([*line.values()] for line in lines)])
    return f"{table}\n\n{summary}"


def _describe_points(study: Study, store: Store) -> str:
    points, lines = [r for r in study.rows if r.accuracy], []
    for row, point in zip(study.rows, points, strict=True):
        _, largest, solves, work = forecast_of(point)
        line = _describe_case(study, row, Task(largest, study.path))
        cost = {"solves": str(solves), "time": describe_duration(work / WORK_PER_SECOND)}
        del line["case"]
        lines.append({"point": row.key} | line | cost)
    missing = {point.key: forecast_of(point).work for point in points if not store.has_value(point)}
    seconds = sum(missing.values()) / WORK_PER_SECOND
    summary = (
        f"{study.name}: {counted(len(lines), 'point')}, {len(missing)} still to solve, in roughly "
        f"{describe_duration(seconds)} of one core.\nThe solves, the largest grid and the time are "
        "guesses, which the scatter of the cells can change tenfold.\nStored solves, and a "
        "time_limit, shorten the time."
    )
    if MAX_WORK in missing.values():
        summary += " The target may take far longer; without a high time_limit it is then missed."
    table = align([[*lines[0]], *([*line.values()] for line in lines)])
    return f"{table}\n\n{summary}"


def _describe_case(study: Study, row: Row, task: Task) -> dict[str, str]:
    values = {name: row.value(name) for name in (*study.swept, "normal", "boundary")}
    return {
        "case": row.case.key,
        **({} if row.scenario is None else {"scenario": row.scenario}),
        **{name: "-" if value is None else str(value) for name, value in values.items()},
        "voxels": describe_shape(task.case.microstructure.grid()),
        "memory": format_bytes(task.peak_bytes),
    }
