"""Guesses at how long a solve takes."""

import math

from ccmf.solver.solution import Progress

UNITS = (("days", 86400), ("h", 3600), ("min", 60))


class TimeLeft:
    """Follows a solve's progress. Gaps fall about as the inverse square of the iteration count."""

    def __init__(self, tol: float, max_iterations: int, time_limit: float | None) -> None:
        self._tol, self._max_iterations, self._time_limit = tol, max_iterations, time_limit
        self._gap, self._last_iteration = math.inf, math.inf
        self._first: Progress | None = None

    def after(self, step: Progress) -> float | None:
        """In seconds; None at the start, and once the solve has outlasted the guess."""
        gap = 1 - step.lower / step.upper if step.upper > 0 else 0
        if gap < self._gap and step.iteration > 0 and math.isfinite(self._gap):
            self._last_iteration = step.iteration * math.sqrt(gap / self._tol)
        self._gap = gap
        # The pace is taken from here on, since the first steps include compiling.
        first = self._first = self._first or (step if step.iteration else None)
        if not (first and first.iteration < step.iteration < self._last_iteration < math.inf):
            return None
        pace = (step.seconds - first.seconds) / (step.iteration - first.iteration)
        left = pace * (min(self._last_iteration, self._max_iterations) - step.iteration)
        return max(min(left, (self._time_limit or math.inf) - step.seconds), 0)

    def describe(self, step: Progress) -> str:
        """Words to append to a line of progress, if any."""
        left = self.after(step)
        return "" if left is None else f"; roughly {describe_duration(left)} left"


def describe_duration(seconds: float) -> str:
    for unit, length in UNITS:
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{math.ceil(seconds)} s"
