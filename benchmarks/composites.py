"""Solve the settings of a study as a job does, without the workflow."""

from pathlib import Path

from ccmf.microstructures.cell import Cell
from ccmf.solver import solve_cell
from ccmf.solver.limits import Limits
from ccmf.solver.options import Options
from ccmf.study.case import Case

# So that a solve that does not converge fails its test soon.
MAX_ITERATIONS = 5000


def case_of(microstructure, gamma, folder=Path(), **settings):
    settings |= {"microstructure": microstructure, "gamma": gamma}
    return Case.model_validate(settings, context={"folder": folder})


def composite_of(case):
    """From the arrays that the store keeps, as in a job."""
    return case.material.on(Cell.from_arrays(case.build_cell().arrays))


def solve_composite(
    composite, loading, tol=1e-3, max_iterations=MAX_ITERATIONS, threads=1, **options
):
    return solve_cell(composite, loading, Options(Limits(tol, max_iterations), threads, **options))


def solved(microstructure, gamma, tol=1e-3, **settings):
    """The converged solution of a study's settings."""
    case = case_of(microstructure, gamma, **settings)
    solution = solve_composite(composite_of(case), case.loading, tol)
    assert solution.status == "converged"
    return solution
