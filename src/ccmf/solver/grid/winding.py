"""Count paths on the grid in whole steps, so that a loop's winding has no rounding in it.

The steps along all axes are packed into one integer, and paths add like these.
"""

import numpy as np

from ccmf.solver.compiled import helper

# A loop is perpendicular to the normal if it is so within the rounding of that normal.
ROUNDING = 16 * float(np.finfo(float).eps)


def packed_steps(ndim: int) -> np.ndarray:
    """Return the packed path of one step along each axis."""
    return 1 << (63 // ndim * np.arange(ndim))


@helper
def _drop(path: int, drops: np.ndarray) -> tuple[float, float]:
    """Return the sum of the steps times their `drops`, and the sum of the terms' sizes."""
    bits = 63 // len(drops)
    half, total, size = 1 << (bits - 1), 0.0, 0.0
    for drop in drops:
        steps = ((path + half) & (2 * half - 1)) - half
        path = (path - steps) >> bits
        total += steps * drop
        size += abs(steps * drop)
    return total, size


@helper
def level_of(path: int, drops: np.ndarray) -> float:
    """Return the potential at the end of a path that opens nothing, if it is 0 at its start."""
    return -_drop(path, drops)[0]


@helper
def winds(loop: int, drops: np.ndarray) -> bool:
    """Return whether a closed path goes round the cell along the normal."""
    if loop == 0:
        return False
    total, size = _drop(loop, drops)
    return abs(total) > ROUNDING * size
