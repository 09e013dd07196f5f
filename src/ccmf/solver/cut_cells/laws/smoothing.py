"""Make the cuts of the isotropic law, and smooth them.

Each edge's opening `n + grad phi` is shared between its halves in proportion to their slots'
softness. That is an element's softness, at best its crack area over its gamma, over the slot's
area. With the softness fixed, the energy is at most a sum of squares in `phi`, and Jacobi steps on
that sum remove the iterate's noise from the crack. The openings and their sums are float64.
"""

from collections.abc import Iterator

import numpy as np

from ccmf.solver.bounds.bounds import Cut
from ccmf.solver.bounds.softness import write_softness
from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.graph.cycle import JACOBI_WEIGHT
from ccmf.solver.cut_cells.graph.graph import WHOLE_AREA, Graph
from ccmf.solver.cut_cells.graph.loops import Edge, Part, difference, edge_kernel

SWEEPS, JACOBI_STEPS = 5, 3
# The range of the softness, which fits a float32. Zero marks a rigid element.
STIFFEST, PORE = np.float32(1e-30), np.float32(1e30)


def smoothed_cuts(
    graph: Graph,
    gamma: np.ndarray,
    sections: np.ndarray,
    phi: np.ndarray,
    rigid: np.ndarray,
    areas: np.ndarray,
) -> Iterator[Cut]:
    """Yield ever smoother cuts. Each overwrites `areas[element]`, which starts as a guess."""
    softness, slots = graph.zeros(), graph.zeros(3)
    fields = graph.weight, phi, slots.ravel()
    for sweep in range(SWEEPS + 1):
        write_softness(areas, gamma, rigid, (STIFFEST, PORE), softness)
        for row, section in zip(slots, sections, strict=True):
            np.divide(softness, WHOLE_AREA, out=row)
            row[graph.partial] = softness[graph.partial] / section
        springs = graph.zeros(2)  # the force on each node, and its stiffness
        for _ in range(JACOBI_STEPS if sweep else 0):
            _add_forces(graph.whole, graph.exact, 0.0, (*fields, springs))
            graph.over_parts(_move, softness, springs, phi)
        del springs
        areas.fill(0)
        _add_squares(graph.whole, graph.exact, 0.0, (*fields, areas))
        np.sqrt(np.multiply(areas, softness, out=areas), out=areas)
        yield Cut(float(np.einsum("i,i", gamma, areas, dtype=float)) / graph.grid.voxels, areas)


@helper
def _softness_of(edge: Edge, slots: np.ndarray) -> float:
    return np.float64(slots[edge.tail_slot]) + slots[edge.head_slot]


@edge_kernel()
def _add_squares(
    edge: Edge, weight: np.ndarray, phi: np.ndarray, slots: np.ndarray, squares: np.ndarray
) -> float:
    """Add to the sum that, times an element's softness, is the square of its crack area."""
    softness = _softness_of(edge, slots)
    if softness > 0 and weight[edge.number] > 0:
        square = weight[edge.number] * ((edge.normal + difference(edge, phi)) / softness) ** 2
        squares[edge.tail_element] += square * slots[edge.tail_slot]
        squares[edge.head_element] += square * slots[edge.head_slot]
    return 0.0


@edge_kernel()
def _add_forces(
    edge: Edge, weight: np.ndarray, phi: np.ndarray, slots: np.ndarray, springs: np.ndarray
) -> float:
    force, stiffness = springs[0], springs[1]
    softness = _softness_of(edge, slots)
    if softness > 0 and weight[edge.number] > 0:
        spring = weight[edge.number] * edge.inverse_spacing / softness
        pull = spring * (edge.normal + difference(edge, phi))
        force[edge.tail] += pull
        force[edge.head] -= pull
        stiffness[edge.tail] += spring * edge.inverse_spacing
        stiffness[edge.head] += spring * edge.inverse_spacing
    return 0.0


@kernel
def _move(part: Part, softness: np.ndarray, springs: np.ndarray, phi: np.ndarray) -> None:
    force, stiffness = springs[0], springs[1]
    for row in range(2):
        for p in range(part.elements[row, 0], part.elements[row, 1]):
            if 0 < softness[p] < PORE and stiffness[p] > 0:
                phi[p] += JACOBI_WEIGHT * force[p] / stiffness[p]
            force[p] = stiffness[p] = 0
