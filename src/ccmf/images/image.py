"""An image, read and segmented."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.labels import OTHERS, label_fractions, look_up
from ccmf.images.segment import require_named

if TYPE_CHECKING:
    from ccmf.images.ebsd.grains import GrainMap


class Suspect(NamedTuple):
    """A label that may be an artefact, with the setting that says whether it is."""

    setting: str
    label: int
    message: str
    is_certain: bool = False
    """Whether it must be stated even if the crack would not run through the label."""


@dataclass(frozen=True)
class Image:
    """Arrays are indexed [x, y] or [x, y, z]."""

    values: np.ndarray = field(repr=False)
    """The grey values or labels in the file, after `crop` and `downsample`."""
    spacing: tuple[float, ...] | None
    """The voxel size, for `ccmf.solve`; None if neither the file nor a setting states it."""
    crop: dict[str, tuple[int, int]]
    """The range of the file's voxels that was kept, along each axis."""
    thresholds: list[float]
    warnings: tuple[str, ...]
    # For `ccmf inspect` and the preview, which also show an image that cannot be solved.
    _labels: np.ndarray | None = field(repr=False)
    _obstacle: str | None = field(repr=False)
    _histogram: tuple[np.ndarray, np.ndarray] | None = field(default=None, repr=False)
    _suspects: tuple[Suspect, ...] = field(default=(), repr=False)
    # Separating takes long, so the objects are kept, by the labels that were separated.
    _objects: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    # Of an EBSD map. The values are then its grains, and the labels are their phases.
    _map: "GrainMap | None" = field(default=None, repr=False, compare=False)
    # Of a large scan, whose values are then only an overview: a block with all of its voxels.
    _detail: "Image | None" = field(default=None, repr=False, compare=False)
    phases: dict[int, str] | None = field(default=None, repr=False)
    """The phase of each label, if `read_image` was given `phases`."""

    @property
    def labels(self) -> np.ndarray:
        """Raises InputError if the image cannot be solved without another setting."""
        if self._labels is None or self._obstacle:
            raise InputError(self._obstacle)
        return self._labels

    @property
    def _steps(self) -> np.ndarray:
        """The edges of a voxel, over the shortest."""
        steps = np.array(self.spacing or [1.0] * self.values.ndim)
        return steps / steps.min()

    @property
    def fractions(self) -> dict[int, float]:
        """The share of the voxels that has each label."""
        return label_fractions(self.labels)

    def gamma(self, of_label: Mapping[Any, float]) -> np.ndarray:
        """Each voxel's gamma, for `ccmf.solve`: by label, with "others", or by phase."""
        if any(isinstance(key, str) and key != OTHERS for key in of_label):
            of_label = self._by_label(of_label)
        require_named(self.fractions, of_label, "gamma", self.warnings)
        return look_up(self.labels, of_label)

    def _by_label(self, of_phase: Mapping[str, float]) -> dict[int, float]:
        given = ", ".join(map(repr, of_phase))
        if self.phases is None:
            raise InputError(f"gamma names {given}. Give labels, or give phases to read_image.")
        if set(of_phase) != set(self.phases.values()):
            names = ", ".join(dict.fromkeys(self.phases.values()))
            raise InputError(f"gamma names {given}, but the phases are {names}. Give one for each.")
        return {label: of_phase[phase] for label, phase in self.phases.items()}
