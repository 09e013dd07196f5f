"""These kernels sum over each element's edges. A thread writes only the elements of its part."""

import numpy as np

from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.graph.loops import (
    ENTERING,
    GROUND,
    LEAVING,
    Edges,
    Part,
    difference,
    listed_edge,
)

# Voxels whose sums stay in the cache while all axes are added.
CHUNK = np.uint64(2048)


@helper
def _scatter(out: np.ndarray, row: int, tail: np.uint64, head: np.uint64, amounts: tuple) -> None:
    """Add to the ends of a listed edge that belong to this part."""
    if row != ENTERING and tail != GROUND:
        out[tail] += amounts[0]
    if row != LEAVING and head != GROUND:
        out[head] += amounts[1]


@kernel
def divergence(
    part: Part, edges: Edges, weight: np.ndarray, flow: np.ndarray, out: np.ndarray
) -> None:
    for start in range(part.elements[0, 0], part.elements[0, 1], CHUNK):
        stop = min(start + CHUNK, part.elements[0, 1])
        out[start:stop] = 0
        for axis in range(np.uint64(len(edges.strides))):
            above, scale = axis * edges.dense, edges.inverse_spacing[axis]
            below = above - edges.strides[axis]
            for p in range(start, stop):
                leaving = weight[above + p] * flow[above + p]
                out[p] += scale * (leaving - weight[below + p] * flow[below + p])
    out[part.elements[1, 0] : part.elements[1, 1]] = 0
    for row in range(3):
        for k in range(part.listed[row, 0], part.listed[row, 1]):
            edge = listed_edge(edges, k)
            amount = weight[edge.number] * flow[edge.number] * edge.inverse_spacing
            _scatter(out, row, edge.tail, edge.head, (amount, -amount))


@kernel
def defect(
    part: Part, edges: Edges, weight: np.ndarray, source: np.ndarray, x: np.ndarray, out: np.ndarray
) -> None:
    """Write `source - div grad x`."""
    for start in range(part.elements[0, 0], part.elements[0, 1], CHUNK):
        stop = min(start + CHUNK, part.elements[0, 1])
        for p in range(start, stop):
            out[p] = source[p]
        for axis in range(np.uint64(len(edges.strides))):
            stride, above = edges.strides[axis], axis * edges.dense
            below, scale = above - stride, edges.inverse_spacing[axis] * edges.inverse_spacing[axis]
            for p in range(start, stop):
                upper = weight[above + p] * (x[p + stride] - x[p])
                out[p] -= scale * (upper - weight[below + p] * (x[p] - x[p - stride]))
    for p in range(part.elements[1, 0], part.elements[1, 1]):
        out[p] = source[p]
    for row in range(3):
        for k in range(part.listed[row, 0], part.listed[row, 1]):
            edge = listed_edge(edges, k)
            amount = weight[edge.number] * difference(edge, x) * edge.inverse_spacing
            _scatter(out, row, edge.tail, edge.head, (-amount, amount))


@helper
def _power(value: float, squared: bool) -> float:
    return value * value if squared else value


@kernel
def slot_sums(
    part: Part,
    edges: Edges,
    weight: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    squared: bool,
    out: np.ndarray,
) -> None:
    """Write for each slot the weighted sum of its halves' values, or of their squares."""
    for axis in range(np.uint64(len(edges.strides))):
        above, slots = axis * edges.dense, axis * edges.elements
        below = above - edges.strides[axis]
        for p in range(part.elements[0, 0], part.elements[0, 1]):
            upper = weight[above + p] * _power(tails[above + p], squared)
            out[slots + p] = upper + weight[below + p] * _power(heads[below + p], squared)
        out[slots + part.elements[1, 0] : slots + part.elements[1, 1]] = 0
    for row in range(3):
        for k in range(part.listed[row, 0], part.listed[row, 1]):
            edge = listed_edge(edges, k)
            tail = weight[edge.number] * _power(tails[edge.number], squared)
            head = weight[edge.number] * _power(heads[edge.number], squared)
            _scatter(out, row, edge.tail_slot, edge.head_slot, (tail, head))
