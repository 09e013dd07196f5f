"""Find the files that users name, and write files so that nobody sees half of one."""

import json
import os
import tempfile
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO


def locate(typed: str | Path, folder: Path = Path()) -> Path:
    """Return the path, also if it has Windows' backslashes or accents in another Unicode form."""
    text = os.path.expanduser(typed)  # noqa: PTH111 (Path's raises on an unknown ~user)
    slashed = text.replace("\\", "/")
    spellings = (text, slashed, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD")))
    return folder / next((s for s in spellings if os.path.lexists(folder / s)), slashed)


def is_writable(folder: Path) -> bool:
    """Return whether files can be written in the folder, which is made if it does not exist."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, content: dict[str, Any]) -> None:
    with atomic_write(path) as file:
        file.write(json.dumps(content, indent=2, allow_nan=False).encode() + b"\n")
