"""A divergence-free flow on the graph, scaled to fit every capacity, proves a lower bound.

What divergence a computed flow still has is sent along a spanning forest of the open edges to the
roots, where it sums to zero or leaves through an end. All arithmetic here is float64.
An element that is weaker than the slack is closed to such corrections.
"""

from typing import NamedTuple

import numpy as np

from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import GROUND, KINDS, Edge, Edges, edge_kernel, listed_edge
from ccmf.solver.cut_cells.graph.operators import divergence
from ccmf.solver.cut_cells.laws.law import Law

# The forest takes the edges above each of these weights in turn: a detour overloads a narrow one.
WIDTHS = (0.25, 0.03, 0.0)
# The relative rounding of a detour, with that of the divergence that it carries.
ROUNDING = 16 * float(np.finfo(float).eps)


class Forest(NamedTuple):
    """Each node keeps the exclusive-or of its neighbours and edges, so a leaf holds its own."""

    degree: np.ndarray
    neighbours: np.ndarray
    edges: np.ndarray


@helper
def open_share(edge: Edge, is_open: np.ndarray) -> np.float32:
    return np.float32(is_open[edge.tail_element] & is_open[edge.head_element])


def proven_flux(
    graph: Graph, law: Law, is_open: np.ndarray, flow: np.ndarray
) -> tuple[float, float]:
    """Return the bound, and the factor that fits the flow to the capacities.

    `flow[edge]` must be 0 on the closed edges, and loses its divergence in place.
    """
    # Where the detours cancel the flow, only their rounding is left, and that proves nothing.
    noise = graph.grid.ndim * ROUNDING * _remove_divergence(graph, is_open, flow)
    flux = graph.over_edges(_flux, graph.weight, flow, exact=True) / graph.grid.voxels - noise
    loads = law.loads(flow, flow)
    is_loaded = loads != 0
    loads += noise
    np.divide(loads, law.gamma, out=loads, where=is_loaded)
    overload = loads.max(initial=0, where=is_loaded)
    return (flux / overload, 1 / overload) if flux > 0 and overload > 0 else (0.0, 0.0)


def mean_flow(graph: Graph, flow: np.ndarray) -> np.ndarray:
    along = (graph.exact._replace(normal=axis) for axis in np.eye(KINDS)[: graph.grid.ndim])
    sums = [graph.over_parts(_flux, edges, 0.0, (graph.weight, flow)) for edges in along]
    return np.sum(sums, axis=1) / graph.grid.voxels


def _remove_divergence(graph: Graph, is_open: np.ndarray, flow: np.ndarray) -> float:
    """Route the divergence away. Return the largest summed speed of the detours in one edge."""
    root = np.arange(graph.elements, dtype=np.uint32)
    forest = Forest(*np.zeros((3, graph.elements), np.uint32))
    for wide, narrow in zip((np.inf, *WIDTHS), WIDTHS, strict=False):
        _grow(graph.whole, graph.exact, 0.0, (graph.weight, is_open, narrow, wide, root, forest))
    del root
    leftover, routed = np.zeros((2, graph.elements))
    graph.over_parts(divergence, graph.exact, graph.weight, flow, leftover)
    return _route(graph.exact, graph.weight, forest, leftover, routed, flow)


@edge_kernel()
def _flux(edge: Edge, weight: np.ndarray, flow: np.ndarray) -> float:
    return edge.normal * weight[edge.number] * flow[edge.number]


@helper
def _find(root: np.ndarray, p: np.uint64) -> np.uint64:
    while root[p] != p:
        root[p] = root[root[p]]
        p = np.uint64(root[p])
    return p


@edge_kernel()
def _grow(
    edge: Edge,
    weight: np.ndarray,
    is_open: np.ndarray,
    narrow: float,
    wide: float,
    root: np.ndarray,
    forest: Forest,
) -> float:
    if narrow < weight[edge.number] * open_share(edge, is_open) <= wide:
        first, second = _find(root, edge.tail), _find(root, edge.head)
        if first != second:
            root[max(first, second)] = min(first, second)
            for node, other in ((edge.tail, edge.head), (edge.head, edge.tail)):
                forest.degree[node] += 1
                forest.neighbours[node] ^= other
                forest.edges[node] ^= edge.number
    return 0.0


@kernel
def _route(
    edges: Edges,
    weight: np.ndarray,
    forest: Forest,
    leftover: np.ndarray,
    routed: np.ndarray,
    flow: np.ndarray,
) -> float:
    """Take off leaf after leaf, and pass its divergence on."""
    first_listed, fastest = np.uint64(len(edges.strides)) * edges.dense, 0.0
    for start in range(edges.elements):
        leaf = np.uint64(start)
        while leaf != GROUND and forest.degree[leaf] == 1:
            parent, number = np.uint64(forest.neighbours[leaf]), np.uint64(forest.edges[leaf])
            if number < first_listed:
                tail, scale = number % edges.dense, edges.inverse_spacing[number // edges.dense]
            else:
                edge = listed_edge(edges, number - first_listed)
                tail, scale = edge.tail, edge.inverse_spacing
            speed = leftover[leaf] / (weight[number] * scale)
            flow[number] += -speed if leaf == tail else speed
            leftover[parent] += leftover[leaf]
            behind = routed[leaf] + abs(leftover[leaf])
            routed[parent] += behind
            fastest = max(fastest, behind / (weight[number] * scale))
            forest.degree[leaf] = 0
            forest.degree[parent] -= 1
            forest.neighbours[parent] ^= leaf
            forest.edges[parent] ^= number
            leaf = parent
    return fastest
