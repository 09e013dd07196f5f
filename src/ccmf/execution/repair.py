"""The store's damaged files, which a run sets aside so that they are computed again."""

from collections.abc import Collection, Iterable
from pathlib import Path

from ccmf.base.errors import InputError
from ccmf.execution.task import Task
from ccmf.store.reading import aside_path, is_damaged
from ccmf.store.records import Store


def unusable_files(tasks: Collection[Task], store: Store) -> list[Path]:
    """The damaged files among those that these tasks read."""
    if not store.root.exists():
        return []
    found, cells, needed = list[Path](), set[str](), set[str]()
    for task in tasks:
        case = task.case
        cells.add(case.microstructure_key)
        if not store.is_solved(case):
            needed.add(case.microstructure_key)
            found += filter(Path.exists, [store.solve_path(case.key)])
        fields = store.fields_paths(case.key) if task.keeps_fields else ()
        found += [path for path in fields if is_damaged(path, thorough=False)]
    for key in sorted(cells):
        paths = store.microstructure_path(key), store.labels_path(key)
        found += [path for path in paths if is_damaged(path, thorough=key in needed)]
    return found


def describe_unusable(files: Iterable[Path]) -> list[str]:
    return [
        f"{path}: is damaged, and is set aside as {aside_path(path).name} to be computed again."
        for path in files
    ]


def set_aside(files: Iterable[Path]) -> None:
    for path in files:
        try:
            path.replace(aside_path(path))
        except OSError as error:
            raise InputError(
                f"{path}: is damaged, and cannot be set aside ({error.strerror}). Delete it."
            ) from None
