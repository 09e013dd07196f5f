"""Cell means of an iterate on the graph, which steer the iteration. None of them is a bound."""

import math

import numpy as np

from ccmf.solver.compiled import helper
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import Edge, edge_kernel
from ccmf.solver.cut_cells.laws.law import Law, Projection, projected
from ccmf.solver.iteration.measures import Measures


def measure(
    graph: Graph, gamma: np.ndarray, projection: Projection, z: np.ndarray, penalty: float
) -> Measures:
    inverse = np.divide(1, gamma, out=np.zeros_like(gamma), where=gamma > 0)
    arguments = (graph.weight, np.tile(inverse, graph.grid.ndim), *projection, *z)
    sums = graph.over_parts(_sums, graph.edges, (0.0,) * 5, arguments)
    means = np.sum(sums, axis=0) / (2 * graph.grid.voxels)
    flow_squares, cut_squares, energy, flux, area = map(float, means)
    cut_norm = math.sqrt(cut_squares) / penalty
    return Measures(math.sqrt(flow_squares), cut_norm, energy / penalty, flux, area / penalty)


def drift(
    graph: Graph, law: Law, projection: Projection, z: np.ndarray, anchor: np.ndarray
) -> tuple[float, float]:
    """How far `v` and `rho e` have moved from the anchor, in a common norm."""
    at_anchor = law.new_projection()
    law.project(anchor[0], anchor[1], law.gamma, at_anchor)
    arguments = (graph.weight, projection, at_anchor, z, anchor)
    sums = graph.over_parts(_drift_squares, graph.edges, (0.0, 0.0), arguments)
    flow, cut = np.sqrt(np.sum(sums, axis=0))
    return float(flow), float(cut)


@helper
def _add_two(a: tuple, b: tuple) -> tuple:
    return a[0] + b[0], a[1] + b[1]


@helper
def _add_five(a: tuple, b: tuple) -> tuple:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]


@helper
def _half_sums(weight: float, normal: float, inverse_gamma: float, z: float, flow: float) -> tuple:
    cut = z - flow
    energy = weight * flow * cut
    squares = weight * flow * flow, weight * cut * cut
    return squares[0], squares[1], energy, weight * normal * flow, energy * inverse_gamma


@edge_kernel(_add_five)
def _sums(
    edge: Edge,
    weight: np.ndarray,
    inverse_gamma: np.ndarray,
    factor: np.ndarray,
    offset: np.ndarray | None,
    tails: np.ndarray,
    heads: np.ndarray,
) -> tuple:
    own, tail, head = weight[edge.number], tails[edge.number], heads[edge.number]
    tail_flow = projected(factor, offset, edge.tail_slot, tail)
    head_flow = projected(factor, offset, edge.head_slot, head)
    return _add_five(
        _half_sums(own, edge.normal, inverse_gamma[edge.tail_slot], tail, tail_flow),
        _half_sums(own, edge.normal, inverse_gamma[edge.head_slot], head, head_flow),
    )


@helper
def _half_drift(
    weight: float, now: Projection, then: Projection, slot: np.uint64, z: float, anchor: float
) -> tuple:
    flow = projected(now.factor, now.offset, slot, z)
    flow -= projected(then.factor, then.offset, slot, anchor)
    cut = z - anchor - flow
    return weight * flow * flow, weight * cut * cut


@edge_kernel(_add_two)
def _drift_squares(
    edge: Edge,
    weight: np.ndarray,
    now: Projection,
    then: Projection,
    z: np.ndarray,
    anchor: np.ndarray,
) -> tuple:
    e = edge.number
    return _add_two(
        _half_drift(weight[e], now, then, edge.tail_slot, z[0, e], anchor[0, e]),
        _half_drift(weight[e], now, then, edge.head_slot, z[1, e], anchor[1, e]),
    )
