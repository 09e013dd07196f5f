"""Run CCMF for comparison, with the kernels and the bounds of the default solver."""

import math

import numpy as np

from ccmf.solver.bounds.checks import Checks
from ccmf.solver.comparison.discretization import Changes
from ccmf.solver.compiled import kernel
from ccmf.solver.grid.layout import Grid, Rows
from ccmf.solver.plain import faces
from ccmf.solver.plain.admm import Admm
from ccmf.solver.plain.bounds.certificate import Certificate
from ccmf.solver.plain.fused_step import Iterate
from ccmf.solver.plain.problem import Problem
from ccmf.solver.poisson.solver import Poisson


class Staggered:
    def __init__(self, problem: Problem, grid: Grid, penalty: float, tol: float) -> None:
        self._grid, poisson = grid, Poisson(grid)
        gamma = problem.scaled_gamma(grid)
        self._certificate = Certificate(problem, grid, gamma, keep_fields=False)
        self.gamma = grid.interior(gamma)
        self.admm = Admm(grid, poisson, gamma, problem.normal, penalty)
        self._checks = Checks(self._certificate, self.admm, tol)
        # These take up memory only once `changes` writes to them.
        self._last_z, self._last_clip = grid.zeros(2 * grid.ndim), grid.zeros()
        self._last_penalty = penalty

    def changes(self) -> Changes:
        grid, penalty = self._grid, self.admm.penalty
        inverses = grid.dtype(1 / penalty), grid.dtype(1 / self._last_penalty)
        sums = grid.over_voxels(
            _changes, self.admm.fields, self._last_z, self._last_clip, *inverses
        )
        np.copyto(self._last_clip, self.admm.fields.clip)
        self._last_penalty = penalty
        return Changes(*sums.sum(axis=0) / (2 * grid.voxels))

    def load(self, flow: np.ndarray, cut: np.ndarray) -> None:
        admm = self.admm
        self._grid.interior(admm.fields.z)[...] = math.sqrt(2) * (flow + admm.penalty * cut)
        admm.restart(admm.penalty)

    def improve_bounds(self, residual: float) -> None:
        self._checks.run_last(self.admm.measure(), residual)

    def bounds(self) -> tuple[float, float]:
        return self._certificate.lower, self._certificate.upper

    def fields(self) -> tuple[np.ndarray, np.ndarray]:
        grid = self._grid
        return faces.at_voxels(grid, self.admm.flow()), grid.interior(self.admm.cut_density())


@kernel
def _changes(
    rows: Rows,
    fields: Iterate,
    last_z: np.ndarray,
    last_clip: np.ndarray,
    inverse_penalty: float,
    last_inverse_penalty: float,
) -> tuple[float, float, float]:
    """Sum the products of dv and de, and copy `z` to `last_z`."""
    flow_flow = flow_cut = cut_cut = 0.0
    for start in rows.starts:
        for component in range(len(last_z)):
            for p in range(start, start + rows.length):
                z, old = fields.z[component, p], last_z[component, p]
                flow, old_flow = fields.clip[p] * z, last_clip[p] * old
                dv = flow - old_flow
                de = (z - flow) * inverse_penalty - (old - old_flow) * last_inverse_penalty
                flow_flow += dv * dv
                flow_cut += dv * de
                cut_cut += de * de
                last_z[component, p] = z
    return flow_flow, flow_cut, cut_cut
