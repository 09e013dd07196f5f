"""The contacts of bodies that are each a spheroid, grown by a radius. A rod's is a line segment.

Two such bodies are apart if their widths along some direction add up to less than their distance
along it. The best direction is found by the iteration of Perram and Wertheim's contact function,
here with a third ellipsoid for the radii. Any of its steps proves that bodies are apart.
"""

from typing import NamedTuple

import numpy as np

from ccmf.microstructures.packing.rods import Pairs, Rods, dot
from ccmf.solver.compiled import helper, kernel
from ccmf.solver.cut_cells.laws.symmetric import Vector, inverse, times
from ccmf.solver.cut_cells.laws.symmetric import dot as product

STEPS = 25
# No weight falls below this share of the widths, so that the matrix stays regular.
LEAST_WEIGHT = 1e-6


class Bodies(NamedTuple):
    """The half axes of each spheroid, along and across its direction, and its growth."""

    axial: np.ndarray
    radial: np.ndarray
    growth: np.ndarray

    @classmethod
    def of(cls, half_lengths: np.ndarray, radii: np.ndarray, stretches: np.ndarray) -> "Bodies":
        is_round = stretches == 1
        axial = np.where(is_round, half_lengths, radii * stretches)
        return cls(axial, radii * ~is_round, radii * is_round)

    def approach(self, rods: Rods, pairs: Pairs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return what `closest_approach` would for rods that overlap as much as these bodies."""
        offsets = rods.centres[pairs.first] - rods.centres[pairs.second] - pairs.shifts
        levers, normals = np.empty((len(offsets), 3)), np.empty_like(offsets)
        both = np.column_stack([pairs.first, pairs.second])
        _contacts(self, np.ascontiguousarray(rods.directions), both, offsets, levers, normals)
        first, second, widths = levers.T
        contact = rods.radii[pairs.first] + rods.radii[pairs.second]
        distance = np.maximum(contact + dot(normals, offsets) - widths, contact / 20)
        return -first, second, normals * distance[:, None]


@helper
def row(array: np.ndarray, k: int) -> Vector:
    return array[k, 0], array[k, 1], array[k, 2]


@helper
def width(bodies: Bodies, k: int, cosine: float) -> float:
    """Return half the width of a spheroid, in a direction with this cosine to its axis."""
    return np.sqrt((bodies.axial[k] * cosine) ** 2 + bodies.radial[k] ** 2 * max(1 - cosine**2, 0))


@kernel
def _contacts(
    bodies: Bodies,
    directions: np.ndarray,
    pairs: np.ndarray,
    offsets: np.ndarray,
    levers: np.ndarray,
    normals: np.ndarray,
) -> None:
    """Write each pair's normal, the levers with which it rotates the two, and their widths."""
    for k in range(len(pairs)):
        a, b, offset = pairs[k, 0], pairs[k, 1], row(offsets, k)
        p, q, growth = row(directions, a), row(directions, b), bodies.growth[a] + bodies.growth[b]
        along_a = bodies.axial[a] ** 2 - bodies.radial[a] ** 2
        along_b = bodies.axial[b] ** 2 - bodies.radial[b] ** 2
        width_a, width_b = width(bodies, a, 0.5), width(bodies, b, 0.5)
        for _ in range(STEPS):
            least = LEAST_WEIGHT * (width_a + width_b + growth)
            weight_a, weight_b = max(width_a, least), max(width_b, least)
            ball = growth + bodies.radial[a] ** 2 / weight_a + bodies.radial[b] ** 2 / weight_b
            u, v = along_a / weight_a, along_b / weight_b
            matrix = (
                u * p[0] * p[0] + v * q[0] * q[0] + ball,
                u * p[1] * p[1] + v * q[1] * q[1] + ball,
                u * p[2] * p[2] + v * q[2] * q[2] + ball,
                u * p[1] * p[2] + v * q[1] * q[2],
                u * p[0] * p[2] + v * q[0] * q[2],
                u * p[0] * p[1] + v * q[0] * q[1],
            )
            x, y, z = times(inverse(matrix), offset)
            scale = np.sqrt(x * x + y * y + z * z)
            normal = x / scale, y / scale, z / scale
            width_a = width(bodies, a, product(normal, p))
            width_b = width(bodies, b, product(normal, q))
            if product(normal, offset) > 1.1 * (width_a + width_b + growth):
                break
        levers[k, 0], levers[k, 1] = u * product(normal, p), v * product(normal, q)
        levers[k, 2] = width_a + width_b + growth
        normals[k, 0], normals[k, 1], normals[k, 2] = normal
