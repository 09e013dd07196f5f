"""Put a solution, its bounds and the time left into words, for the terminal and the logs."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from ccmf.solver.solution import CoarseProgress, Progress, Solution, Status

# Above this share of gamma_eff, a grid error gets a warning.
LARGE_GRID_ERROR = 0.05


def describe_bounds(lower: float, upper: float) -> str:
    """Return the interval, rounded outwards so that it stays true."""
    digits = _digits(lower, upper)
    return f"[{_rounded(lower, digits, ROUND_FLOOR)}, {_rounded(upper, digits, ROUND_CEILING)}]"


def describe_solution(solution: Solution) -> str:
    value = _rounded(solution.gamma_eff, _digits(solution.lower, solution.upper), ROUND_HALF_EVEN)
    converged = solution.status == Status.CONVERGED
    outcome = "converged" if converged else f"NOT CONVERGED ({solution.status})"
    bounds = f"within {describe_bounds(solution.lower, solution.upper)}"
    if solution.grid_error is not None:
        value = _with_error(
            solution.gamma_eff, solution.grid_error, solution.upper - solution.lower
        )
        bounds += " on this grid"
    return (
        f"gamma_eff = {value}, {bounds}; "
        f"{outcome} after {solution.iterations} iterations, {solution.seconds:.1f} s"
    )


def grid_warning(solution: Solution, cure: str) -> str | None:
    if (solution.grid_error or 0) <= LARGE_GRID_ERROR * solution.gamma_eff:
        return None
    return f"the estimated grid error is above {100 * LARGE_GRID_ERROR:g} % of gamma_eff. {cure}"


def _with_error(value: float, error: float, gap: float) -> str:
    """Write the value to the second digit of its error, or of the gap if that is wider."""
    place = Decimal(_rounded(max(error, gap, 1e-9 * value), 2, ROUND_CEILING)).adjusted() - 1
    digits = max(Decimal(value).adjusted() - place + 1, 1)
    estimate = _rounded(error, 2, ROUND_CEILING)
    return f"{value:#.{digits}g}".removesuffix(".") + f" with an estimated grid error of {estimate}"


def _digits(lower: float, upper: float) -> int:
    return 6 if upper - lower > 1e-4 * upper else 10


def _rounded(value: float, digits: int, rounding: str) -> str:
    return f"{float(Context(digits, rounding).create_decimal(str(value))):.{digits}g}"


UNITS = (("days", 86400), ("h", 3600), ("min", 60))


class TimeLeft:
    """This guesses a solve's time left. Gaps fall about as the inverse square of the iterations."""

    def __init__(self, tol: float, max_iterations: int, time_limit: float | None) -> None:
        self._tol, self._max_iterations, self._time_limit = tol, max_iterations, time_limit
        self._gap, self._last_iteration = math.inf, math.inf
        self._first: Progress | None = None

    def after(self, step: Progress) -> float | None:
        """Return the seconds left, or None at the start and once the solve outlasts the guess."""
        gap = step.gap
        if gap < self._gap and step.iteration > 0 and math.isfinite(self._gap):
            self._last_iteration = step.iteration * math.sqrt(gap / self._tol)
        self._gap = gap
        # The pace is taken from here on, since the first steps include the set-up.
        first = self._first = self._first or (step if step.iteration else None)
        if not (first and first.iteration < step.iteration < self._last_iteration < math.inf):
            return None
        pace = (step.seconds - first.seconds) / (step.iteration - first.iteration)
        left = pace * (min(self._last_iteration, self._max_iterations) - step.iteration)
        return max(min(left, (self._time_limit or math.inf) - step.seconds), 0)

    def describe(self, step: Progress) -> str:
        """Return the words to append to a line of progress, if any."""
        if isinstance(step, CoarseProgress):
            coarse = step.coarse
            return f"; the coarse grid is at iteration {coarse.iteration}, gap {coarse.gap:.2%}"
        left = self.after(step)
        return "" if left is None else f"; roughly {describe_duration(left)} left"


def describe_duration(seconds: float) -> str:
    for unit, length in UNITS:
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{math.ceil(seconds)} s"
