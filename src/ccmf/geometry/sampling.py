"""The solver samples a geometry through this interface. Importing it loads no Numba."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

# In place of the region of a voxel that may hold several.
CUT = -1
# Samples along the edge of a tile, by dimension: a tile's samples should stay in the cache.
TILE_SAMPLES = {2: 1024, 3: 128}

Periodicity = bool | tuple[bool, ...]
Label = int | str
"""This is a label of the geometry, or OTHERS for all that are not listed."""
Carrier = Label | tuple[Label, Label]
"""A carrier is what a crack runs through: a label, or the interface of two."""


class Lattice(NamedTuple):
    """A lattice holds a grid's samples. Sample j of an axis lies at `(j + 1/2) / subvoxels` voxels.

    Voxel i holds the samples from `i * subvoxels` to `(i + 1) * subvoxels`, so it shares those on
    its faces with its neighbours. The arrays always have three axes; in 2D the last has length 1.
    """

    shape: tuple[int, ...]
    subvoxels: int
    periodic: Periodicity
    """This says along which axes the samples repeat. Along the others, they are reflected."""

    @property
    def repeats(self) -> np.ndarray:
        return np.append(np.broadcast_to(self.periodic, len(self.shape)), True)[:3]

    @property
    def voxels(self) -> np.ndarray:
        return np.array([*self.shape, 1][:3])

    @property
    def block(self) -> tuple[int, ...]:
        """Return the shape of one voxel's samples."""
        return (*[self.subvoxels + 1] * len(self.shape), 1)[:3]

    def steps(self, size: np.ndarray) -> np.ndarray:
        """Return the distances between samples, in a cell of this size. In 2D the last is 0."""
        return np.append(size / self.shape / self.subvoxels, 0)[:3]

    def in_samples(self, points: np.ndarray, size: np.ndarray) -> np.ndarray:
        """Convert 3D points of a cell of this size to the coordinates that number the samples."""
        steps = self.steps(size)
        return np.divide(points, steps, out=np.zeros_like(points), where=steps > 0) - 0.5

    def corners(self, tile: "Tile") -> np.ndarray:
        """Return the first sample of each voxel, indexed [voxel, axis]."""
        return self.subvoxels * np.mgrid[tile.box].reshape(3, -1).T.astype(float, order="C")

    @property
    def offsets(self) -> np.ndarray:
        """Return the offset of each of a voxel's samples from its first, indexed [axis, sample]."""
        return np.indices(self.block, float).reshape(3, -1)

    @property
    def whole(self) -> "Tile":
        return Tile(np.zeros(3, int), self.voxels)

    def tiles(self, box: "Tile | None" = None) -> Iterator["Tile"]:
        # Every voxel of a tile looks at every particle in it, so few subvoxels make no tile larger.
        edge = TILE_SAMPLES[len(self.shape)] // max(self.subvoxels, 8)
        first, stop = box or self.whole
        for start in itertools.product(*map(range, first, stop, [edge] * 3)):
            yield Tile(np.array(start), np.minimum(np.add(start, edge), stop))


class Tile(NamedTuple):
    """A tile is a box of voxels."""

    start: np.ndarray
    stop: np.ndarray

    @property
    def box(self) -> tuple[slice, ...]:
        return tuple(map(slice, self.start, self.stop))


class Regions(ABC):
    """A box is divided into numbered regions: one for each particle, grain or continuous phase.

    This is the geometry as the solver sees it. Users write a `ccmf.Geometry`, which becomes one.
    """

    size: np.ndarray
    """These are the box's edges, in the voxels that the spacing refers to."""

    @property
    @abstractmethod
    def region_labels(self) -> np.ndarray:
        """Return the label of each region."""

    @abstractmethod
    def sample(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        """Return each voxel's region or CUT, indexed [x, y, z], and the samples of the CUT ones.

        The samples are regions, indexed [voxel, sample], with both in C order. Two voxels must see
        the same boundaries on the face between them, to the last sample.
        """

    def regions_at_midpoints(
        self, shape: tuple[int, ...], periodic: Periodicity, box: Tile | None = None
    ) -> np.ndarray:
        """Return the region at the middle of each voxel of a grid, or of a box in it."""
        lattice = Lattice(shape, 1, periodic)
        box = box or lattice.whole
        found = np.empty(box.stop - box.start, np.int32)
        for tile in lattice.tiles(box):
            regions, blocks = self.sample(lattice, tile)
            regions[regions == CUT] = blocks[:, 0]
            found[Tile(tile.start - box.start, tile.stop - box.start).box] = regions
        return found

    def labels_at_midpoints(self, shape: tuple[int, ...], periodic: Periodicity) -> np.ndarray:
        labels = self.region_labels
        smallest = np.result_type(*map(np.min_scalar_type, (labels.min(), labels.max())))
        return labels.astype(smallest)[self.regions_at_midpoints(shape, periodic).reshape(shape)]

    @property
    def region_numbers(self) -> np.ndarray:
        """Return numbers that tell the regions of a label apart. Periodic copies share one."""
        order = np.argsort(labels := self.region_labels, kind="stable")
        return np.argsort(order) - labels[order].searchsorted(labels)

    @property
    def films(self) -> dict[tuple[int, int], int]:
        """Return the label that lies between two others where they touch, by their sorted pair."""
        return {}

    @property
    def region_rotations(self) -> np.ndarray | None:
        """Return the matrices [region, 3, 3] that rotate each region's frame into the cell's."""
        return None

    def in_cell(
        self, vector: Sequence[float], regions: np.ndarray, places: np.ndarray
    ) -> np.ndarray:
        """Take a vector from the material's frame at each site to the cell's, indexed [site, 3].

        A site lies in `regions[site]`, near the shares `places[site, axis]` of the box's edges.
        """
        if (rotations := self.region_rotations) is None:
            return np.tile(vector, (len(regions), 1))
        return (rotations @ np.array(vector))[regions]

    def grey_voxels(self, label: int) -> tuple[np.ndarray, np.ndarray, tuple[int, ...]]:
        """Return a scan's grey values, the mask of this label, and the shape of the solved grid."""
        raise NotImplementedError

    def are_fused(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Return which of these pairs of regions overlap, and so have no film between them."""
        return np.zeros(len(first), bool)

    def is_strong(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Return which of the boundaries between these regions have no interface energy."""
        return np.zeros(len(first), bool)
