"""One geometry inside a phase of another."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ccmf.geometry.sampling import CUT, Lattice, Regions, Tile

# This stands in place of the label of an inner region that takes the label of what it fills.
FIRST_PHASE = -1
# Up to this many, all pairs of regions are listed, and beyond it those that the samples show.
FEW_PAIRS = 2**16
# This large odd factor keeps the numbers of different pairs apart.
SPREAD = 0x2545F4914F6CDD1D


@dataclass(frozen=True)
class Filled(Regions):
    """A region is a pair of an outer and an inner one, so the boundaries of both remain.

    A pair's code is `outer + (inner + 1) * count`, with the count of the outer regions. Where the
    inner geometry does not show, `inner` is -1.
    """

    size: np.ndarray
    outer: Regions
    inner: Regions
    outer_labels: np.ndarray
    inner_labels: np.ndarray
    """Each inner region has this label in the whole, or FIRST_PHASE."""
    is_filled: np.ndarray
    """The inner geometry shows in the outer regions that are marked here."""
    film_labels: np.ndarray
    """Each row has two labels, and the one that lies between their regions where they touch."""
    repeats: np.ndarray
    """The outer and the inner geometry repeat this often along each edge of the box."""
    keeps_frames: bool
    """It tells whether the inner first phase has the frames of the outer regions."""
    codes: np.ndarray | None = None
    """These are the codes of the regions, in rising order. None stands for all pairs."""

    def compacted(self, lattice: Lattice) -> Self:
        """Return the geometry without the pairs that never occur, if there are many."""
        if self.is_filled.sum() * len(self.inner_labels) <= FEW_PAIRS:
            return self
        # On another lattice, a further pair counts as the nearest one with its inner region.
        found = [self._codes_with(np.flatnonzero(self.is_filled)[:1])]
        for tile in lattice.tiles():
            whole, runs, _ = self._coded(lattice, tile)
            found += [np.unique(whole[whole != CUT]), np.unique(runs)]
        return replace(self, codes=np.unique(np.concatenate(found)))

    def sample(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        whole, runs, lengths = self._coded(lattice, tile)
        regions, of_runs = (
            (self._codes.searchsorted(own, "right") - 1).astype(np.int32) for own in (whole, runs)
        )
        return regions, of_runs.repeat(lengths).reshape(-1, np.prod(lattice.block))

    @property
    def region_labels(self) -> np.ndarray:
        outer, inner = self._pairs
        labels = np.append(self.inner_labels, FIRST_PHASE)[inner]
        return np.where(labels == FIRST_PHASE, self.outer_labels[outer], labels)

    @property
    def region_numbers(self) -> np.ndarray:
        """Give an inner particle one number, also where it lies across an outer boundary."""
        outer, inner = (
            np.append(1 + (part.region_labels.astype(int) << 32) + part.region_numbers, 0)[regions]
            for part, regions in zip((self.outer, self.inner), self._pairs, strict=True)
        )
        is_first_phase = np.append(self.inner_labels, FIRST_PHASE)[self._pairs[1]] == FIRST_PHASE
        return inner + is_first_phase * outer * SPREAD

    @property
    def region_rotations(self) -> np.ndarray | None:
        given = self.outer.region_rotations, self.inner.region_rotations
        if all(own is None for own in given):
            return None
        rotations = np.tile(np.eye(3), (len(self._codes), 1, 1))
        for side, own in enumerate(given):
            if own is not None:
                has_it = self._frame_side == side
                rotations[has_it] = own[self._pairs[side][has_it]]
        return rotations

    def in_cell(
        self, vector: Sequence[float], regions: np.ndarray, places: np.ndarray
    ) -> np.ndarray:
        vectors = np.empty((len(regions), 3))
        for side, part in enumerate((self.outer, self.inner)):
            own = self._frame_side[regions] == side
            at = places[own] * float(self.repeats[side]) % 1
            vectors[own] = part.in_cell(vector, self._pairs[side][regions[own]], at)
        return vectors

    @property
    def films(self) -> dict[tuple[int, int], int]:
        return {(first, second): film for first, second, film in self.film_labels.tolist()}

    def are_fused(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Two regions have a film only where their outer or their inner ones have."""
        has_film = np.zeros(len(first), bool)
        for part, regions in zip((self.outer, self.inner), self._pairs, strict=True):
            a, b = regions[first], regions[second]
            own = np.flatnonzero((a != b) & (np.minimum(a, b) >= 0))
            low, high = np.sort(part.region_labels[[a[own], b[own]]], axis=0)
            is_listed = np.isin(low + 1j * high, [complex(*pair) for pair in part.films])
            has_film[own] |= is_listed & ~part.are_fused(a[own], b[own])
        return ~has_film

    def is_strong(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        (a, i), (b, j) = self._pairs[:, first], self._pairs[:, second]
        # An outer boundary does not part an inner particle that lies across it.
        is_one_particle = (i == j) & (i >= 0) & (self.inner_labels[i] != FIRST_PHASE)
        is_inner = (a == b) & (i >= 0)
        strong = self.outer.is_strong(a, b) | is_one_particle
        strong[is_inner] = self.inner.is_strong(i[is_inner], j[is_inner])
        return strong

    @cached_property
    def _codes(self) -> np.ndarray:
        every = self.codes is None
        return self._codes_with(np.flatnonzero(self.is_filled)) if every else np.asarray(self.codes)

    def _codes_with(self, filled: np.ndarray) -> np.ndarray:
        count, inner = len(self.outer_labels), np.arange(len(self.inner_labels))
        return np.append(np.flatnonzero(~self.is_filled), filled + count * (inner[:, None] + 1))

    @cached_property
    def _pairs(self) -> np.ndarray:
        """Return the outer and the inner part of each region, indexed [side, region]."""
        inner, outer = np.divmod(self._codes, len(self.outer_labels))
        return np.array([outer, inner - 1])

    @cached_property
    def _frame_side(self) -> np.ndarray:
        """Return 0 for each region that has its outer frame, and 1 if it has its inner frame."""
        inner = self._pairs[1]
        return (inner >= 0) & ~(self.keeps_frames & (self.inner_labels[inner] == FIRST_PHASE))

    def _coded(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each voxel's code or CUT, and the codes and lengths of the samples' runs."""
        sides = zip((self.outer, self.inner), self.repeats.tolist(), strict=True)
        outer, inner = (_repeated(part, count, lattice, tile) for part, count in sides)
        is_cut = (outer[0] == CUT) | (self.is_filled[outer[0]] & (inner[0] == CUT))
        a, b = (_samples_in(is_cut, *own) for own in (outer, inner))
        starts = np.flatnonzero(np.append(len(a) > 0, (a[1:] != a[:-1]) | (b[1:] != b[:-1])))

        def code(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            return first + len(self.outer_labels) * self.is_filled[first] * (second + 1)

        whole = np.where(is_cut, CUT, code(outer[0], inner[0]))
        return whole, code(a[starts], b[starts]), np.diff(starts, append=len(a))


def _samples_in(
    voxels: np.ndarray, regions: np.ndarray, rows: np.ndarray, blocks: np.ndarray
) -> np.ndarray:
    own = regions[voxels]
    samples = own.repeat(blocks.shape[1]).reshape(-1, blocks.shape[1])
    samples[own == CUT] = blocks[rows[voxels][own == CUT]]
    return samples.ravel()


def _repeated(
    geometry: Regions, count: int, lattice: Lattice, tile: Tile
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sample a geometry that repeats. Return the regions, each one's row of blocks, and these."""
    assert not any(length % count for length in lattice.shape)
    period = lattice._replace(shape=tuple(length // count for length in lattice.shape))
    regions, rows = np.empty((2, *(tile.stop - tile.start)), np.int32)
    blocks: list[np.ndarray] = []
    limits = (
        itertools.pairwise([start, *range(start - start % length + length, stop, length), stop])
        for start, stop, length in zip(*tile, period.voxels, strict=True)
    )
    for box in itertools.product(*limits):
        start, stop = np.transpose(box)
        first, own = start % period.voxels, Tile(start - tile.start, stop - tile.start).box
        regions[own], found = geometry.sample(period, Tile(first, first + stop - start))
        is_cut, done = regions[own] == CUT, sum(len(earlier) for earlier in blocks)
        rows[own] = is_cut.cumsum().reshape(is_cut.shape) - 1 + done
        blocks.append(found)
    return regions, rows, blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
