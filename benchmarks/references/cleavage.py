"""The crack energies of crystals that cleave, with no grid and none of the solver's code."""

import itertools

import clarabel
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Voronoi


def flat_crack(planes, otherwise, normal, spread=0.0):
    """The largest `v . normal` with `|planes @ v| <= 1` and `|v| <= otherwise`.

    The rows of `planes` are the unit normals over their energies. A crack that is not flat has a
    `spread`, the standard deviation of its normal, on which only the second limit acts.
    """
    rows = np.pad(np.r_[planes, -planes], [(0, 0), (0, 1)])
    matrix = sparse.csc_matrix(np.r_[rows, np.zeros((1, 4)), np.eye(4)])
    sides = np.r_[np.ones(len(rows)), otherwise, np.zeros(4)]
    cones = [clarabel.NonnegativeConeT(len(rows)), clarabel.SecondOrderConeT(5)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    gain = np.array([*[*normal, 0][:3], spread], float)
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix((4, 4)), -gain, matrix, sides, cones, settings
    )
    return -solver.solve().obj_val


def through_grains(seeds, planes, otherwise, points=24, angles=720):
    """The cheapest loop round y in periodic Voronoi grains of the unit square, for the normal x.

    `planes[grain]` is as for `flat_crack`. Within a grain a cheapest path is straight, so the loop
    is sought among straight lines between so many `points` on each side of each grain.
    """
    count, turns = len(seeds), np.linspace(0, np.pi, angles + 1)
    costs = [[flat_crack(own, otherwise, (np.sin(t), -np.cos(t))) for t in turns] for own in planes]
    shifts = np.array([*itertools.product(range(-2, 3), repeat=2)])
    voronoi = Voronoi((shifts[:, None] + seeds).reshape(-1, 2))
    steps, numbers, edges = np.linspace(0, 1, points + 1)[:, None], {}, {}
    for copy in np.flatnonzero((abs(voronoi.points - 0.5) < (1, 1.25)).all(axis=1)):
        sides = np.flatnonzero((voronoi.ridge_points == copy).any(axis=1))
        ends = [voronoi.vertices[voronoi.ridge_vertices[side]] for side in sides]
        places = np.concatenate([a + steps * (b - a) for a, b in ends])
        keys = map(tuple, (places * 1e6).round().astype(int).tolist())
        nodes = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        first, second = np.triu_indices(len(nodes), 1)
        x, y = (places[second] - places[first]).T
        cost = np.hypot(x, y) * np.interp(np.arctan2(y, x) % np.pi, turns, costs[copy % count])
        edges[copy] = (
            np.minimum(nodes[first], nodes[second]),
            np.maximum(nodes[first], nodes[second]),
            cost,
        )
    tails, heads, weights = map(np.concatenate, zip(*edges.values(), strict=True))
    # Along a boundary there are two edges, of which the cheaper counts.
    order = np.argsort(weights)
    kept = order[np.unique((tails * len(numbers) + heads)[order], return_index=True)[1]]
    graph = sparse.csr_array((weights[kept], (tails[kept], heads[kept])), (len(numbers),) * 2)
    # Every loop passes the boundary of a grain that the line y = 0 crosses.
    line = np.c_[np.linspace(0, 1, 2000), np.zeros(2000)]
    crossed = np.unique(np.linalg.norm(line[:, None] - voronoi.points, axis=2).argmin(axis=1))
    starts, places = np.unique([*itertools.chain(*(edges[own][0] for own in crossed))]), [*numbers]
    pairs = [(k, numbers.get((places[k][0], places[k][1] + 10**6))) for k in starts]
    starts, stops = np.array([pair for pair in pairs if pair[1] is not None]).T
    graph, best, floors = graph + graph.T, np.inf, np.zeros(len(starts))
    # A loop could take a detour to any other start, which limits how much cheaper that one's is.
    while floors.min() < best * (1 - 1e-9):
        distances = dijkstra(graph, indices=starts[k := floors.argmin()], limit=2 * best)
        loop = min(distances[stops[k]], 2 * best)
        best, floors = min(best, loop), np.maximum(floors, loop - 2 * distances[starts])
    return float(best)
