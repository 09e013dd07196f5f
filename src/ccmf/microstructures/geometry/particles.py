"""Spheres, rods, spheroids and polyhedra, with coatings, cavities or bridges of binder."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from ccmf.geometry.sampling import CUT, Lattice, Regions, Tile
from ccmf.microstructures.geometry.blocks import Sampled, Voxels, glued, sampled_by
from ccmf.microstructures.geometry.exact import exact_helper, on_binary_grid
from ccmf.microstructures.packing.rods import Pairs, Rods, closest_approach
from ccmf.solver.compiled import kernel

# These number the regions. Each periodic copy of a particle has its own, from FIRST_PARTICLE on.
MATRIX, COATING, BINDER, CAVITY, FIRST_PARTICLE = range(5)
ABSENT = -1
# One search for the particles nearby serves the voxels within this many of their half diagonals.
GROUP = 8
# Particles that overlap by less than this share of their radii only touch.
LEAST_OVERLAP = 1e-3


class Copies(NamedTuple):
    """The periodic copies of the particles that can reach a tile."""

    centres: np.ndarray  # in samples
    directions: np.ndarray
    half_lengths: np.ndarray
    radii: np.ndarray
    stretches: np.ndarray
    are_flat: np.ndarray
    leads: np.ndarray  # how much deeper a point inside counts, where particles overlap
    regions: np.ndarray
    planes: np.ndarray


class Layers(NamedTuple):
    coating: float
    wall: float
    bridge: float


@dataclass(frozen=True)
class Particles(Regions):
    """Particles in a periodic box, each within its radius of a line segment. Vectors are 3D."""

    size: np.ndarray
    centres: np.ndarray
    directions: np.ndarray
    half_lengths: np.ndarray
    """It is infinite for a particle that runs through the box along one of its axes."""
    radii: np.ndarray
    labels: np.ndarray
    """These label the matrix, coating, binder, cavities and particles, or are ABSENT."""
    flat_ends: bool | np.ndarray = False
    coating: float = 0.0
    """This is the thickness of the coating."""
    wall: float = np.inf
    """A particle is hollow below this depth."""
    bridge: float = 0.0
    """Binder is where the distances to the two nearest particles add up to less than this."""
    is_oriented: bool = True
    own_labels: np.ndarray | None = None
    """If given, these are the particles' labels, in place of the last of `labels`."""
    stretches: np.ndarray | None = None
    """A sphere is stretched by this factor along its direction."""
    ranks: np.ndarray | None = None
    """A particle of rank 0 overlaps none of its rank. Lower ranks lie over higher ones."""
    is_merged: np.ndarray | None = None
    """The marked particles of one label are one region."""
    is_bounded: np.ndarray | None = None
    """The particles have no periodic copies along the marked axes."""
    planes: np.ndarray | None = None
    """Planes cut the particles. Each is a unit normal and a distance, indexed [particle, plane]."""

    @classmethod
    def of(cls, size: np.ndarray, rods: Rods, matrix: int = 0, label: int = 1, **more: Any) -> Self:
        """Return particles with this label in a matrix, with no coating, binder or cavities."""
        return cls(size, *rods, np.array([matrix, ABSENT, ABSENT, ABSENT, label]), **more)

    @property
    def region_labels(self) -> np.ndarray:
        particles = self._each(self.own_labels, self.labels[FIRST_PARTICLE])[self._copies[0]]
        return np.concatenate([self.labels[:FIRST_PARTICLE].clip(0), particles])

    @property
    def region_numbers(self) -> np.ndarray:
        return np.append(np.arange(FIRST_PARTICLE), FIRST_PARTICLE + self._copies[0])

    @property
    def films(self) -> dict[tuple[int, int], int]:
        matrix, coating, binder, cavity, particle = self.labels.tolist()
        around = coating if self.coating else binder if self.bridge else matrix
        own = np.unique(self._each(self.own_labels, particle)).tolist()
        films = dict.fromkeys(itertools.combinations_with_replacement(own, 2), around)
        if self.coating:
            films |= {(other, particle): coating for other in (matrix, binder) if other != ABSENT}
        if cavity != ABSENT:
            films |= {(other, cavity): particle for other in (matrix, coating) if other != ABSENT}
        return films

    def are_fused(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        fused = np.zeros(len(first), bool)
        if self.ranks is None:
            return fused
        both = np.flatnonzero(np.minimum(first, second) >= FIRST_PARTICLE)
        (index, shifts), copies = self._copies, np.array([first, second])[:, both] - FIRST_PARTICLE
        (a, b), (own, other) = index[copies], shifts[copies] * np.append(self.size, 0)[:3]
        stretches = self._each(self.stretches, 1.0)
        halves = self.half_lengths + self.radii * (stretches - 1).clip(0)
        rods = Rods(self.centres, self.directions, halves, self.radii)
        distance = np.linalg.norm(closest_approach(rods, Pairs(a, b, other - own))[2], axis=1)
        overlap = distance < (1 - LEAST_OVERLAP) * (self.radii[a] + self.radii[b])
        fused[both] = overlap & (self.ranks[a] + self.ranks[b] > 0)
        return fused

    @property
    def region_rotations(self) -> np.ndarray | None:
        """Return frames whose z is each particle's axis. Other regions have the cell's frame."""
        if not self.is_oriented:
            return None
        axes = np.vstack([[[0, 0, 1]] * FIRST_PARTICLE, self.directions[self._copies[0]]])
        return frames_along(axes)

    def sample(self, lattice: Lattice, tile: Tile) -> Sampled:
        if self.is_bounded is not None:
            return glued(self._sample, lattice, tile, self.is_bounded)
        return self._sample(lattice, tile)

    def _sample(self, lattice: Lattice, tile: Tile) -> Sampled:
        steps, copies = lattice.steps(self.size), self._near(lattice, tile)
        layers = Layers(*map(float, (self.coating, self.wall, self.bridge)))
        scratch = np.empty((3, np.prod(lattice.block))), np.empty((2, len(copies.radii)), int)
        return sampled_by(_sample, lattice, tile, steps, copies, layers, *scratch)

    def _each(self, values: Any, default: Any) -> np.ndarray:
        """Return a value for each particle, from a field that may be one for all, or None."""
        return np.broadcast_to(default if values is None else values, self.radii.shape)

    @cached_property
    def _regions(self) -> np.ndarray:
        """Return the region of each periodic copy."""
        index = self._copies[0]
        regions = np.arange(FIRST_PARTICLE, FIRST_PARTICLE + len(index), dtype=np.int32)
        merged = np.flatnonzero(self._each(self.is_merged, False)[index])
        labels = self._each(self.own_labels, 0)[index[merged]]
        _, firsts, groups = np.unique(labels, return_index=True, return_inverse=True)
        regions[merged] = regions[merged[firsts[groups]]]
        return regions

    @cached_property
    def _extents(self) -> np.ndarray:
        """Return how far each particle, with its coating and bridges, reaches along each axis."""
        reach = self.radii * self._each(self.stretches, 1).clip(1) + self.coating + self.bridge
        halves = np.where(self.directions != 0, (self.half_lengths + self.coating)[:, None], 0)
        return np.abs(self.directions) * halves + reach[:, None]

    @cached_property
    def _copies(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the particle, and the shift in cells, of each copy that can reach the samples."""
        ndim = len(self.size)
        # The last samples lie up to a quarter of the box beyond its end.
        low = np.floor(-(self.centres + self._extents)[:, :ndim] / self.size) + 1
        high = np.floor(1.25 + (self._extents - self.centres)[:, :ndim] / self.size)
        low[np.isinf(low)] = high[np.isinf(high)] = 0
        if self.is_bounded is not None:
            low[:, self.is_bounded] = high[:, self.is_bounded] = 0
        counts = np.maximum(high - low + 1, 0).astype(int)
        index = np.repeat(np.arange(len(counts)), counts.prod(axis=1))
        number = np.arange(len(index)) - index.searchsorted(index)
        shifts = np.zeros((len(index), 3), int)
        for axis in reversed(range(ndim)):
            number, step = np.divmod(number, counts[index, axis])
            shifts[:, axis] = low[index, axis] + step
        return index, shifts

    def _near(self, lattice: Lattice, tile: Tile) -> Copies:
        centres, extents, copies = self._placed(lattice, int(tile.start[0]), int(tile.stop[0]))
        apart = np.abs(centres - lattice.subvoxels * (tile.start + tile.stop) / 2)
        apart -= lattice.subvoxels * (tile.stop - tile.start) / 2 + 1
        near = np.flatnonzero((apart * lattice.steps(self.size) < extents).all(axis=1))
        own, ranks = self._copies[0][copies[near]], self._each(self.ranks, 0)
        return Copies(
            centres[near],
            self.directions[own],
            self.half_lengths[own],
            self.radii[own],
            self._each(self.stretches, 1.0)[own],
            self._each(self.flat_ends, False)[own],
            (ranks.max(initial=0) - ranks[own]) * float(self.size.sum()),
            self._regions[copies[near]],
            np.empty((len(own), 0, 4)) if self.planes is None else self.planes[own],
        )

    @cached_property
    def _placed(self) -> Callable[[Lattice, int, int], tuple[np.ndarray, ...]]:
        """Return a function that finds the copies near some planes of voxels, and keeps them."""

        @lru_cache(2)
        def in_planes(lattice: Lattice, start: int, stop: int) -> tuple[np.ndarray, ...]:
            """Return their centres in samples, their extents and their numbers."""
            (index, shifts), count = self._copies, lattice.subvoxels
            centres = on_binary_grid(lattice.in_samples(self.centres, self.size))[index]
            centres += shifts * lattice.voxels * count
            apart = np.abs(centres[:, 0] - count * (start + stop) / 2)
            apart -= count * (stop - start) / 2 + 1
            near = np.flatnonzero(apart * lattice.steps(self.size)[0] < self._extents[index, 0])
            return centres[near], self._extents[index[near]], near

        return in_planes


def frames_along(z: np.ndarray) -> np.ndarray:
    """Return for each unit vector a rotation that takes [0, 0, 1] to it."""
    y = np.cross(z, np.eye(3)[np.abs(z).argmin(axis=1)])
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    return np.stack([np.cross(y, z), y, z], axis=2)


class Particle(NamedTuple):
    direction: tuple[float, float, float]
    half_length: float
    radius: float
    stretch: float
    flat_ends: bool


@exact_helper
def _particle(copies: Copies, k: int) -> Particle:
    direction = copies.directions[k, 0], copies.directions[k, 1], copies.directions[k, 2]
    half_length, radius = copies.half_lengths[k], copies.radii[k]
    return Particle(direction, half_length, radius, copies.stretches[k], copies.are_flat[k])


@exact_helper
def _distance(particle: Particle, x: float, y: float, z: float) -> float:
    """Return the distance from a particle's surface to a point that is given from its centre.

    It is negative inside. For a spheroid it is only a lower limit of that distance.
    """
    along = x * particle.direction[0] + y * particle.direction[1] + z * particle.direction[2]
    across_squared = max(x * x + y * y + z * z - along * along, 0.0)
    beyond = abs(along) - particle.half_length
    if particle.stretch != 1:
        scaled = along * (1 / particle.stretch)
        in_sphere = np.sqrt(across_squared + scaled * scaled) - particle.radius
        return in_sphere * min(particle.stretch, 1.0)
    if particle.flat_ends:
        return max(np.sqrt(across_squared) - particle.radius, beyond)
    return np.sqrt(across_squared + max(beyond, 0.0) * max(beyond, 0.0)) - particle.radius


@exact_helper
def _plane(copies: Copies, k: int, j: int) -> tuple[float, float, float, float]:
    planes = copies.planes
    return planes[k, j, 0], planes[k, j, 1], planes[k, j, 2], planes[k, j, 3]


@exact_helper
def _region(layers: Layers, nearest: float, second: float, particle: int) -> tuple[int, float]:
    """Return the region of a point, and a distance within which it does not change."""
    if nearest < 0:
        depth = nearest + layers.wall
        return (CAVITY, -depth) if depth < 0 else (particle, min(-nearest, depth))
    if nearest < layers.coating:
        return COATING, min(nearest, layers.coating - nearest)
    excess = (nearest + second - layers.bridge) / 2
    return BINDER if excess < 0 else MATRIX, min(nearest - layers.coating, abs(excess))


@exact_helper
def _write_distances(copies: Copies, k: int, voxels: Voxels, voxel: int, out: np.ndarray) -> None:
    """Write the distance from a particle's surface to each sample of a voxel."""
    centre, own, corner = copies.centres[k], _particle(copies, k), voxels.corners[voxel]
    x, y, z = corner[0] - centre[0], corner[1] - centre[1], corner[2] - centre[2]
    offsets, (step_x, step_y, step_z) = voxels.offsets, voxels.steps
    for p in range(len(out)):
        dx, dy = (x + offsets[0, p]) * step_x, (y + offsets[1, p]) * step_y
        out[p] = _distance(own, dx, dy, (z + offsets[2, p]) * step_z)
    for j in range(copies.planes.shape[1]):
        a, b, c, distance = _plane(copies, k, j)
        for p in range(len(out) if distance < np.inf else 0):
            dx, dy = (x + offsets[0, p]) * step_x, (y + offsets[1, p]) * step_y
            out[p] = max(out[p], a * dx + b * dy + c * ((z + offsets[2, p]) * step_z) - distance)


@exact_helper
def _distance_from(copies: Copies, k: int, voxels: Voxels, voxel: int) -> float:
    """Return the distance from a particle's surface to the middle of a voxel."""
    corner, half, steps = voxels.corners[voxel], voxels.offsets[0, -1] / 2, voxels.steps
    x = (corner[0] + half - copies.centres[k, 0]) * steps[0]
    y = (corner[1] + half - copies.centres[k, 1]) * steps[1]
    z = (corner[2] + half - copies.centres[k, 2]) * steps[2]
    most = _distance(_particle(copies, k), x, y, z)
    for j in range(copies.planes.shape[1]):
        a, b, c, distance = _plane(copies, k, j)
        most = max(most, a * x + b * y + c * z - distance)
    return most


@exact_helper
def _sample_block(
    copies: Copies,
    near: np.ndarray,
    layers: Layers,
    voxels: Voxels,
    voxel: int,
    distances: np.ndarray,
    block: np.ndarray,
) -> None:
    """Write the region of each sample of a voxel, from the particles that are near it."""
    own, nearest, second = distances[0], distances[1], distances[2]
    if layers.coating == layers.bridge == 0 and layers.wall == np.inf and len(near) == 1:
        _write_distances(copies, near[0], voxels, voxel, own)
        region = copies.regions[near[0]]
        for p in range(len(block)):
            block[p] = region if own[p] < 0 else MATRIX
        return
    nearest[:] = second[:] = np.inf
    for k in near:
        _write_distances(copies, k, voxels, voxel, own)
        region, lead = copies.regions[k], copies.leads[k]
        for p in range(len(block)):
            own[p] -= lead if own[p] < 0 else 0.0
            block[p] = region if own[p] < nearest[p] else block[p]
            second[p] = min(second[p], max(nearest[p], own[p]))
            nearest[p] = min(nearest[p], own[p])
    for p in range(len(block)):
        block[p] = _region(layers, nearest[p], second[p], block[p])[0]


@kernel
def _sample(
    voxels: Voxels, copies: Copies, layers: Layers, distances: np.ndarray, lists: np.ndarray
) -> int:
    corners, offsets, steps, regions, blocks = voxels
    # These list the particles that can reach a group of voxels, and one voxel.
    nearby, near = lists[0], lists[1]
    radius = 1.001 * (offsets[0, -1] / 2) * np.sqrt(steps[0] ** 2 + steps[1] ** 2 + steps[2] ** 2)
    reach, spread = radius + layers.coating + layers.bridge, GROUP * radius
    count, candidates, searched_at = 0, 0, corners[0]
    for voxel in range(len(corners)):
        corner, nearest, second, particle, found = corners[voxel], np.inf, np.inf, 0, 0
        moved, surface = 0.0, np.inf
        for axis in range(3):
            moved += ((corner[axis] - searched_at[axis]) * steps[axis]) ** 2
        if voxel == 0 or moved > spread**2:
            candidates, searched_at = 0, corner
            for k in range(len(nearby)):
                if _distance_from(copies, k, voxels, voxel) < reach + spread:
                    nearby[candidates], candidates = k, candidates + 1
        for k in nearby[:candidates]:
            distance = _distance_from(copies, k, voxels, voxel)
            surface = min(surface, abs(distance))
            distance -= copies.leads[k] if distance < 0 else 0.0
            particle = copies.regions[k] if distance < nearest else particle
            nearest, second = min(nearest, distance), min(second, max(nearest, distance))
            if distance < reach:
                near[found], found = k, found + 1
        regions[voxel], clearance = _region(layers, nearest, second, particle)
        if min(clearance, surface, (second - nearest) / 2 if second < 0 else np.inf) <= radius:
            _sample_block(copies, near[:found], layers, voxels, voxel, distances, blocks[count])
            regions[voxel] = CUT
            count += 1
    return count
