"""One sphere or disc in the middle of the cell."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.generators.particulate import COATED, HOLLOW, Round
from ccmf.microstructures.gridded import Details, VoxelSize
from ccmf.microstructures.packing import UNIT_BALL_VOLUME, ball_diameter
from ccmf.microstructures.packing.rods import Rods


class SingleSphere(Round):
    """One centred sphere (a disc in 2D)."""

    kind: Literal["single_sphere"]
    diameter: PositiveFloat | None = None
    """The diameter is in voxels. Give either diameter or fraction."""
    fraction: Annotated[float, Field(gt=0, lt=1)] | None = None
    """Share of the cell that the sphere fills."""

    def check(self) -> None:
        if (self.diameter is None) == (self.fraction is None):
            raise InputError("give exactly one of diameter and fraction.")
        if not 2 <= self.mean_diameter() <= min(self.shape):
            raise InputError(
                f"the sphere would be {self.mean_diameter():.3g} voxels wide. Make it at least "
                "2, and no wider than the cell: change shape, diameter or fraction."
            )

    def describe(self) -> Prose:
        return prose(
            "a regular array of {balls}, one in the middle of each cell[, with a diameter of "
            "{diameter} voxels][, at a volume fraction of {fraction}]" + COATED + HOLLOW,
            self,
            balls="spheres" if len(self.shape) == 3 else "discs",
        )

    def resolution(self) -> VoxelSize:
        return VoxelSize(1.0, {}) if self.diameter else super().resolution()

    def refined(self, factor: int) -> Self:
        shape, diameter = [factor * n for n in self.shape], self.diameter and factor * self.diameter
        return self.model_copy(update={"shape": shape, "diameter": diameter})

    def required_fraction(self) -> float | None:
        return self.fraction

    def surface_density(self) -> float:
        ndim, radius = len(self.shape), self.mean_diameter() / 2
        return ndim * UNIT_BALL_VOLUME[ndim] * radius ** (ndim - 1) / math.prod(self.shape)

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        diameter = self.mean_diameter()
        sphere = Rods.balls(np.array([self.shape]) / 2, np.array([diameter / 2]))
        return self.particles(sphere), {"diameter": diameter}

    def mean_diameter(self) -> float:
        volume = (self.fraction or 0) * math.prod(self.shape)
        return self.diameter or ball_diameter(volume, len(self.shape))
