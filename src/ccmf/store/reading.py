"""Reading the store's files, and setting aside those that are damaged."""

import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ccmf.accuracy.estimate import Estimate
from ccmf.base.errors import InputError
from ccmf.base.keys import key_of

FORMAT = 2
RESULT_NAMES = ("gamma_eff", "lower", "upper", "status", "iterations", "seconds")
# The parsers raise these on bad content. zipfile raises RuntimeError for a damaged flag.
_BAD_CONTENT = (EOFError, ValueError, KeyError, TypeError, RuntimeError, zipfile.BadZipFile)


class DamagedFileError(InputError):
    """A file of the store is missing, or is not what was written."""


def read_record(path: Path) -> dict[str, Any]:
    with _noticing_damage(path):
        record = json.loads(path.read_bytes())
        if record["format"] <= FORMAT:
            _require_whole(record, path)
            return record
    raise newer_format(path, record["format"])


def newer_format(path: Path, number: int) -> InputError:
    return InputError(f"{path}: has format {number}, from a newer ccmf. Upgrade ccmf.")


def sound_record(path: Path) -> dict[str, Any] | None:
    """Return the record, or None if it is missing or damaged."""
    try:
        return read_record(path)
    except DamagedFileError:
        return None


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    try:
        with _noticing_damage(path), path.open("rb") as file, np.load(file) as archive:
            return dict(archive)
    except DamagedFileError:
        # Before a run, only the archives that it is sure to need are read in full.
        with suppress(OSError):
            path.replace(aside_path(path))
        raise


def is_damaged(path: Path, thorough: bool = True) -> bool:
    """Return whether a file exists and is damaged. Only if `thorough` are its arrays read."""
    if path.suffix == ".json":
        return path.exists() and sound_record(path) is None
    try:
        with _noticing_damage(path), zipfile.ZipFile(path) as archive:
            return thorough and archive.testzip() is not None
    except DamagedFileError:
        return path.exists()


def aside_path(path: Path, suffix: str = "damaged") -> Path:
    return path.with_name(f"{path.name}.{suffix}")


def _require_whole(record: dict[str, Any], path: Path) -> None:
    """Raise an error unless the record matches its key and has all that readers need."""
    is_whole = key_of(record["settings"]) == path.stem
    if path.parent.name == "estimates":
        estimate = Estimate.from_record(record["estimate"])
        if not (is_whole and (estimate.solves or estimate.limit == "time")):
            raise ValueError
        return
    if path.parent.name == "solves":
        result = record["result"]
        is_whole &= set(result) >= set(RESULT_NAMES) and "history" in record
        is_whole &= result["lower"] <= result["gamma_eff"] <= result["upper"]
        record = record["microstructure"]
    if not (is_whole and record.keys() >= {"shape", "fractions", "details"}):
        raise ValueError


@contextmanager
def _noticing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:  # the file may well be sound
        raise InputError(f"{path}: cannot be read ({error.strerror}). Ask for access.") from None
    except (OSError, AttributeError, zlib.error, *_BAD_CONTENT):
        message = f"{path}: is missing or damaged. Run again, and it will be computed again."
        raise DamagedFileError(message) from None
