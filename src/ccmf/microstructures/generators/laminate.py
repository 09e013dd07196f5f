"""Flat layers, stacked along one axis."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from ccmf.base.errors import InputError
from ccmf.base.settings import lower_case
from ccmf.microstructures.generators.raster import require_fraction
from ccmf.microstructures.kind import Cell, Periodic, VoxelSize


class Laminate(Periodic):
    """One period of a laminate: a layer in the middle of the matrix."""

    revision = 1
    bytes_per_voxel = 10

    kind: Literal["laminate"]
    fraction: Annotated[float, Field(ge=0, le=1)]
    """Share of the cell that the layer fills."""
    axis: Annotated[Literal["x", "y", "z"], BeforeValidator(lower_case)] = "x"
    """The normal of the layer."""

    @model_validator(mode="after")
    def _require_whole_voxels(self) -> Self:
        if self._axis() >= len(self.shape):
            raise InputError("a 2D cell has no axis z. Give axis x or y, or a 3D shape.")
        require_fraction(self._thickness() / self.shape[self._axis()], self.fraction, "layer")
        return self

    def resolution(self) -> VoxelSize:
        return self.resolution_by_shape()

    def phase_names(self) -> dict[int, str]:
        return {0: "matrix", 1: "layer"}

    def build(self) -> Cell:
        labels = np.zeros(self.shape, np.uint8)
        start = (self.shape[self._axis()] - self._thickness()) // 2
        labels.swapaxes(0, self._axis())[start : start + self._thickness()] = 1
        return Cell(labels, {"thickness": self._thickness()})

    def _axis(self) -> int:
        return "xyz".index(self.axis)

    def _thickness(self) -> int:
        return round(self.fraction * self.shape[self._axis()])
