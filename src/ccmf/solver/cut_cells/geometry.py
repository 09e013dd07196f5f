"""What the solver asks of a geometry. Importing this module does not load Numba."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

# In place of the region of a voxel that may hold several.
CUT = -1
# Samples along the edge of a tile, by dimension: a tile's samples should stay in the cache.
TILE_SAMPLES = {2: 1024, 3: 128}


class Lattice(NamedTuple):
    """Samples on a grid of voxels. Sample j of an axis lies at `(j + 1/2) / subvoxels` voxels.

    Voxel i holds the samples from `i * subvoxels` to `(i + 1) * subvoxels`, so it shares those on
    its faces with its neighbours. The arrays always have three axes; in 2D the last has length 1.
    """

    shape: tuple[int, ...]
    subvoxels: int
    periodic: bool

    @property
    def voxels(self) -> np.ndarray:
        return np.array([*self.shape, 1][:3])

    @property
    def block(self) -> tuple[int, ...]:
        """The shape of one voxel's samples."""
        return (*[self.subvoxels + 1] * len(self.shape), 1)[:3]

    def steps(self, size: np.ndarray) -> np.ndarray:
        """The distances between samples, in a cell of this size. In 2D the last is 0."""
        return np.append(size / self.shape / self.subvoxels, 0)[:3]

    def tiles(self) -> Iterator["Tile"]:
        edge = max(1, TILE_SAMPLES[len(self.shape)] // self.subvoxels)
        for start in itertools.product(*(range(0, length, edge) for length in self.voxels)):
            yield Tile(np.array(start), np.minimum(np.add(start, edge), self.voxels))


class Tile(NamedTuple):
    """A box of voxels."""

    start: np.ndarray
    stop: np.ndarray

    @property
    def box(self) -> tuple[slice, ...]:
        return tuple(map(slice, self.start, self.stop))


class Geometry(ABC):
    """Numbered regions in a box: one for each particle or grain, and for each continuous phase."""

    size: np.ndarray
    """The box's edges, in the voxels that the spacing refers to."""

    @property
    @abstractmethod
    def region_labels(self) -> np.ndarray:
        """The label of each region."""

    @abstractmethod
    def sample(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        """Each voxel's region or CUT, and the blocks of samples of the CUT ones, in C order.

        Two voxels must see the same boundaries on the face between them, to the last sample.
        """

    @property
    def films(self) -> dict[tuple[int, int], int]:
        """For two labels, in rising order, the one that lies between them where they touch."""
        return {}

    @property
    def region_rotations(self) -> np.ndarray | None:
        """For each region the matrix that turns its own frame into the cell's."""
        return None

    def is_strong(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Which of the boundaries between these regions have no interface energy of their own."""
        return np.zeros(len(first), bool)
