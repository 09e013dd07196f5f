"""Solve the settings of a study as a job does, without the workflow."""

import tempfile
from pathlib import Path

from ccmf.api.study_text import study_text
from ccmf.microstructures.cell import Cell
from ccmf.solver import solve_in_chain
from ccmf.solver.arguments import Limits
from ccmf.solver.options import Options
from ccmf.study.reading.study_file import load_study

# So that a solve that does not converge fails its test soon.
MAX_ITERATIONS = 5000


def case_of(microstructure, gamma, **settings):
    """Read from a study file in a temporary folder, so any path must be absolute."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.yaml")
        content = {"microstructure": microstructure, "gamma": gamma, **settings}
        path.write_text(study_text(content), encoding="utf-8")
        (row,) = load_study(path).rows
    return row.case


def composite_of(case):
    """From the arrays that the store keeps, as in a job."""
    return case.material.on(Cell.from_arrays(case.build_cell().arrays))


def solve_composite(
    composite, loading, tol=1e-3, max_iterations=MAX_ITERATIONS, threads=1, **options
):
    return solve_in_chain(
        composite, loading, Options(Limits(tol, max_iterations), threads, **options), None
    )[0]


def solved(microstructure, gamma, tol=1e-3, **settings):
    """The converged solution of a study's settings."""
    case = case_of(microstructure, gamma, **settings)
    solution = solve_composite(composite_of(case), case.loading, tol)
    assert solution.status == "converged"
    return solution
