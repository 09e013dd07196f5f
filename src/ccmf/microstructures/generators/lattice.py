"""One cubic cell of a lattice: a sheet of a minimal surface, or struts."""

import itertools
import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ccmf.base.errors import InputError
from ccmf.base.prose import Prose, prose
from ccmf.geometry.sampling import Lattice, Regions
from ccmf.microstructures.families import Family
from ccmf.microstructures.generators.generated import CUT_VOXELS_PER_AREA, Periodic
from ccmf.microstructures.geometry.sheets import Sheet, level_set
from ccmf.microstructures.gridded import Details
from ccmf.microstructures.packing.rods import Rods

# Each surface has this area in a cell with edges of 1.
SHEETS = {"gyroid": 3.09, "schwarz_p": 2.35, "diamond": 3.84}
# These are the nodes in a cell, in quarters of its edge. Struts join the nearest ones.
NODES = {
    "cubic": [(2, 2, 2)],
    "bcc": [(0, 0, 0), (2, 2, 2)],
    "octet": [(0, 0, 0), (0, 2, 2), (2, 0, 2), (2, 2, 0)],
    "kelvin": [place for odd in (1, 3) for place in itertools.permutations((0, odd, 2))],
}
MIN_SAMPLES = 3
SHEET_PROBES, STRUT_PROBES = 149, 29


class UnitCell(Periodic):
    """A periodic lattice of sheets or struts."""

    kind: Literal["lattice"]
    cell: Literal["gyroid", "schwarz_p", "diamond", "cubic", "bcc", "octet", "kelvin"]
    """The first three are sheets, and the others are round struts."""
    fraction: Annotated[float, Field(gt=0, le=0.95)]
    """Share of the cell that is solid."""

    def check(self) -> None:
        if self.shape != self.shape[:1] * 3:
            raise InputError("a lattice's cell is a cube. Give shape three equal numbers.")
        if (voxels := self._thickness() * self.shape[0]) * self.subvoxels < MIN_SAMPLES:
            raise InputError(
                f"the solid would be about {voxels:.2g} voxels thick, too thin for its samples. "
                "Raise shape or fraction."
            )

    def describe(self) -> Prose:
        return prose(
            "one unit cell of the {cell} lattice of {members}, with a solid fraction of {fraction}",
            self,
            cell=self.cell.replace("schwarz_p", "Schwarz P"),
            members="sheets" if self.cell in SHEETS else "round struts",
        )

    def family(self, is_periodic: bool = True) -> Family:
        return Family(self, solid_share=self.fraction)

    def phase_names(self) -> dict[int, str]:
        return {0: "solid", 1: "void"}

    def cut_share(self) -> float:
        surface = (2 if self.cell in SHEETS else 4) * self.fraction / self._thickness()
        return CUT_VOXELS_PER_AREA * surface / self.shape[0]

    def geometry(self, oriented: bool) -> tuple[Regions, Details]:
        return self._sheet() if self.cell in SHEETS else self._truss()

    def _thickness(self) -> float:
        """Estimate the solid's thickness over the cell's edge, as if no parts of it overlapped."""
        if self.cell in SHEETS:
            return self.fraction / SHEETS[self.cell]
        length = np.linalg.norm(self._struts()[1], axis=1).sum()
        return 2 * math.sqrt(self.fraction / math.pi / length)

    def _struts(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the start of each strut, and the vector to its end."""
        nodes, shifts = np.array(NODES[self.cell]), 4 * np.indices((3, 3, 3)).reshape(3, -1).T - 4
        vectors = nodes[None, :, None] + shifts - nodes[:, None, None]
        squares = np.sum(vectors**2, axis=-1)
        is_strut = (squares == squares[squares > 0].min()) & (np.sign(vectors) @ (4, 2, 1) > 0)
        return nodes[np.nonzero(is_strut)[0]] / 4, vectors[is_strut] / 4

    def _sheet(self) -> tuple[Regions, Details]:
        # Each axis has its own number of probes, so that symmetry gives few of them equal values.
        places = [(np.arange(SHEET_PROBES + k) + 0.5) / (SHEET_PROBES + k) for k in (0, 2, 8)]
        level = round(float(np.quantile(np.abs(level_set(self.cell, places)), self.fraction)), 5)
        return Sheet(np.array(self.shape), self.cell, level), {"level": level}

    def _truss(self) -> tuple[Regions, Details]:
        # Numba is slow to import.
        from ccmf.microstructures.geometry.fractions import scale_for
        from ccmf.microstructures.geometry.particles import Particles

        (starts, vectors), edge, size = self._struts(), self.shape[0], np.array(self.shape)
        lengths, ones = np.linalg.norm(vectors, axis=1), np.ones(len(starts), int)
        axes = edge * (starts + vectors / 2), vectors / lengths[:, None], edge * lengths / 2
        radii = ones * edge * self._thickness() / 2

        def thickened(factor: float) -> Particles:
            rods = Rods(*axes, factor * radii)
            return Particles.of(size, rods, 1, 0, is_oriented=False, ranks=ones, is_merged=ones > 0)

        lattice = Lattice((STRUT_PROBES, STRUT_PROBES + 2, STRUT_PROBES + 8), 7, periodic=True)
        struts = thickened(round(scale_for(thickened, lattice, 0, self.fraction, 2), 5))
        return struts, {"strut_diameter": 2 * float(struts.radii[0])}
