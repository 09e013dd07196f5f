"""Solve the small convex program of one piece of a crystal that cleaves.

The mean speeds `x` and the deviations `d` on the three axes must keep to a polytope and a ball,

    |normal_k . x| <= 1  for each plane k,        sum(share_i (x_i^2 + d_i^2)) <= radius^2,

and distances are weighted by the open area on each axis. For a given multiplier of the ball, the
nearest point is a projection onto the polytope alone, which the dual active set method of Goldfarb
and Idnani finds in a few steps. An axis without windows has no weight, so its speed is free.
"""

from typing import NamedTuple

import numpy as np

from ccmf.solver.compiled import helper
from ccmf.solver.cut_cells.laws.symmetric import Vector, dot

# Stands in for the weight of a free speed, which then is as small as the planes allow.
LEAST_WEIGHT = 1e-12
# The overload of a plane that counts as rounding, and the accuracy of a load with free speeds.
ROUNDING, LOAD_ACCURACY = 1e-10, 1e-8
MAX_STEPS = 100
# So far away, in radii, the nearest admissible flow is the one that does the most work.
FAR = 1e8
# The columns of a held plane, after its normal.
MULTIPLIER, PLANE, SIGN = 3, 4, 5


class Piece(NamedTuple):
    normals: np.ndarray  # [plane, 3]
    radius: float
    area: Vector
    share: Vector
    held: np.ndarray  # [4, 6]: room for the planes that the flow touches


@helper
def row(array: np.ndarray, k: int) -> Vector:
    return array[k, 0], array[k, 1], array[k, 2]


@helper
def each(a: Vector, b: Vector) -> Vector:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@helper
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@helper
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@helper
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def inverted(a: Vector) -> Vector:
    return 1 / max(a[0], LEAST_WEIGHT), 1 / max(a[1], LEAST_WEIGHT), 1 / max(a[2], LEAST_WEIGHT)


@helper
def _most_loaded(normals: np.ndarray, x: Vector) -> tuple[int, float]:
    plane, most = 0, 0.0
    for k in range(len(normals)):
        load = abs(dot(row(normals, k), x))
        if load > most:
            plane, most = k, load
    return plane, most


@helper
def _split(held: np.ndarray, count: int, normal: Vector) -> tuple[Vector, Vector]:
    """Return the multiples of the held normals in a normal, and its part across all of them.

    Cross products keep their accuracy where the weights of the axes differ widely.
    """
    a, b, none = row(held, 0), row(held, 1), (0.0, 0.0, 0.0)
    if count == 0:
        return none, normal
    if count == 1:
        across = cross(a, cross(normal, a))
        return (dot(normal, a) / dot(a, a), 0.0, 0.0), scaled(1 / dot(a, a), across)
    c = cross(a, b) if count == 2 else row(held, 2)
    volumes = dot(cross(normal, b), c), dot(cross(a, normal), c), dot(cross(a, b), normal)
    multiples = scaled(1 / dot(cross(a, b), c), volumes)
    return multiples, scaled(multiples[2], c) if count == 2 else none


@helper
def _on_polytope(piece: Piece, inverse_weight: Vector, x: Vector) -> tuple[Vector, int]:
    """Return the nearest point, and the number of planes that it holds."""
    held, count = piece.held, 0
    stretch = np.sqrt(inverse_weight[0]), np.sqrt(inverse_weight[1]), np.sqrt(inverse_weight[2])
    for _ in range(MAX_STEPS):
        plane, load = _most_loaded(piece.normals, x)
        if load <= 1 + ROUNDING:
            break
        sign = np.sign(dot(row(piece.normals, plane), x))
        outward, multiplier = scaled(sign, row(piece.normals, plane)), 0.0
        normal = each(stretch, outward)
        while True:
            # Move towards the plane, until it is reached or a held one lets go.
            multiples, across = _split(held, count, normal)
            step, leaving = max(dot(outward, x) - 1, ROUNDING) / dot(across, across), -1
            for k in range(count):
                if multiples[k] > 0 and held[k, MULTIPLIER] < step * multiples[k]:
                    step, leaving = held[k, MULTIPLIER] / multiples[k], k
            x, multiplier = plus(x, -step, each(stretch, across)), multiplier + step
            for k in range(count):
                held[k, MULTIPLIER] -= step * multiples[k]
            if leaving < 0:
                break
            count -= 1
            for column in range(held.shape[1]):
                held[leaving, column] = held[count, column]
        held[count, 0], held[count, 1], held[count, 2] = normal
        held[count, MULTIPLIER], held[count, PLANE], held[count, SIGN] = multiplier, plane, sign
        count += 1
    return x, count


@helper
def nearest(
    piece: Piece, mean: Vector, variance: Vector, accuracy: float
) -> tuple[Vector, Vector, int]:
    """Return the nearest flow's means, the factors of its deviations, and the held planes' number.

    The ball's multiplier is found by the Illinois method, on the inverse of the ball's load.
    """
    area, share = piece.area, piece.share
    squares = each(each(area, area), plus(each(mean, mean), 1.0, variance))
    low, high = 0.0, np.sqrt(dot(squares, inverted(share))) / piece.radius
    multiplier = low_room = high_room = last_room = 0.0
    for step in range(MAX_STEPS):
        inverse_weight = inverted(plus(area, multiplier, share))
        factor = each(area, inverse_weight) if step else (1.0, 1.0, 1.0)
        x, count = _on_polytope(piece, inverse_weight, each(factor, mean))
        load_squared = dot(share, plus(each(x, x), 1.0, each(each(factor, factor), variance)))
        room = piece.radius / np.sqrt(load_squared) - 1
        if not abs(room) > accuracy or (step == 0 and room > 0):
            break
        kept = 0.5 if room * last_room > 0 else 1.0
        if room < 0:
            low, low_room, high_room = multiplier, room, kept * high_room
        else:
            high, high_room, low_room = multiplier, room, kept * low_room
        multiplier = (low * high_room - high * low_room) / (high_room - low_room) if step else high
        last_room = room
    return x, factor, count


@helper
def load_of(piece: Piece, mean: Vector, variance: Vector) -> float:
    """Return the least factor by which the set must grow to hold a flow, or a little more."""
    area, share = piece.area, piece.share
    fixed = dot(share, plus(each(mean, mean), 1.0, variance))
    low = np.sqrt(fixed) / piece.radius
    high = max(low, _most_loaded(piece.normals, mean)[1])
    is_free = np.float64(area[0] == 0), np.float64(area[1] == 0), np.float64(area[2] == 0)
    # Any free speeds prove a load. The best ones are found by bisection.
    while dot(is_free, share) > 0 and high - low > 3 * LOAD_ACCURACY * high:
        middle = (low + high) / 2
        x, _ = _on_polytope(piece, inverted(area), scaled(1 / middle, mean))
        free = scaled(middle, each(is_free, x))
        load = np.sqrt(fixed + dot(share, each(free, free))) / piece.radius
        load = np.maximum(load, _most_loaded(piece.normals, plus(mean, 1.0, free))[1])
        high = load if load < high else high
        if not load <= middle * (1 + LOAD_ACCURACY):
            low = middle
    return high


@helper
def cheapest_steps(piece: Piece, mean: Vector, variance: Vector) -> tuple[int, float]:
    """Split an opening into steps along planes and a rest, which any split would prove.

    Return the number of planes, whose held multipliers are their energies, and the rest's area.
    """
    held, count = piece.held, 0
    far = FAR * piece.radius / np.sqrt(dot(mean, mean) + variance[0] + variance[1] + variance[2])
    if len(piece.normals) > 0 and far < 1e100:
        count = nearest(piece, scaled(far, mean), scaled(far * far, variance), 1e-6)[2]
    rest = each(piece.area, mean)
    for k in range(count):
        held[k, MULTIPLIER] = abs(held[k, MULTIPLIER]) / far
        normal = row(piece.normals, int(held[k, PLANE]))
        rest = plus(rest, -held[k, SIGN] * held[k, MULTIPLIER], normal)
    squares = plus(each(rest, rest), 1.0, each(each(piece.area, piece.area), variance))
    return count, np.sqrt(dot(squares, inverted(piece.share)))
