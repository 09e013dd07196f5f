"""What polycrystals and foams share: cells that fill the box, and that may be elongated."""

import math
from typing import Self

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from ccmf.base.errors import InputError
from ccmf.microstructures.generators.generated import Generated
from ccmf.microstructures.packing import ball_diameter

MAX_ELONGATION = 20
ELONGATED = "[. They were stretched along the axes in the proportions {elongation}]"


class Tessellation(Generated):
    """Voronoi or Laguerre cells, which are made in a box that is then stretched."""

    count: PositiveInt
    """Number of grains."""
    elongation: list[PositiveFloat] | None = None
    """The grains' or cells' relative lengths along x, y and, in 3D, z."""

    def check(self) -> None:
        lengths = self.elongation or [1] * len(self.shape)
        if len(lengths) != len(self.shape) or max(lengths) > MAX_ELONGATION * min(lengths):
            raise InputError(
                f"give elongation {len(self.shape)} numbers, one for each axis, within a factor of "
                f"{MAX_ELONGATION} of each other."
            )

    def rotated(self, rotation: np.ndarray) -> Self | None:
        return None if len(set(self.elongation or [1])) > 1 else self

    def stretch(self) -> np.ndarray:
        """Return the elongation, scaled to keep the volume."""
        lengths = np.array(self.elongation or [1.0] * len(self.shape))
        return lengths / lengths.prod() ** (1 / len(lengths))

    def cell_width(self) -> float:
        """Return the voxels across a mean cell, along its shortest axis."""
        diameter = ball_diameter(math.prod(self.shape) / self.count, len(self.shape))
        return diameter * float(self.stretch().min())
