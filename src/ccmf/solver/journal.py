"""The clock of a solve, and its history."""

import time
from collections.abc import Callable

from ccmf.solver.solution import Progress

# Late in a long solve, runs end too rarely to show that it is alive.
HEARTBEAT_SECONDS = 10


class Journal:
    """Records the bounds, and tells them to a listener."""

    def __init__(self, listener: Callable[[Progress], object] | None) -> None:
        self._listener, self._started = listener, time.perf_counter()
        self.entries: list[Progress] = []
        self._last_told = 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def record(self, iteration: int, lower: float, upper: float) -> None:
        self.entries.append(Progress(iteration, self.seconds, lower, upper))
        self._tell(self.entries[-1])

    def beat(self, iteration: int) -> None:
        if self.seconds >= self._last_told + HEARTBEAT_SECONDS:
            self._tell(self.entries[-1]._replace(iteration=iteration, seconds=self.seconds))

    def resume(self, entries: list[Progress], seconds: float) -> None:
        self.entries, self._started = entries, time.perf_counter() - seconds
        for entry in entries[1:]:
            self._tell(entry)

    def _tell(self, step: Progress) -> None:
        self._last_told = step.seconds
        if self._listener is not None:
            self._listener(step)
