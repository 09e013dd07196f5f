"""An image, read and segmented."""

from dataclasses import dataclass, field

import numpy as np

from ccmf.base.errors import InputError
from ccmf.base.labels import label_fractions, look_up
from ccmf.images.segment import require_named


@dataclass(frozen=True)
class Image:
    """What `ccmf.read_image` returns. Arrays are indexed [x, y] or [x, y, z]."""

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

    @property
    def labels(self) -> np.ndarray:
        """Raises InputError if the image cannot be solved without another setting."""
        if self._labels is None or self._obstacle:
            raise InputError(self._obstacle)
        return self._labels

    @property
    def fractions(self) -> dict[int, float]:
        """The share of the voxels that has each label."""
        return label_fractions(self.labels)

    def gamma(self, of_label: dict[int, float]) -> np.ndarray:
        """Each voxel's gamma, for `ccmf.solve`. Every label needs one."""
        require_named(self.fractions, of_label, "gamma", self.warnings)
        return look_up(self.labels, of_label)
