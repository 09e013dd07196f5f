"""The height `n . x + phi` is sampled more finely than the voxels. Its level sets are cracks."""

import itertools
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from ccmf.figures.data.stored_cell import phase_ranks
from ccmf.geometry.scheme import Scheme
from ccmf.microstructures.cell import Cell
from ccmf.store.fields import StoredFields
from ccmf.study.case import Case

# Cut cells get at most this many samples along a voxel's edge, and this many in all.
MAX_FACTOR, MAX_SAMPLES = 4, 160**3


class Field(NamedTuple):
    """The samples are indexed [x, y, z]. The unit of length is the voxel's shortest edge."""

    heights: np.ndarray
    regions: np.ndarray
    phases: np.ndarray
    """Each sample's phase is given by its index in `Material.phases`."""
    is_solid: np.ndarray
    step: np.ndarray
    repeats: tuple[bool, ...]

    @classmethod
    def of(cls, case: Case, cell: Cell, fields: StoredFields) -> Self:
        assert fields.potential is not None
        shape, factor, regions = fields.potential.shape, 1, fields.labels
        labels, repeats = fields.labels, case.loading.repeats
        if cell.geometry and cell.lattice:
            if case.scheme is Scheme.CUT_CELLS:
                factor = int(np.clip(np.cbrt(MAX_SAMPLES / np.prod(shape)), 1, MAX_FACTOR))
            fine = tuple(factor * length for length in labels.shape)
            regions = cell.geometry.regions_at_midpoints(fine, repeats)
            labels = cell.geometry.region_labels[regions]
        phases = phase_ranks(case, labels, case.material.phases)
        is_solid = case.material.gamma_field(labels, cell.geometry) > 0
        if shape != fields.labels.shape:  # the cell was solved with its reflections
            widths, repeats = [(0, length) for length in regions.shape], (True,) * 3
            arrays = regions, phases, is_solid
            regions, phases, is_solid = (np.pad(a, widths, "symmetric") for a in arrays)
        drops = fields.spacing * case.loading.normal
        heights = fields.potential + ramp(drops, [np.arange(length) for length in shape])
        if fields.pieces is not None:
            heights = _within_regions(heights, fields.pieces, regions, drops, repeats)
        elif factor > 1:
            heights = _within_regions(heights, np.empty((6, 0)), 0 * regions, drops, repeats)
        return cls(heights, regions, phases, is_solid, fields.spacing / factor, repeats)

    def at(self, numbers: list[np.ndarray], normal: np.ndarray) -> "Field":
        """Return the samples with these numbers along each axis, which may lie beyond the cell."""
        shape = self.heights.shape
        along = zip(numbers, shape, self.repeats, strict=True)
        numbers = [own if repeats else own.clip(0, n - 1) for own, n, repeats in along]
        periods, inside = zip(*map(np.divmod, numbers, shape), strict=True)
        heights, regions, phases, is_solid = (own[np.ix_(*inside)] for own in self[:4])
        heights += ramp(self.step * shape * normal, [own - 0.5 for own in periods])
        return Field(heights, regions, phases, is_solid, self.step, self.repeats)


def ramp(drops: np.ndarray, numbers: list[np.ndarray]) -> np.ndarray:
    """Return `n . x` at the midpoints with these numbers, if it rises by `drops` between two."""
    x, y, z = np.ix_(*((drops[i] * (numbers[i] + 0.5)).astype(np.float32) for i in range(3)))
    return x + y + z


def _within_regions(
    heights: np.ndarray, pieces: np.ndarray, regions: np.ndarray, drops: np.ndarray, repeats: tuple
) -> np.ndarray:
    """Interpolate each sample from its own region's pieces, so that a jump at a border stays."""
    shape, factor = heights.shape, len(regions) // len(heights)
    voxels = np.ravel_multi_index(tuple(pieces[:3].astype(int)), shape)
    whole = np.setdiff1d(np.arange(heights.size), voxels)
    middles = regions[(slice(factor // 2, None, factor),) * 3].ravel()
    owners = np.r_[voxels, whole], np.r_[pieces[3].astype(int), middles[whole]]
    volumes = np.r_[pieces[4], np.ones(len(whole))]
    values = np.r_[pieces[5] + drops @ (pieces[:3] + 0.5), heights.ravel()[whole]]
    size = heights.size, max(regions.max(), owners[1].max()) + 1
    # One look-up gives both a piece's weight and, as the imaginary part, its weighted height.
    table = sparse.csr_array(((volumes * (1 + 1j * values)).astype(np.complex64), owners), size)
    sums = np.zeros(regions.shape, np.complex64)
    for corner in itertools.product((0, 1), repeat=3):
        along = map(_neighbours, shape, [factor] * 3, corner, repeats)
        numbers, periods, shares = zip(*along, strict=True)
        at = np.ravel_multi_index(np.ix_(*numbers), shape)
        # A region that its voxels' pieces have missed takes their mean.
        found = table[at.ravel(), regions.ravel()].reshape(at.shape)
        found += 1e-6 * (1 + 1j * heights.ravel()[at])
        found.imag += found.real * ramp(drops * shape, [own - 0.5 for own in periods])
        x, y, z = np.ix_(*shares)
        sums += found * (x * y * z)
    return sums.imag / sums.real


def _neighbours(length: int, factor: int, side: int, repeats: bool) -> tuple[np.ndarray, ...]:
    """Return each sample's voxel on one side, by how many cells that is moved, and its weight."""
    places = (np.arange(factor * length, dtype=np.float32) + 0.5) / factor - 0.5
    numbers = np.floor(places) + side
    periods, inside = np.divmod(numbers if repeats else numbers.clip(0, length - 1), length)
    return inside.astype(int), periods, 1 - abs(places - numbers)
