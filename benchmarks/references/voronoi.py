"""The exact crack along the boundaries of periodic Voronoi grains, for boundaries of 1."""

import itertools

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, Voronoi


def along_boundaries(seeds, normal):
    """The largest mean flow from grain to grain, where each face carries at most its area.

    The seeds lie in the unit square or cube.
    """
    count, ndim = seeds.shape
    shifts = np.array([*itertools.product((0, -1, 1), repeat=ndim)])
    voronoi = Voronoi((shifts[:, None] + seeds).reshape(-1, ndim))
    divergence, gains, areas = [], [], []
    for pair, corners in zip(voronoi.ridge_points, voronoi.ridge_vertices, strict=True):
        own, other = sorted(pair)
        if own >= count:
            continue
        step = voronoi.points[other] - voronoi.points[own]
        flat = voronoi.vertices[corners] @ null_space([step])
        area = ConvexHull(flat).volume if ndim == 3 else np.ptp(flat)
        # A face between two cells is found from both of its sides.
        areas.append(area if other < count else area / 2)
        gains.append(step @ normal)
        divergence.append(np.eye(count)[own] - np.eye(count)[other % count])
    flow = linprog(
        -np.array(gains),
        A_eq=np.transpose(divergence),
        b_eq=np.zeros(count),
        bounds=np.outer(areas, [-1, 1]),
    )
    return -flow.fun / float(np.linalg.norm(normal))
