"""The samples of a user's geometry, which are stored so that no solve or figure runs its code."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ccmf.base.errors import InputError
from ccmf.geometry.sampling import CUT, Lattice, Regions, Tile
from ccmf.microstructures.geometry.blocks import sample_numbers
from ccmf.microstructures.geometry.particles import frames_along
from ccmf.solver.compiled import helper, kernel

# This stands in place of the row of a voxel that has only one region.
WHOLE = -1


@dataclass(frozen=True)
class Samples(Regions):
    """A geometry given by its samples. On another lattice, each point takes the nearest one."""

    size: np.ndarray
    labels: np.ndarray
    regions: np.ndarray
    """These are the regions of the voxels' first samples, indexed [x, y, z]."""
    rows: np.ndarray
    """Each voxel has a row in `blocks`, or is WHOLE."""
    blocks: np.ndarray
    """These are the regions of the samples, indexed [row, x, y, z]. Voxels share none of them."""
    axes: np.ndarray | None = None
    """The local axes are unit vectors, or zeros. A site takes the nearest one of its region."""
    axis_regions: np.ndarray | None = None
    axis_places: np.ndarray | None = None
    """The axes were taken at these places, as shares of the box's edges."""

    @property
    def region_labels(self) -> np.ndarray:
        return self.labels

    def sample(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        places = []
        for axis, numbers in enumerate(sample_numbers(lattice, tile)):
            count, asked = self.blocks.shape[axis + 1], lattice.voxels[axis] * lattice.subvoxels
            nearest = (2 * numbers + 1) * self.rows.shape[axis] * count // (2 * asked)
            places.append(np.array(np.divmod(nearest, count)))
        regions = np.empty(tile.stop - tile.start, np.int32)
        blocks = np.empty((regions.size, *lattice.block), np.int32)
        count = _sample((self.regions, self.rows, self.blocks), tuple(places), regions, blocks)
        return regions, blocks[:count].reshape(count, blocks[0].size)

    def in_cell(self, vector: Sequence[float], regions: np.ndarray, places: np.ndarray) -> Any:
        if self.axes is None:
            return super().in_cell(vector, regions, places)
        axes = self.axes[self._tree.query(self._apart(regions, places))[1]].astype(float)
        lengths = np.linalg.norm(axes, axis=1, keepdims=True)
        for site in np.flatnonzero(lengths == 0)[:1]:
            raise InputError(
                f"axis_at is zero in the label {self.labels[regions[site]]}, at the shares "
                f"{places[site].round(3).tolist()} of the box, but its gamma needs an axis. "
                "Return one there."
            )
        return frames_along(axes / lengths) @ np.array(vector)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # slow to import

        points = self._apart(self.axis_regions, self.axis_places)
        edges = [*self.size * (1 + 1e-6), 0]  # with 0, the regions do not wrap round
        return KDTree(points, balanced_tree=False, boxsize=edges)

    def _apart(self, regions: Any, places: Any) -> np.ndarray:
        """Add a coordinate that keeps the regions apart, so that none gets the axis of another."""
        return np.c_[places * self.size, regions * float(self.size.sum())]


@helper
def _is_whole(
    stored: np.ndarray, rows: np.ndarray, x: np.ndarray, y: np.ndarray, z: np.ndarray
) -> bool:
    """Tell whether these stored voxels hold one region. Each is listed for each of its samples."""
    is_whole, first = True, stored[x[0], y[0], z[0]]
    for i, j in np.ndindex(len(x), len(y)):
        if (i == 0 or x[i] != x[i - 1]) and (j == 0 or y[j] != y[j - 1]):
            for r in z:
                is_whole &= rows[x[i], y[j], r] == WHOLE and stored[x[i], y[j], r] == first
    return is_whole


@kernel
def _sample(arrays: tuple, places: tuple, regions: np.ndarray, blocks: np.ndarray) -> int:
    """Write the regions and blocks of a tile, and return the number of blocks.

    For each axis, `places` has each sample's stored voxel, and its place in that.
    """
    (stored, rows, samples), (x, y, z) = arrays, places
    count, (_, edge, _, depth) = 0, blocks.shape
    for a, b, c in np.ndindex(regions.shape):
        block, u, v, w = blocks[count], a * (edge - 1), b * (edge - 1), c * (depth - 1)
        regions[a, b, c], is_cut = stored[x[0, u], y[0, v], z[0, w]], False
        if _is_whole(stored, rows, x[0, u : u + edge], y[0, v : v + edge], z[0, w : w + depth]):
            continue
        for i, j in np.ndindex(edge, edge):
            p, q = x[0, u + i], y[0, v + j]
            for k in range(depth):
                row = rows[p, q, z[0, w + k]]
                if row == WHOLE:
                    block[i, j, k] = stored[p, q, z[0, w + k]]
                else:
                    block[i, j, k] = samples[row, x[1, u + i], y[1, v + j], z[1, w + k]]
                is_cut |= block[i, j, k] != block[0, 0, 0]
        regions[a, b, c] = CUT if is_cut else block[0, 0, 0]
        count += is_cut
    return count
