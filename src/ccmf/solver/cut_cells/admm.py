"""Preconditioned Douglas-Rachford on the graph, after Bredies and Sun.

The state is `z = v + rho e` on both halves of each edge, and the potential `psi` on the nodes. With
`v` the projection of `z` onto the capacities, an iteration is

    y = mean(2 v - z) + rho n + grad psi        the mean is over an edge's halves
    u = y - grad x                              one cycle finds x, towards div u = 0
    z += relaxation (u - v),   psi -= relaxation x,   and the anchor's pull on both

Without cut voxels the cycle is exact, and this is the ADMM of the plain grid.
"""

import math

import numpy as np

from ccmf.solver.compiled import kernel
from ccmf.solver.cut_cells.graph.cycle import Cycle
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import Edge, Part, difference, edge_kernel
from ccmf.solver.cut_cells.graph.operators import divergence, subtract_gradient
from ccmf.solver.cut_cells.laws.law import Law, projected
from ccmf.solver.cut_cells.measures import drift, measure
from ccmf.solver.iteration.measures import Measures

HALF = np.float32(0.5)


class GraphAdmm:
    """Between calls, `projection`, `y` and `x` belong to the current `z` and `psi`."""

    def __init__(self, graph: Graph, cycle: Cycle, law: Law, penalty: float) -> None:
        self.graph, self.cycle, self.law, self.penalty = graph, cycle, law, penalty
        self.z, self.psi = np.zeros((2, len(graph.weight)), graph.dtype), graph.zeros()
        self._anchor, self._psi_anchor = self.z, self.psi
        self.projection, self._y = law.new_projection(), np.zeros_like(graph.weight)
        self._x, self._residual = graph.zeros(2)

    def iterate(self, relaxation: float, pull: float) -> float:
        """One iteration. Returns the root mean square of `u - v` before it."""
        graph, step = self.graph, (self.graph.dtype(relaxation), self.graph.dtype(pull))
        fields = (graph.weight, self._y, self._x, *self.projection, *self._anchor, *self.z, *step)

        def relax(part: Part) -> float:
            _relax_potential(part, self._x, self._psi_anchor, self.psi, *step)
            return _relax(part, graph.edges, 0.0, fields)

        squares = sum(graph.over_parts(relax))
        self._prepare()
        return math.sqrt(squares / (2 * graph.grid.voxels))

    def restart(self, penalty: float) -> None:
        """Anchor the iteration at the current `v`, `e` and potential, with a new penalty."""
        ratio = self.graph.dtype(penalty / self.penalty)
        self.graph.over_edges(_rescale, *self.projection, *self.z, ratio)
        self.psi -= self._x
        self.psi *= ratio
        self.drop_anchor()
        self.penalty, self._anchor, self._psi_anchor = penalty, self.z.copy(), self.psi.copy()
        self._prepare()

    def drop_anchor(self) -> None:
        """Free the anchor's memory until the next restart."""
        self._anchor, self._psi_anchor = self.z, self.psi

    def state_arrays(self) -> list[np.ndarray]:
        derived = [self._y, self._x, *(part for part in self.projection if part is not None)]
        return [*self.z, *self._anchor, self.psi, self._psi_anchor, *derived]

    def problem_arrays(self) -> list[np.ndarray]:
        edges = self.graph.edges
        return [self.graph.weight, edges.tail, edges.head, *self.law.coefficients]

    def measure(self) -> Measures:
        return measure(self.graph, self.law.gamma, self.projection, self.z, self.penalty)

    def drift(self) -> tuple[float, float]:
        return drift(self.graph, self.law, self.projection, self.z, self._anchor)

    def flow(self) -> np.ndarray:
        """`u` on the edges: nearly free of divergence, and not yet within capacity."""
        flow = self._y.copy()
        self.graph.over_edges(subtract_gradient, self.graph.weight, self._x, flow)
        return flow

    def potential(self) -> np.ndarray:
        """`phi` in float64, such that `n + grad phi` is close to the mean of `e`."""
        return np.subtract(self.psi, self._x, dtype=float) / self.penalty

    def _prepare(self) -> None:
        graph, penalty = self.graph, self.graph.dtype(self.penalty)
        self.law.project(self.z[0], self.z[1], self.law.gamma, self.projection)
        graph.over_edges(_reflect, *self.projection, *self.z, self.psi, penalty, self._y)
        graph.over_parts(divergence, graph.edges, graph.weight, self._y, self._residual)
        self.cycle.solve(self._residual, self._x)


@edge_kernel()
def _reflect(
    edge: Edge,
    factor: np.ndarray,
    offset: np.ndarray | None,
    tails: np.ndarray,
    heads: np.ndarray,
    psi: np.ndarray,
    penalty: float,
    y: np.ndarray,
) -> float:
    tail, head = tails[edge.number], heads[edge.number]
    flows = projected(factor, offset, edge.tail_slot, tail)
    flows += projected(factor, offset, edge.head_slot, head)
    y[edge.number] = flows - HALF * (tail + head) + penalty * edge.normal + difference(edge, psi)
    return 0.0


@edge_kernel()
def _relax(
    edge: Edge,
    weight: np.ndarray,
    y: np.ndarray,
    x: np.ndarray,
    factor: np.ndarray,
    offset: np.ndarray | None,
    tail_anchors: np.ndarray,
    head_anchors: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    relaxation: float,
    pull: float,
) -> float:
    e = edge.number
    flow, tail, head = y[e] - difference(edge, x), tails[e], heads[e]
    tail_residual = flow - projected(factor, offset, edge.tail_slot, tail)
    head_residual = flow - projected(factor, offset, edge.head_slot, head)
    tail, head = tail + relaxation * tail_residual, head + relaxation * head_residual
    tail, head = tail + pull * (tail_anchors[e] - tail), head + pull * (head_anchors[e] - head)
    squares = weight[e] * (tail_residual * tail_residual + head_residual * head_residual)
    tails[e], heads[e] = tail, head
    return squares


@kernel
def _relax_potential(
    part: Part, x: np.ndarray, anchor: np.ndarray, psi: np.ndarray, relaxation: float, pull: float
) -> None:
    for row in range(2):
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            relaxed = psi[p] - relaxation * x[p]
            psi[p] = relaxed + pull * (anchor[p] - relaxed)


@edge_kernel()
def _rescale(
    edge: Edge,
    factor: np.ndarray,
    offset: np.ndarray | None,
    tails: np.ndarray,
    heads: np.ndarray,
    ratio: float,
) -> float:
    tail, head = tails[edge.number], heads[edge.number]
    tail_flow = projected(factor, offset, edge.tail_slot, tail)
    head_flow = projected(factor, offset, edge.head_slot, head)
    tails[edge.number] = tail_flow + ratio * (tail - tail_flow)
    heads[edge.number] = head_flow + ratio * (head - head_flow)
    return 0.0
