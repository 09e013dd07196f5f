"""Repair a flow on the graph."""

import numpy as np

from ccmf.solver.bounds.repair import conjugate_gradients
from ccmf.solver.cut_cells.admm import GraphAdmm
from ccmf.solver.cut_cells.bounds.lower import mean_flow, open_share, proven_flux
from ccmf.solver.cut_cells.graph.loops import Edge, difference, edge_kernel
from ccmf.solver.cut_cells.graph.operators import defect, divergence, slot_sums
from ccmf.solver.cut_cells.laws.law import Projection, nearest_speeds
from ccmf.solver.grid.bfloat16 import packed, unpacked
from ccmf.solver.memory import trim_heap

# A neck magnifies the load of any correction to the flow, so it gets this many times the slack.
NECK_SLACK = 10
# Moving to the nearest admissible flow removes an overload this much more slowly than clipping.
OFFSET_EFFORT = 3


class GraphRepair:
    """This repairs `flow[edge]` in place. The fields of the rounds are freed for the proof."""

    def __init__(self, admm: GraphAdmm, slack: float, flow: np.ndarray) -> None:
        self._admm, self._slack, self._flow = admm, float(admm.graph.dtype(slack)), flow
        self.effort = OFFSET_EFFORT if admm.law.has_offset else 1
        self._lead = np.empty(0, np.uint16)

    def clip(self, harmless: float) -> bool:
        graph, law = self._admm.graph, self._admm.law
        if not self._lead.size:
            self._flow = self._flow.astype(graph.dtype, copy=False)
            self._lead, self._nearest = np.zeros(len(self._flow), np.uint16), law.new_projection()
            self._capacity, self._work = np.maximum(law.gamma - self._slack, 0), graph.zeros(2)
            necks = graph.interfaces.element[np.equal(*graph.region[graph.interfaces.nodes].T)]
            roomy = law.gamma[necks] - NECK_SLACK * self._slack
            self._capacity[necks] = np.maximum(roomy, self._capacity[necks] / 2)
        law.project(self._flow, self._flow, self._capacity, self._nearest)
        fields = graph.weight, *self._nearest, self._capacity, self._flow, self._lead
        return graph.over_edges(_fit, graph.dtype(harmless), *fields) > 0

    def project(self, momentum: float) -> None:
        graph, (residual, x) = self._admm.graph, self._work
        graph.over_parts(divergence, graph.edges, graph.weight, self._flow, residual)
        self._admm.cycle.solve(residual, x)
        graph.over_edges(_project, graph.dtype(momentum), x, self._lead, self._flow)

    def prove(self) -> tuple[float, float]:
        graph, law, self._lead = self._admm.graph, self._admm.law, np.empty(0, np.uint16)
        del self._nearest, self._capacity, self._work
        is_open = law.gamma > self._slack
        potential = _balancing_potential(self._admm, is_open, self._flow, self._slack)
        trim_heap()
        self._flow = self._flow.astype(float, copy=False)
        graph.over_edges(_correct, graph.weight, is_open, potential, self._flow, exact=True)
        del potential
        return proven_flux(graph, law, is_open, self._flow)

    def mean(self) -> np.ndarray:
        return mean_flow(self._admm.graph, self._flow)

    def at_voxels(self) -> np.ndarray:
        graph, flow = self._admm.graph, self._flow
        sums = np.zeros((graph.grid.ndim, graph.elements))
        graph.over_parts(slot_sums, graph.edges, graph.weight, flow, flow, False, sums.ravel())
        sums[:, graph.interfaces.element] = 0
        return np.array([graph.voxel_sums(row) / 2 for row in sums], graph.dtype)


def _balancing_potential(
    admm: GraphAdmm, is_open: np.ndarray, flow: np.ndarray, slack: float
) -> np.ndarray:
    """Return the potential that removes the flow's divergence. The cycle preconditions it."""
    graph, conductance, residual = admm.graph, np.zeros_like(flow), np.zeros(admm.graph.elements)
    graph.over_edges(_write_conductances, graph.weight, is_open, conductance)
    graph.over_parts(divergence, graph.exact, graph.weight, flow, residual)
    residual = residual.astype(graph.dtype)
    potential, zero = graph.zeros(), graph.zeros()

    def precondition(steepest: np.ndarray) -> float:
        admm.cycle.solve(residual, steepest)
        return -float(np.einsum("i,i", residual, steepest, dtype=float))

    def curvature_along(direction: np.ndarray, change: np.ndarray) -> float:
        graph.over_parts(defect, graph.edges, conductance, zero, direction, change)
        return float(np.einsum("i,i", direction, change, dtype=float))

    conjugate_gradients(precondition, curvature_along, slack, potential, residual)
    return potential


@edge_kernel()
def _fit(
    edge: Edge,
    harmless: float,
    weight: np.ndarray,
    factor: np.ndarray,
    offset: np.ndarray | None,
    capacity: np.ndarray,
    flow: np.ndarray,
    lead: np.ndarray,
) -> np.float32:
    """Give an edge the lesser of its speeds in the nearest flows that fit its two elements.

    Under an oblique tensor a lesser speed can raise a piece's load, so there it is their mean.
    Return 1 if the change is more than `harmless`.
    """
    speed = flow[edge.number]
    if offset is None:
        fitted = speed * min(factor[edge.tail_slot], factor[edge.head_slot])
    else:
        at_tail, at_head = nearest_speeds(edge, Projection(factor, offset), speed, speed)
        fitted = at_tail / 2 + at_head / 2
        fitted *= min(capacity[edge.tail_element], capacity[edge.head_element]) > 0
    flow[edge.number] = fitted
    lead[edge.number] = packed(unpacked(lead[edge.number]) + (fitted - speed))
    return np.float32((abs(fitted - speed) > harmless) & (weight[edge.number] > 0))


@edge_kernel()
def _project(
    edge: Edge, momentum: float, x: np.ndarray, lead: np.ndarray, flow: np.ndarray
) -> float:
    """Project the flow, with momentum. `lead` is how far it has moved since its last projection."""
    step = -difference(edge, x)
    ahead = momentum * (unpacked(lead[edge.number]) + step)
    flow[edge.number], lead[edge.number] = flow[edge.number] + step + ahead, packed(ahead)
    return 0.0


@edge_kernel()
def _write_conductances(
    edge: Edge, weight: np.ndarray, is_open: np.ndarray, out: np.ndarray
) -> float:
    out[edge.number] = weight[edge.number] * open_share(edge, is_open)
    return 0.0


@edge_kernel()
def _correct(
    edge: Edge, weight: np.ndarray, is_open: np.ndarray, x: np.ndarray, flow: np.ndarray
) -> float:
    """Subtract what the potential `x` drives through the edge. A closed one gets no flow."""
    share = open_share(edge, is_open)
    gradient = (np.float64(x[edge.head]) - x[edge.tail]) * edge.inverse_spacing
    carries = share * weight[edge.number] > 0
    flow[edge.number] = flow[edge.number] - share * gradient if carries else 0
    return 0.0
