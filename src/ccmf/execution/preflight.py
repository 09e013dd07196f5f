"""The checks that a run, `ccmf check` and `ccmf.evaluate` make before any long work."""

import sys
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple, cast

from ccmf.base.errors import InputError, naming
from ccmf.base.labels import label_fractions
from ccmf.base.memory import UNLIMITED, MemoryLimit
from ccmf.base.wording import describe_shape
from ccmf.execution.checkpoints import checkpoint_period
from ccmf.execution.questions import require_answers
from ccmf.execution.task import Task, still_due, tasks_of
from ccmf.images.large import LargeScan
from ccmf.images.segment import require_named
from ccmf.images.source import cure_of_size
from ccmf.microstructures.image import ImageKind
from ccmf.store.migration import migrate
from ccmf.store.reading import sound_record
from ccmf.store.recorded import keep_estimates
from ccmf.store.records import Store, stored_fractions
from ccmf.study.case import Case
from ccmf.study.row import PATH
from ccmf.study.study import Study


class TooLargeError(InputError):
    """A sound study has a case that does not fit the memory."""


class Checked(NamedTuple):
    """What the checks before a run have found."""

    tasks: dict[str, Task]
    """The tasks of all studies, by their keys."""
    due: list[Task]
    """The tasks whose results the store lacks."""
    warnings: list[str]


def check_before_run(studies: Collection[Study], store: Store, limit: MemoryLimit) -> Checked:
    """Refuse all that is known to be wrong without a solve, and find what is left to do."""
    checkpoint_period()
    if studies and (line := migrate(store)):
        print(line, file=sys.stderr)
    warnings = []
    for study in studies:
        keep_estimates(study, store)
        check_labels(study)
        warnings += check_images(study, store, limit)
    tasks = tasks_of(studies)
    due = still_due(tasks.values(), store)
    require_fit((task.of(case) for task in due for case in task.forecast.first), limit)
    for task in due:
        with naming(task.source):
            require_answers(task.case)
    return Checked(tasks, due, warnings)


def without_bad_scans(study: Study, store: Store) -> Study:
    """Return a series without the files that cannot be solved, so that they stop no others."""
    causes = {}
    for row in (row for row in study.rows if study.replicating and not store.has_value(row)):
        try:
            if isinstance(row.case.microstructure, ImageKind):
                _require_solid(row.case, _read_labels(row.case, store)[0])
            require_answers(row.case)
        except InputError as error:
            causes[row.value(PATH)] = str(error).replace(f"{study.locate(row.value(PATH))}: ", "")
    return study.without(causes)


def check_images(study: Study, store: Store, limit: MemoryLimit = UNLIMITED) -> list[str]:
    """Return the warnings on a study's images.

    Raise an InputError if one does not fit, cannot be segmented, or has a label with no phase.
    """
    largest: dict[str, Task] = {}
    for case, image in image_cases(study):
        task, settings = Task(case, study.path), image.model_dump_json()
        largest[settings] = max(largest.get(settings, task), task, key=Task.bytes_to_solve)
    warnings, mistakes = left_out_of(study), []
    for task in largest.values():
        try:
            with naming(f"{study.path}: microstructure"):
                if not study.accuracy:
                    _require_image_to_fit(task, store, limit)
                warnings += [f"{study.path}: {line}" for line in _read_labels(task.case, store)[1]]
        except InputError as error:
            mistakes.append(str(error))
    if mistakes:
        raise InputError("\n".join(dict.fromkeys(mistakes)))
    parts = {own.model_dump_json(): own for own in study.kinds if isinstance(own, ImageKind)}
    for part in (own for settings, own in parts.items() if settings not in largest):  # with inside
        warnings += [f"{study.path}: {part.path}: {line}" for line in part.read().warnings]
    return list(dict.fromkeys(warnings))


def left_out_of(study: Study) -> list[str]:
    """Return a warning for each file that a series leaves out."""
    words = "The file is left out of all tables and figures."
    return [f"{study.path}: {file}: {why} {words}" for file, why in study.left_out.items()]


def check_labels(study: Study) -> None:
    """Check the figures' labels and styles. Only those that can be wrong load matplotlib."""
    for figure in study.figures:
        with naming(f"{study.path}: figures: {figure.stem}"):
            if study.style or figure.font or getattr(figure, "colours", None):
                from ccmf.figures.canvas.user_style import style_of

                style_of(figure, study)
            if any("$" in label for label in figure.custom_labels.values()):
                from ccmf.figures.canvas.user_style import require_typesettable

                require_typesettable(figure.custom_labels)


def require_fit(tasks: Iterable[Task], limit: MemoryLimit) -> None:
    """Refuse the largest of these solves if it needs more memory than the limit."""
    # With `crop: inside` the size is known only to the job, which checks it.
    sized = (task for task in tasks if task.case.microstructure.knows_its_size())
    if largest := max(sized, key=lambda task: task.peak_bytes, default=None):
        shape = describe_shape(largest.case.microstructure.grid())
        try:
            limit.require(
                largest.peak_bytes,
                f"{largest.source}: microstructure: case {largest.case.key}, of {shape} voxels,",
                "Lower shape or count, or run on a larger machine or a cluster.",
            )
        except InputError as error:
            raise TooLargeError(str(error)) from None


def image_cases(study: Study) -> Iterator[tuple[Case, ImageKind]]:
    for row in study.rows:
        if isinstance(row.case.microstructure, ImageKind):
            yield row.case, row.case.microstructure


def previewed_cases(study: Study) -> list[Case]:
    """Return the cases whose image gets a preview. Tiles share that of the first."""
    rows = [
        (case, (image.model_dump_json(exclude={"tile"}), case.material.uses_greys))
        for case, image in image_cases(study)
    ]
    firsts = {settings: case.microstructure_key for case, settings in reversed(rows)}
    return [case for case, settings in rows if case.microstructure_key == firsts[settings]]


def _require_image_to_fit(task: Task, store: Store, limit: MemoryLimit) -> None:
    """Refuse an image before it is read, unless it is solved already, as on a cluster."""
    image = cast(ImageKind, task.case.microstructure)
    with naming(image.file):
        if image.knows_its_size() and not (store.root.exists() and store.is_solved(task.case)):
            work = f"solving {describe_shape(image.grid())} voxels"
            limit.require(task.bytes_to_solve(), work, cure_of_size(image.source.header))


def _read_labels(case: Case, store: Store) -> tuple[dict[int, float], list[str]]:
    """Return the fraction of each label in a case's image, and the warnings on the image."""
    image = cast(ImageKind, case.microstructure)
    with naming(image.file):
        if record := sound_record(store.microstructure_path(case.microstructure_key)):
            fractions, details = stored_fractions(record), record["details"]
        else:
            # The tiles of a large scan are read only when they are solved.
            untiled = {"tile": None} if type(image.scan) is LargeScan else {}
            cell = image.model_copy(update=untiled).voxel_cell()
            fractions, details = label_fractions(cell.labels), cell.details
        warnings = [*image.source.header.warnings, *details["warnings"]]
        require_named(fractions, image.phases, "phases", warnings)
    return fractions, [f"{image.path}: {warning}" for warning in warnings]


def _require_solid(case: Case, fractions: dict[int, float]) -> None:
    """Refuse a blank scan, whose value of 0 would lower the mean of its replicates."""
    if len(fractions) == 1 and not cast(ImageKind, case.microstructure).tiles:
        shares = case.material.by_phase(fractions)
        if (phase := max(shares, key=shares.__getitem__)) in case.material.pores:
            raise InputError(f"is all {phase}, with no solid. Check the file and threshold.")
