"""Numbers and arrays in one file: a line of JSON, the arrays as .npy, and the SHA-256 of it all."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ccmf.base.files import atomic_write

DIGEST_BYTES = hashlib.sha256().digest_size
CHUNK_BYTES = 2**24


class _Signing:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self.digest = file, hashlib.sha256()

    def write(self, data: bytes) -> None:
        self.digest.update(data)
        self._file.write(data)


def write_state(path: Path, header: dict[str, Any], arrays: Iterable[np.ndarray]) -> None:
    with atomic_write(path) as file:
        signing = _Signing(file)
        signing.write(json.dumps(header, default=np.generic.item).encode() + b"\n")
        for array in arrays:
            np.save(signing, array, allow_pickle=False)
        file.write(signing.digest.digest())


def read_header(file: BinaryIO) -> dict[str, Any]:
    """Empty if any byte of the file has changed. Otherwise `np.load` can go on with the arrays."""
    digest, left = hashlib.sha256(), os.fstat(file.fileno()).st_size - DIGEST_BYTES
    while left > 0 and (chunk := file.read(min(left, CHUNK_BYTES))):
        digest.update(chunk)
        left -= len(chunk)
    if file.read() != digest.digest():
        return {}
    file.seek(0)
    return json.loads(file.readline())
