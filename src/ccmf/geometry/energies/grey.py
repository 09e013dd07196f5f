"""This energy follows the grey values of a scan.

Each voxel of the file has one energy. A coarser voxel takes the least of those that it holds,
since their mean would close a weak seam. A finer one is not interpolated, for the same reason.
"""

from typing import ClassVar

import numpy as np

from ccmf.base.prose import Prose, entries, prose
from ccmf.base.settings import SettingsModel
from ccmf.geometry.energies.energy import Energy, Sites
from ccmf.geometry.energies.table import Table, entries_of, interpolated
from ccmf.geometry.sampling import Regions


class FromGrey(SettingsModel, Energy):
    """This crack energy follows from each voxel's grey value."""

    sections: ClassVar[tuple[str, ...]] = ("gamma",)
    uses_greys: ClassVar[bool] = True
    has_band: ClassVar[bool] = True

    grey: Table
    """This is the energy at some grey values, as in {60: 0, 200: 1}. It is linear between them."""

    @property
    def numbers(self) -> dict[str, float]:
        return {f".grey.{value}": energy for value, energy in self.grey.items()}

    def identity(self) -> tuple[str, tuple[tuple[float, float], ...]]:
        return "grey", entries_of(self.grey)

    def describe(self) -> Prose:
        return entries("{value} at the grey value {key}", self.grey) + prose(
            ", linear in between and constant beyond, and on a coarser grid the least in each voxel"
        )

    def least_at(self, sites: Sites) -> np.ndarray:
        labels = sites.geometry.region_labels[sites.regions[0]]
        found = np.empty(len(labels))
        for label in np.unique(labels):
            field = self.on_grid(sites.geometry, label, sites.grid)
            found[labels == label] = sites.values_of(field)[labels == label]
        return found

    def on_grid(self, geometry: Regions, label: int, shape: tuple[int, ...]) -> np.ndarray:
        """Return the energy that this label has in each voxel of a grid, if it is there."""
        from scipy.ndimage import minimum_filter  # slow to import

        greys, has_label, solved = geometry.grey_voxels(label)
        field = np.where(has_label, interpolated(self.grey, greys), np.inf)
        if not has_label.all():
            # The label reaches into the voxels beside its own, whose greys are another phase's.
            field = np.where(has_label, field, minimum_filter(field, 3))
        least = _joined(np.minimum, field, shape)
        # Further away it has at most slivers, which come round the faces of a periodic cell.
        least[np.isinf(least)] = np.mean([*self.grey.values()])
        if shape == solved or np.prod(solved) >= field.size:
            return least
        # This grid only estimates the error of a downsampled one, whose value is too low. The
        # means err the other way, so the difference between the two covers that error.
        total, count = (_joined(np.add, np.where(has_label, own, 0.0), shape) for own in (field, 1))
        return np.divide(total, count, out=least, where=count > 0)


def _joined(operation: np.ufunc, field: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Reduce a field over each voxel of another grid. A finer one repeats its values."""
    for axis, (length, count) in enumerate(zip(field.shape, shape, strict=True)):
        firsts = (np.arange(count) * length + min(count, length) // 2) // count
        field = operation.reduceat(field, firsts, axis)
    return field
