"""The laws whose projection has an offset work on the first two moments of the speeds."""

from typing import Any, NamedTuple

import numpy as np

from ccmf.solver.compiled import helper
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import Edge, difference, edge_kernel
from ccmf.solver.cut_cells.graph.operators import slot_sums
from ccmf.solver.cut_cells.laws.law import Projection

# Keeps the softness of an uncut element above 0, and that of a pore finite.
TINY = 1e-12


class Moments(NamedTuple):
    """These are the weighted sums over each slot's halves, indexed [axis, element]."""

    squares: np.ndarray
    sums: np.ndarray


def moments_of(
    graph: Graph, tails: np.ndarray, heads: np.ndarray, out: Projection | None = None
) -> Moments:
    """Sum the halves' squares and values. They are written into the arrays of `out`, if given."""
    arrays = out or np.zeros((2, 3 * graph.elements), tails.dtype)
    moments = Moments(*(np.reshape(array, (3, -1)) for array in arrays if array is not None))
    for squared, own in ((True, moments.squares), (False, moments.sums)):
        own[graph.grid.ndim :] = 0
        graph.over_parts(slot_sums, graph.edges, graph.weight, tails, heads, squared, own.ravel())
    return moments


def shared_openings(
    graph: Graph, projection: Projection, penalty: float, phi: np.ndarray, rigid: np.ndarray
) -> Moments:
    """Return the moments of a cut whose halves open by `softness * speed + bias`."""
    openings = np.zeros((2, len(graph.weight)))
    graph.over_edges(_share, phi, projection, rigid, penalty, openings, exact=True)
    return moments_of(graph, *openings)


@helper
def _softness_and_bias(projection: Any, is_rigid: bool, slot: np.uint64) -> tuple[float, float]:
    if is_rigid:
        return 0.0, 0.0
    inverse = 1 / (np.float64(projection.factor[slot]) + TINY)
    return (1 - projection.factor[slot]) * inverse + TINY, -projection.offset[slot] * inverse


@edge_kernel()
def _share(
    edge: Edge, phi: np.ndarray, projection: Any, rigid: np.ndarray, penalty: float, out: np.ndarray
) -> float:
    tail, tail_bias = _softness_and_bias(projection, rigid[edge.tail_element], edge.tail_slot)
    head, head_bias = _softness_and_bias(projection, rigid[edge.head_element], edge.head_slot)
    tail_bias, head_bias = tail_bias / (2 * penalty), head_bias / (2 * penalty)
    opening = edge.normal + difference(edge, phi) - tail_bias - head_bias
    per_softness = opening / max(tail + head, TINY)
    out[0, edge.number] = tail_bias + tail * per_softness
    out[1, edge.number] = head_bias + head * per_softness
    return 0.0
