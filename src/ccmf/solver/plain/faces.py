"""Give a flow on the faces its boundary values, and find its means and loads in the voxels."""

import numpy as np

from ccmf.solver.compiled import helper
from ccmf.solver.grid.layout import Grid, Rows


def close_boundary(grid: Grid, flow: np.ndarray) -> None:
    """Make the faces on the cell's boundary obey its condition to the last bit."""
    for axis, component in enumerate(grid.padded(flow)):
        layers = component.swapaxes(0, axis)
        if grid.repeats[axis]:
            layers[0] = layers[-2]
        elif axis > 0:
            layers[0] = layers[-2] = 0


def at_voxels(grid: Grid, flow: np.ndarray) -> np.ndarray:
    """Return the means of each voxel's two faces of `flow[axis, position]`, as [axis, x, y, z]."""
    means = np.empty((grid.ndim, *grid.shape), flow.dtype)
    for axis, component in enumerate(flow):
        lower_faces = np.roll(component, int(grid.strides[axis]))
        means[axis] = (grid.interior(lower_faces) + grid.interior(component)) / 2
    return means


@helper
def face_squares(rows: Rows, flow: np.ndarray, p: np.uint64) -> float:
    """Return the summed squares of a voxel's faces."""
    squares = flow.dtype.type(0)
    for axis in range(len(rows.strides)):
        lower, upper = flow[axis, p - rows.strides[axis]], flow[axis, p]
        squares += lower * lower + upper * upper
    return squares


@helper
def load(face_squares: float) -> float:
    """Return `|A u|` in a voxel, from the summed squares of its face values."""
    return np.sqrt(np.float32(0.5) * face_squares)


@helper
def clip_factor(face_squares: float, gamma: float) -> float | np.float32:
    """Return the factor that projects a voxel's face values to its capacity."""
    magnitude = load(face_squares)
    return gamma / magnitude if magnitude > gamma else np.float32(gamma > 0)
