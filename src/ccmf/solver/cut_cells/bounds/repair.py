"""Bring a flow on the graph within capacity, and remove its divergence through the open edges."""

from collections.abc import Callable

import numpy as np

from ccmf.solver.compiled import kernel
from ccmf.solver.cut_cells.admm import GraphAdmm
from ccmf.solver.cut_cells.bounds.lower import close
from ccmf.solver.cut_cells.graph.loops import Edge, Part, difference, edge_kernel
from ccmf.solver.cut_cells.graph.operators import defect, divergence
from ccmf.solver.cut_cells.laws.isotropic import IsotropicLaw
from ccmf.solver.cut_cells.laws.law import projected

# Moving to the nearest admissible flow removes an overload more slowly than clipping does.
ROUNDS_FACTOR = 3


def repair(admm: GraphAdmm, slack: float, rounds: int, flow: np.ndarray) -> None:
    """Accelerated rounds of fitting the capacities less a slack, and of projecting back."""
    graph, previous = admm.graph, flow.copy()
    capacity, (residual, x) = np.maximum(admm.law.gamma - graph.dtype(slack), 0), graph.zeros(2)
    if isinstance(admm.law, IsotropicLaw):
        fit = _clipping(admm, capacity, flow)
    else:
        fit, rounds = _averaging(admm, capacity, flow), ROUNDS_FACTOR * rounds
    for done in range(rounds):
        fit()
        graph.over_parts(divergence, graph.edges, graph.weight, flow, residual)
        admm.cycle.solve(residual, x)
        momentum = graph.dtype(done / (done + 3) if done < rounds - 1 else 0)
        graph.over_edges(_project, momentum, x, previous, flow)
    fit()


def _clipping(admm: GraphAdmm, capacity: np.ndarray, flow: np.ndarray) -> Callable[[], None]:
    """Slow each edge as much as the more overloaded of its two elements needs."""
    graph, factors = admm.graph, admm.graph.zeros(3)

    def clip() -> None:
        admm.law.loads(flow, factors)
        graph.over_parts(_write_factors, capacity, factors[0])
        graph.over_edges(_clip, factors[0], flow)

    return clip


def _averaging(admm: GraphAdmm, capacity: np.ndarray, flow: np.ndarray) -> Callable[[], None]:
    """Give each edge the mean of its speeds in the nearest flows that fit its two elements.

    Under an oblique tensor, clipping one window of a piece can raise that piece's load.
    """
    nearest, is_open = admm.law.new_projection(), capacity > 0

    def average() -> None:
        admm.law.project(flow, flow, capacity, nearest)
        admm.graph.over_edges(_average, *nearest, is_open, flow)

    return average


def balance(
    admm: GraphAdmm, is_open: np.ndarray, accuracy: float, max_steps: int, flow: np.ndarray
) -> np.ndarray:
    """Conjugate gradients on the open edges, preconditioned by the cycle.

    Returns the potential whose gradient is to be subtracted. Stops when the correction that is
    still missing has a 2-norm of about `accuracy`.
    """
    graph, weight = admm.graph, admm.graph.weight.copy()
    graph.over_edges(close, is_open, weight)
    x, (direction, work, zero) = graph.zeros(), graph.zeros(3)
    exact = np.zeros(graph.elements)
    graph.over_parts(divergence, graph.exact, weight, flow, exact)
    residual, previous_error = exact.astype(graph.dtype), np.inf
    del exact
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


@kernel
def _write_factors(part: Part, capacity: np.ndarray, loads: np.ndarray) -> None:
    """Replace each element's load by the factor that makes it fit."""
    for row in range(2):
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            load = loads[p]
            loads[p] = capacity[p] / load if load > capacity[p] else np.float32(capacity[p] > 0)


@edge_kernel()
def _clip(edge: Edge, factors: np.ndarray, flow: np.ndarray) -> float:
    flow[edge.number] *= min(factors[edge.tail_element], factors[edge.head_element])
    return 0.0


@edge_kernel()
def _average(
    edge: Edge, factor: np.ndarray, offset: np.ndarray, is_open: np.ndarray, flow: np.ndarray
) -> float:
    tail = projected(factor, offset, edge.tail_slot, flow[edge.number])
    head = projected(factor, offset, edge.head_slot, flow[edge.number])
    flow[edge.number] = (
        (tail + head) / 2 * (is_open[edge.tail_element] & is_open[edge.head_element])
    )
    return 0.0


@edge_kernel()
def _project(
    edge: Edge, momentum: float, x: np.ndarray, previous: np.ndarray, flow: np.ndarray
) -> float:
    balanced = flow[edge.number] - difference(edge, x)
    flow[edge.number] = balanced + momentum * (balanced - previous[edge.number])
    previous[edge.number] = balanced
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
