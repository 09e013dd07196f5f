"""The flux `n . mean(u)` of a divergence-free flow that fits every capacity is a lower bound.

No computed flow is exactly free of divergence. What is left is sent along a spanning forest of the
open voxels to the roots, where it sums to zero or leaves through an end. This detour makes the
flow exact, and the bound assumes the worst of it: that it adds to every load and opposes the flux.
All arithmetic here is float64. The detours are stored in the flow's precision, with an allowance.
"""

from typing import NamedTuple

import numpy as np

from ccmf.solver.compiled import helper, kernel
from ccmf.solver.grid.layout import Grid, Rows
from ccmf.solver.plain import faces
from ccmf.solver.plain.faces import load
from ccmf.solver.plain.forest import CHILD, ROOT, Forest, grow_forest, parent

# Covers the rounding of each detour's own size.
DETOUR_MARGIN = 1.00001


class OpenFlow(NamedTuple):
    """On open faces, this flow is `faces[axis, position]` less the gradient of `potential`.

    The two are subtracted in float64. In float32 a faint, smooth correction would be rounded away,
    and the loss adds up over a plane.
    """

    faces: np.ndarray
    potential: np.ndarray
    inverse_spacing: tuple[float, ...]
    gamma: np.ndarray
    slack: np.floating  # A voxel is open if its gamma is above this.


@helper
def is_open(flow: OpenFlow, below: np.uint64, above: np.uint64) -> bool:
    return (flow.gamma[below] > flow.slack) & (flow.gamma[above] > flow.slack)


@helper
def on_face(flow: OpenFlow, axis: int, below: np.uint64, above: np.uint64) -> float:
    rise = np.float64(flow.potential[above]) - flow.potential[below]
    value = flow.faces[axis, below] - rise * flow.inverse_spacing[axis]
    return np.float64(is_open(flow, below, above)) * value


@kernel
def write_divergence(rows: Rows, flow: OpenFlow, out: np.ndarray) -> None:
    for start in rows.starts:
        for p in range(start, start + rows.length):
            total = 0.0
            for axis in range(len(rows.strides)):
                below, above = p - rows.strides[axis], p + rows.strides[axis]
                net = on_face(flow, axis, p, above) - on_face(flow, axis, below, p)
                total += net * flow.inverse_spacing[axis]
            out[p] = total


def proven_flux(grid: Grid, normal: np.ndarray, flow: OpenFlow) -> tuple[float, float]:
    """Return the bound, and the factor that fits the flow to the capacities."""
    faces.close_boundary(grid, flow.faces)
    grid.fill_halo(flow.potential, potential=True)
    forest, detour = grow_forest(grid, flow.gamma > flow.slack), grid.zeros()
    grid.over_voxels(write_divergence, flow, detour)
    stored = _route(forest, grid.spacing * DETOUR_MARGIN, detour)
    # At worst, the rounding of every stored value passes through every face of a voxel.
    allowance = stored * float(np.finfo(grid.dtype).eps) * 2 * float(grid.spacing.sum())
    grid.fill_halo(detour)
    grid.fill_halo(forest.links)
    fluxes, overloads = grid.over_voxels(
        _flux_and_overload, tuple(normal), flow, forest.links, detour, allowance
    ).T
    if not (fluxes.sum() > 0 and overloads.max() > 0):
        return 0.0, 0.0
    factor = 1 / float(overloads.max())
    return float(fluxes.sum()) / grid.voxels * factor, factor


@kernel
def _route(forest: Forest, spacing: np.ndarray, leftover: np.ndarray) -> float:
    """Replace each voxel's `leftover` by the size of the flow to its parent, or out of the cell.

    Returns at least the summed sizes of all leftovers and partial sums that were stored.
    """
    stored = 0.0
    for p in forest.order[::-1]:
        axis = 0
        if forest.links[p] != ROOT:
            q, axis = parent(forest, p), (forest.links[p] - CHILD) // 2
            stored += abs(leftover[q])
            leftover[q] += leftover[p]
        stored += abs(leftover[p])
        leftover[p] = abs(leftover[p]) * spacing[axis]
    return stored


@kernel
def _flux_and_overload(
    rows: Rows,
    normal: tuple,
    flow: OpenFlow,
    links: np.ndarray,
    detour: np.ndarray,
    allowance: float,
) -> tuple[float, float]:
    flux = overload = 0.0
    for start in rows.starts:
        row_flux = 0.0
        for p in range(start, start + rows.length):
            if not flow.gamma[p] > flow.slack:
                continue
            extra, squares = detour[p] + allowance, 0.0
            for axis in range(len(normal)):
                below, above = p - rows.strides[axis], p + rows.strides[axis]
                lower, upper = on_face(flow, axis, below, p), on_face(flow, axis, p, above)
                row_flux += normal[axis] * (lower + upper) / 2
                squares += lower * lower + upper * upper
                extra += np.float64(links[below] == CHILD + 2 * axis) * detour[below]
                extra += np.float64(links[above] == CHILD + 2 * axis + 1) * detour[above]
            row_flux -= extra / 2
            used = load(squares) + load(extra * extra)
            if used > overload * flow.gamma[p]:
                overload = used / flow.gamma[p]
        flux += row_flux
    return flux, overload
