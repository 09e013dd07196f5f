"""A sheet round a triply periodic minimal surface, as its usual level set gives it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccmf.geometry.sampling import Lattice, Regions, Tile
from ccmf.microstructures.geometry.blocks import blocks_of, sample_numbers


def level_set(surface: str, places: Sequence[np.ndarray]) -> np.ndarray:
    """Return the level set on the grid of these places, which are shares of the cell's edges."""
    (sx, sy, sz), (cx, cy, cz) = (
        np.ix_(*(wave(2 * np.pi * own).astype(np.float32) for own in places))
        for wave in (np.sin, np.cos)
    )
    if surface == "gyroid":
        return sx * cy + sy * cz + sz * cx
    if surface == "schwarz_p":
        return cx + cy + cz
    return (sx * sy + cx * cy) * sz + (sx * cy + cx * sy) * cz


@dataclass(frozen=True)
class Sheet(Regions):
    """The solid lies where the level set is within `level` of 0. It is region 1, with label 0."""

    size: np.ndarray
    surface: str
    level: float

    @property
    def region_labels(self) -> np.ndarray:
        return np.array([1, 0])

    def sample(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        numbers = zip(sample_numbers(lattice, tile), lattice.voxels, strict=True)
        places = [(own + 0.5) / (voxels * lattice.subvoxels) for own, voxels in numbers]
        return blocks_of(np.abs(level_set(self.surface, places)) < self.level, lattice)
