"""A job's log, and how a job ends when something goes wrong."""

import atexit
import errno
import gc
import io
import os
import platform
import re
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from ccmf.base.errors import InputError
from ccmf.base.memory import OUT_OF_MEMORY
from ccmf.execution.signals import STOPPED, is_alive, stop_on_signals

FAILED = 2
OBJECTS_BETWEEN_COLLECTIONS = 100_000
STOPPED_LINE, DONE_LINE = "Stopped. The next run goes on from here.", "Done."
KILLED = "ended without a message, as when it is killed for lack of memory or time."
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
READ_ONLY = (errno.EACCES, errno.EROFS, errno.EPERM)


class _ForgivingFile(io.FileIO):
    """A log file that drops what does not fit on the disk, so that a long solve goes on."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)


@contextmanager
def case_log(path: str | Path, appends: bool = False) -> Iterator[TextIO]:
    """Yield the log file, and note in it how the work ends. All but bugs become InputErrors."""
    try:
        with suppress(FileExistsError):  # opening the file tells more plainly what is wrong
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        file = _ForgivingFile(path, "a" if appends else "w")
    except OSError as error:
        raise InputError(_explain(error) or f"{path}: {error.strerror}. Check the path.") from None
    with io.TextIOWrapper(file, "utf-8", write_through=True) as log:
        try:
            yield log
        except KeyboardInterrupt:
            print(STOPPED_LINE, file=log)
            raise
        except Exception as error:
            print(f"Error: {_explain(error) or repr(error)}", file=log)
            if message := _explain(error):
                raise InputError(message) from None
            raise


@contextmanager
def step_log(path: str | Path) -> Iterator[TextIO]:
    """Yield a log whose last line tells the end of the run whether its work was done."""
    with case_log(path) as log:
        print(signature(), file=log)
        yield log
        print(DONE_LINE, file=log)


@contextmanager
def job_log(path: str | Path) -> Iterator[TextIO]:
    """Yield the log of a job. What is no bug ends the job with a message and no traceback."""
    try:
        stop_on_signals()
        collect_garbage_rarely()
        with step_log(path) as log:
            yield log
    except KeyboardInterrupt:
        sys.exit(STOPPED)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(FAILED)


def collect_garbage_rarely() -> None:
    """Look for garbage less often. By default that takes a fifth of a short process."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    gc.freeze()
    atexit.register(gc.freeze)


def log_warnings(warnings: Iterable[str], log: TextIO) -> None:
    """Write warnings to a log, from which the run repeats them at its end."""
    log.writelines(f"Warning: {warning}\n" for warning in warnings)


def signature() -> str:
    """Return a line for a log, by which `has_ended` finds the process that writes it."""
    return f"Process {os.getpid()} on {platform.node()}."


def has_ended(log: Path) -> bool:
    """Return whether the process that signed the log ran on this machine, and is gone."""
    signed = re.compile(rf"Process (\d+) on {re.escape(platform.node())}\.")
    found = next(filter(None, map(signed.fullmatch, _lines_of(log))), None)
    return found is not None and not is_alive(int(found[1]))


def last_words(log: Path) -> tuple[float, str]:
    """Return the log's age in seconds, and its whole error or else its last line."""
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
    """Return the cause and the cure of an error in words, or None if it is a bug."""
    if isinstance(error, OSError) and error.errno in DISK_FULL:
        return f"cannot write to results/: {error.strerror}. Make room, and run again."
    if isinstance(error, OSError) and error.errno in READ_ONLY:
        return f"{error.filename}: {error.strerror}. Work in a folder that you may write to."
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    return str(error) if isinstance(error, InputError) else None
