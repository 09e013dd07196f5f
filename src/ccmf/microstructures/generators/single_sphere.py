"""One sphere or disc in the middle of the cell."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from ccmf.base.errors import InputError
from ccmf.microstructures.generators.raster import require_fraction
from ccmf.microstructures.generators.spheres import UNIT_BALL_VOLUME
from ccmf.microstructures.kind import Cell, Periodic, VoxelSize


class SingleSphere(Periodic):
    """One centred sphere (a disc in 2D)."""

    revision = 1
    bytes_per_voxel = 12

    kind: Literal["single_sphere"]
    diameter: PositiveFloat | None = None
    """In voxels. Give either diameter or fraction."""
    fraction: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Share of the cell that the sphere fills."""

    @model_validator(mode="after")
    def _require_sphere_to_fit(self) -> Self:
        if (self.diameter is None) == (self.fraction is None):
            raise InputError("give exactly one of diameter and fraction.")
        if not 2 <= self._diameter() <= min(self.shape):
            raise InputError(
                f"the sphere would be {self._diameter():.3g} voxels wide. Make it at least 2, and "
                "no wider than the cell: change shape, diameter or fraction."
            )
        return self

    def resolution(self) -> VoxelSize:
        return super().resolution() if self.diameter else self.resolution_by_shape()

    def phase_names(self) -> dict[int, str]:
        return {0: "matrix", 1: "sphere"}

    def build(self) -> Cell:
        squares = [(np.arange(size) + 0.5 - size / 2) ** 2 for size in self.shape]
        inside = np.less(sum(np.ix_(*squares)), (self._diameter() / 2) ** 2)
        if self.fraction is not None:
            require_fraction(float(inside.mean()), self.fraction, "sphere")
        return Cell(inside.view(np.uint8), {"diameter": self._diameter()})

    def _diameter(self) -> float:
        ndim, volume = len(self.shape), (self.fraction or 0) * math.prod(self.shape)
        return self.diameter or 2 * (volume / UNIT_BALL_VOLUME[ndim]) ** (1 / ndim)
