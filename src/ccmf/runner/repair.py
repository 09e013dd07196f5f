"""Setting aside the store's damaged files before a run, so that they are computed again."""

from collections.abc import Collection
from pathlib import Path

from ccmf.base.errors import InputError
from ccmf.runner.task import Task
from ccmf.store.reading import aside_path, is_damaged
from ccmf.store.records import Store


def set_aside_damaged(tasks: Collection[Task], store: Store) -> list[str]:
    """Returns a warning for each file."""
    listed = store.listed_keys()
    if not listed and not store.root.exists():
        return []
    damaged, is_needed = [], dict[str, bool]()
    for task in tasks:
        keys = [key for key in task.case.equivalent_keys if key in listed]
        bad = [path for path in map(store.solve_path, keys) if is_damaged(path)]
        will_solve = len(bad) == len(keys)
        if task.keeps_fields:
            fields = (store.fields_path(task.case.key), store.waiting_fields_path(task.case.key))
            bad += [path for path in fields if is_damaged(path, thorough=False)]
        cell = task.case.microstructure_key
        is_needed[cell] = is_needed.get(cell, False) or will_solve
        damaged += bad
    for cell, thorough in is_needed.items():
        files = (store.labels_path(cell), store.microstructure_path(cell))
        damaged += [path for path in files if is_damaged(path, thorough)]
    return [_set_aside(path) for path in dict.fromkeys(damaged)]


def _set_aside(path: Path) -> str:
    try:
        path.replace(aside_path(path))
    except OSError as error:
        raise InputError(
            f"{path}: is damaged, and cannot be set aside ({error.strerror}). Delete it."
        ) from None
    return f"{path}: was damaged, and is set aside as {aside_path(path).name} to be computed again."
