"""Save a solve now and then, and go on from there. Importing this module loads no Numba.

The file holds a line of JSON, the arrays as .npy, and the SHA-256 of it all.
"""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from ccmf.base.files import atomic_write
from ccmf.solver.arguments import Limits
from ccmf.solver.solution import Journal, Progress

if TYPE_CHECKING:
    from ccmf.solver.checkpoint.state import State

# Raise this when a checkpoint comes to hold other things. Older ones are then ignored.
LAYOUT = 3
DIGEST_BYTES = hashlib.sha256().digest_size
CHUNK_BYTES = 2**24


class Interrupted(KeyboardInterrupt):
    """The work has stopped because it was asked to."""


@dataclass
class Checkpoint:
    """This is the file of one solve. Trouble with it is reported to `say`, and stops nothing."""

    path: Path | None
    """Without a file, it only stops its solve when asked to."""
    period: float
    must_stop: Callable[[], bool]
    say: Callable[[str], object]

    def __post_init__(self) -> None:
        self._due = time.monotonic() + self.period

    def resume(self, state: "State", journal: Journal, limits: Limits) -> bool:
        """Load the file, if it is whole and this solve's own."""
        if self.path is None:
            return False
        try:
            file = self.path.open("rb")
        except FileNotFoundError:
            return False
        except OSError as error:
            self.say(f"Ignoring the checkpoint {self.path}: {error.strerror}.")
            return False
        with file:
            header = read_header(file)
            if flaw := _flaw(header, state, limits):
                self.say(f"Ignoring the checkpoint {self.path}: {flaw}.")
                return False
            state.restore(header["numbers"], file)
        journal.resume([Progress(*entry) for entry in header["history"]], header["seconds"])
        self.say(f"Resuming from the checkpoint of iteration {header['iteration']}.")
        return True

    def after_step(self, state: "State", journal: Journal, is_out_of_time: bool) -> None:
        must_stop = self.must_stop()
        if must_stop or is_out_of_time or time.monotonic() >= self._due:
            self._save(state, journal)
            self._due = time.monotonic() + self.period
        if must_stop:
            raise Interrupted

    def _save(self, state: "State", journal: Journal) -> None:
        if self.path is None:
            return
        header = {
            "layout": LAYOUT,
            "key": state.key,
            "iteration": state.iterations,
            "seconds": journal.seconds,
            "history": journal.entries,
            "numbers": state.numbers(),
        }
        try:
            write_state(self.path, header, state.arrays())
        except OSError as error:
            self.say(f"Warning: cannot write the checkpoint {self.path}: {error.strerror}.")
        else:
            self.say(f"Saved a checkpoint at iteration {header['iteration']}.")


def _flaw(header: dict[str, Any], state: "State", limits: Limits) -> str | None:
    if not header:
        return "it is damaged"
    if header.get("layout") != LAYOUT:
        return "another version of ccmf saved it"
    if header.get("key") != state.key:
        return "it belongs to another solve"
    # A case with a lower limit must not report what a longer solve found.
    if limits.reached(header["iteration"], header["seconds"]):
        return "it is past the limits of this solve"
    return None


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
    """Return the header, or an empty one if the file is damaged.

    `np.load` then reads the arrays.
    """
    digest, left = hashlib.sha256(), os.fstat(file.fileno()).st_size - DIGEST_BYTES
    while left > 0 and (chunk := file.read(min(left, CHUNK_BYTES))):
        digest.update(chunk)
        left -= len(chunk)
    if file.read() != digest.digest():
        return {}
    file.seek(0)
    return json.loads(file.readline())
