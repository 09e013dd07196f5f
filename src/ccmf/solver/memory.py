"""Choose a solve's precision, and estimate its memory. Importing this module loads no Numba."""

import ctypes
import math
import sys
from collections.abc import Sequence

import numpy as np

# float32 closes gaps down to here.
SINGLE_PRECISION_TOL = 1e-4
# The rounding of the toughest phase's flow must stay within the tolerance in the weakest.
SINGLE_PRECISION_ROUNDING = 1e-7
# float32 values in a cache line.
LINE_VALUES = 16
# Values in the buffers of the transforms.
BUFFER_VALUES = 2**20


def precision(tol: float, contrast: float) -> type[np.floating]:
    """Return the type of the fields. `contrast` is the largest gamma over the least above 0."""
    suffices = tol >= max(SINGLE_PRECISION_TOL, SINGLE_PRECISION_ROUNDING * contrast)
    return np.float32 if suffices else np.float64


def row_stride(length: int) -> int:
    """Return a row's stored length with its halo, in whole cache lines if that wastes little."""
    aligned = -(-(length + 2) // LINE_VALUES) * LINE_VALUES
    return aligned if aligned <= 1.125 * (length + 2) else length + 2


def axes_that_matter(shape: Sequence[int], normal: Sequence[float]) -> list[int]:
    """Return all axes, less one of a 3D cell that is a voxel thick and that no flow must cross."""
    axes = list(range(len(shape)))
    idle = [axis for axis in axes if shape[axis] == 1 and normal[axis] == 0]
    if idle and len(axes) == 3:
        axes.remove(idle[0])
    return axes


def bytes_needed(
    shape: Sequence[int], normal: Sequence[float], boundary: str, tol: float, contrast: float = 1
) -> int:
    """Return the peak memory of a solve's own arrays, without the caller's `gamma`."""
    lengths = [shape[axis] for axis in axes_that_matter(shape, normal)]
    reflected_gamma = 0
    if boundary == "mirror" and np.count_nonzero(normal) > 1:
        lengths = [2 * length if length > 1 else 1 for length in lengths]
        reflected_gamma = 8
    ndim, width = len(lengths), np.dtype(precision(tol, contrast)).itemsize
    # The state, gamma and a kept cut, and beside them the fields of the larger check.
    lower_bound = (ndim + 2) * width + max(2 * ndim, 5)
    upper_bound = 4 * width + 9
    per_voxel = (2 * ndim + 2) * width + max(lower_bound, upper_bound) + reflected_gamma
    stored = math.prod(length + 2 for length in lengths)
    padding = max(row_stride(length) / (length + 2) for length in lengths)
    return int(per_voxel * stored * padding) + BUFFER_VALUES * width


def trim_heap() -> None:
    """Give freed memory back. glibc keeps arrays of up to 32 MB, which larger ones cannot reuse."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)
