"""Carry an iterate from the graph of a coarse grid to that of a finer one."""

import numpy as np

from ccmf.solver.cut_cells.graph.graph import INTERFACE_METRIC, Graph
from ccmf.solver.cut_cells.graph.loops import END, INTERFACE, Edge, edge_kernel
from ccmf.solver.cut_cells.graph.operators import slot_sums
from ccmf.solver.iteration.iteration import Start


def refined(start: Start, coarse: Graph, fine: Graph) -> Start:
    """Each piece takes the potential of its parent, and its parent's mean `z` on each axis."""
    (z, psi), parent = start.arrays, _parents(coarse, fine)
    means, areas = coarse.zeros(3), coarse.face_areas()
    slot_sums(coarse.whole, coarse.edges, coarse.weight, *z, False, means.ravel())
    np.divide(means, areas, out=means, where=areas > 0)
    # The potential counts lengths in voxels.
    psi = psi[parent] * fine.dtype(np.mean(np.divide(fine.grid.shape, coarse.grid.shape)))

    (tail, head), across = fine.interfaces.nodes.T, fine.zeros()
    speeds = (means[:, parent[tail]] + means[:, parent[head]])[: fine.grid.ndim].T / 2
    jumps = (psi[head] - psi[tail]) / INTERFACE_METRIC
    across[fine.interfaces.element] = np.sum(speeds * fine.interfaces.normal, axis=1) + jumps
    fine_z = np.zeros((2, len(fine.weight)), fine.dtype)
    fine.over_edges(_inherit, fine.weight, (parent, means, across), fine_z)
    return Start([fine_z, psi], start.penalty, start.share, start.unit, start.estimate)


def _parents(coarse: Graph, fine: Graph) -> np.ndarray:
    """Return each fine element's parent: the coarse piece of its region, or else the largest."""
    pairs = zip(coarse.grid.shape, fine.grid.shape, strict=True)
    places = np.ix_(*((2 * np.arange(many) + 1) * few // (2 * many) for few, many in pairs))
    largest = np.arange(coarse.dense, dtype=np.uint32)[coarse.voxels].reshape(coarse.grid.shape)
    parent = np.zeros(fine.elements, np.uint32)
    parent[fine.voxels] = largest[places].ravel()
    parent[fine.dense :] = parent[fine.margin + fine.extra_voxel]

    regions = np.int64(max(fine.region.max(), coarse.region.max())) + 1
    nodes = coarse.pieces.node.astype(int)
    keys = (coarse.margin + coarse.voxel_of(nodes)) * regions + coarse.region[nodes]
    order = np.lexsort((-coarse.pieces.volume, keys))
    keys, nodes = np.append(keys[order], -1), np.append(nodes[order], 0)
    strays = np.flatnonzero((fine.region >= 0) & (fine.region != coarse.region[parent]))
    wanted = parent[strays] * regions + fine.region[strays]
    found = np.searchsorted(keys[:-1], wanted)
    parent[strays] = np.where(keys[found] == wanted, nodes[found], parent[strays])
    return parent


@edge_kernel()
def _inherit(edge: Edge, weight: np.ndarray, sources: tuple, z: np.ndarray) -> float:
    parent, means, across = sources
    if edge.kind == INTERFACE:
        z[0, edge.number] = z[1, edge.number] = across[edge.tail_element]
    elif weight[edge.number] > 0:
        axis = edge.kind if edge.kind < END else np.uint64(0)
        z[0, edge.number] = means[axis, parent[edge.tail_element]]
        z[1, edge.number] = means[axis, parent[edge.head_element]]
    return 0.0
