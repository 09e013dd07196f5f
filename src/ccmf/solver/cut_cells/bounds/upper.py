"""Upper bounds: the energy of a compatible cut on the graph.

Any potential gives one, once each edge's opening `n + grad phi` is shared between its halves. The
iterate suggests how: its cut in a half is `softness * speed + bias`, by the projection's factor
and offset. The sums are float64.
"""

import numpy as np

from ccmf.solver.compiled import helper
from ccmf.solver.cut_cells.admm import GraphAdmm
from ccmf.solver.cut_cells.bounds.rigid import make_rigid
from ccmf.solver.cut_cells.graph.loops import Edge, difference, edge_kernel

# Keeps the softness of an uncut element above 0, and that of a pore finite.
TINY = 1e-12


def cut_energy(admm: GraphAdmm, rigid: np.ndarray) -> tuple[float, np.ndarray]:
    """The energy, and each element's crack area, with these elements uncut where they can be."""
    graph, phi = admm.graph, admm.potential()
    if rigid.any():
        make_rigid(graph, rigid, phi)
    # Without an offset both shares have one sign, so their rounding is that of the energy.
    dtype = graph.dtype if admm.law.is_isotropic else float
    openings = np.zeros((2, len(graph.weight)), dtype)
    graph.over_edges(_share, phi, *admm.projection, rigid, admm.penalty, *openings, exact=True)
    del phi
    with admm.without_projection():
        energy, areas = admm.law.cut_energy(openings)
        del openings
        areas = areas.astype(np.float32)
    return energy / graph.grid.voxels, areas


@helper
def _softness_and_bias(
    factor: np.ndarray, offset: np.ndarray | None, is_rigid: bool, slot: np.uint64
) -> tuple[float, float]:
    inverse = 1 / (np.float64(factor[slot]) + TINY)
    softness = 0.0 if is_rigid else (1 - factor[slot]) * inverse + TINY
    if offset is None:
        return softness, 0.0
    return softness, 0.0 if is_rigid else -offset[slot] * inverse


@edge_kernel()
def _share(
    edge: Edge,
    phi: np.ndarray,
    factor: np.ndarray,
    offset: np.ndarray | None,
    rigid: np.ndarray,
    penalty: float,
    tails: np.ndarray,
    heads: np.ndarray,
) -> float:
    tail, tail_bias = _softness_and_bias(factor, offset, rigid[edge.tail_element], edge.tail_slot)
    head, head_bias = _softness_and_bias(factor, offset, rigid[edge.head_element], edge.head_slot)
    tail_bias, head_bias = tail_bias / (2 * penalty), head_bias / (2 * penalty)
    opening = edge.normal + difference(edge, phi) - tail_bias - head_bias
    per_softness = opening / max(tail + head, TINY)
    tails[edge.number] = tail_bias + tail * per_softness
    heads[edge.number] = head_bias + head * per_softness
    return 0.0
