"""A periodic Laguerre tessellation: each point belongs to the seed of the least power distance."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccmf.geometry.sampling import CUT, Lattice, Regions, Tile
from ccmf.microstructures.geometry.exact import exact_helper, on_binary_grid
from ccmf.solver.compiled import helper, kernel

# Widens the test of whether a grain can reach a box, against rounding.
LEEWAY = 1.001


class Seeds(NamedTuple):
    centres: np.ndarray  # in samples
    weights: np.ndarray
    regions: np.ndarray


@dataclass(frozen=True)
class Grains(Regions):
    """Grain k has the label k, and each of its periodic copies is a region. Vectors are 3D."""

    size: np.ndarray
    centres: np.ndarray
    weights: np.ndarray
    elongation: np.ndarray
    """The power distance is `sum(((x - centre) / elongation)^2) - weight`."""
    rotations: np.ndarray
    keys: np.ndarray
    """A random 64-bit number for each grain, from which its boundaries' chances follow."""
    strong_share: float
    phases: np.ndarray | None = None
    """The label of each grain, in place of its number."""

    @property
    def region_labels(self) -> np.ndarray:
        return self._copies[0] if self.phases is None else self.phases[self._copies[0]]

    @property
    def region_numbers(self) -> np.ndarray:
        return self._copies[0]

    @property
    def region_rotations(self) -> np.ndarray:
        return self.rotations[self._copies[0]]

    def is_strong(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        keys = self.keys[self._copies[0]]
        # The leading bits of a product that overflows are evenly spread.
        return (keys[first] * keys[second] >> np.uint64(11)) < self.strong_share * 2**53

    def sample(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        seeds, scales = self._near(lattice, tile), lattice.steps(self.size) / self.elongation
        corners, offsets = lattice.corners(tile), lattice.offsets
        regions = np.empty(len(corners), np.int32)
        blocks = np.empty((len(corners), offsets.shape[1]), np.int32)
        scratch = np.empty(len(seeds.weights)), np.empty(offsets.shape[1])
        count = _sample(seeds, scales, corners, offsets, *scratch, regions, blocks)
        return regions.reshape(tile.stop - tile.start), blocks[:count]

    @cached_property
    def _copies(self) -> tuple[np.ndarray, np.ndarray]:
        """The grain, and the shift in cells, of each copy that is the nearest to some sample."""
        ndim = len(self.size)
        shifts = np.array([(*s, 0)[:3] for s in itertools.product((-1, 0, 1), repeat=ndim)])
        places = (self.centres[:, None, :ndim] / self.size) + shifts[:, :ndim]
        # The last samples lie up to a quarter of the box beyond its end.
        grain, shift = np.nonzero(((places >= -0.5) & (places <= 1.75)).all(axis=2))
        return grain, shifts[shift]

    def _near(self, lattice: Lattice, tile: Tile) -> Seeds:
        (grain, shifts), count = self._copies, lattice.subvoxels
        centres = on_binary_grid(lattice.in_samples(self.centres, self.size))[grain]
        centres += shifts * lattice.voxels * count
        scales = lattice.steps(self.size) / self.elongation
        apart = (centres - count * (tile.start + tile.stop) / 2) * scales
        powers = np.einsum("ij,ij->i", apart, apart) - self.weights[grain]
        best = powers.argmin()
        # The difference of two power distances is linear in the point.
        reach = np.abs(apart - apart[best]) @ (count * (tile.stop - tile.start) * scales)
        near = np.flatnonzero(powers - powers[best] <= LEEWAY * reach)
        return Seeds(centres[near], self.weights[grain[near]], near.astype(np.int32))


@exact_helper
def _power(seeds: Seeds, k: int, scales: np.ndarray, x: float, y: float, z: float) -> float:
    dx = (x - seeds.centres[k, 0]) * scales[0]
    dy = (y - seeds.centres[k, 1]) * scales[1]
    dz = (z - seeds.centres[k, 2]) * scales[2]
    return dx * dx + dy * dy + dz * dz - seeds.weights[k]


@exact_helper
def _claim_samples(
    seeds: Seeds,
    k: int,
    scales: np.ndarray,
    corner: np.ndarray,
    offsets: np.ndarray,
    least: np.ndarray,
    block: np.ndarray,
) -> None:
    for p in range(len(block)):
        x, y, z = corner[0] + offsets[0, p], corner[1] + offsets[1, p], corner[2] + offsets[2, p]
        power = _power(seeds, k, scales, x, y, z)
        block[p] = seeds.regions[k] if power < least[p] else block[p]
        least[p] = min(least[p], power)


@helper
def _can_reach(
    seeds: Seeds, k: int, best: int, scales: np.ndarray, lag: float, edge: float
) -> bool:
    """Whether a grain can have a part of a voxel, in whose middle it lags behind the best."""
    reach = 0.0
    for axis in range(3):
        reach += abs(seeds.centres[k, axis] - seeds.centres[best, axis]) * scales[axis] ** 2
    return lag <= LEEWAY * edge * reach


@kernel
def _sample(
    seeds: Seeds,
    scales: np.ndarray,
    corners: np.ndarray,
    offsets: np.ndarray,
    powers: np.ndarray,
    least: np.ndarray,
    regions: np.ndarray,
    blocks: np.ndarray,
) -> int:
    """Returns the number of blocks."""
    count, edge = 0, offsets[0, -1]
    for voxel in range(len(corners)):
        corner, best, rivals = corners[voxel], 0, 0
        for k in range(len(powers)):
            x, y, z = corner[0] + edge / 2, corner[1] + edge / 2, corner[2] + edge / 2
            powers[k] = _power(seeds, k, scales, x, y, z)
            best = k if powers[k] < powers[best] else best
        for k in range(len(powers)):
            rivals += k != best and _can_reach(
                seeds, k, best, scales, powers[k] - powers[best], edge
            )
        regions[voxel] = CUT if rivals else seeds.regions[best]
        if rivals:
            least[:] = np.inf
            for k in range(len(powers)):
                if _can_reach(seeds, k, best, scales, powers[k] - powers[best], edge):
                    _claim_samples(seeds, k, scales, corner, offsets, least, blocks[count])
            count += 1
    return count
