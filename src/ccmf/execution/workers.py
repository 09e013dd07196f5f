"""Processes that do one job after another, so that each imports and loads its kernels only once.

The standard library's pools would run the main script again, and all fail when one process does.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import IO, Any, cast

from ccmf.solver.memory import trim_heap

# Each solve has its own pool of threads, and nothing else gains from several.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# With Python's default, looking for garbage takes a fifth of a worker's start.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


class Worker:
    def __init__(self, *modules: str) -> None:
        """It imports these modules at once."""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
        )
        self._jobs = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, function: Callable[..., object], *arguments: Any) -> int:
        """The exit status that a process of its own would have had."""
        try:
            self._jobs.write(pickle.dumps((function, arguments)))
            self._jobs.flush()
            return int(self._replies.readline())
        except (BrokenPipeError, ValueError):
            return self._process.wait() or 1

    def close(self) -> None:
        """It must be idle."""
        self._process.kill()
        self._process.wait()
        self._replies.close()
        with suppress(BrokenPipeError):
            self._jobs.close()


def _serve(modules: list[str]) -> None:
    # What a user's function prints or reads must not get into the pipes.
    jobs, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", 0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    for module in modules:
        import_module(module)
    gc.freeze()
    while jobs.peek(1):
        status = _status_of(*pickle.load(jobs))
        sys.stdout.flush()
        gc.collect()
        gc.freeze()  # what outlives a job is its libraries
        trim_heap()
        replies.write(b"%d\n" % status)


def _status_of(function: Callable[..., object], arguments: tuple) -> int:
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        function(*arguments)
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else int(end.code is not None)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except Exception:
        traceback.print_exc()
        return 1
    finally:
        signal.signal(signal.SIGINT, before)
    return 0


if __name__ == "__main__":
    # Between jobs, Ctrl-C ends it without a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with suppress(BrokenPipeError):
        _serve(sys.argv[1:])
