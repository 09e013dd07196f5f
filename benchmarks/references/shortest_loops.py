"""The exact crack of circles in the periodic unit square, for the normal x and a matrix of 1.

In 2D the cheapest crack is the shortest loop that goes once round y.
"""

import itertools

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

SHIFTS = np.array([*itertools.product((-1, 0, 1), repeat=2)])
# A tangent may graze a third disc by this much.
GRAZING = 1e-9


def through_holes(centres, radii):
    """The crack pays only for the gaps between the holes."""
    tail, head, shift = np.indices((len(radii), len(radii), len(SHIFTS))).reshape(3, -1)
    apart = np.linalg.norm(centres[head] + SHIFTS[shift] - centres[tail], axis=1)
    gaps = np.maximum(apart - radii[tail] - radii[head], 0)
    return _shortest_loop(tail, head, SHIFTS[shift], gaps)


def round_discs(centres, radii):
    """The crack follows tangents and arcs. No chord is cheaper above a contrast of pi / 2."""
    discs, senses, angles, shifts, lengths = _tangents(centres, radii)
    # A node is an end of a tangent. An arc leads to the next node in its sense of rotation.
    nodes = np.arange(discs.size)
    edges = [(*nodes.reshape(2, -1), shifts, lengths)]
    for disc, sense in itertools.product(range(len(radii)), (-1, 1)):
        own = nodes[((discs == disc) & (senses == sense)).ravel()]
        # Where a tangent starts at the end of another, the end comes first.
        turns = (sense * angles.ravel()[own] + GRAZING * (own < len(lengths))) % (2 * np.pi)
        own, turns = own[turns.argsort()], np.sort(turns)
        arcs = radii[disc] * ((np.roll(turns, -1) - turns) % (2 * np.pi))
        edges.append((own, np.roll(own, -1), np.zeros((len(own), 2), int), arcs))
    return _shortest_loop(*map(np.concatenate, zip(*edges, strict=True)))


def _tangents(centres, radii):
    """Those that cross no disc: the disc, sense and angle of both ends, the shift, the length."""
    count = len(radii)
    tail, head, shift, *senses = np.indices((count, count, len(SHIFTS), 2, 2)).reshape(5, -1)
    is_pair = (tail != head) | SHIFTS[shift].any(axis=1)
    discs, shifts = np.array([tail, head])[:, is_pair], SHIFTS[shift[is_pair]]
    senses, points = 2 * np.array(senses)[:, is_pair] - 1, centres @ [1, 1j]
    first, second = points[discs[0]], points[discs[1]] + shifts @ [1, 1j]
    # A disc that the crack turns round in the positive sense lies to its left.
    left = senses * radii[discs]
    lengths = np.sqrt(np.maximum(abs(second - first) ** 2 - (left[1] - left[0]) ** 2, 0))
    heading = (second - first) / (lengths + 1j * (left[1] - left[0]))
    start, free = first - 1j * heading * left[0], np.arange(len(lengths))
    for step, (point, radius) in itertools.product(SHIFTS, zip(points, radii, strict=True)):
        seen = (point + step @ [1, 1j] - start[free]) / heading[free]
        free = free[abs(seen - seen.real.clip(0, lengths[free])) > radius - GRAZING]
    angles = np.angle(-1j * heading * senses)
    return discs[:, free], senses[:, free], angles[:, free], shifts[free], lengths[free]


def _shortest_loop(tails, heads, shifts, lengths):
    """From a node to its copy one cell along y, among 5 x 5 cells."""
    count, cells, edges = max(tails.max(), heads.max()) + 1, np.arange(25).reshape(5, 5), []
    for cell in np.ndindex(cells.shape):
        inside = ((cell + shifts >= 0) & (cell + shifts < 5)).all(axis=1)
        ends = count * cells[*(cell + shifts[inside]).T] + heads[inside]
        edges.append((count * cells[cell] + tails[inside], ends, lengths[inside]))
    first, second, weights = map(np.concatenate, zip(*edges, strict=True))
    graph = sparse.csr_array((weights, (first, second)), (count * cells.size,) * 2)
    starts = np.unique(tails[shifts[:, 1] > 0])
    distances = dijkstra(graph, indices=count * cells[2, 1] + starts, limit=2)
    return float(distances[np.arange(len(starts)), count * cells[2, 2] + starts].min())


def among_random_holes(porosity, count=300_000, seed=0, reach=2.5):
    """Return the value of a plane with overlapping holes, in the infinite-volume limit.

    The mean cost of the cheapest path over a distance d is `value * d + c * d ** (1 / 3)`.
    Lengths are in mean distances between holes, and `reach` is the longest gap that is tried.
    """
    edge, radius = np.sqrt(count), np.sqrt(-np.log1p(-porosity) / np.pi)
    centres = edge * np.random.default_rng(seed).random((count, 2))
    tree = KDTree(centres, boxsize=edge)
    near = tree.sparse_distance_matrix(tree, reach + 2 * radius, output_type="coo_matrix").tocsr()
    near.data = np.maximum(near.data - 2 * radius, GRAZING)
    costs = dijkstra(near, indices=range(sources := 8))
    apart = np.linalg.norm((centres - centres[:sources, None] + edge / 2) % edge - edge / 2, axis=2)
    used = (apart > 10) & (apart < 0.45 * edge)
    law = np.transpose([apart[used], np.cbrt(apart[used]), np.ones(used.sum())])
    return np.linalg.lstsq(law / apart[used][:, None], costs[used] / apart[used])[0][0]
