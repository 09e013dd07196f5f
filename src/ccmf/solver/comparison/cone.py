"""State the maximum flow as a second-order cone program, for interior-point solvers.

    maximize n . mean(u)  such that  div u = 0  and  |A u| <= gamma in every voxel

The multipliers of the capacities are the cut field. This shares no code with ADMM.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ccmf.solver.comparison.interior_point import SOLVERS, Program


class ConeSolution(NamedTuple):
    """`flow` is `A u`. Both fields are indexed `[component, x, y, z]`."""

    value: float
    flow: np.ndarray
    cut: np.ndarray
    iterations: int


def solve_cone(
    gamma: np.ndarray,
    normal: np.ndarray,
    spacing: tuple[float, ...],
    discretization: str = "ccmf",
    solver: str = "clarabel",
    max_iterations: int = 200,
) -> ConeSolution:
    """Solve a periodic cell for a unit normal."""
    gradient, loads = OPERATORS[discretization](gamma.shape, spacing)
    voxels, components = gamma.size, loads.shape[0] // gamma.size
    # Row c of this table lists component c of every voxel's load, and row 0 its capacity.
    rows = np.arange((1 + components) * voxels).reshape(-1, voxels)
    matrix = sparse.vstack([sparse.csr_array((voxels, loads.shape[1])), -loads], format="csr")
    capacities = np.concatenate([gamma.ravel(), np.zeros(loads.shape[0])])
    # A cone of radius 0 has no interior, so a pore's load is an equation instead.
    is_pore = gamma.ravel() == 0
    pores, cones = rows[1:, is_pore].ravel(), rows[:, ~is_pore].T.ravel()
    order = np.concatenate([pores, cones])
    program = Program(
        cost=-np.repeat(normal, voxels),
        matrix=sparse.csc_matrix(sparse.vstack([gradient.T, matrix[order]])),
        limits=np.concatenate([np.zeros(voxels), capacities[order]]),
        equations=voxels + len(pores),
        cone_size=1 + components,
    )
    flow, multipliers, iterations = SOLVERS[solver](program, max_iterations)
    cut = np.zeros(rows.size)
    cut[order] = -multipliers[voxels:]
    load, cut = (field.reshape(-1, *gamma.shape) for field in (loads @ flow, cut[voxels:]))
    return ConeSolution(float(-program.cost @ flow) / voxels, load, cut, iterations)


def _ccmf(shape: tuple[int, ...], spacing: tuple[float, ...]) -> tuple[sparse.sparray, ...]:
    """Return the gradient and the loads, for a flow `u` on each voxel's upper faces."""
    same, shifts = sparse.eye_array(math.prod(shape)), _shifts(shape)
    gradient = sparse.vstack([(s - same) / h for s, h in zip(shifts, spacing, strict=True)])
    loads = sparse.block_diag([sparse.vstack([shift.T, same]) for shift in shifts])
    return gradient, loads / math.sqrt(2)


def _rotated(shape: tuple[int, ...], spacing: tuple[float, ...]) -> tuple[sparse.sparray, ...]:
    """Return the gradient and the loads, for `u` at the voxel centres and potentials at corners."""
    same, shifts = sparse.eye_array(math.prod(shape)), _shifts(shape)
    parts = []
    for axis, h in enumerate(spacing):
        factors = [(s - same) / h if i == axis else (s + same) / 2 for i, s in enumerate(shifts)]
        parts.append(functools.reduce(sparse.csr_array.dot, factors))
    return sparse.vstack(parts), sparse.eye_array(len(shape) * math.prod(shape))


def _shifts(shape: tuple[int, ...]) -> list[sparse.csr_array]:
    """Return for each axis the matrix that gives every voxel the value of the next one."""
    voxels = np.arange(math.prod(shape)).reshape(shape)
    same = sparse.eye_array(voxels.size, format="csr")
    return [same[np.roll(voxels, -1, axis).ravel()] for axis in range(len(shape))]


OPERATORS = {"ccmf": _ccmf, "rotated": _rotated}
