"""How a process that solves is stopped: by Ctrl-C, by SIGTERM, or by the end of its run."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

STOPPED = 130
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
WATCH_SECONDS = 0.5


def stop_on_signals() -> None:
    """Make SIGTERM act as Ctrl-C does. Later signals do not disturb the ending."""

    def stop(*_: object) -> None:
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in STOP_SIGNALS:
        signal.signal(number, stop)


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
    numbers = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, hold) for number in numbers}
    try:
        yield held
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
