"""The store's damaged and wrong files, which a run sets aside so that they are computed again."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from ccmf.base.errors import InputError
from ccmf.base.wording import counted
from ccmf.execution.task import Task
from ccmf.store.corrections import why_wrong
from ccmf.store.reading import DAMAGED, aside_path, is_damaged, sound_record
from ccmf.store.records import Store
from ccmf.study.case import Case


def unusable_files(tasks: Collection[Task], store: Store) -> dict[Path, str]:
    """Each file with its reason: `DAMAGED`, or what was wrong in it."""
    if not store.root.exists():
        return {}
    listed, found = store.listed_keys(), dict[Path, str]()
    cells, needed = dict[str, Case](), set[str]()
    for task in tasks:
        case = cells[task.case.microstructure_key] = task.case
        keys = [key for key in case.equivalent_keys if key in listed]
        for key in keys:
            found |= _unusable(case, store.solve_path(key), *store.fields_paths(key))
        if all(store.solve_path(key) in found for key in keys):
            needed.add(case.microstructure_key)
        fields = store.fields_paths(case.key) if task.keeps_fields else ()
        found |= {path: DAMAGED for path in fields if is_damaged(path, thorough=False)}
    for key, case in cells.items():
        found |= _unusable(case, store.microstructure_path(key), store.labels_path(key))
        if is_damaged(store.labels_path(key), thorough=key in needed):
            found[store.labels_path(key)] = DAMAGED
    return found


def _unusable(case: Case, path: Path, *arrays: Path) -> dict[Path, str]:
    """A wrong record takes its arrays with it. It goes last, in case the run is killed."""
    if (record := sound_record(path)) is None:
        return {path: DAMAGED} if path.exists() else {}
    reason = why_wrong(case, record)
    return {file: reason for file in (*arrays, path) if file.exists()} if reason else {}


def describe_unusable(files: dict[Path, str]) -> list[str]:
    """A line for each damaged file, and one for each correction."""
    lines, solves = [], defaultdict[str, int](int)
    for path, reason in files.items():
        if reason == DAMAGED:
            aside = aside_path(path).name
            lines.append(f"{path}: is damaged, and is set aside as {aside} to be computed again.")
        elif path.parent.name == "solves":
            solves[reason] += 1
    return lines + [
        f"solving {counted(count, 'stored case')} again, since in an earlier ccmf {reason}."
        for reason, count in solves.items()
    ]


def set_aside(files: dict[Path, str]) -> None:
    for path, reason in files.items():
        try:
            path.replace(aside_path(path, DAMAGED if reason == DAMAGED else "wrong"))
        except OSError as error:
            raise InputError(
                f"{path}: is damaged or wrong, and cannot be set aside ({error.strerror}). "
                "Delete it."
            ) from None
