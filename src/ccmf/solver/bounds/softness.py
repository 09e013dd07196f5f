"""Two voxels or elements share the opening between them in proportion to their softness."""

import numpy as np

# It keeps the softness of what is not cut above 0, which marks what is rigid.
MIN_AREA = 1e-12


def write_softness(
    areas: np.ndarray, gamma: np.ndarray, rigid: np.ndarray, limits: tuple, out: np.ndarray
) -> None:
    """Write the crack's area over gamma. Any weights give a bound, and these give the best."""
    with np.errstate(divide="ignore", over="ignore"):
        np.divide(np.add(areas, MIN_AREA, out=out), gamma, out=out)
    out.clip(*limits, out=out)
    np.putmask(out, rigid, 0)
