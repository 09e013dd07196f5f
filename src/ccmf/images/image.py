"""An image that has been read and segmented."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.labels import label_fractions

if TYPE_CHECKING:
    from ccmf.images.ebsd.grains import GrainMap


class Suspect(NamedTuple):
    """A label that may be an artefact, with the setting that says whether it is."""

    setting: str
    label: int
    message: str
    is_certain: bool = False
    """If true, the setting must be stated even if the crack would not run through the label."""


@dataclass(frozen=True)
class Image:
    """An image's values and labels, which are indexed [x, y] or [x, y, z]."""

    values: np.ndarray = field(repr=False)
    """These are the grey values or labels in the file, after `crop` and `downsample`."""
    spacing: tuple[float, ...] | None
    """This is the voxel size, or None if neither the file nor a setting states it."""
    crop: dict[str, tuple[int, int]]
    """This is the range of the file's voxels that was kept, along each axis."""
    thresholds: list[float]
    warnings: tuple[str, ...]
    # `ccmf inspect` and the preview use these, since they also show an image that cannot be solved.
    _labels: np.ndarray | None = field(repr=False)
    _obstacle: str | None = field(repr=False)
    _histogram: tuple[np.ndarray, np.ndarray] | None = field(default=None, repr=False)
    _suspects: tuple[Suspect, ...] = field(default=(), repr=False)
    # Separating takes long, so the objects are kept, by the labels that were separated.
    _objects: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    # If it is an EBSD map, the values are its grains, and the labels are their phases.
    _map: "GrainMap | None" = field(default=None, repr=False, compare=False)
    # The values of a large scan are only an overview. This block of it has all of its voxels.
    _detail: "Image | None" = field(default=None, repr=False, compare=False)

    @property
    def labels(self) -> np.ndarray:
        """Return each voxel's label, or raise an InputError that names a missing setting."""
        if self._labels is None or self._obstacle:
            raise InputError(self._obstacle)
        return self._labels

    @property
    def _steps(self) -> np.ndarray:
        """Return the edges of a voxel, divided by the shortest."""
        steps = np.array(self.spacing or [1.0] * self.values.ndim)
        return steps / steps.min()

    @property
    def fractions(self) -> dict[int, float]:
        """Return the volume fraction of each label."""
        return label_fractions(self.labels)
