"""Periodic packings of spheres or discs that do not overlap."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.generators.generated import CONTRACTION, COUNTED, SPREAD, Generated
from ccmf.microstructures.generators.particulate import COATED, HOLLOW, Round
from ccmf.microstructures.gridded import Details
from ccmf.microstructures.packing import (
    REACHABLE_FRACTION,
    SETTLING_SWEEPS,
    Jam,
    ball_diameter,
    ball_radii,
    log_normal,
)
from ccmf.microstructures.packing.contraction import contract
from ccmf.microstructures.packing.rods import Rods

# No random packing of many equal discs or spheres reaches these fractions.
JAMMED, MANY = {2: 0.91, 3: 0.68}, 30


class Spheres(Round, Generated):
    """Spheres (discs in 2D), packed by mechanical contraction."""

    kind: Literal["spheres"]
    count: PositiveInt
    """Number of spheres."""
    fraction: Annotated[float, Field(ge=0, lt=1)]
    """Share of the cell that the spheres fill."""
    gap: NonNegativeFloat = 0.0
    """Least distance between two surfaces, as a share of the two spheres' mean diameter."""
    size_spread: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Standard deviation over mean of the log-normal radii; 0 gives equal spheres."""
    equilibration: Annotated[int, Field(ge=0, le=10**6)] = SETTLING_SWEEPS
    """Monte Carlo moves for each sphere after the packing, which even out its density."""

    def check(self) -> None:
        if 0 < (diameter := self.mean_diameter()) < self.narrowest(2):
            raise InputError(
                f"the spheres would be {diameter:.2g} voxels wide, too small for the grid. "
                "Lower count, or raise shape or fraction."
            )
        is_crowded = self.fraction * (1 + self.gap) ** len(self.shape) > JAMMED[len(self.shape)]
        if is_crowded and self.count >= MANY and not self.size_spread:
            raise InputError(
                f"equal spheres jam well before they fill {self.fraction:g}. Lower fraction or gap."
            )

    def describe(self) -> Prose:
        moves = "then equilibrated by {equilibration} Monte Carlo moves each"
        moves = moves if self.equilibration else "not equilibrated"
        return prose(
            "a random packing of non-overlapping {balls}" + COUNTED + ", at a volume fraction of "
            "{fraction}" + SPREAD + ". They were packed by " + CONTRACTION + "[, at least {gap} "
            "diameters apart], and " + moves + COATED + HOLLOW,
            self,
            balls="spheres" if len(self.shape) == 3 else "discs",
        )

    def mean_diameter(self) -> float:
        return ball_diameter(self.fraction * math.prod(self.shape) / self.count, len(self.shape))

    def surface_density(self) -> float:
        return self.fraction and 2 * len(self.shape) * self.fraction / self.mean_diameter()

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        if self.fraction == 0:
            return self.particles(Rods.balls(np.empty((0, 3)), np.empty(0))), {}
        spheres = Rods.balls(*self.pack()).scaled(max(self.shape))
        return self.particles(spheres), {"mean_diameter": 2 * float(spheres.radii.mean())}

    def pack(self) -> tuple[np.ndarray, np.ndarray]:
        """Return centres and radii in units of the longest edge, the same at every resolution."""
        box, random = self.box, self.random()
        start = random.random_sample((self.count, len(box))) * box
        radii = ball_radii(log_normal(random, self.size_spread, self.count), self.fraction, box)
        reach = radii * (1 + self.gap)
        if 2 * reach.max() > box.min():
            raise InputError(
                "a sphere, with its gap, would be wider than the cell. Raise "
                "microstructure.count, or lower microstructure.fraction."
            )
        try:
            centres = contract(start, reach, box)
        except Jam as jam:
            reachable = REACHABLE_FRACTION[len(box)] / (1 + self.gap) ** len(box)
            raise InputError(
                f"{self.count} spheres jam before they fill a fraction of {self.fraction:g} (seed "
                f"{self.seed}). Lower microstructure.fraction or gap, raise count, or try another "
                f"seed. With a gap of {self.gap:g}, many spheres reach about {reachable:.2f}. "
                + jam.reached(self.fraction)
            ) from None
        if self.equilibration:
            from ccmf.microstructures.packing.monte_carlo import equilibrate  # it loads Numba

            centres = equilibrate(centres, reach, box, self.equilibration, random)
        return centres, radii
