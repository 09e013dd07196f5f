"""Bring a divergence-free flow within capacity, by accelerated rounds of clipping and projecting.

The rounds aim at capacities lowered by a `slack`, so what excess they leave does no harm. The slack
is the same in all voxels, which gives the weakest phase the most room in proportion.
"""

import numpy as np

from ccmf.solver.compiled import kernel
from ccmf.solver.grid import faces
from ccmf.solver.grid.layout import Grid, Rows, Span
from ccmf.solver.law import clip_factor
from ccmf.solver.poisson.solver import Poisson


def repair(
    grid: Grid,
    poisson: Poisson,
    gamma: np.ndarray,
    slack: float,
    rounds: int,
    flow: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Change `flow` in place. It ends within the lowered capacities, with a little divergence."""
    previous = flow.copy()

    def clip() -> None:
        grid.over_voxels(_write_factors, gamma, grid.dtype(slack), flow, scratch)
        grid.fill_halo(scratch)
        grid.over_faces(_clip_faces, scratch, flow)

    for done in range(rounds):
        clip()
        faces.divergence(grid, flow, scratch)
        poisson.solve(scratch, scratch)
        grid.fill_halo(scratch, potential=True)
        momentum = grid.dtype(done / (done + 3) if done < rounds - 1 else 0)
        grid.over_faces(_project, grid.inverse_spacing, momentum, scratch, previous, flow)
    clip()


@kernel
def _write_factors(
    rows: Rows, gamma: np.ndarray, slack: float, flow: np.ndarray, factors: np.ndarray
) -> None:
    zero = np.float32(0)
    for start in rows.starts:
        for p in range(start, start + rows.length):
            squares = faces.face_squares(rows, flow, p, flow.dtype.type(0))
            factors[p] = clip_factor(squares, max(gamma[p] - slack, zero))


@kernel
def _clip_faces(span: Span, factors: np.ndarray, flow: np.ndarray) -> None:
    for axis in range(len(span.strides)):
        stride = span.strides[axis]
        for p in range(span.start, span.stop):
            flow[axis, p] *= min(factors[p], factors[p + stride])


@kernel
def _project(
    span: Span,
    inverse_spacing: tuple,
    momentum: float,
    psi: np.ndarray,
    previous: np.ndarray,
    flow: np.ndarray,
) -> None:
    for axis in range(len(span.strides)):
        stride, weight = span.strides[axis], inverse_spacing[axis]
        for p in range(span.start, span.stop):
            projected = flow[axis, p] - (psi[p + stride] - psi[p]) * weight
            flow[axis, p] = projected + momentum * (projected - previous[axis, p])
            previous[axis, p] = projected
