"""What the laws share whose projection moves the mean speeds, and so has an offset."""

import numpy as np

from ccmf.solver.compiled import helper
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import Edge, difference, edge_kernel
from ccmf.solver.cut_cells.graph.operators import slot_sums
from ccmf.solver.cut_cells.laws.law import Projection

# Keeps the softness of an uncut element above 0, and that of a pore finite.
TINY = 1e-12


def write_moments(
    graph: Graph, tails: np.ndarray, heads: np.ndarray, squares: np.ndarray, sums: np.ndarray
) -> None:
    """Write the weighted sums of the halves' values and squares, indexed [axis, element]."""
    for squared, out in ((True, squares), (False, sums)):
        out[graph.grid.ndim :] = 0
        graph.over_parts(slot_sums, graph.edges, graph.weight, tails, heads, squared, out.ravel())


def shared_openings(
    graph: Graph, projection: Projection, penalty: float, phi: np.ndarray, rigid: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the moments of a cut whose halves open by `softness * speed + bias`."""
    openings = np.zeros((2, len(graph.weight)))
    graph.over_edges(_share, phi, *projection, rigid, penalty, *openings, exact=True)
    squares, sums = np.zeros((2, 3, graph.elements))
    write_moments(graph, openings[0], openings[1], squares, sums)
    return squares, sums


@helper
def _softness_and_bias(
    factor: np.ndarray, offset: np.ndarray, is_rigid: bool, slot: np.uint64
) -> tuple[float, float]:
    if is_rigid:
        return 0.0, 0.0
    inverse = 1 / (np.float64(factor[slot]) + TINY)
    return (1 - factor[slot]) * inverse + TINY, -offset[slot] * inverse


@edge_kernel()
def _share(
    edge: Edge,
    phi: np.ndarray,
    factor: np.ndarray,
    offset: np.ndarray,
    rigid: np.ndarray,
    penalty: float,
    tails: np.ndarray,
    heads: np.ndarray,
) -> float:
    tail, tail_bias = _softness_and_bias(factor, offset, rigid[edge.tail_element], edge.tail_slot)
    head, head_bias = _softness_and_bias(factor, offset, rigid[edge.head_element], edge.head_slot)
    tail_bias, head_bias = tail_bias / (2 * penalty), head_bias / (2 * penalty)
    opening = edge.normal + difference(edge, phi) - tail_bias - head_bias
    per_softness = opening / max(tail + head, TINY)
    tails[edge.number] = tail_bias + tail * per_softness
    heads[edge.number] = head_bias + head * per_softness
    return 0.0
