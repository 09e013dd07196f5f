"""Iterate on the graph by the preconditioned Douglas-Rachford method of Bredies and Sun.

The state is `z = v + rho e` on both halves of each edge, and the potential `psi` on the nodes. With
`v` the projection of `z` onto the capacities, an iteration is

    y = mean(2 v - z) + rho n + grad psi        the mean is over an edge's halves
    u = y - grad x                              one cycle finds x, towards div u = 0
    z += relaxation (u - v),   psi -= relaxation x,   and the anchor's pull on both

Without cut voxels the cycle is exact, and this is the ADMM of the plain grid.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.graph.cycle import Cycle
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import Edge, Part, difference, edge_kernel
from ccmf.solver.cut_cells.graph.operators import divergence
from ccmf.solver.cut_cells.laws.law import Law, Projection
from ccmf.solver.cut_cells.measures import Iterate, drift, halves, measure
from ccmf.solver.grid.bfloat16 import packed, unpacked
from ccmf.solver.iteration.iteration import Measures

HALF = np.float32(0.5)


class GraphAdmm:
    """Between calls, `projection`, `y` and `x` belong to the current `z` and `psi`.

    `z` is indexed [half, edge], `y` by edge, and `psi` and `x` by element.
    The anchor of `z` is kept as how far `z` has `moved` from it. Freed fields are empty.
    """

    # With 2, the errors that the inexact cycle leaves swing without dying down.
    relaxation = 1.85

    def __init__(self, graph: Graph, cycle: Cycle, law: Law, penalty: float) -> None:
        self.graph, self.cycle, self.law, self.penalty = graph, cycle, law, penalty
        self.z, self.psi = np.zeros((2, len(graph.weight)), graph.dtype), graph.zeros()
        self.projection = law.new_projection()
        self._x = self._freed = np.empty(0, graph.dtype)
        self.drop_anchor()

    def iterate(self, relaxation: float, pull: float) -> float:
        """Take one step, and return the root mean square of `u - v` before it."""
        graph, step = self.graph, (self.graph.dtype(relaxation), self.graph.dtype(pull))
        fields = self._state, self._moved, self._y, self._x, step

        def relax(part: Part) -> float:
            _relax_potential(part, self._x, self._psi_anchor, self.psi, *step)
            return _relax(part, graph.edges, 0.0, fields)

        squares = sum(graph.over_parts(relax))
        self._prepare()
        return math.sqrt(squares / (2 * graph.grid.voxels))

    def restart(self, penalty: float) -> None:
        """Anchor the iteration at the current `v`, `e` and potential, with a new penalty."""
        ratio = self.graph.dtype(penalty / self.penalty)
        self.graph.over_edges(_rescale, self._state, ratio)
        self.drop_anchor()
        self.psi *= ratio
        self.penalty, self._psi_anchor = penalty, self.psi.copy()
        self._moved = np.zeros(self.z.shape, np.uint16)
        self._y, self._residual = np.zeros_like(self.graph.weight), self.graph.zeros()
        self._x = self.graph.zeros()
        self._prepare()

    def drop_anchor(self) -> None:
        """Free what only a step needs, until the next restart. `psi` takes its last change."""
        if self._x.size:
            self.psi -= self._x
        self._moved = np.empty((2, 0), np.uint16)
        self._psi_anchor = self._y = self._residual = self._x = self._freed

    @contextmanager
    def without_projection(self) -> Iterator[None]:
        """Free the projection's memory for a while."""
        self.projection = Projection(self._freed, None)
        try:
            yield
        finally:
            self.projection = self.law.new_projection()
            self._project()

    def iterate_arrays(self) -> list[np.ndarray]:
        return [self.z, self.psi]

    def state_arrays(self) -> list[np.ndarray]:
        derived = [self._y, self._x, *(part for part in self.projection if part is not None)]
        return [*self.z, *self._moved, self.psi, self._psi_anchor, *derived]

    def problem_arrays(self) -> list[np.ndarray]:
        edges = self.graph.edges
        return [self.graph.weight, edges.tail, edges.head, *self.law.coefficients]

    def measure(self) -> Measures:
        return measure(self.graph, self.law.gamma, self._state, self.penalty)

    def drift(self) -> tuple[float, float]:
        self._y = self._residual = self._freed  # the run is over
        return drift(self.graph, self.law, self._state, self._moved)

    def flow(self) -> np.ndarray:
        """Return `u` on the edges. It is nearly free of divergence, but not yet within capacity."""
        self.drop_anchor()
        flow = np.zeros_like(self.graph.weight)
        self._write_y(flow)
        return flow

    def potential(self) -> np.ndarray:
        """Return `phi` in float64, such that `n + grad phi` is close to the mean of `e`."""
        self.drop_anchor()
        return np.divide(self.psi, self.penalty, dtype=float)

    def voxel_potential(self) -> np.ndarray:
        return self.graph.voxel_sums(self.psi * self.graph.volumes())

    @property
    def _state(self) -> Iterate:
        return Iterate(self.graph.weight, self.z, self.projection)

    def _project(self) -> None:
        self.law.project(self.z[0], self.z[1], self.law.gamma, self.projection)

    def _write_y(self, y: np.ndarray) -> None:
        self.graph.over_edges(_reflect, self._state, self.psi, self.graph.dtype(self.penalty), y)

    def _prepare(self) -> None:
        graph = self.graph
        self._project()
        self._write_y(self._y)
        graph.over_parts(divergence, graph.edges, graph.weight, self._y, self._residual)
        self.cycle.solve(self._residual, self._x)


@edge_kernel()
def _reflect(edge: Edge, state: Iterate, psi: np.ndarray, penalty: float, y: np.ndarray) -> float:
    tail, head, tail_flow, head_flow = halves(edge, state)
    reflected = tail_flow + head_flow - HALF * (tail + head)
    y[edge.number] = reflected + penalty * edge.normal + difference(edge, psi)
    return 0.0


@helper
def _pulled(z: float, moved: np.uint16, step: float, pull: float) -> tuple[float, np.uint16]:
    away = unpacked(moved) + step
    return z + (step - pull * away), packed(away - pull * away)


@edge_kernel()
def _relax(
    edge: Edge, state: Iterate, moved: np.ndarray, y: np.ndarray, x: np.ndarray, step: tuple
) -> float:
    e, (relaxation, pull) = edge.number, step
    tail, head, tail_flow, head_flow = halves(edge, state)
    flow = y[e] - difference(edge, x)
    tail_residual, head_residual = flow - tail_flow, flow - head_flow
    tail, tail_moved = _pulled(tail, moved[0, e], relaxation * tail_residual, pull)
    head, head_moved = _pulled(head, moved[1, e], relaxation * head_residual, pull)
    squares = state.weight[e] * (tail_residual * tail_residual + head_residual * head_residual)
    state.z[0, e], state.z[1, e], moved[0, e], moved[1, e] = tail, head, tail_moved, head_moved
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
def _rescale(edge: Edge, state: Iterate, ratio: float) -> float:
    tail, head, tail_flow, head_flow = halves(edge, state)
    state.z[0, edge.number] = tail_flow + ratio * (tail - tail_flow)
    state.z[1, edge.number] = head_flow + ratio * (head - head_flow)
    return 0.0
