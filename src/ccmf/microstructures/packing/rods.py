"""Rods with round ends in a periodic box, and the distances between their axes."""

import itertools
from typing import NamedTuple

import numpy as np

from ccmf.microstructures.packing import in_3d


class Rods(NamedTuple):
    """Each rod is the set of points within `radii` of its axis, a line segment."""

    centres: np.ndarray
    directions: np.ndarray
    half_lengths: np.ndarray
    radii: np.ndarray

    @classmethod
    def balls(cls, centres: np.ndarray, radii: np.ndarray) -> "Rods":
        """Return spheres or discs as rods of no length."""
        return cls(in_3d(centres), np.zeros((len(radii), 3)), 0 * radii, radii)

    def space(self, box: np.ndarray) -> np.ndarray:
        """Return the box in 3D. A 2D one is made so deep that no rod meets a copy along z."""
        return np.append(box, 10 * (self.half_lengths + self.radii).max())[:3]

    def take(self, which: slice | np.ndarray) -> "Rods":
        return Rods(*(field[which] for field in self))

    def scaled(self, factor: float) -> "Rods":
        centres, directions, half_lengths, radii = self
        return Rods(factor * centres, directions, factor * half_lengths, factor * radii)


class Pairs(NamedTuple):
    """Each pair is the rod `first`, and the copy of the rod `second` that `shifts` moves."""

    first: np.ndarray
    second: np.ndarray
    shifts: np.ndarray


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", a, b)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(dot(vectors, vectors))[:, None]


def closest_approach(rods: Rods, pairs: Pairs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return where each pair is closest along its axes, and the vector from second to first."""
    p, q = rods.directions[pairs.first], rods.directions[pairs.second]
    p_end, q_end = rods.half_lengths[pairs.first], rods.half_lengths[pairs.second]
    offset = rods.centres[pairs.first] - rods.centres[pairs.second] - pairs.shifts
    cosine, along_p, along_q = dot(p, q), dot(offset, p), dot(offset, q)
    # The closest points of the two lines are pulled back onto the segments, one by one.
    s = np.clip((cosine * along_q - along_p) / np.maximum(1 - cosine**2, 1e-12), -p_end, p_end)
    t = np.clip(along_q + cosine * s, -q_end, q_end)
    s = np.clip(cosine * t - along_p, -p_end, p_end)
    return s, t, offset + s[:, None] * p - t[:, None] * q


def nearby_pairs(rods: Rods, box: np.ndarray, margin: float, among: Pairs | None = None) -> Pairs:
    """Return all pairs whose surfaces are closer than `margin`. `among` must include them all.

    A long rod can meet several copies of another, and copies of itself.
    """
    pairs = among or _candidates(rods, box, margin)
    *_, apart = closest_approach(rods, pairs)
    reach = rods.radii[pairs.first] + rods.radii[pairs.second] + margin
    near = dot(apart, apart) < reach**2
    return Pairs(*(field[near] for field in pairs))


def _candidates(rods: Rods, box: np.ndarray, margin: float) -> Pairs:
    """Return at least the pairs within `margin`, as found from beads strung along the axes."""
    counts = np.ceil(rods.half_lengths / (rods.radii.max() + margin / 2)).clip(1).astype(int)
    owners = np.repeat(np.arange(len(counts)), counts)
    halves, number = (rods.half_lengths / counts)[owners], np.arange(len(owners))
    places = (2 * (number - owners.searchsorted(owners)) + 1) * halves - rods.half_lengths[owners]
    beads = rods.centres[owners] + places[:, None] * rods.directions[owners]
    reaches = rods.radii[owners] + halves + margin / 2

    cells = np.floor(beads / box).astype(int)
    inside = beads - cells * box
    copies, origins, copy_cells = copies_around(inside, box, 2 * reaches.max())
    bead, copy = _touching(inside, copies, reaches, origins)
    other = origins[copy]
    steps = cells[bead] - cells[other] + copy_cells[copy]
    # Each pair is found from both sides, and each rod finds itself unmoved.
    keys, leads_forward = np.c_[owners[bead], owners[other], steps], np.sign(steps) @ (4, 2, 1) > 0
    keys = keys[(keys[:, 0] < keys[:, 1]) | (keys[:, 0] == keys[:, 1]) & leads_forward]
    # This drops repeated rows much faster than np.unique along an axis.
    keys = keys[np.lexsort(keys.T)]
    keys = keys[np.diff(keys, axis=0, prepend=-1).any(axis=1)]
    return Pairs(keys[:, 0], keys[:, 1], keys[:, 2:] * box)


def _touching(
    centres: np.ndarray, copies: np.ndarray, radii: np.ndarray, origins: np.ndarray
) -> np.ndarray:
    """Return the balls and the copies that touch, in two rows.

    Each class of sizes has its own tree, so that a few large balls do not widen every search.
    """
    from scipy.spatial import KDTree  # slow to import

    classes, found = np.log2(radii.max() / radii).astype(int), []
    trees = {k: KDTree(centres[classes == k]) for k in set(classes)}
    copy_trees = {k: KDTree(copies[classes[origins] == k]) for k in trees}
    for own, other in itertools.product(trees, repeat=2):
        reach = radii[classes == own].max() + radii[classes == other].max()
        near = trees[own].sparse_distance_matrix(copy_trees[other], reach, output_type="ndarray")
        ball = np.flatnonzero(classes == own)[near["i"]]
        copy = np.flatnonzero(classes[origins] == other)[near["j"]]
        found.append(np.array([ball, copy])[:, near["v"] <= radii[ball] + radii[origins[copy]]])
    return np.hstack(found)


def copies_around(
    points: np.ndarray, box: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the place, the original and the cell of each copy within `reach` of the box."""
    layers = np.ceil(reach / box).astype(int)
    cells = np.indices(2 * layers + 1).reshape(len(box), -1).T - layers
    copies = points[:, None] + cells * box
    origins, cell = np.nonzero((np.abs(copies - box / 2) < box / 2 + reach).all(axis=2))
    return copies[origins, cell], origins, cells[cell]
