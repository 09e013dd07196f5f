"""Foams, whose solid lies on the faces or on the edges of Laguerre cells."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.geometry.sampling import Regions
from ccmf.microstructures.families import Family
from ccmf.microstructures.generators.generated import CUT_VOXELS_PER_AREA, SPREAD
from ccmf.microstructures.generators.tessellation import ELONGATED, Tessellation
from ccmf.microstructures.gridded import Details
from ccmf.microstructures.packing import log_normal

SOLID, PORE = 0, 1
# A cell of volume 1 has walls of this area, in 2D and in 3D, and struts of this length.
WALLS, STRUTS = {2: 1.9, 3: 2.7}, 5.5
# A thinner wall or strut has holes between its samples.
MIN_SAMPLES = 2
# The samples resolve a wall or a strut that is this many times as thin as a particle.
WIDTHS = {"closed": 12, "open": 4}
# A cell needs this many times the voxels of a particle.
CELL_WIDTHS = 1.5


class Foam(Tessellation):
    """A foam, whose closed cells have walls of one thickness, or whose open cells have struts."""

    kind: Literal["foam"]
    count: Annotated[int, Field(ge=4)]
    """Number of cells. For a regular array, use kind lattice."""
    cells: Literal["open", "closed"]
    """The solid is the cells' edges if they are open, and their faces if they are closed."""
    porosity: Annotated[float, Field(ge=0.5, le=0.995)]
    """Share of the volume that is pore."""
    size_spread: Annotated[float, Field(ge=0, le=0.6)] = 0.0
    """Standard deviation over mean of the cells' log-normal diameters."""

    def check(self) -> None:
        super().check()
        if self.cells == "open" and len(self.shape) == 2:
            raise InputError(
                "open cells hold together only in 3D. Give a 3D shape, or cells: closed for a "
                "honeycomb."
            )
        if self._thickness() * self.subvoxels < MIN_SAMPLES:
            raise InputError(
                f"the solid would be about {self._thickness():.2g} voxels thick, too thin for its "
                "samples. Lower count, or raise shape."
            )

    def describe(self) -> Prose:
        return prose(
            "a random {cells}-cell foam with a porosity of {porosity}. Its solid formed the "
            "{members} of Laguerre cells[, {count} to a sample]" + SPREAD + ELONGATED,
            self,
            members="struts on the edges" if self.cells == "open" else "walls on the faces",
        )

    def phase_names(self) -> dict[int, str]:
        return {SOLID: "solid", PORE: "pore"}

    def family(self, is_periodic: bool = True) -> Family:
        return replace(super().family(), solid_share=1 - self.porosity)

    def feature_width(self) -> float:
        return min(self.cell_width() / CELL_WIDTHS, WIDTHS[self.cells] * self._thickness())

    def carried_width(self) -> float:
        """Return twice the width for very thin walls, since a search then doubles their samples."""
        width = self.feature_width()
        are_thin = self.cells == "closed" and 2 * width <= self.cell_width() / CELL_WIDTHS
        return 2 * width if are_thin else width

    def cut_share(self) -> float:
        surface = (4 if self.cells == "open" else 2) * (1 - self.porosity) / self._thickness()
        return CUT_VOXELS_PER_AREA * surface

    def _thickness(self) -> float:
        """Estimate the thickness of the walls or struts in voxels, as if they did not overlap."""
        ndim, solid = len(self.shape), 1 - self.porosity
        edge, stretch = (math.prod(self.shape) / self.count) ** (1 / ndim), self.stretch()
        if self.cells == "open":
            return 2 * edge * math.sqrt(solid / (math.pi * STRUTS * math.sqrt(np.mean(stretch**2))))
        return edge * solid / (WALLS[ndim] * math.sqrt(np.mean(stretch**-2)))

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        # Numba and SciPy are slow to import.
        from ccmf.microstructures.geometry.fractions import probe, scale_for
        from ccmf.microstructures.geometry.particles import Particles
        from ccmf.microstructures.packing.laguerre import laguerre_seeds
        from ccmf.microstructures.packing.laguerre_cells import LaguerreCells

        random, voxels, stretch = self.random(), max(self.shape), self.stretch()
        box, is_open = self.box / stretch, self.cells == "open"
        start = random.random_sample((self.count, len(box))) * box
        sizes = log_normal(random, self.size_spread, self.count)
        centres, weights, spread = laguerre_seeds(start, sizes, box)
        cells = LaguerreCells(centres, weights, box, stretch)
        lattice, guess = probe(self.box, self.cell_width() / voxels), self._thickness() / voxels
        rods, planes = (cells.edges(), None) if is_open else cells.polyhedra()
        ones = np.ones(len(rods.radii), int)

        def with_solid(factor: float, size: np.ndarray = self.box) -> Particles:
            """Return merged struts that lie in the pore, or shrunken cells in the solid."""
            scale, half = size.max(), size.max() * (factor * guess) / 2
            labels = (PORE, SOLID) if is_open else (SOLID, PORE)
            own = Particles.of(size, rods.scaled(scale), *labels, is_oriented=False)
            if planes is None:
                return replace(own, radii=half * ones, ranks=ones, is_merged=ones > 0)
            return replace(own, planes=planes * [1, 1, 1, scale] - [0, 0, 0, half])

        factor = scale_for(with_solid, lattice, SOLID, 1 - self.porosity, 1 + is_open)
        details = {"thickness": voxels * (factor * guess), "size_spread": spread}
        return with_solid(factor, np.array(self.shape)), details
