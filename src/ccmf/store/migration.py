"""Bringing results of an earlier format up to date. No other module knows those formats.

Every record holds the settings from which its key is made. So the migration writes out what they
leave unsaid, and moves the result to the new key. No new key equals an earlier one, and an earlier
record is removed only after all that depends on it has moved. After a kill, the same steps are
therefore simply taken again.
"""

import fcntl
import glob
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import to_jsonable_python

from ccmf.base.errors import InputError
from ccmf.base.files import write_json
from ccmf.base.keys import digest_of, key_of
from ccmf.base.wording import counted
from ccmf.microstructures import KINDS
from ccmf.microstructures.kind import Kind
from ccmf.store.reading import (
    FORMAT,
    DamagedFileError,
    aside_path,
    newer_format,
    sound_record,
)
from ccmf.store.records import Store

Record = dict[str, Any]

STAMP, LOCK = "ccmf-format.json", ".ccmf-lock"
# What a study of format 1 must now state to keep its meaning. Any other setting that it lacks,
# also one that was added since, has today's default.
EARLIER_MEANINGS: Record = {"subvoxels": 1, "equilibration": 0, "separate": "none"}
# A key of format 1 left these settings out while they were unset.
EARLIER_IMAGE: Record = {"crop": "none", "channel": 0, "remove_film": False}
EARLIER_IMAGE |= {"downsample": 1, "upsample": 1, "threshold_shift": 0}
EARLIER_METHOD = {"discretization": "ccmf", "method": "admm", "penalty": "default", "stop": "gap"}
EARLIER_MAX_ITERATIONS = 50_000
# Format 1 told of a warm start only by this line in the log.
WARM_START = "Starting from the solution of a case with other crack energies."
# An image's key held these, beside the digest of the voxels that they select.
EARLIER_READING = ("dataset", "shape", "dtype", "byte_order")


def migrate(store: Store) -> str | None:
    """Bring the store up to date. Return the line that says so, or None if nothing has moved."""
    if not store.root.is_dir() or _is_current(store):
        return None
    try:
        with (store.root / LOCK).open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return None if _is_current(store) else _migrate(store)
    except OSError as error:
        if not any(_outdated(store, "solves", _solve)):
            return None  # one that is only read needs no stamp
        raise InputError(
            f"{store.root}: is from an earlier ccmf, and cannot be brought up to date "
            f"({error.strerror}). Copy it to a place with free space where you may write."
        ) from None


def study_file_of(record: Record, project: Path) -> Path:
    """Return the file that a folder's settings record is of. Before 0.2 it held only the name."""
    if "study_file" in record:
        return project / record["study_file"]
    name = f"{record['study']}.yaml"
    return min(project.rglob(f"{glob.escape(record['study'])}.y*ml"), default=project / name)


def recorded_rows(record: Record) -> Iterator[Record]:
    """Yield the cases of a folder's settings record, with settings that keep their meaning today.

    Each has the `key` under which its writer stored its value.
    """
    for row in record["cases"]:
        if record["format"] == 1:
            kind, key = row["settings"]["microstructure"], row["case"]
            model = KINDS[kind["kind"]]
            # A function's argument is no field, and may well be None.
            given = {n: v for n, v in kind.items() if v is not None or n not in model.model_fields}
            if accuracy := record.get("accuracy"):
                key = key_of({"case": key, "accuracy": accuracy, "revision": 1})
            settings = row["settings"] | {"microstructure": _earlier_meanings(model) | given}
            row = row | {"key": key, "settings": settings}
        yield row


@cache
def _stamp() -> Record:
    """Return the mark of a store that is up to date.

    It depends on the settings' names, since a new setting enters the keys with its default.
    """
    fields = [field for kind in KINDS.values() for field in kind.model_fields.values()]
    models = [*KINDS.values(), *(model for field in fields for model in _models(field.annotation))]
    names = {model.__name__: sorted(model.model_fields) for model in models}
    return {"format": FORMAT, "settings": key_of(names)}


def _is_current(store: Store) -> bool:
    path = store.root / STAMP
    try:
        stamp = json.loads(path.read_bytes())
        is_newer = stamp["format"] > FORMAT
    except (OSError, ValueError, LookupError, TypeError):
        return False
    if is_newer:
        raise newer_format(store.root, stamp["format"])
    return stamp == _stamp()


def _migrate(store: Store) -> str | None:
    cells = {old: new for old, _, new in _outdated(store, "microstructures", _cell)}
    solves = {old: key for old, key, _ in _outdated(store, "solves", _solve)}
    _move_checkpoints(store, cells)
    _update_estimates(store, solves)
    for old, key, new in _outdated(store, "solves", _solve):
        log = store.log_path(f"solve-{old}")
        if new and "started_warm" not in new:
            new["started_warm"] = log.exists() and WARM_START.encode() in log.read_bytes()
        if new and "cell_digest" not in new:
            new["cell_digest"] = _digest_of_function_cell(store, store.read_solve(old))
        fields = [store.fields_path(f"{old}.waiting"), store.fields_path(old)]
        _move(store.solve_path(old), new, fields, store.fields_path)
        if key and log.exists():
            log.replace(store.log_path(f"solve-{key}"))
    for old, new in cells.items():
        _move(store.microstructure_path(old), new, [store.labels_path(old)], store.labels_path)
    write_json(store.root / STAMP, _stamp())
    if not (solves or cells):
        return None
    wrong = sum(key is None for key in solves.values())
    kept = counted(len(solves) - wrong, "solve")
    aside = f" Set aside {wrong} more that may be wrong, to be solved again; see the changelog."
    return f"{store.root}: brought up to format {FORMAT}, with {kept}.{aside if wrong else ''}"


def _outdated(
    store: Store, folder: str, renew: Callable[[Record], Record | None]
) -> Iterator[tuple[str, str | None, Record | None]]:
    """Yield the key of each record that must move, its new key and its new content.

    A wrong record has neither of these.
    """
    for path in sorted((store.root / folder).glob("*.json")):
        if record := sound_record(path):
            new = renew(record)
            if (key := key_of(new["settings"]) if new else None) != path.stem:
                yield path.stem, key, new


def _move(path: Path, new: Record | None, arrays: list[Path], place: Callable[[str], Path]) -> None:
    """Put the new record in place of that at `path`, with its arrays, or set them all aside."""
    arrays = [file for file in arrays if file.exists()]
    if new is None:
        for file in (*arrays, path):
            file.replace(aside_path(file, "wrong"))
        return
    key = key_of(new["settings"])
    # Of two spellings of one case, that with arrays stays, since they must match their record.
    if arrays or not path.with_stem(key).exists():
        write_json(path.with_stem(key), new)
    for file in arrays:
        file.replace(place(key))
    path.unlink()


def _move_checkpoints(store: Store, cells: dict[str, Record | None]) -> None:
    if not any((store.root / "checkpoints").glob("*/*")):
        return
    records = filter(None, map(sound_record, (store.root / "solves").glob("*.json")))
    begun = [record["settings"] for record in records]
    # A solve that was stopped has no record, but its log starts with its settings.
    for log in (store.root / "logs").glob("solve-*.log"):
        with suppress(ValueError), log.open("rb") as file:
            begun.append(json.loads(file.readline()))
    for settings in begun:
        old = store.checkpoint_path(settings).parent
        if old.exists() and (cell := cells.get(settings["microstructure"])):
            new = store.checkpoint_path(_solve_settings(settings, cell)).parent
            if not new.exists():
                old.replace(new)


def _update_estimates(store: Store, solves: dict[str, str | None]) -> None:
    """Give each estimate the new keys of its solves.

    It keeps its own key, by which its study's folder finds it. `keep_estimates` copies it later.
    """
    for path in sorted((store.root / "estimates").glob("*.json")) if solves else ():
        if record := sound_record(path):
            for solve in record["estimate"]["solves"]:
                solve[0] = solves.get(solve[0]) or solve[0]
            write_json(path, _renewed(record))


def _cell(record: Record) -> Record | None:
    """Return a cell's record in today's format, or None if the cell may be wrong."""
    settings = record["settings"]
    model = KINDS.get(settings["kind"], Kind)  # a later release may have stored a new kind
    if record["format"] == 1:
        if _is_wrong_cell(record):
            return None
        earlier = _earlier_meanings(model) | {"has_geometry": "subvoxels" in settings}
        if settings["kind"] == "image":
            earlier |= EARLIER_IMAGE
            settings = {n: value for n, value in settings.items() if n not in EARLIER_READING}
        settings = {n: v for n, v in earlier.items() if n not in model.not_in_key} | settings
    return _renewed(record) | {"settings": _written_out(model, settings)}


def _solve(record: Record) -> Record | None:
    """Return a solve's record in today's format, or None if the solve may be wrong."""
    cell = _cell(record["microstructure"])
    if cell is None or (record["format"] == 1 and _is_wrong_solve(record)):
        return None
    settings = _solve_settings(record["settings"], cell)
    return _renewed(record) | {"settings": settings, "microstructure": cell}


def _solve_settings(settings: Record, cell: Record) -> Record:
    method = {"method": EARLIER_METHOD | settings["method"]} if "method" in settings else {}
    changed = method | {"microstructure": key_of(cell["settings"])}
    return {"max_iterations": EARLIER_MAX_ITERATIONS} | settings | changed


def _renewed(record: Record) -> Record:
    kept = {name: value for name, value in record.items() if name not in ("corrections", "graph")}
    return kept | {"format": FORMAT}


def _earlier_meanings(model: type[Kind]) -> Record:
    return {name: value for name, value in EARLIER_MEANINGS.items() if name in model.model_fields}


def _written_out(model: type[BaseModel], settings: Record) -> Record:
    """Return the settings with today's default for each that they lack, in nested blocks too."""
    complete, unkeyed = dict(settings), getattr(model, "not_in_key", ())
    for name, field in model.model_fields.items():
        if name in settings:
            complete[name] = _blocks_written_out(_models(field.annotation), settings[name])
        elif not (field.is_required() or name in unkeyed):
            default = field.get_default(call_default_factory=True)
            if default is not None:
                complete[name] = to_jsonable_python(default, exclude_none=True)
    return complete


def _blocks_written_out(models: list[type[BaseModel]], value: Any) -> Any:
    if isinstance(value, list):
        return [_blocks_written_out(models, item) for item in value]
    for model in models:
        with suppress(ValidationError):
            return _written_out(type(model.model_validate(value)), value)
    return value


def _models(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in _models(part)]


def _is_wrong_cell(record: Record) -> bool:
    """Return whether the cell may be one of those that CHANGELOG.md declares wrong."""
    settings, shape = record["settings"], record["shape"]
    if settings["kind"] != "image":
        return settings["kind"] == "python" and "inputs" in settings
    may_be_shifted = settings.get("subvoxels", 1) > 1 and record["details"].get("thresholds")
    may_be_colours = len(shape) == 3 and shape[2] <= 4 and settings.get("channel") != "slices"
    return _is_before_0_3(record) and bool(may_be_shifted or may_be_colours)


def _is_wrong_solve(record: Record) -> bool:
    settings, cell = record["settings"], record["microstructure"]["settings"]
    gammas, interfaces = settings["gamma"].values(), settings.get("interface", {}).values()
    is_directional = any(isinstance(gamma, list) and gamma[0] != gamma[1] for gamma in gammas)
    has_wide_necks = cell.get("subvoxels", 1) > 1 and is_directional and 0 in gammas
    lacks_an_area = 0 in interfaces and record["result"]["upper"] == 0
    return _is_before_0_3(record) and (has_wide_necks or lacks_an_area)


def _is_before_0_3(record: Record) -> bool:
    return "corrections" not in record


def _digest_of_function_cell(store: Store, solve: Record) -> str | None:
    """Return the digest that a solve from before 0.2 lacks, if a function made its cell.

    Only a function can give another cell the next time.
    """
    key, cell = solve["settings"]["microstructure"], solve["microstructure"]
    is_of_function = cell["settings"]["kind"] == "python"
    if is_of_function and sound_record(store.microstructure_path(key)) == cell:
        with suppress(DamagedFileError):
            return digest_of(store.read_cell_arrays(key))
    return None
