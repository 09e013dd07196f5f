"""Finding the solid that a viewer shows from a file's faces, whichever way each of them points."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ccmf.base.errors import InputError

# Corners that are nearer than about this share of the box are one.
WELDING = 1e-6
# The inside is looked at on a grid with this many points along each axis.
PIXELS = 100
# A body with more than this share of flipped triangles does not tell which side is outside.
UNSURE = 0.2
HOLE = "is not closed: it has a hole at ({}). Close it, also at the cell's faces. Thicken a sheet."
WALLS = "has inner walls, as a tessellation has, {}. Remove them, or export grains as .tesr."
FLAT = "encloses no volume. Give a closed surface with finite corners, and no two-sided faces."


class Solid(NamedTuple):
    corners: np.ndarray
    """They are indexed [triangle, corner, axis], and are shares of the bounding box."""
    edges: np.ndarray
    """These are the edges of that box."""
    is_mended: bool
    has_buried_body: bool


def solid_of(corners: np.ndarray, polygons: np.ndarray) -> Solid:
    """Return the solid of triangles, each of which is a part of the polygon with that number."""
    if not (np.isfinite(corners).all() and np.linalg.det(corners - corners[:1, :1]).any()):
        raise InputError(FLAT)
    low, edges = corners.min(axis=(0, 1)), np.ptp(corners, axis=(0, 1))
    points = ((corners - low) / edges).reshape(-1, 3)
    places = np.rint(points / WELDING).astype(int) @ (1 << 40, 1 << 20, 1)
    _, firsts, welded = np.unique(places, return_index=True, return_inverse=True)
    points, triangles = points[firsts], welded.reshape(-1, 3)
    is_proper = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    triangles, failures = triangles[is_proper], []
    is_first, copies = _repeats(triangles, polygons[is_proper])
    patches, is_outer = np.minimum(*_patches(triangles[is_first])), is_first.copy()
    is_outer[is_first] = np.bincount(patches, copies[is_first] == copies.min())[patches] > 0
    # A face that is listed again is a slip or a back side; or a wall between bodies; or needed.
    for kept in (is_first, is_outer, is_first | (copies.min() == 1)):
        front, back = _patches(own := triangles[kept])
        # Most triangles of a patch decide which side is its front. A tie goes to the higher number.
        votes = np.bincount(front, minlength=2 * len(own))
        is_flipped = 2 * votes[back] + np.sign(back - front) > 2 * votes[front]
        if not (gaps := _gaps(points, own := np.where(is_flipped[:, None], own[:, ::-1], own))):
            break
        failures.append((len(gaps), *min(gaps)))
    else:
        _, count, middle = min(failures)
        place = ", ".join(f"{value:.4g}" for value in low + edges * middle)
        raise InputError(HOLE.format(place) if count == 1 else WALLS.format(f"one at ({place})"))
    corners, has_buried_body = points[own], False
    if np.ptp(bodies := _components(own[:, :2], own[:, 1:], len(points))[own[:, 0]]):
        corners, has_buried_body = _facing_outwards(corners, is_flipped, bodies)
    has_walls = _lines(triangles[is_first])[2].max() > 2
    if has_walls and (share := (_windings(corners) != 0).mean()) in (0, 1):
        raise InputError(WALLS.format("and no void") if share else FLAT)
    return Solid(corners, edges, not np.array_equal(corners, points[triangles]), has_buried_body)


def _repeats(triangles: np.ndarray, polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return whether each triangle's polygon is the first with its corners, and their number."""
    # With the counts NumPy sorts, which is faster than its hashing.
    pairs, _ = np.unique(polygons[:, None] << 32 | triangles, return_counts=True)
    owners, members = np.divmod(pairs, 1 << 32)
    # Polygons with the same corners have the same sum of random numbers, and no others do.
    weights = np.random.default_rng(0).integers(2**62, size=triangles.max() + 1)
    np.add.at(sums := np.zeros(owners.max() + 1, int), owners, weights[members])
    _, firsts, same, counts = np.unique(sums, True, True, True)
    return firsts[same[polygons]] == polygons, counts[same[polygons]]


def _lines(triangles: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the edges, the edge of each side, each edge's count, and each side's direction."""
    tails, heads = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    keys = np.minimum(tails, heads) << 32 | np.maximum(tails, heads)
    return *np.unique(keys, return_inverse=True, return_counts=True), np.sign(heads - tails)


def _components(first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    from scipy.sparse import coo_array, csgraph  # slow to import

    links = coo_array((np.ones(first.size), (first.ravel(), second.ravel())), (count, count))
    return csgraph.connected_components(links, directed=False)[1]


def _patches(triangles: np.ndarray) -> np.ndarray:
    """Number the front and the back of each triangle. Those that continue each other are alike."""
    _, line, counts, senses = _lines(triangles)
    order, count, is_back = np.argsort(line), len(triangles), np.array([[False], [True]])
    first, second = order[counts[line[order]] == 2].reshape(-1, 2).T
    continued = second // 3 + count * (is_back ^ (senses[first] == senses[second]))
    return _components(first // 3 + count * is_back, continued, 2 * count).reshape(2, -1)


def _gaps(points: np.ndarray, triangles: np.ndarray) -> list[tuple[int, list[float]]]:
    """Return the number of triangles at each edge that leaves the surface open, and its middle.

    Where a corner lies on a longer edge, the edges on its two sides are open but cover each other.
    """
    from scipy.spatial import KDTree  # slow to import

    lines, line, counts, senses = _lines(triangles)
    is_open = (sums := np.bincount(line, senses)) != 0
    numbers, ends = np.unique(np.divmod(lines[is_open], 1 << 32), return_inverse=True)
    tree, net, sides = KDTree(points := points[numbers]), Counter[tuple](), Counter[tuple]()
    for start, end, sense, count in zip(*points[ends], sums[is_open], counts[is_open], strict=True):
        length = np.linalg.norm(step := end - start)
        near = np.array(tree.query_ball_point(start + step / 2, length / 2 + WELDING))
        aside = np.linalg.norm(np.cross(points[near] - start, step), axis=1) / length
        near = near[aside < 4 * WELDING]
        for a, b in pairwise(near[np.argsort(points[near] @ step)].tolist()):
            net[min(a, b), max(a, b)] += sense if a < b else -sense
            sides[min(a, b), max(a, b)] += count
    return [(sides[pair], points[[*pair]].mean(axis=0).tolist()) for pair in net if net[pair]]


def _facing_outwards(corners: np.ndarray, is_flipped: np.ndarray, bodies: np.ndarray) -> tuple:
    """Return the corners with no body inside out, and whether a body is buried in another.

    A body is a cavity if it lies within the others and does not plainly face as the largest does.
    """
    from scipy.ndimage import maximum_filter  # slow to import

    def lie_within(mask: np.ndarray) -> np.ndarray:
        places = (corners.mean(axis=1) * PIXELS).astype(int).clip(0, PIXELS - 1)
        return np.bincount(bodies, ~maximum_filter(mask, 3)[*places.T]) == 0

    volumes, windings = np.bincount(bodies, np.linalg.det(corners)), _windings(corners)
    is_inward = volumes * volumes[largest := abs(volumes).argmax()] < 0
    may_be_cavity = is_inward | (np.bincount(bodies, is_flipped - UNSURE) > 0)
    may_be_cavity[largest] = False
    if is_flipped.any() or windings.min() < 0 < windings.max():
        is_cavity = may_be_cavity & lie_within(_windings(corners[~may_be_cavity[bodies]]) != 0)
        corners = np.where((is_inward != is_cavity)[bodies, None, None], corners[:, ::-1], corners)
    is_buried = lie_within(abs(windings) > 1) & ~may_be_cavity
    return corners, is_buried[bodies[bodies != largest]].any()


def _windings(corners: np.ndarray) -> np.ndarray:
    from ccmf.microstructures.geometry.surface import Surface  # it loads Numba

    return Surface(np.ones(3), corners, True).windings(PIXELS)[:, :-1].reshape([PIXELS] * 3)
