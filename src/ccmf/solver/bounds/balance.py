"""Remove a flow's divergence through open faces only: FFT-preconditioned conjugate gradients."""

import numpy as np

from ccmf.solver.compiled import kernel
from ccmf.solver.grid import faces
from ccmf.solver.grid.layout import Grid, Rows, Span
from ccmf.solver.poisson.solver import Poisson


def balance(
    grid: Grid,
    poisson: Poisson,
    is_open: np.ndarray,
    accuracy: float,
    max_steps: int,
    flow: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Subtract `grad x` on the faces between open voxels, where `div grad x = div flow`.

    Stops when the correction that is still missing has a 2-norm of about `accuracy`.
    """
    x, (residual, direction, work) = scratch, grid.zeros(3)
    x.fill(0)
    faces.divergence(grid, flow, residual)
    weights = grid.per_axis(grid.spacing**-2)
    previous_error = np.inf
    for _ in range(max_steps):
        poisson.solve(residual, work)
        error = -grid.over_voxels(_dot, residual, work).sum()
        if not error > accuracy**2:
            break
        grid.over_voxels(_turn, grid.dtype(error / previous_error), work, direction)
        grid.fill_halo(direction, potential=True)
        curvature = -grid.over_voxels(_laplacian, weights, is_open, direction, work).sum()
        if not curvature > 0:
            break
        grid.over_voxels(_advance, grid.dtype(error / curvature), direction, work, x, residual)
        previous_error = error
    grid.fill_halo(x, potential=True)
    grid.over_faces(_subtract_gradient, tuple(1 / grid.spacing), is_open, x, flow)


@kernel
def _dot(rows: Rows, first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for start in rows.starts:
        for p in range(start, start + rows.length):
            total += np.float64(first[p]) * second[p]
    return total


@kernel
def _turn(rows: Rows, share: float, steepest: np.ndarray, direction: np.ndarray) -> None:
    for start in rows.starts:
        for p in range(start, start + rows.length):
            direction[p] = steepest[p] + share * direction[p]


@kernel
def _laplacian(
    rows: Rows, weights: tuple, is_open: np.ndarray, x: np.ndarray, out: np.ndarray
) -> float:
    """Write `div grad x` over the open faces. Returns its product with `x`."""
    product = 0.0
    for start in rows.starts:
        for p in range(start, start + rows.length):
            total = x.dtype.type(0)
            for axis in range(len(weights)):
                below, above = p - rows.strides[axis], p + rows.strides[axis]
                total += weights[axis] * np.float32(is_open[below]) * (x[below] - x[p])
                total += weights[axis] * np.float32(is_open[above]) * (x[above] - x[p])
            total *= np.float32(is_open[p])
            out[p] = total
            product += np.float64(total) * x[p]
    return product


@kernel
def _advance(
    rows: Rows,
    length: float,
    direction: np.ndarray,
    change: np.ndarray,
    x: np.ndarray,
    residual: np.ndarray,
) -> None:
    for start in rows.starts:
        for p in range(start, start + rows.length):
            x[p] += length * direction[p]
            residual[p] -= length * change[p]


@kernel
def _subtract_gradient(
    span: Span, inverse_spacing: tuple, is_open: np.ndarray, x: np.ndarray, flow: np.ndarray
) -> None:
    for axis in range(len(span.strides)):
        stride, weight = span.strides[axis], inverse_spacing[axis]
        for p in range(span.start, span.stop):
            corrected = flow[axis, p] - (np.float64(x[p + stride]) - x[p]) * weight
            flow[axis, p] = corrected if is_open[p] & is_open[p + stride] else 0
