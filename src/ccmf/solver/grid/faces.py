"""Differences and sums of a flow on the faces, in float64 whatever the flow's precision."""

import numpy as np

from ccmf.solver.compiled import helper, kernel
from ccmf.solver.grid.layout import Grid, Rows


def divergence(grid: Grid, flow: np.ndarray, out: np.ndarray) -> None:
    grid.over_voxels(_write_divergence, tuple(1 / grid.spacing), flow, out)


def close_boundary(grid: Grid, flow: np.ndarray) -> None:
    """Make the faces on the cell's boundary obey its condition to the last bit."""
    for axis, component in enumerate(grid.padded(flow)):
        layers = component.swapaxes(0, axis)
        if not grid.mirror:
            layers[0] = layers[-2]
        elif axis > 0:
            layers[0] = layers[-2] = 0


def at_voxels(grid: Grid, flow: np.ndarray) -> np.ndarray:
    """The mean of each voxel's two faces along each axis."""
    means = np.empty((grid.ndim, *grid.shape), flow.dtype)
    for axis, component in enumerate(flow):
        lower_faces = np.roll(component, int(grid.strides[axis]))
        means[axis] = (grid.interior(lower_faces) + grid.interior(component)) / 2
    return means


@helper
def face_squares(rows: Rows, flow: np.ndarray, p: np.uint64, zero: float) -> float:
    """The summed squares of a voxel's faces, in the precision of `zero`."""
    squares = zero
    for axis in range(len(rows.strides)):
        lower, upper = zero + flow[axis, p - rows.strides[axis]], zero + flow[axis, p]
        squares += lower * lower + upper * upper
    return squares


@kernel
def _write_divergence(
    rows: Rows, inverse_spacing: tuple, flow: np.ndarray, out: np.ndarray
) -> None:
    for start in rows.starts:
        for p in range(start, start + rows.length):
            total = 0.0
            for axis in range(len(inverse_spacing)):
                difference = np.float64(flow[axis, p]) - flow[axis, p - rows.strides[axis]]
                total += difference * inverse_spacing[axis]
            out[p] = total
