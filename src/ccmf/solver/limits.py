"""When a solve stops."""

from typing import NamedTuple

from ccmf.solver.arguments import DEFAULT_MAX_ITERATIONS, DEFAULT_TOL
from ccmf.solver.solution import Status


class Limits(NamedTuple):
    tol: float = DEFAULT_TOL
    max_iterations: int = DEFAULT_MAX_ITERATIONS
    time_limit: float | None = None

    def reached(self, iterations: int, seconds: float) -> Status | None:
        if iterations >= self.max_iterations:
            return Status.ITERATION_LIMIT
        if self.time_limit is not None and seconds >= self.time_limit:
            return Status.TIME_LIMIT
        return None
