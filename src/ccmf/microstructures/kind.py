"""What every kind of microstructure offers."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt

from ccmf.base.settings import SettingsModel, kind_of

# By kind, the value that a setting stands for while it is None.
UNSET_MEANS: dict[str, dict[str, Any]] = {
    "image": {"downsample": 1, "crop": "none", "byte_order": "little", "channel": 0},
    "sand": {"gap": 0},
}


@dataclass(frozen=True)
class Cell:
    """Labels indexed [x, y, z], and what was found while making them."""

    labels: np.ndarray
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        """All that is stored of the geometry, and that its digest covers."""
        return {"labels": self.labels}


class VoxelSize(NamedTuple):
    size: float
    """A share of the cell's longest edge; for an image, in the voxels of its file."""
    scale_free: dict[str, Any]
    """The settings that give this size, in a form that is the same at every resolution."""


class Kind(SettingsModel):
    """The settings of one microstructure."""

    revision: ClassVar[int]
    """Raise it whenever the same settings come to give other labels."""
    default_boundary: ClassVar[str]
    bytes_per_voxel: ClassVar[int]
    """Peak memory of `build`."""

    @abstractmethod
    def build(self) -> Cell: ...

    @abstractmethod
    def grid(self) -> tuple[int, ...]:
        """The shape of the labels, found without building them."""

    @abstractmethod
    def phase_names(self) -> dict[Any, str]:
        """The phase of each label. An image's last key may be OTHERS, for all that remain."""

    def voxel_spacing(self) -> tuple[float, ...] | None:
        return None

    def knows_its_size(self) -> bool:
        """Whether `grid` is exact, and not only an upper limit."""
        return True

    def resolution(self) -> VoxelSize:
        """By default no setting refines the grid and leaves the geometry alone."""
        return VoxelSize(1.0, {})

    def size_settings(self) -> list[str]:
        """The settings that choose a larger or another sample of the same material."""
        return []

    def identity(self) -> dict[str, Any]:
        """Exactly what determines the labels.

        A setting added later must default to None, so that stored results keep their keys.
        """
        return self.model_dump(mode="json", exclude_none=True) | {"revision": self.revision}

    def optional_settings(self) -> dict[str, Any]:
        """The entries of `identity` that give the same labels whether they are there or not."""
        return UNSET_MEANS.get(kind_of(type(self)), {})


class Periodic(Kind):
    """A periodic cell of a given shape."""

    default_boundary = "periodic"

    shape: Annotated[list[PositiveInt], Field(min_length=2, max_length=3)]
    """Voxels along x, y and, in 3D, z."""

    def grid(self) -> tuple[int, ...]:
        return tuple(self.shape)

    def resolution_by_shape(self) -> VoxelSize:
        """For a kind that draws one geometry at every resolution."""
        edge = max(self.shape)
        return VoxelSize(1 / edge, {"shape": [length / edge for length in self.shape]})


class Generated(Periodic):
    """A random periodic cell."""

    seed: NonNegativeInt = 0
    """Selects the random realization."""
