"""Solve a cell on the plain grid."""

from dataclasses import replace

import numpy as np

from ccmf.geometry.scheme import Scheme
from ccmf.solver.arguments import Loading
from ccmf.solver.driver import converge, start_journal, working_grid
from ccmf.solver.grid.layout import Grid
from ccmf.solver.iteration.halpern import first_penalty
from ccmf.solver.iteration.iteration import Start
from ccmf.solver.options import Options
from ccmf.solver.plain.admm import Admm
from ccmf.solver.plain.bounds.certificate import Certificate
from ccmf.solver.plain.problem import Problem
from ccmf.solver.plain.rigid import parting_potential
from ccmf.solver.poisson.solver import Poisson
from ccmf.solver.solution import DetailedSolution


def solve_voxels(
    gamma: np.ndarray, loading: Loading, options: Options, start: Start | None
) -> tuple[DetailedSolution, Start | None]:
    """Return the solution for a gamma in each voxel, indexed [x, y, z], and the last iterate."""
    problem, journal = Problem(gamma, loading), start_journal(options)
    with working_grid(problem, problem.scale, Scheme.PLAIN, options) as grid:
        field = problem.scaled_gamma(grid)
        certificate = Certificate(problem, grid, field, options.fields)

        def make_admm() -> Admm:
            penalty = first_grid_penalty(grid, field, problem.normal)
            return Admm(grid, Poisson(grid), field, problem.normal, penalty)

        solution, end = converge(problem, certificate, make_admm, options, journal, start)
    cut = certificate.cut
    return replace(solution, cut=None if cut is None else problem.given_cut(cut)), end


def first_grid_penalty(grid: Grid, gamma: np.ndarray, normal: np.ndarray) -> float:
    voxels = grid.interior(gamma)
    return first_penalty(voxels, lambda weaker: parting_potential(grid, normal, gamma > weaker))
