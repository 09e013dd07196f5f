"""Lower bounds: the flux `n . mean(u)` of a divergence-free flow, scaled to fit every capacity.

No computed flow is exactly free of divergence. What is left is sent along a spanning forest of the
open voxels to the roots, where it sums to zero or leaves through an end. This `detour` makes the
flow exact, and the bound assumes the worst of it: that it adds to every load and opposes the flux.
All arithmetic here is float64.
"""

import numpy as np

from ccmf.solver.compiled import kernel
from ccmf.solver.grid import faces
from ccmf.solver.grid.forest import CHILD, ROOT, Forest, parent
from ccmf.solver.grid.layout import Grid, Rows
from ccmf.solver.law import load

# Covers the rounding of the detours, which are stored in the flow's precision.
DETOUR_MARGIN = 1.00001


def proven_flux(
    grid: Grid,
    gamma: np.ndarray,
    normal: np.ndarray,
    flow: np.ndarray,
    forest: Forest,
    detour: np.ndarray,
) -> tuple[float, float]:
    """The bound, and the factor that fits the flow to the capacities. Overwrites `detour`.

    The flow must be 0 on every face of a voxel that is not in the forest.
    """
    faces.close_boundary(grid, flow)
    leftover = np.empty(grid.size)
    faces.divergence(grid, flow, leftover)
    detour.fill(0)
    _route(forest, grid.spacing * DETOUR_MARGIN, leftover, detour)
    fluxes, overloads = grid.over_voxels(_flux_and_overload, tuple(normal), gamma, flow, detour).T
    if not (fluxes.sum() > 0 and overloads.max() > 0):
        return 0.0, 0.0
    factor = 1 / float(overloads.max())
    return float(fluxes.sum()) / grid.voxels * factor, factor


@kernel
def _route(forest: Forest, spacing: np.ndarray, leftover: np.ndarray, detour: np.ndarray) -> None:
    """Sum, for each voxel, the sizes of the flows that carry `leftover` through its faces."""
    for p in forest.order[::-1]:
        if forest.links[p] == ROOT:
            detour[p] += abs(leftover[p]) * spacing[0]
            continue
        q = parent(forest, p)
        size = abs(leftover[p]) * spacing[(forest.links[p] - CHILD) // 2]
        detour[p] += size
        detour[q] += size
        leftover[q] += leftover[p]


@kernel
def _flux_and_overload(
    rows: Rows, normal: tuple, gamma: np.ndarray, flow: np.ndarray, detour: np.ndarray
) -> tuple[float, float]:
    flux = overload = 0.0
    for start in rows.starts:
        row_flux = 0.0
        for p in range(start, start + rows.length):
            extra = np.float64(detour[p])
            row_flux -= extra / 2
            for axis in range(len(normal)):
                both = np.float64(flow[axis, p]) + flow[axis, p - rows.strides[axis]]
                row_flux += normal[axis] * both / 2
            used = load(faces.face_squares(rows, flow, p, 0.0)) + load(extra * extra)
            if used > overload * gamma[p]:
                overload = used / gamma[p]
        flux += row_flux
    return flux, overload
