"""Porous media from PoreSpy's blobs: smoothed periodic noise, cut at a level."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.cell import Cell
from ccmf.microstructures.generators.generated import (
    Generated,
)
from ccmf.microstructures.gridded import Details, VoxelSize

# Rice's formula: noise smoothed by a Gaussian of width sigma crosses its mean this often.
CHORD_PER_SIGMA = math.pi * math.sqrt(2)
# The noise reaches 0 and 1, where the normal distribution has no quantile.
TAIL = 1e-7


class Blobs(Generated):
    """A random porous solid."""

    bytes_per_voxel = 56
    # On fewer voxels, the noise itself would be another.
    coarsest_width = 5

    kind: Literal["blobs"]
    porosity: Annotated[float, Field(ge=0, lt=1)]
    """Share of the voxels that are pore."""
    feature_size: Annotated[float, Field(ge=2)]
    """Mean chord length of pores and solid at a porosity of 0.5, in voxels."""
    upsample: Annotated[int, Field(ge=1, le=64)] = 1
    """Solves the same blobs on a grid this many times as fine as shape. It needs cut cells."""

    @model_validator(mode="after")
    def _require_features_to_fit(self) -> Self:
        if self.feature_size > max(self.shape):
            raise InputError("feature_size, in voxels, exceeds the cell. Lower it or raise shape.")
        if self.seed >= 2**32:
            raise InputError(f"PoreSpy takes no seed above {2**32 - 1}. Use a smaller one.")
        if self.upsample > 1 and not self.has_cut_cells:
            raise InputError("upsample needs cut cells. Remove subvoxels: 1.")
        return self

    def describe(self) -> Prose:
        return prose(
            "a solid with blob-shaped pores, made as in PoreSpy (Gostick et al., 2019) by cutting "
            "smoothed random noise at a porosity of {porosity}[. At a porosity of 0.5, their mean "
            "chord would be {feature_size} voxels]"
            + ". It was solved on a grid {upsample} times as fine"
            * (self.upsample > 1),
            self,
        )

    def grid(self) -> tuple[int, ...]:
        return tuple(self.upsample * length for length in self.shape)

    def resolution(self) -> VoxelSize:
        return VoxelSize(1 / self.upsample, {"upsample": None})

    def refined(self, factor: int) -> Self:
        return self.model_copy(update={"upsample": factor * self.upsample})

    @classmethod
    def start(cls, given: dict[str, Any], count: int) -> dict[str, Any]:
        size = given.get("feature_size", 2 * cls.coarsest_width)
        edge = math.ceil(size * math.cbrt(count) - 1e-9) if isinstance(size, int | float) else 1
        return {"feature_size": size, "shape": [edge] * 3}

    def feature_width(self) -> float:
        return self.feature_size if self.porosity else 0

    def feature_count(self) -> float:
        return math.prod(self.shape) / self.feature_size ** len(self.shape)

    def resized(self, count: int, shape: list[int]) -> Self:
        size = round((math.prod(shape) / count) ** (1 / len(shape)), 9)
        return self.model_copy(update={"shape": shape, "feature_size": size, "upsample": 1})

    def phase_names(self) -> dict[int, str]:
        return {0: "solid", 1: "pore"}

    def cut_share(self) -> float:
        # A voxel is cut where one of its edges is, and chords are shortest at a porosity of 0.5.
        return len(self.shape) / self.feature_size / self.upsample

    def voxel_cell(self) -> Cell:
        return Cell((self._uniform_noise() < self.porosity).view(np.uint8))

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        from scipy.special import ndtri  # slow to import, as is Numba

        from ccmf.microstructures.geometry.noise import Noise

        # The noise is smoother, and so better interpolated, before it is made uniform.
        depth = -ndtri(self._uniform_noise().clip(TAIL, 1 - TAIL)).astype(np.float32)
        return Noise(np.array(self.shape), depth, -ndtri(np.array([self.porosity]))), {}

    def _uniform_noise(self) -> np.ndarray:
        """Return the numbers of PoreSpy's blobs, whose import takes longer than many solves."""
        from scipy.ndimage import gaussian_filter  # slow to import

        noise = np.random.RandomState(self.seed).random_sample(self.shape)
        smooth = gaussian_filter(noise, self.feature_size / CHORD_PER_SIGMA, mode="wrap")
        uniform = np.empty(noise.size)
        uniform[smooth.argsort(axis=None)] = np.linspace(0, 1, noise.size)
        return uniform.reshape(self.shape)
