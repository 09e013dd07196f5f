"""Packed grains that have grown together."""

import math
from contextlib import suppress
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PositiveInt

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.generators.generated import (
    CONTRACTION,
    COUNTED,
    SPREAD,
    Generated,
    require_width,
)
from ccmf.microstructures.gridded import Details
from ccmf.microstructures.packing import (
    REACHABLE_FRACTION,
    UNIT_BALL_VOLUME,
    Jam,
    ball_diameter,
    ball_radii,
    log_normal,
)
from ccmf.microstructures.packing.contraction import contract
from ccmf.microstructures.packing.rods import Rods

MIN_DIAMETER = 2
# Few grains may jam sooner. They are then packed with this share of their radii, and so on.
SHRINKING = 0.99
# Grown by this factor, packed grains have filled every gap.
DENSE = 2.5
CUT_VOXELS = 2.5


class Sintered(Generated):
    """Spheres (discs in 2D), packed and then grown. Where two meet, they have a grain boundary."""

    has_grains = True

    kind: Literal["sintered"]
    count: PositiveInt
    """Number of grains."""
    porosity: Annotated[float, Field(ge=0, lt=1)]
    """The porosity lies between 0 and that of the packing, which is 0.4, or 0.2 in 2D."""
    size_spread: Annotated[float, Field(ge=0, le=0.6)] = 0.0
    """Standard deviation over mean of the log-normal radii."""

    def check(self) -> None:
        ndim = len(self.shape)
        # One grain is a simple cubic array.
        packed = UNIT_BALL_VOLUME[ndim] / 2**ndim if self.count == 1 else REACHABLE_FRACTION[ndim]
        if self.porosity > round(1 - packed, 3):
            raise InputError(
                f"porosity: packed grains have {1 - packed:.3g}, and with more they would not "
                "touch. Lower it, or use kind particles with overlap."
            )
        require_width("grains", self.feature_width(), MIN_DIAMETER)

    def describe(self) -> Prose:
        grains = "a sintered body of round grains" + COUNTED + SPREAD
        growth = ", and then grown until the porosity was {porosity}"
        return prose(grains + ". They were packed by " + CONTRACTION + growth, self)

    def feature_width(self) -> float:
        ndim = len(self.shape)
        return ball_diameter(REACHABLE_FRACTION[ndim] * math.prod(self.shape) / self.count, ndim)

    def phase_names(self) -> dict[int, str]:
        return {0: "grain", 1: "pore"}

    def can_meet(self, first: str, second: str) -> bool:
        return "grain" in (first, second)

    def cut_share(self) -> float:
        return CUT_VOXELS * len(self.shape) / self.feature_width()

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        # Numba is slow to import.
        from ccmf.microstructures.geometry.fractions import probe, scale_for
        from ccmf.microstructures.geometry.particles import Particles

        box, ranks = self.box, np.ones(self.count, int)
        centres, radii = self._pack(box)

        def grown(factor: float, size: np.ndarray = box) -> Particles:
            grains = Rods.balls(size.max() * centres, size.max() * factor * radii)
            return Particles.of(size, grains, 1, 0, is_oriented=False, ranks=ranks)

        lattice, solid = probe(box, 2 * radii.mean()), 1 - self.porosity
        growth = scale_for(grown, lattice, 0, solid, 2 * len(box)) if self.porosity else DENSE
        return grown(growth, np.array(self.shape)), {"growth": growth}

    def _pack(self, box: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ndim, random = len(box), self.random()
        start = random.random_sample((self.count, ndim)) * box
        sizes = log_normal(random, self.size_spread, self.count)
        widest = sizes * (box.min() / 2 / sizes.max())
        radii = np.minimum(ball_radii(sizes, REACHABLE_FRACTION[ndim], box), widest)
        while True:
            with suppress(Jam):
                return contract(start, radii, box), radii
            radii = SHRINKING * radii
