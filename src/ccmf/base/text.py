"""Read the text of a file, whichever editor saved it."""

import os
from pathlib import Path

import chardet

from ccmf.base.errors import InputError

MAX_BYTES = 2_000_000
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
# What word processors and web pages put in place of plain characters.
LOOK_ALIKES = str.maketrans("\xa0\u202f\u2212", "  -", "\u200b\ufeff\x1a")


def read_text(path: Path, most: int = MAX_BYTES) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        cure = (
            f"Did you mean {path}.yaml?" if os.path.lexists(f"{path}.yaml") else "Check the path."
        )
        raise InputError(f"{path}: cannot be read ({error.strerror}). {cure}") from None
    if len(data) > most:
        raise InputError(f"{path}: exceeds {most:,} bytes. Use a range for a long sweep.")
    if not (name := chardet.detect(data, max_bytes=most, include_encodings=ENCODINGS)["encoding"]):
        raise InputError(f"{path}: is not plain text. Save it as text in UTF-8.")
    return data.decode(name, "replace").translate(LOOK_ALIKES)
