"""Bring a flow on the graph within capacity, and remove its divergence through the open edges."""

import numpy as np

from ccmf.solver.compiled import kernel
from ccmf.solver.cut_cells.admm import GraphAdmm
from ccmf.solver.cut_cells.bounds.openness import write_conductances
from ccmf.solver.cut_cells.graph.loops import Edge, Part, difference, edge_kernel
from ccmf.solver.cut_cells.graph.operators import defect, divergence
from ccmf.solver.cut_cells.laws.law import projected
from ccmf.solver.grid.bfloat16 import packed, unpacked

# Moving to the nearest admissible flow removes an overload more slowly than clipping does.
ROUNDS_FACTOR = 3


def repair(admm: GraphAdmm, slack: float, rounds: int, flow: np.ndarray) -> None:
    """Accelerated rounds of fitting the capacities less a slack, and of projecting back."""
    graph, lead = admm.graph, np.zeros(len(flow), np.uint16)
    capacity, (residual, x) = np.maximum(admm.law.gamma - graph.dtype(slack), 0), graph.zeros(2)
    nearest = admm.law.new_projection()

    def fit() -> None:
        admm.law.project(flow, flow, capacity, nearest)
        graph.over_edges(_fit, *nearest, capacity, flow, lead)

    if nearest.offset is not None:
        rounds *= ROUNDS_FACTOR
    for done in range(rounds):
        fit()
        graph.over_parts(divergence, graph.edges, graph.weight, flow, residual)
        admm.cycle.solve(residual, x)
        momentum = graph.dtype(done / (done + 3) if done < rounds - 1 else 0)
        graph.over_edges(_project, momentum, x, lead, flow)
    fit()


def balance(
    admm: GraphAdmm, openness: np.ndarray, accuracy: float, max_steps: int, flow: np.ndarray
) -> np.ndarray:
    """Conjugate gradients on the open edges, preconditioned by the cycle.

    Returns the potential that drives the correction. Stops when the correction that is
    still missing has a 2-norm of about `accuracy`.
    """
    graph, weight = admm.graph, np.zeros_like(flow)
    graph.over_edges(write_conductances, graph.weight, openness, weight)
    exact = np.zeros(graph.elements)
    graph.over_parts(divergence, graph.exact, graph.weight, flow, exact)
    residual, previous_error = exact.astype(graph.dtype), np.inf
    del exact
    x, (direction, work, zero) = graph.zeros(), graph.zeros(3)
    for _ in range(max_steps):
        admm.cycle.solve(residual, work)
        error = -sum(graph.over_parts(_dot, residual, work))
        if not error > accuracy**2:
            break
        graph.over_parts(
            _combine, graph.dtype(error / previous_error), graph.dtype(1), work, direction
        )
        graph.over_parts(defect, graph.edges, weight, zero, direction, work)
        curvature = sum(graph.over_parts(_dot, direction, work))
        if not curvature > 0:
            break
        for change, target in ((direction, x), (work, residual)):
            graph.over_parts(
                _combine, graph.dtype(1), graph.dtype(error / curvature), change, target
            )
        previous_error = error
    return x


@edge_kernel()
def _fit(
    edge: Edge,
    factor: np.ndarray,
    offset: np.ndarray | None,
    capacity: np.ndarray,
    flow: np.ndarray,
    lead: np.ndarray,
) -> float:
    """Of an edge's speeds in the nearest flows that fit its two elements, take the lesser.

    Under an oblique tensor a lesser speed can raise a piece's load, so there it is their mean.
    """
    speed = flow[edge.number]
    if offset is None:
        fitted = speed * min(factor[edge.tail_slot], factor[edge.head_slot])
    else:
        fitted = projected(factor, offset, edge.tail_slot, speed) / 2
        fitted += projected(factor, offset, edge.head_slot, speed) / 2
        fitted *= min(capacity[edge.tail_element], capacity[edge.head_element]) > 0
    flow[edge.number] = fitted
    lead[edge.number] = packed(unpacked(lead[edge.number]) + (fitted - speed))
    return 0.0


@edge_kernel()
def _project(
    edge: Edge, momentum: float, x: np.ndarray, lead: np.ndarray, flow: np.ndarray
) -> float:
    """`lead` is how far the flow has moved since its last projection."""
    step = -difference(edge, x)
    ahead = momentum * (unpacked(lead[edge.number]) + step)
    flow[edge.number], lead[edge.number] = flow[edge.number] + step + ahead, packed(ahead)
    return 0.0


@kernel
def _dot(part: Part, first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for row in range(2):
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            total += np.float64(first[p]) * second[p]
    return total


@kernel
def _combine(part: Part, kept: float, added: float, change: np.ndarray, target: np.ndarray) -> None:
    for row in range(2):
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            target[p] = kept * target[p] + added * change[p]
