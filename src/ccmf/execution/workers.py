"""Processes that answer one call after another, so that each loads its kernels only once.

The standard library's pools would run the main script again, and all fail when one process does.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ccmf.execution.logs import collect_garbage_rarely
from ccmf.execution.signals import STOP_SIGNALS, STOPPED, end_with, stop_on_signals

# Each solve has its own pool of threads, and nothing else gains from several.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """A copy of a function in a process of its own, which starts at the first call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._lock, self._is_stopping = function, threading.Lock(), False
        self._process: Any = None

    def call(self, *arguments: Any) -> Any:
        """Return the result, or None if the process has died. The next call then starts another."""
        messages = [arguments]
        with self._lock:
            if self._is_stopping:
                raise KeyboardInterrupt
            if self._process is None:
                messages.insert(0, (self._function,))
                command = [sys.executable, "-P", "-m", __name__, str(os.getpid())]
                pipe, environment = subprocess.PIPE, os.environ | ONE_THREAD
                # The process inherits this mask, so that no Ctrl-C interrupts its imports.
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
                self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment)
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        try:
            self._process.stdin.writelines(map(pickle.dumps, messages))
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            if self._process.wait() == STOPPED or self._is_stopping:
                raise KeyboardInterrupt from None
            self.close()
            return None

    def stop(self) -> None:
        """Ask the process to end. A running solve saves its checkpoint first."""
        with self._lock:
            self._is_stopping = True
            if self._process:
                self._process.terminate()

    def close(self) -> None:
        with self._lock:
            if process := self._process:
                process.kill()
                with suppress(BrokenPipeError), process:
                    self._process = None


def _serve() -> None:
    # What a user's function prints or reads must not get into the pipes.
    calls, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    collect_garbage_rarely()
    (function,) = pickle.load(calls)
    while calls.peek(1):
        pickle.dump(function(*pickle.load(calls)), replies)
        sys.stdout.flush()
        replies.flush()


if __name__ == "__main__":
    try:
        stop_on_signals()
        end_with(int(sys.argv[1]))
        _serve()
    except (KeyboardInterrupt, BrokenPipeError):
        os._exit(STOPPED)
