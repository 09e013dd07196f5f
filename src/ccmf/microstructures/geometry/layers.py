"""Flat layers in a matrix, at any angle that repeats with the box."""

import math
from dataclasses import dataclass

import numpy as np

from ccmf.geometry.sampling import CUT, Lattice, Regions, Tile


@dataclass(frozen=True)
class Layers(Regions):
    """The matrix is region 0, and the layers are region 1."""

    size: np.ndarray
    periods: np.ndarray
    """Each edge of the box crosses this many layers, counted with the sign of their normal."""
    start: float
    fraction: float
    """The layer begins at `start` of a period, and fills this share of it."""

    @property
    def region_labels(self) -> np.ndarray:
        return np.arange(2)

    def sample(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        steps, period, thickness = self.in_whole_numbers(lattice)
        first = steps.sum() // 2 - round(self.start * period)
        corners = first + np.tensordot(lattice.subvoxels * steps, np.mgrid[tile.box], 1)
        offsets = steps @ np.indices(lattice.block).reshape(3, -1)

        def boundaries_below(height: np.ndarray) -> np.ndarray:
            return height // period + (height - thickness) // period

        lowest, highest = corners + offsets.min(), corners + offsets.max()
        is_cut = boundaries_below(lowest) != boundaries_below(highest)
        regions = np.where(is_cut, CUT, corners % period < thickness).astype(np.int32)
        return regions, ((corners[is_cut, None] + offsets) % period < thickness).astype(np.int32)

    def in_whole_numbers(self, lattice: Lattice) -> tuple[np.ndarray, int, int]:
        """Return the rise between samples along each axis, the period and the layer's thickness."""
        common = math.lcm(*lattice.shape)
        steps = np.append(2 * common * self.periods // lattice.shape, 0)[:3]
        period = 2 * common * lattice.subvoxels
        level = math.gcd(period, *steps.tolist())
        thickness = level * round(self.fraction * period / level)
        # Cut cells keep a layer, however thin, since it may decide the value.
        if lattice.subvoxels > 1 and 0 < self.fraction < 1 and thickness in (0, period):
            least = min(int(np.abs(steps).sum()), period // 2)
            thickness = period - least if thickness else least
        return steps, period, thickness
