"""How far each slot is open to the corrections that make a flow exact.

An element that is weaker than the slack is closed. A neck magnifies the load of every correction
along its axis, so it is as open as it is wide.
"""

import numpy as np

from ccmf.solver.compiled import helper
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import Edge, edge_kernel
from ccmf.solver.cut_cells.laws.law import Law

OPEN = np.float32(255)


def openness_of(graph: Graph, law: Law, slack: float) -> np.ndarray:
    """By slot, in one byte each."""
    slots = np.full((3, graph.elements), OPEN, np.uint8)
    slots[: graph.grid.ndim, graph.pieces.node] = np.ceil(OPEN * law.necks.T.clip(max=1))
    slots *= law.gamma > slack
    return slots.ravel()


@helper
def open_share(edge: Edge, openness: np.ndarray) -> np.float32:
    return np.float32(min(openness[edge.tail_slot], openness[edge.head_slot])) / OPEN


@edge_kernel()
def write_conductances(
    edge: Edge, weight: np.ndarray, openness: np.ndarray, out: np.ndarray
) -> float:
    out[edge.number] = weight[edge.number] * open_share(edge, openness)
    return 0.0


@edge_kernel()
def correct(
    edge: Edge, weight: np.ndarray, openness: np.ndarray, x: np.ndarray, flow: np.ndarray
) -> float:
    """Subtract what the potential `x` drives through the edge. A closed one gets no flow."""
    share = open_share(edge, openness)
    gradient = (np.float64(x[edge.head]) - x[edge.tail]) * edge.inverse_spacing
    is_open = share * weight[edge.number] > 0
    flow[edge.number] = flow[edge.number] - share * gradient if is_open else 0
    return 0.0
