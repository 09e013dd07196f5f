"""A label image without its stairs. Each voxel's midpoint keeps its region: its label, or object.

Between the midpoints, the voxels vote for their labels with the weights of linear interpolation.
A voxel's vote is the lead of its own label over the next in the smoothed image.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ccmf.base.labels import label_fractions, look_up
from ccmf.geometry.sampling import Lattice, Regions, Tile
from ccmf.microstructures.geometry.interpolation import interpolated, window_of
from ccmf.solver.compiled import helper, kernel

# Smoothing shrinks what is curved. This filter's second moment cancels the interpolation's.
FILTER = np.array([-1, 3, 8, 3, -1])
MIN_VOTE = int(FILTER.sum()) ** 3 // 20
# A plate, a line and a dot of one voxel keep their volumes with these multiples, in tenths, of
# their neighbours' votes.
THIN_VOTES = np.array([0, 10, 16, 25])
HALO = 3


@dataclass(frozen=True)
class Mask(Regions):
    size: np.ndarray
    regions: np.ndarray
    labels: np.ndarray
    rotations: np.ndarray | None = None
    film_labels: np.ndarray | None = None
    """Each row has two labels, and the one that lies between their regions where they touch."""
    values: np.ndarray | None = None
    levels: np.ndarray | None = None
    """With these, grey values and their thresholds say where between two voxels a phase ends."""
    greys: np.ndarray | None = None
    grid: np.ndarray | None = None
    """If a crack energy follows the file's grey values, it has these and the solved shape."""
    numbers: np.ndarray | None = None
    """In a part of an EBSD map, the grains have these numbers in the whole map."""

    @classmethod
    def of(cls, labels: np.ndarray, orientations: Mapping[int, np.ndarray] | None = None) -> Self:
        """Return the mask of these labels. Those without an orientation have the cell's frame."""
        present = list(label_fractions(labels))
        zero = np.min_scalar_type(len(present)).type(0)
        regions = look_up(labels, {label: place for place, label in enumerate(present)}, zero)
        rotations = None
        if orientations:
            rotations = np.array([orientations.get(label, np.eye(3)) for label in present])
        return cls(np.array(labels.shape), regions, np.array(present), rotations)

    @property
    def region_labels(self) -> np.ndarray:
        return self.labels

    @property
    def region_numbers(self) -> np.ndarray:
        return super().region_numbers if self.numbers is None else self.numbers

    @property
    def region_rotations(self) -> np.ndarray | None:
        return self.rotations

    @property
    def films(self) -> dict[tuple[int, int], int]:
        rows = [] if self.film_labels is None else self.film_labels.tolist()
        return {(first, second): film for first, second, film in rows}

    def grey_voxels(self, label: int) -> tuple[np.ndarray, np.ndarray, tuple[int, ...]]:
        assert self.greys is not None and self.grid is not None
        return self.greys, (self.labels == label)[self.regions], tuple(self.grid.tolist())

    def sample(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        if self.values is not None and self.levels is not None:
            regions, places = window_of(self.regions, lattice, tile)
            grey, _ = window_of(self.values, lattice, tile)
            return interpolated(regions, grey, self.levels, places, tile, self.labels)
        window, places = window_of(self.regions, lattice, tile, HALO)
        window = np.ascontiguousarray(window, np.int32)
        leads, votes = np.full((2, *window.shape), MIN_VOTE, np.int32)
        _write_leads(window, *np.empty((2, len(FILTER) ** 3), np.int32), leads)
        _write_votes(window, leads, votes)
        inner = (slice(HALO, -HALO),) * 3
        return interpolated(window[inner], votes[inner], np.empty(0), places, tile)


@helper
def _is_at_boundary(regions: np.ndarray, x: int, y: int, z: int) -> bool:
    differs = False
    for i, j, k in np.ndindex(3, 3, 3):
        differs |= regions[x + i - 1, y + j - 1, z + k - 1] != regions[x, y, z]
    return differs


@kernel
def _write_leads(
    regions: np.ndarray, seen: np.ndarray, shares: np.ndarray, leads: np.ndarray
) -> None:
    for x, y, z in np.ndindex(regions.shape[0] - 4, regions.shape[1] - 4, regions.shape[2] - 4):
        if not _is_at_boundary(regions, x + 2, y + 2, z + 2):
            continue
        seen[0], shares[0], count, rival = regions[x + 2, y + 2, z + 2], 0, 1, 0
        for i, j, k in np.ndindex(5, 5, 5):
            region, place = regions[x + i, y + j, z + k], 0
            while place < count and seen[place] != region:
                place += 1
            if place == count:
                seen[place], shares[place], count = region, 0, count + 1
            shares[place] += FILTER[i] * FILTER[j] * FILTER[k]
        for place in range(1, count):
            rival = max(rival, shares[place])
        leads[x + 2, y + 2, z + 2] = max(shares[0] - rival, MIN_VOTE)


@kernel
def _write_votes(regions: np.ndarray, leads: np.ndarray, votes: np.ndarray) -> None:
    """Write the leads as votes, raised where smoothing would wear a thin feature away."""
    for a, b, c in np.ndindex(regions.shape[0] - 2, regions.shape[1] - 2, regions.shape[2] - 2):
        x, y, z, thin_axes, beside = a + 1, b + 1, c + 1, 0, 0
        for i, j, k in ((1, 0, 0), (0, 1, 0), (0, 0, 1)):
            if regions[x - i, y - j, z - k] != regions[x, y, z] != regions[x + i, y + j, z + k]:
                thin_axes += 1
                beside += leads[x - i, y - j, z - k] + leads[x + i, y + j, z + k]
        thin_vote = THIN_VOTES[thin_axes] * beside // max(20 * thin_axes, 1)
        votes[x, y, z] = max(leads[x, y, z], thin_vote)
