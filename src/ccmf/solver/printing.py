"""A solution and its bounds in words, for the terminal and the logs."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context

from ccmf.solver.solution import Solution, Status


def describe_bounds(lower: float, upper: float) -> str:
    """The interval, rounded outwards so that it stays true."""
    digits = _digits(lower, upper)
    return f"[{_rounded(lower, digits, ROUND_FLOOR)}, {_rounded(upper, digits, ROUND_CEILING)}]"


def describe_solution(solution: Solution) -> str:
    value = _rounded(solution.gamma_eff, _digits(solution.lower, solution.upper), ROUND_HALF_EVEN)
    converged = solution.status == Status.CONVERGED
    outcome = "converged" if converged else f"NOT CONVERGED ({solution.status})"
    return (
        f"gamma_eff = {value}, within {describe_bounds(solution.lower, solution.upper)}; "
        f"{outcome} after {solution.iterations} iterations, {solution.seconds:.1f} s"
    )


def _digits(lower: float, upper: float) -> int:
    return 6 if upper - lower > 1e-4 * upper else 10


def _rounded(value: float, digits: int, rounding: str) -> str:
    return f"{float(Context(digits, rounding).create_decimal(str(value))):.{digits}g}"
