"""What every kind of microstructure offers."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt

from ccmf.base.labels import OTHERS
from ccmf.base.settings import SettingsModel
from ccmf.geometry.sampling import Geometry, Lattice
from ccmf.geometry.scheme import DEFAULT_SUBVOXELS, MAX_SUBVOXELS, Scheme
from ccmf.microstructures.cell import Cell

# By dimension.
FEWEST_FEATURES = {2: 40, 3: 20}
# A rare phase has this many particles or grains in the smallest cell that tells of the material.
FEWEST_OF_ONE = 4
LEAST_EDGE = 8

Details = dict[str, Any]
Subvoxels = Annotated[int, Field(ge=1, le=MAX_SUBVOXELS)] | None


class VoxelSize(NamedTuple):
    size: float
    """A share of the cell's longest edge; for an image, in the voxels of its file."""
    scale_free: dict[str, Any]
    """The settings that give this size, in a form that is the same at every resolution."""

    @classmethod
    def by_shape(cls, shape: list[int]) -> Self:
        """That of a kind that draws one geometry at every resolution."""
        return cls(1 / max(shape), {"shape": [length / max(shape) for length in shape]})


class Kind(SettingsModel):
    """The settings of one microstructure."""

    revision: ClassVar[int]
    """Raise it whenever the same settings come to give other labels."""
    not_in_key: ClassVar[frozenset[str]] = frozenset()
    """The settings that have no effect on the cell, or for which a digest stands."""
    default_boundary: ClassVar[str]
    bytes_per_voxel: ClassVar[int]
    """Peak memory of `build`."""

    has_grains: ClassVar[bool] = False
    """Whether its interfaces are grain boundaries, whose share of the crack is tabulated."""

    subvoxels: Subvoxels = None
    """Samples along a voxel's edge: 8 for cut cells, and 1 for the plain grid of the paper."""

    @property
    def has_cut_cells(self) -> bool:
        return Scheme.of(self.subvoxels) is Scheme.CUT_CELLS

    def build(self, oriented: bool = False) -> Cell:
        """An `oriented` cell has its geometry, with the regions' axes, also on the plain grid."""
        if not (self.has_cut_cells or oriented):
            return self.voxel_cell()
        geometry, details = self.geometry(oriented)
        return Cell.sampled(geometry, self.lattice(geometry), details)

    @abstractmethod
    def voxel_cell(self) -> Cell:
        """With one label for each voxel."""

    def geometry(self, oriented: bool) -> tuple[Geometry, Details]:
        """By default interpolated from the voxels."""
        from ccmf.microstructures.geometry.mask import Mask  # Numba is slow to import

        cell = self.voxel_cell()
        return Mask.of(cell.labels), cell.details

    def lattice(self, geometry: Geometry) -> Lattice:
        return Lattice(self.grid(), self.subvoxels or 1, self.default_boundary == "periodic")

    @abstractmethod
    def grid(self) -> tuple[int, ...]:
        """The shape of the labels, found without building them."""

    @abstractmethod
    def phase_names(self) -> dict[Any, str]:
        """The phase of each label. An image's last key may be OTHERS, for all that remain."""

    def oriented_phases(self) -> set[str]:
        """Those whose particles or grains each have their own frame."""
        return set()

    def axisymmetric_phases(self) -> set[str]:
        """Those oriented phases whose frames have an axis, and any turn about it."""
        return set()

    def can_meet(self, first: str, second: str) -> bool:
        """Whether there can be an interface between these phases."""
        labels = [label for label, phase in self.phase_names().items() if phase == first]
        return first != second or len(labels) > 1 or OTHERS in labels

    def warnings(self) -> list[str]:
        """What may make it another material than its user means, found without building it."""
        return []

    def cut_share(self) -> float:
        """A generous guess at the share of the voxels that a boundary cuts, for the memory."""
        return 1.0

    def voxel_spacing(self) -> tuple[float, ...] | None:
        return None

    def voxels_to_build(self) -> int:
        """Those that `build` holds, which may be finer than the grid's."""
        return math.prod(self.grid())

    def knows_its_size(self) -> bool:
        """Whether `grid` is exact, and not only an upper limit."""
        return True

    def resolution(self) -> VoxelSize:
        """By default no setting refines the grid and leaves the geometry alone."""
        return VoxelSize(1.0, {})

    def size_settings(self) -> list[str]:
        """The settings that choose a larger or another sample of the same material."""
        return []

    def refined(self, factor: int) -> Self | None:
        """The same geometry on a grid that is `factor` times as fine, if the kind has that."""
        return None

    def enlarged(self, factor: int) -> Self | None:
        """A sample of the same material with `factor` times the edges, in the same voxels."""
        return None

    def reseeded(self, seed: int) -> Self | None:
        """Another sample of the same size. A cell that is not random has none."""
        return None

    def turned(self, rotation: np.ndarray) -> Self | None:
        """A sample of the material after a rotation, a 3 x 3 matrix, in a cell that stays."""
        return None

    def parts(self) -> list[Self]:
        """The boxes with half the edges of a scan. There are none if they would tell nothing."""
        return []

    def rethresholded(self) -> list[Self]:
        """A grey scan with the lowest and with the highest thresholds that are plausible."""
        return []

    def smallest_sample(self) -> Self:
        """The smallest cell, on the coarsest grid, that still tells something of the material."""
        return self

    def identity(self) -> dict[str, Any]:
        """Return what determines the labels, with the defaults written out.

        A setting that is None is left out, so None must not stand for a value.
        """
        unkeyed = {"subvoxels", *self.not_in_key}
        settings = self.model_dump(mode="json", exclude_none=True, exclude=unkeyed)
        return settings | {"revision": self.revision}

    def geometry_identity(self, oriented: bool) -> dict[str, Any]:
        """Return what else determines the cell that `build` makes."""
        return {"subvoxels": self.subvoxels or 1, "has_geometry": self.has_cut_cells or oriented}


class Periodic(Kind):
    """A periodic cell of a given shape."""

    default_boundary = "periodic"

    shape: Annotated[list[PositiveInt], Field(min_length=2, max_length=3)]
    """Voxels along x, y and, in 3D, z."""

    def grid(self) -> tuple[int, ...]:
        return tuple(self.shape)

    def resolution(self) -> VoxelSize:
        return VoxelSize.by_shape(self.shape)

    def refined(self, factor: int) -> Self | None:
        return self.model_copy(update={"shape": [factor * length for length in self.shape]})

    def voxel_cell(self) -> Cell:
        return self.voxel_cell_of(*self.geometry(False))

    def voxel_cell_of(self, geometry: Geometry, details: Details) -> Cell:
        return Cell(geometry.labels_at_midpoints(self.grid(), periodic=True), details)


class Sampled(Periodic):
    """A true geometry, which has cut cells unless it is told otherwise."""

    revision = 1
    bytes_per_voxel = 12

    subvoxels: Subvoxels = DEFAULT_SUBVOXELS
    """Samples along a voxel's edge: 8 for cut cells, and 1 for the plain grid of the paper."""


class Generated(Periodic):
    """A random periodic cell. Unless a subclass says otherwise, it has a `count` of features."""

    coarsest_width: ClassVar[float] = 3.3
    """The voxels across a feature from which values change steadily with the grid."""

    seed: NonNegativeInt = 0
    """Selects the random realization."""

    @abstractmethod
    def feature_width(self) -> float:
        """The voxels across its narrowest kind of particle, pore or grain; 0 if it has none."""

    @abstractmethod
    def turned(self, rotation: np.ndarray) -> Self | None:
        """A kind whose material has no preferred direction returns itself."""

    def feature_count(self) -> float:
        return self.model_dump()["count"]

    def fewest_features(self) -> float:
        """A cell with fewer than these mostly repeats itself."""
        return FEWEST_FEATURES[len(self.shape)]

    def resized(self, count: int, shape: list[int]) -> Self:
        """The same material, with this many features in these voxels."""
        return self.model_copy(update={"count": count, "shape": shape})

    def enlarged(self, factor: int) -> Self | None:
        count = round(self.feature_count() * factor ** len(self.shape))
        return self.resized(count, [factor * length for length in self.shape])

    def reseeded(self, seed: int) -> Self | None:
        return self.model_copy(update={"seed": seed}) if self.feature_width() else None

    def smallest_sample(self) -> Self:
        """It is a cube, from which doubling the edges leads to about the given count."""
        if not self.feature_width():
            return self
        ndim, count = len(self.shape), self.feature_count()
        count *= 2.0 ** (ndim * math.ceil(math.log2(self.fewest_features() / count) / ndim))
        return self.on_coarsest_grid(round(count))

    def on_coarsest_grid(self, count: int) -> Self:
        """A cube with this many features. Its edge is even, since the coarse solve halves it."""
        ndim, edge = len(self.shape), float(max(self.shape))
        width = self.resized(count, [round(edge)] * ndim).feature_width()
        edge = edge * self.coarsest_width / width if width else LEAST_EDGE
        return self.resized(count, [2 * math.ceil(edge / 2 - 1e-9)] * ndim)

    @classmethod
    def start(cls, given: dict[str, Any], count: int) -> dict[str, Any]:
        """The settings for about this many features, as far as those that are given lack them."""
        return {"count": count}


def with_cut_cells_for(name: str, settings: Any) -> Any:
    """A kind's settings, in which this one, if it is given, makes cut cells the default."""
    if isinstance(settings, dict) and settings.get(name) and settings.get("subvoxels") is None:
        return settings | {"subvoxels": DEFAULT_SUBVOXELS}
    return settings
