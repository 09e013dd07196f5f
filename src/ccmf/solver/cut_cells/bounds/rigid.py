"""Make a potential leave whole regions of the graph uncut, unless they wind along the normal."""

import numpy as np

from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.graph.graph import Graph
from ccmf.solver.cut_cells.graph.loops import END, GROUND, INTERFACE, KINDS, Edge, edge_kernel
from ccmf.solver.grid.winding import ROUNDING, level_of, packed_steps, winds


def make_rigid(graph: Graph, members: np.ndarray, phi: np.ndarray) -> None:
    """Change `phi` on each region of `members` that allows it. Remove the rest from `members`.

    An interface among the members joins its two pieces, if both are members too.
    """
    ndim, edges, interfaces = graph.grid.ndim, graph.exact, graph.interfaces
    members[interfaces.element] &= members[interfaces.nodes].all(axis=1)
    steps, drops = np.zeros(KINDS, int), edges.normal[:ndim] * graph.grid.spacing
    steps[:ndim] = packed_steps(ndim)
    root, path = np.arange(graph.elements, dtype=np.uint32), np.zeros(graph.elements, int)
    is_wound = np.zeros(graph.elements, bool)
    _join(graph.whole, edges, 0.0, (graph.weight, members, steps, drops, root, path, is_wound))
    level, shift = path.view(float), np.zeros(graph.elements)
    _flatten(drops, root, path, level)
    _mean_shifts(root, level, phi, np.zeros_like(root), shift)
    # The cell's ends fix the potential of the regions that touch them, and must agree on it.
    tails, heads = edges.tail[edges.kind == END], edges.head[edges.kind == END]
    held = np.where(tails == GROUND, heads, tails)
    wanted = np.where(tails == GROUND, -drops[0], drops[0]) / 2 - level[held]
    shift[root[held]] = wanted
    is_wound[root[held][abs(shift[root[held]] - wanted) > ROUNDING * abs(wanted)]] = True
    root[interfaces.element] = root[interfaces.nodes[:, 0]]
    members &= ~is_wound[root]
    _write_levels(members, root, level, shift, phi)


def parting_potential(graph: Graph, members: np.ndarray) -> np.ndarray | None:
    """Return a potential that opens no element of this mask, if a crack can avoid them all."""
    rigid, phi = members.copy(), np.zeros(graph.elements)
    make_rigid(graph, rigid, phi)
    return None if np.any((members & ~rigid)[graph.region >= 0]) else phi


@helper
def _find(root: np.ndarray, path: np.ndarray, p: np.uint64) -> tuple[np.uint64, int]:
    """Return a node's root and the path from there, and halve the way for the next search."""
    total = 0
    while root[p] != p:
        parent = root[p]
        path[p] += path[parent]
        root[p] = root[parent]
        total += path[p]
        p = np.uint64(root[p])
    return p, total


@edge_kernel()
def _join(
    edge: Edge,
    weight: np.ndarray,
    members: np.ndarray,
    steps: np.ndarray,
    drops: np.ndarray,
    root: np.ndarray,
    path: np.ndarray,
    is_wound: np.ndarray,
) -> float:
    if weight[edge.number] == 0 or not (members[edge.tail] and members[edge.head]):
        return 0.0
    if edge.kind == INTERFACE and not members[edge.tail_slot]:
        return 0.0
    tail_root, to_tail = _find(root, path, edge.tail)
    head_root, to_head = _find(root, path, edge.head)
    between = to_tail + steps[edge.kind] - to_head
    if tail_root == head_root:
        is_wound[tail_root] |= winds(between, drops)
        return 0.0
    low, high = min(tail_root, head_root), max(tail_root, head_root)
    root[high], path[high] = low, between if low == tail_root else -between
    is_wound[low] |= is_wound[high]
    return 0.0


@kernel
def _flatten(drops: np.ndarray, root: np.ndarray, path: np.ndarray, level: np.ndarray) -> None:
    """Point each node at its root, and write its level.

    Parents are numbered before their children, so they are done first.
    """
    for p in range(len(root)):
        path[p] += path[root[p]]
        root[p] = root[root[p]]
    for p in range(len(root)):
        level[p] = level_of(path[p], drops)


# These two are kernels because NumPy's temporary arrays would raise a solve's peak of memory.
@kernel
def _mean_shifts(
    root: np.ndarray, level: np.ndarray, phi: np.ndarray, count: np.ndarray, shift: np.ndarray
) -> None:
    for p in range(len(root)):
        count[root[p]] += 1
        shift[root[p]] += phi[p] - level[p]
    for p in range(len(root)):
        shift[p] /= max(count[p], 1)


@kernel
def _write_levels(
    members: np.ndarray, root: np.ndarray, level: np.ndarray, shift: np.ndarray, phi: np.ndarray
) -> None:
    for p in range(len(root)):
        if members[p]:
            phi[p] = level[p] + shift[root[p]]
