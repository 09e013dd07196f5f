"""The corners, edges and faces of a periodic Laguerre tessellation."""

import numpy as np
from scipy.spatial import ConvexHull

from ccmf.microstructures.packing.rods import Rods, copies_around, dot

# At first, the copies of the seeds reach this many mean distances between seeds beyond the box.
MARGIN = 2
ROUNDING = 1e-9


class LaguerreCells:
    """The cells of seeds in a box, after both are stretched along the axes. Results are 3D."""

    def __init__(
        self, centres: np.ndarray, weights: np.ndarray, box: np.ndarray, stretch: np.ndarray
    ) -> None:
        margin = MARGIN * (box.prod() / len(centres)) ** (1 / len(box))
        self._stretch = np.eye(len(box), 3) * stretch[:, None]
        while True:
            self._seeds, origins, shifts = copies_around(centres, box, margin)
            self._heights = np.sum(self._seeds**2, axis=1) - weights[origins]
            # With the seeds lifted to these heights, each lower facet of their hull is a corner.
            # One seed high above them all keeps that hull from being flat.
            lifted = np.c_[self._seeds, self._heights]
            self._hull = ConvexHull([*lifted, [*box / 2, 2 * np.ptp(lifted) + lifted.max()]])
            normals, self._is_own = self._hull.equations[:, :-1], np.r_[~shifts.any(axis=1), False]
            self._corners = -normals[:, :-1] / (2 * normals[:, -1:].clip(max=-ROUNDING))
            self._used = np.flatnonzero(self._is_own[self._hull.simplices].any(axis=1))
            # No seed beyond the margin may be nearer to a corner than that corner's own seeds.
            corners, seeds = self._corners[self._used], self._hull.simplices[self._used].min(axis=1)
            powers = np.sum((corners - self._seeds[seeds]) ** 2, axis=1) - weights[origins[seeds]]
            reach = np.sqrt(np.maximum(powers + weights.max(), 0))[:, None]
            if (np.abs(corners - box / 2) + reach < box / 2 + margin).all():
                return
            margin *= 1.3

    def edges(self) -> Rods:
        """Return one periodic copy of each, as a rod of no width."""
        own = np.repeat(self._used, self._hull.neighbors.shape[1])
        other, simplices = self._hull.neighbors[self._used].ravel(), self._hull.simplices
        # Of the seeds round an edge, the same one is first in every copy, since they are sorted.
        is_around = ~np.eye(simplices.shape[1], dtype=bool)
        first = (
            np.where(is_around, simplices[self._used, None], len(self._seeds)).min(axis=2).ravel()
        )
        start, end = self._corners[np.array([own, other])[:, (own < other) & self._is_own[first]]]
        middles, halves = (start + end) / 2 @ self._stretch, (end - start) / 2 @ self._stretch
        lengths = np.linalg.norm(halves, axis=1)
        rods = Rods(middles, halves / lengths.clip(ROUNDING)[:, None], lengths, 0 * lengths)
        return rods.take(lengths > ROUNDING)

    def polyhedra(self) -> tuple[Rods, np.ndarray]:
        """Return a sphere round each cell, and the planes that cut the cell from it."""
        simplices = self._hull.simplices[self._used]
        pairs = np.stack(np.broadcast_arrays(simplices[:, :, None], simplices[:, None]), axis=-1)
        own, other = np.unique(pairs.reshape(-1, 2), axis=0).T
        own, other = np.array([own, other])[:, self._is_own[own] & (own != other)]
        radii, seeds = np.zeros(len(self._seeds)), self._seeds
        apart = (self._corners[self._used, None] - seeds[simplices]) @ self._stretch
        np.maximum.at(radii, simplices, np.linalg.norm(apart, axis=2))
        normals = seeds[other] - seeds[own]
        distances = (self._heights[other] - self._heights[own]) / 2 - dot(normals, seeds[own])
        normals = normals @ np.linalg.pinv(self._stretch).T
        cells, firsts, number = np.unique(own, return_index=True, return_inverse=True)
        place = np.arange(len(own)) - firsts[number]
        planes = np.tile([0, 0, 0, np.inf], (len(cells), place.max() + 1, 1))
        planes[number, place] = np.c_[normals, distances] / np.linalg.norm(normals, axis=1)[:, None]
        centres = seeds[cells] @ self._stretch
        return Rods(centres, 0 * centres, np.zeros(len(cells)), radii[cells]), planes
