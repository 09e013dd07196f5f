"""Rods with round ends in a periodic box, and the distances between their axes."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree


class Rods(NamedTuple):
    """Each rod is the set of points within `radii` of its axis, a line segment."""

    centres: np.ndarray
    directions: np.ndarray
    half_lengths: np.ndarray
    radii: np.ndarray

    def take(self, which: slice | np.ndarray) -> "Rods":
        return Rods(*(field[which] for field in self))

    def scaled(self, factor: float) -> "Rods":
        centres, directions, half_lengths, radii = self
        return Rods(factor * centres, directions, factor * half_lengths, factor * radii)


class Pairs(NamedTuple):
    """Rod `first`, and the periodic copy of rod `second` that is moved by `shifts`."""

    first: np.ndarray
    second: np.ndarray
    shifts: np.ndarray


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", a, b)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(dot(vectors, vectors))[:, None]


def closest_approach(rods: Rods, pairs: Pairs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where along its two axes each pair is closest, and the vector from second to first."""
    p, q = rods.directions[pairs.first], rods.directions[pairs.second]
    p_end, q_end = rods.half_lengths[pairs.first], rods.half_lengths[pairs.second]
    offset = rods.centres[pairs.first] - rods.centres[pairs.second] - pairs.shifts
    cosine, along_p, along_q = dot(p, q), dot(offset, p), dot(offset, q)
    # The closest points of the two lines, pulled back onto the segments in turn.
    s = np.clip((cosine * along_q - along_p) / np.maximum(1 - cosine**2, 1e-12), -p_end, p_end)
    t = np.clip(along_q + cosine * s, -q_end, q_end)
    s = np.clip(cosine * t - along_p, -p_end, p_end)
    return s, t, offset + s[:, None] * p - t[:, None] * q


def nearby_pairs(rods: Rods, box: np.ndarray, margin: float, among: Pairs | None = None) -> Pairs:
    """All pairs whose surfaces are closer than `margin`, of which none may be missing in `among`.

    A long rod can meet several copies of another, and copies of itself.
    """
    pairs = among or _candidates(rods, box, margin)
    *_, apart = closest_approach(rods, pairs)
    reach = rods.radii[pairs.first] + rods.radii[pairs.second] + margin
    near = dot(apart, apart) < reach**2
    return Pairs(*(field[near] for field in pairs))


def _candidates(rods: Rods, box: np.ndarray, margin: float) -> Pairs:
    """At least the pairs that come within `margin`, from beads strung along the axes."""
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
    keys = np.column_stack([owners[bead], owners[other], steps])
    keys = keys[(keys[:, 0] < keys[:, 1]) | (keys[:, 0] == keys[:, 1]) & _leads_forward(steps)]
    keys = _distinct_rows(keys)
    return Pairs(keys[:, 0], keys[:, 1], keys[:, 2:] * box)


def _touching(
    centres: np.ndarray, copies: np.ndarray, radii: np.ndarray, origins: np.ndarray
) -> np.ndarray:
    """Return the balls and the copies that touch, in two rows.

    Each class of sizes has its own tree, so that a few large balls do not widen every search.
    """
    classes, found = np.log2(radii.max() / radii).astype(int), []
    own, others = (
        [
            (KDTree(points[of == k]), np.flatnonzero(of == k), radii[classes == k].max())
            for k in {*of}
        ]
        for points, of in ((centres, classes), (copies, classes[origins]))
    )
    for (tree, balls, reach), (other_tree, other_balls, more) in itertools.product(own, others):
        near = tree.sparse_distance_matrix(other_tree, reach + more, output_type="ndarray")
        ball, copy = balls[near["i"]], other_balls[near["j"]]
        found.append(np.array([ball, copy])[:, near["v"] <= radii[ball] + radii[origins[copy]]])
    return np.hstack(found)


def copies_around(
    points: np.ndarray, box: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The periodic copies within `reach` of the box: each one's place, original and cell."""
    layers = np.ceil(reach / box).astype(int)
    cells = np.indices(2 * layers + 1).reshape(len(box), -1).T - layers
    copies = points[:, None] + cells * box
    origins, cell = np.nonzero((np.abs(copies - box / 2) < box / 2 + reach).all(axis=2))
    return copies[origins, cell], origins, cells[cell]


def _leads_forward(steps: np.ndarray) -> np.ndarray:
    """True for one of each step and its opposite, and False for no step."""
    return np.sign(steps) @ (4, 2, 1) > 0


def _distinct_rows(rows: np.ndarray) -> np.ndarray:
    # Much faster than np.unique along an axis.
    rows = rows[np.lexsort(rows.T)]
    return rows[np.diff(rows, axis=0, prepend=-1).any(axis=1)]
