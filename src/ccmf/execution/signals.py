"""How a process that solves is stopped: by Ctrl-C, by SIGTERM, by its run's end or by the clock."""

import os
import signal
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

import psutil

STOPPED = 130
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
WATCH_SECONDS = 0.5
# An exception could leave these halfway through loading a module or a kernel.
LOADERS = ("importlib", "numba", "llvmlite")


class OutOfTime(BaseException):
    """A deadline has passed. It is no `Exception`, so that no user's function catches it."""


@contextmanager
def ending_at(deadline: float | None) -> Iterator[None]:
    """Raise `OutOfTime` in the block at this `time.monotonic`.

    Only the main thread can be interrupted. Any other is stopped before its next block.
    """

    def ring(_number: int, frame: FrameType | None) -> None:
        modules = (own.f_globals.get("__name__", "") for own, _ in traceback.walk_stack(frame))
        if not any(module.startswith(LOADERS) for module in modules):
            raise OutOfTime

    if deadline and (left := deadline - time.monotonic()) <= 0:
        raise OutOfTime
    if not deadline or threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGALRM, ring)
    timer = signal.setitimer(signal.ITIMER_REAL, min(left, 1e8), WATCH_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)


def stop_on_signals() -> None:
    """Make SIGTERM act as Ctrl-C does. Later signals do not disturb the ending."""

    def stop(*_: object) -> None:
        for number in STOP_SIGNALS:
            # With SIG_IGN, Python would print a traceback for a signal that has already come.
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    for number in STOP_SIGNALS:
        signal.signal(number, stop)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)


def end_with(process: int) -> None:
    """Stop this process once that one is gone, as after kill -9, which tells nobody."""

    def watch() -> None:
        while is_alive(process):
            time.sleep(WATCH_SECONDS)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def is_alive(process: int) -> bool:
    try:
        return psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def signals_held() -> Iterator[list[int]]:
    """Yield the list of the signals that have come. They take effect when the block ends."""
    held: list[int] = []

    def hold(number: int, _frame: object) -> None:
        if number == signal.SIGINT and number in held:  # a second Ctrl-C does not wait
            raise KeyboardInterrupt
        held.append(number)

    # Only the main thread can get signals.
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (*STOP_SIGNALS, signal.SIGALRM) if is_main else ()
    before = {number: signal.signal(number, hold) for number in numbers}
    try:
        yield held
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(next((own for own in held if own in STOP_SIGNALS), held[0]))
