"""Solve a cell by a chosen method."""

from dataclasses import replace

import numpy as np

from ccmf.geometry.scheme import Scheme
from ccmf.solver.arguments import Loading
from ccmf.solver.comparison.collocated import Collocated
from ccmf.solver.comparison.method import Method
from ccmf.solver.comparison.runs import Run
from ccmf.solver.comparison.staggered import Staggered
from ccmf.solver.driver import start_journal, working_grid
from ccmf.solver.grid.layout import Grid
from ccmf.solver.options import Options
from ccmf.solver.plain.driver import first_grid_penalty
from ccmf.solver.plain.problem import Problem
from ccmf.solver.solution import DetailedSolution


def solve_by_method(gamma: np.ndarray, loading: Loading, options: Options) -> DetailedSolution:
    """Return the chosen discretization's bounds, with the last iterate as `flow` and `cut`."""
    method, journal = options.method, start_journal(options)
    problem = Problem(gamma, loading, periodic_only=True)
    is_fast = method.discretization == "ccmf" and method.method == "admm"
    with working_grid(problem, problem.scale, Scheme.COMPARISON, options, not is_fast) as grid:
        discretization = _discretized(method, problem, options.limits.tol, grid)
        attempt = Run(problem, discretization, options.limits, journal)
        status = attempt.solve(method)
        flow, cut = discretization.fields() if options.fields is True else (None, None)
    return replace(
        journal.solution(attempt.estimate, status),
        flow=None if flow is None else problem.given_flow(flow, problem.scale.unit),
        cut=None if cut is None else problem.given_cut(cut),
        trace=tuple(attempt.trace),
    )


def _discretized(
    method: Method, problem: Problem, tol: float, grid: Grid
) -> Staggered | Collocated:
    gamma, penalty = problem.scaled_gamma(grid), problem.scale.weakest
    if method.method == "admm" and method.penalty == "default":
        penalty = first_grid_penalty(grid, gamma, problem.normal) or penalty
    if method.discretization == "ccmf":
        return Staggered(problem, grid, penalty, tol)
    return Collocated(method.discretization, problem, grid.interior(gamma).copy(), penalty)
