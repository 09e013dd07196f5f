"""A periodic Laguerre tessellation: each point belongs to the seed of the least power distance."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccmf.geometry.sampling import CUT, Lattice, Regions, Tile
from ccmf.microstructures.geometry.blocks import Sampled, Voxels, sampled_by
from ccmf.microstructures.geometry.exact import exact_helper, on_binary_grid
from ccmf.solver.compiled import helper, kernel

# This factor widens the test of whether a grain can reach a box, to allow for rounding.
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
    """Each grain has a random 64-bit number, which decides which of its boundaries are strong."""
    strong_share: float
    phases: np.ndarray | None = None
    """If given, these are the grains' labels, in place of their numbers."""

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

    def sample(self, lattice: Lattice, tile: Tile) -> Sampled:
        steps = lattice.steps(self.size) / self.elongation
        seeds = self._near(lattice, tile, steps)
        scratch = np.empty(len(seeds.weights)), np.empty(np.prod(lattice.block))
        return sampled_by(_sample, lattice, tile, steps, seeds, *scratch)

    @cached_property
    def _copies(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the grain, and the shift in cells, of each copy that may hold a sample."""
        ndim = len(self.size)
        shifts = np.array([(*s, 0)[:3] for s in itertools.product((-1, 0, 1), repeat=ndim)])
        places = (self.centres[:, None, :ndim] / self.size) + shifts[:, :ndim]
        # The last samples lie up to a quarter of the box beyond its end.
        grain, shift = np.nonzero(((places >= -0.5) & (places <= 1.75)).all(axis=2))
        return grain, shifts[shift]

    def _near(self, lattice: Lattice, tile: Tile, steps: np.ndarray) -> Seeds:
        """Return the seeds whose grains can reach the tile."""
        (grain, shifts), count = self._copies, lattice.subvoxels
        centres = on_binary_grid(lattice.in_samples(self.centres, self.size))[grain]
        centres += shifts * lattice.voxels * count
        apart = (centres - count * (tile.start + tile.stop) / 2) * steps
        powers = np.einsum("ij,ij->i", apart, apart) - self.weights[grain]
        best = powers.argmin()
        # The difference of two power distances is linear in the point.
        reach = np.abs(apart - apart[best]) @ (count * (tile.stop - tile.start) * steps)
        near = np.flatnonzero(powers - powers[best] <= LEEWAY * reach)
        return Seeds(centres[near], self.weights[grain[near]], near.astype(np.int32))


@exact_helper
def _power(seeds: Seeds, k: int, steps: np.ndarray, x: float, y: float, z: float) -> float:
    dx = (x - seeds.centres[k, 0]) * steps[0]
    dy = (y - seeds.centres[k, 1]) * steps[1]
    dz = (z - seeds.centres[k, 2]) * steps[2]
    return dx * dx + dy * dy + dz * dz - seeds.weights[k]


@exact_helper
def _claim_samples(
    seeds: Seeds, k: int, voxels: Voxels, corner: np.ndarray, least: np.ndarray, block: np.ndarray
) -> None:
    """Give a grain those samples of a voxel at which it has the least power so far."""
    offsets = voxels.offsets
    for p in range(len(block)):
        x, y, z = corner[0] + offsets[0, p], corner[1] + offsets[1, p], corner[2] + offsets[2, p]
        power = _power(seeds, k, voxels.steps, x, y, z)
        block[p] = seeds.regions[k] if power < least[p] else block[p]
        least[p] = min(least[p], power)


@helper
def _can_reach(seeds: Seeds, k: int, best: int, voxels: Voxels, powers: np.ndarray) -> bool:
    """Tell whether a grain can have a part of a voxel, given all powers in the voxel's middle."""
    reach, edge = 0.0, voxels.offsets[0, -1]
    for axis in range(3):
        reach += abs(seeds.centres[k, axis] - seeds.centres[best, axis]) * voxels.steps[axis] ** 2
    return powers[k] - powers[best] <= LEEWAY * edge * reach


@kernel
def _sample(voxels: Voxels, seeds: Seeds, powers: np.ndarray, least: np.ndarray) -> int:
    count, half = 0, voxels.offsets[0, -1] / 2
    for voxel in range(len(voxels.corners)):
        corner, best, rivals = voxels.corners[voxel], 0, 0
        x, y, z = corner[0] + half, corner[1] + half, corner[2] + half
        for k in range(len(powers)):
            powers[k] = _power(seeds, k, voxels.steps, x, y, z)
            best = k if powers[k] < powers[best] else best
        for k in range(len(powers)):
            rivals += k != best and _can_reach(seeds, k, best, voxels, powers)
        voxels.regions[voxel] = CUT if rivals else seeds.regions[best]
        if rivals:
            least[:] = np.inf
            for k in range(len(powers)):
                if _can_reach(seeds, k, best, voxels, powers):
                    _claim_samples(seeds, k, voxels, corner, least, voxels.blocks[count])
            count += 1
    return count
