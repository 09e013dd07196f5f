"""The solid within a closed surface of triangles. Rays along z find it, in whole numbers.

A ray through an edge or a corner belongs to exactly one of the triangles that meet there.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ccmf.geometry.sampling import Lattice, Regions, Tile
from ccmf.microstructures.geometry.blocks import blocks_of, sample_numbers
from ccmf.solver.compiled import helper, kernel

# Corners are rounded to this many steps between two samples.
STEPS = 4096


@dataclass(frozen=True)
class Surface(Regions):
    """The solid lies inside the surface. It is region 1, and has the label 0."""

    size: np.ndarray
    corners: np.ndarray
    """They are indexed [triangle, corner, axis], and are shares of the box."""
    is_oriented: bool
    """It tells whether neighbours agree on their outer side. Only then can bodies overlap."""

    @property
    def region_labels(self) -> np.ndarray:
        return np.array([1, 0])

    def sample(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        x, y, z = sample_numbers(lattice, tile)
        rays = (x[:, None] * lattice.subvoxels * lattice.shape[1] + y).ravel()
        is_inside = np.empty((len(rays), len(z)), bool)
        # Without orientation, only the parity of the crossings tells the inside.
        mask, winding = -1 if self.is_oriented else 1, np.empty(len(z), np.int32)
        _fill(self._crossings(lattice), rays, z.astype(np.int32), mask, winding, is_inside)
        return blocks_of(is_inside.reshape(len(x), len(y), -1), lattice)

    def windings(self, edge: int) -> np.ndarray:
        """Return how often the surface winds round each point of a cubic grid with this edge."""
        starts, crossings = self._crossings(Lattice((edge,) * 3, 1, False))
        steps = np.zeros((edge * edge, edge + 1), int)
        rays = np.repeat(np.arange(edge * edge), np.diff(starts))
        np.add.at(steps, (rays, crossings[:, 0].clip(0, edge)), crossings[:, 1])
        return steps.cumsum(axis=1)

    @cached_property
    def _crossings(self) -> Callable[[Lattice], tuple[np.ndarray, np.ndarray]]:
        """Return a function that finds where the rays cross the surface, and keeps that.

        It gives where each ray's crossings start, and each one's first sample above it and sign.
        """

        @lru_cache(1)
        def of(lattice: Lattice) -> tuple[np.ndarray, np.ndarray]:
            samples = lattice.voxels * lattice.subvoxels
            corners = np.rint((self.corners * samples - 0.5) * STEPS).astype(int)
            ends = np.zeros(samples[0] * samples[1] + 1, int)
            _cross(corners, samples, ends, np.empty((0, 2), np.int32))
            starts = np.cumsum(ends) - ends
            crossings = np.empty((starts[-1], 2), np.int32)
            _cross(corners, samples, starts.copy(), crossings)
            return starts, crossings

        return of


@helper
def _side(a: np.ndarray, b: np.ndarray, x: int, y: int) -> tuple[int, int]:
    """Return twice the area of a, b and the point, and its sign if the point is moved a little."""
    area = (b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])
    return area, np.sign(area or a[1] - b[1] or b[0] - a[0])


@kernel
def _cross(
    corners: np.ndarray, samples: np.ndarray, ends: np.ndarray, crossings: np.ndarray
) -> None:
    """Append to each ray's crossings. Without room for any, only count them."""
    for triangle in corners:
        a, b, c = triangle[0], triangle[1], triangle[2]
        first_x, last_x = -(-min(a[0], b[0], c[0]) // STEPS), max(a[0], b[0], c[0]) // STEPS
        first_y, last_y = -(-min(a[1], b[1], c[1]) // STEPS), max(a[1], b[1], c[1]) // STEPS
        for i in range(max(first_x, 0), min(last_x + 1, samples[0])):
            for j in range(max(first_y, 0), min(last_y + 1, samples[1])):
                u, sign = _side(b, c, STEPS * i, STEPS * j)
                v, second = _side(c, a, STEPS * i, STEPS * j)
                w, third = _side(a, b, STEPS * i, STEPS * j)
                if sign != 0 and sign == second == third:
                    place = ends[i * samples[1] + j]
                    ends[i * samples[1] + j] += 1
                    if len(crossings):
                        rise = (float(v) * (b[2] - a[2]) + float(w) * (c[2] - a[2])) / (u + v + w)
                        crossings[place, 0] = np.ceil((a[2] + rise) / STEPS)
                        crossings[place, 1] = sign


@kernel
def _fill(
    found: tuple, rays: np.ndarray, z: np.ndarray, mask: int, winding: np.ndarray, out: np.ndarray
) -> None:
    """Write whether each sample of these rays, at the heights `z`, lies inside."""
    starts, crossings = found
    for number, ray in enumerate(rays):
        winding[:] = 0
        for place in range(starts[ray], starts[ray + 1]):
            above, sign = crossings[place, 0], crossings[place, 1]
            for k in range(len(z)):
                winding[k] += sign if z[k] >= above else np.int32(0)
        for k in range(len(z)):
            out[number, k] = winding[k] & mask != 0
