"""A job's log, and how a job ends when something goes wrong."""

import errno
import io
import os
import platform
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import psutil

from ccmf.base.errors import InputError
from ccmf.base.memory import OUT_OF_MEMORY
from ccmf.solver.checkpoint.saving import Interrupted

FAILED, STOPPED = 2, 130
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _ForgivingFile(io.FileIO):
    """A line that does not fit on the disk must not end a solve of hours."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)


@contextmanager
def job_log(path: str | Path) -> Iterator[TextIO]:
    """Yield the log file. What is no bug ends the job with a message and no traceback."""
    with io.TextIOWrapper(_ForgivingFile(path, "w"), "utf-8", write_through=True) as log:
        try:
            yield log
        except (Interrupted, KeyboardInterrupt):
            print("Stopped. The next run goes on from here.", file=log)
            sys.exit(STOPPED)
        except Exception as error:
            if (message := _explain(error)) is None:
                print(f"Error: {error!r}", file=log)
                raise
            alert(f"Error: {message}", log)
            sys.exit(FAILED)


def alert(message: str, log: TextIO) -> None:
    print(message, file=log)
    print(message, file=sys.stderr)


def signature() -> str:
    """A line for a log, by which `has_ended` finds the process that writes it."""
    return f"Process {os.getpid()} on {platform.node()}."


def has_ended(log: Path) -> bool:
    """Whether the process that signed the log is gone. On another machine, nobody can tell."""
    signed = re.compile(rf"Process (\d+) on {re.escape(platform.node())}\.")
    found = next(filter(None, map(signed.fullmatch, _lines_of(log))), None)
    try:
        return found is not None and psutil.Process(int(found[1])).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def last_words(log: Path) -> tuple[float, str]:
    """Its age in seconds; and its error, which may have several lines, or else its last line."""
    try:
        age, lines = time.time() - log.stat().st_mtime, _lines_of(log)
    except OSError:
        return float("inf"), ""
    errors = (place for place, line in enumerate(lines) if line.startswith("Error: "))
    return age, "\n".join(lines[next(errors, -1) :])


def warnings_in(log: Path) -> list[str]:
    warnings = (line for line in _lines_of(log) if line.startswith("Warning: "))
    return [line.removeprefix("Warning: ") for line in warnings]


def _lines_of(log: Path) -> list[str]:
    return log.read_text(encoding="utf-8", errors="replace").splitlines() if log.exists() else []


def _explain(error: Exception) -> str | None:
    if isinstance(error, OSError) and error.errno in DISK_FULL:
        return f"cannot write to results/: {error.strerror}. Make room, and run again."
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    return str(error) if isinstance(error, InputError) else None
