"""The second job of a kind of microstructure: to put its geometry on a grid."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field

from ccmf.base.settings import SettingsModel
from ccmf.geometry.sampling import Lattice, Regions
from ccmf.geometry.scheme import DEFAULT_SUBVOXELS, MAX_SUBVOXELS
from ccmf.microstructures.cell import Cell

Details = dict[str, Any]


class VoxelSize(NamedTuple):
    size: float
    """It is a share of the cell's longest edge or, for an image, in the voxels of its file."""
    scale_free: dict[str, Any]
    """These settings give the size, in a form that is the same at every resolution."""


class Gridded(SettingsModel):
    """A geometry with its grid.

    A kind gives `grid` and `geometry`, and the plain grid then samples the voxels' midpoints. One
    that starts from voxels gives `voxel_cell` too. Only these two and `build` may take long.
    """

    default_boundary: ClassVar[str] = "periodic"
    bytes_per_voxel: ClassVar[int] = 12
    """At its peak, `build` needs this much memory for each of `voxels_to_build`."""

    subvoxels: Annotated[int, Field(ge=1, le=MAX_SUBVOXELS)] = DEFAULT_SUBVOXELS
    """Samples along a voxel's edge: 8 for cut cells, and 1 for the plain grid of the paper."""

    @abstractmethod
    def grid(self) -> tuple[int, ...]:
        """Return the number of voxels along each axis."""

    @abstractmethod
    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        """Make the regions, with their frames if `oriented`, and say what was found meanwhile."""

    def voxel_cell(self) -> Cell:
        """Make the cell of the plain grid, which has one label for each voxel."""
        geometry, details = self.geometry(False)
        return Cell(Cell.sampled(geometry, self.lattice(geometry), details).labels, details)

    def build(self, oriented: bool = False) -> Cell:
        """Make the cell. An `oriented` one keeps its geometry also on the plain grid."""
        if not (self.has_cut_cells or oriented):
            return self.voxel_cell()
        geometry, details = self.geometry(oriented)
        return Cell.sampled(geometry, self.lattice(geometry), details)

    @property
    def has_cut_cells(self) -> bool:
        return self.subvoxels > 1

    def lattice(self, geometry: Regions) -> Lattice:
        return Lattice(self.grid(), self.subvoxels, self.default_boundary == "periodic")

    def voxel_spacing(self) -> tuple[float, ...] | None:
        """Return the edges of a voxel, if they have a unit."""
        return None

    def edges(self) -> np.ndarray:
        """Return the edges of the box, in any one unit."""
        return np.multiply(self.grid(), self.voxel_spacing() or 1.0)

    def refined(self, factor: int) -> Self | None:
        """Return the same geometry on a grid that is `factor` times as fine, if there is one."""
        return None

    def resolution(self) -> VoxelSize:
        """Return the voxel size, by which the cases of a sweep are recognized as refinements."""
        return VoxelSize(1.0, {})

    # The rest serves to plan the memory.

    def cut_share(self) -> float:
        """Guess generously at the share of the voxels that a boundary cuts."""
        return 1.0

    def voxels_to_build(self) -> int:
        """Count the voxels that `build` holds, which may be finer than the grid's."""
        return math.prod(self.grid())

    def knows_its_size(self) -> bool:
        """Tell whether `grid` is exact, and not only an upper limit."""
        return True
