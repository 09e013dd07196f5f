"""A grey image, interpolated linearly and then cut at its thresholds."""

from dataclasses import dataclass

import numpy as np

from ccmf.geometry.sampling import Lattice, Regions, Tile
from ccmf.microstructures.geometry.interpolation import Places, interpolated, window_of


@dataclass(frozen=True)
class Grey(Regions):
    """A point's region, and its label, is the number of `levels` that its value exceeds."""

    size: np.ndarray
    values: np.ndarray
    levels: np.ndarray

    @property
    def region_labels(self) -> np.ndarray:
        return np.arange(len(self.levels) + 1)

    def window(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, Places]:
        return window_of(self.values, lattice, tile)

    def sample(self, lattice: Lattice, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        values, places = self.window(lattice, tile)
        return interpolated(self.levels.searchsorted(values), values, self.levels, places, tile)
