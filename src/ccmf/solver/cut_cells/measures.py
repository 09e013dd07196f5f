"""Measure the cell means that steer the iteration on the graph. None of them is a bound."""

from typing import NamedTuple

import numpy as np

from ccmf.solver.compiled import helper
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import Edge, edge_kernel
from ccmf.solver.cut_cells.laws.law import Law, Projection, nearest_speeds
from ccmf.solver.grid.bfloat16 import unpacked
from ccmf.solver.iteration.iteration import Measures


class Iterate(NamedTuple):
    """The kernels read the state from these arrays."""

    weight: np.ndarray  # [edge]
    z: np.ndarray  # [half, edge]
    projection: Projection


@helper
def halves(edge: Edge, state: Iterate) -> tuple[float, float, float, float]:
    """Return `z` at an edge's tail and head, and then `v` at both."""
    tail, head = state.z[0, edge.number], state.z[1, edge.number]
    tail_flow, head_flow = nearest_speeds(edge, state.projection, tail, head)
    return tail, head, tail_flow, head_flow


def measure(graph: Graph, gamma: np.ndarray, state: Iterate, penalty: float) -> Measures:
    sums = graph.over_parts(_sums, graph.edges, (0.0,) * 5, (state, gamma))
    return Measures.of(np.sum(sums, axis=0) / (2 * graph.grid.voxels), penalty)


def drift(graph: Graph, law: Law, state: Iterate, moved: np.ndarray) -> tuple[float, float]:
    """Return how far `v` and `rho e` have moved from the anchor, in a common norm."""
    z, at_anchor = state.z, law.new_projection()
    # A copy of the anchor would raise the peak memory.
    graph.over_edges(_shift, z, moved, graph.dtype(-1))
    law.project(z[0], z[1], law.gamma, at_anchor)
    graph.over_edges(_shift, z, moved, graph.dtype(1))
    sums = graph.over_parts(_drift_squares, graph.edges, (0.0, 0.0), (state, moved, at_anchor))
    flow, cut = np.sqrt(np.sum(sums, axis=0))
    return float(flow), float(cut)


@edge_kernel()
def _shift(edge: Edge, z: np.ndarray, moved: np.ndarray, sign: float) -> float:
    for half in range(2):
        z[half, edge.number] += sign * unpacked(moved[half, edge.number])
    return 0.0


@helper
def _add_two(a: tuple, b: tuple) -> tuple:
    return a[0] + b[0], a[1] + b[1]


@helper
def _add_five(a: tuple, b: tuple) -> tuple:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]


@helper
def _half_sums(weight: float, normal: float, gamma: float, z: float, flow: float) -> tuple:
    cut = z - flow
    energy = weight * flow * cut
    squares = weight * flow * flow, weight * cut * cut
    area = energy / gamma if gamma > 0 else np.float32(0)
    return squares[0], squares[1], energy, weight * normal * flow, area


@edge_kernel(_add_five)
def _sums(edge: Edge, state: Iterate, gamma: np.ndarray) -> tuple:
    weight, (tail, head, tail_flow, head_flow) = state.weight[edge.number], halves(edge, state)
    return _add_five(
        _half_sums(weight, edge.normal, gamma[edge.tail_element], tail, tail_flow),
        _half_sums(weight, edge.normal, gamma[edge.head_element], head, head_flow),
    )


@edge_kernel(_add_two)
def _drift_squares(edge: Edge, state: Iterate, moved: np.ndarray, at_anchor: Projection) -> tuple:
    weight, (tail, head, tail_flow, head_flow) = state.weight[edge.number], halves(edge, state)
    tail_moved, head_moved = unpacked(moved[0, edge.number]), unpacked(moved[1, edge.number])
    before = nearest_speeds(edge, at_anchor, tail - tail_moved, head - head_moved)
    flows = tail_flow - before[0], head_flow - before[1]
    cuts = tail_moved - flows[0], head_moved - flows[1]
    return weight * (flows[0] ** 2 + flows[1] ** 2), weight * (cuts[0] ** 2 + cuts[1] ** 2)
