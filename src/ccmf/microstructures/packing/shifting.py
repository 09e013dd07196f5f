"""Packing convex bodies that shift but do not rotate, such as polyhedra and continuous fibers.

Each pair that overlaps is pushed apart in turn, and the smaller body moves more. A pair keeps the
direction along which it was last apart, so that most pairs cost one scalar product.
"""

import numpy as np

from ccmf.microstructures.packing import Jam
from ccmf.microstructures.packing.bodies import Bodies, row, width
from ccmf.microstructures.packing.rods import Rods, nearby_pairs
from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.laws.symmetric import Vector, dot

# The pairs are searched again after this many sweeps over them.
SWEEPS = 40
# A pair is pushed by this multiple of its overlap, and by this share of the lesser size more.
PUSH, CLEARANCE = 1.7, 0.01
# A packing has jammed when this many searches lower the overlaps by under a tenth.
PATIENCE = 15
# Jammed bodies shrink by this factor in volume until they fit, which tells what can be reached.
SHRINKING, LEAST_SHARE = 0.95, 0.1
PIVOTS, PRECISION = 30, 1e-3


def shift_apart(
    rods: Rods, bodies: Bodies, corners: np.ndarray, is_continuous: np.ndarray, box: np.ndarray
) -> np.ndarray:
    """Return centres at which no two bodies overlap in the periodic box. It may raise `Jam`.

    Each is the sum of one of the `bodies` and the hull of its `corners`, and lies within its rod.
    """
    ndim, space, centres, share = len(box), rods.space(box), rods.centres.copy(), 1.0
    if ndim == 2:  # polygons become prisms
        lift = rods.radii[:, None, None] * [0, 0, 1]
        corners = np.concatenate([corners + lift, corners - lift], axis=1)
    sizes = np.cbrt(rods.radii**2 * (rods.radii + rods.half_lengths))
    to_beat, tries = np.inf, PATIENCE
    while share > LEAST_SHARE:
        scale = share ** (1 / ndim)
        first, second, shifts = nearby_pairs(rods._replace(centres=centres), space, 0)
        # A continuous fiber meets its own copy end to end.
        is_seam = is_continuous[first] & (first == second)
        is_seam &= ~np.cross(shifts, rods.directions[first]).any(axis=1)
        pairs = np.c_[first, second][~is_seam], shifts[~is_seam]
        planes = np.tile([0.0, 0, 0, 1], (len(pairs[0]), 1))
        shapes = Bodies(*(scale * own for own in bodies)), scale * corners, rods.directions
        if not (overlaps := _sweep(shapes, sizes, *pairs, planes, ndim, centres)):
            break
        for _ in range(SWEEPS):
            if not _sweep(shapes, sizes, *pairs, planes, ndim, centres):
                break
        to_beat, tries = (0.9 * overlaps, PATIENCE) if overlaps < to_beat else (to_beat, tries - 1)
        if not tries:
            to_beat, tries, share = np.inf, PATIENCE, SHRINKING * share
    if share < 1:
        raise Jam(share if share > LEAST_SHARE else 0)
    return centres % space


@helper
def _plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@helper
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def _resized(a: Vector, length: float) -> Vector:
    return _plus((0.0, 0.0, 0.0), length / np.sqrt(dot(a, a)), a)


@helper
def _farthest(shapes: tuple, k: int, normal: Vector) -> Vector:
    """Return the point of a body that lies farthest along a unit vector, from its centre."""
    (bodies, corners, directions), most, best = shapes, -np.inf, 0
    for j in range(corners.shape[1]):
        height = dot((corners[k, j, 0], corners[k, j, 1], corners[k, j, 2]), normal)
        most, best = max(most, height), j if height > most else best
    cosine = dot(row(directions, k), normal)
    reach = max(width(bodies, k, cosine), 1e-300)
    across, along = bodies.radial[k] ** 2 / reach, bodies.axial[k] ** 2 * cosine / reach
    point = _plus(row(corners[k], best), along - across * cosine, row(directions, k))
    return _plus(point, across + bodies.growth[k], normal)


@helper
def _parting(shapes: tuple, i: int, j: int, offset: Vector, size: float) -> tuple[Vector, float]:
    """Return the best normal for a plane between two bodies, and their widths along it.

    The offsets at which they overlap form a convex set. This is Snethen's portal refinement: a
    triangle within that set, through which the offset points, moves out to the set's surface.
    """
    best = normal = _resized(offset, 1.0)
    u = _resized(_cross(normal, (0.3, 0.5, 0.8)), 1e-3 * size)
    middle, v, widths = _resized(normal, 1e-3 * size), _cross(normal, u), np.inf
    a, b, c = _plus(middle, 1, u), _plus(middle, 1, v), _plus(_plus(middle, -1, u), -1, v)
    for _ in range(PIVOTS):
        new = _farthest(shapes, i, normal)
        new = _plus(new, -1, _farthest(shapes, j, (-normal[0], -normal[1], -normal[2])))
        overlap = dot(new, normal) - dot(offset, normal)
        if overlap < widths - dot(offset, best):
            best, widths = normal, dot(new, normal)
        if overlap < -0.1 * size or dot(new, normal) - dot(a, normal) < PRECISION * size:
            break
        side = _cross(new, offset)
        if dot(b, side) >= 0 >= dot(a, side):
            c = new
        elif dot(c, side) >= 0 >= dot(b, side):
            a = new
        else:
            b = new
        normal = _resized(_cross(_plus(b, -1, a), _plus(c, -1, a)), 1.0)
    return best, widths


@kernel
def _sweep(
    shapes: tuple,
    sizes: np.ndarray,
    pairs: np.ndarray,
    shifts: np.ndarray,
    planes: np.ndarray,
    ndim: int,
    centres: np.ndarray,
) -> float:
    """Push each pair that overlaps apart, and return the sum of the overlaps."""
    total = 0.0
    for k in range(len(pairs)):
        i, j = pairs[k, 0], pairs[k, 1]
        offset = _plus(_plus(row(centres, j), 1, row(shifts, k)), -1, row(centres, i))
        if dot(offset, row(planes, k)) >= planes[k, 3]:
            continue
        size = min(sizes[i], sizes[j])
        normal, widths = _parting(shapes, i, j, offset, size)
        (planes[k, 0], planes[k, 1], planes[k, 2]), planes[k, 3] = normal, widths
        overlap = widths - dot(offset, normal)
        if overlap > 0:
            push = min(PUSH * overlap, overlap + size / 2) + CLEARANCE * size
            total, own = total + overlap, sizes[j] ** 3 / (sizes[i] ** 3 + sizes[j] ** 3)
            for axis in range(ndim):
                centres[i, axis] -= own * push * normal[axis]
                centres[j, axis] += (1 - own) * push * normal[axis]
    return total
